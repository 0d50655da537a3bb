"""The shapes that a failure rate can have over time, each up to a constant factor.

A shape is the density of a fault's discovery time or, where faults never run out, a rate whose
integral has no bound. All is in logarithms, and every function broadcasts over its arguments.
Callers silence NumPy's warnings: log(0) is an ordinary value here.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from relgrow.simulator.arrays import Floats

Function = Callable[..., Floats]
Shape = Sequence[Floats]


def log1mexp(x: Floats) -> Floats:
    """log(1 − exp(x)), for x ≤ 0."""
    return np.log(-np.expm1(np.minimum(x, 0.0)))


@dataclass(frozen=True)
class RateShape:
    """Functions of (time, *shape): the log of the rate, and of its integral up to and beyond.

    `log_beyond` is None where the integral has no bound. Time 0 may have some of it below.
    """

    log_rate: Function
    log_below: Function
    log_beyond: Function | None = None

    def log_masses(self, edges: Floats, shape: Shape) -> Floats:
        """The log of the integral between neighbouring `edges`, along the last axis."""
        below = self.log_below(edges, *shape)
        larger, smaller = below[..., 1:], below[..., :-1]
        if self.log_beyond is not None:
            # Subtract in whichever tail is the smaller, so that nothing cancels.
            beyond, late = self.log_beyond(edges, *shape), smaller > -0.7
            larger = np.where(late, beyond[..., :-1], larger)
            smaller = np.where(late, beyond[..., 1:], smaller)
        return np.where(larger > -np.inf, larger + log1mexp(smaller - larger), -np.inf)

    def log_mass(self, start: Floats | float, stop: Floats | float, shape: Shape) -> Floats:
        """The log of the integral from `start` to `stop`."""
        edges = np.stack(np.broadcast_arrays(start, stop), axis=-1)
        return self.log_masses(edges, [np.asarray(each)[..., None] for each in shape])[..., 0]


CONSTANT = RateShape(lambda t: np.zeros_like(t), np.log)
POWER = RateShape(
    lambda t, power: np.log(power) + (power - 1) * np.log(t), lambda t, p: p * np.log(t)
)
HYPERBOLIC = RateShape(
    lambda t, c: np.log(c) - np.log1p(c * t), lambda t, c: np.log(np.log1p(c * t))
)
RISING = RateShape(lambda t, rise: np.log(rise) + rise * t, lambda t, rise: rise * t)
EXPONENTIAL = RateShape(
    lambda t, rate: np.log(rate) - rate * t,
    lambda t, rate: log1mexp(-rate * t),
    lambda t, rate: -rate * t,
)
PARETO = RateShape(
    lambda t, a, b: np.log(a / b) - (a + 1) * np.log1p(t / b),
    lambda t, a, b: log1mexp(-a * np.log1p(t / b)),
    lambda t, a, b: -a * np.log1p(t / b),
)
GAMMA = RateShape(
    lambda t, a, rate: (a * np.log(rate) - special.gammaln(a)) + (a - 1) * np.log(t) - rate * t,
    lambda t, a, rate: np.log(special.gammainc(a, rate * t)),
    lambda t, a, rate: np.log(special.gammaincc(a, rate * t)),
)


@dataclass(frozen=True)
class Law:
    """A standard law on the whole line: its log density, log cdf and log survival function.

    `slope` is the derivative of the log density, and `reach` how far into each tail to search.
    """

    log_density: Function
    log_cdf: Function
    log_survival: Function
    slope: Function
    reach: tuple[float, float]

    def truncated(self) -> RateShape:
        """The law's part above zero, by location and scale."""
        return RateShape(
            lambda t, mu, sigma: self.log_density((t - mu) / sigma) - np.log(sigma),
            lambda t, mu, sigma: self.log_cdf((t - mu) / sigma),
            lambda t, mu, sigma: self.log_survival((t - mu) / sigma),
        )

    def on_log_time(self) -> RateShape:
        """The law of a time whose logarithm has this law, by location and scale."""
        plain = self.truncated()
        return RateShape(
            lambda t, *shape: plain.log_rate(np.log(t), *shape) - np.log(t),
            lambda t, *shape: plain.log_below(np.log(t), *shape),
            lambda t, mu, sigma: self.log_survival((np.log(t) - mu) / sigma),
        )


def _log_gumbel_tail(z: Floats) -> Floats:
    """log(1 − exp(−exp(z))), also where exp(z) underflows."""
    return np.where(z < -40, z, log1mexp(-np.exp(z)))


NORMAL = Law(
    lambda z: -0.5 * (z * z + np.log(2 * np.pi)),
    special.log_ndtr,
    lambda z: special.log_ndtr(-z),
    lambda z: -z,
    (-30.0, 30.0),
)
LOGISTIC = Law(
    lambda z: -np.abs(z) - 2 * np.log1p(np.exp(-np.abs(z))),
    special.log_expit,
    lambda z: special.log_expit(-z),
    lambda z: -np.tanh(z / 2),
    (-30.0, 30.0),
)
EXTREME_MAX = Law(
    lambda z: -z - np.exp(-z),
    lambda z: -np.exp(-z),
    lambda z: _log_gumbel_tail(-z),
    lambda z: np.expm1(-z),
    (-6.0, 30.0),
)
EXTREME_MIN = Law(
    lambda z: z - np.exp(z),
    _log_gumbel_tail,
    lambda z: -np.exp(z),
    lambda z: -np.expm1(z),
    (-30.0, 6.0),
)
