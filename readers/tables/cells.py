"""Rows of cells as a file holds them, before anything is known of their meaning."""

import datetime
import numbers
import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from relgrow.readers.questions import Question, answer
from relgrow.readers.tables.dates import is_date
from relgrow.readers.tables.numbers import Duration, Stored, is_duration, is_number
from relgrow.simulator.errors import InputError, option

MOST_ROWS = 2_000_000
MOST_CELLS = 25_000_000
YES = frozenset(("yes", "y", "true", "t", "1", "1.0", "1,0"))
NO = frozenset(("no", "n", "false", "f", "0", "0.0", "0,0"))
DASHES = frozenset(("", "-", "–", "—"))  # what people write for nothing
Row = tuple[str, ...]
LEGEND = re.compile(r"col(?:umn)?\s*(\d+)\s*[:=]\s*(.+)", re.I)
CAPTION = re.compile(r"\s*(?:table(?:au)?|tabelle|tabla|tab\.) [\dIVX]+\b", re.I)
_DIGIT = re.compile(r"\d")


class Merge(NamedTuple):
    """Merged cells: the numbers of their first and last rows, and the columns' positions."""

    top: int
    bottom: int
    left: int
    right: int


@dataclass(frozen=True, kw_only=True)
class Grid:
    """A file's rows that are not empty. `lines` holds their numbers as the user sees them."""

    source: str
    rows: list[tuple[str, ...]]
    lines: list[int]
    separator: str | None = None  # None for a workbook
    comments: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    header: tuple[str, ...] | None = None  # if the format states it; it is then not among `rows`
    all_data: bool = False  # whether no row can be a total or a comment
    merged: Sequence[Merge] = ()
    lists: frozenset[str] = frozenset()  # the columns whose cells are lists


def as_text(value: object) -> str:
    """A typed value as a cell, written so that it can be read in one way only."""
    if value is None or isinstance(value, bool):
        return "" if value is None else str(value).lower()
    if isinstance(value, numbers.Real):
        return Stored(str(value).removesuffix(".0"))
    if isinstance(value, datetime.timedelta):
        return Duration(value / datetime.timedelta(seconds=1))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return unicodedata.normalize("NFC", str(value)).strip()


def key(name: str) -> str:
    """A name without the case, spaces, hyphens and underscores by which spellings differ."""
    return re.sub(r"[\s_-]+", "", name).casefold()


def bare(name: str) -> str:
    """The key of a column's name without a unit in brackets: `Time (s)` gives `time`."""
    return key(re.sub(r"\s*[(\[][^()\[\]]*[)\]]$", "", name))


def is_value(cell: str) -> bool:
    """Whether `cell` is a number or a date, and so is unlikely to be a column's name."""
    if not _DIGIT.search(cell, 0, 60):
        return False
    return is_number(cell) or is_date(cell) or is_duration(cell)


def chosen_table(source: str, places: Sequence[str], wanted: int | None) -> int:
    """The index of the `wanted` one of a file's tables, each of which has its place described."""
    if wanted is None and len(places) > 1:
        choices = [answer(f"it {x}", table=number) for number, x in enumerate(places[:20], 1)]
        raise Question(f"{source}: has {len(places)} tables, and any may be the one meant", choices)
    if wanted is not None and not 1 <= wanted <= len(places):
        raise InputError(f"{source}: {option('table', wanted)} is not among its {len(places)}")
    return (wanted or 1) - 1


def check_size(source: str, rows: int, cells: int) -> None:
    """Refuse a table that has grown past the limits."""
    for count, most, what in (rows, MOST_ROWS, "rows"), (cells, MOST_CELLS, "cells"):
        if count > most:
            raise InputError(f"{source}: has more than the limit of {most:,} {what}")


def without_slips(name: str) -> str:
    """A name without its case, the width of its letters and spaces, or a last full stop."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removesuffix(".")


def spelt_alike(columns: list[list[str]]) -> list[list[str]]:
    """Names that differ only by slips of typing take the spelling that comes first in the file."""
    spellings: dict[str, str] = {}
    for row in zip(*columns, strict=True):
        for name in row:
            spellings.setdefault(without_slips(name), name)
    return [[spellings[without_slips(name)] for name in column] for column in columns]


def filled_on(cells: Iterable[str]) -> list[str]:
    """The cells, with each empty one as the last that was not."""
    last = ""
    return [last := cell or last for cell in cells]
