"""The Laplace test: do the failures come earlier than a constant rate would put them?"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from relgrow.analysis.fit.log import FailureLog
from relgrow.simulator.arrays import Floats

CRITICAL = 1.959964  # two-sided, at 5%
FEWEST_FAILURES = 3


@dataclass(frozen=True, kw_only=True)
class Trend:
    """`verdict` is "growth", "no_growth", "decay" or "too_few". `laplace` is negative for growth.

    Under a constant rate, `laplace` is nearly standard normal; `p_value` is two-sided.
    """

    laplace: float
    p_value: float
    verdict: str


def laplace_factors(log: FailureLog) -> Floats:
    """The statistic as it stood at the end of each step; NaN while it is undefined."""
    times = log.times / log.end
    with np.errstate(all="ignore"):
        if log.grouped:
            widths = np.diff(times, prepend=0)
            middles, failures = times - widths / 2, np.cumsum(log.counts)
            # The variance of the middle of the period that a uniform time falls in.
            variance = (times**2 - np.cumsum(widths**3) / times) / 12
            variance[0] = np.nan
            total = np.cumsum(log.counts * middles)
        else:
            # The failure that ends the observation is not free to fall anywhere.
            failures, variance = np.arange(float(len(times))), times**2 / 12
            total = np.cumsum(times) - times
        return np.asarray((total - failures * times / 2) / np.sqrt(failures * variance))


def laplace_test(log: FailureLog) -> Trend:
    """The test on the whole log, with any failure-free time at its end."""
    if log.end > log.times[-1]:
        factor = float((np.mean(log.times / log.end) - 0.5) * math.sqrt(12 * log.failures))
    else:
        factor = float(laplace_factors(log)[-1])
    if log.failures < FEWEST_FAILURES or not math.isfinite(factor):
        return Trend(laplace=math.nan, p_value=math.nan, verdict="too_few")
    verdict = "growth" if factor < -CRITICAL else "decay" if factor > CRITICAL else "no_growth"
    return Trend(laplace=factor, p_value=float(2 * ndtr(-abs(factor))), verdict=verdict)
