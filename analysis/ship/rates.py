"""Following a rate through weekly counts, when it may drift, wander and come in bursts.

log rate = a level + the week's own noise, and the level is a random walk with a steady drift. This
is the dynamic Poisson model of West, Harrison and Migon (1985). It is run for every size of drift,
walk and noise on a grid, and each run counts by how well it foretold the weeks so far.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from relgrow.analysis.ship.tracker import WEEK
from relgrow.simulator.arrays import Bools, Floats

# Standard deviations of the log rate, for one week, each with its prior chance.
DRIFTS = {0.0: 0.2, 0.04: 0.5, 0.15: 0.3}
WALKS = {0.0: 0.2, 0.03: 0.2, 0.06: 0.2, 0.12: 0.2, 0.24: 0.2}
NOISES = {0.0: 0.1, 0.15: 0.25, 0.3: 0.3, 0.6: 0.25, 1.0: 0.1}
# A week counts as at most this many times what was expected, so that an import is no new level.
BURST = 4


@dataclass(frozen=True)
class Rate:
    """What was known at the end of each week, about the log of the daily rate and its daily drift.

    `mean` is (weeks, 2), and `covariance` (weeks, 2, 2). `steady` is today's chance that the rate
    has neither walk nor noise.
    """

    mean: Floats
    covariance: Floats
    steady: float

    def variance(self, ahead: float) -> Floats:
        """(weeks,): of the log rate, `ahead` days on."""
        step = np.array([1, ahead])
        return np.asarray(self.covariance @ step @ step)

    def draw(self, rng: np.random.Generator, count: int) -> tuple[Floats, Floats]:
        """Today's rate and its drift, drawn together."""
        level, drift = rng.multivariate_normal(self.mean[-1], self.covariance[-1], count).T
        return np.exp(level - self.covariance[-1, 0, 0] / 2), drift


def follow(counts: Floats, days: Floats, *, drifts: bool, steady: float = 0.5) -> Rate:
    """The rate of `counts` for each of `days`. A week with no days tells nothing.

    `steady` is a prior chance, besides the grid's, that there is neither walk nor noise.
    """
    grids = (DRIFTS if drifts else {0.0: 1.0}), WALKS, NOISES
    drift, walk, noise = (x.ravel() ** 2 for x in np.meshgrid(*(list(each) for each in grids)))
    score = np.log(np.meshgrid(*(list(each.values()) for each in grids))).sum(axis=0).ravel()
    still = walk + noise == 0
    score[still] += np.log1p(steady / (1 - steady) / (WALKS[0] * NOISES[0]))
    first = slice(np.searchsorted(np.cumsum(counts), 5) + 1)
    mean, covariance = np.zeros((len(score), 2)), np.zeros((len(score), 2, 2))
    mean[:, 0] = np.log((counts[first].sum() + 0.5) / max(days[first].sum(), 1))
    covariance[:, 0, 0], covariance[:, 1, 1] = 1, drift / WEEK**2
    runs = []
    for count, exposure in zip(counts, days, strict=True):
        mean, covariance = _later(mean, covariance, WEEK / 2)
        covariance[:, 0, 0] += walk
        if exposure > 0:
            mean, covariance, fit = _seen(mean, covariance, noise, count, exposure)
            score = score + fit
        mean, covariance = _later(mean, covariance, WEEK / 2)
        runs.append((mean, covariance, score))
    means, covariances, scores = map(np.array, zip(*runs, strict=True))
    return _averaged(means, covariances, special.softmax(scores, axis=1), still)


def _later(mean: Floats, covariance: Floats, days: float) -> tuple[Floats, Floats]:
    step = np.array([[1, days], [0, 1]])
    return mean @ step.T, step @ covariance @ step.T


def _seen(
    mean: Floats, covariance: Floats, noise: Floats, count: float, days: float
) -> tuple[Floats, Floats, Floats]:
    """The belief after one count, and its log likelihood. The week's rate is taken as gamma."""
    variance = covariance[:, 0, 0] + noise
    shape, expected = 1 / variance, days * np.exp(mean[:, 0])
    gain = covariance[:, 0] / variance[:, None]
    ratio = np.minimum((shape + count) / (shape + expected), BURST)
    # A step in proportion to the count's log would follow batches at well below their mean.
    surprise = np.log1p(gain[:, 0] * (ratio - 1)) / gain[:, 0]
    learnt = variance - 1 / (shape + count)
    fit = special.gammaln(shape + count) - special.gammaln(shape) + count * np.log(expected / shape)
    return (
        mean + gain * surprise[:, None],
        covariance - learnt[:, None, None] * gain[:, :, None] * gain[:, None, :],
        fit - (shape + count) * np.log1p(expected / shape),
    )


def _averaged(means: Floats, covariances: Floats, weights: Floats, steady: Bools) -> Rate:
    """The first two moments over the runs. The first three arguments begin with (weeks, runs)."""
    mean = np.einsum("wr,wri->wi", weights, means)
    apart = means - mean[:, None]
    spread = covariances + apart[..., :, None] * apart[..., None, :]
    return Rate(mean, np.einsum("wr,wrij->wij", weights, spread), float(weights[-1] @ steady))
