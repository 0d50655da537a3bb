"""The trend of a whole log, by the Laplace test, and whether the rate has turned since."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import ndtr

from relgrow.analysis.fit.log import FailureLog
from relgrow.simulator.arrays import Floats

CRITICAL = 1.959964  # two-sided, at 5%
FEWEST_FAILURES = 3
_WINDOWS = 10
_BURSTS = 2.0  # a scatter that Poisson counts seldom reach
# In standard errors, allowing for having picked the highest window. Less is needed to withdraw
# the claim that failures are coming more often.
_TURN = {"decay": 2.0, "growth": 3.0, "no_growth": 3.0}


@dataclass(frozen=True, kw_only=True)
class Trend:
    """`verdict` is "growth", "no_growth", "decay" or "too_few". `laplace` is negative for growth.

    Under a constant rate, `laplace` is nearly standard normal; `p_value` is two-sided.
    `turn` is "peak" if the rate rose and has since fallen, "trough" for the reverse, "level" if
    the verdict's trend has stopped, or "none". `scatter` is the variance of the counts in tenths of
    the log, over that of Poisson counts, and is at least 1.
    """

    laplace: float
    p_value: float
    verdict: str
    turn: str = "none"
    scatter: float = 1.0

    @property
    def is_doubtful(self) -> bool:
        """Whether bursts could have given the verdict, since the test takes failures as Poisson."""
        return (
            self.scatter > _BURSTS and CRITICAL < abs(self.laplace) < CRITICAL * self.scatter**0.5
        )

    @property
    def has_fallen(self) -> bool:
        """Whether the rate was last seen to go down."""
        return self.turn == "peak" or (self.verdict == "growth" and self.turn != "trough")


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
    factor = _factor(log)
    if log.failures < FEWEST_FAILURES or not math.isfinite(factor):
        return Trend(laplace=math.nan, p_value=math.nan, verdict="too_few")
    verdict = "growth" if factor < -CRITICAL else "decay" if factor > CRITICAL else "no_growth"
    p_value = float(2 * ndtr(-abs(factor)))
    roots, variances = _window_roots(log)
    scatter = _scatter(roots, variances)
    stopped = verdict != "growth" and _has_stopped(log)
    turn = "peak" if stopped else _turn(roots, scatter * variances, verdict)
    trend = Trend(laplace=factor, p_value=p_value, verdict=verdict, turn=turn, scatter=scatter)
    clear = turn == "none" and verdict != "no_growth" and not trend.is_doubtful
    return replace(trend, turn="level") if clear and _is_level(log, np.sign(factor)) else trend


def _factor(log: FailureLog) -> float:
    if log.end > log.times[-1]:
        return float((np.mean(log.times / log.end) - 0.5) * math.sqrt(12 * log.failures))
    return float(laplace_factors(log)[-1])


def _has_stopped(log: FailureLog) -> bool:
    """Whether the final silence is too long beside the gaps before it, at the 0.5% level.

    An exponential gap is r times the longest of n others with chance Π k / (k + r), k = 1 … n.
    """
    gaps = np.diff(log.times[log.counts > 0])
    if not gaps.any():
        return False
    ratios = log.silence / gaps.max() / np.arange(1, len(gaps) + 1)
    return bool(np.log1p(ratios).sum() > math.log(200))


def _is_level(log: FailureLog, direction: float) -> bool:
    """Whether the last two thirds show no trend in that `direction`, and rule out a factor of 2.

    Over n failures, the log rate changes by about the Laplace factor × √(12 / n).
    """
    first = int(log.times.searchsorted(log.end / 3, side="right"))
    if log.counts[first:].sum() < FEWEST_FAILURES:
        return False
    start = log.edges[first] if log.grouped else log.end / 3
    late = replace(
        log, times=log.times[first:] - start, counts=log.counts[first:], end=log.end - start
    )
    factor = direction * _factor(late)
    return factor < 1 and (factor + CRITICAL) * math.sqrt(12 / late.failures) < math.log(2)


def _turn(roots: Floats, variances: Floats, verdict: str) -> str:
    """The later of a peak and a trough from which the last window clearly differs.

    It counts if the first window differs too, or if the way since is against the `verdict`.
    """

    def apart(one: int, other: int) -> bool:
        low, high = sorted(roots[[one, other]])
        error = math.sqrt(variances[one] + variances[other])
        return bool(high - low > _TURN[verdict] * error and high**2 > 2 * low**2)

    turns = [(int(roots.argmax()), "peak", "growth"), (int(roots.argmin()), "trough", "decay")]
    for window, name, since in sorted(turns, reverse=True):
        if window and apart(window, -1) and (verdict != since or apart(window, 0)):
            return name
    return "none"


def _window_roots(log: FailureLog) -> tuple[Floats, Floats]:
    """2 √rate in each tenth of the log (Anscombe's transform), and its Poisson variance."""
    edges = np.linspace(0, log.end, _WINDOWS + 1)
    if log.grouped:
        edges = np.unique(log.edges[log.edges.searchsorted(edges * (1 - 1e-9))])
    so_far = np.append(0, np.cumsum(log.counts))[log.times.searchsorted(edges, side="right")]
    variances = 1 / np.diff(edges)
    return 2 * np.sqrt((np.diff(so_far) + 3 / 8) * variances), variances


def _scatter(roots: Floats, variances: Floats) -> float:
    """From second differences, which a smooth trend hardly touches."""
    bends = np.diff(roots, 2) ** 2 / (variances[:-2] + 4 * variances[1:-1] + variances[2:])
    return max(1.0, float(bends.sum()) / max(len(bends), 1))
