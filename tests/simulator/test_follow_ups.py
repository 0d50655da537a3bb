"""Further attempts and regressions on the ensemble engine, against exact laws."""

import json
from collections import Counter, defaultdict
from dataclasses import fields

import numpy as np
import pytest
from cases import single
from scipy import stats

from relgrow.scenarios import load_scenario, run, simulate

COUNT = 60_000


def exact_law(q, fix, attempts, regression, demands):
    """The chance of each (faults left, failures), by going through every demand of one user who
    reports half of the failures. A fault's state is its failed attempts, or None once it is gone.
    """
    law = {((0,) * len(q), 0): 1.0}
    for _ in range(demands):
        after = defaultdict(float)
        for (state, failures), weight in law.items():
            there = [fault for fault, failed in enumerate(state) if failed is not None]
            after[state, failures] += weight * (1 - sum(q[fault] for fault in there))
            for fault in there:
                failed = state[fault]
                outcomes = [(failed, 1)]
                if failed < attempts:
                    tried = (
                        (None, fix * (1 - regression)),
                        (0, fix * regression),
                        (failed + 1, 1 - fix),
                    )
                    outcomes = [(failed, 0.5), *((new, chance / 2) for new, chance in tried)]
                for new, chance in outcomes:
                    changed = (*state[:fault], new, *state[fault + 1 :])
                    after[changed, failures + 1] += weight * q[fault] * chance
        law = after
    merged = Counter()
    for (state, failures), weight in law.items():
        merged[*(failed is not None for failed in state), failures] += weight
    return merged


@pytest.mark.parametrize(
    ("q", "attempts", "regression"),
    [
        ([0.5, 0.3, 0.2], 3, 0),
        ([0.2, 0.15, 0.1], 2, 0.5),
        ([0.6, 0.3, 0.05], 1, 0.6),
        # Here one bound serves for all demands.
        ([0.2, 0.15, 0.1], 2, 0),
    ],
)
def test_the_joint_law_of_the_faults_left_and_the_failures(q, attempts, regression):
    keys = {
        "horizon": 7,
        "faults": [{"name": f"f{i}", "size": size, "fix": 0.7} for i, size in enumerate(q)],
        "users": [{"name": "ann", "demand_rate": 1, "report": 0.5}],
        "fixing": {"attempts": attempts, "regression": regression},
    }
    found = simulate(keys, replications=COUNT, seed=1, engine="ensemble")
    left = found.fixed[:, 0] == np.inf
    if new := found.regressions:
        left[new.history[new.fixed == np.inf], new.fault[new.fixed == np.inf]] = True
    seen = Counter(map(tuple, np.hstack([left, found.failures]).astype(int).tolist()))
    law = exact_law(q, 0.7, attempts, regression, 7)
    assert all(law[outcome] > 1e-12 for outcome in seen), "an impossible outcome"
    common = [outcome for outcome in law if law[outcome] * COUNT > 20]
    observed, expected = [seen[x] for x in common], [law[x] * COUNT for x in common]
    rest = max(COUNT - sum(expected), 1e-6)
    assert stats.chisquare([*observed, COUNT - sum(observed)], [*expected, rest]).pvalue > 1e-4


def test_a_scenario_keeps_every_key_and_array_that_simpy_gives():
    scenario = load_scenario("busy-fixers").with_values({"fixing.regression": 0.2})
    auto, simpy = (run(scenario, replications=8, seed=1, engine=x) for x in ("auto", "simpy"))
    assert auto.engine == "ensemble"
    assert auto.to_dict().keys() == simpy.to_dict().keys()
    for name in "users", "growth", "vendors", "backlog":
        assert list(getattr(auto, name)) == list(getattr(simpy, name))
    auto, simpy = (simulate(scenario, replications=8, seed=1, engine=x) for x in ("auto", "simpy"))
    for ours, theirs in (
        (auto, simpy),
        (auto.work, simpy.work),
        (auto.regressions, simpy.regressions),
    ):
        for field in fields(ours):
            a, b = getattr(ours, field.name), getattr(theirs, field.name)
            assert type(a) is type(b), field.name
            assert not isinstance(a, np.ndarray) or (a.dtype, a.shape[1:]) == (b.dtype, b.shape[1:])


def test_a_run_that_simpy_made_replays_there(tmp_path):
    first = run("busy-fixers", replications=4, seed=1, engine="simpy")
    (tmp_path / "run.json").write_text(json.dumps(first.files()["run.json"]))
    again = run(tmp_path / "run.json")
    assert again.engine == "simpy"
    assert again.users.equals(first.users)


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"fixing": {"attempts": 2}, "products": ["A", "B"]}, "several products"),
        ({"fixing": {"regression": 0.99}}, "very many attempts"),
    ],
)
def test_what_it_cannot_follow_goes_to_simpy(keys, reason):
    result = run(single(**keys), replications=2, seed=1)
    assert result.engine == "simpy"
    assert reason in result.engine_reason


def test_a_backlog_without_any_demands_has_one_attempt():
    keys = single(
        {"reported": 0, "fix": 0.5}, {"demand_rate": 0}, fixing={"attempts": 3, "delay": 0.1}
    )
    found = simulate(keys, replications=4000, seed=1, engine="ensemble")
    assert len(found.work.history) == 4000
    assert np.isfinite(found.fixed).mean() == pytest.approx(0.5, abs=0.035)


def test_draws_with_and_without_follow_ups_give_the_same_arrays():
    keys = single({"count": 3}, uncertain={"draws": {"fixing.regression": [0, 0, 0.5]}})
    found = simulate(keys, replications=30, seed=1)
    assert len(found.reporter) == len(found.failures) == 30
    assert set(found.values["fixing.regression"][found.regressions.history]) == {0.5}
    assert "mean_failures" in run(keys, replications=30, seed=1).users
