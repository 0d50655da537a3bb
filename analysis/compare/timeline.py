"""One axis of time for plans whose units or start dates differ."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from relgrow.analysis.dates import Calendar, seconds_in
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError


class Timeline:
    """The first unit that the plans name, counted from the earliest of their start dates.

    Attributes:
        calendar: that unit and date.
        notes: what was converted or assumed.
    """

    def __init__(self, calendars: Sequence[Calendar], labels: Sequence[str]) -> None:
        unit = next((each.unit for each in calendars if each.unit), "")
        starts = {each.start for each in calendars}
        self.calendar = Calendar(unit, min(filter(None, starts), default=None))
        self._scales = [_scale(c.unit, unit, x) for c, x in zip(calendars, labels, strict=True)]
        self._offsets = [self._offset(each.start) for each in calendars]
        first = self.calendar.start and self.calendar.text(0)
        notes = {
            f"The units of time differ; all times are given in the first, {unit!r}.": any(
                scale != 1 for scale in self._scales
            ),
            f"A plan without a time_unit is taken to have the others', {unit!r}.": unit
            and not all(each.unit for each in calendars),
            f"The start dates differ; times count from the earliest, {first}.": any(self._offsets),
            f"A plan without a start_date is taken to start on {first}.": first and None in starts,
        }
        self.notes = [note for note, applies in notes.items() if applies]

    def _offset(self, start: datetime | None) -> float:
        first = self.calendar.start
        return (start - first).total_seconds() / self.calendar.seconds if start and first else 0.0

    def of(self, plan: int, times: ArrayLike) -> Floats:
        """The `plan`-th plan's own `times`, on this axis."""
        return np.asarray(self._offsets[plan] + self._scales[plan] * np.asarray(times))


def _scale(own: str, unit: str, label: str) -> float:
    if (length := seconds_in(own)) and (common := seconds_in(unit)):
        return length / common
    if not own or len({name.strip().lower().removesuffix("s") for name in (own, unit)}) == 1:
        return 1.0
    raise InputError(
        f"{label}: time_unit = {own!r} cannot be converted to {unit!r}; "
        "give the plans one unit, or units from seconds to weeks"
    )
