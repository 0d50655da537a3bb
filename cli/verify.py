"""`relgrow verify`."""

from typing import Any

import typer

from relgrow.cli.command import command, show
from relgrow.cli.options import SIMULATION


@command(*SIMULATION)
def verify(**options: Any) -> None:
    """Check this installation against theory and the papers' tables.

    It checks both engines, unless --engine names one, and exits with status 1 if a check fails.
    """
    if not show("verify", **options).passed:
        raise typer.Exit(1)
