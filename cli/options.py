"""Declaring a flag in one line, and the flags that several commands share."""

from contextlib import suppress
from inspect import Parameter
from pathlib import Path
from typing import Annotated, Any

import typer

# The flags that are not simply their keywords with hyphens.
RENAMED = {"testers": "--tester", "priors": "--prior", "plans": "--plan"}


def flag(usage: str, kind: Any, text: str, default: Any = None, **more: Any) -> Parameter:
    """The flag that `usage` shows, such as "--date-order dmy|mdy", for the keyword of its name.

    A flag that is not given is None, and the function's own default applies. With `...` as its
    `default` it is required.
    """
    names = [word for word in usage.split() if word.startswith("--")]
    metavar = None if kind is bool else usage.split()[-1]
    declared = typer.Option(*names, metavar=metavar, help=text, show_default=False, **more)
    return Parameter(
        names[0].partition("/")[0].removeprefix("--").replace("-", "_"),
        Parameter.KEYWORD_ONLY,
        default=Parameter.empty if default is ... else default,
        annotation=Annotated[kind | None if default is None else kind, declared],
    )


def argument(metavar: str, text: str, kind: Any = str) -> Parameter:
    """A command's one argument, `source`."""
    declared = Annotated[kind, typer.Argument(metavar=metavar, help=text)]
    return Parameter("source", Parameter.KEYWORD_ONLY, annotation=declared)


def whole(text: str) -> int:
    """A count, which may be written as 1e6."""
    with suppress(ValueError):
        if (value := float(text)).is_integer():
            return int(value)
    raise typer.BadParameter(f"{text!r} is not a whole number")


SCENARIO = argument("SCENARIO", "A scenario file, or the name of a bundled example.")
TARGETS = (
    flag("--target X", float, "The pfd to reach; a failure rate, for a scenario that fit wrote."),
    flag("--target-pfd PFD", float, "A target that is always a pfd."),
    flag("--target-rate RATE", float, "A target that is always one user's failure rate."),
)
LEVEL = flag("--level P", float, "The intervals' probability (0.9).")
OUT = flag("--out DIR", Path, "Write tables, pictures and report.html there.")
JSON = flag("--json", bool, "Print one JSON object instead of a summary.")
SIMULATION = (
    flag("--replications N", int, "How many histories to simulate.", parser=whole),
    flag("--seed N", int, "The random seed; by default a new one."),
    flag("--engine auto|simpy|ensemble", str, "auto takes the faster one that applies."),
    flag("--workers N", int, "How many local processes to use (1)."),
    flag("--scheduler ADDRESS", str, "Run on this Dask cluster instead."),
)
