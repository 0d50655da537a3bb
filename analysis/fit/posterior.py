"""What a belief says of the time to come. Every answer is read from one set of paths."""

import math
from bisect import bisect_left

import numpy as np
from scipy import special

from relgrow.analysis.fit.filtering import RateBelief
from relgrow.analysis.fit.paths import draw_paths
from relgrow.simulator.arrays import Floats

PATHS = 4_000
# In lengths of the log. No record speaks for a forecast so far ahead.
FARTHEST = 1_000.0
_KNOTS = np.append(0.0, np.geomspace(1e-3, FARTHEST, 49))
_MOST_FAILURES = 1e15
# A count's distribution is summed over these quantiles of its mean, which are close in the tails.
_EDGES = np.r_[0, special.ndtr(np.linspace(-3.6, 3.6, 300)), 1]
_SHARES, _WEIGHTS = (_EDGES[1:] + _EDGES[:-1]) / 2, np.diff(_EDGES)


class RatePosterior:
    """The distribution of the failure rate after `end`. Times are counted from `end`.

    Given a path, failures are a Poisson process. A length beyond `FARTHEST` is all time to come.
    """

    def __init__(self, belief: RateBelief, paths: int = PATHS) -> None:
        self.end = float(belief.time)
        self._knots = _KNOTS * self.end
        self._log_rates, self._means = draw_paths(belief, _KNOTS, paths)

    def _between(self, values: Floats, after: float) -> Floats:
        right = int(np.clip(self._knots.searchsorted(after), 1, len(self._knots) - 1))
        share = np.interp(after, self._knots[right - 1 : right + 1], (0, 1))
        return np.asarray((1 - share) * values[:, right - 1] + share * values[:, right])

    def rates(self, after: float) -> Floats:
        """Each path's failure rate."""
        return np.exp(self._between(self._log_rates, after))

    def means(self, length: float) -> Floats:
        """Each path's expected failures in the next `length`."""
        return (
            self._means[:, -1] if length > self._knots[-1] else self._between(self._means, length)
        )

    def mean_rate(self, after: float = 0.0) -> float:
        """The expected failure rate."""
        return _capped_mean(self.rates(after), 10 / self.end)

    def rate_quantile(self, share: float, after: float = 0.0) -> float:
        """The rate that is not exceeded with probability `share`."""
        return float(np.quantile(self.rates(after), share))

    def mean_failures(self, length: float) -> float:
        """The expected number of failures in the next `length`."""
        return _capped_mean(self.means(length), 1.0)

    def failures_quantile(self, share: float, length: float) -> float:
        """The least count of failures in the next `length` whose cdf reaches `share`."""
        means = np.sort(self.means(length))
        means = np.minimum(means[(_SHARES * len(means)).astype(int)], 2 * _MOST_FAILURES)

        def cdf(count: int) -> float:
            return float(_WEIGHTS @ special.pdtr(count, means))

        most = 1
        while cdf(most) < share:
            if (most := 8 * most) > _MOST_FAILURES:
                return math.inf
        return bisect_left(range(most), share, lo=most // 8, key=cdf)

    def survival(self, length: float) -> float:
        """The probability of no failure in the next `length`."""
        return float(np.exp(-self.means(length)).mean())

    def survival_quantile(self, share: float, length: float) -> float:
        """A quantile of what that probability would be if the true rate were known."""
        return float(np.quantile(np.exp(-self.means(length)), share))

    def time_to_target(self, share: float, target: float) -> float:
        """The first time at which the rate is at most `target` with probability `share`.

        It is infinite if that is beyond `FARTHEST`.
        """
        excess = np.quantile(self._log_rates, share, axis=0) - math.log(target)
        if excess.min() > 0:
            return math.inf
        first = int(np.argmax(excess <= 0))
        pair = [first, max(first - 1, 0)]
        return float(np.interp(0, excess[pair], self._knots[pair]))


def _capped_mean(values: Floats, modest: float) -> float:
    """Values count up to three times their 95% quantile, or a few wild paths would be the mean.

    They always count up to `modest`: after a long silence, those few paths are all the risk.
    """
    cap = max(3 * float(np.quantile(values, 0.95, method="higher")), modest)
    return float(np.minimum(values, cap).mean())
