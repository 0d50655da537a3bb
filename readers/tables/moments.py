"""Dates in options and in messages."""

import numpy as np

from relgrow.analysis.fit.dates import Dates
from relgrow.readers.tables.dates import split_date
from relgrow.simulator.errors import InputError, option

DAY, MONTH = np.timedelta64(86_400, "s"), np.timedelta64(1, "M")
MOST_YEARS = 100  # that the dates of a log or an export may span


def given_span(
    keyword: str, given: object, order: str | None
) -> tuple[np.datetime64, np.datetime64]:
    """When the day, week or month `given` begins and ends. With a time of day, both are that."""
    parts = split_date(str(given).strip())
    orders = () if parts is None else [order] if order else parts.orders
    readings = {parts.read(each) for each in orders if parts} - {None}
    if parts is None or len(readings) != 1:
        problem = "can be read in more than one way" if readings else "is not a date"
        raise InputError(f"{option(keyword)} {str(given)!r} {problem}; write it as 2024-01-31")
    first = np.datetime64(readings.pop(), "s")
    months, days = parts.span
    if months:
        return first, (first.astype("datetime64[M]") + months * MONTH).astype("datetime64[s]")
    return first, first + days * DAY


def given_last(keyword: str, given: object, order: str | None) -> np.datetime64:
    """The moment or the day that is `given`, or the last day of that week or month."""
    first, after = given_span(keyword, given, order)
    return max(first, after - DAY)


def are_days(moments: Dates | np.datetime64) -> bool:
    """Whether none of them has a time of day."""
    return bool(np.all(moments == moments.astype("datetime64[D]")))
