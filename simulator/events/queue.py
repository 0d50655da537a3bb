"""A vendor's fixers, and the queue of reported faults that wait for them."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass

import simpy

from relgrow.simulator.model import INSTANT


@dataclass(eq=False, slots=True)
class Ticket:
    """One attempt to fix one product's copy of a fault, opened by a report from `group`.

    That is -1 for the backlog at time 0. `work` is inf if the bug stays open for good.
    """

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


class FixQueue:
    """Works on tickets, and calls `on_start` and `on_end` with each."""

    def __init__(
        self,
        env: simpy.Environment,
        fixers: int | None,
        order: str,
        on_start: Callable[[Ticket], None],
        on_end: Callable[[Ticket], None],
    ) -> None:
        self.env, self.fixers, self.key = env, fixers, ORDERS[order]
        self.on_start, self.on_end = on_start, on_end
        self.waiting: list[Ticket] = []
        self.busy, self.restaffed = 0, False

    def submit(self, ticket: Ticket) -> None:
        """Limited fixers choose once all the tickets of this instant are in."""
        if self.fixers is None:
            self._start(ticket, ticket.opened)
            return
        self.waiting.append(ticket)
        if self.busy < self.fixers:
            self.env.timeout(0).callbacks.append(lambda _: self.hand_out(max(ticket.opened, 0)))

    def hand_out(self, time: float) -> None:
        """Each free fixer takes the most pressing ticket."""
        while self.waiting and self.busy < (self.fixers or 0):
            ticket = self.waiting[0] if self.key is None else max(self.waiting, key=self.key)
            self.waiting.remove(ticket)
            self._start(ticket, time)

    def _start(self, ticket: Ticket, time: float) -> None:
        ticket.started = time
        self.busy += 1
        self.on_start(ticket)
        self.env.process(self._work(ticket))

    def _work(self, ticket: Ticket) -> Generator[simpy.Event, None, None]:
        end = max(ticket.started, 0) + ticket.work
        # Work ends after the demands and the reports of its instant.
        yield self.env.timeout(max(end * (1 + 2 * INSTANT) - self.env.now, 0))
        ticket.ended = end
        self.busy -= 1
        self.on_end(ticket)
        self.hand_out(end)
