"""The `relgrow` command."""

from relgrow.cli.entry import main

__all__ = ["main"]
