"""How many faults there are of each size, from the faults' total counts alone.

A fault's size θ is the reports that it expects in the whole period, from all groups. Its total is
Poisson(θ) however the groups differ, so nothing about them is assumed here. The faults are a
Poisson process in log θ with a smooth log density ν:

    log L = Σ_i log ∫ ν(θ) Poisson(n_i | θ e_i) − ∫ ν(θ) P(Poisson(θ) ≥ min_count),

where e_i is the fault's exposure. The prior is on the curvature of log ν, which is constant for
log-normal sizes and 0 for a power law. Below the sizes seen it alone speaks, and intervals widen.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from relgrow.analysis.calibrate.reports import Reports
from relgrow.simulator.arrays import Floats

SMALLEST = 0.003
GRID_STEP = 0.125
# The prior of the curvature of log ν: its mean and sd, and the distance in log θ over which it
# changes. Narrower laws get the same prior, so many times as large, by their evidence.
CURVATURE, CURVATURE_SD, CURVATURE_RANGE = -0.25, 0.28, 3.0
NARROWER = (1.0, 4.0, 16.0)
NARROWER_PRIOR = (0.85, 0.12, 0.03)
# The bootstrap's variance, in units of a Poisson count's: the law is never quite the model's.
CAUTION = 1.4
# The reports that a cut left out, per report listed, have an exponential prior with this mean.
LEFT_OUT = 0.5
_TINY = 1e-300


@dataclass(frozen=True)
class Sizes:
    """Draws × `sizes` of the number of faults, seen or not, that have each size."""

    sizes: Floats
    faults: Floats

    @property
    def unseen(self) -> Floats:
        """The expected number of those that nobody has reported."""
        return self.faults * np.exp(-self.sizes)

    def found(self, use: Floats) -> Floats:
        """Draws × `use`: the faults expected to be seen in so many times the use so far."""
        return self.faults @ -np.expm1(-np.outer(self.sizes, use))

    def mean_size(self, counts: Floats, exposure: Floats) -> Floats:
        """E(θ | n, e) of faults with these counts and exposures."""
        logs = np.log(self.faults.mean(axis=0) + _TINY) + np.outer(counts, np.log(self.sizes))
        return np.asarray(special.softmax(logs - np.outer(exposure, self.sizes), 1) @ self.sizes)


@dataclass(frozen=True)
class SizeCurves:
    """log ν on a grid is `centre` + `basis` @ z, where z has a standard normal prior."""

    centre: Floats
    basis: Floats

    @classmethod
    def on(cls, logs: Floats, pivot: float, narrower: float = 1.0) -> "SizeCurves":
        """For an even grid of log θ. The level and the slope at `pivot` are all but free."""
        step, offset = logs[1] - logs[0], logs - pivot
        distance = np.subtract.outer(offset, offset)
        values, vectors = np.linalg.eigh(np.exp(-np.abs(distance) / CURVATURE_RANGE))
        terms = min(len(logs), 4 + int(np.ptp(logs) / 1.5))
        curvatures = CURVATURE_SD * (vectors * np.sqrt(values))[:, -terms:]
        between = (distance * offset[None] > 0) * np.abs(distance) * step  # integrates twice
        basis = np.column_stack([np.full(len(logs), 30.0), 3 * offset, between @ curvatures])
        basis[:, 2:] *= narrower
        return cls(narrower * CURVATURE * offset**2 / 2, basis)


@dataclass(frozen=True)
class _Posterior:
    """Kinds of fault × sizes: the `chances` of their counts. And each size's of being `listed`."""

    chances: Floats
    listed: Floats
    curves: SizeCurves

    def faults(self, z: Floats) -> Floats:
        return np.exp(np.clip(self.curves.centre + z @ self.curves.basis.T, -600, 100))

    def height(self, z: Floats, weights: Floats, anchors: Floats) -> Floats:
        """The log posterior of each row of z, given its faults of each kind and its prior mean."""
        faults = self.faults(z)
        seen = (weights * np.log(faults @ self.chances.T + _TINY)).sum(axis=1)
        return np.asarray(seen - faults @ self.listed - ((z - anchors) ** 2).sum(axis=1) / 2)

    def slopes(self, z: Floats, weights: Floats, anchors: Floats) -> tuple[Floats, Floats]:
        """The gradient, and the information as the sum of the scores' outer products."""
        faults, basis = self.faults(z), self.curves.basis
        expected = faults @ self.chances.T + _TINY
        scores = self.chances @ (faults[:, :, None] * basis) / expected[:, :, None]
        weighted = scores * weights[:, :, None]
        gradient = weighted.sum(axis=1) - (faults * self.listed) @ basis - (z - anchors)
        return gradient, weighted.transpose(0, 2, 1) @ scores + np.eye(z.shape[1])

    def climb(self, z: Floats, weights: Floats, anchors: Floats, rounds: int) -> Floats:
        """The peak for each row, by Newton's steps that are halved until they gain."""
        z, heights, active = z.copy(), self.height(z, weights, anchors), np.arange(len(z))
        for _ in range(rounds):
            gradient, information = self.slopes(z[active], weights[active], anchors[active])
            steps = np.linalg.solve(information, gradient[:, :, None])[:, :, 0]
            before, rows = heights[active], active
            for _ in range(12):
                tried = self.height(z[rows] + steps, weights[rows], anchors[rows])
                gains = tried > heights[rows]
                z[rows[gains]] += steps[gains]
                heights[rows[gains]] = tried[gains]
                rows, steps = rows[~gains], steps[~gains] / 2
                if not len(rows):
                    break
            active = active[heights[active] - before > 0.003]
            if not len(active):
                break
        return z

    def peak(self, weights: Floats) -> tuple[Floats, float]:
        """The likeliest z, and the log evidence by Laplace's method."""
        basis, ones = self.curves.basis, weights[None]
        rough = weights @ (self.chances / self.chances.sum(axis=1, keepdims=True))
        root = np.sqrt(rough + 0.01)
        target = root * (np.log((rough + 0.01) / np.maximum(self.listed, 0.3)) - self.curves.centre)
        design = root[:, None] * basis * (self.listed > 0.3)[:, None]
        z = np.linalg.solve(design.T @ design + np.eye(len(basis.T)), design.T @ target)[None]
        z = self.climb(z, ones, 0 * z, 200)
        spread = np.linalg.slogdet(self.slopes(z, ones, 0 * z)[1])[1][0]
        return z[0], float(self.height(z, ones, 0 * z)[0] - spread / 2)


def fit_sizes(reports: Reports, rng: np.random.Generator, draws: int = 1000) -> Sizes:
    """Draws from the posterior, by the weighted likelihood bootstrap with a jittered prior."""
    counts, exposure = reports.totals[reports.listed], reports.exposure[reports.listed]
    largest = 3 * (counts / exposure).max() + 10
    logs = np.arange(np.log(SMALLEST), np.log(largest), GRID_STEP)
    sizes, pivot = np.exp(logs), float(np.median(np.log(counts)))
    chances, weights = _kinds(counts, exposure, reports.min_count, sizes)
    listed = special.pdtrc(reports.min_count - 1, sizes)
    if reports.min_count > 1:
        listed += sizes * special.pdtr(reports.min_count - 2, sizes) / (LEFT_OUT * counts.sum())
    options = [_Posterior(chances, listed, SizeCurves.on(logs, pivot, each)) for each in NARROWER]
    peaks, evidence = zip(*(each.peak(weights) for each in options), strict=True)
    shares = special.softmax(np.log(NARROWER_PRIOR) + evidence)
    faults = []
    for posterior, peak, size in zip(options, peaks, rng.multinomial(draws, shares), strict=True):
        if size:
            anchors = rng.standard_normal((size, len(peak)))
            again = rng.gamma(weights / CAUTION, CAUTION, (size, len(weights)))
            z = posterior.climb(np.tile(peak, (size, 1)), again, anchors, 40)
            faults.append(posterior.faults(z))
    return Sizes(sizes, rng.permutation(np.vstack(faults)))


def _kinds(counts: Floats, exposure: Floats, least: int, sizes: Floats) -> tuple[Floats, Floats]:
    """The chance of each kind of fault at each size, and how many faults are of that kind.

    A kind is a count, or past a dozen a range of counts, with an exposure to within an eighth.
    """
    edges = [float(least)]
    while edges[-1] <= counts.max():
        edges.append(edges[-1] + 1 if edges[-1] < 12 else np.ceil(edges[-1] * np.exp(0.25)))
    ranges = np.searchsorted(edges, counts, side="right") - 1
    keys = np.column_stack([ranges, np.round(4 * np.log(exposure))])
    kinds, kind, weights = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    means = np.outer(np.bincount(kind.ravel(), exposure) / weights, sizes)
    low, high = (np.array(edges)[kinds[:, :1].astype(int) + side] - 1 for side in (0, 1))
    from_above = special.pdtrc(low, means) - special.pdtrc(high, means)
    from_below = special.pdtr(high, means) - special.pdtr(low, means)
    return np.where(means < low, from_above, from_below), weights.astype(float)
