"""First reports within one stream, drawn in the order in which they happen."""

import numpy as np

from relgrow.simulator.arrays import Floats


def first_demands(rng: np.random.Generator, chance: Floats, count: int, poisson: bool) -> Floats:
    """(count, faults): the demand on which a stream first reports each fault; inf if it never can.

    `chance` is p = r q, as (faults,) or (count, faults). Faults are found in the order of E / p,
    with E standard exponential, and the gaps between finds are geometric in the sum of the p that
    remain. Under Poisson arrivals E / p is itself the answer, in expected demands.
    """
    shape = (count, chance.shape[-1])
    with np.errstate(divide="ignore", over="ignore"):
        keys = rng.standard_exponential(shape) / chance
        if poisson:
            return keys
        order = np.argsort(keys, axis=1)
        in_turn = np.take_along_axis(np.broadcast_to(chance, shape), order, axis=1)
        remaining = np.minimum(np.cumsum(in_turn[:, ::-1], axis=1)[:, ::-1], 1)
        gaps = np.floor(rng.standard_exponential(shape) / np.abs(np.log1p(-remaining))) + 1
        first = np.empty(shape)
        np.put_along_axis(first, order, np.cumsum(gaps, axis=1), axis=1)
    return first
