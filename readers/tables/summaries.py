"""Rows that are the sum or the mean of others.

Arithmetic alone proves little, since one small count often equals the sum of a few more. So a row
must also stand out: by its name, or by a label that breaks the pattern of its column.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from relgrow.readers.tables.columns import Column
from relgrow.readers.tables.dates import month_named, split_date
from relgrow.readers.tables.numbers import is_duration, is_number
from relgrow.readers.tables.words import STATISTIC, TOTAL, Words
from relgrow.simulator.arrays import Floats, Ints

_NAMED = TOTAL | STATISTIC
_PLAINLY_NAMED = _NAMED | Words("grand sub sous général")
_DIGITS = str.maketrans("123456789", "0" * 9)


class Summary(NamedTuple):
    """What a row `holds`, and the `verdict`: "drop", "drop and warn", "ask" or "warn"."""

    holds: str
    verdict: str


class _Match(NamedTuple):
    kind: str  # "sum" or "mean"
    terms: int  # the rows above 0 that make it up
    columns: int  # those that bear it out
    throughout: bool  # whether none of the row's numbers speaks against it
    of_all: bool  # whether it covers the table, and not one block


class _Sums:
    """The sums of each column of numbers over any run of rows, less the rows `left_out`."""

    def __init__(self, columns: Sequence[Column], left_out: Collection[int]) -> None:
        self._columns = columns
        self._breaks = np.array(sorted(left_out), dtype=int)
        self._values = np.column_stack([column.numbers for column in columns])
        data = ~np.isnan(self._values)
        data[self._breaks] = False
        self._data = np.flatnonzero(data.any(axis=1))
        values = np.where(data, self._values, 0)
        parts = np.stack([values, data, values != 0, values**2], axis=1)
        self._running = np.concatenate([0 * parts[:1], np.cumsum(parts, axis=0)])

    def match(self, row: int) -> _Match | None:
        """How the row follows from all the others, from those above, or from a block beside it."""
        size, data, breaks = len(self._values), self._data, self._breaks
        at = int(np.searchsorted(data, row))
        runs = [(0, size), (0, row)]
        for neighbour in data[max(at - 1, 0) : at + 1]:
            after = int(np.searchsorted(breaks, neighbour))
            first = breaks[after - 1] if after else 0
            runs.append((first, breaks[after] if after < len(breaks) else size))
        found = filter(None, (self.over(row, *run) for run in runs))
        return max(found, key=lambda x: (x.throughout, x.kind == "sum", x.of_all), default=None)

    def over(self, row: int, first: int, stop: int) -> _Match | None:
        """How the row follows from the rows `first` to `stop`, if it does."""
        total, count, terms, squares = self._running[stop] - self._running[first]
        own, mean = self._values[row], total / np.maximum(count, 1)
        given = ~np.isnan(own) & (count > 0)
        places = [len(x.cells[row].replace(",", ".").partition(".")[2]) for x in self._columns]
        rounding = 0.5 * 10.0 ** -np.minimum(places, 12)
        slack = np.where(places, 1e-3 * abs(own), np.minimum(rounding, 0.01 * abs(own)))
        sums = given & (abs(own - total) <= slack)
        varied = squares > mean * total * (1 + 1e-9)
        means = given & (abs(own - mean) <= np.minimum(rounding, 0.3 * abs(mean)))
        # Beside a sum, a running total repeats its last value.
        last = own == self._values[self._data[np.searchsorted(self._data, stop) - 1]]
        of_all = bool((count == self._running[-1][1]).all())
        for kind, hits, fine in ("sum", sums, means | last), ("mean", means & varied, means):
            if hits.any():
                throughout = bool((hits | fine)[given].all())
                return _Match(kind, int(terms[hits].max()), int(hits.sum()), throughout, of_all)
        return None


def find_summaries(columns: Sequence[Column]) -> dict[int, Summary]:
    """The rows that are, or may be, made from the others."""
    size = len(columns[0].cells)
    numeric = [column for column in columns[:50] if column.is_numeric]
    if size < 3 or not numeric:
        return {}
    labels = [x for x in columns[:3] if 2 * sum(map(bool, x.cells)) > size] or [columns[0]]
    pattern, odd = _odd_rows(labels[0])
    inner = (x for x in labels[1:] if not x.is_numeric)
    within = {row for x in inner for row in _odd_rows(x, empty=False)[1]} - odd
    odd |= within
    names = _names(columns[:3], labels[0], odd)
    for column in columns[:50]:
        cell = column.cells[-1]
        if TOTAL.make_up(cell) and cell.lower() != "all" and column.cells.count(cell) == 1:
            names[size - 1] = cell
    suspects = odd | set(names)
    found = dict(_subtotals(labels, numeric, suspects))
    # An odd row may be data, and then it is among the terms of a total.
    for left_out in suspects, set(names):
        if rows := suspects - set(found) if left_out else None:
            sums = _Sums(numeric, left_out | set(found))
            matches = {row: sums.match(row) for row in sorted(rows) if row in left_out}
            found |= _judge(columns, labels[0], pattern, matches, names, within)
    dated = any(x.content == "dates" and x is not labels[0] for x in columns[:50])
    for row, name in names.items():
        if row not in found and _PLAINLY_NAMED.make_up(name):
            if found and row > min(found) and all(x in names for x in range(row, size)):
                found[row] = Summary("a summary of other rows", "drop")
            elif row in odd or (TOTAL.any_in(name) and row == size - 1):
                holds = f"the label {name!r}, but no column's sum"
                found[row] = Summary(holds, "ask" if row in odd else "warn")
        elif row not in found and row in odd and TOTAL.any_in(name) and not dated:
            found[row] = Summary(f"the label {name!r}, but no column's sum", "warn")
    if not found and pattern in (None, "number"):
        return _unlabelled(columns, numeric)
    return found


def _shape(cell: str) -> str:
    if is_number(cell) or is_duration(cell):
        return "number"
    if parts := split_date(cell):
        return f"date {parts.span if parts.span > (0, 1) else ''}"
    return "month" if month_named(cell) else "0".join(filter(None, _template(cell))).casefold()


def _template(cell: str) -> list[str]:
    """The text round a label's numbers: `S7` and `S12` both give S and an end mark."""
    return f"{cell}$".translate(_DIGITS).split("0")


def _odd_rows(label: Column, *, empty: bool = True) -> tuple[str | None, set[int]]:
    """The shape of most labels, if they are numbered or dated, and the rows of other shapes."""
    sample = label.cells[:: 1 + len(label.cells) // 200]
    usual, count = Counter(map(_shape, sample)).most_common(1)[0]
    if 2 * count <= len(sample) or (usual.endswith("$") and "0" not in usual):
        return None, set()
    outlines = [cell.translate(_DIGITS) for cell in label.cells]
    shapes = {x: _shape(cell) for x, cell in dict(zip(outlines, label.cells, strict=True)).items()}
    return usual, {row for row, x in enumerate(outlines) if shapes[x] != usual and (x or empty)}


def _names(columns: Sequence[Column], label: Column, odd: set[int]) -> dict[int, str]:
    """The rows with a word such as Total in the place of their label."""
    names = {}
    for column in columns:
        # Elsewhere "All" or "Average" may be a platform or a severity.
        leads = columns.index(column) <= columns.index(label) and column.content == "text"
        for row in range(len(column.cells)) if leads else odd:
            if 0 < len(cell := column.cells[row]) <= 40 and _NAMED.any_in(cell):
                names[row] = cell
    repeated = Counter(names.values())
    return {row: name for row, name in names.items() if row in odd or repeated[name] == 1}


def _judge(
    columns: Sequence[Column],
    label: Column,
    pattern: str | None,
    matches: dict[int, _Match | None],
    names: dict[int, str],
    within: set[int],
) -> dict[int, Summary]:
    """The verdict on each row that stands out and that the arithmetic bears out.

    The rows `within` stand out by a second label, under a first that is like the others'.
    """
    unnamed = [match for row, match in matches.items() if row not in names]
    in_series = all(unnamed) and sum(x.terms > 1 for x in unnamed if x and x.kind == "sum") > 1
    found = {}
    for row, match in ((row, match) for row, match in matches.items() if match):
        cell, summed = label.cells[row], match.kind == "sum"
        rest = [x for x in columns[3 * (row in within) : 50] if x is not label and x.cells[row]]
        texts = {x.cells[row] for x in rest if not x.is_numeric} - {names.get(row)}
        alone = match.throughout and len(texts) <= (not cell)
        odd = bool(pattern) and row not in within and _shape(cell) != pattern
        # A row with a date of its own is an event, whatever it is called.
        odd = odd and not any(x.content == "dates" for x in rest)
        beside = any(matches.get(row + step) for step in (-1, 1))
        if row in names:
            # "Cannot select all" may well have as many reports as the mean.
            below = STATISTIC.any_in(names[row]) and row >= len(label.cells) - 3
            sure = (alone and (summed or below)) or odd or _PLAINLY_NAMED.make_up(names[row])
            verdict = "drop" if sure else None
        elif (odd and _cannot_be_data(cell, str(pattern), match)) or (
            summed and in_series and (alone or odd)
        ):
            verdict = "drop"
        elif summed and (alone or (odd and not cell)) and match.of_all and match.terms > 2:
            verdict = "drop" if not cell or match.terms * match.columns > 5 else "drop and warn"
        elif alone and match.of_all and beside:
            verdict = "drop"
        else:
            rare = match.of_all and len(unnamed) <= 3
            likely = (alone and (summed or rare)) or (odd and summed and match.of_all)
            verdict = "warn" if likely and match.terms > 2 else None
        # One sum may be chance, and then a row with a name of its own was data.
        borne_out = match.columns > 1 or in_series or beside or row in names
        if verdict == "drop" and cell and not (borne_out or _shape(cell).startswith("date")):
            verdict = "drop and warn"
        if verdict:
            found[row] = Summary(f"the {match.kind} of other rows", verdict)
    return found


def _cannot_be_data(cell: str, pattern: str, match: _Match) -> bool:
    """Whether the label is a word among numbers or dates, or a longer period among dates."""
    word = bool(cell) and _shape(cell).endswith("$") and match.terms > 1
    if not pattern.startswith("date"):
        return pattern == "number" and word and match.of_all and not cell[0].isdigit()
    parts = split_date(cell)
    longer = parts.span > (0, 1) if parts else len(cell) == 4 and cell.isdigit()
    return word or (longer and match.kind == "sum")


def _subtotals(
    labels: Iterable[Column], numeric: Sequence[Column], suspects: set[int]
) -> Iterator[tuple[int, Summary]]:
    """The rows of a label that comes again and again, each time with the sum of its block."""
    for label in (x for x in labels if x.content == "text" and x.is_label):
        for group, (name, count) in enumerate(label.tally.items()):
            if group >= 40 or not 2 <= count <= len(label.cells) / 2:
                continue
            rows = np.flatnonzero(label.groups == group)
            needed = 1 if TOTAL.any_in(name) else 3
            if any(_sum_blocks(x.numbers, rows, suspects) >= needed for x in numeric[:10]):
                yield from ((int(row), Summary("the sum of other rows", "drop")) for row in rows)


def _sum_blocks(values: Floats, rows: Ints, skip: set[int]) -> int:
    """If each of `rows` sums the block above it, or each the one below: those of several terms."""
    data = np.nan_to_num(values)
    data[[*rows, *skip]] = 0
    block = np.searchsorted(rows, np.arange(len(values)))
    totals, terms = (np.bincount(block, x, len(rows) + 1) for x in (data, data != 0))
    for blocks, outside in (slice(0, -1), -1), (slice(1, None), 0):
        if not terms[outside] and np.allclose(totals[blocks], values[rows], rtol=1e-6, atol=0):
            return int((terms[blocks] > 1).sum())
    return 0


def _unlabelled(columns: Sequence[Column], numeric: Sequence[Column]) -> dict[int, Summary]:
    """A first or last row that nothing marks out, yet whose every number is its column's sum."""
    size, values = len(columns[0].cells), numeric[0].numbers
    named = columns[0].content == "text" and columns[0].is_distinct
    for rows in [size - 2, size - 1], [size - 1], [0]:
        if not np.isclose(np.nansum(np.delete(values, rows)), values[rows], rtol=1e-3).any():
            continue
        texts = (x for x in columns[named:50] if not x.is_numeric)
        described = any(x.cells[row] for x in texts for row in rows)
        if described and not named:
            continue
        sums = _Sums(numeric, rows)
        matches = [x for row in rows if (x := sums.over(row, 0, size)) and x.throughout]
        if len({x.kind for x in matches}) < len(rows) or matches[0].terms < 4 - named:
            continue
        verdict = "ask" if named and matches[0].terms > 4 else "warn"
        if len(rows) > 1 or matches[0].columns > 1:
            verdict = "drop" if named else "drop and warn"
        verdict = "warn" if described else verdict
        holds = (f"the {match.kind} of the other rows" for match in matches)
        return {row: Summary(each, verdict) for row, each in zip(rows, holds, strict=True)}
    return {}
