"""Logs that are laid out in a grid: years by months, or a long list folded to fit a page."""

import re
from collections.abc import Sequence

import numpy as np

from relgrow.readers.fit.options import LogOptions
from relgrow.readers.fit.roles import KINDS
from relgrow.readers.questions import Answer, answer
from relgrow.readers.tables import Column, Table
from relgrow.readers.tables.cells import key
from relgrow.readers.tables.dates import month_named

# What the user calls the column that a grid of values makes, and the order of its cells.
ORDERS = {"across": "row by row", "down": "column by column"}
_EACH = "each"
_YEAR = re.compile(r"(?:FY ?)?((?:19|20)\d\d)(?:[-/]\d\d(?:\d\d)?|\.0)?")


def unfolded(table: Table, said: LogOptions) -> Table:
    """The table with a row for each period or failure, if it is a grid."""
    if key(str(said.column)) in map(key, table.columns):
        return _from_panels(table) or table
    if said.column == _EACH and (stacked := _by_system(table)):
        return stacked
    if said.column in ORDERS and (columns := _values(table)):
        rows, cells = _in_order(columns, said.column)
        table.note(f"The grid of values was read {ORDERS[said.column]}.")
        return table.rebuilt(rows, {said.column: cells})
    return _from_calendar(table) or _from_panels(table) or table


def grid_readings(table: Table) -> list[Answer]:
    """What a table of nothing but numbers may be, if it is one list."""
    columns = _values(table)
    orders = {x: Column(x, _in_order(columns, x)[1]) for x in ORDERS} if columns else {}
    # A list runs on without a hole, and a running total never falls.
    orders = {order: x for order, x in orders.items() if "" not in x.tally}
    rising = {order: x for order, x in orders.items() if x.never_falls}
    timed, counted = ("times", "cumulative-counts") if rising else ("gaps", "counts")
    label = "each column holds one system's failure times"
    systems = answer(label, column=_EACH, kind="times", system_column="system")
    return [systems] * bool(not rising and _by_system(table)) + [
        answer(f"the cells are {KINDS[kind]}, {ORDERS[order]}", column=order, kind=kind)
        for kind in (timed, counted)
        for order, values in (rising or orders).items()
        if kind == timed or values.is_whole
    ]


def _by_system(table: Table) -> Table | None:
    """A row for each failure, if each column may list the times of one system's."""
    columns = [x for x in table.profiles if not x.is_serial]
    lists = (Column(x.name, list(filter(None, x.cells))) for x in columns)
    if len(columns) < 2 or not all(x.is_numeric and x.never_falls for x in lists):
        return None
    found = [(row, x.name, cell) for x in columns for row, cell in enumerate(x.cells) if cell]
    rows, systems, times = zip(*found, strict=True)
    return table.rebuilt(rows, {"system": systems, _EACH: times})


def _values(table: Table) -> list[Column]:
    """The columns of a grid of numbers, which may have a title, and labels such as `11-20`."""
    columns = table.profiles[table.profiles[0].content == "text" :]
    named = [x for x in columns[1:] if not re.fullmatch(r"column \d+|\d+", x.name)]
    plain = all(x.is_numeric and not x.is_serial for x in columns)
    return columns if len(columns) > 1 and plain and not named else []


def _in_order(columns: Sequence[Column], order: str) -> tuple[list[int], list[str]]:
    """The row and the text of each cell, as far as the last that is filled."""
    places = [(row, at) for row in range(len(columns[0].cells)) for at in range(len(columns))]
    places.sort(key=lambda place: place[order == "down"])
    while places and not columns[places[-1][1]].cells[places[-1][0]]:
        places.pop()
    return [row for row, _ in places], [columns[at].cells[row] for row, at in places]


def _from_panels(table: Table) -> Table | None:
    """Panels of the same columns side by side, of which the first runs on from one to the next."""
    columns = table.every_profile[:50]
    # pandas tells repeated names apart as gap, gap.1 and gap.2.
    names = [re.sub(r"\.\d+$", "", x.name) for x in columns]
    for width in range(2, len(columns) // 2 + 1) if len(table) > 2 else ():
        if len(table.columns) % width or (table.headed and names[width:] != names[:-width]):
            continue
        for order in ORDERS:
            rows, cells = _in_order(columns[::width], order)
            lead = Column(names[0], cells)
            stacked = {names[at]: _in_order(columns[at::width], order)[1] for at in range(width)}
            even = {len(each) for each in stacked.values()} == {len(rows)}
            if even and (lead.is_serial or (table.headed and lead.rises)):
                table.note(f"The {len(columns) // width} panels were read as one table.")
                return table.rebuilt(rows, stacked)
    return None


def _from_calendar(table: Table) -> Table | None:
    """Counts with the years down the side and the months or quarters along the top, or turned."""
    columns, top = table.every_profile, int(not table.headed)
    if len(table) > 200 or not 2 < len(columns) <= 200:
        return None
    heads = [x.cells[0] if top else x.name for x in columns]
    for side in columns[0], columns[-1]:
        labels = side.cells[top:]
        if len(years := _years(labels)) == len(labels) and (months := _months(heads)):
            places = {
                y + m: (row + top, at) for row, y in years.items() for at, m in months.items()
            }
        elif len(months := _months(labels)) == len(labels) and len(years := _years(heads)) > 1:
            places = {
                y + m: (row + top, at) for at, y in years.items() for row, m in months.items()
            }
        else:
            continue
        used = {at for _, at in places.values()}
        others = [x for at, x in enumerate(columns) if at not in used and x is not side]
        if all(columns[at].is_whole or len(columns[at].first_entries) <= top for at in used):
            for column in others:
                table.note(f"Left out {column.name!r}, which is beside the grid.")
            return _by_month(table, places)
    return None


def _by_month(table: Table, places: dict[int, tuple[int, int]]) -> Table | None:
    """`places` has the row and the column of each month, counted from the year 0."""
    cells = {month: table.every_profile[at].cells[row] for month, (row, at) in places.items()}
    filled = sorted(month for month, cell in cells.items() if cell)
    if len(filled) < 2:
        return None
    kept = sorted(month for month in cells if filled[0] <= month <= filled[-1])
    table.note("The grid was read in the calendar's order, from its first to its last count.")
    if np.ptp(np.diff(kept)):
        problem = "the grid leaves out some months, which were taken to have no failure"
        table.warn(problem)
    dates = [f"{month // 12}-{month % 12 + 1:02}" for month in kept]
    columns = {"month": dates, "count": [cells[month] for month in kept]}
    return table.rebuilt([places[month][0] for month in kept], columns)


def _years(labels: Sequence[str]) -> dict[int, int]:
    """The places of the labels that are years, each with its first month. None may come twice."""
    years = {at: 12 * int(x[1]) for at, label in enumerate(labels) if (x := _YEAR.fullmatch(label))}
    return years if len(set(years.values())) == len(years) else {}


def _months(labels: Sequence[str]) -> dict[int, int]:
    """The places of months and quarters. January is 0, and a financial year runs on past 11."""
    numbered = {at: int(x) for at, x in enumerate(labels) if x.isdecimal() and len(x) < 3}
    months = numbered if list(numbered.values()) == list(range(1, 13)) else {}
    for at, label in enumerate(labels):
        if quarter := re.fullmatch(r"(?:[QT]|Qtr|Quarter) ?([1-4])", label, re.I):
            months[at] = 3 * int(quarter[1]) - 2
        elif not re.search(r"\d\d$", label) and (month := month_named(label, any_language=True)):
            months[at] = month
    listed = list(months.values())
    if len(set(listed)) < max(len(listed), 3):
        return {}
    financial = set(np.diff(listed) % 12) in ({1}, {3})
    return {at: x - 1 + 12 * (financial and x < listed[0]) for at, x in months.items()}
