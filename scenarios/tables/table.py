"""A table's columns, as text, numbers or dates."""

import math
from collections.abc import Collection, Sequence
from contextlib import suppress
from copy import copy
from datetime import datetime
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from relgrow.readers.tables.cells import Grid, key
from relgrow.readers.tables.dates import ORDERS, Written, numbered_date, split_date
from relgrow.readers.tables.header import Layout, bare
from relgrow.readers.tables.numbers import decimal_evidence, is_number, parse_number
from relgrow.readers.tables.options import TableOptions
from relgrow.simulator.arrays import Bools, Floats
from relgrow.simulator.errors import InputError, suggest

Dates = NDArray[np.datetime64]

_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
# What `1,234` or `1.234` means when only the file's separator can tell.
_CUSTOM: dict[tuple[str | None, str], str] = {(";", ","): "comma", (",", ","): "point"}


class Table:
    """Named columns of cells. Every complaint names the file, the row and the value.

    `headed` is false if the file names no column, and `preamble` is the text above the table.
    """

    def __init__(self, grid: Grid, layout: Layout, options: TableOptions) -> None:
        self.source = grid.source
        self.columns = layout.names
        self.headed = layout.headed
        self.preamble = layout.preamble
        self._options = options
        self._separator = grid.separator
        self._lines = layout.lines
        self._cells = layout.cells
        # A selection of rows still takes its decimal mark and date order from all of them.
        self._all_cells = layout.cells
        self._notes = dict.fromkeys(grid.notes + layout.notes)
        self._positions: dict[str, list[int]] = {}
        self._spellings: dict[str, list[str]] = {}
        for position, name in enumerate(self.columns):
            self._positions.setdefault(name, []).append(position)
            self._spellings.setdefault(key(name), []).append(name)

    def __len__(self) -> int:
        return len(self._lines)

    @property
    def notes(self) -> tuple[str, ...]:
        """How the file was understood. Reading numbers and dates adds to them."""
        return tuple(self._notes)

    def where(self, index: int) -> str:
        """The place of the index-th row of data, as its author sees it."""
        return f"{self.source}, row {self._lines[index]}"

    def find(self, *names: str) -> str | None:
        """The column with the first of `names` that any has, however it is spelt."""
        for name in names:
            found = self._spellings.get(key(name), [])
            if len(found) > 1 and found.count(name) != 1:
                raise InputError(f"{self.source}: has {len(found)} columns called {found[0]!r}")
            if found:
                return name if name in found else found[0]
        return None

    def find_with_unit(self, *names: str) -> str | None:
        """As `find`, or else the column that has such a name before a unit in brackets."""
        with_unit = {bare(column): column for column in reversed(self.columns)}
        return self.find(*names) or next(filter(None, map(with_unit.get, map(key, names))), None)

    def require(self, *names: str) -> str:
        """As `find`, but a missing column is an error."""
        column = self.find(*names)
        if column is None:
            near = [name for name in self.columns if bare(name) in map(key, names)]
            hint = f"did you mean {near[0]!r}?" if near else suggest(names[0], self.columns)
            raise InputError(f"{self.source}: has no column {names[0]!r}; {hint}")
        return column

    def select(self, indices: Sequence[int]) -> "Table":
        """The table of those rows only."""
        chosen = copy(self)
        chosen._lines = [self._lines[index] for index in indices]
        chosen._cells = tuple(tuple(cells[index] for index in indices) for cells in self._cells)
        return chosen

    def text(self, column: str) -> list[str]:
        """The column's cells, trimmed."""
        return list(map(str, self._cells[self._position(column)]))

    def has_numbers(self, column: str) -> bool:
        """Whether any of the column's cells is a number."""
        return any(map(is_number, self.text(column)))

    def numbers(self, column: str, *, empty: float | None = None) -> Floats:
        """The column's finite numbers. An empty cell is `empty`, or an error if that is None."""
        position = self._position(column)
        cells, decimal = self._cells[position], self._decimal(position)
        values = None
        if decimal == "point" and "_" not in "".join(cells):
            with suppress(ValueError):
                values = np.array([float(cell) if cell else math.nan for cell in cells])
        if values is None:
            values = np.array([parse_number(cell, decimal) for cell in cells])
        unread = np.flatnonzero(~np.isfinite(values))
        for index in unread.tolist():
            if cells[index] or empty is None:
                wanted = "a number"
                if math.isfinite(parse_number(cells[index], _other(decimal))):
                    wanted += f" with a decimal {decimal} (see --decimal)"
                raise self._complaint(index, column, wanted)
        values[unread] = empty
        return values

    def amounts(self, column: str, most: float = 1e30) -> Floats:
        """The column's numbers, none of which may be negative."""
        values = self.numbers(column)
        self.refuse(column, values < 0, "but cannot be negative")
        self.refuse(column, values > most, f"which is past the limit of {most:g}")
        return values

    def counts(self, column: str, most: float = 1e30) -> Floats:
        """The column's amounts, which must be whole."""
        values = self.amounts(column, most)
        self.refuse(column, values % 1 > 0, "but must be a whole number")
        return values

    def refuse(self, column: str, bad: Bools, problem: str) -> None:
        """Raise an InputError for the first row that is `bad`, if any."""
        if bad.any():
            index = int(np.argmax(bad))
            value = self.text(column)[index] or "empty"
            raise InputError(f"{self.where(index)}: {column!r} is {value}, {problem}")

    def note_unused(self, used: Collection[str | None]) -> list[str]:
        """Note the columns that are not among those `used`, and return them."""
        unused = [column for column in self.columns if column not in used]
        if unused:
            self._notes[f"These columns were not used: {', '.join(map(repr, unused[:12]))}."] = None
        return unused

    def dates(self, column: str) -> Dates:
        """The column's moments, to the second. Those with a time zone are given in UTC."""
        position = self._position(column)
        cells = self._cells[position]
        written = {cell: split_date(cell) for cell in dict.fromkeys(self._all_cells[position])}
        order = self._date_order(column, {c: w for c, w in written.items() if w is not None})
        if any(each and each.zoned for each in written.values()):
            self._notes[f"The times in {column!r} were converted to UTC."] = None
        moments: dict[str, np.datetime64] = {}
        for cell in dict.fromkeys(cells):
            parts = written[cell]
            moment = parts.read(order) if parts else self._numbered(column, cell)
            if moment is None:
                wanted = f"a date with the {_ORDER_NAMES[order]}" if parts else "a date"
                exact = parts is not None and len(parts.orders) == 1
                raise self._complaint(cells.index(cell), column, "a date" if exact else wanted)
            moments[cell] = np.datetime64(moment, "s")
        return np.array([moments[cell] for cell in cells], dtype="datetime64[s]")

    def _position(self, column: str) -> int:
        positions = self._positions.get(column) or self._positions[self.require(column)]
        if len(positions) > 1:
            raise InputError(f"{self.source}: has {len(positions)} columns called {column!r}")
        return positions[0]

    def _complaint(self, index: int, column: str, wanted: str) -> InputError:
        cell = self._cells[self._position(column)][index]
        shown = repr(cell if len(cell) <= 60 else f"{cell[:60]}…") if cell else "empty"
        return InputError(f"{self.where(index)}: {column!r} must be {wanted}, but is {shown}")

    def _decimal(self, position: int) -> str:
        """The column's decimal mark: as given, as it or the others show, or as is the custom."""
        if self._options.decimal:
            return self._options.decimal
        cells = self._all_cells[position]
        joined = "".join(cells)
        if "," not in joined and ("." not in joined or self._separator == ","):
            return "point"
        decimal, doubtful = decimal_evidence(cells)
        if doubtful is not None:
            sign = "," if "," in doubtful else "."
            usual = "point" if sign == "." and self._separator != ";" else None
            decimal = self._shown_decimal or _CUSTOM.get((self._separator, sign), usual)
            if decimal is None:
                raise InputError(
                    f"{self.source}: {doubtful!r} in {self.columns[position]!r} can be read in "
                    "two ways; give --decimal point or --decimal comma"
                )
            if sign == "," or decimal == "comma":
                value = parse_number(doubtful, decimal)
                note = f"Read {doubtful} as {value:g}; --decimal {_other(decimal)} changes that."
                self._notes[note] = None
        elif decimal == "comma":
            self._notes["Numbers have a decimal comma."] = None
        return decimal or "point"

    @cached_property
    def _shown_decimal(self) -> str | None:
        """The decimal mark on which all the columns that show one agree."""
        shown = {decimal_evidence(cells[:2000])[0] for cells in self._all_cells} - {None}
        return shown.pop() if len(shown) == 1 else None

    def _date_order(self, column: str, written: dict[str, Written]) -> str:
        """The order under which most of the dates exist; an error if two do equally well."""
        unclear = {cell: parts for cell, parts in written.items() if len(parts.orders) > 1}
        if self._options.date_order or not unclear:
            return self._options.date_order or "ymd"
        read = {order: [parts.read(order) for parts in unclear.values()] for order in ORDERS}
        valid = {order: sum(map(bool, moments)) for order, moments in read.items()}
        best = [order for order in ORDERS if valid[order] == max(valid.values())]
        example = next(iter(unclear))
        # Nobody writes the month first with dots, and few a two-digit year first with slashes.
        if "." in example[:3] and "dmy" in best:
            best = ["dmy"]
        elif "/" in example and len(best) > 1:
            best = [order for order in best if order != "ymd"]
        for cell, *moments in zip(unclear, *(read[order] for order in best), strict=True):
            if len(set(moments)) > 1:
                choices = " or ".join(f"{order} ({_ORDER_NAMES[order]})" for order in best)
                raise InputError(
                    f"{self.source}: the dates in {column!r}, such as {cell!r}, can be read in "
                    f"more than one way; give --date-order {choices}"
                )
        self._notes[f"The dates in {column!r} have the {_ORDER_NAMES[best[0]]}."] = None
        return best[0]

    def _numbered(self, column: str, cell: str) -> datetime | None:
        found = numbered_date(parse_number(cell.replace(",", "."), "point"))
        if found is None:
            return None
        self._notes[f"The numbers in {column!r} were read as dates: {found[1]}."] = None
        return found[0]


def _other(decimal: str) -> str:
    return "comma" if decimal == "point" else "point"
