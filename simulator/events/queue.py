"""A vendor's fixers, and the queue of reported faults that wait for them."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass

import simpy

from relgrow.simulator.model import INSTANT


@dataclass(eq=False, slots=True)
class Ticket:
    """One attempt to fix one product's copy of a fault, opened by a report from `group`."""

    product: int
    fault: int
    group: int
    opened: float
    severity: float
    reports: int
    work: float
    succeeds: bool
    started: float = math.inf
    ended: float = math.inf


# The ticket with the highest key is served next; among equals, the oldest.
ORDERS: dict[str, Callable[[Ticket], float] | None] = {
    "arrival": None,
    "severity": lambda ticket: ticket.severity,
    "reports": lambda ticket: ticket.reports,
}


class Crew:
    """Works on tickets, and calls `on_start` and `on_end` with each."""

    def __init__(
        self,
        env: simpy.Environment,
        fixers: int | None,
        order: str,
        on_start: Callable[[Ticket], None],
        on_end: Callable[[Ticket], None],
    ) -> None:
        self.env = env
        self.fixers = None if fixers is None else simpy.Resource(env, capacity=fixers)
        self.key = ORDERS[order]
        self.on_start, self.on_end = on_start, on_end
        self.waiting: list[Ticket] = []
        # The time of the latest arrival or finish, free of the offsets that order one instant.
        self.now = 0.0

    def submit(self, ticket: Ticket) -> None:
        self.now = ticket.opened
        self.waiting.append(ticket)
        self.env.process(self._serve())

    def _serve(self) -> Generator[simpy.Event, None, None]:
        """Wait for a fixer, who takes whichever ticket is then the most pressing."""
        if self.fixers is None:
            yield from self._work()
            return
        with self.fixers.request() as request:
            yield request
            yield from self._work()

    def _work(self) -> Generator[simpy.Event, None, None]:
        ticket = self.waiting[0] if self.key is None else max(self.waiting, key=self.key)
        self.waiting.remove(ticket)
        ticket.started = self.now
        self.on_start(ticket)
        end = ticket.started + ticket.work
        # Work ends after the demands and the reports of its instant.
        yield self.env.timeout(max(end * (1 + 2 * INSTANT) - self.env.now, 0))
        self.now = ticket.ended = end
        self.on_end(ticket)
