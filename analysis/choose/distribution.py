"""The distribution of a pfd, held as quantiles so that its scale does not matter."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial, reduce

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp, ndtr, ndtri

from relgrow.analysis.choose.quadrature import OUTERMOST, adaptive_grid, from_logit
from relgrow.simulator.arrays import Floats

SCORES = np.linspace(-7, 7, 701)  # the quantiles' levels, as standard normal scores
LEVELS = ndtr(SCORES)
_MASSES = np.diff(LEVELS)
SMALLEST_CHANCE = 1e-9  # a smaller one depends on what lies past the outermost quantiles
Tilted = tuple["PfdDistribution", float]
LogDensity = Callable[[Floats, Floats], Floats]  # of p and 1 − p


@dataclass(frozen=True, eq=False)
class PfdDistribution:
    """What is believed about a probability of failure on demand."""

    knots: Floats = field(repr=False)  # the quantiles at LEVELS, all above 0
    # For a rate θ: the distribution reweighted by exp(−θ pfd), and log E exp(−θ pfd).
    tilt: Callable[[float], Tilted] | None = field(default=None, repr=False)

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
            pfd = np.minimum(tilted._midpoints(), 1 - 1e-16)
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

    def chance_below(self, others: Iterable["PfdDistribution"]) -> float:
        """The chance that this pfd is the lowest, if all of them are independent."""
        return self._expect(lambda pfd: np.prod([1 - other.cdf(pfd) for other in others], axis=0))

    def _midpoints(self) -> Floats:
        return (self.knots[:-1] + self.knots[1:]) / 2

    def _expect(self, function: Callable[[Floats], Floats]) -> float:
        return float(np.sum(_MASSES * function(self._midpoints())))


def tabulate(density: LogDensity, low: float, high: float, guess: tuple[Floats, Floats]) -> Tilted:
    """The distribution with this log density on [low, high], and the log of its integral."""
    plain, log_area = _tilted(density, low, high, guess, 0, 0)
    tilt = partial(_tilted, density, low, high, guess, log_area)
    return PfdDistribution(plain.knots, tilt), log_area


def _tilted(
    density: LogDensity,
    low: float,
    high: float,
    guess: tuple[Floats, Floats],
    log_area: float,
    rate: float,
) -> Tilted:
    """The distribution in proportion to f(p) exp(−rate p), and log ∫ of that, less `log_area`."""

    def log_f(t: Floats) -> Floats:
        below, above, log_jacobian = from_logit(t, high - low, OUTERMOST)
        with np.errstate(all="ignore"):
            return density(low + below, (1 - high) + above) + log_jacobian - rate * below

    t, logs = adaptive_grid(log_f, float(guess[0]), float(guess[1]))
    height = np.exp(logs - logs.max())
    area = np.concatenate([[0], np.cumsum((height[:-1] + height[1:]) / 2 * np.diff(t))])
    knots = low + from_logit(_at_levels(area / area[-1], t), high - low)[0]
    log_integral = float(logs.max() + np.log(area[-1]) - rate * low)
    return PfdDistribution(np.minimum(knots, high)), log_integral - log_area


def weighted_sum(parts: Sequence[PfdDistribution], weights: Sequence[float]) -> PfdDistribution:
    """The distribution of Σ weight × part for independent parts: a convolution, not a mixture."""
    tiny, pairs = np.finfo(float).tiny, zip(parts, weights, strict=True)
    terms = [PfdDistribution(np.maximum(weight * part.knots, tiny)) for part, weight in pairs]
    knots = reduce(_add, sorted(terms, key=_interquartile_range)).knots
    tilt = partial(_tilted_sum, parts, weights) if all(part.tilt for part in parts) else None
    return PfdDistribution(np.minimum(knots, 1), tilt)


def _tilted_sum(parts: Sequence[PfdDistribution], weights: Sequence[float], rate: float) -> Tilted:
    """exp(−θ Σ w p) = Π exp(−θ w p), so each part is tilted by θ w and the logs add."""
    moved = [x.tilt(rate * weight) for x, weight in zip(parts, weights, strict=True) if x.tilt]
    return weighted_sum([part for part, _ in moved], weights), sum(log for _, log in moved)


def _interquartile_range(part: PfdDistribution) -> float:
    return part.quantile(0.75) - part.quantile(0.25)


def _add(first: PfdDistribution, second: PfdDistribution) -> PfdDistribution:
    """P(X + Y ≤ s) = E F_Y(s − X), with X the narrower of the two."""
    narrow, wide = sorted((first, second), key=_interquartile_range)
    # Sums of like quantiles are spread more widely than the sum's own, so they cover its range.
    points = narrow.knots + wide.knots
    cdf = _MASSES @ wide.cdf(points - narrow._midpoints()[:, None]) / _MASSES.sum()
    return PfdDistribution(np.exp(_at_levels(cdf, np.log(points))))


def _at_levels(cdf: Floats, points: Floats) -> Floats:
    """The points at which `cdf` reaches LEVELS, interpolated in normal scores."""
    scores = ndtri(np.clip(np.maximum.accumulate(cdf), 1e-300, 1 - 1e-15))
    return np.asarray(np.interp(SCORES, scores, points))
