"""Averaging over fault sizes.

Faults that are alike in every respect form a *kind*, which is worked out once. A kind whose size
is drawn anew for each history is taken at the points of a quadrature rule; any other kind is one
point of weight 1.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import special

from relgrow.analysis.theory.laws import law
from relgrow.analysis.theory.timing import Timings, alike
from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.model import Distribution, Model
from relgrow.simulator.weights import Weights

# The rule spans this many standard deviations of the size's normal score, on either side.
REACH = 8.0
NODES_PER_PANEL = 6
POINTS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class SizeQuadrature:
    """For each point: a fault of its kind, the number of such faults, its size and its weight."""

    fault: Ints
    copies: Floats
    size: Floats
    weight: Floats

    def __len__(self) -> int:
        return len(self.fault)

    @property
    def share(self) -> Floats:
        """How many faults each point stands for, on average."""
        return self.copies * self.weight

    def of(self, weights: Weights) -> Floats:
        """(points, columns): the `weights`, which are (faults, columns), at these sizes."""
        return weights.at(self.fault, self.size[:, None])

    @staticmethod
    def join(parts: Sequence["SizeQuadrature"]) -> "SizeQuadrature":
        return SizeQuadrature(
            *(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(SizeQuadrature))
        )


class Kinds:
    """`index` is each fault's kind, of `count`, and `example` the first fault of that kind.

    `parts` holds all the points: each part is several plain kinds with one timing, or one kind
    with a drawn size.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        faults, profiles = model.faults, model.profiles
        self._source = np.full(len(faults.names), -1)
        self._laws = list(dict.fromkeys(part.distribution for part in faults.drawn))
        for part in faults.drawn:
            self._source[part.first : part.last] = self._laws.index(part.distribution)
        traits = [self._source, faults.severity, faults.has, faults.fix]
        self.timings = Timings(model)
        traits += [profiles.report, *profiles.q.terms, faults.reported]
        traits += [self.timings.index, self.timings.stays_open]
        first, self.index = alike(np.vstack(traits, dtype=np.float64))
        self.example, self.count = first[self.index], len(first)
        self._copies = np.bincount(self.index)[self.index].astype(np.float64)
        self._demands = sum(s.count * s.rate * (s.end - s.start) for s in model.streams)
        self._room = 1 - profiles.trigger.sum(axis=1)

        plain = first[self._source[first] < 0]
        self.parts = [
            SizeQuadrature(some, self._copies[some], np.zeros(len(some)), np.ones(len(some)))
            for some in self._batches(plain)
        ]
        self.parts += [self.rule_for(fault) for fault in first[self._source[first] >= 0].tolist()]

    def _batches(self, faults: Ints) -> Iterator[Ints]:
        timing = self.timings.index[faults]
        for index in sorted(set(timing.tolist())):
            own = faults[timing == index]
            # A random time takes a long grid for each point.
            step = POINTS_AT_ONCE // (8 if self.timings.distinct[index].random else 1)
            yield from (own[first : first + step] for first in range(0, len(own), step))

    def is_drawn(self, fault: int) -> bool:
        return bool(self._source[fault] >= 0)

    def rule_for(self, fault: int) -> SizeQuadrature:
        """The points of one fault's kind."""
        size, weight = np.zeros(1), np.ones(1)
        exposure = self.model.profiles.q.terms[-1]
        if self.is_drawn(fault) and exposure[:, fault].any():
            # A size that takes some user's q past 1 on its own is always drawn again.
            exposed = exposure[:, fault] > 1e-100
            largest = float(np.min(self._room[exposed] / exposure[exposed, fault], initial=1e100))
            size, weight = _rule(self._laws[self._source[fault]], largest, self._demands)
        ones = np.ones(len(size), dtype=np.int64)
        return SizeQuadrature(fault * ones, self._copies[fault] * ones, size, weight)


def _panels(size_law: Any, largest: float, demands: float) -> Floats:
    """The panels' edges in z: at most 1 apart, and also in log size where (1 − p)^T falls to 0."""
    low = max(size_law.ppf(special.ndtr(-REACH)), min(1e-5 / max(demands, 1), largest * 1e-5))
    cuts = np.append(np.exp(np.arange(np.log(max(low, 1e-300)), np.log(largest + 1e-300))), largest)
    below = size_law.cdf(cuts)
    scores = np.where(below < 0.5, special.ndtri(below), -special.ndtri(size_law.sf(cuts)))
    top = min(scores[-1], REACH)
    return np.asarray(np.unique(np.clip([*scores, *np.arange(-REACH, REACH + 1)], -REACH, top)))


@lru_cache(maxsize=256)
def _rule(distribution: Distribution, largest: float, demands: float) -> tuple[Floats, Floats]:
    """Sizes up to `largest`, and weights that sum to 1.

    It is Gauss-Legendre in the normal score z = Φ⁻¹(F(size)).
    """
    size_law = law(distribution)
    with np.errstate(all="ignore"):
        edges = _panels(size_law, largest, demands)
        if len(edges) < 2:
            return np.zeros(1), np.ones(1)
        nodes, weights = special.roots_legendre(NODES_PER_PANEL)
        half = np.diff(edges)[:, None] / 2
        score = (edges[:-1, None] + half * (1 + nodes)).ravel()
        weight = (half * weights).ravel() * np.exp(-(score**2) / 2)
        tail = special.ndtr(-np.abs(score))
        size = np.where(score < 0, size_law.ppf(tail), size_law.isf(tail))
    return np.minimum(size, largest), weight / weight.sum()
