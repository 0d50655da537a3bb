"""The columns that say which rows are failures, and on which system."""

import numpy as np

from relgrow.readers.fit import names
from relgrow.readers.tables import Column, Table
from relgrow.readers.tables.cells import NO, YES, key
from relgrow.readers.tables.events import run_results
from relgrow.readers.tables.filters import matching
from relgrow.readers.tables.words import ATTRIBUTE, BUG, LATER, Words
from relgrow.simulator.arrays import Bools, Floats, Ints

_FAILED = BUG | Words("f")
_SUSPENDED = Words(
    "susp* cens* zens* surviv* überleb* truncat* end ended ende fin eot 打ち切り 删失"
)
_WORKING = Words(
    "s c e p start begin ok pass passed success* running working intakt bestanden läuft"
)
_FILLER = Words("of the de du des test testing observation right time run trial")
_NEGATION = Words("no not non none kein* ohne sans sin pas без нет")
STATE = Words(
    "status state event delta zustand ereignis état estado stato outcome result conclusion"
)


def last_rows(groups: Ints, order: Floats) -> Bools:
    """Whether each row is the last of its group by `order`, or ties with that."""
    latest = np.full(groups.max() + 1, -np.inf)
    np.maximum.at(latest, groups, np.nan_to_num(order))
    return np.asarray(order == latest[groups])


def only_at_ends(table: Table, rows: Bools, order: Floats) -> bool:
    """Whether `rows` are the last of the log, or each the last under one column's labels."""
    if rows.sum() == 1 and order[rows][0] == np.nanmax(order):
        return True
    labels = (x for x in table.profiles[:50] if x.is_label and len(x.tally) >= rows.sum() > 1)
    labels = (x for x in labels if len(x.tally) == rows.sum() or names.is_system(x))
    return any(last_rows(x.groups, order)[rows].all() and _once_each(x, rows) for x in labels)


def _once_each(label: Column, rows: Bools) -> bool:
    return len(set(label.groups[rows].tolist())) == int(rows.sum())


def may_name_systems(label: Column) -> bool:
    """Whether it has several values, which come again or are called systems."""
    return (label.is_label or names.is_system(label)) and len(label.tally) > 1


def restarts_under(label: Column, times: Column) -> bool:
    """Whether time goes back in the file, but never under one of the column's labels."""
    if not may_name_systems(label) or times.is_sorted:
        return False
    order = np.argsort(label.groups, kind="stable")
    same = np.diff(label.groups[order]) == 0
    return bool(same.any() and (np.diff(times.positions[order])[same] >= 0).all())


def overlap(label: Column, times: Floats) -> bool:
    """Whether the labels' times overlap, as those of phases that follow each other do not."""
    in_order = label.groups[np.argsort(times, kind="stable")]
    return int(np.count_nonzero(np.diff(in_order))) >= len(label.tally)


def outcomes(column: Column) -> Bools | None:
    """Which rows failed, if every cell is a word such as F or S, failed or passed."""
    if column.content != "text" or not 1 < len(column.tally) <= 8:
        return None
    fine = [_ends(value) or _WORKING.make_up(value) for value in column.tally]
    known = all(ok or _FAILED.make_up(x) for x, ok in zip(column.tally, fine, strict=True))
    return ~np.array(fine)[column.groups] if known and any(fine) and not all(fine) else None


def _ends(value: str) -> bool:
    """Whether a cell says that no failure came: "suspended", "end of test", "no failure"."""
    if _NEGATION.any_in(value) and BUG.any_in(value):
        return _NO_FAILURE.make_up(value)
    return _SUSPENDED.any_in(value) and _END.make_up(value)


_BEGUN = Words("start started begin beginning began *beginn début inicio")
_NO_FAILURE, _END, _BEGINNING = _NEGATION | BUG | _FILLER, _SUSPENDED | _FILLER, _BEGUN | _FILLER


def failed_rows(
    table: Table, said: str | None, order: Floats, *, dated: bool = False
) -> tuple[str | None, Bools]:
    """The column that says which rows end in a failure, if one plainly does, and those rows.

    `order` places the rows in time. Beside dates, a status means something else.
    """
    if said is not None:
        failed, (name,) = matching(table, [said], "failed")
        return name, failed
    named = names.named(table, "failed", "censored")
    if named and table.profile(named).holds_flags:
        return named, _flags(table, named)
    for column in () if dated else table.profiles[:50]:
        if (found := _marks(table, column, order)) is not None:
            return column.name, found
    for column in table.profiles[:50]:
        bounds = _bounds(table, column, order, dated)
        # Results that are not yet settled must still be asked about.
        if bounds.any() and not ((dated or bounds[0]) and any(map(run_results, table.profiles))):
            return column.name, ~bounds
    if named and not dated and key(named) != "event":
        return named, _flags(table, named)
    return None, np.ones(len(table), dtype=bool)


def _flags(table: Table, column: str) -> Bools:
    cells = [cell.lower() for cell in table.text(column)]
    yes, no = (np.array([cell in words for cell in cells]) for words in (YES, NO))
    if not (yes | no).all():
        # Such as 1.0e+00.
        values = table.numbers(column)
        yes, no = values == 1, values == 0
        table.refuse(column, ~(yes | no), "but must be 1 or 0")
    return no if column == names.named(table, "censored") else yes


def _marks(table: Table, column: Column, order: Floats) -> Bools | None:
    """The rows that failed, if the column's words, or its name and its pattern, leave no doubt."""
    name = column.name
    about_else = ATTRIBUTE.any_in(name) or LATER.any_in(name) or "retest" in name.lower()
    if (failed := outcomes(column)) is not None and not about_else:
        # E may be an error, or the end.
        ended = np.array([cell.lower() == "e" for cell in column.cells])
        return failed if not ended.any() or only_at_ends(table, ended, order) else None
    if column.holds_flags and len(column.tally) == 2:
        yes = np.array([value in YES for value in column.tally])[column.groups]
        if _SUSPENDED.any_in(name):
            return np.asarray(~yes)
        plain = (STATE | BUG).make_up(name) and only_at_ends(table, ~yes, order)
        return yes if plain else None
    return None


def _bounds(table: Table, column: Column, order: Floats, dated: bool) -> Bools:
    """The first rows if they say "Test started", and the last if they say "End of test"."""
    bounds = np.zeros(len(table), dtype=bool)
    worded = column.content == "text" or _ends(column.cells[-1])
    for says, way in ((_ends, 1), (_begins, -1)) if worded else ():
        # Alone, "Suspended" may be an issue's status, and "Start" a phase.
        alone = not dated and (way == 1 or order.min() == 0)
        said = [len(x) < 40 and (" " in x or alone) and says(x) for x in column.tally]
        rows = np.array(said)[column.groups]
        if rows.any() and not rows.all() and only_at_ends(table, rows, way * order):
            bounds |= rows
    return bounds


def _begins(value: str) -> bool:
    return _BEGUN.any_in(value) and _BEGINNING.make_up(value)


def from_signs(table: Table, column: str) -> Table | None:
    """The table with a column of marks, if times such as `4000+` or `>400` had no failure."""
    cells = table.text(column)
    plain = [cell.removeprefix(">").removesuffix("+").strip() for cell in cells]
    if plain == cells or names.named(table, "failed", "censored"):
        return None
    signed = [str(int(a != b)) for a, b in zip(plain, cells, strict=True)]
    return table.with_column(column, plain).with_column("censored", signed)


def starts(column: Column) -> Bools:
    """The rows that mark the start of observation. Beside E for the end, S is one of them."""
    said = [_begins(x) or (x == "s" and "e" in column.tally) for x in column.tally]
    return np.array(said)[column.groups]


def own_clocks(table: Table, times: Column, failed: Bools, *, gaps: bool) -> str | None:
    """The column that names systems, if it is plain that each has a clock of its own."""
    order = np.arange(float(len(table))) if gaps else times.numbers
    for label in table.profiles[:50]:
        named = names.is_system(label)
        if label is times or not may_name_systems(label):
            continue
        ends = (~failed & last_rows(label.groups, order)).sum()
        # Each system's observation has an end of its own.
        ended = ends > 1 and (named or (ends == (~failed).sum() and _once_each(label, ~failed)))
        if ended and (overlap(label, order) or (named and (gaps or label.is_distinct))):
            return label.name
        if named and not gaps and restarts_under(label, times):
            return label.name
    return None
