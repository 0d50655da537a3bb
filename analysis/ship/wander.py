"""How far arrivals and closings stray from their forecasts, beyond chance, and how far together.

The evidence is the tracker's own past: what was foreseen at the end of each week, and what came.
A spell of fast or slow closing may last, so part of the latest error is carried forward.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from relgrow.analysis.ship.tracker import WEEK, recency
from relgrow.simulator.arrays import Floats, Ints

# A wander's standard deviation, as a share of the rate. These are equally likely beforehand.
SIZES = (0.0, 0.07, 0.14, 0.22, 0.31, 0.41, 0.53, 0.68, 0.9)
CORRELATIONS = (-0.6, -0.3, 0.0, 0.3, 0.6, 0.85)
# The share of the closings' error in the last weeks that lasts. Past this size it is a clear-out.
LASTING, LAST_WEEKS, LARGEST_LASTING = (0.0, 0.4, 0.8), 6, 1.5
# No forecast is made from fewer weeks than this. Errors count half after so many weeks.
FEWEST_WEEKS, HALF_LIFE = 3, 52


@dataclass(frozen=True)
class PastForecasts:
    """Counts that were foreseen at the ends of some weeks. Each array has an entry for each week.

    Attributes:
        variance: of `seen`, from chance and from the doubt in `expected`.
        response: d log(expected) / d log(rate), which is below 1 where bugs can run out.
    """

    expected: Floats
    seen: Floats
    variance: Floats
    response: Floats | float = 1.0

    def errors(self) -> tuple[Floats, Floats]:
        """The rate's relative error, and its variance. Square roots make counts nearly normal."""
        expected = np.maximum(self.expected, 1e-6)
        steadied = expected + 3 / 8
        slope = np.maximum(self.response, 1e-3) * expected / np.sqrt(steadied)
        centre = np.sqrt(steadied) * (1 - np.minimum(self.variance / (8 * steadied**2), 0.2))
        error = 2 * (np.sqrt(self.seen + 3 / 8) - centre) / slope
        return error, np.maximum(self.variance / steadied, 0.1) / slope**2


# From the weeks at whose ends to forecast, and how many weeks ahead, to arrivals and closings.
Records = Callable[[Ints, int], tuple[PastForecasts, PastForecasts]]


class Wander:
    """The posterior of the two sizes, their correlation and what lasts, for `days` ahead.

    `steady` is the prior chance that neither wanders at all.
    """

    def __init__(self, records: Records, weeks: int, days: int, steady: float) -> None:
        self._grid = np.reshape(np.meshgrid(SIZES, SIZES, CORRELATIONS, LASTING), (4, -1))
        self._lately = _lately(records, weeks)
        score = np.log((1 - steady) / len(SIZES) ** 2 + steady * ~self._grid[:2].any(axis=0))
        # Forecasts that overlap share their errors. Shorter ones stand in where long ones are few.
        for ahead, share in _ranges(weeks, days):
            step = max(ahead // 4, 1)
            origins = np.arange(weeks - ahead - 1, FEWEST_WEEKS - 2, -step)
            weights = recency(WEEK * (origins - origins[0]), HALF_LIFE) * share * step / ahead
            score += self._fit(*records(origins, ahead), origins) @ weights
        self._chances = special.softmax(score)

    def _closings(self, origins: Ints) -> tuple[Floats, Floats]:
        """(grid, origins): the mean and the size of the closings' wander after those weeks."""
        _, size, _, lasting = self._grid[:, :, None]
        error, variance = self._lately[:, origins]
        real = size**2 / (size**2 + variance)
        return lasting * real * error, size * np.sqrt(1 - lasting**2 * real)

    def _fit(self, arrivals: PastForecasts, closings: PastForecasts, origins: Ints) -> Floats:
        """(grid, origins): the log density of each pair of errors."""
        (x, own_x), (y, own_y) = arrivals.errors(), closings.errors()
        (size_x, _, correlation, _), (mean, size_y) = self._grid[..., None], self._closings(origins)
        xx, yy, xy = own_x + size_x**2, own_y + size_y**2, correlation * size_x * size_y
        y, determinant = y - mean, xx * yy - xy**2
        distance = (x * x * yy - 2 * x * y * xy + y * y * xx) / determinant
        return np.asarray(-(np.log(determinant) + distance) / 2)

    @property
    def sizes(self) -> Floats:
        """The standard deviations of the wander in arrivals and in closings."""
        return np.asarray(np.sqrt(self._grid[:2] ** 2 @ self._chances))

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """Factors for the rate of arrivals and for that of closings."""
        chosen = rng.choice(len(self._chances), count, p=self._chances)
        size_x, _, correlation, _ = self._grid[:, chosen]
        mean, size_y = (each[chosen, 0] for each in self._closings(np.array([-1])))
        x, other = rng.standard_normal((2, count))
        y = correlation * x + np.sqrt(1 - correlation**2) * other
        return _factor(size_x * x), _factor(mean + size_y * y)


def _lately(records: Records, weeks: int) -> Floats:
    """(2, weeks): the closings' error in the spell that ended with each week, and its variance."""
    lately, spell = np.array([np.zeros(weeks), np.full(weeks, np.inf)]), min(LAST_WEEKS, weeks // 3)
    origins = np.arange(FEWEST_WEEKS - 1, weeks - spell)
    if spell and len(origins):
        error, variance = records(origins, spell)[1].errors()
        lately[:, origins + spell] = np.minimum(error, LARGEST_LASTING), variance
    return lately


def _factor(error: Floats) -> Floats:
    return np.asarray(np.maximum(1 + error / 2, 0.1) ** 2)


def _ranges(weeks: int, days: int) -> list[tuple[int, float]]:
    """The weeks ahead at which to judge past forecasts, and the share that each range has."""
    ahead = min(max(round(days / WEEK), 1), (weeks - FEWEST_WEEKS + 1) // 2)
    if ahead < 1:
        return []
    shorter = max(ahead // 4, 1)
    return [(ahead, 1.0), (shorter, min(ahead / weeks, 0.5) * (shorter < ahead))]
