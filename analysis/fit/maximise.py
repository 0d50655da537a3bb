"""Newton's method on many small problems at once.

Judging a model by its predictions means refitting it after every failure. SciPy's optimisers take
one problem a call, and spend longer on the call than on a likelihood of two parameters.
"""

from collections.abc import Callable, Sequence
from itertools import product

import numpy as np

from relgrow.analysis.fit.models import Axis
from relgrow.simulator.arrays import Bools, Floats, Ints

# (problems [P], points [P, K, D]) -> values [P, K], which are -inf where undefined.
Objective = Callable[[Ints, Floats], Floats]

_SPACING = 2e-4
_STRIDES = np.array([2.5, 1.0, 0.3, 0.03])
_MOST_ROUNDS = 200


def starting_points(axes: Sequence[Axis]) -> Floats:
    """Every combination of the axes' starting values: [K, D]."""
    return np.array(list(product(*(axis.starts for axis in axes))), dtype=float)


def search(
    objective: Objective, problems: int, axes: Sequence[Axis], *, tries: int = 1
) -> tuple[Floats, Floats]:
    """Each problem's best point [P, D] and value [P], from its `tries` best starts."""
    grid, rows = starting_points(axes), np.arange(problems)
    values = objective(rows, np.broadcast_to(grid, (problems, *grid.shape)))
    tries = min(tries, len(grid))
    starts = grid[np.argsort(-values, axis=1)[:, :tries].ravel()]
    points, found = newton(lambda each, at: objective(each // tries, at), starts, axes)
    best = rows * tries + found.reshape(problems, tries).argmax(axis=1)
    return points[best], found[best]


def newton(objective: Objective, starts: Floats, axes: Sequence[Axis]) -> tuple[Floats, Floats]:
    """The local maxima within the axes' bounds that are reached from `starts`, and their values."""
    points, active = starts.copy(), np.arange(len(starts))
    values = objective(active, points[:, None])[:, 0]
    low, high = np.array([axis.low for axis in axes]), np.array([axis.high for axis in axes])
    radius = np.ones(len(points))
    for _ in range(_MOST_ROUNDS if axes else 0):
        here = points[active]
        gradient, hessian = _derivatives(objective, active, here, low, high)
        at_bound = ((here <= low) & (gradient < 0)) | ((here >= high) & (gradient > 0))
        step, expected_gain = _step(gradient, hessian, ~at_bound, radius[active])
        trials = np.clip(here[:, None] + _STRIDES[:, None] * step[:, None], low, high)
        tried = objective(active, trials)
        best = np.arange(len(active)), tried.argmax(axis=1)
        gained = tried[best] > values[active]
        points[active[gained]], values[active[gained]] = trials[best][gained], tried[best][gained]
        length = np.linalg.norm(step, axis=1)
        radius[active] = np.where(gained, 2 * _STRIDES[best[1]], 0.01) * length
        enough = 1e-9 + 1e-14 * np.abs(values[active])
        active = active[(expected_gain > enough) & (radius[active] > 1e-10)]
        if not len(active):
            break
    return points, values


def _derivatives(
    objective: Objective, rows: Ints, points: Floats, low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    """The gradient [P, D] and Hessian [P, D, D] by central differences, for D of 1 or 2."""
    size = points.shape[1]
    centres = np.clip(points, low + _SPACING, high - _SPACING)
    diagonals = np.array([[1.0, 1.0], [-1.0, -1.0]]) if size == 2 else np.empty((0, 1))
    offsets = np.vstack([np.zeros(size), np.eye(size), -np.eye(size), diagonals])
    values = objective(rows, centres[:, None] + _SPACING * offsets)
    rises = values[:, 1:] - values[:, :1]
    rises[~np.isfinite(rises).all(axis=1)] = 0.0
    up, down = rises[:, :size], rises[:, size : 2 * size]
    hessian = (up + down)[:, :, None] * np.eye(size) / _SPACING**2
    if size == 2:
        mixed = (rises[:, 4:].sum(axis=1) - (up + down).sum(axis=1)) / (2 * _SPACING**2)
        hessian[:, 0, 1] = hessian[:, 1, 0] = mixed
    gradient = (up - down) / (2 * _SPACING) + np.einsum("pij,pj->pi", hessian, points - centres)
    return gradient, hessian


def _step(gradient: Floats, hessian: Floats, free: Bools, radius: Floats) -> tuple[Floats, Floats]:
    """An uphill step of at most `radius` along each principal axis, and its expected gain."""
    curvature, directions = np.linalg.eigh(hessian * free[:, :, None] * free[:, None, :])
    slope = np.einsum("pij,pi->pj", directions, gradient * free)
    along = slope / np.maximum(np.abs(curvature), np.abs(slope) / radius[:, None] + 1e-300)
    return np.einsum("pij,pj->pi", directions, along), np.sum(along * slope, axis=1)
