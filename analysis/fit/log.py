"""A failure log: the times of failures, or their counts in consecutive periods."""

import datetime
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from relgrow.analysis.fit.dates import SECONDS, Dates, counting_unit, floor, on_one_clock, written
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError

MOST_STEPS = 1_000_000
MOST_FAILURES = 10**9
TIME_RANGE = (1e-30, 1e30)
_DATE = (datetime.date, np.datetime64)


@dataclass(frozen=True, kw_only=True, eq=False)
class FailureLog:
    """Failures observed from time 0 to `end`. Make one with a `from_` method or `read_log`.

    A log is a series of steps, each a failure or a period. Step i ends at `times[i]` and holds
    `counts[i]` failures. `notes` say how the data were understood. In a log of dates, `dates`
    holds the first and last, as ISO text.
    """

    times: Floats
    counts: Floats
    end: float
    grouped: bool
    time_unit: str | None = None
    source: str = "the log"
    notes: tuple[str, ...] = ()
    dates: tuple[str, str] | None = None

    @classmethod
    def from_times(
        cls, times: ArrayLike, *, end: Any = None, time_unit: str | None = None
    ) -> "FailureLog":
        """From the times of the failures. Observation stops at `end`, or at the last of them.

        Timestamps become counts per day, as in a file. `end` is then the last day observed.
        """
        if np.ndim(times) == 1 and any(isinstance(x, _DATE) for x in np.asarray(times)[:99]):
            return cls._from_dates(_moments(times, "times"), end).in_unit(time_unit)
        ordered = np.sort(_checked(times, "times"))
        end = float(ordered[-1] if end is None else end)
        if not ordered[-1] <= end < np.inf:
            raise InputError(f"end is {end:g}, but there is a failure at {ordered[-1]:g}")
        if end == 0:
            raise InputError("every failure is at time 0, so no time was observed")
        notes: tuple[str, ...] = ()
        if ordered[0] == 0:
            # Most likelihoods are unbounded with a failure at exactly 0.
            moved = min(ordered[ordered > 0], default=end) / 2
            notes = (
                f"Failures at time 0 ({np.sum(ordered == 0)}) are taken at {moved:g}, halfway to "
                "the next time in the log, since most models have no maximum otherwise.",
            )
            ordered = np.maximum(ordered, moved)
        _check_range(ordered[0], end)
        counts = np.ones(len(ordered))
        return cls(
            times=ordered, counts=counts, end=end, grouped=False, time_unit=time_unit, notes=notes
        )

    @classmethod
    def _from_dates(cls, moments: Dates, end: Any) -> "FailureLog":
        unit = counting_unit(moments)
        tick = np.timedelta64(SECONDS[unit], "s")
        last = moments.max(keepdims=True) if end is None else _moments([end], "end")
        if end is not None and ":" not in str(end):
            last += np.timedelta64(SECONDS["days"] - 1, "s")
        moments, last = floor(moments, tick), floor(last, tick)[0]
        if last < moments.max():
            raise InputError(f"end is {end}, but there is a failure on {written(moments.max())}")
        first = moments.min()
        counts = np.bincount((moments - first) // tick, minlength=(last - first) // tick + 1)
        log = cls.from_counts(counts, time_unit=unit)
        return replace(log, dates=(written(first), written(last)))

    @classmethod
    def from_gaps(
        cls, gaps: ArrayLike, *, end: float | None = None, time_unit: str | None = None
    ) -> "FailureLog":
        """From the times between failures, the first of them counted from time 0."""
        return cls.from_times(np.cumsum(_checked(gaps, "gaps")), end=end, time_unit=time_unit)

    @classmethod
    def from_counts(
        cls, counts: ArrayLike, *, ends: ArrayLike | None = None, time_unit: str | None = None
    ) -> "FailureLog":
        """From the failures in each period. The periods end at `ends`, or at 1, 2, 3 and so on."""
        found = _checked(counts, "counts")
        times = np.arange(1.0, len(found) + 1) if ends is None else _checked(ends, "ends")
        if len(times) != len(found):
            raise InputError(f"there are {len(found)} counts, but {len(times)} ends")
        if (found % 1).any():
            raise InputError(f"counts must be whole numbers, not {found[found % 1 > 0][0]:g}")
        if (np.diff(times, prepend=0) <= 0).any():
            raise InputError("ends must be above 0, and each later than the one before")
        if not found.any():
            raise InputError("there are no failures, and no model can be fitted to none")
        if found.sum() > MOST_FAILURES:
            raise InputError(f"{found.sum():g} failures are past the limit of {MOST_FAILURES:,}")
        _check_range(times[0], times[-1])
        return cls(
            times=times, counts=found, end=float(times[-1]), grouped=True, time_unit=time_unit
        )

    def in_unit(self, time_unit: str | None) -> "FailureLog":
        """The log in that unit, if both are units of the calendar; otherwise just called so."""
        old, new = (
            SECONDS.get(f"{x}".removesuffix("s") + "s") for x in (self.time_unit, time_unit)
        )
        times, end = (
            (self.times * old / new, self.end * old / new)
            if old and new
            else (self.times, self.end)
        )
        return replace(self, times=times, end=end, time_unit=time_unit or self.time_unit)

    @property
    def failures(self) -> int:
        """n, the number of failures."""
        return int(self.counts.sum())

    @property
    def edges(self) -> Floats:
        """0 and then `times`: step i runs from `edges[i]` to `edges[i + 1]`."""
        return np.append(0.0, self.times)

    @property
    def silence(self) -> float:
        """The time since the last failure, or since the last period that had one."""
        return self.end - float(self.times[self.counts > 0][-1])

    @property
    def step(self) -> str:
        """What one step is called."""
        return "period" if self.grouped else "failure"

    @property
    def earliest_prediction(self) -> int:
        """The index of the first step that comes after a failure, and so can be predicted."""
        return int(np.argmax(self.counts > 0)) + 1

    def __repr__(self) -> str:
        periods = f" in {len(self.times):,} periods" if self.grouped else ""
        return f"<FailureLog: {self.failures:,} failures{periods} up to time {self.end:g}>"


def _moments(values: Any, name: str) -> Dates:
    """Timestamps as their own clocks show them, whatever their zones."""
    for value in values:
        if not isinstance(value, (*_DATE, str)) or value != value:
            raise InputError(f"{name} must hold only dates, but has {value!r}")
    local = [x.replace(tzinfo=None) if isinstance(x, datetime.datetime) else x for x in values]
    zones = (x.utcoffset() if isinstance(x, datetime.datetime) else None for x in values)
    offsets = np.array([int(zone.total_seconds()) if zone else 0 for zone in zones])
    return on_one_clock(np.array(local, dtype="datetime64[s]"), offsets)


def _checked(values: ArrayLike, name: str) -> Floats:
    try:
        if np.asarray(values).dtype.kind in "mM":
            raise TypeError("they are dates or durations")
        array = np.asarray(values).astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} must be numbers ({error})") from None
    if array.ndim != 1:
        raise InputError(f"{name} must be a flat list of numbers")
    if not len(array):
        raise InputError("there are no failures, and no model can be fitted to none")
    if len(array) > MOST_STEPS:
        raise InputError(f"{len(array):,} {name} are past the limit of {MOST_STEPS:,}")
    bad = ~(np.isfinite(array) & (array >= 0))
    if bad.any():
        index = int(np.argmax(bad))
        raise InputError(f"{name}[{index}] must be finite and at least 0, but is {array[index]:g}")
    return array


def _check_range(first: float, last: float) -> None:
    least, most = TIME_RANGE
    if first < least or last > most:
        value = first if first < least else last
        raise InputError(f"the time {value:g} is outside the limits of {least:g} to {most:g}")
