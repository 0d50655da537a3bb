"""Coverage: the real community against as many demands from each single profile in it."""

import numpy as np
import pandas as pd

from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.diversity.exact import single_profile_pfd, single_profiles
from relgrow.analysis.theory.exposure import demands_made
from relgrow.simulator.arrays import Floats

# Past this many rows, the table keeps each user's best, worst and own profile only.
MOST_ROWS = 100_000
# An effect matters if it is at least this share of the user's pfd.
MATTERS = 0.01
ROUNDING = 1e-11


def coverage(
    curves: CurveIndex, expected: Floats, gap: Floats
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A row for each user and profile, and a summary row for each user.

    `expected` and `gap` are the real community's pfd and its diversity gap, at the horizon.
    """
    model = curves.model
    singles, pfd = single_profiles(model), single_profile_pfd(curves)
    gain = np.where(np.abs(pfd - expected) <= ROUNDING * expected, 0, pfd - expected)
    names = np.array([single.name for single in singles], dtype=object)
    users = np.arange(len(model.groups))
    (demands,) = demands_made(model.streams, model.times[-1:], model.poisson)
    made = np.bincount([stream.profile for stream in model.streams], demands)
    share = made[[single.row for single in singles]] / made.sum()

    own = np.array([single.group for single in singles])[:, None] == users
    best, worst = pfd.argmin(axis=0), pfd.argmax(axis=0)
    kept = own | (pfd.size <= MOST_ROWS)
    kept[best, users] = kept[worst, users] = True
    user, profile = np.nonzero(kept.T)
    table = {
        "user": np.array([group.name for group in model.groups], dtype=object)[user],
        "profile": names[profile],
        "own": own[profile, user],
        "demand_share": share[profile],
        "single_pfd": pfd[profile, user],
        "community_pfd": expected[user],
        "gain": gain[profile, user],
    }
    # The theorem's gap also counts in any gain over a single profile: coverage is what is left.
    typical = share @ gain
    flags = [(effect > 0) & (effect >= MATTERS * expected) for effect in (typical - gap, gap)]
    summary = {
        "coverage_gain": typical,
        "best_profile": names[best],
        "best_profile_pfd": pfd[best, users],
        "worst_profile": names[worst],
        "worst_profile_pfd": pfd[worst, users],
        "matters": np.array(["neither", "coverage", "gap", "both"])[flags[0] + 2 * flags[1]],
    }
    return pd.DataFrame(table), pd.DataFrame(summary)
