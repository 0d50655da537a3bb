"""Each group's failures in one history, from what its streams selected and visited."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain

import numpy as np

from relgrow.simulator.arrays import Floats
from relgrow.simulator.clock import demands_by
from relgrow.simulator.events.filters import DemandFilter
from relgrow.simulator.events.tracker import IssueTracker
from relgrow.simulator.failures import Marks, count_failures, counted_nodes

# Streams are counted in batches of about this many entries, which stay in the processor's cache.
BATCH = 8_000
MOST_STREAMS = 200


def tally(tracker: IssueTracker, filters: Sequence[DemandFilter]) -> tuple[Floats, Floats]:
    """The node failures and the masked failures, each (groups,)."""
    model = tracker.model
    alike = defaultdict(list)
    for each in filters:
        group = model.groups[each.stream.group]
        alike[group.node, group.upgrade_lag, each.scope].append(each)
    failures, masked = np.zeros((2, len(model.groups)))
    step = min(max(BATCH // len(model.faults.names), 1), MOST_STREAMS)
    for same in alike.values():
        timeline = _Timeline(tracker, same[0])
        for first in range(0, len(same), step):
            batch = same[first : first + step]
            own, hidden = timeline.count(batch)
            groups = [each.stream.group for each in batch]
            np.add.at(failures, groups, own)
            np.add.at(masked, groups, hidden)
    return failures, masked


class _Timeline:
    """The times at which things changed for the streams that share a node, lag and scope."""

    def __init__(self, tracker: IssueTracker, first: DemandFilter) -> None:
        self.rng, self.model, states = tracker.rng, tracker.model, tracker.faults
        group, runs, scope = first.stream.group, first.runs, first.scope
        changes = [
            (time, fault, 1.0 if before & runs else -1.0)
            for time, whose, fault, before, after in states.changes
            if whose == scope and bool(before & runs) != bool(after & runs)
        ]
        still = np.flatnonzero(states.wanted[scope] & runs)
        changes += [(np.inf, fault, 1.0) for fault in still.tolist()]
        times, faults, self.signs = np.fromiter(chain(*changes), float).reshape(-1, 3).T
        self.faults = faults.astype(np.int64)
        self.since = [states.since(group)] if self.model.gains_faults else []
        until = [states.until(group, node) for node in counted_nodes(first.group.node)]
        self.times = np.concatenate([times, *self.since, *until])

    def count(self, filters: Sequence[DemandFilter]) -> tuple[Floats, Floats]:
        """All the streams share one series of stretches, cut at the times of the changes."""
        changes, faults = len(self.faults), len(filters[0].weights)
        given_up = [time for each in filters for time in each.given_up.values()]
        times, at = np.unique(np.concatenate([self.times, given_up, [np.inf]]), return_inverse=True)
        selected, limits = (
            at[None, :changes],
            list(at[changes : len(self.times)].reshape(-1, 1, faults)),
        )
        since = limits.pop(0) if self.since else None
        if given_up:
            selected = selected.repeat(len(filters), axis=0)
            for row, each in zip(selected, filters, strict=True):
                for fault, time in each.given_up.items():
                    own = self.faults == fault
                    row[own] = np.minimum(row[own], times.searchsorted(time))

        ends, visited = self._positions(filters, times)
        weights = np.array([each.weights for each in filters])
        return count_failures(
            self.rng,
            ends=ends,
            trigger=np.array([each.trigger for each in filters]),
            since=since,
            seen_until=limits[0],
            down_until=limits[1] if limits[1:] else None,
            selected=Marks(self.faults[None], selected, weights[:, self.faults] * self.signs),
            visited=visited,
            poisson=self.model.poisson,
        )

    def _positions(self, filters: Sequence[DemandFilter], times: Floats) -> tuple[Floats, Marks]:
        """Each stream's demands by each of `times`, and the stretches in which its visits lie."""
        visits = np.zeros((len(filters), max(len(each.visits) for each in filters), 3))
        clocks = defaultdict(list)
        for index, each in enumerate(filters):
            if each.visits:
                visits[index, : len(each.visits)] = each.visits
            stream = each.stream
            clocks[stream.count, stream.rate, stream.start, stream.end, stream.carry].append(index)
        ends = np.empty((len(filters), len(times)))
        stretch = np.empty(visits.shape[:2], dtype=np.int64)
        for rows in clocks.values():
            moments = np.append(times, visits[rows, :, 0])
            demands = demands_by(filters[rows[0]].stream, moments, self.model.poisson)
            ends[rows] = by_then = demands[: len(times)]
            stretch[rows] = by_then.searchsorted(demands[len(times) :]).reshape(len(rows), -1)
        return ends, Marks(visits[:, :, 1].astype(np.int64), stretch, visits[:, :, 2])
