"""`relgrow calibrate`."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from relgrow.cli.command import command, show
from relgrow.cli.named import numbers_by_name
from relgrow.cli.options import LEVEL, argument, flag
from relgrow.cli.reading import TABLE, WHERE
from relgrow.simulator.errors import InputError


@command(
    argument("REPORTS", "A row for each report, or faults × groups; try crash-reports."),
    flag("--usage GROUP=N,…|FILE", list[str], "Each group's demands. Else rates are relative."),
    flag("--ahead X", float, "Forecast X times the use, or the time, so far (1)."),
    flag("--min-count K", int, "The table leaves out faults with under K reports (1)."),
    LEVEL,
    flag("--scenario FILE", Path, "Write a scenario from the estimates, to run and edit."),
    flag("--fixed dated|none|all|NAME,…", str, "The faults that it takes as fixed (dated)."),
    flag("--seed N", int, "The random seed (0)."),
    flag("--fault-column NAME", str, "The column that names the fault."),
    flag("--group-column NAME", str, "The column that names the group."),
    flag("--count-column NAME", str, "The column with the number of reports in a row."),
    flag("--date-column NAME", str, "The column with the reports' dates."),
    flag("--fixed-column NAME", str, "The column with the dates of the fixes."),
    WHERE,
    flag("--start T", str, "When the period began (at the first report)."),
    flag("--end T", str, "When it ended (at the last report)."),
    *TABLE,
)
def calibrate(source: str, **options: Any) -> None:
    """Estimate each group's rate of each fault, and what is unseen, from repeated reports."""
    if "fixed" in options and options.keys().isdisjoint({"scenario", "out"}):
        raise InputError("--fixed is about the scenario, so it needs --scenario FILE or --out DIR")
    if usage := options.pop("usage", None):
        is_file = len(usage) == 1 and ("=" not in usage[0] or os.path.isfile(usage[0]))  # noqa: PTH113
        options["usage"] = usage[0] if is_file else numbers_by_name("--usage", usage)
        if is_file and not os.path.isfile(usage[0]):  # noqa: PTH113
            with suppress(ValueError):
                options["usage"] = float(usage[0])
    show("calibrate", source, **options)
