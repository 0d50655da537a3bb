"""The paired simulation, and the tests behind its verdicts."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from cases import TWO_SPECIALISTS
from scipy import stats

from relgrow.analysis.diversity.evidence import GapTest
from relgrow.scenarios import load_scenario
from relgrow.studies.diversity import job as diversity_job
from relgrow.studies.diversity.study import diversity

SPECIALISTS = load_scenario(TWO_SPECIALISTS)
DELAY = {"distribution": "exponential", "mean": 1}
SIZE = {"distribution": "uniform", "low": 0.1, "high": 0.9}
BY_OPERATION = {
    "faults.left.operation": "l",
    "faults.right.operation": "r",
    "users.*.trigger": {},
    "users.lefty.profile": {"l": 1},
    "users.righty.profile": {"r": 1},
}
VARIANTS = {
    "plain": {},
    "late joiner": {"users.righty.start": 2, "users.righty.count": 3},
    "lags": {"users.righty.start": 1, "users.lefty.upgrade_lag": 1, "faults.*.fix": 0.7},
    "releases": {"fixing.releases": [3], "fixing.delay": 0.5, "users.righty.demand_rate": 1.5},
    "random delay": {"fixing.delay": DELAY, "users.righty.start": 1.5, "users.righty.count": 4},
    "new habits": {"users.lefty.changes": [{"at": 2.5, "trigger": {"right": 0.5}}]},
    "redrawn": BY_OPERATION | {"redraw_faults": True, "faults.*.size": SIZE, "users.*.report": 0.8},
    "members": BY_OPERATION
    | {
        "faults.*.size": 0.4,
        "users.lefty.profile": {"l": 0.5, "r": 0.5},
        "users.lefty.count": 3,
        "users.lefty.spread": 0.8,
    },
}


@pytest.mark.parametrize("arrivals", ["regular", "poisson"])
@pytest.mark.parametrize("name", VARIANTS)
def test_both_communities_follow_their_closed_forms_at_every_time(name, arrivals):
    scenario = SPECIALISTS.with_values(VARIANTS[name] | {"arrivals": arrivals})
    count = 30_000
    result = diversity(scenario, times=4, replications=count, seed=1)
    table = result.growth
    miss = (table["simulated_gap"] - table["exact_gap"]).abs()
    assert (miss <= 4.5 * table["std_error"] + 3 / count).all()
    for prefix in "", "average_":
        # A pfd lies in [0, 1], so its variance is at most its mean.
        expected = table[f"{prefix}expected_pfd"]
        assert (
            (table[f"{prefix}mean_pfd"] - expected).abs() <= 4 * (expected / count) ** 0.5
        ).all()
    assert "contradicted" not in set(result.users["verdict"])


@pytest.mark.parametrize("name", ["plain", "random delay"])
def test_simpy_finds_the_same_gap(name):
    scenario = SPECIALISTS.with_values(VARIANTS[name])
    result = diversity(scenario, times=1, replications=2000, seed=1, engine="simpy")
    users = result.users
    assert result.engine == "simpy"
    assert ((users["simulated_gap"] - users["exact_gap"]).abs() < 4 * users["std_error"]).all()


def test_common_random_numbers_beat_independent_samples():
    user = diversity(SPECIALISTS, seed=1).users.iloc[0]
    independent = 0.4 * np.sqrt(sum(u * (1 - u) for u in (0.6**4, 0.8**8)) / 10_000)
    assert user["std_error"] < 0.93 * independent


def test_the_horizon_does_not_depend_on_the_times_shown_or_the_workers():
    scenario = SPECIALISTS.with_values(VARIANTS["late joiner"])
    one = diversity(scenario, times=1, seed=3).users
    pd.testing.assert_frame_equal(one, diversity(scenario, seed=3, workers=2).users, rtol=1e-10)


@pytest.mark.parametrize(("arrivals", "factor"), [("regular", 1.3), ("poisson", 0.85)])
def test_a_wrong_simulation_is_contradicted(monkeypatch, arrivals, factor):
    right = diversity_job.average_community

    def wrong(model, shares):
        average = right(model, shares)
        profiles = replace(average.profiles, trigger=average.profiles.trigger * factor)
        return replace(average, profiles=profiles)

    monkeypatch.setattr(diversity_job, "average_community", wrong)
    users = diversity(SPECIALISTS.with_values({"arrivals": arrivals}), times=1, seed=1).users
    assert set(users["verdict"]) == {"contradicted"}


def test_the_histories_asked_for_give_80_percent_power():
    needed = diversity(SPECIALISTS, times=1, replications=300, seed=0).users["replications_needed"]
    runs = [
        diversity(SPECIALISTS, times=1, replications=needed.max(), seed=seed).users["verdict"]
        for seed in range(1, 101)
    ]
    # The standard error is 3%, and as much again for the first run's estimate of the variance.
    assert np.mean(np.array(runs) == "confirmed") == pytest.approx(0.8, abs=0.13)


def test_enough_histories_are_asked_for_when_none_has_differed():
    scenario = SPECIALISTS.with_values({"users.lefty.trigger.left": 1, "horizon": 10})
    user = diversity(scenario, times=1, replications=100, seed=1).users.iloc[0]
    # Only average users ever leave the fault, and nine such histories confirm the gap.
    assert 0.8 <= stats.poisson.sf(8, user["replications_needed"] * 0.5**20) < 0.95


def evidence_of(differences):
    evidence = GapTest(differences.shape[1])
    evidence.add(differences, np.ones(differences.shape))
    return evidence


def test_skewed_differences_that_fool_a_t_test_are_not_contradicted():
    rng, runs = np.random.default_rng(1), 300
    fooled = alarms = 0
    for _ in range(runs):
        # The mean is 0, but most samples hold none of the rare large values.
        sample = np.where(rng.random((500, 3)) < 0.001, 0.999, -0.002 * rng.random((500, 3)))
        fooled += (stats.ttest_1samp(sample, 0, alternative="less").pvalue < 0.01 / 3).any()
        alarms += evidence_of(sample).proven().any()
    assert fooled > runs / 2
    assert alarms <= stats.binom.isf(0.001, runs, 0.01)


def test_many_users_do_not_add_up_to_false_verdicts():
    rng, runs = np.random.default_rng(1), 60
    samples = (rng.choice([-1.0, 0, 1], (200, 100)) for _ in range(runs))
    wrong = sum((evidence_of(s).verdicts(np.ones(100)) != "inconclusive").any() for s in samples)
    assert wrong <= stats.binom.isf(0.001, runs, 0.02)


@pytest.mark.parametrize("differing", [1, 2, 5, 6, 7, 12, 40, 200])
def test_confirming_is_no_easier_than_in_the_exact_sign_test(differing):
    for up in range(differing + 1):
        sample = np.array([1.0] * up + [-1.0] * (differing - up) + [0.0] * 50)[:, None]
        p = stats.binom.sf(up - 1, differing, 0.5)
        if p > 0.01 or p < 0.004:
            assert evidence_of(sample).positive()[0] == (p < 0.01)
