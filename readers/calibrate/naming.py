"""Tables whose faults, groups or counts must be worked out before they can be read."""

import re
from dataclasses import replace
from typing import Any

from relgrow.readers.calibrate.names import DUPLICATE, FAULT, FIX, NAMING
from relgrow.readers.calibrate.options import ReportOptions
from relgrow.readers.tables import Column, Table
from relgrow.readers.tables.cells import filled_on
from relgrow.readers.tables.words import Words

_LISTED = Words(
    "participant* users testers evaluators reviewers inspectors customers platforms groups "
    "found seen met reported affected by ids"
)
_FAULTS = Words("tests problems issues bugs faults defects findings")
_SEPARATOR = re.compile(r"\s?(?:[,;|]| / )\s*(?![^\[(]{0,200}[\])])")  # but not in brackets


def prepared(table: Table, options: ReportOptions) -> tuple[Table, ReportOptions]:
    """The table with a name for each row's fault, and the options that point to new columns."""
    table = _with_numbered_faults(_filled_down(table), options)
    for step in _by_duplicates, _with_suites, _with_duplicates_counted, _with_lists_split:
        table, options = step(table, options)
    return table, options


def _filled_down(table: Table) -> Table:
    """A pivot table writes an outer label only in the first of its rows."""
    outer, inner = (table.profiles * 2)[:2]
    labels = outer.content == inner.content == "text" and "" not in inner.tally
    once = outer.cells[0] and len(outer.tally) - 1 == len(table) - outer.tally[""]
    if not (labels and once and outer.tally[""] > 2 and table.profiles[-1].is_whole):
        return table
    table.note(f"An empty cell of {outer.name!r} was taken to repeat the one above.")
    return table.with_column(outer.name, filled_on(outer.cells))


def _with_suites(table: Table, options: ReportOptions) -> tuple[Table, ReportOptions]:
    """Tests of one name in two classes are two faults."""
    suite = table.find("classname", "class", "test class", "suite", "testsuite", "test suite")
    test = table.find("test", "test name", "testcase", "name")
    if not (suite and test) or options.fault_column or any(map(FAULT[0].any_in, table.columns)):
        return table, options
    names = [f"{x}::{y}" * bool(y) for x, y in zip(*map(table.text, (suite, test)), strict=True)]
    if len(set(names)) > len(set(table.text(test))):
        table.note(f"Tests of one name were told apart by {suite!r}.")
        table = table.with_column(test, names)
    return table, replace(options, fault_column=test)


def _with_duplicates_counted(table: Table, options: ReportOptions) -> tuple[Table, ReportOptions]:
    """A bug with two duplicates was reported three times."""
    counted = (x for x in table.profiles if DUPLICATE.any_in(x.name) and x.content == "numbers")
    tally = next((x for x in counted if "0" in x.tally and not x.holds_flags), None)
    if tally is None or options.count_column or options.fault_column == tally.name:
        return table, options
    table.note(f"Each row is one report, and as many more as {tally.name!r} says.")
    reports = [f"{1 + x:.0f}" for x in table.counts(tally.name, empty=0)]
    return table.with_column(tally.name, reports), replace(options, count_column=tally.name)


def _with_lists_split(table: Table, options: ReportOptions) -> tuple[Table, ReportOptions]:
    """A row may list who met its fault, as in `P1, P4, P5`; or the faults that its run met."""
    nouns, plural = FAULT[0] | FAULT[1] | FAULT[2] | _FAULTS, _FAULTS | _LISTED | NAMING
    named = [x for x in table.profiles if x.content == "text" and nouns.any_in(x.name)]
    for column in table.profiles[1:]:
        faults = named == [column] and _FAULTS.any_in(column.name) and plural.make_up(column.name)
        kind = "fault" if faults else "group"
        given = table.given(getattr(options, f"{kind}_column"))
        if not (given == column.name if given else faults or _LISTED.make_up(column.name)):
            continue
        rows = list(map(_SEPARATOR.split, column.cells))
        names = [name for row in rows for name in row]
        if len(names) > len(rows) and (faults or len(set(names)) < len(set(column.cells))):
            table.note(f"Each cell of {column.name!r} lists {kind}s.")
            table = table.select([at for at, row in enumerate(rows) for _ in row])
            role: dict[str, Any] = {f"{kind}_column": column.name}
            return table.with_column(column.name, names), replace(options, **role)
    return table, options


def _by_duplicates(table: Table, options: ReportOptions) -> tuple[Table, ReportOptions]:
    """Name each report's fault after the report that it duplicates, if the table says which."""
    if options.fault_column is None and any(FAULT[0].any_in(name) for name in table.columns):
        return table, options
    given = table.given(options.fault_column)
    links = [x for x in table.profiles if DUPLICATE.any_in(x.name) and given in (None, x.name)]
    for link in (x for x in links if "" in x.tally and not x.holds_flags):
        if own := next((x for x in table.profiles[:50] if _identifies(x, link)), None):
            return _by_original(table, own, link), replace(options, fault_column=link.name)
    return table, options


def _id(cell: str) -> str:
    """A column of ids with blanks may have been saved as decimals."""
    return cell.removeprefix("#").removesuffix(".0")


def _identifies(own: Column, link: Column) -> bool:
    if not (own.is_distinct and (FAULT[1] | NAMING).make_up(own.name)) or "" in own.tally:
        return False
    linked = (_id(name) for cell in link.cells for name in _SEPARATOR.split(cell))
    return not set(map(_id, own.cells)).isdisjoint(linked)


def _by_original(table: Table, own: Column, link: Column) -> Table:
    ids, original = list(map(_id, own.cells)), dict[str, str]()

    def first(report: str) -> str:
        """A duplicate may have duplicates, and two reports may each be marked as the other's."""
        while (earlier := original.get(report, report)) != report:
            original[report], report = original.get(earlier, earlier), earlier
        return report

    for report, cell in zip(ids, link.cells, strict=True):
        for other in filter(None, _SEPARATOR.split(cell)):
            original[first(report)] = first(_id(other))
    table.note(f"A fault is the {own.name!r} of a report, with those that duplicate it.")
    for closed in (x for x in table.dated if FIX.any_in(x.name)):
        # A duplicate is closed when it is recognised, which fixes nothing.
        cells = ["" if to else cell for cell, to in zip(closed.cells, link.cells, strict=True)]
        table = table.with_column(closed.name, cells)
    return table.with_column(link.name, list(map(first, ids)))


def _with_numbered_faults(table: Table, options: ReportOptions) -> Table:
    """A table of nothing but counts has a row for each fault."""
    columns = table.profiles
    if options.fault_column or options.group_column or len(columns) < 3:
        return table
    named = any((FAULT[0] | FAULT[1] | NAMING).any_in(x.name) for x in columns)
    sparse = 2 * sum("0" in x.tally or "" in x.tally for x in columns) > len(columns)
    if named or not sparse or not all(x.is_whole for x in columns) or columns[0].is_distinct:
        return table
    table.note("No column names the faults, so each row was taken for one.")
    return table.with_column("fault", table.row_names)
