"""`relgrow ship`."""

from pathlib import Path
from typing import Any

from relgrow.cli.command import command, show
from relgrow.cli.options import LEVEL, SIMULATION, argument, flag
from relgrow.cli.reading import TABLE, WHERE


@command(
    argument("EXPORT", "From Jira, GitHub, GitLab, Bugzilla or Azure DevOps; try bug-tracker."),
    flag("--date D", str, "The day at whose end to count the open bugs.", ...),
    flag("--as-of D", str, "Use nothing after this day (the last date in the file)."),
    flag("--allow PRIORITY=N,…", list[str], "The rule for being ready, such as Highest=0,all=50."),
    flag("--fixers N", int, "How many people fix bugs today."),
    flag("--what-if fixers=N|testing=X", list[str], "Another plan to set beside it. Repeatable."),
    LEVEL,
    flag("--backtest/--no-backtest", bool, "Try the same forecast from earlier dates (yes)."),
    flag("--scenario FILE", Path, "Write the scenario, to run and edit."),
    WHERE,
    flag("--priorities A,B,…", str, "Unusual priorities in order, the most urgent first."),
    flag("--priority-column NAME", str, "The column with the priorities, or with labels."),
    flag("--created-column NAME", str, "The column with the dates of creation."),
    flag("--resolved-column NAME", str, "The column with the dates of closing."),
    flag("--closed COLUMN=VALUE", list[str], "The rows that are closed, if the words are unusual."),
    *TABLE,
    *SIMULATION,
)
def ship(source: str, **options: Any) -> None:
    """Forecast the bugs open on a date, and the chance of being ready, from a tracker's export."""
    show("ship", source, **options)
