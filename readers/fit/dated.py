"""Logs with dates, which become counts per day of calendar time or of usage."""

from dataclasses import replace

import numpy as np

from relgrow.analysis.fit.log import MOST_STEPS, FailureLog
from relgrow.readers.fit.periods import Periods, periods_of
from relgrow.readers.fit.window import Window
from relgrow.readers.installed_base import InstalledBase
from relgrow.readers.tables.moments import DAY, given_span, written
from relgrow.scenarios.logs.columns import Roles
from relgrow.scenarios.logs.counts import period_counts
from relgrow.scenarios.logs.flags import failed_rows
from relgrow.scenarios.tables import Table
from relgrow.scenarios.tables.table import Dates
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError

MOST_YEARS = 100
# A log with times of day that spans fewer than ten of one unit is counted in the next.
_TICKS = {"day": 86_400, "hour": 3_600, "minute": 60, "second": 1}


def read_dated(
    table: Table,
    roles: Roles,
    window: Window,
    base: InstalledBase | None,
    date_order: str | None,
    notes: list[str],
) -> FailureLog:
    """The log of a table with a date for each failure, or for each count of failures."""
    column = roles.clock or roles.column
    moments = table.dates(column)
    if roles.kind == "dates":
        notes.append(f"Each row is one failure, on the date in {column!r}.")
        counts = failed_rows(table, notes, dated=True).astype(float)
    else:
        counts = period_counts(table, roles, moments.astype(float), notes)
    unit = "day" if base else _unit(moments)
    tick = np.timedelta64(_TICKS[unit], "s")
    moments = _floor(moments, tick)
    start, stop = _given(window, date_order, tick)
    periods = Periods(moments.min(), tick)
    if roles.kind != "dates":
        periods = periods_of(moments, tick, column, start)
    begins, ends = periods.around(moments)
    # A date that marks a row stands for the whole of its period.
    if start is not None and (moments == start).any():
        start = begins[moments == start][0]
    if stop is not None and (moments + tick == stop).any():
        stop = ends[moments + tick == stop][0]
    if start is None and base is not None:
        start = _floor(base.dates[:1], tick)[0]
        table.refuse(column, ends <= start, f"which is before the first date in {base.source}")
    start, stop = begins.min() if start is None else start, ends.max() if stop is None else stop
    span = f"from {written(start)} to {written(stop - tick)}"
    if stop <= start:
        raise InputError(
            f"{table.source}: observation ends on {written(stop - tick)}, before it starts"
        )
    # Observation may begin within the first period, and end within the last.
    for which, cut, inner in (
        ("start", start, begins > begins.min()),
        ("end", stop, ends < ends.max()),
    ):
        split = inner & (counts > 0) & (begins < cut) & (cut < ends)
        table.refuse(column, split, f"and --{which} cuts through the period that it marks")
    rows = window.inside(table, ends <= start, begins >= stop, notes)
    if stop - start > min(MOST_YEARS * 365 * DAY, MOST_STEPS * (ends - begins).min()):
        raise InputError(
            f"{table.source}: runs {span}, past the limit of {MOST_YEARS} years or "
            f"{MOST_STEPS:,} periods; correct the date, or give --start or --end with --trim"
        )
    edges = periods.edges(start, stop)
    if (ends - begins > tick).any():
        side = "ends" if periods.closing else "beginnings"
        notes.append(f"{column!r} marks the {side} of {len(edges) - 1:,} periods, {span}.")
    else:
        notes.append(f"Failures are counted per {unit}, {span}.")
    if window.end is None:
        notes.append("If observation went on after that, say until when with --end.")
    placed = np.searchsorted(edges, np.maximum(begins[rows], start), side="right") - 1
    per_period = np.bincount(placed, counts[rows], len(edges) - 1).astype(float)
    if base is None:
        log = FailureLog.from_counts(
            per_period, ends=(edges[1:] - start) / tick, time_unit=f"{unit}s"
        )
    else:
        log = _on_usage(per_period, edges, base, notes)
    return replace(log, dates=(written(start), written(stop - tick)))


def _given(
    window: Window, date_order: str | None, tick: np.timedelta64
) -> tuple[np.datetime64 | None, np.datetime64 | None]:
    """Where the first tick of observation begins and the last ends, if the user has said."""
    start = stop = None
    if window.start is not None:
        start = _floor(np.array(given_span("--start", window.start, date_order)), tick)[0]
    if window.end is not None:
        first, after = _floor(np.array(given_span("--end", window.end, date_order)), tick)
        stop = max(after, first + tick)
    return start, stop


def _on_usage(counts: Floats, edges: Dates, base: InstalledBase, notes: list[str]) -> FailureLog:
    """The counts on a clock of copy-days, which stands still while nothing is installed."""
    usage = base.usage(edges)
    idle = np.diff(usage) <= 0
    if (idle & (counts > 0)).any():
        day = written(edges[np.argmax(idle & (counts > 0))])
        raise InputError(f"{base.source}: has no copies in use on {day}, but there was a failure")
    daily = (base.usage(edges[-1:] + DAY) - usage[-1])[0]
    notes.append(
        f"Time is usage in copy-days, by {base.source}; a day is now {daily:,.6g} copy-days."
    )
    notes += [f"In {base.source}: {note}" for note in base.notes]
    ends = (usage[1:] - usage[0])[~idle]
    return FailureLog.from_counts(counts[~idle], ends=ends, time_unit="copy-days")


def _unit(moments: Dates) -> str:
    seconds = moments.astype(np.int64)
    for unit, length in _TICKS.items():
        if np.ptp(seconds) >= 10 * length or not ((seconds - seconds[0]) % length).any():
            return unit
    return "second"


def _floor(moments: Dates, tick: np.timedelta64) -> Dates:
    length = int(tick.astype(np.int64))
    return (moments.astype(np.int64) // length * length).astype("datetime64[s]")
