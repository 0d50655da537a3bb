"""Integration of positive functions whose one peak may be of any width and in any place.

An interval is mapped onto the whole line by t = logit(position). There a peak at 1e-12 is as
easy as one at 0.5, and the integrand dies away on both sides. Functions are passed as logarithms.
"""

from collections.abc import Callable

import numpy as np

from relgrow.simulator.arrays import Bools, Floats, Ints

# How far t may go. An inner integral must see well past the outermost variable, and the product of
# three such distances from an end must still fit in a double.
OUTERMOST, _FARTHEST = 180.0, 230.0
_TOLERANCE = 2e-3  # against the rule of half as many nodes, whose error is far larger
_FINEST = 4
_MOVES = 24
_DEPTH = 32.0  # how far below its peak a log density is followed
_MOST_NODES = 600  # past this, a mismatch is rounding noise, which no splitting cures
_BATCH = 40_000
Grid = tuple[Floats, Floats]  # t, and log f there


def from_logit(
    t: Floats, length: Floats | float, farthest: float = _FARTHEST
) -> tuple[Floats, Floats, Floats]:
    """The distances from the two ends of an interval, and the log of the Jacobian, at t."""
    odds = np.exp(np.clip(t, -farthest, farthest))
    share = 1 / (1 + odds)
    above = length * share
    log_jacobian = np.log(length) + np.log(odds * share * share)
    return above * odds, above, log_jacobian - np.maximum(np.abs(t) - farthest, 0)


def first_guess(
    hits: float, misses: float, below: Floats, length: Floats, above: Floats
) -> tuple[Floats, Floats]:
    """Roughly where in t, and how widely, x^hits (1 − x)^misses lies on a part of its range.

    The range is split in proportion to `below`, `length` and `above`; the part is the middle one.
    """
    whole, count = below + length + above, hits + misses + 2
    left, right = whole * (hits + 1) / count, whole * (misses + 1) / count
    sd = np.sqrt(left) * np.sqrt(right / (count + 1))
    gaps = np.arcsinh((left - below) / (2 * sd)), np.arcsinh((right - above) / (2 * sd))
    return gaps[0] - gaps[1], np.minimum(1.5, 2 * (np.exp(-gaps[0]) + np.exp(-gaps[1])))


def _rule(level: int) -> tuple[Floats, Floats]:
    """The nodes and weights of the trapezoid rule after a sinh map, in standard deviations."""
    reach = 2.7 + 0.2 * level
    even = np.linspace(-reach, reach, 24 * 2**level + 1)
    return 2 * np.sinh(even), 2 * np.cosh(even) * (even[1] - even[0])


def integrate(log_f: Callable[[Ints, Floats], Floats], centre: Floats, scale: Floats) -> Floats:
    """The logs of many integrals over t. `log_f(rows, t)` takes t of shape (rows, nodes).

    Each row's nodes move from the guessed `centre` and `scale` to its mean and standard deviation,
    and are then doubled until the result agrees with that from every second node.
    """
    centre, scale = centre.copy(), scale.copy()
    result = np.full(len(centre), -np.inf)
    level, moves = np.zeros((2, len(centre)), dtype=np.int64)
    pending = np.ones(len(centre), dtype=bool)
    while pending.any():
        now = int(level[pending].min())
        nodes, weights = _rule(now)
        rows = np.flatnonzero(pending & (level == now))[: _BATCH // len(nodes)]
        logs = np.fmax(log_f(rows, centre[rows, None] + scale[rows, None] * nodes), -1e300)
        peak, top = logs.max(axis=1), logs.argmax(axis=1)
        mass = np.exp(np.maximum(logs - peak[:, None], -100)) * weights
        result[rows] = peak + np.log(mass.sum(axis=1) * scale[rows])
        mean, sd = _moments(mass, nodes)
        move = ((np.abs(mean) > 0.7) | (sd < 0.6) | (sd > 1.4)) & (moves[rows] < _MOVES)
        beyond = (top == 0) | (top == len(nodes) - 1)
        centre[rows] += move * scale[rows] * mean
        scale[rows] *= np.where(move, np.maximum(sd, weights[top] / np.where(beyond, 1, 6)), 1)
        moves[rows] += move
        level[rows] += ~move
        pending[rows] = ~_converged(mass, weights[top], peak) & (level[rows] <= _FINEST)
    return result


def _moments(mass: Floats, nodes: Floats) -> tuple[Floats, Floats]:
    """Each row's mean, Σ m x / Σ m, and standard deviation."""
    mean = mass @ nodes / (total := mass.sum(axis=1))
    return mean, np.sqrt(np.maximum(mass @ nodes**2 / total - mean**2, 0))


def _converged(mass: Floats, largest: Floats, peak: Floats) -> Bools:
    """Whether every second node gives the same sum, no node dominates, and the ends are empty.

    A row whose log, `peak`, is so large that rounding alone exceeds 1 cannot be improved.
    """
    total, rounding = mass.sum(axis=1), 1e-15 * np.abs(peak)
    error = np.abs(2 * mass[:, ::2].sum(axis=1) / total - 1)
    resolved = (error < _TOLERANCE + rounding) & (largest < 0.35 * total)
    return np.asarray((resolved & (mass[:, 0] + mass[:, -1] < 1e-4 * total)) | (rounding > 1))


def adaptive_grid(log_f: Callable[[Floats], Floats], centre: float, scale: float) -> Grid:
    """One function on a fine grid of t that covers all of its mass, from few evaluations."""
    t, logs = _bisect(log_f, *_cover(log_f, centre + scale * _rule(0)[0]))
    shares = np.arange(128) / 128
    fine = t[:-1, None] + np.diff(t)[:, None] * shares
    return fine.ravel(), _interpolate(t, logs, shares).ravel()


def _cover(log_f: Callable[[Floats], Floats], t: Floats) -> Grid:
    """Extend the nodes `t` until log f at both ends is _DEPTH below its peak."""
    logs = np.fmax(log_f(t), -1e300)
    while max(logs[0], logs[-1]) > logs.max() - _DEPTH and t[-1] - t[0] < 8 * OUTERMOST:
        end = 0 if logs[0] > logs[-1] else -1
        further = t[[end]] + (t[end] - t[~end]) / 2
        at = len(t) if end else 0
        t, logs = np.insert(t, at, further), np.insert(logs, at, np.fmax(log_f(further), -1e300))
    return t, logs


def _bisect(log_f: Callable[[Floats], Floats], t: Floats, logs: Floats) -> Grid:
    """Halve intervals until interpolation predicts their midpoints, more loosely far from the peak.

    A midpoint can match by chance, so no interval may be steep or hold much of the mass.
    """
    unresolved = np.ones(len(t) - 1, dtype=bool)
    while True:
        depth = logs.max() - np.maximum(logs[:-1], logs[1:])
        mass = np.exp(-depth) * np.diff(t)
        unresolved |= (np.abs(np.diff(logs)) > 4) | (mass > 0.03 * mass.sum())
        split = np.flatnonzero(unresolved & (depth < _DEPTH) & (np.diff(t) > 1e-9))
        if not len(split):
            return t, logs
        middle = (t[split] + t[split + 1]) / 2
        expected = _interpolate(t, logs, np.array([0.5]))[split, 0]
        found = np.fmax(log_f(middle), -1e300)
        allowed = (_TOLERANCE + 2e-15 * abs(logs.max())) * np.exp(depth[split] / 6)
        unresolved[:] = False
        unresolved[split] = (np.abs(found - expected) > allowed) & (len(t) < _MOST_NODES)
        unresolved = np.insert(unresolved, split, unresolved[split])
        t, logs = np.insert(t, split + 1, middle), np.insert(logs, split + 1, found)


def _interpolate(t: Floats, logs: Floats, shares: Floats) -> Floats:
    """Local cubic interpolation at `shares` of each interval, kept from overshooting at jumps."""
    logs = np.maximum(logs, logs.max() - 3 * _DEPTH)
    slopes = np.gradient(logs - logs.max(), t)[:, None]
    width, rise = np.diff(t)[:, None], np.diff(logs)[:, None]
    bend = (slopes[:-1] * width - rise) * (1 - shares) - (slopes[1:] * width - rise) * shares
    cubic = logs[:-1, None] + shares * (rise + (1 - shares) * bend)
    return np.asarray(np.minimum(cubic, np.maximum(logs[:-1], logs[1:])[:, None] + 0.05))
