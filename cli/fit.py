"""`relgrow fit`."""

from pathlib import Path
from typing import Any

from relgrow.cli.command import command, show
from relgrow.cli.options import LEVEL, argument, flag
from relgrow.cli.reading import FAILURE_LOG, TABLE
from relgrow.simulator.errors import InputError


@command(
    argument("LOG", "A file of failures' times, gaps, counts or dates; try failure-log."),
    flag("--period T", float, "Forecast the failures in this much time (a tenth of the log)."),
    flag("--mission T", float, "Give the chance of no failure in this time (the mean gap)."),
    flag("--target RATE", float, "Give the testing needed to reach this rate (half today's)."),
    LEVEL,
    flag("--first K", int, "Judge predictions from failure K on; for counts, from period K."),
    flag("--scenario FILE", Path, "Write the forecast as a scenario, to run and edit."),
    flag("--replay", bool, "Make that scenario replay the log, by Littlewood's model."),
    *FAILURE_LOG,
    *TABLE,
)
def fit(source: str, **options: Any) -> None:
    """Fit growth models to a failure log, judge their predictions, and forecast."""
    if options.get("replay") and options.keys().isdisjoint({"scenario", "out"}):
        raise InputError("--replay is about the scenario, so it needs --scenario FILE or --out DIR")
    show("fit", source, **options)
