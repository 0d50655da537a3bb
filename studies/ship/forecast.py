"""Running an outlook's plans on the simulator, and the same forecast from earlier dates."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from relgrow.analysis.ship.future import Future, Rule, collectors
from relgrow.analysis.ship.outlook import Outlook
from relgrow.analysis.ship.tracker import FEWEST_DAYS, WEEK, Tracker
from relgrow.scenarios import limits
from relgrow.scenarios.from_tracker import tracker_keys
from relgrow.scenarios.scenario import Scenario
from relgrow.simulator.errors import option
from relgrow.studies.collect import Simulation
from relgrow.studies.compare.plans import Plans
from relgrow.studies.ship.asked import WhatIf

DRAWS = 64
# The histories of a plan: as many as have this many faults between them, within these bounds.
FAULTS, FEWEST_HISTORIES, MOST_HISTORIES = 4_000_000, 400, 1000
BACKTESTS, BACKTEST_DRAWS, BACKTEST_HISTORIES = 12, 24, 300


def simulate(
    outlook: Outlook,
    plans: Sequence[WhatIf],
    fixers: int | None,
    rule: Rule,
    level: float,
    simulation: Simulation,
) -> list[Future]:
    """Each plan's future, on the same random numbers. With a rule they run on past the date."""
    days = outlook.reach if rule else outlook.days
    scenarios = []
    for plan in plans:
        fixing = plan.fixers / fixers if plan.fixers and fixers else 1.0
        testing = 1.0 if plan.testing is None else plan.testing
        keys = tracker_keys(outlook, fixing=fixing, testing=testing)
        scenarios.append(
            Scenario(keys | {"horizon": days, "points": days + 1}, outlook.tracker.source)
        )
    faults = outlook.tracker.is_open.sum() + (outlook.hidden + outlook.coming).sum(axis=1).mean()
    usual = int(np.clip(round(FAULTS / (faults + 1), -2), FEWEST_HISTORIES, MOST_HISTORIES))
    runs = Plans(scenarios, simulation, usual=usual)
    limits.within(runs.replications * days, limits.VALUES, f"{option('replications')} × days")
    collected = runs.collect(partial(collectors, outlook.days, rule))
    return [Future(totals, outlook.days, level) for totals in collected]


def forecast_from(
    tracker: Tracker, days: int, fixers: int | None, level: float, simulation: Simulation
) -> Future:
    """Today's plan alone, as far as the date."""
    outlook = Outlook(tracker, days, days, fixers, BACKTEST_DRAWS)
    return simulate(outlook, [WhatIf()], fixers, {}, level, simulation)[0]


@dataclass(frozen=True)
class BacklogBacktest:
    """`table` has a row for each earlier forecast, which were made `spacing` days apart."""

    table: pd.DataFrame
    spacing: int

    def __len__(self) -> int:
        return len(self.table)

    @property
    def held(self) -> int:
        return int(self.table["held"].sum())

    def error(self, column: str) -> float:
        """The mean distance of "value", or of "open_now", from what happened."""
        return float((self.table[column] - self.table["actual"]).abs().mean())

    @property
    def beats_same_as_today(self) -> bool:
        return self.error("value") < self.error("open_now")


def backtest_of(
    tracker: Tracker, days: int, fixers: int | None, level: float, simulation: Simulation
) -> BacklogBacktest:
    """The latest forecasts of this length whose outcome is known. They overlap by at most half."""
    latest = days - tracker.cut_off
    spacing = max(min(days, (-tracker.start - latest) // BACKTESTS), math.ceil(days / 2), WEEK)
    quick = replace(
        simulation, replications=BACKTEST_HISTORIES, progress=None, workers=1, scheduler=None
    )
    rows = []
    for back in range(latest, latest + BACKTESTS * spacing, spacing):
        then = tracker.earlier(back)
        if back + FEWEST_DAYS > -tracker.start or not then.is_long_enough:
            break
        future = forecast_from(then, days, fixers, level, quick)
        actual = int(tracker.open_at(days - back))
        held = future.open.low <= actual <= future.open.high
        rows.append((then.as_of, then.day(days), then.is_open.sum(), *future.open, actual, held))
    columns = ["as_of", "date", "open_now", "value", "low", "high", "actual", "held"]
    return BacklogBacktest(pd.DataFrame(rows[::-1], columns=columns), spacing)
