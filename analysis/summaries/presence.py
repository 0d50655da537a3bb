"""Which faults are there at each of the results' times, in a block of histories."""

from copy import copy
from functools import reduce
from itertools import pairwise
from operator import iadd
from typing import Self

import numpy as np
from scipy import sparse

from relgrow.analysis.curves import CurveIndex, Presence, time_index
from relgrow.simulator.arrays import Bools, Floats, Ints
from relgrow.simulator.history import Histories
from relgrow.simulator.weights import Weights

# For fewer sums than this at a time, the cost of a call outweighs that of the arithmetic.
SHORT = 256


class GridPresence:
    """The `Intervals` of the `index`-th curve group, as indices of the results' times."""

    def __init__(self, curves: CurveIndex, index: int, histories: Histories) -> None:
        model, own = curves.model, curves.curve_groups[index]
        intervals = histories.intervals(model, own.group, own.node)
        self.points, self.faults, self.weights = model.points, len(model.faults.names), own.weights
        self.fault, self.sizes = intervals.fault, intervals.sizes
        self.until = time_index(model, intervals.until)
        self.since = None if intervals.since is None else time_index(model, intervals.since)

    def at(self, time: int) -> Bools:
        """(histories, entries): which are there at the `time`-th time."""
        there = self.until > time
        return there if self.since is None else there & (self.since <= time)

    def of(self, faults: Ints, times: Ints | int) -> Bools:
        """(histories, len(faults)): whether each, or a regression like it, is there at its time."""
        there = self.until[:, faults] > times
        if self.since is not None:
            there &= self.since[:, faults] <= times
            new = np.s_[:, self.faults :, None]
            like = self.fault[new] == faults
            there |= (like & (self.since[new] <= times) & (self.until[new] > times)).any(axis=1)
        return there

    def among(self, rows: slice) -> Self:
        """The same for some of the histories."""
        some = copy(self)
        some.until = self.until[rows]
        some.fault = self.fault[rows] if len(self.fault) > 1 else self.fault
        some.since = None if self.since is None else self.since[rows]
        some.sizes = None if self.sizes is None else self.sizes[rows]
        return some

    def final(self, weights: Weights) -> Floats:
        """(histories, columns): the sum of the `weights` of the faults at the horizon."""
        there = self.at(self.points - 1)
        if there.shape[1] == self.faults:
            return weights.total(there, self.sizes)
        return np.asarray(self._sums(weights, 1 * there, None, 1)[0])

    def values(self) -> Floats:
        """(histories, times, columns): the sum of the weights of the faults that are there."""
        return np.ascontiguousarray(self.by_time(self.weights).swapaxes(0, 1))

    def by_time(self, weights: Weights) -> Floats:
        """(times, histories, columns): the same for any `weights`.

        Where terms have cancelled and no fault that counts is left, the sum is exactly 0.
        """
        sums = self._sums(weights, self.until, self.since, self.points)
        if self.since is not None:
            counts = Weights((1.0 * (np.sum(weights.terms, axis=0) > 0),))
            sums *= (self._sums(counts, self.until, self.since, self.points) > 0) & (sums > 0)
        return sums

    def _sums(self, weights: Weights, until: Ints, since: Ints | None, points: int) -> Floats:
        """The sums run back from the horizon, so that faults which only go never cancel."""
        steps = self._placed(weights, until, points)
        if since is not None:
            steps -= self._placed(weights, since, points)
        if steps[0].size < SHORT:
            np.cumsum(steps[:0:-1], axis=0, out=steps[:0:-1])
        else:
            for later, earlier in pairwise(steps[:0:-1]):
                np.add(earlier, later, out=earlier)
        return steps[1:]

    def _placed(self, weights: Weights, when: Ints, points: int) -> Floats:
        """(points + 1, histories, columns): the weights of the entries, summed at `when`."""
        count = len(when)
        rows = (when * count + np.arange(count)[:, None]).ravel().astype(np.int32)
        if count * weights.fixed.shape[1] < SHORT and weights.fixed.shape[1] <= 3:
            each = weights.at(self.fault, None if self.sizes is None else self.sizes[:, :, None])
            columns = np.broadcast_to(each, (*when.shape, each.shape[2])).reshape(when.size, -1).T
            sums = [np.bincount(rows, own, (points + 1) * count) for own in columns]
            return np.stack(sums, axis=1, dtype=np.float64).reshape(points + 1, count, -1)
        where = rows, np.full(when.shape, self.fault, dtype=np.int32).ravel()
        shape = ((points + 1) * count, self.faults)
        parts = (
            sparse.coo_array((np.full(when.shape, power).ravel(), where), shape) @ term
            for power, term in zip(weights.powers(self.sizes), weights.terms, strict=True)
        )
        return np.asarray(reduce(iadd, parts)).reshape(points + 1, count, -1)

    def add_steps(self, steps: Floats, places: Ints | None = None) -> None:
        """Add to (powers, faults, points + 1) each power of a size at `until`, less at `since`.

        `places` are those of the faults in `steps`, if it has others too.
        """
        rows = (self.points + 1) * (self.fault if places is None else places[self.fault])
        for when, sign in (self.until, 1.0), (self.since, -1.0):
            if when is not None:
                cells = (when + rows).ravel()
                for own, power in zip(steps, self.weights.powers(self.sizes), strict=True):
                    np.add.at(
                        own.ravel(), cells, np.ravel(sign * power) if np.ndim(power) else sign
                    )

    def mean(self, always: bool) -> Presence:
        """The block's mean presence: `always`, or only at the horizon."""
        if always:
            steps = np.zeros((len(self.weights.terms), self.faults, self.points + 1))
            self.add_steps(steps)
            return presence_of(steps, len(self.until))
        there = self.at(self.points - 1) / len(self.until)
        fault = np.broadcast_to(self.fault, there.shape).ravel()
        powers = self.weights.powers(self.sizes)
        sums = [np.bincount(fault, (there * power).ravel(), self.faults) for power in powers]
        return Presence(np.array(sums, dtype=np.float64)[:, :, None])


def presence_of(steps: Floats, histories: int) -> Presence:
    """From what `add_steps` made of so many `histories`."""
    return Presence(np.maximum(np.cumsum(steps[..., :0:-1], axis=-1)[..., ::-1], 0) / histories)
