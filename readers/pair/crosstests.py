"""Reading the results of running the same tests on several products: counts, or a bug log."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from relgrow.analysis.choose.system.outcomes import Outcomes
from relgrow.analysis.pair.buglog import COUNT_COLUMNS, LOG_COLUMNS, BugLog
from relgrow.readers.pair.buglog import read_bug_log
from relgrow.readers.questions import Doubt
from relgrow.readers.results.reading import (
    LAYOUTS,
    ResultSource,
    reporting_column,
    results_or_table,
)
from relgrow.readers.results.verdicts import AS_IT_IS, ResultOptions
from relgrow.readers.tables import Column, Table, TableOptions
from relgrow.readers.tables.account import account_for, unexplained
from relgrow.readers.tables.cells import key, spelt_alike
from relgrow.readers.tables.options import DETECT
from relgrow.readers.tables.words import BUG, ID, NUMBER, Words
from relgrow.simulator.errors import InputError, option

# Whole numbers stay exact as floats a little beyond this.
LARGEST_COUNT = 1e15
_FAULT = BUG | ID | NUMBER | Words("issue ticket report")


@dataclass(frozen=True, kw_only=True, eq=False)
class CrossTests:
    """How often each pair of products failed, alone and together.

    Attributes:
        source: The file's name.
        counts: A row per pair and partition, with the columns `a`, `b`, `partition`, `demands`,
            `only_a`, `only_b` and `both`. A pair's products are in the same order in all its rows.
        notes: How the file was understood.
        log: The reports that the counts were made from, if the file is a bug log.
        outcomes: Or the test results, of which each failure counts as a report.
        where: The file and row of each row of `counts`, for messages.
    """

    source: str
    counts: pd.DataFrame
    notes: tuple[str, ...] = ()
    log: BugLog | None = None
    outcomes: Outcomes | None = None
    where: tuple[str, ...] = ()


def read_cross_tests(
    source: ResultSource, options: TableOptions = DETECT, said: ResultOptions = AS_IT_IS
) -> CrossTests:
    """Read a table of counts, a bug log, or test results."""
    found = results_or_table(source, options, said, expect=(*COUNT_COLUMNS, *LOG_COLUMNS))
    if isinstance(found, Table):
        return cross_tests(found)
    counts = found.paired().own_counts()
    return CrossTests(source=found.source, counts=counts, notes=found.notes, outcomes=found)


def of_products(tests: CrossTests, said: ResultOptions) -> pd.DataFrame:
    """The counts of the pairs among the products that were asked for."""
    counts = tests.counts
    names = said.chosen(list(dict.fromkeys([*counts["a"], *counts["b"]])))
    counts = counts[counts["a"].isin(names) & counts["b"].isin(names)]
    if counts.empty:
        raise InputError(
            f"{option('products')}: {tests.source} has no pair among {', '.join(names)}"
        )
    return counts


def cross_tests(table: Table, other_layout: str = "") -> CrossTests:
    """The counts or the bug log in `table`. `other_layout` is what else the caller would take."""
    table = _with_log_names(table)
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


def _with_log_names(table: Table) -> Table:
    """A bug log may call its faults, and the products that they were reported in, otherwise."""
    if (reporter := table.find("reported_in") or reporting_column(table)) is None:
        return table
    named = (x for x in table.columns if x != reporter and _FAULT.make_up(x))
    for role, name in zip(LOG_COLUMNS, (next(named, None), reporter), strict=True):
        if name and not table.find(role):
            table.note(f"{name!r} was taken for the column {role}.")
            table = table.with_column(role, table.text(name), without=[name])
    if not table.find("fault") and key(reporter) != "reportedin":
        table.note("No column names the faults, so each row was taken for a different one.")
        table = table.with_column("fault", table.row_names)
    return table


def _is_log(table: Table, other_layout: str) -> bool:
    # Columns called a and b say nothing: they may be a log's products.
    of_counts = sum(table.find(name) is not None for name in COUNT_COLUMNS[2:])
    of_log = sum(table.find(name) is not None for name in LOG_COLUMNS)
    if of_counts < 1 + bool(other_layout) and not of_log:
        raise table.error(
            f"expected {other_layout}{LAYOUTS}, a table of counts (columns"
            f" {', '.join(COUNT_COLUMNS)}) or a bug log (fault, reported_in and a column per"
            f" product), but the columns are {', '.join(map(repr, table.columns[:12]))}"
        )
    return of_log == len(LOG_COLUMNS) or of_log > of_counts


def _read_counts(table: Table) -> pd.DataFrame:
    columns = [table.require(name) for name in COUNT_COLUMNS]
    names = spelt_alike([table.names(column) for column in columns[:3]])
    numbers = [whole_numbers(table, column) for column in columns[3:]]
    account_for_counts(table, columns)
    first_order: dict[frozenset[str], str] = {}
    seen: dict[tuple[str, str, str], int] = {}
    rows = []
    for index, (a, b, partition, demands, only_a, only_b, both) in enumerate(
        zip(*names, *numbers, strict=True)
    ):
        if a == b:
            raise table.at(index).error(f"a and b are both {a!r}; they must differ")
        if only_a + only_b + both > demands:
            raise table.at(index).error(
                f"only_a + only_b + both is {only_a} + {only_b} + {both}"
                f" = {only_a + only_b + both}, which is more than the {demands} demands"
            )
        if first_order.setdefault(frozenset((a, b)), a) != a:
            a, b, only_a, only_b = b, a, only_b, only_a
        earlier = seen.setdefault((a, b, partition), index)
        if earlier != index:
            raise table.at(index).error(
                f"the pair {a!r}, {b!r} already has a row for the partition"
                f" {partition!r} ({table.where(earlier)})"
            )
        rows.append((a, b, partition, demands, only_a, only_b, both))
    return pd.DataFrame(rows, columns=list(COUNT_COLUMNS))


def whole_numbers(table: Table, column: str) -> list[int]:
    """A column of demands or failures."""
    return [int(value) for value in table.counts(column, LARGEST_COUNT)]


def account_for_counts(table: Table, used: Sequence[str | None]) -> None:
    """Account for the columns of a table of counts."""
    account_for(table, dict.fromkeys(used, "is part of the counts"), _weights, unexplained)


def _weights(table: Table, column: Column) -> Doubt | None:
    if column.name != table.find("weight", "weights", "share"):
        return None
    unused = f"the column {column.name!r} is not used; choose takes {option('weights')}"
    return table.doubt(unused)
