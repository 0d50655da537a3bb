"""The arguments that several commands share."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer


def whole(text: str) -> int:
    """A count, which may be written as 1e6."""
    with suppress(ValueError):
        if (value := float(text)).is_integer():
            return int(value)
    raise typer.BadParameter(f"{text!r} is not a whole number")


ScenarioArgument = Annotated[
    str,
    typer.Argument(metavar="SCENARIO", help="A scenario file, or the name of a bundled example."),
]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object instead of a summary.")]
Out = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Write tables, pictures and report.html there."),
]
Replications = Annotated[
    int | None,
    typer.Option(
        "--replications", metavar="N", parser=whole, help="How many histories to simulate."
    ),
]
Seed = Annotated[
    int | None,
    typer.Option("--seed", metavar="N", help="The random seed; one is picked if left out."),
]
Engine = Annotated[
    str | None,
    typer.Option(
        "--engine",
        metavar="auto|simpy|ensemble",
        help="auto, the default, takes the faster ensemble engine wherever it applies.",
    ),
]
Workers = Annotated[
    int, typer.Option("--workers", metavar="N", help="How many local processes to use.")
]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."),
]
Target = Annotated[
    float | None,
    typer.Option(
        "--target", "--target-pfd", metavar="PFD", help="Find when each user reaches this pfd."
    ),
]
