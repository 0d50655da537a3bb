"""The ensemble engine's two samplers against the exact joint law of the first reports."""

from collections import Counter, defaultdict

import numpy as np
import pytest
from scipy import stats

from relgrow.simulator.ensemble.ordered import first_demands
from relgrow.simulator.ensemble.repaired import RepairedSampler
from relgrow.simulator.ensemble.waits import rare_waits, waits

COUNT = 200_000


def exact_law(chance, counts, limits):
    """The chance of each tuple of first ticks (0 for none), by going through every demand."""
    law = {(0,) * len(chance): 1.0}
    for tick in range(1, max(limits) + 1):
        for p in np.repeat(chance.T, counts, axis=0):
            after = defaultdict(float)
            for state, weight in law.items():
                after[state] += weight * (1 - p.sum())
                for fault, first in enumerate(state):
                    new = first or (tick if tick <= limits[fault] else 0)
                    after[(*state[:fault], new, *state[fault + 1 :])] += weight * p[fault]
            law = after
    return {state: weight for state, weight in law.items() if weight > 1e-15}


def assert_follows(ticks, law):
    shape = (9,) * ticks.shape[1]
    states = np.ravel_multi_index(np.where(np.isinf(ticks), 0, ticks).astype(int).T, shape)
    counts = np.bincount(states, minlength=np.prod(shape)).reshape(shape)
    seen = Counter({tuple(at): counts[tuple(at)] for at in np.argwhere(counts).tolist()})
    assert seen.keys() <= law.keys(), "an impossible outcome"
    common = [state for state in law if law[state] * COUNT > 20]
    observed = [seen[state] for state in common]
    expected = [law[state] * COUNT for state in common]
    if len(common) < len(law):
        observed, expected = [*observed, COUNT - sum(observed)], [*expected, COUNT - sum(expected)]
    assert stats.chisquare(observed, expected).pvalue > 1e-4


@pytest.mark.parametrize(
    ("chance", "counts", "limits"),
    [
        ([[0.3], [0.25], [0.2], [0.15]], [1], [4, 4, 4, 4]),
        ([[0.5, 0.0], [0.1, 0.3], [0.2, 0.4]], [1, 1], [3, 3, 3]),
        ([[0.1, 0.3, 0.0], [0.15, 0.0, 0.0], [0.05, 0.2, 0.1]], [3, 1, 2], [3, 3, 3]),
        ([[0.4], [0.3], [0.1], [0.1]], [1], [1, 2, 5, 4]),
        # Most candidates are alone in their tick here, until a repair meets them.
        ([[0.1, 0.05], [0.12, 0.1], [0.05, 0.1]], [1, 1], [7, 8, 8]),
    ],
)
@pytest.mark.parametrize(("tables", "few"), [(1, False), (COUNT, True)])
def test_repairs_are_exact_even_when_they_are_frequent(chance, counts, limits, tables, few):
    chance = np.array(chance)
    sampler = RepairedSampler(np.tile(chance, (tables, 1, 1)), np.array(counts))
    limit = np.tile(limits, (COUNT, 1)).astype(float)
    ticks = np.full(limit.shape, np.inf)
    ticks.put(*sampler.first_ticks(np.random.default_rng(1), limit, few=few))
    assert_follows(ticks, exact_law(chance, counts, limits))


@pytest.mark.parametrize("chance", [[0.5, 0.3, 0.2], [0.3, 0.0, 0.1], [1.0, 0.0, 0.0]])
def test_the_ordered_sampler_is_exact(chance):
    first = first_demands(np.random.default_rng(1), np.array(chance), COUNT, poisson=False)
    first[first > 4] = np.inf
    if chance[0] == 1:
        assert (first == [1, np.inf, np.inf]).all()
    else:
        assert_follows(first, exact_law(np.array(chance)[:, None], [1], [4, 4, 4]))


@pytest.mark.parametrize("draw", [waits, rare_waits])
def test_waits_are_exponential_as_far_as_they_are_wanted(draw):
    rate, within = np.array([[2, 1e-15, 0.01, 0]]), np.array([1, 1e14, 3, 5])
    cells, wait = draw(np.random.default_rng(1), rate, np.tile(within, (COUNT + 1, 1)))
    assert not (cells % 4 == 3).any()
    for column, hazard in enumerate((rate[0] * within)[:3]):
        own = wait[cells % 4 == column] * rate[0, column]
        assert stats.binomtest(len(own), COUNT + 1, -np.expm1(-hazard)).pvalue > 1e-4
        assert stats.kstest(own, stats.truncexpon(hazard).cdf).pvalue > 1e-4
