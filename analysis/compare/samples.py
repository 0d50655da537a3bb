"""Quantiles and ratios of the histories' values, their changes, and which of several is best."""

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import Protocol, Self

import numpy as np
from scipy import special

from relgrow.analysis.compare.estimates import (
    CONFIDENCE,
    Mean,
    SampledDraws,
    SampleEstimate,
    independent,
    mean_and_error,
    student,
)
from relgrow.analysis.summaries.streaming import ranks_of
from relgrow.simulator.arrays import Floats

_ANGLES = np.linspace(0, 2 * np.pi, 64, endpoint=False)


class Sample(Protocol):
    """One plan's histories, as one measure sees them: a `Mean`, a `Quantile` or a `Gain`."""

    values: Floats

    @property
    def all_agree(self) -> bool:
        """Whether every history gave one value, although others are conceivable."""

    def estimate(self, confidence: float = CONFIDENCE) -> SampleEstimate: ...

    def change(self, base: Self, confidence: float = CONFIDENCE) -> SampleEstimate: ...


def _binomial_quantile(level: float, trials: int, chance: float) -> int:
    """As in `scipy.stats`, which takes longer to load than most comparisons take."""
    return bisect_left(range(trials), level, key=lambda count: special.bdtr(count, trials, chance))


class Quantile:
    """The `level` quantile of `values`. An infinite value is known only to be past `horizon`."""

    def __init__(
        self, values: Floats, pool: SampledDraws | None, level: float, horizon: float = math.inf
    ) -> None:
        self.values, self.level, self.horizon, self.count = values, level, horizon, len(values)
        self._ranked = np.concatenate([[0.0], np.sort(values), [np.inf]])
        self.value = float(self._ranked[ranks_of([level], self.count)[0]])
        # The quantile errs as the share of histories below it does (Bahadur, 1966).
        sides = values <= self.value, values < self.value
        self._below = 1.0 * min(sides, key=lambda side: abs(side.mean() - level))
        self._pool, self._worth = pool, independent(self.count, pool)
        if pool and np.ptp(self._below):
            # How many independent histories would tell as much (Woodruff, 1952).
            share = mean_and_error(self._below)[1] ** 2 / self._variance(self._below)
            self._worth = math.ceil(self.count * share)

    @property
    def all_agree(self) -> bool:
        return bool(self._ranked[1] == self._ranked[-2])

    def _variance(self, values: Floats) -> float:
        return mean_and_error(values, self._pool)[1] ** 2 if self.count > 1 else 0.0

    def estimate(self, confidence: float = CONFIDENCE) -> SampleEstimate:
        """With the order statistics that enclose the true quantile, whatever its law."""
        tail = (1 - confidence) / 2
        first, last = (_binomial_quantile(x, self._worth, self.level) for x in (tail, 1 - tail))
        ranks = np.array([first, last + 1]) * self.count / self._worth
        low, high = self._at(ranks)
        return _enclosed(self.value, low, high, confidence)

    def change(self, base: "Quantile", confidence: float = CONFIDENCE) -> SampleEstimate:
        """The extremes of the difference, on the ellipse within which the two true ranks lie."""
        reach, lag = special.ndtri((1 + confidence) / 2), math.acos(min(self._correlation(base), 1))
        own, other = (
            self._off_by(reach * np.cos(_ANGLES)),
            base._off_by(reach * np.cos(_ANGLES - lag)),
        )
        with np.errstate(invalid="ignore"):
            lows, highs = (
                np.minimum(own, self.horizon) - other,
                own - np.minimum(other, base.horizon),
            )
        low = -math.inf if np.isnan(lows).any() else lows.min()
        high = math.inf if np.isnan(highs).any() else highs.max()
        return _enclosed(self.value - base.value, low, high, confidence)

    def _correlation(self, base: "Quantile") -> float:
        """Of the two errors, as if two more histories had been on opposite sides."""
        shares = self._below, base._below, self._below - base._below
        (own, other, apart), one = map(self._variance, shares), self.count**-2
        return max((own + other - apart) / (2 * math.sqrt((own + one) * (other + one))), -1)

    def _off_by(self, std_errors: Floats) -> Floats:
        spread = math.sqrt(self.level * (1 - self.level) / self._worth)
        return self._at((self.level + std_errors * spread) * self.count + 0.5)

    def _at(self, ranks: Floats) -> Floats:
        return np.asarray(self._ranked[np.clip(np.rint(ranks), 0, self.count + 1).astype(int)])


def _enclosed(value: float, low: float, high: float, confidence: float) -> SampleEstimate:
    """With the standard error of a normal estimate that had this interval."""
    low, high = float(low), float(high)
    error = (high - low) / (2 * float(special.ndtri((1 + confidence) / 2)))
    return SampleEstimate(value, low, high, error if math.isfinite(error) else math.nan)


class Gain:
    """The mean pfd of a node's best `member` over that of the `node`.

    Its intervals come from the delta method or, if the node seldom fails, from the extremes.
    """

    def __init__(self, node: Mean, member: Mean) -> None:
        self.node, self.member = node, member
        self.values = np.stack([node.values, member.values])
        self.value = ratio(member.values.mean(), node.values.mean())
        self._rough = node.few_differ or member.few_differ or not 0 < self.value < math.inf

    @property
    def all_agree(self) -> bool:
        return self.node.all_agree

    @property
    def _errors(self) -> Floats:
        """What each history adds to the error of the ratio, to first order."""
        node = self.node.values
        return np.asarray((self.member.values - self.value * node) / (node.mean() or math.nan))

    def estimate(self, confidence: float = CONFIDENCE) -> SampleEstimate:
        error = math.nan
        if math.isfinite(self.value):
            error = mean_and_error(self._errors, self.node.pool)[1]
        if self._rough or not error:
            node, member = self.node.estimate(confidence), self.member.estimate(confidence)
            low, high = ratio(member.low, node.high), ratio(member.high, node.low)
            return SampleEstimate(self.value, low, high, error)
        factor = math.exp(min(student(len(self.node.values), confidence) * error / self.value, 700))
        return SampleEstimate(self.value, self.value / factor, self.value * factor, error)

    def change(self, base: "Gain", confidence: float = CONFIDENCE) -> SampleEstimate:
        change, error = self.value - base.value, math.nan
        if math.isfinite(change):
            error = mean_and_error(self._errors - base._errors, self.node.pool)[1]
        if self._rough or base._rough:
            own, other = self.estimate(confidence), base.estimate(confidence)
            if not math.isfinite(change):
                return SampleEstimate(change, own.low - other.high, own.high - other.low, error)
            below = math.hypot(own.value - own.low, other.high - other.value)
            above = math.hypot(own.high - own.value, other.value - other.low)
            return SampleEstimate(change, change - below, change + above, error)
        reach = student(len(self.node.values), confidence) * error
        return SampleEstimate(change, change - reach, change + reach, error)


def ratio(member: float, node: float) -> float:
    """Infinite if only the member fails, and NaN if neither does."""
    return float(member / node) if node else math.inf if member else math.nan


def is_below(one: Sample, other: Sample, plans: int) -> bool:
    """Whether that is shown, for two out of so many `plans`.

    By Bonferroni's rule, the chance that it is said wrongly of any pair is at most 5%.
    """
    return one.change(other, 1 - (1 - CONFIDENCE) / max(math.comb(plans, 2), 1)).high < 0


def contenders(samples: Sequence[Sample], higher_is_better: bool) -> list[int]:
    """The plans that no other is shown to beat, the one that did best first."""
    sign = -1 if higher_is_better else 1

    def beats(one: int, other: int) -> bool:
        lower, higher = (samples[one], samples[other])[::sign]
        return is_below(lower, higher, len(samples))

    order = np.argsort([sign * sample.estimate().value for sample in samples], kind="stable")
    return [
        int(plan) for at, plan in enumerate(order) if not any(beats(x, plan) for x in order[:at])
    ]
