"""`relgrow compare`."""

from typing import Any

from relgrow.cli.command import command, show
from relgrow.cli.options import SIMULATION, TARGETS, argument, flag

MEASURING = (
    flag(
        "--measure NAME",
        str,
        "mean, quantile or worst, of the final pfd; time-to-target, or the chance of meeting it; "
        "open bugs; faults found; or a node's gain.",
    ),
    flag("--user NAME", list[str], "Measure this group, not all users. Repeatable."),
    flag("--quantile Q", float, "Over histories: by default 0.95, or 0.5 of a time."),
    *TARGETS,
)


@command(
    argument("SCENARIO...", "Scenario files or bundled examples, the base first.", list[str]),
    flag("--plan CHANGES", list[str], 'Such as "hire: fixing.fixers=3, horizon=90". Repeatable.'),
    *MEASURING,
    *SIMULATION,
)
def compare(source: list[str], plan: list[str] | None = None, **options: Any) -> None:
    """Set plans side by side, and say which is best.

    The plans are several scenarios, or one with each --plan's changes. Each gets 1,000 histories,
    on the same random numbers. The measure is the mean pfd, unless --measure, --target or
    --quantile asks for another.
    """
    from relgrow.studies.compare.changes import parse_plans

    show("compare", *source, plans=parse_plans(plan or ()), **options)
