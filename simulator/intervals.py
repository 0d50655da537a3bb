"""Each fault's interval of presence, for one node in the hands of one group."""

from collections.abc import Iterator
from dataclasses import dataclass
from operator import itemgetter

import numpy as np

from relgrow.simulator.arrays import Bools, Floats, Ints
from relgrow.simulator.model import INSTANT, Model, Node
from relgrow.simulator.weights import Weights

CELLS_AT_ONCE = 2**17
# With this many histories × columns, it pays to take a step at a time in all of them.
WIDE = 2**12


@dataclass(frozen=True, eq=False)
class Intervals:
    """A fault counts in the pfd from `since` and before `until`, and fails the demands after
    `since`, through `until`.

    The arrays are (histories, entries). The first entries are the model's faults; any others are
    regressions, padded with empty intervals.

    Attributes:
        since: never after `until`; None if every fault is there from the start.
        fault: the model's fault that the entry is, or is like. One row may serve for all.
        sizes: if they are drawn anew.
    """

    since: Floats | None
    until: Floats
    fault: Ints
    sizes: Floats | None

    def spells_above(
        self, weights: Weights, limit: float, starts: Floats, ends: Floats
    ) -> tuple[Floats, Floats]:
        """When the sum of the `weights` of the faults present is first and last above `limit`.

        Each column of the weights counts from its entry in `starts` until that in `ends`. The
        results are (histories, columns), and inf and 0 where the sum never is above.
        """
        if self.since is None and len(self.until) * len(starts) >= WIDE:
            end = np.minimum(self._fallen_at(weights, limit), ends)
            ever = end > starts * (1 + INSTANT)
            return np.where(ever, starts, np.inf), np.where(ever, end, 0)
        first, last = [], []
        for columns, times, above in self._steps(weights, limit):
            start, end = starts[columns, None, None], ends[columns, None, None]
            if self.since is None:
                # The sum only falls, so it is above from the start until one time.
                fallen = np.count_nonzero(~above, axis=2, keepdims=True)
                end = np.minimum(np.take_along_axis(times[None], fallen, axis=2), end)
                above = end > start * (1 + INSTANT)
            else:
                start, end = np.maximum(times[:, 1:], start), np.minimum(times[:, :-1], end)
                above &= end > start * (1 + INSTANT)
            first.append(np.where(above, start, np.inf).min(axis=2))
            last.append(np.where(above, end, 0).max(axis=2))
        return np.vstack(first).T, np.vstack(last).T

    def _fallen_at(self, weights: Weights, limit: float) -> Floats:
        """(histories, columns): from when a sum that only falls is no longer above `limit`."""
        order = np.argsort(-self.until, axis=1)
        times = np.pad(np.take_along_axis(self.until, order, axis=1), ((0, 0), (0, 1)))
        faults = np.take_along_axis(self.fault, order, axis=1)
        sizes = 0 * faults if self.sizes is None else np.take_along_axis(self.sizes, order, axis=1)
        below = np.zeros((len(order), weights.fixed.shape[1]), dtype=np.int32)
        step = max(CELLS_AT_ONCE // 4 // len(order), 1)
        for first in range(0, below.shape[1], step):
            columns = np.s_[:, first : first + step]
            own = weights.map(itemgetter(columns)).map(np.ascontiguousarray)
            sums, counts = np.zeros(below[columns].shape), below[columns].copy()
            for fault, size in zip(faults.T, sizes.T, strict=True):
                sums += own.at(fault, size[:, None])
                counts += sums <= limit * (1 + 1e-12)
            below[columns] = counts
        return np.take_along_axis(times, below, axis=1)

    def _steps(self, weights: Weights, limit: float) -> Iterator[tuple[slice, Floats, Bools]]:
        """Some columns; the times of change, latest first; and, as (columns, histories, times),
        whether the sum between each time and the next is above `limit`. The sums run back, adding
        at `until` and taking at `since`.
        """
        count, entries = self.until.shape
        times = self.until if self.since is None else np.hstack([self.until, self.since])
        order = np.argsort(-times, axis=1)
        times = np.hstack([np.take_along_axis(times, order, axis=1), np.zeros((count, 1))])
        entry = order if self.since is None else order % entries
        fault = np.take_along_axis(self.fault, entry, axis=1)
        sizes = None if self.sizes is None else np.take_along_axis(self.sizes, entry, axis=1)
        sign = None if self.since is None else np.where(order < entries, 1.0, -1.0)
        step = max(CELLS_AT_ONCE // order.size, 1)
        for first in range(0, weights.fixed.shape[1], step):
            columns = slice(first, first + step)
            taken = (term[:, columns].T.take(fault, axis=1) for term in weights.terms)
            changes, bound = Weights(tuple(taken)).at(..., sizes), np.array(limit * (1 + 1e-12))
            if sign is not None:
                bound = bound + 1e-13 * changes.max(axis=2, keepdims=True)
                changes *= sign
            yield columns, times, np.cumsum(changes, axis=2, out=changes) > bound


def gone(model: Model, has: Bools, fixed: Floats, group: int, node: Node) -> Floats:
    """When each fault stops failing `node`, given `has` and `fixed` as (…, products, faults).

    A demand at exactly that time still fails. It is -inf for a fault that never fails the node.
    """
    copies = [np.where(has[..., x, :], fixed[..., x, :], -np.inf) for x in node.runs]
    last = copies[0] if len(copies) == 1 else np.sort(copies, axis=0)[-node.fails_at]
    return installed(model, last, group)


def released(model: Model, fixed: Floats) -> Floats:
    """When a fix that is finished at `fixed` ships."""
    if model.fixing.releases is None:
        return fixed
    releases = np.array([*model.fixing.releases, np.inf])
    return np.where(fixed < 0, fixed, releases[np.searchsorted(releases, fixed * (1 - INSTANT))])


def installed(model: Model, fixed: Floats, group: int) -> Floats:
    """When `group` gets a fix that is finished at `fixed`: the next release, plus its lag."""
    lag = model.groups[group].upgrade_lag
    return released(model, fixed) + lag if lag else released(model, fixed)
