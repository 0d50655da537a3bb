"""Finding a table's header among titles, prose and legends."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import zip_longest

from relgrow.readers.tables.cells import CAPTION, LEGEND, Row, bare, filled_on, is_value
from relgrow.readers.tables.dates import is_date, month_named

_UNIT = re.compile(
    r"[(\[].*[)\]]|[-#%$€£]|units?|m?s|secs?|seconds?|min|minutes?|h|hrs?|hours?|d|days?|weeks?"
    r"|count|number|date|text|y+-m+-d+|",
    re.I,
)


def extent_of(row: Row) -> int:
    return max(position for position, cell in enumerate(row, 1) if cell)


def find_top(rows: list[Row], expected: Collection[str]) -> tuple[int, bool]:
    """The index of the table's first row, and whether that row is a header."""
    lower = rows[len(rows) // 2 :]
    extent = Counter(map(extent_of, reversed(lower))).most_common(1)[0][0]
    filled = Counter(sum(map(bool, row)) for row in reversed(lower)).most_common(1)[0][0]
    wide = [extent_of(row) >= extent and 2 * sum(map(bool, row)) >= filled for row in rows]
    valued = [any(map(is_value, row[:50])) for row in rows]
    data = [index for index in range(len(rows)) if wide[index] and valued[index]]

    def rank(index: int) -> tuple[int, bool, bool, int]:
        matches = 0
        if not (valued[index] and data and (index > data[0] or _like_the_rest(rows[index:]))):
            matches = len({bare(cell) for cell in rows[index][:500]}.intersection(expected))
        # A unit of time on a line of its own is no header for several columns.
        if extent > 1 == extent_of(rows[index]) and is_units(rows[index]):
            matches = 0
        # Of a title and a header that both hold an expected name, the header is nearer the data.
        above = data and index < data[0] and rows[index] not in rows[:index]
        nearness = index if above and not is_units(rows[index]) else -1
        return matches, wide[index], not valued[index], nearness

    legend = [index for index, row in enumerate(rows) if LEGEND.match(" ".join(row))]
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
        return above[0], not _comes_again(rows[above[0] :])
    above = [i for i in above if not is_units(rows[i]) or i == above[0]]
    if above:
        # In one column, a title and a name look alike, and the name is the nearer.
        nearest = extent == 1 and start < len(rows)
        fullest = max(above, key=lambda index: sum(map(bool, rows[index])))
        return (above[-1] if nearest else fullest), True
    return (start, False) if start < len(rows) else (0, True)


def _comes_again(rows: list[Row]) -> bool:
    """Whether a word of the first row is also a common value of its column, and so is no name."""
    others = [row for row in rows if row != rows[0]]
    return any(
        sum(row[at : at + 1] == (cell,) for row in others) > max(2, len(others) / 10)
        for at, cell in enumerate(rows[0][:50])
        if cell
    )


def is_plain_list(rows: list[Row], expected: Collection[str]) -> bool:
    """Whether one column of text has no name: its first line comes again, but for its figures."""
    if len(rows[0]) > 1 or bare(rows[0][0]) in expected or any(is_value(x[0]) for x in rows[:20]):
        return False
    first, *rest = (re.sub(r"\d+", "0", row[0]) for row in rows[:10_000])
    return first in rest and all(len(row) == 1 for row in rows[:20])


def pandas_header(rows: list[Row]) -> Row | None:
    """The names of columns in two levels, below which a third row names only the index."""
    if len(rows) < 5 or rows[0][0] or any(rows[2][1:]) or len(set(rows[0])) == len(rows[0]):
        return None
    (_, *upper), (_, *lower), index = rows[0], rows[1], rows[2][0]
    if re.search(r"\d", index) or month_named(index) or len(upper) > len(lower) or "" in lower:
        return None
    both = map(" ".join, zip(filled_on([*upper, *[""] * len(lower)]), lower, strict=False))
    return (index, *(lower if len(set(lower)) == len(lower) else both))


def joined_header(upper: Row, lower: Row) -> Row | None:
    """The names of a header in two rows, if `lower` divides some of the headings in `upper`."""
    if not (upper and lower) or any(map(is_value, lower)) or is_units(lower):
        return None
    pairs = list(zip_longest(upper, lower, fillvalue=""))
    headings = filled_on(top for top, _ in pairs)
    names = [name for name in lower if name]
    if len(set(names)) < len(names):
        joined = [f"{x} {low}".strip() for x, (_, low) in zip(headings, pairs, strict=True)]
    elif any(not low for _, low in pairs) and any(not top for top, _ in pairs[1:]):
        joined = [low or top for top, low in pairs]
    else:
        return None
    return tuple(joined) if all(joined) and len(set(joined)) == len(joined) else None


def _like_the_rest(rows: list[Row]) -> bool:
    """Whether the first row has a date, or a word beside a number, just where the next one has."""
    pairs = list(zip(*rows[:2], strict=False)) if len(rows) > 1 else []
    return all(is_value(a) == is_value(b) for a, b in pairs) and any(
        (is_date(a) and is_date(b)) or (a == b != "" and not is_value(a)) for a, b in pairs
    )


def is_units(row: Row) -> bool:
    return all(_UNIT.fullmatch(cell) for cell in row)


def names_in(preamble: Sequence[str], width: int, expected: Collection[str]) -> Row:
    """Names from lines such as `Column 2: Time to failure`, or from a header in a comment."""
    legend = {int(found[1]): found[2] for line in preamble if (found := LEGEND.match(line))}
    if legend:
        return tuple(legend.get(position, "").strip() for position in range(1, width + 1))
    for pattern in r"\s*[,;\t|]\s*", r"\s+":
        names = (
            tuple(re.split(pattern, preamble[-1]))
            if preamble and not CAPTION.match(preamble[-1])
            else ()
        )
        if len(names) == width and any(bare(name) in expected for name in names):
            return names
    return ()
