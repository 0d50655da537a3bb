"""From rows of cells to named columns, with an account of every row that is not plain data."""

import re
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from relgrow.analysis.wording import quoted, some
from relgrow.readers.questions import Doubt, Question, answer
from relgrow.readers.tables.cells import Grid, Row, check_size, is_value, key
from relgrow.readers.tables.columns import Column, with_whole_dates
from relgrow.readers.tables.header import (
    extent_of,
    find_top,
    is_plain_list,
    is_units,
    joined_header,
    names_in,
    pandas_header,
)
from relgrow.readers.tables.options import TableOptions, several
from relgrow.readers.tables.summaries import find_summaries
from relgrow.readers.tables.words import TOTAL
from relgrow.simulator.errors import InputError, option, suggest

MaySum = Callable[[Sequence[Column]], bool]
_SEARCHED = 100


class Decision(NamedTuple):
    """A column's name or a row's number; "used", "left out" or "doubtful"; and why."""

    subject: str | int
    verdict: str
    reason: str


@dataclass(frozen=True, kw_only=True)
class TableLayout:
    """A table's columns. `headed` is false if the names are ours: "column 1" and so on."""

    names: tuple[str, ...]
    cells: tuple[Row, ...]  # by column
    lines: Sequence[int]
    headed: bool
    preamble: tuple[str, ...]
    notes: tuple[str, ...]
    decisions: tuple[Decision, ...]
    copied: Collection[tuple[int, str]]  # the row and column of each cell that a merge has filled


def usual_decimal(grid: Grid, options: TableOptions) -> str:
    """The decimal mark to assume for a first look at numbers that do not show theirs."""
    return options.decimal or ("comma" if grid.separator == ";" else "point")


def without_skipped(grid: Grid, options: TableOptions) -> Grid:
    """`grid` less the rows that the user has said are not data."""
    skipped = set(several(options.skip_row))
    for keyword in "skip_row", "keep_row":
        for line in (given := set(several(getattr(options, keyword)))) and given - set(grid.lines):
            raise InputError(f"{grid.source}: {option(keyword, line)} names no row that has cells")
    if not skipped:
        return grid
    kept = [at for at, line in enumerate(grid.lines) if line not in skipped]
    note = f"Left out by --skip-row: {some([f'row {line}' for line in sorted(skipped)])}."
    rows, lines = [grid.rows[at] for at in kept], [grid.lines[at] for at in kept]
    return replace(grid, rows=rows, lines=lines, notes=(*grid.notes, note))


def lay_out(
    grid: Grid, expected: Collection[str], options: TableOptions, may_sum: MaySum | None
) -> TableLayout:
    """Split `grid` into names and data. Every row that is left out is named in the notes."""
    if not grid.rows:
        raise InputError(f"{grid.source}: is empty")
    top, headed = (0, False) if grid.header else find_top(grid.rows[:_SEARCHED], expected)
    headed = headed and not is_plain_list(grid.rows[top:], expected)
    header = grid.rows[top] if headed else grid.header or ()
    first = top + headed
    if headed and (three := pandas_header(grid.rows)):
        top, header, first = 0, three, 3
    elif headed and (two := _two_row_header(grid, top)):
        top, header = two
        first = top + 2
    preamble = (*grid.comments, *(" ".join(filter(None, row)) for row in grid.rows[:top]))
    rows = dict(zip(grid.lines[first:], grid.rows[first:], strict=True))
    left_out = {} if grid.all_data else _remarks(rows, header)
    remarks = [" ".join(filter(None, rows.pop(line))) for line in left_out]
    if not rows:
        raise InputError(f"{grid.source}: has no rows of data below row {grid.lines[top]}")
    width = max(len(header), max(map(len, rows.values())))
    if headed and grid.separator is not None and width > len(header):
        _refuse_long_rows(grid, rows, len(header))
    check_size(grid.source, len(rows), len(rows) * width)
    copied = _fill_merged(grid, rows, width)
    header = header or names_in(preamble, width, expected)
    names = [" ".join(name.split("\n")) for name in header + ("",) * (width - len(header))]
    cells = list(zip(*(row + ("",) * (width - len(row)) for row in rows.values()), strict=True))
    named = {at: x or f"column {at + 1}" for at, x in enumerate(names) if x or any(cells[at])}
    ignored = _ignored(grid.source, list(named.values()), several(options.ignore))
    columns = [
        Column(name, cells[at], usual_decimal(grid, options))
        for at, name in named.items()
        if name not in ignored
    ]
    columns = with_whole_dates(columns)
    lines = list(rows)
    searched = not grid.all_data and (may_sum is None or may_sum(columns))
    summaries = _summaries(grid.source, columns, lines, options) if searched else []
    left_out |= {int(x.subject): x.reason for x in summaries if x.verdict == "left out"}
    kept = [at for at, line in enumerate(lines) if line not in left_out]
    begins = f"The table begins at row {grid.lines[top]}; the text above it is not data."
    notes = [begins] * (top > 0)
    notes += ["Merged cells were read as the same value in each."] * bool(copied)
    notes += [f"Left out by --ignore: {quoted(ignored)}." for _ in ignored[:1]]
    for reason, count in Counter(left_out.values()).items():
        first = min(line for line in left_out if left_out[line] == reason)
        more = f" and {count - 1:,} more" if count > 1 else ""
        notes.append(f"Left out row {first}{more}: {reason}.")
    said = [*ignored, *several(options.skip_row)]
    return TableLayout(
        names=tuple(column.name for column in columns),
        cells=tuple(
            tuple(map(x.cells.__getitem__, kept) if summaries else x.cells) for x in columns
        ),
        lines=[lines[at] for at in kept],
        headed=any(header),
        preamble=(*remarks[-20:], *preamble),
        notes=tuple(notes),
        decisions=(
            *(Decision(subject, "left out", "the user said so") for subject in said),
            *(Decision(line, "left out", "it is above the table") for line in grid.lines[:top]),
            *(Decision(line, "left out", reason) for line, reason in left_out.items()),
            *(decision for decision in summaries if decision.verdict != "left out"),
        ),
        copied={(line, named[at]) for line, at in copied if at in named},
    )


def _two_row_header(grid: Grid, top: int) -> tuple[int, Row] | None:
    """The first row and the names of a header that goes on above or below row `top`."""
    own = grid.rows[top]
    if top and sum(map(bool, grid.rows[top - 1])) > 1 and (len(set(own)) < len(own) or not own[0]):
        upper = top - 1
    elif top + 2 < len(grid.rows) and not grid.rows[top + 1][0] and grid.rows[top + 2][0]:
        upper = top
    else:
        return None
    spanned = "" in grid.rows[upper][1:] or len(set(grid.rows[upper])) < len(grid.rows[upper])
    names = joined_header(*grid.rows[upper : upper + 2]) if spanned else None
    return (upper, names) if names else None


def _remarks(rows: dict[int, Row], header: Row) -> dict[int, str]:
    """The rows that are about the table and not of it, each with the reason."""
    skipped, lines = {}, list(rows)
    if len(lines) < 2:
        return {line: "it repeats the header" for line in lines if rows[line] == header}
    if header and is_units(rows[lines[0]]) and any(map(is_value, rows[lines[1]])):
        skipped[lines[0]] = "it gives the units"
    width = len(header) or len(rows[lines[0]])
    for line, row in rows.items():
        if row == header:
            skipped[line] = "it repeats the header"
        elif row[0].startswith("# ") and (len(row) < width or not any(row[1:])):
            skipped[line] = "it is a comment"
    while len(lines) > 2 and _is_footer(rows[lines[-1]], rows[lines[1]]):
        skipped[lines.pop()] = "it is text below the table"
    return skipped


def _is_footer(row: Row, data: Row) -> bool:
    """Whether the row is a lone sentence, or a count of the rows, where data has several cells."""
    cells = list(filter(None, row))
    if not cells or sum(map(bool, data)) < 2 or is_value(cells[0]):
        return False
    if len(cells) == 1:
        sentence = re.search(r": |(?:\S+ ){3}|^\(\d+ \w+\)|^\*", cells[0])
        return bool(sentence) or TOTAL.make_up(cells[0])
    uncounted = not any(cell.replace(".", "").isdigit() for cell in data)
    return len(cells) == 2 and uncounted and cells[1].isdigit() and TOTAL.make_up(cells[0])


def _fill_merged(grid: Grid, rows: dict[int, Row], width: int) -> list[tuple[int, int]]:
    """Give each cell of a merge among the data its value. Returns those below its first row."""
    lines, copied, filled = list(rows), [], 0
    for top, bottom, left, right in grid.merged:
        value = "".join(rows.get(top, ())[left : left + 1]) and rows[top][left]
        # A heading across the table is no value of its columns.
        if not value or (top == bottom and sum(map(bool, rows[top])) == 1):
            continue
        across = range(left, min(right + 1, width))
        for line in lines[bisect_left(lines, top) : bisect_right(lines, bottom)]:
            check_size(grid.source, 0, filled := filled + len(across))
            row = rows[line] + ("",) * (width - len(rows[line]))
            rows[line] = row[:left] + (value,) * len(across) + row[across.stop :]
            copied += [(line, at) for at in across if line > top]
    return copied


def _ignored(source: str, names: list[str], given: list[str]) -> list[str]:
    """The columns that the user has named, with those nested in them."""
    ignored = []
    for name in map(str, given):
        found = [x for x in names if key(name) in (key(x), key(x.partition(".")[0]))]
        if not found:
            raise InputError(f"{source}: has no column {name!r} to ignore; {suggest(name, names)}")
        ignored += [name] if name in found and "." not in "".join(found) else found
    if not set(names) - set(ignored):
        raise InputError(f"{source}: has no column left to read")
    return list(dict.fromkeys(ignored))


def _summaries(
    source: str, columns: list[Column], lines: list[int], options: TableOptions
) -> list[Decision]:
    """Decide on each row that may be made from the others, and ask or warn where it is unsure."""
    kept, skipped, decisions = several(options.keep_row), several(options.skip_row), []
    for index, (holds, verdict) in sorted(find_summaries(columns).items()):
        if (line := lines[index]) in kept:
            continue
        skip = answer("it is not data", skip_row=[*skipped, line])
        keep = answer("it is data", keep_row=[*kept, line])
        problem = f"{source}, row {line}: holds {holds}"
        if verdict == "ask":
            raise Question(problem, [skip, keep])
        if verdict != "drop":
            fate = "taken as data" if verdict == "warn" else "left out"
            Doubt(f"{problem}, and was {fate}", [skip, keep]).warn()
        fate = "doubtful" if verdict == "warn" else "left out"
        decisions.append(Decision(line, fate, f"it holds {holds}"))
    return decisions


def _refuse_long_rows(grid: Grid, rows: dict[int, Row], width: int) -> None:
    for line, row in rows.items():
        if any(row[width:]):
            raise InputError(
                f"{grid.source}, row {line}: has {extent_of(row)} cells, but the header has "
                f"{width}; put quotation marks around a value that holds the separator"
            )
