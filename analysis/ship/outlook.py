"""From a tracker to joint draws of all that its future depends on."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from relgrow.analysis.ship.ages import LifeTable, days_in_bands
from relgrow.analysis.ship.inflow import WeeklyInflow, finding_rate, new_code
from relgrow.analysis.ship.records import open_records, team_records
from relgrow.analysis.ship.team import regime_of, worked_on
from relgrow.analysis.ship.tracker import Tracker, midpoints
from relgrow.analysis.ship.wander import Wander
from relgrow.analysis.ship.work import WorkEstimate
from relgrow.simulator.arrays import Floats, Ints

# Where the backlog's cohorts begin, by age in days.
COHORTS = {365: "over a year", 91: "3 to 12 months", 14: "2 to 13 weeks", 0: "under 2 weeks"}
# The draws that are kept are spread evenly among this many.
CANDIDATES = 2000
# A few weeks without bursts cannot rule out a wander over months.
MOST_STEADY = 0.9


@dataclass(frozen=True)
class BugCohort:
    """Open bugs of one priority and of like `ages`, the oldest first."""

    priority: int
    label: str
    ages: Floats


class Outlook:
    """What a scenario needs, for a date `days` ahead, with new code for `reach` days.

    It depends on the data alone: its draws are stratified, and have a seed of their own.

    Attributes:
        tracker: the bugs that the rates are taken from.
        closing: the work of a team at its limit, or an open tracker's life table.
        finding: (draws,), the daily rate at which each unfound fault is found.
        hidden, coming: (draws, priorities), the unfound faults, and those that new code brings.
        pace: a team's days of work for a bug, (draws,); or an open tracker's cumulative hazards
            until the date, (draws, cohorts).
    """

    def __init__(
        self, tracker: Tracker, days: int, reach: int, fixers: int | None, draws: int
    ) -> None:
        self.days, self.reach = days, reach
        self.regime = regime_of(tracker, fixers)
        self.tracker = bugs = worked_on(tracker) if self.regime.fixers else tracker
        self.cohorts, self.inflow = _cohorts(bugs), WeeklyInflow(bugs)
        # Reports that come without bursts are a sign that nothing else wanders either.
        steady = min(self.inflow.rate.steady, MOST_STEADY)
        self.closing: WorkEstimate | LifeTable
        if self.regime.fixers:
            self.closing = WorkEstimate(bugs, self.regime.fixers, self.regime.urgent_first, steady)
            records = partial(team_records, self.inflow, self.closing)
        else:
            self.closing = LifeTable(bugs)
            records = partial(open_records, bugs, self.inflow, self.closing)
        self.wander = Wander(records, len(self.inflow.counts), days, steady)
        *candidates, change = self._candidates(np.random.default_rng(0))
        kept = np.argsort(change)[((np.arange(draws) + 0.5) * CANDIDATES / draws).astype(int)]
        self.finding, self.hidden, self.coming, self.pace = (each[kept] for each in candidates)

    def _candidates(self, rng: np.random.Generator) -> tuple[Floats, Ints, Ints, Floats, Floats]:
        """The draws, and roughly by how much each would change the backlog, to sort them by."""
        arriving, speed = self.wander.draw(rng, CANDIDATES)
        rate, drift = self.inflow.rate.draw(rng, CANDIDATES)
        rates = (rate * arriving)[:, None] * self.inflow.draw_shares(rng, CANDIDATES)
        times = midpoints(self.days)
        if isinstance(self.closing, WorkEstimate):
            fixer_days = self.days * (self.regime.fixers or 0)
            pace = 1 / (self.closing.draw(rng, CANDIDATES, fixer_days) * speed)
            closed, staying = fixer_days / pace, np.ones((len(times), 1))
        else:
            hazards, bands = self.closing.draw(rng, CANDIDATES), days_in_bands(self.days - times)
            pace = speed[:, None] * self._cohort_hazards(self.closing, hazards)
            closed = -np.expm1(-pace) @ [len(each.ages) for each in self.cohorts]
            staying = np.exp(-bands @ self.closing.hazard.T)
            # Doubt about the share of new bugs that stays open is carried by their number.
            drawn = np.exp(-hazards @ bands[::4].T).sum(axis=2) + 1e-9
            rates *= drawn / drawn.mean(axis=0)
        finding = finding_rate(drift)[:, None]
        hidden = rng.poisson(rates / finding)
        coming = rng.poisson(np.maximum(new_code(rates, drift[:, None]), 0) * self.reach)
        unfound = np.exp(-finding * times)
        added = hidden * finding * (unfound @ staying)
        added += coming / self.reach * ((1 - unfound) @ staying)
        change = added.sum(axis=1) * self.days / len(times) - closed
        return finding[:, 0], hidden, coming, pace, change

    def _cohort_hazards(self, table: LifeTable, hazards: Floats) -> Floats:
        result = np.zeros((len(hazards), len(self.cohorts)))
        for index, cohort in enumerate(self.cohorts):
            kind, ages = cohort.priority, cohort.ages
            bands = (days_in_bands(ages + self.days) - days_in_bands(ages)).mean(axis=0)
            central = table.ahead(kind, ages, np.array([self.days]))
            result[:, index] = central * (hazards[:, kind] @ bands) / (table.hazard[kind] @ bands)
        return result


def _cohorts(bugs: Tracker) -> list[BugCohort]:
    ages, kinds = -bugs.created[bugs.is_open], bugs.priority[bugs.is_open]
    bands = (ages[:, None] < list(COHORTS)).sum(axis=1)
    return [
        BugCohort(kind, label, np.sort(own)[::-1])
        for kind in range(len(bugs.priorities))
        for band, label in enumerate(COHORTS.values())
        if len(own := ages[(kinds == kind) & (bands == band)])
    ]
