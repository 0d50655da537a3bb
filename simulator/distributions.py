"""The distributions of fault sizes, of times and of the work that a fix takes."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np

from relgrow.simulator.arrays import Floats
from relgrow.simulator.model import Distribution, Law, Observed


@dataclass(frozen=True)
class Family:
    """`draw` takes a generator, a shape and the parameters.

    `alternatives` are other ways to give one parameter: each maps to that parameter's name, and
    to a function of the alternative's value and of the other parameters.
    """

    parameters: tuple[str, ...]
    draw: Callable[..., Floats]
    alternatives: Mapping[str, tuple[str, Callable[..., float]]] = field(default_factory=dict)


FAMILIES = {
    "gamma": Family(
        ("shape", "rate"),
        lambda rng, size, shape, rate: rng.standard_gamma(shape, size) / rate,
        {
            "mean": ("rate", lambda mean, shape: shape / mean),
            "scale": ("rate", lambda scale, shape: 1 / scale),
        },
    ),
    "lognormal": Family(
        ("mu", "sigma"),
        lambda rng, size, mu, sigma: rng.lognormal(mu, sigma, size),
        {
            "mean": ("mu", lambda mean, sigma: math.log(mean) - sigma * sigma / 2),
            "median": ("mu", lambda median, sigma: math.log(median)),
        },
    ),
    "exponential": Family(
        ("rate",),
        lambda rng, size, rate: rng.standard_exponential(size) / rate,
        {"mean": ("rate", lambda mean: 1 / mean)},
    ),
    "uniform": Family(("low", "high"), lambda rng, size, low, high: rng.uniform(low, high, size)),
    "loguniform": Family(
        ("low", "high"),
        lambda rng, size, low, high: np.exp(rng.uniform(math.log(low), math.log(high), size)),
    ),
    "pareto": Family(
        ("shape", "minimum"),
        lambda rng, size, shape, minimum: minimum * (1 + rng.pareto(shape, size)),
    ),
    "weibull": Family(
        ("shape", "scale"), lambda rng, size, shape, scale: scale * rng.weibull(shape, size)
    ),
    "beta": Family(("a", "b"), lambda rng, size, a, b: rng.beta(a, b, size)),
}


def draw(what: Law, rng: np.random.Generator, shape: tuple[int, ...]) -> Floats:
    """An array of draws; a number stands for itself."""
    if isinstance(what, Observed):
        return np.take(
            what.values, np.cumsum(what.chances).searchsorted(rng.random(shape)), mode="clip"
        )
    if not isinstance(what, Distribution):
        return np.full(shape, what)
    with np.errstate(over="ignore"):
        values = FAMILIES[what.family].draw(rng, shape, *what.parameters)
    return np.minimum(values, 1e300, out=values)
