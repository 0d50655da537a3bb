"""Results by draw: the error that a finite pool of draws adds, and the sources of the variance."""

from collections.abc import Collection, Mapping
from typing import NamedTuple, Self

import numpy as np
from scipy import special

from relgrow.simulator.arrays import Floats, Ints

# With fewer histories that share a draw with another, chance cannot be told from ignorance.
FEWEST_REPEATS = 30


class DrawMeans(NamedTuple):
    """For the draws that have histories: their numbers, their histories, and (draws, cells).

    Attributes:
        chance: (cells,), the variance given a draw; NaN if it cannot be told.
        noise: what one history adds to the variance of a mean: `chance`, or 0 if they are exact.
    """

    draws: Ints
    counts: Floats
    means: Floats
    chance: Floats
    noise: Floats | float

    def deviations(self) -> Floats:
        """Those of the means, scaled so that their squares sum to the histories' between draws."""
        shifted = self.means - self.means[0]
        shifted -= self.counts @ shifted / self.counts.sum()
        # What is left of rounding is no difference.
        shifted *= np.abs(shifted).max(axis=0) > 1e-12 * np.abs(self.means[0])
        return np.asarray(shifted * np.sqrt(self.counts)[:, None])

    def explained(self, deviations: Floats, terms: Floats) -> tuple[Floats, int]:
        """The sum of squares that a regression on `terms` explains, and its degrees of freedom."""
        own = terms[self.draws] - self.counts @ terms[self.draws] / self.counts.sum()
        axes, sizes, _ = np.linalg.svd(own * np.sqrt(self.counts)[:, None], full_matrices=False)
        axes = axes[:, sizes > 1e-7]
        return ((axes.T @ deviations) ** 2).sum(axis=0), axes.shape[1]


class ByDraw:
    """Each draw's mean of some cells, and the sum of squares within draws. It merges with +=."""

    def __init__(self) -> None:
        self._each: dict[int, tuple[int, Floats]] = {}
        self._squares: Floats | float = 0.0

    def add(self, draw: int, values: Floats) -> None:
        """Take `values`, (histories, …cells), which all have this `draw`."""
        shifted = (values - values[0]).reshape(len(values), -1)
        mean = shifted.sum(axis=0) / len(values)
        shifted -= mean
        self._squares += np.einsum("ij,ij->j", shifted, shifted)
        self._pool(draw, len(values), mean + values[0].ravel())

    def __iadd__(self, other: Self) -> Self:
        self._squares += other._squares
        for draw, (count, mean) in other._each.items():
            self._pool(draw, count, mean)
        return self

    def _pool(self, draw: int, count: int, mean: Floats) -> None:
        if draw in self._each:
            before, old = self._each[draw]
            shift, share = mean - old, count / (before + count)
            self._squares += shift**2 * (before * share)
            count, mean = before + count, old + shift * share
        self._each[draw] = count, mean

    def means(self, cells: slice = slice(None)) -> DrawMeans:
        counts = np.array([count for count, _ in self._each.values()], dtype=np.float64)
        repeats = counts.sum() - len(counts)
        noise = np.asarray(self._squares)[cells] / max(repeats, 1)
        means = np.array([mean[cells] for _, mean in self._each.values()])
        chance = noise if repeats >= FEWEST_REPEATS else noise * np.nan
        return DrawMeans(np.array(list(self._each)), counts, means, chance, noise)


def smooth_terms(values: Floats) -> Floats:
    """(draws, 7): the values, scaled, and three powers of their ranks and normal scores."""
    in_order = np.sort(values)
    ranks = np.searchsorted(in_order, values) + np.searchsorted(in_order, values, side="right")
    level = ranks / (2 * len(values))
    score = special.ndtri(level)
    scaled = (values - in_order[0]) / (np.ptp(values) or 1)
    return np.column_stack([scaled, level**2, score, level**3, score**2, score**3, level])


def pool_error(found: DrawMeans, basis: Floats | None) -> Floats:
    """(cells,): the standard error of the pool's own mean, against that of endless draws.

    A Latin hypercube averages a sum of functions of single unknowns all but exactly. What they
    leave counts as if the draws were independent (Stein 1987).
    """
    if basis is None:
        return np.zeros(found.means.shape[1])
    deviations = found.deviations()
    explained, used = found.explained(deviations, basis)
    left = ((deviations**2).sum(axis=0) - explained) / max(len(found.draws) - 1 - used, 1)
    return np.asarray(np.sqrt(np.maximum(left - found.noise, 0) / found.counts.mean() / len(basis)))


class Sources(NamedTuple):
    """Shares of the variance, (cells,) and (unknowns, cells). NaN where there is none to share."""

    ignorance: Floats
    unknowns: Floats


def sources(found: DrawMeans, values: Mapping[str, Floats], sampled: Collection[str]) -> Sources:
    """Var = E Var(given a draw) + Var E(given a draw), which are chance and ignorance.

    An unknown's share is Var E(given its value) / Var, Sobol's first-order index, found by
    regression. For those that were `sampled`, and not stratified, the fit that any column would
    have by accident is taken off.
    """
    deviations, histories, free = found.deviations(), found.counts.sum(), len(found.draws) - 1
    squares = (deviations**2).sum(axis=0)
    between, parts = np.maximum(squares - free * found.noise, 0), []
    for path, column in values.items():
        explained, used = found.explained(deviations, smooth_terms(column))
        accident = found.noise
        if path in sampled and free > used:
            accident = (squares - explained) / (free - used)
        parts.append(np.clip(explained - used * accident, 0, between))
    parts = [between] if len(parts) == 1 else parts
    total = between + histories * found.chance
    total = np.where(total > 0, total, np.nan)
    return Sources(between / total, np.reshape(parts, (len(parts), len(total))) / total)
