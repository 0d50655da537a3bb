"""Logs with dates, which become counts per day of calendar time or of usage."""

from dataclasses import replace

import numpy as np

from relgrow.analysis.growth.log import FailureLog
from relgrow.scenarios.installed_base import InstalledBase
from relgrow.scenarios.logs.columns import Roles
from relgrow.scenarios.logs.numeric import period_counts, refuse
from relgrow.scenarios.logs.window import Window
from relgrow.scenarios.tables import Table
from relgrow.scenarios.tables.dates import ORDERS, split_date
from relgrow.scenarios.tables.table import Dates
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError

MOST_YEARS = 100
# A log with times of day that spans fewer than ten of one unit is counted in the next.
_TICKS = {"day": 86_400, "hour": 3_600, "minute": 60, "second": 1}
_DAY = np.timedelta64(86_400, "s")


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
        counts = np.ones(len(table))
    else:
        counts = period_counts(table, roles, moments.astype(float), notes)
    unit = "day" if base else _unit(moments)
    tick = np.timedelta64(_TICKS[unit], "s")
    moments = _floor(moments, tick)
    start, last = (_moment(window, which, date_order, tick) for which in ("start", "end"))
    if start is None and base is not None:
        start = _floor(base.dates[:1], tick)[0]
        problem = f"which is before the first date in {base.source}"
        refuse(table, column, moments < start, problem)
    periods = _regular_periods(moments, tick) if roles.kind != "dates" else None
    if start is None:
        start = moments.min() if periods is None else periods[0]
    stop = (
        (moments.max() + tick if periods is None else periods[-1]) if last is None else last + tick
    )
    if stop <= start:
        raise InputError(
            f"{table.source}: observation ends on {_text(stop - tick)}, before it starts"
        )
    rows = window.inside(table, moments < start, moments >= stop, notes)
    span = f"from {_text(start)} to {_text(stop - tick)}"
    if stop - start > MOST_YEARS * 365 * _DAY:
        raise InputError(
            f"{table.source}: runs {span}, past the limit of "
            f"{MOST_YEARS} years; correct the date, or give --start or --end with --trim"
        )
    if periods is None:
        edges = np.arange(start, stop + tick, tick)
        notes.append(f"Failures are counted per {unit}, {span}.")
    else:
        edges = np.unique([start, *periods[(start < periods) & (periods < stop)], stop])
        notes.append(f"{column!r} marks {len(edges) - 1:,} periods, {span}.")
    if window.end is None:
        notes.append("If observation went on after that, say until when with --end.")
    placed = np.searchsorted(edges, moments[rows], side="right") - 1
    per_period = np.bincount(placed, counts[rows], len(edges) - 1).astype(float)
    if base is None:
        log = FailureLog.from_counts(
            per_period, ends=(edges[1:] - start) / tick, time_unit=f"{unit}s"
        )
    else:
        log = _on_usage(per_period, edges, base, notes)
    return replace(log, dates=(_text(start), _text(stop - tick)))


def _on_usage(counts: Floats, edges: Dates, base: InstalledBase, notes: list[str]) -> FailureLog:
    """The counts on a clock of copy-days, which stands still while nothing is installed."""
    usage = base.usage(edges)
    idle = np.diff(usage) <= 0
    if (idle & (counts > 0)).any():
        day = _text(edges[np.argmax(idle & (counts > 0))])
        raise InputError(f"{base.source}: has no copies in use on {day}, but there was a failure")
    daily = (base.usage(edges[-1:] + _DAY) - usage[-1])[0]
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


def _regular_periods(moments: Dates, tick: np.timedelta64) -> Dates | None:
    """The periods' edges, if the dates mark weeks, months or the like; some may be missing."""
    dates = np.unique(moments)
    if len(dates) < 3:
        return None
    months = dates.astype("datetime64[M]")
    into, left = dates - months, (months + 1) - dates
    if (into == into[0]).all() or (left == _DAY).all():
        stride = int(np.gcd.reduce(np.diff(months).astype(np.int64)))
        firsts = np.arange(months[0], months[-1] + 2 * stride, stride)
        # A date at a month's end closes its period, and any other opens it.
        edges = firsts - (stride - 1) if (left == _DAY).all() else firsts + into[0]
        return np.asarray(edges, dtype="datetime64[s]")
    width = np.timedelta64(int(np.gcd.reduce(np.diff(dates).astype(np.int64))), "s")
    return np.arange(dates[0], dates[-1] + 2 * width, width) if width > tick else None


def _moment(
    window: Window, which: str, date_order: str | None, tick: np.timedelta64
) -> np.datetime64 | None:
    """The first or last tick of observation, as the user gave it."""
    given = getattr(window, which)
    if given is None:
        return None
    written = split_date(str(given))
    orders = [date_order] if date_order else ORDERS[:2]
    readings = {moment for order in orders if written and (moment := written.read(order))}
    if len(readings) != 1:
        raise InputError(
            f"--{which} must be a date such as 2024-01-31, as the log has dates, not {given!r}"
        )
    moments: Dates = np.array([readings.pop()], dtype="datetime64[s]")
    if which == "end" and ":" not in str(given):
        moments += _DAY - tick
    floored: np.datetime64 = _floor(moments, tick)[0]
    return floored


def _text(moment: np.datetime64) -> str:
    return str(np.datetime_as_string(moment, "s")).replace("T", " ").removesuffix(" 00:00:00")
