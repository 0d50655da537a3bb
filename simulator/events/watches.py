"""Which of a stream's demands matter, and what its users do on one."""

from collections import Counter

import numpy as np

from relgrow.simulator.arrays import Floats
from relgrow.simulator.events.desk import Desk
from relgrow.simulator.model import Stream

# A user whose chance of ever reporting a fault has fallen below this has given up on it.
NEGLIGIBLE = 1e-12


class ReportWatch:
    """The plain model: only reports that a vendor still wants matter.

    `weights` are the chances, for each fault, that a demand has the watched outcome.
    """

    # Whether the demands of one instant may be visited together.
    in_bulk = True

    def __init__(self, desk: Desk, stream: Stream, weights: Floats) -> None:
        self.desk, self.stream, self.weights = desk, stream, weights
        self.runs = sum(1 << product for product in desk.model.groups[stream.group].node.runs)
        self._wanted = desk.wanted[desk.audience(stream.group)]
        self._wanted_view = self._wanted.data
        # The visited demands (time, fault, how many), and when faults were given up on.
        self.visits: list[tuple[float, int, int]] = []
        self.given_up: dict[int, float] = {}

    def live(self) -> Floats:
        """The weights of the faults that matter now, and 0 for the others."""
        return np.asarray(self.weights * (self._wanted & self.runs != 0))

    def matters(self, fault: int) -> bool:
        return bool(self._wanted_view[fault] & self.runs)

    def visit(self, time: float, fault: int, member: int, demands: int) -> None:
        self.visits.append((time, fault, demands))
        self.desk.file(time, self.stream.group, self.runs, fault, demands)


class Memory:
    """How often each member of a cohort has seen each fault."""

    def __init__(self) -> None:
        self.sightings: Counter[tuple[int, int]] = Counter()
        self.tired: Counter[int] = Counter()


class SightingWatch(ReportWatch):
    """Users whose chance of reporting is r × trend^(earlier sightings): every sighting matters."""

    in_bulk = False

    def __init__(self, desk: Desk, stream: Stream, weights: Floats, memory: Memory) -> None:
        super().__init__(desk, stream, weights)
        self.memory = memory
        self.report = desk.model.profiles.report[stream.profile]
        self.trend = desk.model.groups[stream.group].report_trend

    def live(self) -> Floats:
        live = super().live()
        live[list(self.given_up)] = 0
        return live

    def matters(self, fault: int) -> bool:
        return super().matters(fault) and fault not in self.given_up

    def visit(self, time: float, fault: int, member: int, demands: int) -> None:
        self.desk.note_repeat()
        self.visits.append((time, fault, demands))
        if self.reports(fault, member):
            self.desk.file(time, self.stream.group, self.runs, fault, demands)
        # Give up only on the last demand of a tick, so that a tick is watched whole or not at all.
        whole = self.desk.model.poisson or member == self.stream.count - 1
        if whole and self.memory.tired[fault] == self.stream.count:
            self.given_up[fault] = time

    def reports(self, fault: int, member: int) -> bool:
        """Count a sighting, and decide whether it is reported."""
        earlier = self.memory.sightings[member, fault]
        self.memory.sightings[member, fault] += 1
        with np.errstate(over="ignore"):
            factor = min(np.float64(self.trend) ** earlier, 1e300)
        if factor * self.trend < NEGLIGIBLE * (1 - self.trend) <= factor:
            self.memory.tired[fault] += 1
        return bool(self.desk.rng.random() < self.report[fault] * factor)
