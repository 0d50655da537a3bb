"""One history in full: every failure, report and fix."""

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import simpy

from relgrow.simulator.arrays import Bools, Floats
from relgrow.simulator.chance import draw_fate
from relgrow.simulator.errors import InputError
from relgrow.simulator.events.desk import Desk
from relgrow.simulator.events.engine import live_through
from relgrow.simulator.events.watches import Memory, SightingWatch
from relgrow.simulator.history import installed
from relgrow.simulator.model import INSTANT, Model, Stream
from relgrow.simulator.seeds import Purpose, generator

MOST_EVENTS = 1_000_000


class Event(NamedTuple):
    """`member` counts from 0 within the group. A fix has a `group` only if it is local."""

    time: float
    kind: str
    fault: int
    products: tuple[int, ...]
    group: int | None = None
    member: int | None = None


class _FailureWatch(SightingWatch):
    """Every failure matters, for as long as the user's own copy has the fault."""

    def __init__(
        self, desk: Desk, stream: Stream, trigger: Floats, memory: Memory, log: list[Event]
    ) -> None:
        super().__init__(desk, stream, trigger, memory)
        self.log = log
        self.products = desk.model.groups[stream.group].node.runs

    def _present(self, product: int, faults: int | slice) -> Bools:
        desk, group = self.desk, self.stream.group
        own = desk.fixed_for[desk.audience(group), product, faults]
        until = installed(desk.model, np.minimum(desk.fixed[product, faults], own), group)
        # A fix takes effect after the demands of its instant, and before the desk's next event.
        still = until * (1 + INSTANT / 2) >= desk.env.now
        return np.asarray(desk.model.faults.has[product, faults] & still)

    def live(self) -> Floats:
        present = [self._present(product, slice(None)) for product in self.products]
        return np.asarray(self.weights * np.any(present, axis=0))

    def matters(self, fault: int) -> bool:
        return any(self._present(product, fault) for product in self.products)

    def visit(self, time: float, fault: int, member: int, demands: int) -> None:
        if len(self.log) >= MOST_EVENTS:
            raise _too_long()
        failed = tuple(product for product in self.products if self._present(product, fault))
        who = self.stream.group, self.stream.first_member + member
        event = Event(time, "failure", fault, failed, *who)
        self.log.append(event)
        if self.reports(fault, member):
            self.log.append(event._replace(kind="report"))
            self.desk.file(time, self.stream.group, self.runs, fault, 1)


def _too_long() -> InputError:
    return InputError(
        f"this history has more than {MOST_EVENTS:,} events, the limit for an event log; "
        "shorten the horizon or use fewer demands"
    )


def simulate_events(model: Model, seed: int) -> list[Event]:
    """The events of one history, in order of time."""
    fate = draw_fate(model, seed, 0, 1)
    sizes = None if fate.sizes is None else fate.sizes[0]
    desk = Desk(simpy.Environment(), model, fate, 0, generator(seed, Purpose.VENDOR, 0, 0))
    memories: dict[int, Memory] = defaultdict(Memory)
    log: list[Event] = []
    watches = [
        _FailureWatch(desk, s, model.profiles.q(s.profile, sizes), memories[s.cohort], log)
        for s in model.streams
    ]
    if model.fixing.attempts == 1 and not model.fixing.local:
        # Refuse at once where the faults that are never fixed are far too frequent on their own.
        stays = model.faults.has & ~fate.succeeds[0]
        certain = sum(
            w.weights[stays[list(w.products)].any(axis=0)].sum()
            * (w.stream.count * (w.stream.rate * (w.stream.end - w.stream.start) - 1))
            for w in watches
        )
        if certain > 2 * MOST_EVENTS:
            raise _too_long()
    live_through(desk, watches, generator(seed, Purpose.DEMANDS, 0, 0))
    for product, fault in np.argwhere(np.isfinite(desk.fixed)).tolist():
        log.append(Event(desk.fixed[product, fault], "fix", fault, (product,)))
    for group, product, fault in np.argwhere(np.isfinite(desk.fixed_for)).tolist():
        log.append(Event(desk.fixed_for[group, product, fault], "fix", fault, (product,), group))
    return sorted(log, key=lambda event: event.time * (1 + INSTANT * (event.kind == "fix")))
