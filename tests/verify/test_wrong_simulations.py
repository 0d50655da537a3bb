"""Deliberately wrong simulations, each of which `run` and `verify` must catch."""

from dataclasses import replace

import numpy as np
import pytest
from cases import PAIR, single

from relgrow.scenarios import run
from relgrow.simulator import distributions
from relgrow.simulator.engines import RunSpec, needs_simpy
from relgrow.studies.verify import engines, published

SOUND = RunSpec.simulate


def on_another_model(change):
    def simulate(spec, blocks=None):
        model = change(spec.model)
        engine = "simpy" if needs_simpy(model) else spec.engine
        fields = vars(spec) | {"model": model, "engine": engine}
        same_blocks = type("SameBlocks", (RunSpec,), {"block_size": spec.block_size})
        return SOUND(same_blocks(**fields), blocks)

    return simulate


def from_separate_runs(axis):
    """Each product (axis 1) or fault (axis 2) has its history from a run of its own."""

    def simulate(spec, blocks=None):
        for block, histories in SOUND(spec, blocks):
            fixed = histories.fixed.copy()
            # Another seed would pick other draws, and so cut other blocks.
            for index in range(1, 0 if spec.draws else fixed.shape[axis]):
                ((_, other),) = SOUND(
                    replace(spec, seed=spec.seed + index), range(block, block + 1)
                )
                fixed.swapaxes(0, axis)[index] = other.fixed.swapaxes(0, axis)[index]
            yield block, replace(histories, fixed=fixed)

    return simulate


def one_seed(spec, blocks=None):
    ((_, first),) = SOUND(spec, range(1))
    for block, histories in SOUND(spec, blocks):
        yield block, replace(histories, fixed=first.fixed[np.zeros(len(histories), dtype=int)])


def without_the_last_demand(model):
    return replace(model, streams=tuple(replace(s, end=s.end - 1 / s.rate) for s in model.streams))


GAMMA = single(
    {"size": {"distribution": "gamma", "shape": 0.5, "rate": 4}, "operation": "rare"},
    {"profile": {"rare": 0.001, "usual": 0.999}, "demand_rate": 400},
    operations=["rare", "usual"],
    redraw_faults=True,
)
# The wrong simulation, a scenario on which `run` must see it, and the check of `verify` that must.
WRONG = {
    "a fix retried at every report": (
        on_another_model(lambda m: replace(m, fixing=replace(m.fixing, attempts=1000))),
        single({"size": 0.3, "fix": 0.5}),
        "a fix is decided once",
    ),
    "independent failure regions": (
        from_separate_runs(2),
        single({"size": 0.3, "count": 3}),
        "disjoint regions, q = 0.4",
    ),
    "Poisson arrivals in place of regular ones": (
        on_another_model(lambda m: replace(m, poisson=True)),
        single({"size": 0.5}),
        "a demand at the horizon counts",
    ),
    "one demand too few": (
        on_another_model(without_the_last_demand),
        single({"size": 0.4}, horizon=4),
        "a demand at the horizon counts",
    ),
    "a node's products independent": (from_separate_runs(1), PAIR, "a pair's common fault"),
    "the gamma's rate read as a scale": (None, GAMMA, "gamma sizes drawn anew"),
    "one seed for every replication": (one_seed, single(), "several users, a late joiner"),
}


def go_wrong(monkeypatch, name):
    if simulate := WRONG[name][0]:
        monkeypatch.setattr(RunSpec, "simulate", simulate)
        return
    wrong = replace(
        distributions.FAMILIES["gamma"],
        draw=lambda rng, size, shape, rate: rng.gamma(shape, rate, size),
    )
    monkeypatch.setitem(distributions.FAMILIES, "gamma", wrong)


@pytest.mark.parametrize("name", WRONG)
def test_run_disagrees_with_it(monkeypatch, name):
    assert run(WRONG[name][1], seed=1).verdict == "agrees"
    go_wrong(monkeypatch, name)
    assert run(WRONG[name][1], seed=1).verdict == "disagrees"


@pytest.mark.parametrize("name", WRONG)
def test_verify_fails_it(monkeypatch, name):
    """With the fewer histories that SimPy gets, and the narrower share of the false alarms."""
    events = engines._events()
    monkeypatch.setattr(engines, "FALSE_ALARMS", engines.FALSE_ALARMS / 2 / len(events))
    monkeypatch.setattr(engines, "_events", lambda: [e for e in events if e.name == WRONG[name][2]])
    go_wrong(monkeypatch, name)
    few = engines.Simulation(engine="ensemble", replications=engines.REPLICATIONS["simpy"])
    (check,) = engines.engine_checks(few, 1)
    assert not check.passed


def test_a_sound_installation_passes(relgrow, tmp_path):
    result = relgrow("verify", "--json", "--seed", 1, "--replications", 400, "--out", tmp_path).json
    assert result["passed"]
    assert all(check["passed"] for check in result["checks"])
    names = " ".join(check["name"] for check in result["checks"])
    assert all(word in names for word in ("simpy", "ensemble", "Bosio", "Bishop", "Gashi", "Jung"))
    assert "All " in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_failed_or_broken_check_gives_status_1(relgrow, monkeypatch):
    def broken():
        raise ImportError("a library is missing")

    go_wrong(monkeypatch, "independent failure regions")
    monkeypatch.setattr(published, "PARTS", [broken])
    outcome = relgrow("verify", "--engine", "ensemble", "--seed", 1)
    assert outcome.status == 1
    failed = [line for line in outcome.out.splitlines() if line.rstrip().endswith("FAIL")]
    assert len(failed) == 3
    assert "a library is missing" in failed[-1]
