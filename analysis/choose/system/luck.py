"""The winner's curse: the best of many systems was probably lucky in its cases.

The contest is replayed once for each draw of the posterior. Each system is given a true pfd, and
is then seen with that draw's error, so that systems which share products are lucky together. How
far out in its own posterior the winner's truth lies says which quantiles to report for the leader.

Taking the true pfds as they were seen would repeat the mistake: the leader is not that good. So
those at the front are raised to the leader's corrected pfd, until that no longer moves.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import ndtri

from relgrow.analysis.choose.system.estimates import SystemPfd
from relgrow.analysis.choose.system.patterns import DRAWS
from relgrow.simulator.arrays import Floats

_REPLAYS = 6
_OUT_OF_REACH = 5  # standard deviations of the two together, behind the leader


class Luck(NamedTuple):
    """Draws of the level, in the leader's own posteriors, at which its true pfd and gain lie.

    They are uniform if it has no rival.
    """

    pfd: Floats
    gain: Floats


def leaders_luck(ranked: Sequence[SystemPfd]) -> Luck:
    """The luck of the first of `ranked`, which has the lowest mean."""
    seen = _stabilised([x.own.mean for x in ranked])
    spread = np.array([_stabilised(x.own.draws).std() for x in ranked])
    near = np.flatnonzero(seen - seen[0] <= _OUT_OF_REACH * np.hypot(spread, spread[0]))
    rivals, seen, spread = (
        [ranked[each] for each in near.tolist()],
        seen[near, None],
        spread[near, None],
    )
    pfd_levels = _levels(np.array([x.own.draws for x in rivals]))
    gain_levels = _levels(np.array([x.best_member.draws / x.own.draws for x in rivals]))
    errors, least = spread * ndtri(pfd_levels), _stabilised([[x.own.unfailed] for x in rivals])
    front, draws = seen[0], np.arange(DRAWS)
    for _ in range(_REPLAYS):
        winners = np.maximum(np.maximum(seen, front) - errors, least).argmin(axis=0)
        front = seen[0] + spread[0] * ndtri(np.median(pfd_levels[winners, draws]))
    lowest_gains = 1 - gain_levels[winners, draws]
    return Luck(_spliced(pfd_levels[winners, draws]), 1 - _spliced(lowest_gains))


def _spliced(levels: Floats) -> Floats:
    """The lead may be real, so below their median the levels fade into uniform ones."""
    uniform = (np.arange(DRAWS) + 0.5) / DRAWS
    share = np.minimum(2 * uniform, 1)
    return np.asarray((1 - share) * uniform + share * np.maximum(np.sort(levels), uniform))


def _stabilised(pfd: ArrayLike) -> Floats:
    """arcsin √p, on which scale a proportion's error does not depend on its size."""
    return np.asarray(np.arcsin(np.sqrt(pfd)))


def _levels(draws: NDArray[np.float32]) -> Floats:
    """Each draw's rank in its row, between 0 and 1."""
    levels = np.empty(draws.shape)
    np.put_along_axis(levels, draws.argsort(axis=1), (np.arange(DRAWS) + 0.5) / DRAWS, axis=1)
    return levels
