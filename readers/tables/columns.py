"""What a column holds, judged by its contents. Looking at a column never raises an error."""

import math
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from itertools import islice

import numpy as np

from relgrow.analysis.fit.dates import Dates
from relgrow.readers.tables.cells import NO, YES
from relgrow.readers.tables.dates import is_date
from relgrow.readers.tables.dating import WrittenDates
from relgrow.readers.tables.numbers import (
    decimal_evidence,
    is_duration,
    is_number,
    parse_duration,
    parse_number,
)
from relgrow.readers.tables.words import (
    ATTRIBUTE,
    DAY_NAMES,
    ID,
    MONTH_NAMES,
    NUMBER,
    YEAR_NAMES,
    Words,
)
from relgrow.simulator.arrays import Floats, Ints

_ITEM = NUMBER | Words("bug defect fault failure issue ticket incident case report")
_DATE_PARTS = YEAR_NAMES, MONTH_NAMES, DAY_NAMES


class Column:
    """A column's name and cells. `decimal` and `date_order` serve where the cells do not tell."""

    def __init__(
        self, name: str, cells: Sequence[str], decimal: str = "point", date_order: str | None = None
    ) -> None:
        self.name, self.cells = name, cells
        self._decimal, self._date_order = decimal, date_order

    @cached_property
    def first_entries(self) -> list[str]:
        """The first cells that are not empty."""
        return list(islice(filter(None, self.cells), 20))

    @cached_property
    def content(self) -> str:
        """Most cells are "dates", "durations", "numbers" or "text"; or the column is "empty"."""
        for content, test in ("durations", is_duration), ("numbers", is_number), ("dates", is_date):
            if 2 * sum(map(test, self.first_entries)) > len(self.first_entries):
                return content
        return "text" if self.first_entries else "empty"

    @property
    def is_numeric(self) -> bool:
        """Whether it holds numbers or durations."""
        return self.content in ("numbers", "durations")

    @cached_property
    def tally(self) -> Counter[str]:
        """How often each value comes, whatever its case. An empty cell is a value."""
        return Counter(map(str.casefold, self.cells))

    @cached_property
    def groups(self) -> Ints:
        """For each row, the number of its value, in the order in which the values first come."""
        places = {value: place for place, value in enumerate(self.tally)}
        return np.array([places[cell.casefold()] for cell in self.cells])

    @cached_property
    def numbers(self) -> Floats:
        """The numbers, or the durations in seconds, with NaN for any other cell."""
        if self.content == "durations":
            return np.array([parse_duration(cell) for cell in self.cells])
        if self._decimal == "point":
            with suppress(ValueError):
                values = np.array([float(cell) if cell else math.nan for cell in self.cells])
                return np.where(abs(values) < 1e100, values, np.nan)
        decimal = decimal_evidence(self.cells[:2000])[0] or self._decimal
        values = np.array([parse_number(cell, decimal) for cell in self.cells])
        return np.where(abs(values) < 1e100, values, np.nan)

    @cached_property
    def written_dates(self) -> WrittenDates:
        """The cells, split into the parts of dates."""
        return WrittenDates(self.cells, self._date_order)

    @cached_property
    def dates(self) -> Dates:
        """The dates under their likeliest order, with NaT for any other cell."""
        return self.written_dates.read(self.cells, self.written_dates.orders[0])

    @cached_property
    def positions(self) -> Floats:
        """The numbers, or the dates in seconds: whatever puts the rows in order."""
        if self.content != "dates":
            return self.numbers
        return np.where(np.isnat(self.dates), np.nan, self.dates.astype(float))

    @property
    def is_whole(self) -> bool:
        """Whether its numbers could be counts."""
        if self.content != "numbers":
            return False
        known = self.numbers[~np.isnan(self.numbers)]
        return bool(((known >= 0) & (known % 1 == 0)).all())

    @property
    def never_falls(self) -> bool:
        """Whether each row is at least the one above."""
        return bool((np.diff(self.positions) >= 0).all())

    @property
    def rises(self) -> bool:
        """Whether each row is more than the one above."""
        return bool((np.diff(self.positions) > 0).all())

    @property
    def is_sorted(self) -> bool:
        """Whether it never falls, or never rises."""
        return self.never_falls or bool((np.diff(self.positions) <= 0).all())

    @property
    def is_serial(self) -> bool:
        """Whether it numbers the rows from 0 or 1."""
        if self.content != "numbers":
            return False
        return bool(self.numbers[0] in (0, 1) and (np.diff(self.numbers) == 1).all())

    @property
    def is_distinct(self) -> bool:
        """Whether no value comes twice."""
        return len(self.tally) == len(self.cells)

    @property
    def is_label(self) -> bool:
        """Whether it sorts the rows into groups: its words or whole numbers come again."""
        repeats = 1 < len(self.tally) <= 0.75 * len(self.cells)
        return repeats and (self.content == "text" or self.is_whole)

    @property
    def holds_flags(self) -> bool:
        """Whether it holds nothing but yes and no, or 1 and 0."""
        return (YES | NO).issuperset(self.tally)

    @property
    def is_id(self) -> bool:
        """Whether it names or numbers the rows, and measures nothing."""
        if not self.is_distinct or self.content == "dates":
            return False
        if self.is_serial or ID.any_in(self.name):
            return True
        if not self.is_whole:
            return False
        steps = set(np.diff(self.numbers).tolist())
        if steps in ({1}, {-1}) and len(self.cells) >= 8:
            return True
        if _ITEM.make_up(self.name) and self.numbers.min() >= 100:
            return True
        numbered = NUMBER.any_in(self.name) and " of " not in self.name.lower()
        return numbered and (self.rises or steps == {-1} or bool(self.numbers.min() >= 1000))

    @property
    def is_measure(self) -> bool:
        """Whether it holds amounts that vary, and that its name does not explain away."""
        if not self.is_numeric or ATTRIBUTE.any_in(self.name) or ID.any_in(self.name):
            return False
        return len(self.tally) > 1 and not self.is_id

    def pairs_with(self, other: "Column") -> int:
        """How many different pairs of values the two columns make."""
        return len(np.unique(self.groups * len(other.tally) + other.groups))

    def determines(self, other: "Column") -> bool:
        """Whether each of its values goes with one value of `other`."""
        return self.pairs_with(other) == len(self.tally)

    def follows_from(self, other: "Column") -> bool:
        """Whether it is a multiple of `other`, of its running total or of its steps."""
        if not (self.is_numeric and other.is_numeric) or len(self.cells) < 3:
            return False
        for step in 1, -1:
            own, theirs = self.numbers[::step], other.numbers[::step]
            for made in theirs, np.cumsum(theirs), np.diff(theirs, prepend=0):
                scale = own.sum() / made.sum() if made.sum() > 0 else math.nan
                if np.ptp(made) > 0 and np.allclose(own, scale * made, rtol=1e-3, atol=0):
                    return True
        return False


def with_whole_dates(columns: list[Column]) -> list[Column]:
    """`columns`, with those of the year, the month and the day joined into one of dates."""
    parts = [x for words in _DATE_PARTS for x in columns if words.make_up(x.name)]
    if len(parts) != 3 or any(x.content == "dates" for x in columns):
        return columns
    cells = list(map("-".join, zip(*(part.cells for part in parts), strict=True)))
    joined = Column("-".join(part.name for part in parts), cells)
    return (
        [joined, *(x for x in columns if x not in parts)] if joined.content == "dates" else columns
    )
