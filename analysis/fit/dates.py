"""Dates as a log's clock: the unit in which they are counted."""

import numpy as np
from numpy.typing import NDArray

Dates = NDArray[np.datetime64]
SECONDS = {
    "years": 31_557_600,
    "months": 2_629_800,
    "weeks": 604_800,
    "days": 86_400,
    "hours": 3_600,
    "minutes": 60,
    "seconds": 1,
}


def counting_unit(moments: Dates) -> str:
    """Days; or, for times of day that span fewer than ten of one unit, the next smaller."""
    seconds = moments.astype(np.int64)
    for unit in "days", "hours", "minutes":
        if np.ptp(seconds) >= 10 * SECONDS[unit] or not np.ptp(seconds % SECONDS[unit]):
            return unit
    return "seconds"


def on_one_clock(moments: Dates, offsets: NDArray[np.int64]) -> Dates:
    """A date is the day as written. Hours, though, are counted in the zone of the first moment."""
    if counting_unit(moments) == "days":
        return moments
    return np.asarray(moments - (offsets - offsets[moments.argmin()]).astype("timedelta64[s]"))


def floor(moments: Dates, tick: np.timedelta64) -> Dates:
    """The beginning of the day, hour or other `tick` that holds each moment."""
    length = int(tick.astype(np.int64))
    return (moments.astype(np.int64) // length * length).astype("datetime64[s]")


def written(moment: np.datetime64) -> str:
    """'2024-01-31', with the time of day unless it is midnight."""
    return str(np.datetime_as_string(moment, "s")).replace("T", " ").removesuffix(" 00:00:00")
