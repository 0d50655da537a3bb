"""Which of a stream's demands matter, and what its users do on one."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relgrow.simulator.arrays import Floats
from relgrow.simulator.events.tracker import IssueTracker, ReportBatch
from relgrow.simulator.failures import counted_nodes
from relgrow.simulator.intervals import installed
from relgrow.simulator.model import INSTANT, Stream

# A user whose chance of ever reporting a fault has fallen below this has given up on it.
NEGLIGIBLE = 1e-12


class DemandFilter:
    """The plain model: only reports that a vendor still wants matter.

    `weights` are the chances, for each fault, that a demand has the selected outcome.
    """

    # Whether the demands of one instant may be visited together.
    in_bulk = True

    def __init__(self, tracker: IssueTracker, stream: Stream, report: float | None = None) -> None:
        """`report` takes the place of the r of the stream's profile."""
        self.tracker, self.stream, self.given_report = tracker, stream, report
        self.group = tracker.model.groups[stream.group]
        self.runs = sum(1 << product for product in self.group.node.runs)
        self.scope = tracker.faults.scope[stream.group]
        # The visited demands (time, fault, how many), and when faults were given up on.
        self.visits: list[tuple[float, int, int]] = []
        self.given_up: dict[int, float] = {}
        self._one_report = ReportBatch(stream.group, self.runs, 1)
        self._only_product = len(tracker.model.products) == 1
        self.read_faults()

    def read_faults(self) -> None:
        """Take q and r for the faults that there are so far."""
        faults, profiles = self.tracker.faults, self.tracker.model.profiles
        grown = len(faults.like) > profiles.report.shape[1]
        cells = (self.stream.profile, faults.like) if grown else self.stream.profile
        self.trigger, self.report = profiles.q.at(cells, faults.sizes), profiles.report[cells]
        if self.given_report is not None:
            self.report = np.full(len(self.report), self.given_report)
        self.weights = self._selected()
        self._wanted, self._wanted_items = faults.wanted[self.scope], faults.wanted_rows[self.scope]

    def _selected(self) -> Floats:
        return np.asarray(self.trigger * self.report)

    def live(self) -> Floats:
        """The weights of the faults that matter now, and 0 for the others."""
        wanted = self._wanted if self._only_product else self._wanted & self.runs != 0
        return np.asarray(self.weights * wanted)

    def matters(self, fault: int) -> bool:
        return bool(self._wanted_items[fault] & self.runs)

    def visit(self, time: float, fault: int, member: int, demands: int) -> None:
        self.visits.append((time, fault, demands))
        one = self._one_report
        self.tracker.file(time, fault, one if demands == 1 else one._replace(number=demands))


class SightingFilter(DemandFilter):
    """Users whose chance of reporting is r × trend^(earlier sightings): every sighting matters."""

    in_bulk = False

    def __init__(self, tracker: IssueTracker, stream: Stream, report: float | None = None) -> None:
        super().__init__(tracker, stream, report)
        self.sightings = tracker.sightings[stream.cohort]
        self.silent = tracker.silent[stream.cohort]
        self.trend = self.group.report_trend

    def _selected(self) -> Floats:
        return np.asarray(self.trigger * (self.report > 0))

    def live(self) -> Floats:
        live = super().live()
        live[list(self.given_up)] = 0
        return live

    def matters(self, fault: int) -> bool:
        return super().matters(fault) and fault not in self.given_up

    def visit(self, time: float, fault: int, member: int, demands: int) -> None:
        self.tracker.note_repeat()
        self.visits.append((time, fault, demands))
        if self.reports(fault, member):
            self.tracker.file(time, fault, self._one_report)
        # Give up only on the last demand of a tick, so that a tick is visited whole or not at all.
        whole = self.tracker.model.poisson or member == self.stream.count - 1
        if whole and self.silent[fault] == self.stream.count:
            self.given_up[fault] = time

    def reports(self, fault: int, member: int) -> bool:
        """Count a sighting, and decide whether it is reported."""
        if self.trend == 1:
            return bool(self.tracker.rng.random() < self.report[fault])
        earlier = self.sightings[member, fault]
        self.sightings[member, fault] += 1
        with np.errstate(over="ignore"):
            factor = min(np.float64(self.trend) ** earlier, 1e300)
        if factor * self.trend < NEGLIGIBLE * (1 - self.trend) <= factor:
            self.silent[fault] += 1
        return bool(self.tracker.rng.random() < self.report[fault] * factor)


class Failure(NamedTuple):
    """A demand on which `products` failed. `member` counts from 0 within the group."""

    time: float
    fault: int
    products: tuple[int, ...]
    group: int
    member: int
    reported: bool


class FailureFilter(SightingFilter):
    """Every failure matters, and goes to `listener`, while the user's own copy has the fault.

    `member_of` turns a place in the stream into a member of the group.
    """

    listener: Callable[[Failure], None]
    member_of: Callable[[int], int]

    def _selected(self) -> Floats:
        return self.trigger

    @property
    def _now(self) -> float:
        """A fix takes effect after the demands of its instant, and before the next event."""
        return float(self.tracker.env.now / (1 + INSTANT / 2))

    def _failing(self, fault: int) -> tuple[int, ...]:
        faults = self.tracker.faults
        if (self.scope, fault) in faults.to_come:
            return ()
        return tuple(
            x for x in self.group.node.runs if faults.has[x, fault] and self._unfixed(x, fault)
        )

    def _unfixed(self, product: int, fault: int) -> bool:
        faults = self.tracker.faults
        fixed = min(faults.fixed[product, fault], faults.fixed_for[self.scope, product, fault])
        return bool(
            fixed == math.inf or installed(faults.model, fixed, self.stream.group) >= self._now
        )

    def live(self) -> Floats:
        faults, group = self.tracker.faults, self.stream.group
        live = self.weights * (faults.until(group, counted_nodes(self.group.node)[0]) >= self._now)
        live[[fault for scope, fault in faults.to_come if scope == self.scope]] = 0
        return np.asarray(live)

    def matters(self, fault: int) -> bool:
        return bool(self._failing(fault))

    def visit(self, time: float, fault: int, member: int, demands: int) -> None:
        group, member = self.stream.group, self.member_of(member)
        reported = self.reports(fault, member)
        self.listener(Failure(time, fault, self._failing(fault), group, member, reported))
        if reported:
            self.tracker.file(time, fault, self._one_report)


def filter_for(tracker: IssueTracker, stream: Stream) -> DemandFilter:
    plain = tracker.model.groups[stream.group].report_trend == 1
    return (DemandFilter if plain else SightingFilter)(tracker, stream)
