"""The likeliest model of pooling.py, given the table of counts."""

import numpy as np
from scipy import optimize, special

from relgrow.analysis.calibrate.pooling import Pooling
from relgrow.analysis.calibrate.reports import Reports
from relgrow.analysis.calibrate.sizes import SizeCurves
from relgrow.simulator.arrays import Floats

GRID_STEP = 0.4
CLASSES = 8
# What classes must add to the log posterior. Where there are none, they add 1 to 2 by chance.
CLASS_GAIN = 3.0
# The prior sd of log a_cj about the group's own level, and of log φ_j about the groups' mean.
CLASS_SD, SHAPE_SD = 1.0, 0.5
# A random sample of so many faults tells enough about the model.
MOST_FAULTS = 15_000


class _Likelihood:
    """The log posterior of the parameters: ν's z, each class's log share, log a_cj and log φ_j."""

    def __init__(self, table: Floats, least: int, classes: int) -> None:
        self.table, repeats = np.unique(table, axis=0, return_counts=True)
        self.weights, self.least, self.classes = repeats.astype(float), least, classes
        totals, by_group = table.sum(axis=1), table.sum(axis=0) + 0.5
        self.logs = np.arange(np.log(0.02 * least**0.5), np.log(4 * totals.max()), GRID_STEP)
        self.curves = SizeCurves.on(self.logs, float(np.median(np.log(totals))), 2.0)
        self.levels = np.log(by_group / by_group.sum())
        rows, groups = np.nonzero(self.table)
        cells, cell = np.unique(self.table[rows, groups] * len(by_group) + groups, False, True)
        self.cell_count, self.cell_group = np.divmod(cells.astype(np.int64), len(by_group))
        self.cell_weights = np.bincount(cell, self.weights[rows])
        self.start, self.scale = self._start(table)

    def _start(self, table: Floats) -> tuple[Floats, Floats]:
        """Classes at both ends of the main contrasts among groups; and a step for each unknown."""
        totals, basis = table.sum(axis=1), self.curves.basis
        near = np.exp(-(np.subtract.outer(self.logs, np.log(totals)) ** 2) / 0.8)
        rough = (near / near.sum(axis=0)).sum(axis=1) + 0.01
        design = basis.T * rough * (self.logs > np.log(self.least))
        information = design @ basis + np.eye(len(basis.T))
        z = np.linalg.solve(information, design @ (np.log(rough) - self.curves.centre))
        self.whiten = np.linalg.inv(np.linalg.cholesky(information)).T
        self.curves = SizeCurves(self.curves.centre + basis @ z, basis @ self.whiten)
        self.z = z
        surprise = np.log((table + 0.5) / (np.outer(totals, np.exp(self.levels)) + 0.5))
        contrasts = np.linalg.eigh(surprise.T @ surprise)[1].T[::-1]
        tilts = [(-1) ** c * contrasts[c // 2] * (self.classes > 1) for c in range(self.classes)]
        shapes = np.full(len(self.levels), 1.0)
        start = [0 * z, np.zeros(self.classes), (self.levels + tilts).ravel(), shapes]
        met = (table > 0).sum(axis=0)
        held = [
            np.zeros(len(z)),
            np.full(self.classes, len(table) / self.classes),
            np.tile(met / self.classes, self.classes),
            met / 10,
        ]
        self.parts = np.cumsum([len(each) for each in start])[:-1]
        return np.concatenate(start), 1 / np.sqrt(1 + np.concatenate(held))

    def model(self, steps: Floats) -> Pooling:
        z, shares, tilts, shapes = np.split(self.start + self.scale * steps, self.parts)
        by_size = np.exp(np.clip(self.curves.centre + self.curves.basis @ z, -200, 60))
        tilts = np.clip(tilts, -40, 20).reshape(self.classes, 1, -1)
        means = np.exp(tilts + self.logs[:, None]).reshape(-1, len(shapes))
        faults = np.outer(special.softmax(np.clip(shares, -30, 30)), by_size).ravel()
        return Pooling(faults, means, np.exp(np.clip(shapes, -8, 8)))

    def loss(self, steps: Floats) -> tuple[float, Floats]:
        """Minus the log posterior, and its gradient."""
        model, (prior, prior_slopes) = self.model(steps), self._prior(steps)
        chances, logs = model.nodes_of(self.table)
        listed, listed_by_mean, listed_by_shape = model.listed(self.least)
        own = model.shapes[self.cell_group]
        gammas = special.gammaln(self.cell_count + own) - special.gammaln(own)
        height = self.weights @ logs + self.cell_weights @ gammas - model.faults @ listed

        faults, reports = self.weights @ chances, chances.T @ (self.weights[:, None] * self.table)
        surplus = reports * (1 - model.pull) - faults[:, None] * model.shapes * model.pull
        by_mean = surplus - model.faults[:, None] * listed_by_mean
        digammas = own * (special.digamma(self.cell_count + own) - special.digamma(own))
        by_shape = np.bincount(self.cell_group, self.cell_weights * digammas, len(model.shapes))
        by_shape += faults @ model.log_silent - surplus.sum(axis=0) - model.faults @ listed_by_shape
        by_node = (faults - model.faults * listed).reshape(self.classes, -1)
        shares = model.faults.reshape(self.classes, -1).sum(axis=1) / model.faults.sum()
        slopes = [
            by_node.sum(axis=0) @ self.curves.basis,
            by_node.sum(axis=1) - shares * by_node.sum(),
            by_mean.reshape(self.classes, len(self.logs), -1).sum(axis=1).ravel(),
            by_shape,
        ]
        return -float(height + prior), -(np.concatenate(slopes) + prior_slopes) * self.scale

    def _prior(self, steps: Floats) -> tuple[float, Floats]:
        z, shares, tilts, shapes = np.split(self.start + self.scale * steps, self.parts)
        z, tilts = self.z + self.whiten @ z, tilts.reshape(self.classes, -1) - self.levels
        level = tilts.mean(axis=0)
        tilts, apart, common = tilts - level, shapes - shapes.mean(), (shapes.mean() - 1.5) / 1.5
        squares = [z, shares, tilts.ravel() / CLASS_SD, level, apart / SHAPE_SD, [common]]
        slopes = [
            z @ self.whiten,
            shares,
            (tilts / CLASS_SD**2 + level / self.classes).ravel(),
            apart / SHAPE_SD**2 + common / 1.5 / len(shapes),
        ]
        return -float((np.concatenate(squares) ** 2).sum()) / 2, -np.concatenate(slopes)

    def peak(self) -> tuple[Pooling, float]:
        limits = {"maxiter": 150, "ftol": 1e-12, "gtol": 0.03}
        best = optimize.minimize(
            self.loss, 0 * self.start, jac=True, method="L-BFGS-B", options=limits
        )
        return self.model(best.x), -best.fun


def fit_pooling(reports: Reports, rng: np.random.Generator) -> Pooling:
    """The likeliest model, with classes if they earn their parameters."""
    rows = np.flatnonzero(reports.listed)
    table = reports.table[rng.permutation(rows)[:MOST_FAULTS]]
    groups = table.shape[1]
    best, height = _Likelihood(table, reports.min_count, 1).peak()
    if groups > 1:
        classes = min(CLASSES, 2 * groups)
        richer, higher = _Likelihood(table, reports.min_count, classes).peak()
        if higher > height + CLASS_GAIN:
            best = richer
    return Pooling(best.faults * len(rows) / len(table), best.means, best.shapes)
