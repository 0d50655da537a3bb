"""Rows of cells as a file holds them, before anything is known of their meaning."""

import re
from dataclasses import dataclass

from relgrow.readers.tables.dates import is_date
from relgrow.readers.tables.numbers import is_number
from relgrow.simulator.errors import InputError

MOST_ROWS = 2_000_000
MOST_CELLS = 25_000_000
YES = frozenset(("yes", "y", "true", "t", "1", "1.0", "1,0"))
NO = frozenset(("no", "n", "false", "f", "0", "0.0", "0,0"))


@dataclass(frozen=True, kw_only=True)
class Grid:
    """A file's rows that are not empty. `lines` holds their numbers as the user sees them."""

    source: str
    rows: list[tuple[str, ...]]
    lines: list[int]
    separator: str | None = None  # None for a workbook
    comments: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()


def key(name: str) -> str:
    """A name without the case, spaces, hyphens and underscores by which spellings differ."""
    return re.sub(r"[\s_-]+", "", name).casefold()


def is_value(cell: str) -> bool:
    """Whether `cell` is a number or a date, and so is unlikely to be a column's name."""
    return is_number(cell) or is_date(cell)


def check_size(source: str, rows: int, cells: int) -> None:
    """Refuse a table that has grown past the limits."""
    for count, most, what in (rows, MOST_ROWS, "rows"), (cells, MOST_CELLS, "cells"):
        if count > most:
            raise InputError(f"{source}: has more than the limit of {most:,} {what}")


def spelt_alike(columns: list[list[str]]) -> list[list[str]]:
    """Names that differ only in case take the spelling that comes first in the file."""
    spellings: dict[str, str] = {}
    for row in zip(*columns, strict=True):
        for name in row:
            spellings.setdefault(name.casefold(), name)
    return [[spellings[name.casefold()] for name in column] for column in columns]
