"""From a tracker's export to the bugs that will be open on a date."""

import datetime
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from relgrow.analysis.ship.outlook import Outlook
from relgrow.analysis.ship.team import neglected
from relgrow.analysis.wording import counted
from relgrow.readers.ship.export import given_day, read_export
from relgrow.readers.ship.options import ExportOptions
from relgrow.readers.tables import TableOptions, TableSource
from relgrow.readers.tables.options import DETECT
from relgrow.scenarios.bundled import locate_table
from relgrow.scenarios.from_tracker import tracker_toml
from relgrow.scenarios.writing import write_sealed
from relgrow.simulator.errors import InputError, option, warn
from relgrow.studies.collect import Simulation, check_whole, checked_seed
from relgrow.studies.keywords import filled, takes
from relgrow.studies.ship import asked
from relgrow.studies.ship.answers import Answers
from relgrow.studies.ship.forecast import DRAWS, backtest_of, simulate
from relgrow.studies.ship.result import ShipResult

USUAL_DAYS = 56
# `ready_by` looks as far ahead as the history is long, within these bounds.
LEAST_REACH, MOST_REACH = 180, 365


@takes(Simulation, ExportOptions, TableOptions)
def ship(
    export: TableSource,
    date: str | datetime.date | None = None,
    *,
    as_of: str | datetime.date | None = None,
    allow: asked.Settings | Sequence[asked.Settings] | None = None,
    fixers: int | None = None,
    what_if: asked.Settings | Sequence[asked.Settings] | None = None,
    level: float = 0.9,
    backtest: bool = True,
    scenario: str | Path | None = None,
    **options: Any,
) -> ShipResult:
    """Forecast the bugs that will be open on a date, from a tracker's export.

    Args:
        export: A file, a DataFrame or the name of a bundled example.
        date: The day at whose end to count the open bugs; by default eight weeks after `as_of`.
        as_of: Use nothing after this day; by default the last date in the export.
        allow: The rule for being ready: the most open bugs of each priority, or of "all", such as
            {"Highest": 0, "High": 5} or "Highest=0,High=5".
        fixers: How many people fix bugs today.
        what_if: Another plan, or a list of them, such as {"fixers": 5} or "testing=2".
        level: The intervals' probability.
        backtest: Whether to try the same forecast from earlier dates, which takes most of the time.
        scenario: Write the scenario to this file, to run and edit.

    >>> import relgrow
    >>> result = relgrow.ship(
    ...     "bug-tracker", "2027-01-29", fixers=4, what_if="fixers=6", backtest=False, seed=1
    ... )
    >>> bool(result.plans["open"].is_monotonic_decreasing)
    True
    """
    simulation, reading = filled(Simulation(), options), filled(DETECT, options)
    simulation = replace(simulation, seed=checked_seed(simulation.seed))
    if not isinstance(level, int | float) or not 0.5 <= level <= 0.99:
        raise InputError(f"{option('level', level)}: must be from 0.5 to 0.99, such as 0.9")
    fixers = None if fixers is None else check_whole("fixers", fixers, 1, asked.MOST_FIXERS)
    limits, plans = asked.limits_of(allow), [asked.WhatIf(), *asked.what_ifs(what_if, fixers)]
    day = None if date is None else given_day("date", date, reading.date_order)
    today = None if as_of is None else given_day("as_of", as_of, reading.date_order)
    found, said = locate_table(export), filled(ExportOptions(), options)
    tracker = read_export(found, reading, said, today, [name for name, _ in limits])
    if isinstance(found, Path):
        tracker = replace(
            tracker, source=tracker.source.replace(str(found), Path(str(export)).name)
        )
    days = USUAL_DAYS if day is None else asked.days_until(day, tracker.as_of, bool(today))
    rule = asked.rule_of(limits, tracker)
    reach = max(days, min(max(-tracker.start, LEAST_REACH), MOST_REACH))
    outlook = Outlook(tracker, days, reach, fixers, DRAWS)
    doubts = list(_doubts(outlook))
    for doubt in doubts:
        warn(f"{tracker.source}: {doubt}")
    if scenario is not None:
        write_sealed(tracker_toml(outlook), scenario, "ship")
    futures = simulate(outlook, plans, fixers, rule, level, simulation)
    answers = Answers(
        tracker=replace(tracker, cautions=(*tracker.cautions, *doubts)),
        outlook=outlook,
        fixers=fixers,
        rule=rule,
        level=float(level),
        seed=checked_seed(simulation.seed),
        plans=list(zip(plans, futures, strict=True)),
        backtest=backtest_of(tracker, days, fixers, level, simulation) if backtest else None,
    )
    return ShipResult(answers)


def _doubts(outlook: Outlook) -> Iterator[str]:
    """Where the forecast asks more of the tracker than it can give."""
    tracker = outlook.tracker
    if outlook.days > -tracker.start:
        yield (
            f"The date is {outlook.days:,} days ahead, and the history only {-tracker.start:,} "
            "days long, so take the forecast as a rough guide."
        )
    if stuck := neglected(tracker, outlook.regime):
        yield (
            f"The team has long passed over {counted(stuck, 'open bug')} for less urgent ones. "
            "The forecast assumes that it now takes them in turn."
        )
