"""The days, weeks or months that the dates of a table of counts mark."""

import re
from dataclasses import dataclass, replace

import numpy as np

from relgrow.analysis.fit.dates import Dates
from relgrow.readers.tables.moments import DAY, MONTH
from relgrow.simulator.arrays import Ints

_CLOSING = re.compile(r"(?:\b|_)(?:end|ends|ended|ending|until|through|to|w/e)(?:\b|_)", re.I)


@dataclass(frozen=True)
class Periods:
    """Periods of one `width`, or of so many `months`, of which one begins at `origin`."""

    origin: np.datetime64
    width: np.timedelta64
    months: int = 0
    # Whether a row's date is its period's last day, and not its first.
    closing: bool = False

    def around(self, moments: Dates) -> tuple[Dates, Dates]:
        """When the period that holds each of `moments` begins and ends."""
        index = self._index(moments)
        return self._edge(index), self._edge(index + 1)

    def edges(self, start: np.datetime64, stop: np.datetime64) -> Dates:
        """`start`, `stop` and the edges between them."""
        first, last = self._index(np.array([start, stop]))
        return np.unique(np.concatenate([[start, stop], self._edge(np.arange(first, last) + 1)]))

    def _index(self, moments: Dates) -> Ints:
        if not self.months:
            return np.asarray((moments - self.origin) // self.width)
        apart = moments.astype("datetime64[M]") - self.origin.astype("datetime64[M]")
        index = apart.astype(np.int64) // self.months
        return np.asarray(index - (self._edge(index) > moments))

    def _edge(self, index: Ints) -> Dates:
        if not self.months:
            return np.asarray(self.origin + index * self.width)
        month = self.origin.astype("datetime64[M]")
        return np.asarray(month + index * self.months * MONTH + (self.origin - month))


def periods_of(
    moments: Dates, tick: np.timedelta64, column: str, start: np.datetime64 | None
) -> Periods:
    """The periods that `moments` mark; some may have no row.

    A date opens its period, unless it ends a month, or the `column`'s name or a `start` one period
    earlier shows that it closes it.
    """
    dates = np.unique(moments)
    months = dates.astype("datetime64[M]")
    into, left = dates - months, (months + MONTH) - dates
    month_ends = bool((left == DAY).all())
    if len(dates) < (2 if month_ends or not into.any() else 3):
        return Periods(dates[0], tick)
    if month_ends or (into == into[0]).all():
        opening = Periods(dates[0], tick, int(np.gcd.reduce(np.diff(months).astype(np.int64))))
    else:
        width = int(np.gcd.reduce(np.diff(dates).astype(np.int64)))
        opening = Periods(dates[0], np.timedelta64(width, "s"))
    closing = replace(opening, origin=dates[0] + (DAY if month_ends else tick), closing=True)
    if month_ends or _CLOSING.search(column) or start == closing.around(dates[:1])[0][0]:
        return closing
    return opening
