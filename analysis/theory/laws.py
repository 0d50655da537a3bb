"""The model's distributions, written apart from the engines' samplers on purpose.

They have the methods of SciPy's, but rest on `scipy.special`, since `scipy.stats` is slow to load.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from relgrow.simulator.arrays import Floats
from relgrow.simulator.model import Distribution, Observed

Function = Callable[[Any], Any]


class Functions(NamedTuple):
    """F, 1 − F, their inverses, and log(1 − F)."""

    cdf: Function
    sf: Function
    ppf: Function
    isf: Function
    logsf: Function


def _of_score(score: Function, inverse: Function) -> Functions:
    """`score` makes the variate a standard normal one."""
    return Functions(
        lambda x: special.ndtr(score(x)),
        lambda x: special.ndtr(-score(x)),
        lambda level: inverse(special.ndtri(level)),
        lambda level: inverse(-special.ndtri(level)),
        lambda x: special.log_ndtr(-score(x)),
    )


def _of_hazard(hazard: Function, inverse: Function) -> Functions:
    """`hazard` makes the variate a standard exponential one."""
    return Functions(
        lambda x: -np.expm1(-hazard(np.maximum(x, 0))),
        lambda x: np.exp(-hazard(np.maximum(x, 0))),
        lambda level: inverse(-np.log1p(-level)),
        lambda level: inverse(np.abs(np.log(level))),
        lambda x: -hazard(np.maximum(x, 0)),
    )


def _of_tails(cdf: Function, sf: Function, ppf: Function, isf: Function) -> Functions:
    def logsf(x: Floats) -> Any:
        return np.where(cdf(x) < 0.5, np.log1p(-cdf(x)), np.log(sf(x)))

    return Functions(cdf, sf, ppf, isf, logsf)


def _uniform(
    low: float, high: float, scale: Function = np.asarray, back: Function = np.asarray
) -> Functions:
    """Uniform on some `scale`."""
    bottom, top = scale(low), scale(high)
    return _of_tails(
        lambda x: (scale(np.clip(x, low, high)) - bottom) / (top - bottom),
        lambda x: (top - scale(np.clip(x, low, high))) / (top - bottom),
        lambda level: back(bottom + level * (top - bottom)),
        lambda level: back(top - level * (top - bottom)),
    )


def _gamma(shape: float, rate: float) -> Functions:
    return _of_tails(
        lambda x: special.gammainc(shape, np.maximum(x, 0) * rate),
        lambda x: special.gammaincc(shape, np.maximum(x, 0) * rate),
        lambda level: special.gammaincinv(shape, level) / rate,
        lambda level: special.gammainccinv(shape, level) / rate,
    )


def _beta(a: float, b: float) -> Functions:
    return _of_tails(
        lambda x: special.betainc(a, b, np.clip(x, 0, 1)),
        lambda x: special.betaincc(a, b, np.clip(x, 0, 1)),
        partial(special.betaincinv, a, b),
        partial(special.betainccinv, a, b),
    )


def _poisson(mean: float) -> Functions:
    def ppf(level: Floats) -> Floats:
        """By bisection: the least count whose cdf reaches the level."""
        low = np.full(np.shape(level), -1.0)
        high = low + np.ceil(mean + 10 * np.sqrt(mean) + 50)
        for _ in range(int(np.max(high, initial=1)).bit_length() + 1):
            middle = np.ceil((low + high) / 2)
            enough = special.pdtr(middle, mean) >= level
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return np.asarray(high)

    return _of_tails(
        lambda x: special.pdtr(x, mean),
        lambda x: special.pdtrc(x, mean),
        ppf,
        lambda level: ppf(1 - level),
    )


_LAWS: dict[str, Callable[..., Functions]] = {
    "gamma": _gamma,
    "lognormal": lambda mu, sigma: _of_score(
        lambda x: (np.log(np.maximum(x, 0)) - mu) / sigma, lambda z: np.exp(mu + sigma * z)
    ),
    "exponential": lambda rate: _of_hazard(lambda x: x * rate, lambda h: h / rate),
    "uniform": _uniform,
    "loguniform": partial(_uniform, scale=np.log, back=np.exp),
    "pareto": lambda shape, minimum: _of_hazard(
        lambda x: shape * np.log(np.maximum(x / minimum, 1)), lambda h: minimum * np.exp(h / shape)
    ),
    "weibull": lambda shape, scale: _of_hazard(
        lambda x: (x / scale) ** shape, lambda h: scale * h ** (1 / shape)
    ),
    "beta": _beta,
    # Only an uncertain key can have these.
    "normal": lambda mean, sd: _of_score(lambda x: (x - mean) / sd, lambda z: mean + sd * z),
    "poisson": _poisson,
}


def _quietly(function: Function, at: ArrayLike) -> Any:
    """The ends of a range give 0 and inf, and no warning."""
    with np.errstate(divide="ignore", over="ignore"):
        return function(np.asarray(at, dtype=np.float64))


class ObservedFunctions:
    """An `Observed` table, with those of the `Functions` that are used on one."""

    def __init__(self, table: Observed) -> None:
        self.values, self.chances = np.array(table.values), np.array(table.chances)
        self._below = np.append(0, np.cumsum(self.chances))

    def cdf(self, x: Floats) -> Floats:
        return np.asarray(self._below[np.searchsorted(self.values, x, side="right")])

    def ppf(self, levels: ArrayLike) -> Floats:
        return np.asarray(self.values.take(np.searchsorted(self._below[1:], levels), mode="clip"))


def law(distribution: Distribution | Observed) -> Any:
    """Its `Functions`, or its `ObservedFunctions`."""
    if isinstance(distribution, Observed):
        return ObservedFunctions(distribution)
    functions = _LAWS[distribution.family](*distribution.parameters)
    return Functions(*(partial(_quietly, each) for each in functions))
