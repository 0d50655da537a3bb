"""A whole column of dates: the order of day and month, and the slips that spreadsheets make."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from relgrow.analysis.fit.dates import Dates
from relgrow.readers.tables.dates import ORDERS, numbered_date, split_date
from relgrow.readers.tables.numbers import parse_number

ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


class WrittenDates:
    """The parts of each distinct cell. `orders` holds those that the cells leave possible."""

    def __init__(self, cells: Sequence[str], order: str | None) -> None:
        split = {cell: split_date(cell) for cell in dict.fromkeys(cells)}
        self.parts = {cell: parts for cell, parts in split.items() if parts}
        self.unclear = {cell: parts for cell, parts in self.parts.items() if len(parts.orders) > 1}
        numbers = (cell for cell in split if cell not in self.parts)
        found = {x: numbered_date(parse_number(x.replace(",", "."), "point")) for x in numbers}
        self.numbered = {cell: date for cell, date in found.items() if date}
        self.orders = [order or "ymd"] if order or not self.unclear else self._likeliest()

    def _likeliest(self) -> list[str]:
        """The orders under which most of the dates exist; just one, if they all agree."""
        read = {order: [parts.read(order) for parts in self.unclear.values()] for order in ORDERS}
        valid = {order: sum(map(bool, moments)) for order, moments in read.items()}
        best = [order for order in ORDERS if valid[order] == max(valid.values())]
        example = next(iter(self.unclear))
        # Nobody writes the month first with dots, and few a two-digit year first with slashes.
        if "." in example[:3] and "dmy" in best:
            return ["dmy"]
        if "/" in example and len(best) > 1:
            best = [order for order in best if order != "ymd"]
        return best if any(read[order] != read[best[0]] for order in best) else best[:1]

    def read(self, cells: Sequence[str], order: str) -> Dates:
        """The moments as they are written, whatever their offsets; NaT where there is none."""
        moments = {cell: parts.read(order) for cell, parts in self.parts.items()}
        moments |= {cell: moment for cell, (moment, _) in self.numbered.items()}
        moments |= self.swapped_back(order)
        return np.array([moments.get(cell) for cell in cells], dtype="datetime64[s]")

    def half_converted(self, order: str) -> dict[str, datetime]:
        """The dates that a spreadsheet seems to have converted, leaving those past the 12th."""
        if not self.unclear:
            return {}
        read = {cell: date for cell, parts in self.parts.items() if (date := parts.read(order))}
        if any((date.day > 12) != (cell in self.unclear) for cell, date in read.items()):
            return {}
        converted = {cell: date for cell, date in read.items() if date.day <= 12}
        return converted if sum(x.day != x.month for x in converted.values()) > 1 else {}

    def swapped_back(self, order: str) -> dict[str, datetime]:
        """Those dates with day and month exchanged, if that brings them nearer to the others."""
        stored = self.half_converted(order)
        swapped = {cell: x.replace(month=x.day, day=x.month) for cell, x in stored.items()}
        rest = [date for x in self.unclear.values() if (date := x.read(order))] if stored else []
        spans = [max(x) - min(x) for each in (swapped, stored) if (x := [*each.values(), *rest])]
        return swapped if spans and spans[0] < spans[1] else {}


def stray_date(moments: Dates) -> int | None:
    """The row of a date that lies so far from the others that its year may be mistyped."""
    rows = np.flatnonzero(~np.isnat(moments))
    days = moments[rows].astype(float) / 86_400
    if len(days) < 5:
        return None
    order = np.argsort(days, kind="stable")
    gaps = np.diff(days[order])
    at = int(gaps.argmax())
    apart = min(order[: at + 1], order[at + 1 :], key=len)
    rest = np.ptp(np.delete(days, apart))
    if len(apart) <= max(1, len(days) // 10) and gaps[at] > max(180, min(2 * rest, 1800)):
        return int(rows[apart[0]])
    # In a file that is otherwise in order, one row leaps a year and the next leaps back.
    steps = np.diff(days) * np.sign(days[-1] - days[0])
    leaps = (np.minimum(abs(steps[:-1]), abs(steps[1:])) > 300) & (steps[:-1] * steps[1:] < 0)
    return int(rows[leaps.argmax() + 1]) if leaps.any() and (steps < 0).sum() == 1 else None
