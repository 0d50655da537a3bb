"""The mean of one value for each history, with an interval that is never falsely sure."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from relgrow.analysis.estimate import Estimate
from relgrow.analysis.wording import number
from relgrow.simulator.arrays import Floats

CONFIDENCE = 0.95
# If fewer histories than this differ from the rest, the mean is too skewed for Student's t.
FEW = 50
# Values that differ by less than this share are the same but for rounding.
ROUNDING = 1e-12


@dataclass(frozen=True)
class SampleEstimate(Estimate):
    std_error: float


class SampledDraws(NamedTuple):
    """The draws of the uncertain keys, where they are only a sample of their distributions.

    Attributes:
        draws: how many of them the histories took.
        error: what their being a sample adds to the standard error of a mean of some values.
    """

    draws: int
    error: Callable[[Floats], float]


def independent(histories: int, pool: SampledDraws | None) -> int:
    """How many chances a rare outcome has had to show itself."""
    return histories if pool is None else min(histories, pool.draws)


def mean_and_error(values: Floats, pool: SampledDraws | None = None) -> tuple[float, float]:
    """The mean and its standard error, which one value does not have."""
    if values.min() == values.max():
        return float(values[0]), 0.0 if len(values) > 1 else math.nan
    error = float(values.std(ddof=1)) / math.sqrt(len(values))
    mean = float(values.mean())
    mean = mean if abs(mean) > ROUNDING * np.abs(values).mean() else 0.0
    return mean, math.hypot(error, pool.error(values)) if pool else error


def student(histories: int, confidence: float) -> float:
    """How many standard errors an interval reaches to each side."""
    return float(special.stdtrit(max(histories - 1, 1), (1 + confidence) / 2))


def not_certain(trials: int) -> str:
    """What to say after so many trials that all agree: Clopper and Pearson's bound."""
    most = -math.expm1(math.log((1 - CONFIDENCE) / 2) / trials)
    return (
        "That does not make it certain: the chance of another outcome may be up to "
        f"{number(100 * most, 2)}%."
    )


class Mean:
    """The mean of `values`, each of which could have been anything from `least` to `most`."""

    def __init__(
        self, values: Floats, pool: SampledDraws | None, most: float, least: float = 0.0
    ) -> None:
        self.values, self.pool = values, pool
        self.least, self.most = min(least, values.min()), max(most, values.max())
        self._usual = float(np.quantile(values, 0.5, method="lower"))
        apart = values - self._usual
        # What each history that differs, by more than rounding, adds to the mean.
        self._parts = apart[np.abs(apart) > ROUNDING * abs(self._usual)] / len(values)

    @property
    def all_agree(self) -> bool:
        return not self._parts.size and self.least < self.most

    @property
    def few_differ(self) -> bool:
        return len(self._parts) < min(FEW, len(self.values) / 2)

    def estimate(self, confidence: float = CONFIDENCE) -> SampleEstimate:
        mean, error = mean_and_error(self.values, self.pool)
        below = above = student(len(self.values), confidence) * error
        if self.few_differ:
            below, above = self._margins(confidence)
        return SampleEstimate(
            mean, max(mean - below, self.least), min(mean + above, self.most), error
        )

    def change(self, base: "Mean", confidence: float = CONFIDENCE) -> SampleEstimate:
        """From the differences between histories that had the same random numbers."""
        changes = self.values - base.values
        changes[np.abs(changes) <= ROUNDING * np.abs(base.values)] = 0
        most, least = self.most - base.least, self.least - base.most
        return Mean(changes, self.pool, most, least).estimate(confidence)

    def _margins(self, confidence: float) -> tuple[float, float]:
        """Rises and falls from the usual value are rare events, whose margins add as squares.

        One more might be as large as the largest seen or, if none was, as large as is possible.
        """
        parts, pool, tail = self._parts, self.pool, (1 - confidence) / 2
        rooms = np.array([self.most - self._usual, self._usual - self.least])
        rise, fall = rooms / independent(len(self.values), pool)
        doubt = 0.0
        if parts.size:
            rise, fall = np.minimum([rise, fall], np.abs(parts).max())
            doubt = student(pool.draws, confidence) * pool.error(self.values) if pool else 0.0
        less_rise, more_rise = _rare_margins(parts[parts > 0], rise, tail)
        less_fall, more_fall = _rare_margins(-parts[parts < 0], fall, tail)
        return math.hypot(less_rise, more_fall, doubt), math.hypot(more_rise, less_fall, doubt)


def _rare_margins(seen: Floats, another: float, tail: float) -> tuple[float, float]:
    """How far the expected sum of rare events may lie below and above the sum of those `seen`.

    This is the gamma interval of Fay and Feuer (1997): Poisson's exact one, for equal events.
    """

    def quantile(events: Floats, level: float) -> float:
        if not (total := float(events.sum())):
            return 0.0
        shape = 1 / np.square(events / total).sum()
        return float(total * special.gammaincinv(shape, level) / shape)

    total = float(seen.sum())
    return total - quantile(seen, tail), quantile(np.append(seen, another), 1 - tail) - total
