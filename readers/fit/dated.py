"""Logs with dates, which become counts per day of calendar time or of usage."""

from dataclasses import replace

import numpy as np

from relgrow.analysis.fit.dates import SECONDS, Dates, counting_unit, floor, on_one_clock, written
from relgrow.analysis.fit.log import MOST_STEPS, FailureLog
from relgrow.readers.fit.counts import Rows, log_of_periods, period_counts
from relgrow.readers.fit.periods import Periods, periods_of
from relgrow.readers.fit.roles import LogRoles
from relgrow.readers.fit.window import Window
from relgrow.readers.installed_base import InstalledBase
from relgrow.readers.tables import Table
from relgrow.readers.tables.moments import DAY, MOST_YEARS, are_days, given_span
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError, option


def read_dated(
    table: Table,
    roles: LogRoles,
    counts: Floats,
    others: Dates,
    window: Window,
    base: InstalledBase | None,
) -> FailureLog:
    """The log of a table with a date for each row's `counts` of failures.

    `others` holds the dates of rows that do not count, but show that observation went on.
    """
    column = roles.clock or roles.column
    moments = on_one_clock(table.dates(column), table.offsets(column))
    unit = "days" if base else counting_unit(np.append(moments, others))
    tick = np.timedelta64(SECONDS[unit], "s")
    moments, watched = floor(moments, tick), floor(np.append(moments, others), tick)
    start, stop = _given(window, tick)
    periods = (
        periods_of(watched, tick, column, start) if roles.counted else Periods(watched.min(), tick)
    )
    first, last = periods.around(np.array([watched.min(), watched.max()]))
    begins, ends = periods.around(moments)
    # A date that marks a row stands for the whole of its period.
    if start is not None and (moments == start).any():
        start = begins[moments == start][0]
    if stop is not None and (moments + tick == stop).any():
        stop = ends[moments + tick == stop][0]
    if start is None and base is not None:
        start = floor(base.dates[:1], tick)[0]
        table.refuse(column, ends <= start, f"which is before the first date in {base.source}")
    start, stop = first[0] if start is None else start, last[1] if stop is None else stop
    span = f"from {written(start)} to {written(stop - tick)}"
    if stop <= start:
        raise table.error(f"observation ends on {written(stop - tick)}, before it starts")
    # Observation may begin within the first period, and end within the last.
    for which, cut, inner in (
        ("start", start, begins > begins.min()),
        ("end", stop, ends < ends.max()),
    ):
        split = inner & (counts > 0) & (begins < cut) & (cut < ends)
        table.refuse(column, split, f"and {option(which)} cuts through the period that it marks")
    rows = window.inside(table, ends <= start, begins >= stop)
    if stop - start > min(MOST_YEARS * 365 * DAY, MOST_STEPS * (ends - begins).min()):
        raise table.error(
            f"runs {span}, past the limit of {MOST_YEARS} years or "
            f"{MOST_STEPS:,} periods; correct the date, or give {option('start')} or "
            f"{option('end')} with {option('trim', True)}"
        )
    edges = periods.edges(start, stop)
    if (ends - begins > tick).any():
        side = "ends" if periods.closing else "beginnings"
        table.note(f"{column!r} marks the {side} of {len(edges) - 1:,} periods, {span}.")
    else:
        table.note(f"Failures are counted per {unit[:-1]}, {span}.")
    if window.end is None:
        table.note("If observation went on after that, say until when with --end.")
    placed = np.searchsorted(edges, np.maximum(begins[rows], start), side="right") - 1
    per_period = np.bincount(placed, counts[rows], len(edges) - 1).astype(float)
    if base is None:
        log = FailureLog.from_counts(per_period, ends=(edges[1:] - start) / tick, time_unit=unit)
    else:
        log = _on_usage(table, per_period, edges, base)
    return replace(log, dates=(written(start), written(stop - tick)))


def read_spans(
    table: Table, roles: LogRoles, window: Window, base: InstalledBase | None
) -> FailureLog:
    """The log of counts in periods that each have a date for their start and one for their stop."""
    assert roles.begins and roles.clock
    begins, ends = table.dates(roles.begins), table.dates(roles.clock)
    in_days = are_days(np.append(begins, ends))
    # The last day belongs to its period, unless the next period begins on it.
    if in_days and np.isin(ends[ends > begins], begins).sum() <= (len(ends) - 1) / 2:
        ends = ends + DAY
    unit, tick = ("days", DAY) if in_days else ("hours", np.timedelta64(1, "s"))
    start, stop = _given(window, tick)

    def clock(moments: Dates) -> Floats:
        since = (moments - begins.min()) / np.timedelta64(SECONDS[unit], "s")
        return base.usage(moments) if base else np.asarray(since)

    rows = Rows(period_counts(table, roles, clock(ends)), clock(begins), clock(ends))
    since, until = (None if x is None else float(clock(np.array([x]))[0]) for x in (start, stop))
    log = log_of_periods(table, roles, rows, since, until, window)
    first = begins.min() if start is None else max(start, begins.min())
    last = (ends.max() if stop is None else stop) - (DAY if in_days else 0 * DAY)
    return replace(
        log, time_unit="copy-days" if base else unit, dates=(written(first), written(last))
    )


def _given(
    window: Window, tick: np.timedelta64
) -> tuple[np.datetime64 | None, np.datetime64 | None]:
    """Where the first tick of observation begins and the last ends, if the user has said."""
    start = stop = None
    if window.start is not None:
        start = floor(np.array(given_span("start", window.start, window.date_order)), tick)[0]
    if window.end is not None:
        first, after = floor(np.array(given_span("end", window.end, window.date_order)), tick)
        stop = max(after, first + tick)
    return start, stop


def _on_usage(table: Table, counts: Floats, edges: Dates, base: InstalledBase) -> FailureLog:
    """The counts on a clock of copy-days, which stands still while nothing is installed."""
    usage = base.usage(edges)
    idle = np.diff(usage) <= 0
    if (idle & (counts > 0)).any():
        day = written(edges[np.argmax(idle & (counts > 0))])
        raise InputError(f"{base.source}: has no copies in use on {day}, but there was a failure")
    daily = (base.usage(edges[-1:] + DAY) - usage[-1])[0]
    table.note(
        f"Time is usage in copy-days, by {base.source}; a day is now {daily:,.6g} copy-days."
    )
    for note in base.notes:
        table.note(f"In {base.source}: {note}")
    ends = (usage[1:] - usage[0])[~idle]
    return FailureLog.from_counts(counts[~idle], ends=ends, time_unit="copy-days")
