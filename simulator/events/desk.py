"""The vendors' desk: takes the reports, opens tickets, and knows which reports still matter."""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np
import simpy

from relgrow.simulator.chance import Fate
from relgrow.simulator.distributions import draw
from relgrow.simulator.errors import InputError
from relgrow.simulator.events.queue import Crew, Ticket
from relgrow.simulator.model import INSTANT, Model

MOST_REPEATS = 1_000_000


class Desk:
    """The vendors' state in one history.

    An *audience* is the users whom a fix reaches alike: everybody, or each group apart if fixes
    may be local. Sets of products are bit masks.
    """

    def __init__(
        self,
        env: simpy.Environment,
        model: Model,
        fate: Fate,
        history: int,
        rng: np.random.Generator,
    ) -> None:
        self.env, self.model, self.rng = env, model, rng
        fixing, has = model.fixing, model.faults.has
        self.local = fixing.local > 0
        self.may_reopen = fixing.attempts > 1 or self.local
        audiences = len(model.groups) if self.local else 1
        self.reported = np.full(has.shape, np.inf)
        self.reporter = np.full(has.shape, -1)
        self.fixed = np.full(has.shape, np.inf)
        self.fixed_for = np.full((audiences, *has.shape), np.inf)
        # (audiences, faults): the vendors to whom a report would still mean something.
        self.wanted = np.tile((1 << np.arange(len(has))) @ has, (audiences, 1))
        self._wanted = [row.data for row in self.wanted]
        # Each change to it: time, audience, fault, the mask before and the mask after.
        self.changes: list[tuple[float, int, int, int, int]] = []
        self.tickets: list[Ticket] = []
        # Called with the time and the fault when reports of it are wanted again.
        self.on_reopen: list[Callable[[float, int], None]] = []

        self._succeeds = fate.succeeds[history].data
        self._delays = None if fate.delays is None else fate.delays[history]
        self._pending: dict[int, list[tuple[int, int, int]]] = {}
        self._instant = 0.0
        self._products = range(len(has))
        self._open: dict[tuple[int, int], Ticket] = {}
        self._tried: set[tuple[int, int]] = set()
        self._failed: Counter[tuple[int, int]] = Counter()
        self._repeats = 0
        self._crews: list[Crew] = []
        if fixing.takes_time:
            people = fixing.fixers or (None,) * len(has)
            self._crews = [Crew(env, n, fixing.order, self._started, self._ended) for n in people]
            # Users who tire must go on counting their sightings while a further attempt may come.
            self._listens_at_work = self.may_reopen and any(
                group.report_trend != 1 for group in model.groups
            )

    def audience(self, group: int) -> int:
        return group if self.local else 0

    def file(self, time: float, group: int, runs: int, fault: int, reports: int) -> None:
        """Take reports of `fault`, which are acted on when all demands of this instant are made."""
        if not self._pending:
            self._instant = time
            wait = max(time * (1 + INSTANT) - self.env.now, 0)
            self.env.timeout(wait).callbacks.append(self._settle)
        self._pending.setdefault(fault, []).append((group, runs, reports))

    def note_repeat(self) -> None:
        """Count a visited failure that may change nothing, so that a run cannot go on for ever."""
        self._repeats += 1
        if self._repeats > MOST_REPEATS:
            raise InputError(
                f"one history has more than {MOST_REPEATS:,} repeated sightings or reports, and "
                'report_trend, fixing.attempts and fixing.order = "reports" must follow each one; '
                "use fewer demands, or do without those keys"
            )

    def _settle(self, _: simpy.Event) -> None:
        pending, self._pending = self._pending, {}
        faults = list(pending)
        if len(faults) > 1:
            self.rng.shuffle(faults)
        for fault in faults:
            filed = pending[fault]
            if len(filed) > 1:
                # Each report is equally likely to be the first.
                filed.sort(key=lambda entry: self.rng.standard_exponential() / entry[2])
            for product in self._products:
                first, heard = -1, 0
                for group, runs, reports in filed:
                    if (runs & self._wanted[group if self.local else 0][fault]) >> product & 1:
                        first, heard = first if heard else group, heard + reports
                if heard:
                    self._receive(product, fault, first, heard)

    def _receive(self, product: int, fault: int, group: int, reports: int) -> None:
        copy, time = (product, fault), self._instant
        if copy in self._open:
            self._open[copy].reports += reports
            self.note_repeat()
            return
        if copy in self._tried:
            self.note_repeat()
            succeeds = self.rng.random() < self.model.faults.fix[copy]
            work = float(draw(self.model.fixing.delay, self.rng, (1,))[0])
        else:
            self.reported[copy], self.reporter[copy] = time, group
            succeeds = bool(self._succeeds[copy])
            work = 0.0 if self._delays is None else float(self._delays[copy])
        self._tried.add(copy)
        if not self._crews:
            self._conclude(time, product, fault, group, succeeds)
            return
        severity = float(self.model.faults.severity[fault])
        ticket = Ticket(product, fault, group, time, severity, reports, work, succeeds)
        self._open[copy] = ticket
        self.tickets.append(ticket)
        if self.model.fixing.order != "reports":
            self._stop_listening(time, ticket)
        self._crews[product].submit(ticket)

    def _stop_listening(self, time: float, ticket: Ticket) -> None:
        if not self._listens_at_work:
            for audience in range(len(self.wanted)):
                self._want(time, audience, ticket.product, ticket.fault, False)

    def _started(self, ticket: Ticket) -> None:
        self._stop_listening(ticket.started, ticket)

    def _ended(self, ticket: Ticket) -> None:
        del self._open[ticket.product, ticket.fault]
        if self._conclude(
            ticket.ended, ticket.product, ticket.fault, ticket.group, ticket.succeeds
        ):
            for listener in self.on_reopen:
                listener(ticket.ended, ticket.fault)

    def _conclude(self, time: float, product: int, fault: int, group: int, succeeds: bool) -> bool:
        """End an attempt. Returns whether later reports can bring another."""
        copy = product, fault
        if not succeeds:
            self._failed[copy] += 1
            closed = self._failed[copy] >= self.model.fixing.attempts
        elif self.local and self.rng.random() < self.model.fixing.local:
            self.fixed_for[group, product, fault] = time
            closed = False
        else:
            self.fixed[copy] = time
            closed = True
        for audience in range(len(self.wanted)):
            wanted = not closed and self.fixed_for[audience, product, fault] == math.inf
            self._want(time, audience, product, fault, wanted)
        return not closed

    def _want(self, time: float, audience: int, product: int, fault: int, wanted: bool) -> None:
        before = self._wanted[audience][fault]
        after = before | 1 << product if wanted else before & ~(1 << product)
        if after != before:
            self._wanted[audience][fault] = after
            self.changes.append((time, audience, fault, before, after))
