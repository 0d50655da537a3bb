"""How long a bug that is open already will stay so, given its age.

With survival function S, a delay that is known to exceed the age a is S⁻¹(S(a) e^−E), where E is
standard exponential.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from relgrow.simulator.arrays import Floats
from relgrow.simulator.model import Delay, Distribution, Observed

# Each of these takes the ages, the E and the family's parameters. It gives S(a) and that delay.
Beyond = tuple[Floats, Floats]


def _gamma(age: Floats, e: Floats, shape: float, rate: float) -> Beyond:
    """Where S underflows, the hazard has all but settled."""
    left = special.gammaincc(shape, age * rate)
    settled = age + e / (rate - (shape - 1) / age)
    return left, np.where(
        left > 1e-250, special.gammainccinv(shape, left / np.exp(e)) / rate, settled
    )


def _lognormal(age: Floats, e: Floats, mu: float, sigma: float) -> Beyond:
    log_left = special.log_ndtr((mu - np.log(age)) / sigma)
    return np.exp(log_left), np.exp(mu - sigma * special.ndtri_exp(log_left - e))


def _uniform(age: Floats, e: Floats, low: float, high: float) -> Beyond:
    room = high - np.clip(age, low, high)
    return room / (high - low), high - room / np.exp(e)


def _loguniform(age: Floats, e: Floats, low: float, high: float) -> Beyond:
    left, logarithm = _uniform(np.log(age), e, np.log(low), np.log(high))
    return left, np.exp(logarithm) * (left > 0)


def _pareto(age: Floats, e: Floats, shape: float, minimum: float) -> Beyond:
    least = np.maximum(age, minimum)
    return (minimum / least) ** shape, least * np.exp(e / shape)


def _weibull(age: Floats, e: Floats, shape: float, scale: float) -> Beyond:
    hazard = (age / scale) ** shape
    return np.exp(-hazard), np.where(hazard < np.inf, scale * (hazard + e) ** (1 / shape), age)


def _beta(age: Floats, e: Floats, a: float, b: float) -> Beyond:
    left = special.betainc(b, a, 1 - np.minimum(age, 1))
    return left, (1 - special.betaincinv(b, a, left / np.exp(e))) * (left > 0)


def _observed(age: Floats, e: Floats, table: Observed) -> Beyond:
    """An age of 0 rules out no value, not even 0."""
    from_here = np.append(np.cumsum(table.chances[::-1])[::-1], 0)
    left = np.where(age > 0, from_here[np.searchsorted(table.values, age, side="right")], 1)
    index = np.searchsorted(-from_here, -left / np.exp(e), side="right") - 1
    return left, np.take(table.values, index, mode="clip")


_FAMILIES: dict[str, Callable[..., Beyond]] = {
    "gamma": _gamma,
    "lognormal": _lognormal,
    "exponential": lambda age, e, rate: (np.exp(-rate * age), age + e / rate),
    "uniform": _uniform,
    "loguniform": _loguniform,
    "pareto": _pareto,
    "weibull": _weibull,
    "beta": _beta,
}


def draw_remaining(
    delay: Delay, age: Floats, rng: np.random.Generator, shape: tuple[int, ...]
) -> Floats:
    """The time until each bug is closed: 0 if it is overdue, and inf if it stays open for good.

    By Bayes' rule, a share s that stays open is s / (s + (1 − s) S(a)) of those open at age a.
    """
    law, share, e = delay.law, delay.stays_open, rng.standard_exponential(shape)
    with np.errstate(all="ignore"):
        if isinstance(law, Distribution):
            left, whole = _FAMILIES[law.family](age, e, *law.parameters)
        else:
            table = law if isinstance(law, Observed) else Observed((law,), (1.0,))
            left, whole = _observed(age, e, table)
    stays = rng.random(shape) * (share + (1 - share) * left) < share
    return np.where(stays, np.inf, np.clip(whole - age, 0, 1e300))
