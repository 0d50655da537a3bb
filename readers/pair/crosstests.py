"""Reading the results of running the same tests on several products: counts, or a bug log."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from relgrow.analysis.pair.buglog import COUNT_COLUMNS, LOG_COLUMNS, BugLog
from relgrow.readers.pair.buglog import filled, read_bug_log
from relgrow.readers.tables.cells import spelt_alike
from relgrow.readers.tables.options import DETECT
from relgrow.scenarios.bundled import locate
from relgrow.scenarios.tables import Table, TableOptions, read_table
from relgrow.simulator.errors import InputError, InputWarning

# Whole numbers stay exact as floats a little beyond this.
LARGEST_COUNT = 1e15


@dataclass(frozen=True, kw_only=True, eq=False)
class CrossTests:
    """How often each pair of products failed, alone and together.

    Attributes:
        source: The file's name.
        counts: A row per pair and partition, with the columns `a`, `b`, `partition`, `demands`,
            `only_a`, `only_b` and `both`. A pair's products are in the same order in all its rows.
        notes: How the file was understood.
        log: The reports that the counts were made from, if the file is a bug log.
        where: The file and row of each row of `counts`, for messages.
    """

    source: str
    counts: pd.DataFrame
    notes: tuple[str, ...] = ()
    log: BugLog | None = None
    where: tuple[str, ...] = ()


def read_cross_tests(source: str | Path, options: TableOptions = DETECT) -> CrossTests:
    """Read a table of counts or a bug log, from a file or a bundled example."""
    expected = (*COUNT_COLUMNS, *LOG_COLUMNS)
    return cross_tests(read_table(locate(source, ".csv"), options, expect=expected))


def cross_tests(table: Table, other_layout: str = "") -> CrossTests:
    """The counts or the bug log in `table`. `other_layout` is what else the caller would take."""
    if _is_log(table, other_layout):
        log, notes = read_bug_log(table)
        counts = log.counts()
        where = (table.source,) * len(counts)
    else:
        log, notes, counts = None, [], _read_counts(table)
        where = tuple(map(table.where, range(len(table))))
    return CrossTests(
        source=table.source, counts=counts, notes=(*table.notes, *notes), log=log, where=where
    )


def _is_log(table: Table, other_layout: str) -> bool:
    # Columns called a and b say nothing: they may be a log's products.
    of_counts = sum(table.find(name) is not None for name in COUNT_COLUMNS[2:])
    of_log = sum(table.find(name) is not None for name in LOG_COLUMNS)
    if of_counts < 1 + bool(other_layout) and not of_log:
        raise InputError(
            f"{table.source}: expected {other_layout}a table of counts (columns"
            f" {', '.join(COUNT_COLUMNS)}) or a bug log (fault, reported_in and a column per"
            f" product), but the columns are {', '.join(map(repr, table.columns[:12]))}"
        )
    return of_log == len(LOG_COLUMNS) or of_log > of_counts


def _read_counts(table: Table) -> pd.DataFrame:
    columns = [table.require(name) for name in COUNT_COLUMNS]
    names = spelt_alike([filled(table, column) for column in columns[:3]])
    numbers = [whole_numbers(table, column) for column in columns[3:]]
    note_unused(table, columns)
    first_order: dict[frozenset[str], str] = {}
    seen: dict[tuple[str, str, str], int] = {}
    rows = []
    for index, (a, b, partition, demands, only_a, only_b, both) in enumerate(
        zip(*names, *numbers, strict=True)
    ):
        if a == b:
            raise InputError(f"{table.where(index)}: a and b are both {a!r}; they must differ")
        if only_a + only_b + both > demands:
            raise InputError(
                f"{table.where(index)}: only_a + only_b + both is {only_a} + {only_b} + {both}"
                f" = {only_a + only_b + both}, which is more than the {demands} demands"
            )
        if first_order.setdefault(frozenset((a, b)), a) != a:
            a, b, only_a, only_b = b, a, only_b, only_a
        earlier = seen.setdefault((a, b, partition), index)
        if earlier != index:
            raise InputError(
                f"{table.where(index)}: the pair {a!r}, {b!r} already has a row for the partition"
                f" {partition!r} ({table.where(earlier)})"
            )
        rows.append((a, b, partition, demands, only_a, only_b, both))
    return pd.DataFrame(rows, columns=list(COUNT_COLUMNS))


def whole_numbers(table: Table, column: str) -> list[int]:
    """A column of demands or failures."""
    return [int(value) for value in table.counts(column, LARGEST_COUNT)]


def note_unused(table: Table, used: Sequence[str | None]) -> None:
    """Note the other columns, and warn of one that looks as if it should have mattered."""
    for column in table.note_unused(used):
        if column == table.find("weight", "weights", "share"):
            message = f"{table.source}: the column {column!r} is not used; choose takes --weights"
            warnings.warn(message, InputWarning, stacklevel=5)
