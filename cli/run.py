"""`relgrow run`."""

from typing import Any

from relgrow.cli.command import command, show
from relgrow.cli.options import SCENARIO, SIMULATION, TARGETS, flag
from relgrow.simulator.errors import InputError, option


@command(
    SCENARIO,
    *TARGETS,
    flag("--count-failures", bool, "Count failures on the ensemble engine too."),
    flag("--save-histories", bool, "Write histories.csv: every history's outcome."),
    flag("--event-log", bool, "Write events.csv: one history in full."),
    flag("--bug-log", bool, "Write bug-log.csv: one history, for relgrow pair."),
    *SIMULATION,
)
def run(source: str, **options: Any) -> None:
    """Simulate a scenario, compare it with theory, and plot its growth.

    It simulates 1,000 histories unless told otherwise. Give the run.json of an earlier run as
    SCENARIO to repeat that run.
    """
    for file in "save_histories", "event_log", "bug_log":
        if options.get(file) and "out" not in options:
            raise InputError(f"{option(file)} writes a file, so it needs --out DIR")
    show("run", source, **options)
