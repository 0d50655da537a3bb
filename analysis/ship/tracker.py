"""A tracker's bugs, as they stood at the end of one day."""

import math
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from relgrow.simulator.arrays import Bools, Floats, Ints

WEEK = 7
MOST_WEEKS = 156
# The evidence of a week counts half after this many more.
HALF_LIFE = 26
# The least history from which to forecast.
FEWEST_DAYS, FEWEST_BUGS = 21, 15
# A silence in which so many reports or closings were due is no chance.
MISSING = 15
# An early spell with under this share of the usual rate of bugs came before the tracker's real use.
STRAY = 0.1


@dataclass(frozen=True, eq=False, kw_only=True)
class Tracker:
    """Times are in days, and the day `as_of` ends at time 0, so they are all negative.

    Attributes:
        created, closed: for each bug; `closed` is inf while it is open.
        priority: each bug's place in `priorities`, which has the most urgent first.
        dismissed: whether it was closed without a fix, as a duplicate is.
        others: when the export's other rows, which a filter left out, were created.
        notes, cautions: how the export was read, and what it may hide.
    """

    as_of: date
    created: Floats
    closed: Floats
    priority: Ints
    dismissed: Bools
    priorities: tuple[str, ...]
    others: Floats
    source: str = ""
    notes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.created)

    @property
    def is_open(self) -> Bools:
        return np.isinf(self.closed)

    @property
    def open_now(self) -> Ints:
        """The bugs of each priority that are open."""
        return np.bincount(self.priority[self.is_open], minlength=len(self.priorities))

    @property
    def days(self) -> int:
        """The length of the history."""
        return math.ceil(-float(self.created.min(initial=0)))

    @cached_property
    def cut_off(self) -> int:
        """The time after which the export seems to leave out new bugs; 0 if it does not."""
        filed = np.append(self.created, self.others)
        last = math.ceil(float(filed.max())) if len(filed) else 0
        span = max(-last, 4 * WEEK)
        due = -last * min((len(filed) - before(filed, last - x)) / x for x in (span, 4 * WEEK))
        return last if last <= -3 * WEEK and due >= MISSING else 0

    @cached_property
    def cut_in(self) -> int | None:
        """The time before which the export seems to leave out closed bugs, if it does.

        That shows as a long spell without closings, where later bugs are closed much sooner.
        """
        first = math.floor(float(self.closed.min(initial=0)))
        later = self.created >= first
        if not later.any() or first + self.days < 3 * WEEK:
            return None
        waits = (self.closed - self.created)[later]
        due = before(waits, first - self.created[~later]).sum() / len(waits)
        return first if due >= MISSING else None

    @cached_property
    def start(self) -> int:
        """The time from which the bugs are evidence: not that of a few stray ones, long before."""
        if self.cut_in is not None or not self.days:
            return self.cut_in or 0
        created = np.sort(self.created)
        emptiness = 1 + created / self.days - np.arange(len(self)) / len(self) / STRAY
        return math.floor(created[emptiness.argmax()]) if emptiness.max() > 0.25 else -self.days

    @property
    def known_days(self) -> int:
        """The length of the evidence."""
        return self.cut_off - self.start

    @property
    def is_long_enough(self) -> bool:
        return self.known_days >= FEWEST_DAYS and len(self) >= FEWEST_BUGS

    @cached_property
    def weeks(self) -> Floats:
        """The edges of the weeks that are looked at, up to time 0. The first may be short."""
        count = min(math.ceil(-self.start / WEEK), MOST_WEEKS)
        return np.maximum(WEEK * np.arange(-count, 1.0), self.start)

    def day(self, time: float) -> date:
        """The day that ends at `time`."""
        return self.as_of + timedelta(math.ceil(time))

    def open_at(self, times: ArrayLike) -> Ints:
        """How many bugs were open at each of `times`."""
        return before(self.created, times) - before(self.closed, times)

    def only(self, kept: Bools) -> "Tracker":
        return replace(
            self,
            created=self.created[kept],
            closed=self.closed[kept],
            priority=self.priority[kept],
            dismissed=self.dismissed[kept],
        )

    def earlier(self, days: int) -> "Tracker":
        """The tracker as it stood so many days before, when nothing later was known."""
        closed, others = self.closed + days, self.others + days
        then = replace(
            self,
            as_of=self.day(-days),
            created=self.created + days,
            closed=np.where(closed < 0, closed, np.inf),
            dismissed=self.dismissed & (closed < 0),
            others=others[others < 0],
        )
        return then.only(then.created < 0)


def spelt(day: date, month: str = "%B") -> str:
    """'3 March 2025'."""
    return f"{day.day} {day:{month} %Y}"


def before(events: Floats, times: ArrayLike) -> Ints:
    """How many of `events` come before each of `times`."""
    return np.asarray(np.searchsorted(np.sort(events), np.asarray(times)))


def weekly(events: Floats, weeks: Floats) -> Floats:
    """How many of `events` fall in each week."""
    return np.diff(before(events, weeks)).astype(float)


def weekly_days(starts: Floats, stops: Floats, weeks: Floats) -> Floats:
    """The days that these spells have in each week, all added up."""

    def days_since(events: Floats) -> Floats:
        ordered = np.sort(events)
        count = np.searchsorted(ordered, weeks)
        return np.asarray(count * weeks - np.append(0, np.cumsum(ordered))[count])

    return np.maximum(np.diff(days_since(starts) - days_since(stops)), 0)


def midpoints(days: float) -> Floats:
    """Even times over so many days, by which to average over them."""
    return (np.arange(56) + 0.5) * days / 56


def recency(times: ArrayLike, half_life: float = HALF_LIFE) -> Floats:
    """The weight of what happened at `times`."""
    return np.asarray(0.5 ** (-np.asarray(times) / (WEEK * half_life)))
