"""First reports within one stream, of faults that appear at different times."""

import numpy as np

from relgrow.simulator.arrays import Floats
from relgrow.simulator.ensemble import repaired


def first_demands_after(
    rng: np.random.Generator, chance: Floats, skipped: Floats, last: float
) -> Floats:
    """(histories, faults): the first regular demand after the `skipped` ones that reports each
    fault; inf if none up to `last` does. `chance` is p = r q, as (faults,) or like `skipped`.
    """
    if (
        chance.sum(axis=-1).max() > repaired.MOST_CHANCE
        or last > repaired.MOST_WITH_LATE_STARTS
        or last * len(skipped) > repaired.MOST_DEMANDS
    ):
        return _one_by_one(rng, chance, skipped, last)
    sampler = repaired.RepairedSampler(np.atleast_2d(chance)[:, :, None], np.ones(1, dtype=int))
    first = np.full(skipped.shape, np.inf)
    first.put(*sampler.first_ticks(rng, np.full(skipped.shape, last), skipped))
    return first


def _one_by_one(rng: np.random.Generator, chance: Floats, skipped: Floats, last: float) -> Floats:
    """Each step takes every history to its next find, or to the next faults that appear.

    As in `ordered`, the faults that are there are found in the order of E / p, after geometric
    gaps. Neither has any memory, so a fault can join at any step.
    """
    with np.errstate(divide="ignore", over="ignore"):
        fresh_keys = rng.standard_exponential(skipped.shape) / chance
        keys, first = np.full((2, *skipped.shape), np.inf)
        waiting, made = skipped.copy(), np.zeros(len(skipped))
        while (made < last).any():
            joining = waiting <= made[:, None]
            keys[joining], waiting[joining] = fresh_keys[joining], np.inf
            total = np.minimum((chance * (keys < np.inf)).sum(axis=1), 1)
            gaps = np.floor(rng.standard_exponential(len(made)) / np.abs(np.log1p(-total))) + 1
            stop = np.minimum(waiting.min(axis=1), last)
            rows = np.flatnonzero(gaps <= stop - made)
            made = np.minimum(made + gaps, stop)
            found = keys[rows].argmin(axis=1)
            first[rows, found] = made[rows]
            keys[rows] -= keys[rows, found][:, None]
            keys[rows, found] = np.inf
    return np.asarray(first)
