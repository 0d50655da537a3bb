"""Each kind of interval holds the truth, which is known, at least as often as it claims."""

import math

import numpy as np
import pytest
from scipy import stats

from relgrow.analysis.compare.estimates import Mean
from relgrow.analysis.compare.samples import Gain, Quantile, contenders

TRIALS = 400


def assert_holds(estimates, truth, at_most=1.0):
    """95% intervals. Fewer than this hold once in 1,000 times, if 94.5% is their true rate."""
    held = np.mean([each.low <= truth <= each.high for each in estimates])
    assert stats.binom.ppf(0.001, len(estimates), 0.945) / len(estimates) <= held <= at_most


def streams():
    return map(np.random.default_rng, range(TRIALS))


@pytest.mark.parametrize("chance", [0.0005, 0.003, 0.005, 0.02, 0.06, 0.5, 0.996])
def test_a_chance_however_rare(chance):
    by_count = [Mean(1.0 * (np.arange(1000) < k), None, 1).estimate() for k in range(1001)]
    holds = [each.low <= chance <= each.high for each in by_count]
    assert 0.94 < stats.binom.pmf(range(1001), 1000, chance) @ holds < 0.999


def test_few_events_get_poissons_exact_interval():
    found = Mean(np.repeat([0, 0.1], [997, 3]), None, most=5).estimate()
    exact = stats.chi2.ppf([0.025, 0.975], [6, 8]) / 2
    assert [found.low, found.high] == pytest.approx(0.1 * exact / 1000)


def test_a_rare_change_in_either_direction():
    def change(rng):
        base, moves = (
            rng.integers(1, 9, 1000),
            rng.choice([-1, 0, 1], 1000, p=[0.001, 0.994, 0.005]),
        )
        return Mean(1.0 * (base + moves), None, 9).change(Mean(1.0 * base, None, 9))

    assert_holds([change(rng) for rng in streams()], 0.004)


@pytest.mark.parametrize("level", [0.5, 0.95])
@pytest.mark.parametrize("shared", [0, 0.9, 1])
def test_the_change_of_a_quantile(level, shared):
    def change(rng):
        base = rng.normal(size=1000)
        other = shared * base + math.sqrt(1 - shared**2) * rng.normal(size=1000)
        return Quantile(np.exp(other / 2), None, level).change(Quantile(np.exp(base), None, level))

    changes, z = [change(rng) for rng in streams()], stats.norm.ppf(level)
    assert_holds(changes, math.exp(z / 2) - math.exp(z))
    errors = np.mean([each.std_error for each in changes]) / np.std([x.value for x in changes])
    assert 0.9 < errors < 1.6


def test_the_change_of_a_median_count():
    def change(rng):
        luck = rng.random(500)
        own, base = (Quantile(stats.poisson.ppf(luck, mean), None, 0.5) for mean in (5.65, 4.7))
        return own.change(base)

    assert_holds(
        [change(rng) for rng in streams()], stats.poisson.median(5.65) - stats.poisson.median(4.7)
    )


@pytest.mark.parametrize("common", [0.003, 0.02, 0.4])
def test_a_gain_and_its_change(common):
    def gain(luck, chance):
        node = 1.0 * (luck[0] < chance)
        return Gain(Mean(node, None, 1), Mean(node + 2 * luck[1], None, 3))

    pairs = [
        (gain(x, common), gain(x, 1.5 * common)) for x in (r.random((2, 1000)) for r in streams())
    ]
    assert_holds([own.estimate() for own, _ in pairs], 1 + 1 / common)
    assert_holds([own.change(base) for own, base in pairs], 1 / common / 3)


@pytest.mark.parametrize("plans", [2, 8])
def test_equal_plans_are_seldom_told_apart_however_many(plans):
    def told_apart(rng):
        return len(contenders([Mean(x, None, 1) for x in rng.random((plans, 120))], False)) < plans

    wrong = sum(map(told_apart, streams()))
    assert 0 < wrong <= stats.binom.ppf(0.999, TRIALS, 0.05)


def test_changes_that_cancel_come_to_zero():
    base = Mean(np.array([0.1, 0.2, 0.3]), None, 1)
    assert Mean(np.array([0.3, 0.1, 0.2]), None, 1).change(base).value == 0
