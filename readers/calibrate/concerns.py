"""The ways in which a column that is not used could change what the reports say."""

import numpy as np

from relgrow.analysis.wording import quoted
from relgrow.readers.calibrate.doubts import BY_DATE
from relgrow.readers.calibrate.names import CLOCK, DUPLICATE, FAULT
from relgrow.readers.calibrate.roles import ReportRoles
from relgrow.readers.questions import Doubt, Finding, Question, answer
from relgrow.readers.tables import Column, Table
from relgrow.readers.tables.account import Concern, harmless, other_issues, repeated_rows
from relgrow.readers.tables.cells import YES
from relgrow.readers.tables.dates import is_date
from relgrow.readers.tables.events import run_results
from relgrow.readers.tables.words import LATER, Words

_OTHER_AMOUNT = Words(
    "users people installs duration seconds ms size memory uptime attempt* retry retries "
    "min minutes dauer task reopen*"
)


def concerns_of(roles: ReportRoles) -> list[Concern]:
    """The concerns, the gravest first."""

    def counts(table: Table, column: Column) -> Finding:
        if not (column.is_measure and column.is_whole) or column.name in table.filtered:
            return None
        if roles.count or roles.across or _OTHER_AMOUNT.any_in(column.name):
            return None
        if np.nanmin(column.numbers) > 5 or (FAULT[0] | CLOCK | DUPLICATE).any_in(column.name):
            return None
        if roles.fault and _describes_fault(table, column) and _often(table.profile(roles.fault)):
            return None
        if is_date(column.name) and not column.name.isdigit():
            raise table.error(f"has a column for each date, such as {column.name!r}; {BY_DATE}")
        use = answer("each row stands for that many reports", count_column=column.name)
        problem = f"{column.name!r} holds whole numbers, which may be counts"
        return table.question(problem, [use, harmless(table, column, "each row is one report")])

    def ticks(table: Table, column: Column) -> Question | None:
        if not (roles.fault and roles.group and column.holds_flags) or roles.count or roles.date:
            return None
        sizes = [len(table.profile(name).tally) for name in (roles.fault, roles.group)]
        yes = YES & column.tally.keys()
        if len(yes) != 1 or len(column.tally) < 2 or column.name in table.filtered:
            return None
        if len(table) != sizes[0] * sizes[1]:
            return None
        only = answer("it says who met it", where=[*table.conditions, f"{column.name}={min(yes)}"])
        problem = f"every group has a row for every fault, so {column.name!r} may mark the reports"
        return table.question(problem, [only, harmless(table, column, "all count")])

    def groups(table: Table, column: Column) -> Doubt | None:
        grouped = roles.across or (roles.group and len(table.profile(roles.group).tally) > 1)
        if grouped or column.name in table.filtered or not column.is_label:
            return None
        if column.content != "text" or len(column.tally) > 50 or _describes_fault(table, column):
            return None
        use = answer("it names the groups", group_column=column.name)
        problem = f"all reports were taken as one group's, but {column.name!r} sorts them"
        return table.doubt(problem, [use, harmless(table, column, "it does not")])

    def dates(table: Table, column: Column) -> Doubt | None:
        if column.content != "dates" or LATER.any_in(column.name) or roles.fixed or not roles.date:
            return None
        if not _describes_fault(table, column) or len(column.tally) == 1:
            return None
        use = answer("they are the dates of the fixes", fixed_column=column.name)
        problem = f"{column.name!r} has a date for each fault, but was not used"
        return table.doubt(problem, [use, harmless(table, column, "they are not")])

    def _describes_fault(table: Table, column: Column) -> bool:
        return table.profile(roles.fault or column.name).determines(column)

    return [_passes, ticks, counts, other_issues, _duplicates, groups, dates, repeated_rows]


def _often(faults: Column) -> bool:
    return len(faults.cells) > max(3 * len(faults.tally), 30)


def _passes(table: Table, column: Column) -> Question | None:
    """A log of test runs has rows that are no failures."""
    if (results := run_results(column)) is None:
        return None
    passed = sorted(results[1], key=lambda value: -column.tally[value])
    where = [*table.conditions, f"{column.name}!={'|'.join(passed)}"]
    return table.question(
        f"{column.name!r} is {quoted(passed)} in some rows",
        [answer("those are no failures", where=where), harmless(table, column, "every row counts")],
    )


def _duplicates(table: Table, column: Column) -> Doubt | None:
    if not DUPLICATE.any_in(column.name):
        return None
    return table.doubt(
        f"{column.name!r} was not used, so duplicates count as one fault only "
        "where they have the same name",
        [harmless(table, column, "they have")],
    )
