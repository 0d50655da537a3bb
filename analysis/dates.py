"""From a scenario's times to dates."""

from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from relgrow.analysis.wording import number

if TYPE_CHECKING:
    import pandas as pd

# The units that have a fixed length, in seconds.
SECONDS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400, "week": 604_800}
SHORT = {"s": "second", "sec": "second", "min": "minute", "h": "hour", "hr": "hour", "d": "day"}


def seconds_in(unit: str) -> int | None:
    """The length of a unit such as "days" or "h"; None if it has none."""
    name = unit.strip().lower()
    singular = name.removesuffix("s") or name
    return SECONDS.get(SHORT.get(singular, singular))


@dataclass(frozen=True)
class Calendar:
    """The `unit` of time and, if the scenario has dates, the moment of time 0."""

    unit: str = ""
    start: datetime | None = None

    @property
    def seconds(self) -> int:
        return seconds_in(self.unit) or 1

    def dates(self, times: ArrayLike) -> NDArray[np.datetime64]:
        """To the second; NaT for a time that is not finite."""
        finite = np.isfinite(times)
        seconds = np.rint(np.where(finite, times, 0) * self.seconds).astype("timedelta64[s]")
        return np.where(finite, np.datetime64(self.start, "s") + seconds, np.datetime64("NaT"))

    def text(self, time: float) -> str:
        """The day on which `time` falls, with the time of day if the unit is less than a day."""
        length = 10 if self.seconds >= SECONDS["day"] else 16 if self.seconds > 1 else 19
        return str(self.dates(time))[:length].replace("T", " ")

    def texts(self, times: "pd.Series[float]") -> "pd.Series[Any]":
        """For JSON: None for a time that never comes."""
        return times.map(lambda time: self.text(time) if np.isfinite(time) else None).astype(object)

    def reached(self, time: float) -> str:
        """The time at which a target is reached, for a table: a date if there are dates."""
        if not np.isfinite(time):
            return "not reached"
        return self.text(time) if self.start else number(time)

    def dated(
        self, table: "pd.DataFrame", time: str = "time", date: str = "date"
    ) -> "pd.DataFrame":
        """`table`, with the column `date` after its column `time` if there are dates."""
        if self.start is not None:
            table = table.copy()
            table.insert(list(table).index(time) + 1, date, self.dates(table[time].to_numpy(float)))
        return table
