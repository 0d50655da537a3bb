"""The issue tracker, which takes reports, opens tickets, and closes them."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import simpy

from relgrow.simulator.distributions import draw
from relgrow.simulator.errors import InputError
from relgrow.simulator.events.faults import FaultStates
from relgrow.simulator.events.queue import FixQueue, Ticket
from relgrow.simulator.model import INSTANT
from relgrow.simulator.presets import PresetDraws
from relgrow.simulator.seeds import Purpose

MOST_REPEATS = 1_000_000


class ReportBatch(NamedTuple):
    """Reports of one fault by one group at one instant. `runs` is the mask of its products."""

    group: int
    runs: int
    number: int


class IssueTracker:
    """The vendors in one history. Sets of products are bit masks.

    Attributes:
        on_open, on_fix: called with the time, fault, product and group when a report opens a bug,
            and when a fix works. The group of a fix is -1 unless it works for that group only.
        may_act_at_once: whether a report need not wait, if no other event is due in its instant.
    """

    def __init__(self, presets: PresetDraws, history: int) -> None:
        self.model = model = presets.model
        self.env, self.rng = simpy.Environment(), presets.rng(Purpose.VENDOR, history)
        self.faults, fixing = FaultStates(self.env, presets, history), model.fixing
        retries = fixing.attempts > 1 or fixing.local > 0
        self.may_reopen = retries or model.gains_faults
        self.may_act_at_once = False
        self.tickets: list[Ticket] = []
        self.open: dict[tuple[int, int], Ticket] = {}
        self.on_open: list[Callable[[float, int, int, int], None]] = []
        self.on_fix: list[Callable[[float, int, int, int], None]] = []
        # By cohort: the sightings of each (member, fault), and the members silent on each fault.
        self.sightings: dict[int, Counter[tuple[int, int]]] = defaultdict(Counter)
        self.silent: dict[int, Counter[int]] = defaultdict(Counter)

        self._succeeds = presets.succeeds[history].data
        self._delays = presets.delays[history].data
        self._pending: dict[int, list[ReportBatch]] = {}
        self._instant = 0.0
        self._products, self._preset = range(len(model.products)), len(model.faults.names)
        self._failed: Counter[tuple[int, int]] = Counter()
        self._repeats = 0
        self.queues: list[FixQueue] = []
        if fixing.takes_time:
            people = fixing.fixers or (None,) * len(model.products)
            self.queues = [
                FixQueue(self.env, n, fixing.order, self._stop_listening, self._ended)
                for n in people
            ]
            # Users with a report_trend must go on counting while a further attempt may come.
            self._listens_at_work = retries and any(g.report_trend != 1 for g in model.groups)

    def take_backlog(self) -> None:
        """Open the bugs that are reported already, oldest first."""
        faults = self.model.faults
        for fault in faults.backlog.tolist():
            for product in np.flatnonzero(faults.has[:, fault]).tolist():
                self._receive(float(faults.reported[fault]), product, fault, -1, 1)

    def file(self, time: float, fault: int, reports: ReportBatch) -> None:
        """Take reports of `fault`, which are acted on when all demands of this instant are made."""
        if not self._pending:
            self._instant, over = time, time * (1 + INSTANT)
            if self.may_act_at_once and self.env.peek() > over:
                self._deliver(fault, [reports])
                return
            wait = over - self.env.now
            simpy.Timeout(self.env, wait if wait > 0 else 0).callbacks.append(self._settle)
        self._pending.setdefault(fault, []).append(reports)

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
            self._deliver(fault, pending[fault])

    def _deliver(self, fault: int, filed: list[ReportBatch]) -> None:
        """Pass one instant's reports to the vendors. Each is equally likely to be the first."""
        if len(filed) > 1:
            filed.sort(key=lambda reports: self.rng.standard_exponential() / reports.number)
        for product in self._products:
            first, heard = self._heard(product, fault, filed)
            if heard:
                self._receive(self._instant, product, fault, first, heard)

    def _heard(self, product: int, fault: int, filed: list[ReportBatch]) -> tuple[int, int]:
        """The first group, and the number, among the reports that reach a vendor who wants them."""
        first, heard, faults = -1, 0, self.faults
        for group, runs, number in filed:
            if runs & faults.wanted_rows[faults.scope[group]][fault] & 1 << product:
                first, heard = first if heard else group, heard + number
        return first, heard

    def _receive(self, time: float, product: int, fault: int, group: int, reports: int) -> None:
        copy, faults = (product, fault), self.faults
        if copy in self.open:
            self.open[copy].reports += reports
            self.note_repeat()
            return
        if again := faults.reported.item(copy) < math.inf:
            self.note_repeat()
        else:
            faults.reported[copy], faults.reporter[copy] = time, group
        if again or fault >= self._preset:
            succeeds, work = self._draw_attempt(product, int(faults.like[fault]))
        else:
            succeeds, work = bool(self._succeeds[copy]), float(self._delays[copy])
        for listener in self.on_open if group >= 0 else ():
            listener(time, fault, product, group)
        if not self.queues:
            self._conclude(time if time > 0 else 0.0, product, fault, group, succeeds)
            return
        severity = float(self.model.faults.severity[faults.like[fault]])
        ticket = self.open[copy] = Ticket(
            product, fault, group, time, severity, reports, work, succeeds
        )
        self.tickets.append(ticket)
        if self.model.fixing.order != "reports" or work == math.inf:
            self._stop_listening(ticket)
        if work < math.inf:
            self.queues[product].submit(ticket)

    def _draw_attempt(self, product: int, like: int) -> tuple[bool, float]:
        """Whether an attempt that has no preset draws succeeds, and its work."""
        succeeds = bool(self.rng.random() < self.model.faults.fix[product, like])
        if not self.queues:
            return succeeds, 0.0
        delay = self.model.fixing.delay_of[like]
        if delay.stays_open and self.rng.random() < delay.stays_open:
            return succeeds, math.inf
        return succeeds, float(draw(delay.law, self.rng, (1,))[0])

    def _stop_listening(self, ticket: Ticket) -> None:
        """From the start of the work on `ticket` or, if that has not come, from its opening."""
        time = ticket.opened if ticket.started == math.inf else ticket.started
        if not self._listens_at_work or ticket.work == math.inf:
            for scope in self.faults.scopes:
                self.faults.want(time, scope, ticket.product, ticket.fault, False)

    def _ended(self, ticket: Ticket) -> None:
        del self.open[ticket.product, ticket.fault]
        time, fault = ticket.ended, ticket.fault
        if self._conclude(time, ticket.product, fault, ticket.group, ticket.succeeds):
            for listener in self.faults.on_wanted:
                listener(time, [fault])

    def _conclude(self, time: float, product: int, fault: int, group: int, succeeds: bool) -> bool:
        """End an attempt. Returns whether later reports can bring another."""
        faults, fixing = self.faults, self.model.fixing
        # The backlog has no reporter to make a local fix for.
        local = succeeds and group >= 0 and fixing.local > 0 and self.rng.random() < fixing.local
        if local:
            faults.fixed_for[group, product, fault] = time
        elif succeeds:
            faults.fix(time, product, fault)
        else:
            self._failed[product, fault] += 1
        closed = not local and (succeeds or self._failed[product, fault] >= fixing.attempts)
        for scope in faults.scopes:
            wanted = not closed and bool(faults.fixed_for[scope, product, fault] == math.inf)
            faults.want(time, scope, product, fault, wanted)
        for listener in self.on_fix if succeeds else ():
            listener(time, fault, product, group if local else -1)
        return not closed
