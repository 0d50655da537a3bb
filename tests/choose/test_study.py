"""The study of how often the chosen pair is the best: its truth must be the simulator's."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from relgrow.scenarios import load_scenario, simulate

STUDY = runpy.run_path(str(Path(__file__).parents[2] / "docs/studies/choice_study.py"))


def test_endless_tests_of_a_simulated_market_find_its_best_pair():
    random = np.random.default_rng(0)
    scenario, has = STUDY["market"](random)
    assert (has == load_scenario(scenario).model.faults.has).all()
    history = simulate(scenario, seed=0)
    sizes, left = history.sizes[0], has & np.isinf(history.fixed[0])
    assert 0 < left.sum() < has.sum()
    table = STUDY["cross_tests"](left, sizes, 10**12, random)
    (row,) = STUDY["judged"](table, sizes, {"tests": left})
    assert row["right"]
    assert row["pfd_least"] == pytest.approx(table["both"].min() / 1e12, rel=0.01)
