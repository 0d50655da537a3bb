"""Dates in options and in messages."""

import numpy as np

from relgrow.readers.tables.dates import split_date
from relgrow.simulator.errors import InputError

DAY, MONTH = np.timedelta64(86_400, "s"), np.timedelta64(1, "M")


def given_span(
    option: str, given: object, order: str | None
) -> tuple[np.datetime64, np.datetime64]:
    """When the day, week or month `given` begins and ends. With a time of day, both are that."""
    parts = split_date(str(given).strip())
    orders = () if parts is None else [order] if order else parts.orders
    readings = {parts.read(each) for each in orders if parts} - {None}
    if parts is None or len(readings) != 1:
        problem = "can be read in more than one way" if readings else "is not a date"
        raise InputError(f"{option} {str(given)!r} {problem}; write it as 2024-01-31")
    first = np.datetime64(readings.pop(), "s")
    months, days = parts.span
    if months:
        return first, (first.astype("datetime64[M]") + months * MONTH).astype("datetime64[s]")
    return first, first + days * DAY


def written(moment: np.datetime64) -> str:
    """'2024-01-31', with the time of day unless it is midnight."""
    return str(np.datetime_as_string(moment, "s")).replace("T", " ").removesuffix(" 00:00:00")
