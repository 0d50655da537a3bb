"""The distribution of a pfd, held as quantiles so that its scale does not matter."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import reduce

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp, ndtr, ndtri

from relgrow.analysis.choose.quadrature import OUTERMOST, stretch, trace
from relgrow.simulator.arrays import Floats

SCORES = np.linspace(-7, 7, 701)  # the quantiles' levels, as standard normal scores
LEVELS = ndtr(SCORES)
_MASSES = np.diff(LEVELS)
SMALLEST_CHANCE = 1e-9  # a smaller one depends on what lies past the outermost quantiles


@dataclass(frozen=True, eq=False)
class Distribution:
    """What is believed about a probability of failure on demand."""

    knots: Floats = field(repr=False)  # the quantiles at LEVELS, all above 0
    # For a rate θ: the distribution reweighted by exp(−θ pfd), and log E exp(−θ pfd).
    tilt: Callable[[float], tuple["Distribution", float]] | None = field(default=None, repr=False)

    def quantile(self, level: float) -> float:
        """The pfd that is not exceeded with probability `level`."""
        return float(np.exp(np.interp(ndtri(level), SCORES, np.log(self.knots))))

    def cdf(self, pfd: ArrayLike) -> Floats:
        """The chance that the pfd is at most `pfd`."""
        chances: Floats = np.interp(np.asarray(pfd, float), self.knots, LEVELS, left=0, right=1)
        return chances

    def mean(self) -> float:
        """The chance of failing on the next demand."""
        return self._expect(lambda pfd: pfd)

    def log_survival(self, demands: float) -> float:
        """log E (1 − pfd)^demands: the log of the chance of no failure in a mission.

        A very small chance comes from far below the lowest quantile. The distribution is then
        tilted until it covers that place, which is where θ = demands / (1 − pfd).
        """
        tilted, log_scale, rate = self, 0.0, 0.0
        low, high = demands, math.inf
        for _ in range(60):
            pfd = np.minimum(tilted._atoms(), 1 - 1e-16)
            logs = np.log(_MASSES) + demands * np.log1p(-pfd) + rate * pfd
            total = float(logsumexp(logs))
            if self.tilt is None or np.exp(logs[[0, -1]] - total).sum() < 1e-5:
                break
            wanted = demands / (1 - float(_MASSES @ pfd))
            if rate:
                low, high = (rate, min(high, wanted)) if wanted > rate else (max(low, wanted), rate)
            rate = math.sqrt(low * high) if rate else low
            tilted, log_scale = self.tilt(rate)
        return min(log_scale + total, 0.0)

    def chance_below(self, others: Iterable["Distribution"]) -> float:
        """The chance that this pfd is the lowest, if all of them are independent."""
        return self._expect(lambda pfd: np.prod([1 - other.cdf(pfd) for other in others], axis=0))

    def _atoms(self) -> Floats:
        return (self.knots[:-1] + self.knots[1:]) / 2

    def _expect(self, function: Callable[[Floats], Floats]) -> float:
        return float(np.sum(_MASSES * function(self._atoms())))


def tabulate(
    log_density: Callable[[Floats, Floats], Floats],
    low: float,
    high: float,
    guess: tuple[Floats, Floats],
) -> tuple[Distribution, float]:
    """The distribution with `log_density(p, 1 − p)` on [low, high], and the log of its integral."""

    def tilted(rate: float) -> tuple[Floats, float]:
        def stretched(t: Floats) -> Floats:
            below, above, log_jacobian = stretch(t, high - low, OUTERMOST)
            with np.errstate(all="ignore"):
                return log_density(low + below, (1 - high) + above) + log_jacobian - rate * below

        t, logs = trace(stretched, float(guess[0]), float(guess[1]))
        height = np.exp(logs - logs.max())
        area = np.concatenate([[0], np.cumsum((height[:-1] + height[1:]) / 2 * np.diff(t))])
        knots = low + stretch(_at_levels(area / area[-1], t), high - low)[0]
        return np.minimum(knots, high), float(logs.max() + np.log(area[-1]) - rate * low)

    knots, log_area = tilted(0)

    def tilt(rate: float) -> tuple[Distribution, float]:
        moved, log_moved_area = tilted(rate)
        return Distribution(moved), log_moved_area - log_area

    return Distribution(knots, tilt), log_area


def weighted_sum(parts: Sequence[Distribution], weights: Sequence[float]) -> Distribution:
    """The distribution of Σ weight × part for independent parts: a convolution, not a mixture."""
    pairs = list(zip(parts, weights, strict=True))

    def tilt(rate: float) -> tuple[Distribution, float]:
        moved = [part.tilt(rate * weight) for part, weight in pairs if part.tilt]
        return weighted_sum([part for part, _ in moved], weights), sum(log for _, log in moved)

    tiny = np.finfo(float).tiny
    terms = [Distribution(np.maximum(weight * part.knots, tiny)) for part, weight in pairs]
    knots = reduce(_add, sorted(terms, key=_spread)).knots
    return Distribution(np.minimum(knots, 1), tilt if all(part.tilt for part in parts) else None)


def _spread(part: Distribution) -> float:
    return part.quantile(0.75) - part.quantile(0.25)


def _add(first: Distribution, second: Distribution) -> Distribution:
    narrow, wide = sorted((first, second), key=_spread)
    # Sums of like quantiles are spread more widely than the sum's own, so they cover its range.
    points = narrow.knots + wide.knots
    cdf = _MASSES @ wide.cdf(points - narrow._atoms()[:, None]) / _MASSES.sum()
    return Distribution(np.exp(_at_levels(cdf, np.log(points))))


def _at_levels(cdf: Floats, points: Floats) -> Floats:
    scores = ndtri(np.clip(np.maximum.accumulate(cdf), 1e-300, 1 - 1e-15))
    return np.asarray(np.interp(SCORES, scores, points))
