"""One history in full: every failure, report and fix, and every fault that comes late."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from relgrow.simulator.errors import InputError
from relgrow.simulator.events.behaviours import Behaviour
from relgrow.simulator.events.filters import Failure
from relgrow.simulator.events.live import LiveHistory
from relgrow.simulator.model import INSTANT, Model
from relgrow.simulator.presets import PresetDraws

MOST_EVENTS = 1_000_000


class Event(NamedTuple):
    """`member` counts from 0 within the group. A fix has a `group` only if it is local."""

    time: float
    kind: str
    fault: str
    products: tuple[int, ...]
    group: int | None = None
    member: int | None = None


def simulate_events(model: Model, seed: int, behaviours: Sequence[Behaviour] = ()) -> list[Event]:
    """The events of one history, in order of time."""
    presets = PresetDraws(model, seed, 0, 1)
    if not behaviours and _certain_failures(presets) > 2 * MOST_EVENTS:
        raise _too_long()
    log: list[Event] = []

    def note(failure: Failure) -> None:
        if len(log) >= MOST_EVENTS:
            raise _too_long()
        time, fault, products, group, member, reported = failure
        log.append(Event(time, "failure", history.name_of(fault), products, group, member))
        if reported:
            log.append(log[-1]._replace(kind="report"))

    def note_fix(time: float, fault: int, product: int, group: int) -> None:
        log.append(
            Event(time, "fix", history.name_of(fault), (product,), None if group < 0 else group)
        )

    history = LiveHistory(presets, 0, behaviours, note)
    history.tracker.on_fix.append(note_fix)
    history.run()
    log = [*_entries(history, "report"), *log, *_entries(history, "appearance")]
    later = ("fix", "appearance")
    return sorted(log, key=lambda event: event.time * (1 + INSTANT * (event.kind in later)))


def _entries(history: LiveHistory, kind: str) -> list[Event]:
    """The reports of the backlog, or the appearances of the faults that were not there at first."""
    states, faults = history.tracker.faults, history.tracker.model.faults
    times, which = faults.reported, faults.backlog
    if kind == "appearance":
        late = np.pad(faults.late, (0, len(states.like) - len(faults.names)), constant_values=True)
        times, which = states.appeared, np.flatnonzero(late & (states.appeared < np.inf))
    return [
        Event(times[i], kind, history.name_of(i), tuple(np.flatnonzero(states.has[:, i]).tolist()))
        for i in which.tolist()
    ]


def _certain_failures(presets: PresetDraws) -> float:
    """About how often the faults that are there for the whole history will fail."""
    model = presets.model
    if model.fixing.attempts > 1 or model.fixing.local:
        return 0
    stays = model.faults.has & ~presets.succeeds[0] & ~model.faults.late
    total = 0.0
    for stream in model.streams:
        q = model.profiles.q.at(stream.profile, presets.sizes[0])
        pfd = q[stays[list(model.groups[stream.group].node.runs)].any(axis=0)].sum()
        total += pfd * stream.count * (stream.rate * (stream.end - stream.start) - 1)
    return total


def _too_long() -> InputError:
    return InputError(
        f"this history has more than {MOST_EVENTS:,} events, the limit for an event log; "
        "shorten the horizon or use fewer demands"
    )
