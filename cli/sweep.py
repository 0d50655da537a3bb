"""`relgrow sweep`."""

from typing import Any

from relgrow.cli.command import command, show
from relgrow.cli.compare import MEASURING
from relgrow.cli.options import SCENARIO, SIMULATION, flag


@command(
    SCENARIO,
    flag("--vary KEY=V1,V2,…", list[str], "Such as users.beta.count=10,100. Repeatable.", ...),
    *MEASURING,
    *SIMULATION,
)
def sweep(source: str, vary: list[str], **options: Any) -> None:
    """Vary some of a scenario's keys, and compare one measure.

    Every combination of values gets 1,000 histories, on the same random numbers. The measure is
    the mean pfd, unless --measure, --target or --quantile asks for another.
    """
    from relgrow.studies.sweep.vary import parse_vary

    show("sweep", source, parse_vary(vary), **options)
