"""The entry point: gathers the commands, and turns bad input into one line and status 2."""

import atexit
import gc
import os
import signal
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from typing import Annotated

import typer

from relgrow.cli.options import RENAMED
from relgrow.cli.overview import Overview
from relgrow.cli.streams import guarded_output
from relgrow.cli.terminal import complain
from relgrow.simulator.errors import FLAGS, InputError, InputWarning

# Each command has a module of its name, which is loaded only if it may be needed.
_COMMANDS = "app run examples ship fit compare sweep diversity testers calibrate pair choose verify"
_GROUPS = {
    "testers": ("Spend a budget of test demands best.", "profile mix"),
    "choose": (
        "Choose the best fault-tolerant system, product or pair, or the cheapest modules.",
        "system single pair modules",
    ),
}


def _show_version(asked: bool) -> None:
    if asked:
        print(f"relgrow {import_module('relgrow').__version__}")
        raise typer.Exit


_VERSION = typer.Option(
    "--version", callback=_show_version, is_eager=True, help="Show the version."
)


def _root(version: Annotated[bool, _VERSION] = False) -> None:
    """Tell when software will be reliable enough, and for whom.

    Try: relgrow run testers-vs-community --out results

    relgrow COMMAND --help gives each command's options.
    """


def _add(app: typer.Typer, name: str) -> None:
    module = import_module(f"relgrow.cli.{name}")
    if name not in _GROUPS:
        app.command()(getattr(module, name))
        return
    summary, members = _GROUPS[name]
    group = typer.Typer(help=summary, no_args_is_help=True, rich_markup_mode=None)
    for each in (getattr(module, member) for member in members.split()):
        group.command(short_help=each.__doc__.partition("\n")[0])(each)
    app.add_typer(group, name=name)


def build_app(arguments: Sequence[str] = ()) -> typer.Typer:
    """The application: with the command that `arguments` begin with, or else with all."""
    app = typer.Typer(
        cls=Overview,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    names = _COMMANDS.split()
    for name in [word for word in arguments[:1] if word in names] or names:
        _add(app, name)
    return app


def _show_warning(message: Warning | str, *_: object, **__: object) -> None:
    """Only our own warnings tell a user something."""
    if isinstance(message, InputWarning):
        complain(f"warning: {message}")


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command with `arguments` (by default the process's own), and exit."""
    if arguments is None:
        # Unwind on termination too, so that workers are stopped and scratch files removed.
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
        # A notebook names its own backend, which may not be installed here. We need none.
        os.environ["MPLBACKEND"] = "agg"
        # Imports make many objects and no garbage, and at the exit none need be looked for.
        gc.set_threshold(20_000)
        atexit.register(gc.freeze)
    in_python = FLAGS.set(RENAMED)
    try:
        with warnings.catch_warnings(), guarded_output():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = _show_warning
            app = build_app(sys.argv[1:] if arguments is None else arguments)
            app(arguments, prog_name="relgrow")
    except (InputError, MemoryError) as error:
        short = "there is not enough memory; try a smaller input, or fewer points or replications"
        complain(f"error: {short if isinstance(error, MemoryError) else error}")
        sys.exit(2)
    finally:
        FLAGS.reset(in_python)
