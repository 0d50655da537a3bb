"""How a fault's reports split among the groups, with each group borrowing from the others.

Group j expects θ a_cj w_ij reports of fault i. The fault's size θ has the density of sizes.py.
Its class c, like an operation, sets which groups tend to meet it together, and w_ij ~ Gamma(φ_j,
rate φ_j) is the group's own liking for it. So n_ij is negative binomial at each *node*: a pair of
a class and a size on a grid.
"""

from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from relgrow.simulator.arrays import Floats

_CHUNK = 10_000
_TERMS, _TAPER = 24, 10


@dataclass(frozen=True)
class Pooling:
    """The `faults` expected at each node, their `means` (nodes × groups), and each group's φ."""

    faults: Floats
    means: Floats
    shapes: Floats

    @cached_property
    def pull(self) -> Floats:
        """p = μ / (μ + φ). Given n reports, a group's rate is Gamma(φ + n, scale p)."""
        return self.means / (self.means + self.shapes)

    @cached_property
    def log_silent(self) -> Floats:
        """Nodes × groups: log P(no report)."""
        return -self.shapes * np.log1p(self.means / self.shapes)

    @property
    def unseen(self) -> Floats:
        """The faults at each node that nobody has reported."""
        return np.asarray(self.faults * np.exp(self.log_silent.sum(axis=1)))

    def nodes_of(self, table: Floats) -> tuple[Floats, Floats]:
        """Faults × nodes: the posterior. And each fault's log likelihood, less its Γ terms."""
        logs = table @ np.log(self.pull).T
        logs += np.log(self.faults) + self.log_silent.sum(axis=1)
        highest = logs.max(axis=1, keepdims=True)
        logs -= highest
        chances = np.exp(np.maximum(logs, -60, out=logs), out=logs)
        total = chances.sum(axis=1, keepdims=True)
        chances /= total
        return chances, (highest + np.log(total))[:, 0]

    def rates(self, table: Floats) -> tuple[Floats, Floats]:
        """The posterior mean and variance of the reports that each cell expects."""
        means, variances = np.empty(table.shape), np.empty(table.shape)
        for start in range(0, len(table), _CHUNK):
            rows = slice(start, start + _CHUNK)
            chances, shape = self.nodes_of(table[rows])[0], table[rows] + self.shapes
            first, second = chances @ self.pull, chances @ self.pull**2
            means[rows] = shape * first
            variances[rows] = shape * second + shape**2 * np.maximum(second - first**2, 0)
        return means, variances

    def rate_below(self, count: int) -> Floats:
        """Each group's summed rate of the faults with under `count` reports in all."""
        if count == 1:
            return self.unseen @ (self.shapes * self.pull)
        weights, steps, logs = self._generating(count)
        # Weighting a gamma by its value adds 1 to its shape.
        reached = -np.expm1(logs.sum(axis=2, keepdims=True) - special.log1p(steps))
        below = 1 - np.tensordot(weights, reached, 1).real
        return np.asarray(self.faults @ (self.means * np.clip(below, 0, 1)))

    def listed(self, count: int) -> tuple[Floats, Floats, Floats]:
        """Each node's chance of `count` reports or more, and its slopes in log μ_j and log φ_j."""
        weights, steps, logs = self._generating(count)
        whole = logs.sum(axis=2)
        scaled = (weights[:, None] * np.exp(whole))[:, :, None]
        by_mean = (scaled * self.shapes * steps / (1 + steps)).sum(axis=0).real
        by_shape = -(scaled * logs).sum(axis=0).real - by_mean
        return np.maximum((weights @ -np.expm1(whole)).real, 0), by_mean, by_shape

    def _generating(self, count: int) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
        """For each z of `tail_rule`: its weight, μ (1 − z) / φ, and each log E z^n."""
        points, weights = tail_rule(count)
        steps = (1 - points)[:, None, None] * (self.means / self.shapes)
        return weights, steps, -self.shapes * special.log1p(steps)


@cache
def tail_rule(count: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """Points z and weights w such that P(n ≥ count) = Re Σ w (1 − E z^n).

    It is Cauchy's integral by the trapezoidal rule. For a large count the terms alternate, and
    Euler's summation cuts them short.
    """
    if count == 1:
        return np.zeros(1), np.ones(1)
    terms = np.arange(min(count, _TERMS) + 1)
    points = 1e-3 ** (1 / count) * np.exp(1j * np.pi * terms / count)
    weights = points ** (1 - count) / (1 - points) / count
    weights[(terms == 0) | (terms == count)] /= 2
    if count > _TERMS:
        weights[-_TAPER:] *= special.bdtrc(np.arange(_TAPER), _TAPER, 0.5)
    return points, weights
