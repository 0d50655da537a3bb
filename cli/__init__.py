"""The `relgrow` command."""

from relgrow.cli.app import main

__all__ = ["main"]
