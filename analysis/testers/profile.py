"""The test profile that leaves one user the lowest expected pfd (Bosio et al., equation 9)."""

import numpy as np

from relgrow.analysis.theory.survival import log_miss
from relgrow.simulator.arrays import Floats


def best_profile(trigger: Floats, fix: Floats, demands: int, poisson: bool) -> Floats:
    """The x ≥ 0 with Σ x = Σ q that minimises Σ f q (1 − x)^T. `trigger` is q, and `fix` f.

    It is x_i = max(0, 1 − (c / (f_i q_i))^(1/(T − 1))), or max(0, log(f_i q_i / c) / T) under
    Poisson arrivals. Both are worked out as each x's distance below the largest, which stays
    accurate however large T is, and needs no search for c.
    """
    worth, total = fix * trigger, min(float(trigger.sum()), 1.0)
    order = np.argsort(-worth, kind="stable")[: np.count_nonzero(worth)]
    if not order.size:
        return trigger.copy()
    profile = np.zeros(len(trigger))
    if demands == 1 and not poisson:
        profile[order[0]] = total
        return profile
    behind = np.log(worth[order[0]]) - np.log(worth[order])
    tested = np.arange(1, len(order) + 1)
    # Entry m of these is what holds if just the first m faults are tested.
    if poisson:
        lag = behind / demands
        largest, scale = (total + np.cumsum(lag)) / tested, np.ones(len(lag))
    else:
        lag = np.expm1(np.minimum(behind / (demands - 1), 600))
        spread = tested + np.cumsum(lag)
        largest, scale = (total + np.cumsum(lag)) / spread, (tested - total) / spread
    last = int(np.logical_and.accumulate(largest > scale * lag).sum()) - 1
    own = largest[last] - scale[last] * lag[: last + 1]
    profile[order[: last + 1]] = own * (total / own.sum())
    return profile


def still_present(profile: Floats, fix: Floats, demands: int, poisson: bool) -> Floats:
    """P_i after `demands` demands with this profile, whose failures are all reported."""
    return np.asarray(1 - fix + fix * np.exp(demands * log_miss(profile, poisson)))
