"""A dated table of installed copies, which turns calendar dates into usage."""

from dataclasses import dataclass

import numpy as np

from relgrow.analysis.fit.dates import Dates
from relgrow.readers.questions import Doubt
from relgrow.readers.tables import Column
from relgrow.readers.tables.account import account_for
from relgrow.readers.tables.moments import DAY
from relgrow.readers.tables.options import DETECT, TableOptions
from relgrow.readers.tables.reader import TableSource, second_table
from relgrow.readers.tables.table import Table
from relgrow.readers.tables.words import Words
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError, suggest

_DATE = ("date", "day", "month", "week", "time")
_COPIES = ("copies", "installed", "installed base", "installs", "installations", "users", "count")
_ADDED = Words("new added sold sales shipped downloads delivered neu* verkauft*")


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
            if product is None:
                self.table.note(f"The copies in use are those in {column!r}.")
            return column
        if product is None:
            raise InputError(
                f"{self.source}: has the columns {', '.join(self.products)}; "
                "call the one that is meant 'copies'"
            )
        raise InputError(
            f"{self.source}: has no column {product!r}; {suggest(product, self.products)}"
        )


def _second_dates(table: Table, column: Column) -> Doubt | None:
    problem = f"has more dates in {column.name!r}, which were not used"
    return table.doubt(problem) if column.content == "dates" else None


def read_installed_base(path: TableSource, options: TableOptions = DETECT) -> InstalledBase:
    """Read a table with a column of dates, and one of copies or one for each product."""
    with second_table(path, options, _DATE + _COPIES) as table:
        dated = (x.name for x in table.dated)
        column = table.find("date") or next(dated, None) or table.require(*_DATE)
        others = [x for x in table.profiles if x.name != column]
        products = tuple(x.name for x in [x for x in others if x.is_numeric] or others)
        if not products:
            raise table.error("has dates, but no column of installed copies")
        dates = table.dates(column)
        used: dict[str | None, str] = dict.fromkeys(products, "holds copies in use")
        account_for(table, used | {column: "holds the dates"}, _second_dates)
    first = table.profile(products[0])
    if len(products) == 1 and _ADDED.any_in(first.name) and not first.never_falls:
        problem = f"{products[0]!r} was taken for all the copies in use, but may count new ones"
        table.warn(f"{problem}; if so, give its running total")
    order = np.argsort(dates, kind="stable")
    repeats = order[1:][np.diff(dates[order]) == np.timedelta64(0, "s")]
    if len(repeats):
        index = int(repeats[0])
        raise table.at(index).error(f"{table.text(column)[index]} is there twice")
    return InstalledBase(
        source=table.source,
        dates=dates[order],
        table=table,
        products=products,
        order=tuple(order.tolist()),
    )
