"""An open tracker's life table: the daily chance that a bug is closed, by its age and priority.

An open bug counts for the days that it has waited, so it is censored and not missing.
"""

import numpy as np

from relgrow.analysis.ship.tracker import WEEK, Tracker, recency, weekly, weekly_days
from relgrow.simulator.arrays import Floats

# Where each band of ages begins, in days. The halves keep whole days off the edges.
AGES = np.array([0, 0.1, 0.5, 1.5, 3.5, 7.5, 15.5, 30.5, 61.5, 122.5, 244.5, 488.5, 976.5])
WIDTHS = np.diff(AGES, append=np.inf)
# A band with no data has this share of the hazard of the band before it.
DECLINE = 0.6
# The closings that it takes to outweigh that guess, and to set a priority apart from the rest.
GUESS, POOLING = 0.5, 3.0


def days_in_bands(ages: Floats) -> Floats:
    """(…, bands): the days that a bug has spent in each band by these ages."""
    return np.asarray(np.clip(ages[..., None] - AGES, 0, WIDTHS))


def cumulative(hazard: Floats, ages: Floats) -> Floats:
    """H(age) for one row of hazards. The chance of being open at that age is exp(−H)."""
    knots = np.append(AGES, 1e6)
    return np.asarray(np.interp(ages, knots, days_in_bands(knots) @ hazard))


class LifeTable:
    """Hazards, in closings a day. Recent weeks count most.

    Attributes:
        past: (weeks, bands), for all priorities together, as known at the end of each week.
        hazard: (priorities, bands), today's.
    """

    def __init__(self, tracker: Tracker) -> None:
        kinds = range(len(tracker.priorities))
        tallies = [_tally(tracker.only(tracker.priority == p), tracker.weeks) for p in kinds]
        ends = tracker.weeks[1:]
        memory = np.tril(recency(np.minimum(ends - ends[:, None], 0)))
        closings, days = np.moveaxis(memory @ np.array(tallies), 1, 0)
        self.past = _pooled(closings.sum(axis=0), days.sum(axis=0))
        closings, days, pooled = closings[:, -1], days[:, -1], self.past[-1]
        overall = (closings.sum(axis=1) + POOLING) / (days @ pooled + POOLING)
        self.hazard = (closings + POOLING) / (days + POOLING / np.outer(overall, pooled))
        self._evidence = closings + 1 / (1 / POOLING + 1 / (closings.sum(axis=0) + GUESS))

    def ahead(self, priority: int, ages: Floats, days: Floats) -> Floats:
        """−log of the share of open bugs of these ages that is left after each of `days`."""
        own = self.hazard[priority]
        hazards = cumulative(own, ages + days[:, None]) - cumulative(own, ages)
        return np.asarray(-np.log(np.exp(-np.minimum(hazards, 30)).mean(axis=1)))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        """(count, priorities, bands): hazards from their gamma posteriors."""
        shape = self._evidence
        return np.asarray(self.hazard * rng.gamma(shape, 1 / shape, (count, *shape.shape)))


def _tally(bugs: Tracker, weeks: Floats) -> Floats:
    """(2, weeks, bands): the closings, and the days that bugs were open."""
    tally, until = np.zeros((2, len(weeks) - 1, len(AGES))), np.minimum(bugs.closed, 0)
    for band, (age, width) in enumerate(zip(AGES, WIDTHS, strict=True)):
        there = (bugs.created + age <= until) & (until > weeks[0] - WEEK)
        enters, closed = bugs.created[there] + age, bugs.closed[there]
        tally[0, :, band] = weekly(closed[closed < enters + width], weeks)
        tally[1, :, band] = weekly_days(enters, np.minimum(until[there], enters + width), weeks)
    return tally


def _pooled(closings: Floats, days: Floats) -> Floats:
    hazard = np.empty(closings.shape)
    guess = (closings.sum(axis=1) + GUESS) / (days.sum(axis=1) + 1)
    for band in range(len(AGES)):
        hazard[:, band] = (closings[:, band] + GUESS) / (days[:, band] + GUESS / guess)
        guess = DECLINE * hazard[:, band]
    return hazard
