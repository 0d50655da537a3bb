"""What the simulated histories of a plan come to: open bugs, and the chance of meeting a rule."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from relgrow.analysis.estimate import Estimate, quantiles
from relgrow.analysis.summaries.bugs import BugCounter
from relgrow.analysis.summaries.collector import Collector, Totals
from relgrow.simulator.arrays import Floats
from relgrow.simulator.history import Histories
from relgrow.simulator.model import Model

# The most bugs that may be open, by column: 0 for all of them, and then each priority.
Rule = Mapping[int, int]
# A chance that hovers about a level has reached it once it holds it, on average, for this long.
HOLD_DAYS = 14


@dataclass(frozen=True)
class BacklogCollector:
    """For a model with a point for each day, of which `day` is the date."""

    counter: BugCounter
    day: int
    rule: Rule

    def empty(self) -> Totals:
        return {"daily": [], "on_date": [], "found": [], "met": 0}

    def add(self, totals: Totals, block: int, histories: Histories) -> None:
        counts = self.counter.open(histories).astype(np.int32)
        if counts.shape[2] == 1:
            counts = counts.repeat(2, axis=2)
        first = histories.reported[:, 0]
        totals["daily"].append(counts[:, :, 0].copy())
        totals["on_date"].append(counts[:, self.day].copy())
        totals["found"].append(np.count_nonzero((first > 0) & (first <= self.day), axis=1))
        within = counts[:, :, list(self.rule)] <= list(self.rule.values())
        totals["met"] += within.all(axis=2).sum(axis=0)


def collectors(day: int, rule: Rule, model: Model) -> list[Collector]:
    return [BacklogCollector(BugCounter(model), day, rule)]


class Future:
    """One plan's outcome.

    Attributes:
        open: on the date, in all; `priorities` has the same for each priority.
        found: the new bugs by the date, and `mean_found` their mean.
        band, core: (3, days + 1), each day's median and interval; and the same for the middle half.
        chances: each day's chance that the rule is met on it, for as far as was simulated.
    """

    def __init__(self, totals: Totals, day: int, level: float) -> None:
        daily, on_date, found = (np.concatenate(totals[k]) for k in ("daily", "on_date", "found"))
        self.day, self.histories = day, len(daily)
        self.open, *self.priorities = (Estimate.of(column, level) for column in on_date.T)
        self.found, self.mean_found = Estimate.of(found, level), float(found.mean())
        self.band, self.core = (quantiles(daily[:, : day + 1], each) for each in (level, 0.5))
        self.chances: Floats = totals["met"] / self.histories

    @property
    def chance(self) -> float:
        return float(self.chances[self.day])

    def ready_by(self, level: float) -> int | None:
        """The day by which the chance has reached `level`; None if it does not.

        A chance that has fallen back by the date does not count, so the two never disagree.
        """
        chances, day = self.chances, self.day
        if self.chance < level:
            later = range(day + 1, len(chances))
            return next(
                (t for t in later if min(chances[t], chances[t : t + HOLD_DAYS].mean()) >= level),
                None,
            )
        noise = 3 * np.sqrt(level * (1 - level) / self.histories)
        since = np.flatnonzero(chances[:day] < level - noise).max(initial=-1) + 1
        return int(since + np.argmax(chances[since:] >= level))
