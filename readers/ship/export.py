"""From a tracker's export to its bugs as they stood at the end of one day."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

import numpy as np

from relgrow.analysis.fit.dates import Dates, floor, written
from relgrow.analysis.ship.tracker import FEWEST_BUGS, FEWEST_DAYS, Tracker
from relgrow.analysis.wording import counted
from relgrow.readers.questions import Question, answer, answers_rewritten
from relgrow.readers.ship import notes
from relgrow.readers.ship.columns import DateColumns, date_columns
from relgrow.readers.ship.options import ExportOptions
from relgrow.readers.ship.priorities import priorities_of
from relgrow.readers.ship.states import States, states_of
from relgrow.readers.tables import Table, TableOptions, TableSource, read_table
from relgrow.readers.tables.account import account_for, other_issues
from relgrow.readers.tables.events import DATE_NAMES
from relgrow.readers.tables.filters import rows_where
from relgrow.readers.tables.moments import DAY, MOST_YEARS, given_last
from relgrow.readers.tables.words import ID, LABELS, NUMBER, Words
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError, option

EXPECTED = (*DATE_NAMES, "resolved", "closed", "status", "state", "priority", "severity")
_OWN_ID = ID | NUMBER | Words("issue bug defect ticket work item system vorgangs* de")


def given_day(keyword: str, given: object, order: str | None) -> date:
    """The day that an option names, or the last of its week or month."""
    day: date = given_last(keyword, given, order).astype("datetime64[D]").item()
    return day


def read_export(
    source: TableSource,
    options: TableOptions,
    said: ExportOptions,
    as_of: date | None = None,
    wanted: Iterable[str] = (),
) -> Tracker:
    """The bugs at the end of `as_of`. `wanted` names priorities, to tell which column has them."""
    named = said.created_column, said.resolved_column, said.priority_column
    everything = read_table(source, options, expect=(*EXPECTED, *named))
    columns = date_columns(everything, said)
    table, keep = rows_where(everything, said.where)
    table = _each_once(table, columns)
    created, states = table.dates(columns.created), states_of(table, columns, said)
    last = _last_day(everything, columns)
    end = np.datetime64(as_of or last, "s") + DAY
    _check_order(table, columns, created, states, end)
    opened, rows = _days(created, end), (created < end) & ~states.undated
    closed = np.maximum(_days(states.resolved, end), opened)
    closed[~(closed < 0)] = np.inf
    others = _days(everything.dates(columns.created, unread="any")[~keep], end)
    tracker = Tracker(
        as_of=as_of or last,
        created=opened,
        closed=closed,
        priority=np.zeros(len(table), dtype=np.int64),
        dismissed=(states.duplicate | states.unfixed) & (closed < 0),
        priorities=(),
        others=others[others < 0],
        source=table.source,
    ).only(rows)
    _check_length(tracker)
    known = table if rows.all() else table.select(rows)
    ranks = priorities_of(known, said, wanted, np.minimum(tracker.closed, 0) - tracker.created)
    _account(table, columns, states, ranks.column)
    said_of_it = (
        notes.of_columns(columns, ranks.column),
        *notes.of_rows(states, columns, created < end, closed < 0),
        *notes.of_period(tracker, last, states),
        *table.notes,
    )
    cautions = tuple(notes.cautions(tracker, states, columns, len(everything)))
    return replace(
        tracker, priority=ranks.index, priorities=ranks.names, notes=said_of_it, cautions=cautions
    )


def _each_once(table: Table, columns: DateColumns) -> Table:
    """Exports that overlap list a bug twice, with one id and creation. Its latest row counts.

    A database may give a row for each of its labels, and these are gathered.
    """
    ids = [x for x in table.profiles if _OWN_ID.make_up(x.name) and "" not in x.tally]
    ids = [x for x in ids if (ID | NUMBER).any_in(x.name) and len(x.tally) > len(table) / 10]
    if not ids or any(x.is_distinct for x in ids):
        return table
    bugs = list(zip(table.text(columns.created), *(x.cells for x in ids), strict=True))
    if len(set(bugs)) > len({bug[1:] for bug in bugs}):
        return table
    dates = (table.dates(x, unread="any") for x in (columns.created, *columns.later))
    latest = np.fmax.reduce(list(dates))
    kept = sorted({bugs[row]: row for row in np.argsort(latest, kind="stable").tolist()}.values())
    versions = list(zip(bugs, latest.tolist(), strict=True))
    for name in (x for x in table.columns if LABELS.make_up(x) and table.columns.count(x) == 1):
        labels = dict.fromkeys(versions, "")
        for version, cell in zip(versions, table.text(name), strict=True):
            labels[version] += f"{cell};"
        table = table.with_column(name, [labels[x].strip(";") for x in versions])
    if again := len(table) - len(kept):
        table.note(f"Left out {counted(again, 'row')} with the same {ids[0].name!r} as another.")
    return table.select(kept)


def _last_day(table: Table, columns: DateColumns) -> date:
    names = columns.created, *columns.later
    moments = np.concatenate([table.dates(name, unread="any") for name in names])
    day: date = moments[moments < np.datetime64("3000")].max().astype("datetime64[D]").item()
    return day


def _days(moments: Dates, end: np.datetime64) -> Floats:
    """The days after `end`; NaN for no date. A date with no time of day stands at noon."""
    days = np.asarray((moments - end) / DAY)
    return days + 0.5 * (not np.nansum(days % 1))


def _check_order(
    table: Table, columns: DateColumns, created: Dates, states: States, end: np.datetime64
) -> None:
    resolved = states.resolved
    early = (resolved < created) & (created < end)
    if early.any():
        # Neither a date with no time of day nor a change of the clocks makes a bug early.
        column = columns.later[0]
        shift = (table.offsets(column) - table.offsets(columns.created)).astype("timedelta64[s]")
        early &= (resolved - shift < created) & (resolved != floor(created, DAY))
    if not early.any():
        return
    rows = np.flatnonzero(early).tolist()
    more = f" (and {counted(len(rows) - 1, 'more such row')})" if rows[1:] else ""
    problem = (
        f"the bug was resolved on {written(resolved[rows[0]])}, before it "
        f"was created on {written(created[rows[0]])}{more}"
    )
    if len(rows) > 50:
        raise table.at(rows[0]).error(
            f"{problem}; see {option('created_column')}, {option('resolved_column')} and "
            f"{option('date_order')}"
        )
    raise table.at(rows[0]).question(
        problem, [answer("the date cannot be corrected", skip_row=table.skipping(*rows))]
    )


def _check_length(tracker: Tracker) -> None:
    source, days = tracker.source, tracker.known_days
    if not tracker.is_long_enough:
        has = f"{counted(len(tracker), 'bug')} over {counted(days, 'day')}"
        raise InputError(
            f"{source}: the history is too short: it has {has if len(tracker) else 'no bugs'} by "
            f"{tracker.as_of}, and a forecast needs at least {FEWEST_BUGS} bugs over "
            f"{FEWEST_DAYS} days"
        )
    if tracker.days > 365 * MOST_YEARS:
        raise InputError(
            f"{source}: runs for over {MOST_YEARS} years up to {tracker.as_of}; correct the date"
        )


def _account(table: Table, columns: DateColumns, states: States, priority: str | None) -> None:
    used = states.used | dict.fromkeys(columns.resolved, "dates each bug's closing")
    used |= {columns.created: "dates each bug", priority: "gives the priorities"}
    if states.guessed.any():
        used[columns.changes[0]] = "dates the closings that have no date"
    single = {x: role for x, role in used.items() if x is None or table.columns.count(x) == 1}
    if priority and priority in single:
        _other_kinds(table, priority)
    account_for(table, single, other_issues)


def _other_kinds(table: Table, priority: str) -> None:
    """Labels and severities may show that some rows are no bugs. To ignore them would lose more."""
    every = [*table.conditions, f"{priority}=*"]
    with answers_rewritten(lambda x: answer(x.label, where=every) if "ignore" in x.keywords else x):
        found = other_issues(table, table.profile(priority))
    if isinstance(found, Question):
        raise found
    if found:
        found.warn()
