"""The predictors that the default forecast combines: growth curves and recent rates.

Each holds a belief about the failure rate in the same form: a weighted set of shapes, each times a
factor that has a gamma distribution. Every prediction is then a sum of closed forms.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from relgrow.analysis.fit import curves
from relgrow.analysis.fit.curves import Curve, Shape
from relgrow.analysis.fit.likelihood import objective, shape_at
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.models import Model
from relgrow.analysis.fit.prefixes import Prefixes
from relgrow.simulator.arrays import Floats, Ints

_GRID = 32
_ZOOMS = 4
_NEGLIGIBLE = 12.0  # in log-likelihood
_CHUNK = 5_000


@dataclass(frozen=True, kw_only=True)
class Beliefs:
    """P beliefs of G shapes each. Arrays are [P, G], or broadcast to it.

    With probability exp(`log_weight`), the rate is the curve of that `shape` times a factor that
    is Gamma(`evidence`, rate exp(`log_exposure`)).
    """

    curve: Curve
    shape: Shape
    log_weight: Floats
    evidence: Floats
    log_exposure: Floats

    def take(self, rows: Ints) -> "Beliefs":
        """The beliefs with those indices."""
        return Beliefs(
            curve=self.curve,
            shape=[each[rows] for each in self.shape],
            log_weight=self.log_weight[rows],
            evidence=self.evidence[rows],
            log_exposure=self.log_exposure[rows],
        )

    def relative_mass(self, start: Floats | float, stop: Floats | float) -> Floats:
        """The failures expected from `start` to `stop`, for each unit of evidence."""
        return np.exp(self.curve.log_mass(start, stop, self.shape) - self.log_exposure)


@np.errstate(all="ignore")
def curve_beliefs(model: Model, data: Prefixes) -> Beliefs:
    """The posterior of a Poisson model of one coordinate or none, given each prefix.

    The prior is flat in the coordinate and in the log of the factor, so it has no unit. The grid
    closes in on the range where the likelihood is not negligible.
    """
    rows, log_likelihood = np.arange(len(data)), objective(model, data)
    points, values = np.empty((len(data), 1, 0)), np.zeros((len(data), 1))
    for axis in model.axes:
        low, high = np.full(len(data), axis.low), np.full(len(data), axis.high)
        for _ in range(_ZOOMS):
            width = (high - low) / _GRID
            grid = low[:, None] + width[:, None] * (np.arange(_GRID) + 0.5)
            points = grid[..., None]
            values = log_likelihood(rows, points)
            matters = values >= values.max(axis=1, keepdims=True) - _NEGLIGIBLE
            low = np.maximum(np.where(matters, grid, np.inf).min(axis=1) - width, axis.low)
            high = np.minimum(np.where(matters, grid, -np.inf).max(axis=1) + width, axis.high)
    shape = shape_at(model, data, rows, points)
    return Beliefs(
        curve=model.curve,
        shape=shape,
        log_weight=special.log_softmax(values, axis=1),
        evidence=data.failures[:, None],
        log_exposure=model.curve.log_mass(0.0, data.scales.end[:, None], shape),
    )


def recent_beliefs(log: FailureLog, discount: float, *, by_period: bool = False) -> Beliefs:
    """After each step, the rate as Gamma(Σ d^age, Σ d^age × gap), with d the `discount`.

    Age is in failures, and those of one period are taken to be evenly spaced. With `by_period`
    it is in periods, and half a failure is added, or a quiet spell would rule out any more.
    """
    counts, widths = log.counts, np.diff(log.edges)
    if by_period:
        kept, new_evidence, new_exposure = np.full(len(counts), discount), counts, widths
    else:
        kept = discount**counts
        new_evidence = (1 - kept) / (1 - discount)
        new_exposure = widths * np.where(counts > 0, new_evidence / np.maximum(counts, 1), 1.0)
    sums, evidence, exposure = [], 0.0, 0.0
    for keep, failures, time in zip(
        kept.tolist(), new_evidence.tolist(), new_exposure.tolist(), strict=True
    ):
        evidence, exposure = keep * evidence + failures, keep * exposure + time
        sums.append((evidence, exposure))
    evidences, exposures = np.array(sums).T
    if not log.grouped:
        # A long run of ties says that the clock is coarse, not that the rate has no bound.
        smallest_gap = np.minimum.accumulate(np.where(widths > 0, widths, np.inf))
        exposures = np.maximum(exposures, smallest_gap / 2)
    return Beliefs(
        curve=curves.CONSTANT,
        shape=(),
        log_weight=np.zeros((len(counts), 1)),
        evidence=evidences[:, None] + (0.5 if by_period else 0.0),
        log_exposure=np.log(exposures)[:, None],
    )


@np.errstate(all="ignore")
def predict(log: FailureLog, beliefs: Beliefs, held: Ints) -> tuple[Floats, Floats]:
    """For each step that can be predicted, its log density and the chance of a smaller value.

    `held` gives, for each of those steps, the index of the belief held just before it.
    """
    steps = np.arange(log.earliest_prediction, len(log.times))
    log_density, below = np.empty(len(steps)), np.empty(len(steps))
    for first in range(0, len(steps), _CHUNK):
        part = slice(first, first + _CHUNK)
        belief, step = beliefs.take(held[part]), steps[part, None]
        mass = belief.relative_mass(log.times[step - 1], log.times[step])
        if log.grouped:
            count = log.counts[step]
            each = log_count_probability(count, belief.evidence, mass)
            smaller = np.where(count > 0, count_cdf(count - 1, belief.evidence, mass), 0.0)
        else:
            log_rate = belief.curve.log_rate(log.times[step], *belief.shape) - belief.log_exposure
            each = np.log(belief.evidence) + log_rate - (belief.evidence + 1) * np.log1p(mass)
            smaller = -np.expm1(-belief.evidence * np.log1p(mass))
        each = np.where(np.isnan(each), -np.inf, each)
        log_density[part] = special.logsumexp(belief.log_weight + each, axis=1)
        below[part] = np.nansum(np.exp(belief.log_weight) * smaller, axis=1)
    return log_density, below


def log_count_probability(count: Floats, evidence: Floats, mass: Floats) -> Floats:
    """The negative binomial: a Poisson count whose mean is `mass` times a Gamma(`evidence`)."""
    ways = (
        special.gammaln(evidence + count) - special.gammaln(evidence) - special.gammaln(count + 1)
    )
    return np.asarray(ways + special.xlogy(count, mass) - (evidence + count) * np.log1p(mass))


def count_cdf(count: Floats | float, evidence: Floats, mass: Floats) -> Floats:
    """The chance that such a count is at most `count`."""
    return np.asarray(special.betainc(evidence, count + 1, 1 / (1 + mass)))
