from dataclasses import replace

import numpy as np
import pytest
from cases import single

from relgrow.analysis.theory.littlewood import LEVEL, LittlewoodCollector
from relgrow.scenarios import load_scenario, run, simulate

SIZE = {"distribution": "gamma", "shape": 0.5, "rate": 2e4}


def scenario(fault=(), user=(), **top):
    top = {"horizon": 4e4, "arrivals": "poisson", "redraw_faults": True} | top
    return single({"count": 20, "size": SIZE, **dict(fault)}, user, **top)


@pytest.mark.parametrize("engine", ["simpy", "ensemble"])
def test_a_gamma_pair_is_accepted(engine):
    result = run("littlewood", replications=400, seed=1, engine=engine)
    assert result.verdict == "agrees"
    tests = result.littlewood.set_index(["kind", "name"])
    assert {"discovery times", "next failure times"} <= set(result.checks["name"])
    # 60,000 demands on A and 40,000 on B, with a = 0.5 and b = 20,000.
    assert tests.loc[("discovery", "faults of A only"), "expected_unseen"] == pytest.approx(4**-0.5)
    assert tests.loc[("next failure", "pair"), "expected_unseen"] == pytest.approx(
        (1 - 6**-0.5) ** 10
    )


def test_late_joiners_only_change_the_clock():
    keys = scenario(user={"start": 1e4, "end": 3e4, "changes": [{"at": 2e4, "demand_rate": 5}]})
    result = run(keys, replications=5000, seed=1)
    assert result.verdict == "agrees"
    assert result.littlewood["expected_unseen"][0] == pytest.approx(0.5)


@pytest.mark.parametrize(
    "size", [2.5e-5, {"distribution": "lognormal", "mean": 2.5e-5, "sigma": 1}]
)
def test_equal_or_lognormal_sizes_with_the_same_mean_are_rejected(size):
    collector = LittlewoodCollector(load_scenario(scenario()).model, seed=1)
    histories = simulate(scenario({"size": size}), replications=4000, seed=1)
    if histories.sizes is None:
        histories = replace(histories, sizes=np.full((4000, 20), size))
    totals = collector.empty() | {"redrawn": 0}
    collector.add(totals, 0, histories)
    assert (collector.tests(totals, 4000)["p_value"] < LEVEL).all()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (scenario(arrivals="regular"), "not Poisson"),
        (scenario(redraw_faults=False), "drawn anew"),
        (scenario({"fix": 0.9}), "fixes fail"),
        (scenario(user={"report": 0.5}), "not reported"),
        (scenario(user={"trigger": {"bug[1]": 0.1}}), "differs between users"),
        (scenario(fixing={"delay": 1}), "at once"),
        ("lognormal-sizes", "lognormal, not gamma"),
    ],
)
def test_other_scenarios_are_told_which_assumption_fails(keys, words):
    result = run(keys, replications=10, seed=1)
    assert result.littlewood is None
    (broken,) = result.broken_assumptions
    assert words in broken
