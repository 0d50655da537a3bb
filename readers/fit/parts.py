"""Counts or times that are split over columns, as `Major+Minor` and `Hours+Minutes` are."""

import re
from collections.abc import Callable

import numpy as np

from relgrow.analysis.wording import quoted
from relgrow.readers.fit import names
from relgrow.readers.fit.options import LogOptions
from relgrow.readers.fit.roles import KINDS, LogRoles
from relgrow.readers.questions import Answer, answer
from relgrow.readers.tables import Table
from relgrow.readers.tables.cells import key
from relgrow.readers.tables.events import evenly_spaced, is_calendar
from relgrow.readers.tables.words import BUG
from relgrow.simulator.errors import InputError, one_of, option

_UNIT = re.compile(r"days|h|hrs|hours|mins?|minutes|secs?|seconds", re.I)
# "Days" beside "Hours" alone may number the periods, and give their hours of testing.
_PARTS = ("dhms", "dhm", "hms", "hm", "ms")


def has_periods(table: Table) -> bool:
    """Whether a column numbers or names the rows as weeks, months or the like."""
    return any(
        x.is_distinct and (names.is_numbered(x.name) or all(map(names.is_period, x.first_entries)))
        for x in table.profiles[:3]
        if x.first_entries
    )


def found_column(table: Table) -> str | None:
    """In a table of periods, the counts of what was found, beside others of what was fixed."""
    if not _is_periodic(table):
        return None
    numeric = [x for x in table.profiles[:50] if x.is_measure and not is_calendar(table, x.name)]
    new = [x for x in numeric if x.is_whole and names.may_count_failures(x.name)]
    plain = len(new) == 1 and names.says_found(new[0].name) and not new[0].holds_flags
    return new[0].name if plain else None


def _is_periodic(table: Table) -> bool:
    dated = [x for x in table.profiles if is_calendar(table, x.name)]
    return has_periods(table) or (len(dated) == 1 and evenly_spaced(dated[0].positions))


def added_up(table: Table, said: LogOptions) -> tuple[Table, LogRoles | None]:
    """If the counts are split, the table with their sum as one column, and that column's role."""
    kind = one_of("kind", said.kind or "counts", KINDS)
    column = said.column or (_by_severity(table) if kind.endswith("counts") else None)
    if column is None or not (parts := _parts_of(table, column)):
        return table, None
    if not kind.endswith("counts"):
        raise InputError(f"{option('column', column)} adds up counts, and not {kind}")
    roles = LogRoles(kind=kind, column=column, may_be_total=not said.kind)
    return _summed(table, column, parts), roles


def clock_joined(table: Table, said: LogOptions) -> Table:
    """`table` with one column of durations for parts such as `Hours` and `Minutes`."""
    units = [x for x in table.profiles[:50] if _UNIT.fullmatch(x.name) and x.is_whole]
    units.sort(key=lambda x: "dhms".index(x.name[0].lower()))
    letters = [x.name[0].lower() for x in units]
    named = {said.column, said.period_column, said.length_column}
    if "".join(letters) not in _PARTS or table.dated or not units[0].numbers.any():
        return table
    bounds = [np.inf, *(24 if unit == "h" else 60 for unit in letters[1:])]
    for column, bound in zip(units, bounds, strict=True):
        if column.name in named or ((column.numbers < 0) | (column.numbers >= bound)).any():
            return table
    parts = [x.name for x in units]
    form = " ".join(f"{{:.0f}}{unit}" for unit in letters)
    joined = _as_one(table, "+".join(parts), parts, lambda row: form.format(*row))
    joined.note(f"{quoted(parts)} were taken as the parts of one time.")
    return joined


def _by_severity(table: Table) -> str | None:
    """The sum to read, if a table of periods holds nothing but a count for each severity."""
    if not _is_periodic(table):
        return None
    numeric = [x for x in table.profiles if x.is_numeric and not names.is_numbered(x.name)]
    plain = all(x.is_whole and names.is_severity(x.name) for x in numeric)
    return "+".join(x.name for x in numeric) if plain and len(numeric) > 1 else None


def with_their_sum(table: Table, choices: list[Answer], **keywords: str | None) -> list[Answer]:
    """`choices`, and the answer that the columns of counts add up: first, unless one stands out."""
    parts = [
        x.name
        for x in table.profiles[:50]
        if x.is_whole and (x.is_measure or names.is_severity(x.name))
        if x.name not in keywords.values() and names.may_count_failures(x.name)
        if not (x.never_falls and len(x.tally) > 3)
    ]
    label = "they add up to the failures in each period"
    added = [answer(label, column="+".join(parts), kind="counts", **keywords)] * (len(parts) > 1)
    place = int(0 < sum(map(BUG.any_in, parts)) < len(parts))
    return [*choices[:place], *added, *choices[place:]]


def _parts_of(table: Table, column: str) -> list[str]:
    """The columns that `A+B` adds up, or none. A name may itself have a plus, as C++ has."""
    if "+" not in str(column) or table.find(column):
        return []
    known = {name.casefold() for name in table.columns}
    parts, pieces = [], column.split("+")
    while pieces:
        spans = ("+".join(pieces[:size]) for size in range(len(pieces), 0, -1))
        part = next((x for x in spans if x.strip().casefold() in known), pieces[0])
        parts.append(table.require(part.strip() if key(part) else column))
        pieces = pieces[part.count("+") + 1 :]
    return list(dict.fromkeys(parts)) if len(parts) > 1 else []


def _summed(table: Table, name: str, parts: list[str]) -> Table:
    """`table` with one column for the sum of `parts`."""
    summed = _as_one(table, name, parts, lambda row: f"{sum(row):.0f}")
    for part in parts:
        table.refuse_merged(part)
    return summed


def _as_one(
    table: Table, name: str, parts: list[str], written: Callable[[tuple[float, ...]], str]
) -> Table:
    """`table` with one column in the place of `parts`, `written` from each row's amounts.

    As in a pivot table, a blank part is 0. A row with none stays blank.
    """
    amounts = zip(*(table.counts(part, empty=0).tolist() for part in parts), strict=True)
    given = map(any, zip(*map(table.text, parts), strict=True))
    cells = [written(row) if each else "" for row, each in zip(amounts, given, strict=True)]
    return table.with_column(name, cells, without=parts)
