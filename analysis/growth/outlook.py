"""What a mixture of beliefs says of the time after the log ends. Nothing here is simulated."""

import math
from collections.abc import Callable, Sequence

import numpy as np
from scipy import special
from scipy.optimize import brentq

from relgrow.analysis.growth.predictors import Beliefs, count_cdf
from relgrow.simulator.arrays import Floats

# In lengths of the log. No record speaks for a forecast so far ahead.
FARTHEST = 1_000.0


class Outlook:
    """The distribution of the failure rate after `end`. Times are counted from `end`."""

    def __init__(self, end: float, parts: Sequence[tuple[float, Beliefs]]) -> None:
        self.end = end
        self._beliefs = [belief for _, belief in parts]
        weights = np.concatenate([w * np.exp(belief.log_weight[0]) for w, belief in parts])
        self._kept = weights > 1e-12
        self._weights = weights[self._kept] / weights[self._kept].sum()
        self._evidence = self._each(lambda belief: belief.evidence)

    def _each(self, function: Callable[[Beliefs], Floats]) -> Floats:
        """The function's value for every shape of every belief."""
        with np.errstate(all="ignore"):
            values = [np.broadcast_to(function(b), b.log_weight.shape)[0] for b in self._beliefs]
        return np.concatenate(values)[self._kept]

    def _rates(self, after: float) -> Floats:
        """Each shape's rate for a unit of evidence."""
        at = np.array(self.end + after)
        rates = self._each(lambda b: np.exp(b.curve.log_rate(at, *b.shape) - b.log_exposure))
        return np.clip(rates, 1e-200, 1e200)

    def _masses(self, length: float) -> Floats:
        """Each shape's failures in the next `length`, for a unit of evidence."""
        if length < 1e-6 * self.end:
            # A difference of two integrals would have lost its digits.
            return self._rates(length / 2) * length
        return np.minimum(self._each(lambda b: b.relative_mass(self.end, self.end + length)), 1e200)

    def mean_rate(self, after: float = 0.0) -> float:
        """The expected failure rate."""
        return float(self._weights @ (self._evidence * self._rates(after)))

    def rate_quantile(self, share: float, after: float = 0.0) -> float:
        """The rate that is not exceeded with probability `share`."""
        return self._gamma_quantile(share, self._rates(after))

    def mean_failures(self, length: float) -> float:
        """The expected number of failures in the next `length`."""
        return float(self._weights @ (self._evidence * self._masses(length)))

    def failures_cdf(self, count: float, length: float) -> float:
        """The probability of at most `count` failures in the next `length`."""
        return self._failures_cdf(count, self._masses(length))

    def _failures_cdf(self, count: float, masses: Floats) -> float:
        return (
            float(self._weights @ count_cdf(count, self._evidence, masses)) if count >= 0 else 0.0
        )

    def failures_quantile(self, share: float, length: float) -> float:
        """The least count of failures in the next `length` whose cdf reaches `share`."""
        masses, low, high = self._masses(length), -1, 1
        while self._failures_cdf(high, masses) < share:
            if high > 1e15:
                return math.inf
            low, high = high, 4 * high
        while high - low > 1:
            middle = (low + high) // 2
            reached = self._failures_cdf(middle, masses) >= share
            low, high = (low, middle) if reached else (middle, high)
        return high

    def survival(self, length: float) -> float:
        """The probability of no failure in the next `length`."""
        chances = np.exp(-self._evidence * np.log1p(self._masses(length)))
        return min(float(self._weights @ chances), 1.0)

    def survival_quantile(self, share: float, length: float) -> float:
        """A quantile of what that probability would be if the true rate were known."""
        return math.exp(-self._gamma_quantile(1 - share, self._masses(length)))

    def chance_of_target(self, target: float, after: float) -> float:
        """The probability that the rate has been at or below `target` by then."""
        lowest = np.minimum(self._rates(0.0), self._rates(after))
        return self._gamma_cdf(target, lowest)

    def time_to_target(self, share: float, target: float) -> float:
        """The time by which that probability is `share`; infinite if that is beyond `FARTHEST`."""
        if self.chance_of_target(target, 0.0) >= share:
            return 0.0
        if self.chance_of_target(target, FARTHEST * self.end) < share:
            return math.inf

        def excess(lengths: float) -> float:
            return self.chance_of_target(target, lengths * self.end) - share

        return float(brentq(excess, 0.0, FARTHEST, xtol=1e-12)) * self.end

    def _gamma_cdf(self, value: float, scales: Floats) -> float:
        with np.errstate(over="ignore", divide="ignore"):
            return float(self._weights @ special.gammainc(self._evidence, value / scales))

    def _gamma_quantile(self, share: float, scales: Floats) -> float:
        def excess(log_value: float) -> float:
            return self._gamma_cdf(math.exp(log_value), scales) - share

        if excess(-400.0) >= 0:
            return 0.0
        return math.exp(brentq(excess, -400.0, 690.0, xtol=1e-11))
