"""The model's distributions as SciPy's, written apart from the engines' samplers on purpose."""

import math
from collections.abc import Callable
from typing import Any

from scipy import stats

from relgrow.simulator.model import Distribution

_LAWS: dict[str, Callable[..., Any]] = {
    "gamma": lambda shape, rate: stats.gamma(shape, scale=1 / rate),
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, scale=math.exp(mu)),
    "exponential": lambda rate: stats.expon(scale=1 / rate),
    "uniform": lambda low, high: stats.uniform(low, high - low),
    "loguniform": stats.loguniform,
    "pareto": lambda shape, minimum: stats.pareto(shape, scale=minimum),
    "weibull": lambda shape, scale: stats.weibull_min(shape, scale=scale),
    "beta": stats.beta,
}


def law(distribution: Distribution) -> Any:
    """The frozen SciPy distribution."""
    return _LAWS[distribution.family](*distribution.parameters)
