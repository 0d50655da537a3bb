"""What the forecast allows a failure rate to do, and how likely each way is before any data.

    log rate = a curve + a random walk + noise

Curves and kinds of variation each form a grid. No prior has a unit of time.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import special

from relgrow.analysis.fit.curves import Shape
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.models import model_named
from relgrow.simulator.arrays import Floats


class Curves(NamedTuple):
    """Curves of one model that differ in their time scale: when they peak, or how soon they fall.

    `shape` turns scales into the curve's arguments. `spacing` is that of the scales' logarithms,
    and is None where the curve has no scale. `prior` is the probability of them all.
    """

    name: str
    prior: float
    spacing: float | None
    shape: Callable[[Floats], Shape]


def _pareto(power: float) -> Callable[[Floats], Shape]:
    return lambda scale: (np.full_like(scale, power), (power + 1) * scale)


def _peaked(widths: float) -> Callable[[Floats], Shape]:
    """A peak that lies so many of its widths after time 0."""
    return lambda scale: (scale * (widths > 0), scale / max(widths, 1))


# Pareto is the Poisson form of Littlewood's model, and Goel-Okumoto of Jelinski-Moranda. Some
# curves must fall faster than these, or an exponential fall would always be forecast too high.
CURVES = (
    Curves("constant-rate", 0.08, None, lambda _: ()),
    Curves("duane", 0.08, None, lambda exponent: (exponent,)),
    Curves("musa-okumoto", 0.08, 0.5, lambda scale: (1 / scale,)),
    Curves("pareto", 0.04, 0.4, _pareto(0.5)),
    Curves("pareto", 0.10, 0.4, _pareto(1.0)),
    Curves("pareto", 0.10, 0.4, _pareto(3.0)),
    Curves("goel-okumoto", 0.22, 0.2, lambda scale: (1 / scale,)),
    Curves("gamma", 0.06, 0.3, lambda scale: (np.full_like(scale, 2.0), 1 / scale)),
    Curves("truncated-normal", 0.15, 0.2, _peaked(0.0)),
    Curves("truncated-logistic", 0.03, 0.25, _peaked(1.5)),
    Curves("truncated-logistic", 0.03, 0.2, _peaked(3.0)),
    Curves("truncated-logistic", 0.03, 0.12, _peaked(6.0)),
)
_DUANE_EXPONENTS = np.geomspace(0.2, 3.2, 24)
_REACH = 5.0  # of the scales, as a factor before the first failure and beyond the log's length
_LEAST = -600.0  # a logarithm that stands for "none"

# The walk's standard deviation while the log's length grows by a factor of e.
WALKS = (0.0, 0.15, 0.3, 0.6, 1.2, 2.4)
# The noise's standard deviation, and its correlation from one step to the next.
NOISES = ((0.0, 0.0), (0.25, 0.0), (0.6, 0.0), (1.2, 0.0), (2.4, 0.0), (0.6, 0.8), (1.2, 0.8))


class CurveGrid:
    """C curves, with time scales from before the log's first failure to after its end.

    The scales are counted from that failure, so a longer log only adds curves to the grid.
    """

    def __init__(self, log: FailureLog) -> None:
        # Within a period, the first failure may have come well before its end.
        first, end = log.times[log.earliest_prediction - 1] / (5 if log.grouped else 1), log.end
        values, scales, shares = zip(*(_grid(row, first, end) for row in CURVES), strict=True)
        shapes = (row.shape(each[:, None]) for row, each in zip(CURVES, values, strict=True))
        self._rows = list(zip((model_named(row.name) for row in CURVES), shapes, strict=True))
        self.names = np.repeat([row.name for row in CURVES], list(map(len, values)))
        self._scale, self._share = np.concatenate(scales), np.concatenate(shares)

    @np.errstate(all="ignore")
    def log_prior(self, length: float) -> Floats:
        """[C], for a log of that `length`: a time scale is log-logistic, about half the length."""
        ratio = 2 * self._scale / length
        density = np.where(self._scale > _REACH * length, 0.0, ratio / (1 + ratio) ** 2)
        return np.asarray(np.log(self._share * np.where(np.isnan(ratio), 1.0, density)))

    @np.errstate(all="ignore")
    def log_rates(self, times: Floats) -> Floats:
        """Each curve's log rate at `times`: [C, T]."""
        rows = [model.curve.log_rate(times[None], *shape) for model, shape in self._rows]
        return np.fmax(np.vstack(rows), _LEAST)

    @np.errstate(all="ignore")
    def log_masses(self, edges: Floats) -> Floats:
        """The log of each curve's integral between neighbouring `edges`: [C, T − 1]."""
        rows = [model.curve.log_masses(edges[None], shape) for model, shape in self._rows]
        return np.fmax(np.vstack(rows), _LEAST)


def _grid(row: Curves, first: float, end: float) -> tuple[Floats, Floats, Floats]:
    """What `row.shape` is given, the time scales (NaN for none), and the curves' prior shares."""
    if row.spacing:
        logs = np.arange(0, np.log(_REACH**2 * end / first), row.spacing)
        scales = first / _REACH * np.exp(logs)
        return scales, scales, np.full(len(scales), row.prior * row.spacing)
    exponents = _DUANE_EXPONENTS if row.name == "duane" else np.ones(1)
    lognormal = special.softmax(-0.5 * (np.log(exponents / 0.8) / 0.5) ** 2)
    return exponents, exponents * np.nan, row.prior * lognormal


class Variation(NamedTuple):
    """Ways in which a rate strays from its curve; each array has an entry for each way.

    `walk` is the random walk's variance for each unit of log time. `noise` is the variance of a
    first-order autoregression over the log's steps, and `correlation` its coefficient.
    """

    walk: Floats
    noise: Floats
    correlation: Floats

    def averaged(self, steps: Floats | float) -> tuple[Floats, Floats]:
        """The noise's mean over the next `steps` (at least 1): its slope on today's, its variance.

        With ρ the correlation, the slope is a = ρ (1 − ρ^m) / (m (1 − ρ)), and the variance is
        the noise's own times (1 + ρ − 2a) / (m (1 − ρ)).
        """
        rho = self.correlation
        slope = rho * (1 - rho**steps) / (steps * (1 - rho))
        return slope, self.noise * (1 + rho - 2 * slope) / (steps * (1 - rho))


def variations() -> tuple[Variation, Floats]:
    """Every pair of a walk and a noise, the one with neither first; and their log priors."""
    walk, noise, correlation = np.array([(w, *n) for w, n in product(WALKS, NOISES)]).T
    prior = np.where(noise > 0, 1.0, 3.0)  # a third is on no noise
    return Variation(walk**2, noise**2, correlation), np.log(prior / prior.sum())


_SHAPES = np.geomspace(1e13, 1e-3, 2_000)
_LOG_VARIANCES, _LOG_SHAPES = np.log(special.zeta(2, _SHAPES)), np.log(_SHAPES)


def gamma_shape(variance: Floats) -> Floats:
    """The shape α of the gamma distribution whose logarithm has this variance: ψ′(α) = variance."""
    return np.asarray(np.exp(np.interp(np.log(variance), _LOG_VARIANCES, _LOG_SHAPES)))


def noise_mean(variance: Floats, grouped: bool) -> Floats:
    """The mean of noise that leaves the long-run rate as it is: about ∓ variance / 2.

    Noise in counts must keep their mean, and noise in gaps theirs, which is the rate's inverse.
    """
    shape = gamma_shape(variance)
    return np.asarray((special.digamma(shape) - np.log(shape)) * (1 if grouped else -1))
