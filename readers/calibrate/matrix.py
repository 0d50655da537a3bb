"""In a table of faults and groups: which columns hold the groups' counts, and which their total."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from relgrow.readers.calibrate.names import BLANKS, MARKS, NEVER_GROUP, NO_GROUP
from relgrow.readers.tables import Column, Table
from relgrow.readers.tables.account import harmless
from relgrow.readers.tables.words import TOTAL
from relgrow.simulator.arrays import Floats

_SERIAL = re.compile(r"\d+|(?<= )\w$")


def holds_counts(column: Column) -> bool:
    """Whether the column's name and cells allow it to be a group's counts or ticks."""
    name = column.name
    if column.content == "empty" or (
        is_word(name) and (NO_GROUP.make_up(name) or NEVER_GROUP.any_in(name))
    ):
        return False
    if column.content == "numbers":
        return True
    # A slip such as `x?` is then refused, and does not take its group with it.
    filled = {cell: n for cell, n in column.tally.items() if cell not in BLANKS}
    strange = sum(n for cell, n in filled.items() if not (cell.isdigit() or cell in MARKS))
    return not strange or (has_blanks(column) and 2 * strange <= sum(filled.values()))


def is_word(name: str) -> bool:
    """Whether a name has no number, as those in a series have."""
    return not any(map(str.isdigit, name))


def has_blanks(column: Column) -> bool:
    """Whether some of its cells are empty or 0."""
    return not BLANKS.isdisjoint(column.tally)


def groups_and_total(
    table: Table, across: Sequence[Column], count: str | None
) -> tuple[list[str], str | None]:
    """The names of those columns that are groups, and of the one that adds them up."""
    totals = [x for x in across if TOTAL.any_in(x.name)] + ([table.profile(count)] if count else [])
    for total in totals:
        if parts := _run_that_sums(total, [x for x in across if x is not total]):
            return [x.name for x in parts], total.name
    whole = sum(map(_counts, across))
    for column in across if len(across) > 3 else ():
        if np.allclose(2 * _counts(column), whole):
            return [x.name for x in across if x is not column], column.name
    across = _in_series(table, across)
    for column in (x for x in across if len(across) > 1 and TOTAL.make_up(x.name)):
        problem = f"{column.name!r} is not the sum of the others, and was taken as a group"
        table.warn(problem, [harmless(table, column, "it is no group")])
    return [x.name for x in across], None


def _counts(column: Column) -> Floats:
    ticked = np.array([cell in MARKS for cell in column.tally])
    return np.where(ticked[column.groups], 1.0, np.nan_to_num(column.numbers))


def _run_that_sums(total: Column, others: Sequence[Column]) -> Sequence[Column]:
    """The first run of two or more columns whose sum is `total` in every row."""
    values, wanted = list(map(_counts, others)), _counts(total)
    running = np.cumsum([0, *(abs(x).sum() for x in values)])
    stops = np.searchsorted(running, running + wanted.sum() + 1e-6) - 1
    for first, stop in enumerate(stops.tolist()):
        adds_up = stop - first > 1 and abs(running[stop] - running[first] - wanted.sum()) < 1e-6
        if adds_up and np.allclose(sum(values[first:stop]), wanted):
            return others[first:stop]
    return []


def _in_series(table: Table, columns: Sequence[Column]) -> Sequence[Column]:
    """Beside P1, P2 and P3, which have blanks, a column that is always filled is no group."""
    stems = [_SERIAL.sub("#", x.name) for x in columns]
    stem, size = max(Counter(stems).items(), key=lambda x: x[1], default=("", 0))
    series = {x for x, own in zip(columns, stems, strict=True) if own == stem}
    if size < 3 or 2 * size <= len(columns) or 2 * sum(map(has_blanks, series)) <= size:
        return columns
    for stray in (x for x in columns if size > 4 and x not in series and has_blanks(x)):
        problem = f"{stray.name!r} was taken for a group, though it is not named as the others are"
        table.warn(problem, [harmless(table, stray, "it is none")])
    return [x for x in columns if x in series or has_blanks(x) or TOTAL.make_up(x.name)]
