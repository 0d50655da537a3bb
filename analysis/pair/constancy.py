"""Is the share of common faults constant along a log? Section 5.3 of Bishop et al. (2007)."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.stats import fisher_exact, hypergeom

from relgrow.simulator.arrays import Bools

LEVEL = 0.05


@dataclass(frozen=True, kw_only=True)
class Constancy:
    """Three tests on one sequence of reports. The p-values are NaN if there is a `reason`.

    Attributes:
        verdict: `not_constant` if `u_plot_p` or `fisher_two_sided_p` is below half of `LEVEL`,
            which keeps false alarms below `LEVEL`; else `consistent`, or `not_applicable`.
        reason: Why the tests do not apply.
        first_faults, first_common, second_faults, second_common: The halves. An odd report
            goes to the second.
        u_plot_distance, u_plot_p: The u-plot's distance from the diagonal, and its exact p.
        fisher_p: The smaller of the one-sided tails of Fisher's test on the halves.
        fisher_two_sided_p: The two-sided p of that test.
        two_proportion_p: The two-sided normal approximation, which few faults make too small.
    """

    verdict: str
    reason: str | None = None
    first_faults: int
    first_common: int
    second_faults: int
    second_common: int
    u_plot_distance: float = math.nan
    u_plot_p: float = math.nan
    fisher_p: float = math.nan
    fisher_two_sided_p: float = math.nan
    two_proportion_p: float = math.nan


def check_constancy(common: Bools) -> Constancy:
    """Test whether common faults are spread evenly over the reports, given earliest first."""
    faults, total = len(common), int(common.sum())
    first, early = faults // 2, int(common[: faults // 2].sum())
    second, late = faults - first, total - early
    halves = partial(
        Constancy, first_faults=first, first_common=early, second_faults=second, second_common=late
    )
    if total in (0, faults):
        reason = "no fault that is not common" if total else "no common fault"
        return halves(verdict="not_applicable", reason=reason)
    gap = _kolmogorov_distance(common)
    u_plot_p = _exact_p(gap, faults, total)
    law = hypergeom(faults, total, first)
    two_sided = float(fisher_exact([[early, first - early], [late, second - late]]).pvalue)
    return halves(
        verdict="not_constant" if min(u_plot_p, two_sided) < LEVEL / 2 else "consistent",
        u_plot_distance=gap / (faults * total),
        u_plot_p=u_plot_p,
        fisher_p=float(min(law.cdf(early), law.sf(early - 1))),
        fisher_two_sided_p=two_sided,
        two_proportion_p=_two_proportion_p(early, first, late, second),
    )


def _two_proportion_p(early: int, first: int, late: int, second: int) -> float:
    """The pooled z-test: z = (p₁ − p₂) / √(p (1 − p) (1/n₁ + 1/n₂))."""
    share = (early + late) / (first + second)
    z = (early / first - late / second) / math.sqrt(share * (1 - share) * (1 / first + 1 / second))
    return math.erfc(abs(z) / math.sqrt(2))


def _kolmogorov_distance(common: Bools) -> int:
    """The Kolmogorov distance of the positions i/n from uniform, times n r: a whole number."""
    positions = np.flatnonzero(common) + 1
    faults, total = len(common), len(positions)
    above = np.arange(1, total + 1) * faults - positions * total
    return int(max(above.max(), (faults - above).max()))


def _exact_p(gap: int, faults: int, total: int) -> float:
    """The share of all placings of `total` among `faults` whose distance is `gap` or more.

    The reports are taken one at a time. `inside[j]` is the chance that `least + j` were common
    and that the gap is not yet certain. Summing what leaves keeps a tiny p accurate.
    """
    inside, least, left = np.ones(1), 0, 0.0
    for taken in range(faults):
        lowest = max(least, ((taken + 1) * total - gap) // faults + 1)
        highest = min(total, (gap + taken * total - 1) // faults)
        start, stop = lowest - least, highest - least + 1
        if start >= min(stop, len(inside)):
            return 1.0
        left += inside[:start].sum() + inside[stop:].sum()
        inside, least = inside[start:stop], lowest
        moving = inside * (total - least - np.arange(len(inside))) / (faults - taken)
        inside = np.append(inside - moving, 0.0)
        inside[1:] += moving
    return min(1.0, float(left))
