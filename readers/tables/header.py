"""Finding the header and the data among titles, comments, units and totals."""

import math
import re
import warnings
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass

from relgrow.readers.tables.cells import Grid, check_size, is_value, key
from relgrow.readers.tables.dates import is_date
from relgrow.readers.tables.numbers import parse_number
from relgrow.simulator.errors import InputError, InputWarning

Row = tuple[str, ...]

_SEARCHED = 100
_LEGEND = re.compile(r"col(?:umn)?\s*(\d+)\s*[:=]\s*(.+)", re.I)
_UNIT = re.compile(
    r"[(\[].*[)\]]|[-#%]|units?|m?s|secs?|seconds?|min|minutes?|h|hrs?|hours?|d|days?|weeks?"
    r"|count|number|date|text|y+-m+-d+|",
    re.I,
)
_TOTAL = re.compile(r"(?:grand )?(?:totals?|sum|summe|gesamt):?", re.I)
_TOTAL_OF = re.compile(r"(?:grand )?(?:totals?|sum)\b.+|.+ total:?|all|overall", re.I)


@dataclass(frozen=True, kw_only=True)
class Layout:
    """A table's columns. `headed` is false if the names are ours: "column 1" and so on."""

    names: tuple[str, ...]
    cells: tuple[Row, ...]  # by column
    lines: Sequence[int]
    headed: bool
    preamble: tuple[str, ...]
    notes: tuple[str, ...]


def bare(name: str) -> str:
    """The key of a column's name without a unit in brackets: `Time (s)` gives `time`."""
    return key(re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", name))


def lay_out(grid: Grid, expected: Collection[str]) -> Layout:
    """Split `grid` into names and data. Every row that is left out is named in the notes."""
    if not grid.rows:
        raise InputError(f"{grid.source}: is empty")
    top, headed = _top(grid.rows[:_SEARCHED], expected)
    preamble = (*grid.comments, *(" ".join(filter(None, row)) for row in grid.rows[:top]))
    notes = []
    if top:
        notes.append(f"The table begins at row {grid.lines[top]}; the text above it is not data.")
    header = grid.rows[top] if headed else ()
    rows, lines = grid.rows[top + headed :], grid.lines[top + headed :]
    skipped = _not_data(rows, header)
    for reason, count in Counter(skipped.values()).items():
        first = next(lines[index] for index in skipped if skipped[index] == reason)
        more = f" and {count - 1:,} more" if count > 1 else ""
        notes.append(f"Left out row {first}{more}: {reason}.")
    if skipped:
        lines = [line for index, line in enumerate(lines) if index not in skipped]
        rows = [row for index, row in enumerate(rows) if index not in skipped]
    if not rows:
        raise InputError(f"{grid.source}: has no rows of data below row {grid.lines[top]}")

    if len(rows) > 2 and _TOTAL.fullmatch(rows[-1][0]):
        warnings.warn(
            f"{grid.source}, row {lines[-1]}: is labelled {rows[-1][0]!r} but holds no column's "
            "sum, so it is taken as data; delete it if it is not",
            InputWarning,
            stacklevel=2,
        )

    width = max(len(header), max(map(len, rows)))
    if headed and grid.separator is not None and width > len(header):
        _refuse_long_rows(grid, rows, lines, len(header))
    check_size(grid.source, len(rows), len(rows) * width)
    columns = zip(*(row + ("",) * (width - len(row)) for row in rows), strict=True)
    header = header or _names_in(preamble, width, expected)
    kept = [
        (name or f"column {position}", cells)
        for position, (name, cells) in enumerate(
            zip(header + ("",) * (width - len(header)), columns, strict=True), 1
        )
        if name or any(cells)
    ]
    return Layout(
        names=tuple(" ".join(name.split("\n")) for name, _ in kept),
        cells=tuple(cells for _, cells in kept),
        lines=lines,
        headed=any(header),
        preamble=preamble,
        notes=tuple(notes),
    )


def _extent(row: Row) -> int:
    return max(position for position, cell in enumerate(row, 1) if cell)


def _top(rows: list[Row], expected: Collection[str]) -> tuple[int, bool]:
    """The index of the table's first row, and whether that row is a header."""
    lower = rows[len(rows) // 2 :]
    extent = Counter(map(_extent, reversed(lower))).most_common(1)[0][0]
    filled = Counter(sum(map(bool, row)) for row in reversed(lower)).most_common(1)[0][0]
    wide = [_extent(row) >= extent and 2 * sum(map(bool, row)) >= filled for row in rows]
    valued = [any(map(is_value, row[:50])) for row in rows]
    data = [index for index in range(len(rows)) if wide[index] and valued[index]]

    def rank(index: int) -> tuple[int, bool, bool, int]:
        matches = len({bare(cell) for cell in rows[index][:500]}.intersection(expected))
        if valued[index] and data and (index > data[0] or _like_the_rest(rows[index:])):
            matches = 0
        # Of a title and a header that both hold an expected name, the header is nearer the data.
        above = data and index < data[0] and rows[index] not in rows[:index]
        nearness = index if above and not _is_units(rows[index]) else -1
        return matches, wide[index], not valued[index], nearness

    legend = [index for index, row in enumerate(rows) if _LEGEND.match(" ".join(row))]
    if legend and data and legend[-1] < data[-1]:
        return next(index for index in data if index > legend[-1]), False
    best = max(range(len(rows)), key=rank)
    # Rows of bare numbers above it are data, and must not be passed over as a title.
    numeric = [index for index in data if all(is_value(cell) for cell in rows[index][:50] if cell)]
    if rank(best)[0] and not (numeric and numeric[0] < best - 2):
        return best, True
    start = next((i for i in data if not rows[i][0].endswith(":")), len(rows))
    above = [index for index in range(start) if wide[index] and not valued[index]]
    if above and (start == len(rows) or start - above[0] > 3) and extent > 1:
        return above[0], True
    above = [i for i in above if not _is_units(rows[i]) or i == above[0]]
    if above:
        # In one column, a title and a name look alike, and the name is the nearer.
        nearest = extent == 1 and start < len(rows)
        fullest = max(above, key=lambda index: sum(map(bool, rows[index])))
        return (above[-1] if nearest else fullest), True
    return (start, False) if start < len(rows) else (0, True)


def _like_the_rest(rows: list[Row]) -> bool:
    """Whether the first row has a date, or a word beside a number, just where the next one has."""
    pairs = list(zip(*rows[:2], strict=False)) if len(rows) > 1 else []
    return all(is_value(a) == is_value(b) for a, b in pairs) and any(
        (is_date(a) and is_date(b)) or (a == b != "" and not is_value(a)) for a, b in pairs
    )


def _is_units(row: Row) -> bool:
    return all(_UNIT.fullmatch(cell) for cell in row)


def _not_data(rows: list[Row], header: Row) -> dict[int, str]:
    """The rows below the header that are not data, each with the reason."""
    skipped = {}
    if header and len(rows) > 1 and _is_units(rows[0]) and any(map(is_value, rows[1])):
        skipped[0] = "it gives the units"
    width = len(header) or len(rows[0])
    for index, row in enumerate(rows):
        if row == header:
            skipped[index] = "it repeats the header"
        elif row[0].startswith("# ") and (len(row) < width or not any(row[1:])):
            skipped[index] = "it is a comment"
    if len(rows) > 2 and _is_total(rows[-1], rows[:-1]):
        skipped[len(rows) - 1] = "it holds totals"
    return skipped


def _is_total(last: Row, rows: list[Row]) -> bool:
    """Whether `last` is labelled as a total, and its numbers, if it has any, bear that out."""
    plainly = any(_TOTAL.fullmatch(cell) for cell in last)
    if not plainly and not _TOTAL_OF.fullmatch(last[0]):
        return False
    sums = [_is_sum(last, rows, place) for place, cell in enumerate(last) if is_value(cell)]
    if not sums:
        return plainly and sum(map(bool, last)) == 1
    # A name such as "Total outage" may be data, so there all the other cells must be sums.
    return any(sums) if plainly else all(sums) and len(sums) == sum(map(bool, last)) - 1


def _is_sum(last: Row, rows: list[Row], place: int) -> bool:
    for decimal in "point", "comma":
        values = (parse_number(row[place], decimal) for row in rows if len(row) > place)
        total = sum(value for value in values if not math.isnan(value))
        if math.isclose(total, parse_number(last[place], decimal), rel_tol=1e-3):
            return True
    return False


def _refuse_long_rows(grid: Grid, rows: list[Row], lines: list[int], width: int) -> None:
    for row, line in zip(rows, lines, strict=True):
        if any(row[width:]):
            raise InputError(
                f"{grid.source}, row {line}: has {_extent(row)} cells, but the header has "
                f"{width}; put quotation marks around a value that holds the separator"
            )


def _names_in(preamble: Sequence[str], width: int, expected: Collection[str]) -> Row:
    """Names from lines such as `Column 2: Time to failure`, or from a header in a comment."""
    legend = {int(found[1]): found[2] for line in preamble if (found := _LEGEND.match(line))}
    if legend:
        return tuple(legend.get(position, "").strip() for position in range(1, width + 1))
    for pattern in r"\s*[,;\t|]\s*", r"\s+":
        names = tuple(re.split(pattern, preamble[-1])) if preamble else ()
        if len(names) == width and any(bare(name) in expected for name in names):
            return names
    return ()
