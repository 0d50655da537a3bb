"""Each group's failures in one history, from what its streams watched and visited."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from relgrow.simulator.arrays import Floats
from relgrow.simulator.clock import demands_by
from relgrow.simulator.events.desk import Desk
from relgrow.simulator.events.watches import ReportWatch
from relgrow.simulator.failures import Marks, count_failures, counted_nodes
from relgrow.simulator.history import gone

# Streams are counted in batches of about this many entries, which stay in the processor's cache.
BATCH = 8_000
MOST_STREAMS = 200


def tally(
    desk: Desk, watches: Sequence[ReportWatch], sizes: Floats | None, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The node failures and the masked failures, each (groups,)."""
    model = desk.model
    alike = defaultdict(list)
    for watch in watches:
        group = model.groups[watch.stream.group]
        alike[group.node, group.upgrade_lag, desk.audience(watch.stream.group)].append(watch)
    failures, masked = np.zeros((2, len(model.groups)))
    step = min(max(BATCH // len(model.faults.names), 1), MOST_STREAMS)
    for same in alike.values():
        view = _View(desk, same[0])
        for first in range(0, len(same), step):
            batch = same[first : first + step]
            own, hidden = view.count(batch, sizes, rng)
            groups = [watch.stream.group for watch in batch]
            np.add.at(failures, groups, own)
            np.add.at(masked, groups, hidden)
    return failures, masked


class _View:
    """The times at which things changed for the streams that share a node, lag and audience."""

    def __init__(self, desk: Desk, watch: ReportWatch) -> None:
        self.model = model = desk.model
        group, runs = watch.stream.group, watch.runs
        audience, node = desk.audience(group), model.groups[group].node
        changes = [
            (time, fault, 1.0 if before & runs else -1.0)
            for time, whose, fault, before, after in desk.changes
            if whose == audience and bool(before & runs) != bool(after & runs)
        ]
        still = np.flatnonzero(desk.wanted[audience] & runs)
        changes += [(np.inf, fault, 1.0) for fault in still.tolist()]
        times, faults, self.signs = np.array(changes).reshape(-1, 3).T
        self.faults = faults.astype(np.int64)
        fixed = np.minimum(desk.fixed, desk.fixed_for[audience])
        nodes = counted_nodes(node)
        self.times = np.concatenate([times, *(gone(model, fixed, group, each) for each in nodes)])

    def count(
        self, watches: Sequence[ReportWatch], sizes: Floats | None, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """All the streams share one series of stretches, cut at the times of the changes."""
        model, changes, faults = self.model, len(self.faults), len(self.model.faults.names)
        given_up = [time for watch in watches for time in watch.given_up.values()]
        times, at = np.unique(np.concatenate([self.times, given_up, [np.inf]]), return_inverse=True)
        watched, seen = at[None, :changes], at[None, changes : changes + faults]
        down = at[None, changes + faults : len(self.times)]
        if given_up:
            watched = watched.repeat(len(watches), axis=0)
            for row, watch in zip(watched, watches, strict=True):
                for fault, time in watch.given_up.items():
                    own = self.faults == fault
                    row[own] = np.minimum(row[own], times.searchsorted(time))

        visits = np.zeros((len(watches), max(len(watch.visits) for watch in watches), 3))
        clocks = defaultdict(list)
        for index, watch in enumerate(watches):
            if watch.visits:
                visits[index, : len(watch.visits)] = watch.visits
            stream = watch.stream
            clocks[stream.count, stream.rate, stream.start, stream.end, stream.carry].append(index)
        ends = np.empty((len(watches), len(times)))
        visited = np.empty(visits.shape[:2], dtype=np.int64)
        for rows in clocks.values():
            moments = np.append(times, visits[rows, :, 0])
            demands = demands_by(watches[rows[0]].stream, moments, model.poisson)
            ends[rows] = by_then = demands[: len(times)]
            visited[rows] = by_then.searchsorted(demands[len(times) :]).reshape(len(rows), -1)
        weights = np.array([watch.weights for watch in watches])
        return count_failures(
            rng,
            ends=ends,
            trigger=model.profiles.q([watch.stream.profile for watch in watches], sizes),
            seen_until=seen,
            down_until=down if down.size else None,
            watched=Marks(self.faults[None], watched, weights[:, self.faults] * self.signs),
            visited=Marks(visits[:, :, 1].astype(np.int64), visited, visits[:, :, 2]),
            poisson=model.poisson,
        )
