"""A table's columns, read strictly as numbers or dates."""

import math
from contextlib import suppress
from functools import cached_property
from typing import Literal

import numpy as np

from relgrow.analysis.fit.dates import SECONDS, Dates
from relgrow.readers.questions import Answer, Question, answer
from relgrow.readers.tables.dating import ORDER_NAMES
from relgrow.readers.tables.numbers import (
    currency,
    decimal_evidence,
    is_number,
    parse_duration,
    parse_number,
)
from relgrow.readers.tables.texts import TextTable
from relgrow.readers.tables.words import Words
from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.errors import InputError, option

_MINUTES = Words("min mins minutes ss")
# What `1,234` or `1.234` means when only the file's separator can tell.
_CUSTOM: dict[tuple[str | None, str], str] = {(";", ","): "comma", (",", ","): "point"}


class Table(TextTable):
    """A table whose cells can be read as numbers and dates, or else are an error."""

    duration_unit = "hours"

    def has_numbers(self, column: str) -> bool:
        """Whether any of the column's cells is a number."""
        return any(map(is_number, self.text(column)))

    def numbers(self, column: str, *, empty: float | None = None) -> Floats:
        """The column's finite numbers. An empty cell is `empty`, or an error if that is None."""
        position = self._position(column)
        cells, decimal = self._cells[position], self._decimal(position)
        values = self._durations(column) if self.holds_durations(column) else None
        if values is None and decimal == "point" and "_" not in "".join(cells):
            with suppress(ValueError):
                values = np.array([float(cell) if cell else math.nan for cell in cells])
        if values is None:
            values = np.array([parse_number(cell, decimal) for cell in cells])
            if len(moneys := sorted({x for cell in set(cells) if (x := currency(cell))})) > 1:
                raise self.error(f"{column!r} mixes {' and '.join(moneys)}")
        unread = np.flatnonzero(~np.isfinite(values))
        for index in unread.tolist():
            if cells[index] or empty is None:
                wanted = "a number"
                if self.holds_durations(column):
                    wanted = "a length of time, such as 1:30:00"
                elif math.isfinite(parse_number(cells[index], _other(decimal))):
                    wanted += f" with a decimal {decimal} (see {option('decimal')})"
                raise self._complaint(index, column, wanted)
        values[unread] = empty
        return values

    def _durations(self, column: str) -> Floats:
        cells, short_in = self._cells[self._position(column)], 60
        colons = {cell.count(":") for cell in cells}
        if 1 in colons:
            short_in = 1 if 2 in colons or _MINUTES.any_in(column) else 60
            parts = "minutes and seconds" if short_in == 1 else "hours and minutes"
            self.note(f"In {column!r}, 1:30 is read as {parts}.")
        seconds = np.array([parse_duration(cell, short_in=short_in) for cell in cells])
        return np.asarray(seconds / SECONDS[self.duration_unit])

    def holds_durations(self, column: str) -> bool:
        """Whether the column holds lengths of time, which `numbers` gives in `duration_unit`."""
        return self.profile(column).content == "durations"

    def amounts(self, column: str, most: float = 1e30, *, empty: float | None = None) -> Floats:
        """The column's numbers, none of which may be negative."""
        values = self.numbers(column, empty=empty)
        self.refuse(column, values < 0, "but cannot be negative")
        self.refuse(column, values > most, f"which is past the limit of {most:g}")
        return values

    def counts(self, column: str, most: float = 1e30, *, empty: float | None = None) -> Floats:
        """The column's amounts, which must be whole."""
        values = self.amounts(column, most, empty=empty)
        self.refuse(column, values % 1 > 0, "but must be a whole number")
        return values

    def dates(self, column: str, *, unread: Literal["none", "empty", "any"] = "none") -> Dates:
        """The column's moments as they are written, to the second.

        `unread` says which cells may be NaT, and not an error.
        """
        position = self._position(column)
        cells, written = self._cells[position], self._whole[position].written_dates
        order = self._date_order(position)
        moments = written.read(cells, order)
        for index in np.flatnonzero(np.isnat(moments)).tolist():
            if unread == "none" or (cells[index] and unread == "empty"):
                if not cells[index] and cells.count("") <= 20:
                    rows = self.skipping(*(at for at, cell in enumerate(cells) if not cell))
                    skip = answer("the rows with no date do not count", skip_row=rows)
                    ditto = Answer("a copy with each date filled in, if a blank means ditto", {})
                    raise Question(str(self._complaint(index, column, "a date")), [skip, ditto])
                how = f" with the {ORDER_NAMES[order]}" if cells[index] in written.unclear else ""
                raise self._complaint(index, column, f"a date{how}")
        for how in dict.fromkeys(how for _, how in written.numbered.values()):
            self.note(f"The numbers in {column!r} were read as dates: {how}.")
        if written.half_converted(order):
            done = "They were swapped back" if written.swapped_back(order) else "Check them"
            slip = (
                f"In {column!r} only the dates up to the 12th were converted by a spreadsheet, "
                f"which may have swapped their day and month. {done}."
            )
            if slip not in self._notes:
                self.warn(slip)
            self.note(slip)
        return moments

    def offsets(self, column: str) -> Ints:
        """The seconds by which each of the column's dates is ahead of UTC, or 0 if it has none."""
        position = self._position(column)
        parts = self._whole[position].written_dates.parts
        return np.array([parts[x].offset if x in parts else 0 for x in self._cells[position]])

    def _complaint(self, index: int, column: str, wanted: str) -> InputError:
        cell = self._cells[self._position(column)][index]
        shown = repr(cell if len(cell) <= 60 else f"{cell[:60]}…") if cell else "empty"
        return self.at(index).error(f"{column!r} must be {wanted}, but is {shown}")

    def _decimal(self, position: int) -> str:
        """The column's decimal mark: as given, as it or the others show, or as is the custom."""
        if self._options.decimal:
            return self._options.decimal
        cells = self._whole[position].cells
        joined = "".join(cells)
        if "," not in joined and (
            "." not in joined or (self._separator == "," and "€" not in joined)
        ):
            return "point"
        decimal, doubtful = decimal_evidence(cells)
        if doubtful is not None:
            sign = "," if "," in doubtful else "."
            usual = "point" if sign == "." and self._separator != ";" else None
            decimal = self._shown_decimal or _CUSTOM.get((self._separator, sign), usual)
            if decimal is None:
                raise self.question(
                    f"{doubtful!r} in {self.columns[position]!r} can be read in two ways",
                    [
                        answer(f"it is {parse_number(doubtful, mark):.12g}", decimal=mark)
                        for mark in ("point", "comma")
                    ],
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
        shown = {decimal_evidence(x.cells[:2000])[0] for x in self._whole} - {None}
        return shown.pop() if len(shown) == 1 else None

    def _date_order(self, position: int) -> str:
        """The order that the column's dates show, or else those of the other columns."""
        column, written = self.columns[position], self._whole[position].written_dates
        orders = written.orders
        if len(orders) > 1:
            dated = (x for x in self._whole if x.content == "dates" and x.cells[0].count(".") != 2)
            shown = {tuple(x.written_dates.orders) for x in dated if x.written_dates.unclear}
            orders = [order for order in orders if (order,) in shown]
        if len(orders) != 1:
            readings = {
                cell: set(map(x.read, written.orders)) for cell, x in written.unclear.items()
            }
            cell = next(cell for cell, moments in readings.items() if len(moments) > 1)
            raise self.question(
                f"the dates in {column!r}, such as {cell!r}, can be read in more than one way",
                [answer(f"they have the {ORDER_NAMES[x]}", date_order=x) for x in written.orders],
            )
        if written.unclear and not self._options.date_order:
            self.note(f"The dates in {column!r} have the {ORDER_NAMES[orders[0]]}.")
        return orders[0]


def _other(decimal: str) -> str:
    return "comma" if decimal == "point" else "point"
