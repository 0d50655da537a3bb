"""What the columns of a failure log hold, judged by their names and then by their values."""

import re
import shlex
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from relgrow.readers.tables.cells import key
from relgrow.readers.tables.dates import is_date, numbered_date
from relgrow.readers.tables.header import bare
from relgrow.readers.tables.numbers import is_number, parse_number
from relgrow.scenarios.logs.flags import holds_flags
from relgrow.scenarios.logs.names import NAMES, named
from relgrow.scenarios.tables import Table
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError, suggest

KINDS = ("gaps", "times", "counts", "cumulative-counts", "dates")
_CALENDAR = ("day", "week", "month", "period", "sprint", "iteration", "quarter", "year")
_UNITS = ("seconds", "minutes", "hours", "hour", "days", "weeks")
_IDENTIFIER = re.compile(r"(?:\b|_)(?:id|key|no|nr|number)\.?$|#", re.I)


@dataclass(frozen=True, kw_only=True)
class Roles:
    """The `column` that holds the failures, as one of `KINDS`, and those that go with it.

    `check` is a second account of the same failures: gaps beside times, or a running total beside
    counts. `clock` places each period of a log of counts, and `lengths` says that it holds their
    lengths and not their ends.
    """

    kind: str
    column: str
    check: str | None = None
    clock: str | None = None
    lengths: bool = False
    note: str | None = None
    # Whether only their name says that the counts are not a running total.
    may_be_total: bool = False

    @property
    def time_column(self) -> str | None:
        """The column that is in the log's unit of time."""
        return self.clock if self.kind.endswith("counts") else self.column


def _first_entries(table: Table, column: str) -> list[str]:
    return list(islice(filter(None, table.text(column)), 20))


def holds_dates(table: Table, column: str) -> bool:
    """Whether most of the column's first entries are written as dates."""
    cells = _first_entries(table, column)
    return 2 * sum(map(is_date, cells)) > len(cells)


def is_calendar(table: Table, column: str) -> bool:
    """Whether the column holds dates, if only as a spreadsheet's day numbers."""
    if holds_dates(table, column):
        return True
    cells = [cell.replace(",", ".") for cell in _first_entries(table, column)]
    may_be = column == named(table, "dates") or bare(column) == "month"
    return may_be and all(numbered_date(parse_number(cell, "point")) for cell in cells)


def is_numbered(column: str) -> bool:
    """Whether the column's name says that it numbers days, weeks or the like."""
    return bare(column) in _CALENDAR


def either(*columns: str) -> str:
    """The options that choose among `columns`, as a shell would need them."""
    return " or ".join(f"--column {shlex.quote(column)}" for column in columns)


def holds_numbers(table: Table, column: str) -> bool:
    """Whether most of the column's first entries are numbers."""
    cells = _first_entries(table, column)
    return 2 * sum(map(is_number, cells)) > len(cells)


def assign(
    table: Table, column: str | None, kind: str | None, ends: str | None, lengths: str | None
) -> Roles:
    """The columns' roles. The other arguments are what the user said, if anything."""
    if ends is not None and lengths is not None:
        raise InputError("give --period-column or --length-column, not both")
    if kind is not None and kind not in KINDS:
        raise InputError(f"--kind cannot be {kind!r}; {suggest(kind, KINDS)}")
    if column is not None:
        column = table.require(column)
        roles = Roles(kind=kind, column=column) if kind else _by_column(table, column)
    elif kind is not None:
        column = _dated(table) if kind == "dates" else named(table, kind)
        roles = Roles(kind=kind, column=column or _only_numbers(table))
    else:
        roles = _by_names(table) or _by_values(table, _only_numbers(table))
    if roles.kind.endswith("counts"):
        if lengths is not None:
            return replace(roles, clock=table.require(lengths), lengths=True)
        return _with_clock(table, roles, ends)
    if ends is not None or lengths is not None:
        option = "--length-column" if ends is None else "--period-column"
        raise InputError(f"{table.source}: {option} is for counts, not for {roles.kind}")
    return roles


def _by_column(table: Table, column: str) -> Roles:
    if holds_dates(table, column):
        return Roles(kind="dates", column=column)
    for kind in KINDS:
        if bare(column) in map(key, NAMES[kind]) and (
            kind != "dates" or is_calendar(table, column)
        ):
            return Roles(kind=kind, column=column)
    return _by_values(table, column)


def _by_names(table: Table) -> Roles | None:
    gaps, times, counts, totals = (_numeric(table, kind) for kind in KINDS[:4])
    if counts and key(counts) == "fault" and times:
        # Rsrat's layout: `time` is each row's length, and `indicator` a failure at its end.
        if table.find("indicator") and not table.numbers(counts).any():
            return Roles(kind="gaps", column=times)
        if table.find("indicator") or not _rises(table.numbers(times)):
            return Roles(kind="counts", column=counts, clock=times, lengths=True)
    if counts and not totals and _is_serial(table.numbers(counts)) and (gaps or times):
        counts = None if len(table) > 3 else counts
    if counts:
        return Roles(kind="counts", column=counts, check=totals, may_be_total=not totals)
    if totals:
        return Roles(kind="cumulative-counts", column=totals)
    if times:
        # Beside dates, such a column may be the day of the month, or the hours spent on a fix.
        steps = np.diff(table.numbers(times, empty=np.nan))
        ordered = (steps >= 0).all() and steps.any()
        if ordered and not gaps and bare(times) in _UNITS and (dates := _dated(table)):
            raise InputError(
                f"{table.source}: the failures' times may be in {times!r} or in {dates!r}; "
                f"give {either(times, dates)}"
            )
        if gaps or ordered or not _dated(table):
            return Roles(kind="times", column=times, check=gaps)
    if gaps:
        return _gaps_by_name(table, gaps)
    dates = _dated(table)
    if dates is None:
        return None
    if maybe := _counts_beside(table, dates):
        raise InputError(
            f"{table.source}: each date in {dates!r} comes once, so {' or '.join(map(repr, maybe))}"
            f" may count its failures; give --kind counts with {either(*maybe)}, or --kind dates "
            "if each row is one failure"
        )
    return Roles(kind="dates", column=dates)


def _counts_beside(table: Table, dates: str) -> list[str]:
    """Columns of whole numbers, beside dates that look like a calendar: a row a day, or a week."""
    maybe = [
        column
        for column in table.columns[:50]
        if column != dates
        and _unique(table, column)
        and all(cell.isdecimal() for cell in table.text(column) if cell)
        and holds_numbers(table, column)
        and not (_IDENTIFIER.search(column) or holds_flags(table, column))
        and not _is_serial(table.numbers(column, empty=0))
    ]
    if not maybe or len(table) < 3:
        return []
    steps = np.diff(np.sort(table.dates(dates))).astype(float)
    return maybe if steps.min() > 0 and np.median(steps) <= 1.11 * steps.min() else []


def _gaps_by_name(table: Table, gaps: str) -> Roles:
    values = table.numbers(gaps)
    if len(values) >= 8 and (np.diff(values) >= 0).all() and values[-1] > values[0]:
        raise InputError(
            f"{table.source}: {gaps!r} never falls, so it may hold times and not gaps; "
            "give --kind times or --kind gaps"
        )
    return Roles(kind="gaps", column=gaps)


def _numeric(table: Table, *roles: str) -> str | None:
    column = named(table, *roles)
    return column if column and holds_numbers(table, column) else None


def _dated(table: Table, option: str = "--column") -> str | None:
    """The column of the failures' dates, if there is one."""
    column = named(table, "dates")
    if column and is_calendar(table, column):
        return column
    dated = [each for each in dict.fromkeys(table.columns) if _unique(table, each)]
    dated = [each for each in dated if holds_dates(table, each)]
    if len(dated) > 1:
        raise InputError(
            f"{table.source}: has dates in {', '.join(map(repr, dated))}; choose one with {option}"
        )
    if dated:
        return dated[0]
    # A column such as `found` may hold counts.
    return None if column and holds_numbers(table, column) else column


def _unique(table: Table, column: str) -> bool:
    return table.columns.count(column) == 1


def _only_numbers(table: Table) -> str:
    """The one column of numbers that does more than number the rows or sum another."""
    columns = [each for each in table.columns[:50] if _unique(table, each)]
    if len(columns) > 1:
        columns = [each for each in columns if holds_numbers(table, each)]
    only_numbers = len(columns) == len(table.columns)
    if only_numbers and len(columns) in (2, 3):
        values = {each: table.numbers(each, empty=np.nan) for each in columns}
        columns = [
            each
            for each in columns
            if not _is_serial(values[each])
            and not any(
                other != each and np.allclose(np.cumsum(values[other]), values[each])
                for other in columns
            )
        ]
    if only_numbers and len(columns) == 1:
        return columns[0]
    shown = ", ".join(map(repr, table.columns[:12])) + (", …" if len(table.columns) > 12 else "")
    raise InputError(
        f"{table.source}: none of the columns ({shown}) is known to hold failure times, gaps, "
        "counts or dates; name the one that does with --column, and what it holds with --kind"
        + ("" if table.headed else " (or give --decimal comma, if it is one column like 1,5)")
    )


def _by_values(table: Table, column: str) -> Roles:
    """The role of a column whose name says nothing."""
    values = table.numbers(column)
    whole = not (values % 1).any()
    if (np.diff(values) >= 0).all():
        raise InputError(
            f"{table.source}: {column!r} never falls, so it may hold the failures' times or the "
            "gaps between them; give --kind times or --kind gaps"
            + (" (or counts, or cumulative-counts)" if whole else "")
        )
    if whole and (len(table.columns) > 1 or np.median(values) < 10):
        raise InputError(
            f"{table.source}: {column!r} may hold the gaps between failures or the counts in "
            "each period; give --kind gaps or --kind counts"
        )
    note = f"{column!r} rises and falls, so it was taken for gaps; --kind changes that."
    return Roles(kind="gaps", column=column, note=note)


def _with_clock(table: Table, roles: Roles, clock: str | None) -> Roles:
    """Find the column that places the periods of a log of counts."""
    if clock is not None:
        clock = table.require(clock)
        return replace(roles, clock=clock, lengths=clock == named(table, "lengths"))
    if roles.clock is not None:
        return roles
    ends = _numeric(table, "periods", "times")
    if ends and is_numbered(ends) and _dated(table, "--period-column"):
        ends = None
    if ends and ends != roles.column:
        return replace(roles, clock=ends)
    if lengths := _numeric(table, "lengths", "gaps"):
        numbered = bare(lengths) == "interval" and _rises(table.numbers(lengths))
        return replace(roles, clock=lengths, lengths=not numbered)
    if dates := _dated(table, "--period-column"):
        return replace(roles, clock=dates)
    first = table.columns[0]
    if labels := named(table, "periods") or _labels(table, first):
        return replace(roles, clock=None if labels == roles.column else labels)
    if not table.headed and first != roles.column and _rises(table.numbers(first)):
        return replace(roles, clock=first)
    return roles


def _labels(table: Table, column: str) -> str | None:
    """The column, if it gives each row a name of its own."""
    names = set(table.text(column)) - {""} if _unique(table, column) else set()
    return column if len(names) == len(table) and not holds_numbers(table, column) else None


def _rises(values: Floats) -> bool:
    return bool((np.diff(values) > 0).all())


def _is_serial(values: Floats) -> bool:
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())
