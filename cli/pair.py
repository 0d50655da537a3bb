"""`relgrow pair`."""

from pathlib import Path
from typing import Any

from relgrow.cli.choose import FILES, RESULTS
from relgrow.cli.command import command, show
from relgrow.cli.named import number, numbers_by_name
from relgrow.cli.options import flag
from relgrow.cli.reading import TABLE


@command(
    FILES,
    flag("--confidence P", float, "That of the upper bounds on β (0.9)."),
    flag("--rate PRODUCT=RATE", list[str], "Its own rate in your use, for the node's. Repeatable."),
    flag("--usage [PRODUCT=]AMOUNT", list[str], "Usage so far, in the log's unit. Repeatable."),
    flag("--installed-base FILE", Path, "Dated counts of copies, for a dated log."),
    flag("--end DATE", str, "The last day of observation, for a dated log."),
    flag("--within AMOUNT", list[float], "Give the node's chance of lasting so long. Repeatable."),
    flag("--scenario FILE", Path, "Write the first pair as a scenario, to run and edit."),
    flag("--seed N", int, "That of the scenario's draws (0)."),
    *RESULTS,
    *TABLE,
)
def pair(source: list[str], **options: Any) -> None:
    """Estimate from bug reports or test results what a second, different product buys.

    Try: relgrow pair sql-servers, or relgrow pair simulated-bugs
    """
    options["rate"] = numbers_by_name("--rate", options.get("rate", ()))
    if usage := options.pop("usage", None):
        bare = len(usage) == 1 and "=" not in usage[0]
        options["usage"] = number("--usage", *usage) if bare else numbers_by_name("--usage", usage)
    show("pair", source, **options)
