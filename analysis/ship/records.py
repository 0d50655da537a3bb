"""What would have been foreseen at the end of each past week, beside what came."""

import numpy as np

from relgrow.analysis.ship.ages import LifeTable, cumulative, days_in_bands
from relgrow.analysis.ship.inflow import WeeklyInflow
from relgrow.analysis.ship.tracker import HALF_LIFE, WEEK, Tracker, midpoints
from relgrow.analysis.ship.wander import PastForecasts
from relgrow.analysis.ship.work import WorkEstimate
from relgrow.simulator.arrays import Floats, Ints


def team_records(
    inflow: WeeklyInflow, work: WorkEstimate, origins: Ints, ahead: int
) -> tuple[PastForecasts, PastForecasts]:
    """The new bugs, and the closings for the days that fixers were busy."""
    expected = np.exp(work.rate.mean[origins, 0]) * _sums(work.busy, origins, ahead)
    variance = work.variation * expected + work.rate.variance(0)[origins] * expected**2
    arrivals = _arrivals(inflow, origins, ahead, 1.0, _sums(inflow.counts, origins, ahead))
    return arrivals, PastForecasts(expected, _sums(work.closings, origins, ahead), variance)


def open_records(
    bugs: Tracker, inflow: WeeklyInflow, table: LifeTable, origins: Ints, ahead: int
) -> tuple[PastForecasts, PastForecasts]:
    """The new bugs that were still open at the end, and the closings among the older ones.

    Bugs that came and went in between are in neither, as they do not move the backlog.
    """
    days, starts = WEEK * ahead, bugs.weeks[origins + 1]
    recent = bugs.only(bugs.closed >= bugs.weeks[0])
    rows = (_spell(recent, *each, days) for each in zip(table.past[origins], starts, strict=True))
    new, seen, expected, variance, slope = np.transpose(list(rows))
    # The life table is itself a count, of about this many days.
    memory = np.minimum(starts - bugs.start, 2 * WEEK * HALF_LIFE)
    response = slope / np.maximum(expected, 1e-9)
    staying = np.exp(-table.past[origins] @ days_in_bands(days - midpoints(days)).T)
    return (
        _arrivals(inflow, origins, ahead, staying, new),
        PastForecasts(expected, seen, variance * (1 + days / memory), response),
    )


def _spell(bugs: Tracker, hazard: Floats, start: float, days: int) -> tuple[float, ...]:
    """New bugs left open; old ones closed; their expectation, variance and slope in log hazard."""
    old, stays = bugs.created < start, bugs.closed >= start + days
    backlog, new = old & (bugs.closed >= start), ~old & (bugs.created < start + days)
    ages = start - bugs.created[backlog]
    ahead = np.diff(cumulative(hazard, np.array([ages, ages + days])), axis=0)[0]
    left = np.exp(-ahead)
    seen = float(np.sum(new & stays)), float(np.sum(backlog & ~stays))
    return *seen, (1 - left).sum(), left @ (1 - left), left @ ahead


def _arrivals(
    inflow: WeeklyInflow, origins: Ints, ahead: int, staying: Floats | float, seen: Floats
) -> PastForecasts:
    days = WEEK * ahead
    watched = _sums(inflow.days, origins, ahead) == days
    expected = (inflow.expected(midpoints(days))[origins] * staying).mean(axis=1) * days * watched
    doubt = inflow.rate.variance(days / 2)[origins]
    return PastForecasts(expected, seen * watched, expected + doubt * expected**2)


def _sums(weekly: Floats, origins: Ints, ahead: int) -> Floats:
    so_far = np.cumsum(weekly)
    return np.asarray(so_far[origins + ahead] - so_far[origins])
