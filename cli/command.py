"""What every command does: call its function with the flags as keywords, and show the result."""

import inspect
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from relgrow.analysis.wording import printable
from relgrow.cli.options import JSON, OUT
from relgrow.cli.terminal import progress_bar
from relgrow.readers.inputs import reserving

Command = Callable[..., None]


def command(*flags: inspect.Parameter) -> Callable[[Command], Command]:
    """Give a command these flags, with --out and --json. It gets those that the user gave."""

    def decorate(function: Command) -> Command:
        def given(**options: Any) -> None:
            function(**{key: value for key, value in options.items() if value is not None})

        every = [*flags, OUT, JSON]
        given.__name__, given.__doc__ = function.__name__, function.__doc__
        given.__signature__ = inspect.Signature(every)  # type: ignore[attr-defined]
        given.__annotations__ = {each.name: each.annotation for each in every}
        return given

    return decorate


def show(
    name: str, *arguments: Any, out: Path | None = None, json: bool = False, **options: Any
) -> Any:
    """Call `relgrow.<name>`, write its folder if one is asked for, and print it."""
    from relgrow.report.data import json_text
    from relgrow.report.folder import check_writable, in_the_way

    function = getattr(import_module("relgrow"), name)
    signature, reserved = inspect.signature(function), []
    if out is not None:
        check_writable(out)
        reserved = in_the_way(out, signature.return_annotation._file_names.split())
    with reserving(reserved), progress_bar("Working") as progress:
        if "progress" in signature.parameters:
            options["progress"] = progress
        result = function(*arguments, **options)
        if out is not None:
            result = result._within(out)
            result.save(out)
    if json:
        sys.stdout.write(json_text(result._data()))
        return result
    from relgrow.report.terminal import print_report

    print_report(result._report())
    if out is not None:
        print(printable(f"\nWrote {out / 'report.html'}, with its tables and pictures beside it."))
    return result
