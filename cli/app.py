"""The entry point: gathers the commands, and turns bad input into one line and status 2."""

import io
import signal
import sys
import warnings
from collections.abc import Sequence
from typing import Annotated

import typer

from relgrow.cli.commands import choose, diversity, examples, fit, pair, run, sweep, testers, verify
from relgrow.cli.terminal import complain
from relgrow.simulator.errors import InputError, InputWarning


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"relgrow {version('relgrow')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Simulate software reliability growth, and hold it against theory and failure logs.

    Start with: relgrow run testers-vs-community --out results
    """


def build_app() -> typer.Typer:
    """The application, with every command in the order of the help."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for command in run, examples, fit, sweep, diversity, testers, pair, choose, verify:
        command.register(app)
    return app


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command with `arguments` (by default the process's own), and exit."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    if arguments is None:
        # Unwind on termination too, so that workers are stopped and scratch files removed.
        signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
        try:
            build_app()(arguments, prog_name="relgrow")
        except InputError as error:
            complain(f"error: {error}")
            sys.exit(2)
