"""Files that hold several tables, or one that lies on its side."""

import re
from collections.abc import Collection
from dataclasses import replace
from itertools import pairwise, takewhile

from relgrow.readers.tables.cells import LEGEND, Grid, Row, bare, chosen_table, is_value
from relgrow.readers.tables.dates import is_date, month_named
from relgrow.readers.tables.words import DAY_NAMES, MONTH_NAMES, TOTAL, WEEK_NAMES, Words

_PERIOD = DAY_NAMES | WEEK_NAMES | MONTH_NAMES | Words("w sprint iteration")


def one_table(grid: Grid, expected: Collection[str], wanted: int | None) -> Grid:
    """The `wanted` table, or the only one that can be meant."""
    cuts = [0, *(at for at in range(1, len(grid.rows)) if _begins_table(grid, at)), len(grid.rows)]
    parts = [slice(*run) for run in pairwise(cuts)] if len(cuts) > 2 else []
    sizes = [sum(map(_is_data, grid.rows[part][:1000])) for part in parts]
    tables = [(part, size) for part, size in zip(parts, sizes, strict=True) if size > 1]
    # A few lines of settings above a table are its title.
    if not tables or (len(tables) == 1 and tables[0][0].stop == len(grid.rows)):
        chosen_table(grid.source, ["is the only one"], wanted)
        return grid
    likely = [at for at, (x, _) in enumerate(tables) if _names_expected(grid.rows[x], expected)]
    if wanted is None and len(likely) == 1:
        part, size = tables[likely[0]]
        rivals = (x for x, rows in tables if x != part and rows > size)
        if not any(is_value(grid.rows[rival][-1][0]) for rival in rivals):
            wanted = likely[0] + 1
    places = [f"is in rows {grid.lines[x][0]} to {grid.lines[x][-1]}" for x, _ in tables]
    index = chosen_table(grid.source, places, wanted)
    note = f"Read the table that {places[index]}, one of {len(parts)}; --table chooses another."
    part = tables[index][0]
    return replace(grid, rows=grid.rows[part], lines=grid.lines[part], notes=(*grid.notes, note))


def _is_data(row: Row) -> bool:
    return any(map(is_value, row[:50])) and not row[0].endswith(":")


def _begins_table(grid: Grid, at: int) -> bool:
    """Whether data ends above this row, and after a blank line comes a heading of its own."""
    above, row = grid.rows[at - 1], grid.rows[at]
    if grid.lines[at] == grid.lines[at - 1] + 1 or row[0].startswith("#"):
        return False
    if any(is_value(a) and is_value(b) for a, b in zip(above[:50], row, strict=False)):
        return False
    if not _is_data(above) or row in grid.rows[: min(at, 100)]:
        return False
    for index, each in enumerate(grid.rows[at : at + 10], at):
        if LEGEND.match(" ".join(each)):
            return True
        if _is_data(each):
            return index > at and sum(map(bool, grid.rows[index - 1])) >= sum(map(bool, each))
    return False


def _names_expected(rows: list[Row], expected: Collection[str]) -> bool:
    for row in rows[:20]:
        legend = LEGEND.match(" ".join(row))
        names = [legend[2]] if legend else () if _is_data(row) else row
        if any(bare(name) in expected for name in names):
            return True
    return False


def _is_period(label: str) -> bool:
    return bool(month_named(label)) or _PERIOD.any_in(label)


def upright(grid: Grid) -> Grid:
    """Long rows of values, each perhaps after its name, turned into columns."""
    titles = list(takewhile(lambda row: not (any(row[1:]) or is_value(row[0])), grid.rows))
    rows = grid.rows[len(titles) :]
    if not 0 < len(rows) <= 50 or len({len(row) for row in rows}) > 1 or len(rows[0]) < 6:
        return grid
    named = not any(is_value(row[0]) for row in rows)
    top = rows[0][1 : -1 if TOTAL.any_in(rows[0][-1]) else None]
    labelled = len(rows) > 1 and (
        all(map(month_named, top)) or len({re.sub(r"\d+", "0", cell) for cell in top}) == 1
    )
    # Periods along the top, and names down the side that are no periods, years or `11-20`.
    periods = _is_period(f"{rows[0][0]} 1" if top[0] == "1" else top[0]) or is_date(top[0])
    named_rows = not any(_is_period(row[0]) or re.search(r"\d\d", row[0]) for row in rows[1:])
    pivot = labelled and periods and named_rows
    values = all(is_value(x) or (pivot and not x) for row in rows[labelled:] for x in row[1:])
    if not values or not (named or len(rows) == 1) or (len(rows) > 4 and not pivot):
        return grid
    note = "The table lies on its side, so each of its columns is called a row here."
    comments = (*grid.comments, *(row[0] for row in titles))
    lines = list(range(1, len(rows[0]) + 1))
    turned = list(zip(*rows, strict=True))
    return replace(
        grid, rows=turned, lines=lines, merged=(), comments=comments, notes=(*grid.notes, note)
    )
