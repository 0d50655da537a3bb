"""What to tell the user of an export: how it was read, and what it may hide."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from relgrow.analysis.ship.tracker import Tracker, spelt
from relgrow.analysis.wording import counted, listed, quoted
from relgrow.readers.questions import Doubt, answer
from relgrow.readers.ship.columns import STATUS, DateColumns
from relgrow.readers.ship.states import States
from relgrow.simulator.arrays import Bools

ONLY_OPEN = (
    "The export has no closed bugs. It hides how fast the team closes them, and the bugs that came "
    "and went, so this forecast closes almost none. Export the closed bugs too."
)
ONLY_CLOSED = (
    "The export has no open bugs. If those were left out, it hides the backlog, and makes closing "
    "look faster than it is, so this forecast is too hopeful. Export the open bugs too."
)
# The most rows that Bugzilla and Jira put in one export, unless they are told otherwise.
EXPORT_LIMITS = (500, 1000, 10_000)


def of_columns(columns: DateColumns, priority: str | None) -> str:
    until = " or ".join(map(repr, columns.resolved))
    first = ", whichever is first" if len(columns.resolved) > 1 else ""
    urgency = f"Its priority is in {priority!r}." if priority else "No priorities were found."
    return f"A bug is open from {columns.created!r} until {until or 'closed'}{first}. {urgency}"


def of_rows(states: States, columns: DateColumns, exist: Bools, closed: Bools) -> Iterator[str]:
    duplicates, unfixed = (int(np.sum(x & closed)) for x in (states.duplicate, states.unfixed))
    kinds = [counted(duplicates, "duplicate")] if duplicates else []
    kinds += [f"{counted(unfixed, 'bug')} that will not be fixed"] if unfixed else []
    if kinds:
        yield f"{listed(kinds)} count as open until the day they were closed."
    changed = "".join(columns.changes[:1])
    for rows, which, done in (
        (states.guessed & closed, "closed with no date", f"dated by {changed!r}"),
        (states.undated & exist, "closed with no date", "left out"),
        (states.reopened & exist, "reopened after an earlier closing", "counted as open"),
    ):
        if count := rows.sum():
            yield f"{counted(count, 'bug')} {which} {'was' if count == 1 else 'were'} {done}."


def of_period(tracker: Tracker, last: date, states: States) -> Iterator[str]:
    if tracker.as_of < last:
        yield f"Nothing after {tracker.as_of} was used."
    else:
        yield from _open_note(states)
    if tracker.as_of > last:
        yield f"No bug is taken to have been closed after {last}, the last date in the export."
    if tracker.cut_in is None and tracker.start > -tracker.days:
        yield f"The few bugs before {tracker.day(tracker.start + 1)} were not used for the rates."
    if tracker.cut_off:
        yield "New bugs are taken to go on coming as they did before the export's last one."


def _open_note(states: States) -> list[str]:
    """The statuses that were taken as open, so that a wrong one can be seen."""
    if states.status is None:
        return []
    still = (np.isnat(states.resolved) & ~states.undated).tolist()
    words = {
        cell: None for cell, row in zip(states.status.cells, still, strict=True) if row and cell
    }
    return [f"These statuses count as open: {quoted(words, 10)}."] if words else []


def cautions(tracker: Tracker, states: States, columns: DateColumns, rows: int) -> Iterator[str]:
    """What the export may hide. Each is warned of, and stands on the page."""
    closed, source = ~np.isnat(states.resolved), tracker.source
    changed, first = "".join(columns.changes[:1]), spelt(tracker.day(tracker.start + 1))
    for caution, applies in (
        (ONLY_OPEN, not closed.any()),
        (ONLY_CLOSED, (closed | states.undated).all()),
        (
            f"{states.undated.sum():,} closed bugs have no date, and were left out, so the pace of "
            "closing is uncertain.",
            states.undated.sum() > max(closed.sum() / 5, 1),
        ),
        (
            f"Most closings are dated by {changed!r}, so a later edit makes one look late. Export "
            "the date of closing too.",
            states.guessed.sum() > closed.sum() / 2 and not STATUS.any_in(changed),
        ),
        (
            f"The export has exactly {rows:,} rows, where some trackers stop. Check that no bugs "
            "are missing.",
            rows in EXPORT_LIMITS,
        ),
        (
            f"The export seems to leave out bugs closed before {first}, so the time before that "
            "was not used.",
            tracker.cut_in is not None,
        ),
    ):
        if applies:
            Doubt(f"{source}: {caution}").warn()
            yield caution
    if silent := tracker.cut_off:
        last = tracker.day(silent)
        caution = (
            f"The export seems to leave out bugs created after {spelt(last)}, so more "
            "may be open than is shown."
        )
        Doubt(f"{source}: {caution[:-1]}", [answer("it ends there", as_of=str(last))]).warn()
        yield caution
