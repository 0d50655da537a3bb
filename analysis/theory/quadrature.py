"""Averaging over fault sizes.

Faults that are alike in every respect form a *kind*, which is worked out once. A kind whose size
is drawn anew for each history becomes several *atoms*, the nodes of a quadrature rule; any other
kind is one atom of weight 1.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import lru_cache

import numpy as np
from scipy import special

from relgrow.analysis.theory.laws import law
from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.model import Distribution, Model

# The rule spans this many standard deviations of the size's normal score, on either side.
REACH = 8.0
NODES_PER_PANEL = 6
ATOMS_AT_ONCE = 4096


@dataclass(frozen=True, eq=False)
class Atoms:
    """For each atom: a fault of its kind, the number of such faults, its size and its weight."""

    fault: Ints
    copies: Floats
    size: Floats
    weight: Floats

    def __len__(self) -> int:
        return len(self.fault)

    @staticmethod
    def join(parts: Sequence["Atoms"]) -> "Atoms":
        return Atoms(*(np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(Atoms)))


class Kinds:
    """`example` is the first fault of each fault's kind.

    `parts` holds all the atoms: each part is several plain kinds, or one kind with a drawn size.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        faults, profiles = model.faults, model.profiles
        self._source = np.full(len(faults.names), -1)
        self._laws = list(dict.fromkeys(part.distribution for part in faults.drawn))
        for part in faults.drawn:
            self._source[part.first : part.last] = self._laws.index(part.distribution)
        traits = [self._source, faults.severity, faults.has, faults.fix]
        traits += [
            a for a in (profiles.trigger, profiles.report, profiles.exposure) if a is not None
        ]
        table = np.ascontiguousarray(np.vstack(traits, dtype=np.float64).T)
        rows = table.view(f"V{table.itemsize * table.shape[1]}").ravel()
        _, first, kind, copies = np.unique(
            rows, return_index=True, return_inverse=True, return_counts=True
        )
        self.example = first[kind]
        self._copies = copies[kind].astype(np.float64)
        self._demands = sum(s.count * s.rate * (s.end - s.start) for s in model.streams)
        self._room = 1 - profiles.trigger.sum(axis=1)

        first.sort()
        plain = first[self._source[first] < 0]
        self.parts = [
            Atoms(some, self._copies[some], np.zeros(len(some)), np.ones(len(some)))
            for some in np.split(plain, range(ATOMS_AT_ONCE, len(plain), ATOMS_AT_ONCE))
            if len(some)
        ]
        self.parts += [self.atoms_of(fault) for fault in first[self._source[first] >= 0].tolist()]

    def is_drawn(self, fault: int) -> bool:
        return bool(self._source[fault] >= 0)

    def atoms_of(self, fault: int) -> Atoms:
        """The atoms of one fault's kind."""
        size, weight = np.zeros(1), np.ones(1)
        exposure = self.model.profiles.exposure
        if exposure is not None and self.is_drawn(fault) and exposure[:, fault].any():
            # A size that takes some user's q past 1 on its own is always drawn again.
            exposed = exposure[:, fault] > 1e-100
            largest = float(np.min(self._room[exposed] / exposure[exposed, fault], initial=1e100))
            size, weight = _rule(self._laws[self._source[fault]], largest, self._demands)
        ones = np.ones(len(size), dtype=np.int64)
        return Atoms(fault * ones, self._copies[fault] * ones, size, weight)


@lru_cache(maxsize=256)
def _rule(distribution: Distribution, largest: float, demands: float) -> tuple[Floats, Floats]:
    """Sizes up to `largest`, and weights that sum to 1.

    It is Gauss-Legendre in the normal score, on panels that are short both in that score and, where
    a fault has a chance of being found, in log size: there (1 − p)^T falls from 1 to 0.
    """
    size_law = law(distribution)
    with np.errstate(all="ignore"):
        low = max(size_law.ppf(special.ndtr(-REACH)), min(1e-5 / max(demands, 1), largest * 1e-5))
        cuts = np.append(
            np.exp(np.arange(np.log(max(low, 1e-300)), np.log(largest + 1e-300))), largest
        )
        below = size_law.cdf(cuts)
        scores = np.where(below < 0.5, special.ndtri(below), -special.ndtri(size_law.sf(cuts)))
        top = min(scores[-1], REACH)
        edges = np.unique(np.clip([*scores, *np.arange(-REACH, REACH + 1)], -REACH, top))
        if len(edges) < 2:
            return np.zeros(1), np.ones(1)
        nodes, weights = special.roots_legendre(NODES_PER_PANEL)
        half = np.diff(edges)[:, None] / 2
        score = (edges[:-1, None] + half * (1 + nodes)).ravel()
        weight = (half * weights).ravel() * np.exp(-(score**2) / 2)
        tail = special.ndtr(-np.abs(score))
        size = np.where(score < 0, size_law.ppf(tail), size_law.isf(tail))
    return np.minimum(size, largest), weight / weight.sum()
