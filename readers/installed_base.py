"""A dated table of installed copies, which turns calendar dates into usage."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from relgrow.readers.tables.cells import key
from relgrow.readers.tables.dates import is_date
from relgrow.readers.tables.moments import DAY
from relgrow.readers.tables.options import DETECT, TableOptions
from relgrow.scenarios.tables.reader import read_table
from relgrow.scenarios.tables.table import Dates, Table
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError, suggest

_DATE = ("date", "day", "month", "week", "time")
_COPIES = ("copies", "installed", "installed base", "installs", "installations", "users", "count")


@dataclass(frozen=True, kw_only=True)
class InstalledBase:
    """Copies in use. The number moves in a straight line between dates, and holds after the last.

    Wherever a `product` is asked for, a table of one column serves for any.
    """

    source: str
    dates: Dates
    table: Table
    products: tuple[str, ...]
    order: tuple[int, ...]

    @property
    def notes(self) -> tuple[str, ...]:
        """How the file was understood."""
        return self.table.notes

    def copies(self, product: str | None = None) -> Floats:
        """The product's copies at each of `dates`."""
        return self.table.amounts(self._column(product))[list(self.order)]

    def usage(self, dates: Dates, product: str | None = None) -> Floats:
        """The product's copy-days from the table's first date up to each of `dates`."""
        days = np.asarray((dates - self.dates[0]) / DAY, dtype=float)
        if (days < 0).any():
            first, early = (np.datetime_as_string(d, "D") for d in (self.dates[0], np.min(dates)))
            raise InputError(
                f"{self.source}: begins on {first}, so the usage on {early} is unknown; "
                "add a row for an earlier date"
            )
        knots, copies = (self.dates - self.dates[0]) / DAY, self.copies(product)
        areas = np.append(0.0, np.cumsum(np.diff(knots) * (copies[1:] + copies[:-1]) / 2))
        last = np.searchsorted(knots, days, side="right") - 1
        mean_since = (copies[last] + np.interp(days, knots, copies)) / 2
        return np.asarray(areas[last] + (days - knots[last]) * mean_since, dtype=float)

    def _column(self, product: str | None) -> str:
        if len(self.products) == 1:
            return self.products[0]
        column = self.table.find(*(_COPIES if product is None else [product]))
        if column is not None:
            return column
        if product is None:
            raise InputError(
                f"{self.source}: has the columns {', '.join(self.products)}; "
                "call the one that is meant 'copies'"
            )
        raise InputError(
            f"{self.source}: has no column {product!r}; {suggest(product, self.products)}"
        )


def read_installed_base(path: str | Path, options: TableOptions = DETECT) -> InstalledBase:
    """Read a table with a column of dates, and one of copies or one for each product."""
    table = read_table(path, options, expect=_DATE + _COPIES)
    dated = (name for name in table.columns if is_date(table.text(name)[0]))
    column = table.find("date") or next(dated, None) or table.require(*_DATE)
    products = tuple(name for name in table.columns if key(name) != key(column))
    if not products:
        raise InputError(f"{table.source}: has dates, but no column of installed copies")
    dates = table.dates(column)
    order = np.argsort(dates, kind="stable")
    repeats = order[1:][np.diff(dates[order]) == np.timedelta64(0, "s")]
    if len(repeats):
        index = int(repeats[0])
        raise InputError(f"{table.where(index)}: {table.text(column)[index]} is there twice")
    return InstalledBase(
        source=table.source,
        dates=dates[order],
        table=table,
        products=products,
        order=tuple(order.tolist()),
    )
