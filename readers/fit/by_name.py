"""Which column holds the failures, if the user or a name says so and the contents agree."""

from dataclasses import replace

import numpy as np

from relgrow.readers.fit import names
from relgrow.readers.fit.by_value import by_values, casre, only_numbers
from relgrow.readers.fit.options import LogOptions
from relgrow.readers.fit.parts import found_column
from relgrow.readers.fit.roles import KINDS, LogRoles, reading, whole_measures
from relgrow.readers.questions import Question, answer
from relgrow.readers.tables import Table
from relgrow.readers.tables.cells import bare, key
from relgrow.readers.tables.events import date_column, is_calendar, lists_items
from relgrow.readers.tables.words import CREATED
from relgrow.simulator.errors import one_of

_SIBLINGS = {
    "gaps": "times",
    "times": "gaps",
    "counts": "cumulative-counts",
    "cumulative-counts": "counts",
}


def assign(table: Table, said: LogOptions) -> LogRoles:
    """The column with the failures, and what it holds."""
    kind = said.kind and one_of("kind", said.kind, KINDS)
    if said.column is not None:
        column = table.require(said.column)
        return LogRoles(kind=kind, column=column) if kind else _by_column(table, column)
    if not kind:
        return _by_names(table) or casre(table) or by_values(table, only_numbers(table, KINDS))
    if kind == "dates":
        return LogRoles(kind=kind, column=dated(table) or only_numbers(table, [kind]))
    named = names.named(table, kind) or names.worded(table, kind)
    named = named or names.numeric(table, _SIBLINGS[kind])
    return LogRoles(kind=kind, column=named or only_numbers(table, [kind]))


def dated(table: Table) -> str | None:
    """The column of the failures' dates, if there is one."""
    try:
        return date_column(table, lambda name: reading("dates", name))
    except Question as question:
        # They may be the first and last days of periods.
        last = question.choices[-1].keywords["column"]
        tallies = [] if lists_items(table) else whole_measures(table)
        counts = (reading("counts", x.name, period_column=last) for x in tallies)
        raise Question(question.problem, [*question.choices, *counts]) from None


def _by_column(table: Table, column: str) -> LogRoles:
    if is_calendar(table, column):
        return LogRoles(kind="dates", column=column)
    for kind in _SIBLINGS:
        if bare(column) in map(key, names.NAMES[kind]) or column == names.worded(table, kind):
            return LogRoles(kind=kind, column=column)
    return by_values(table, column)


def _by_names(table: Table) -> LogRoles | None:
    has_dates = any(is_calendar(table, column.name) for column in table.profiles)
    found = {kind: names.numeric(table, kind) for kind in _SIBLINGS}
    if has_dates:
        # Beside dates, 9:30 is the time of day.
        found = {
            kind: x if x and not table.holds_durations(x) else None for kind, x in found.items()
        }
    for kind in _SIBLINGS:
        if not has_dates or (kind.endswith("counts") and not _lists_faults(table)):
            worded = names.worded(table, kind)
            found[kind] = found[kind] or (None if worded in found.values() else worded)
    gaps, times, counts, totals = found.values()
    counts = counts or (None if totals else found_column(table))
    if counts and key(counts) == "fault" and times:
        # Rsrat's layout: `time` is each row's length, and `indicator` a failure at its end.
        indicator = table.find("indicator")
        if indicator and not table.numbers(counts).any():
            return LogRoles(kind="gaps", column=times, spare=counts)
        if indicator or not table.profile(times).rises:
            return LogRoles(
                kind="counts", column=counts, clock=times, lengths=True, marks=indicator
            )
    if counts and not totals and table.profile(counts).is_serial and (gaps or times):
        counts = None if len(table) > 3 else counts
    if counts:
        return _counts(table, LogRoles(kind="counts", column=counts, check=totals))
    if totals:
        return LogRoles(kind="cumulative-counts", column=totals)
    if times:
        # Beside dates, such a column may be the day of the month, or the hours spent on a fix.
        ordered = table.profile(times).never_falls and len(table.profile(times).tally) > 1
        if ordered and not gaps and bare(times) in names.UNITS_ALONE and (dates := dated(table)):
            problem = f"the failures' times may be in {times!r} or in {dates!r}"
            raise table.question(problem, [reading("times", times), reading("dates", dates)])
        if gaps or ordered or not has_dates:
            # A loose name for the times must not overrule an exact one for the gaps.
            if gaps and times != names.named(table, "times"):
                return _gaps(table, gaps)
            exact = gaps if gaps == names.named(table, "gaps") else None
            return LogRoles(kind="times", column=times, check=exact)
    if gaps:
        return _gaps(table, gaps)
    dates = dated(table)
    return LogRoles(kind="dates", column=dates) if dates else None


def _lists_faults(table: Table) -> bool:
    """Whether the rows are items with a date of creation, or with a count of nothing named."""
    dates = [column.name for column in table.dated]
    unspecific = len(dates) == 1 and bare(names.numeric(table, "counts") or "") == "count"
    return (unspecific or any(map(CREATED.any_in, dates))) and lists_items(table)


def _counts(table: Table, roles: LogRoles) -> LogRoles:
    """Counts by their name, unless each row is an issue, which may count its own occurrences."""
    if _lists_faults(table) and (dates := dated(table)):
        raise table.question(
            f"each row seems to be one fault, so {roles.column!r} may count how often it struck",
            [
                answer(f"each row is one fault, found on {dates!r}", column=dates, kind="dates"),
                reading("counts", roles.column, period_column=dates),
            ],
        )
    counts = table.profile(roles.column)
    for other in () if roles.check else table.profiles:
        if other.is_whole and np.array_equal(np.cumsum(counts.numbers), other.numbers):
            return roles
        if other.is_whole and np.array_equal(np.cumsum(other.numbers), counts.numbers):
            return replace(roles, kind="cumulative-counts") if len(table) > 3 else roles
    return replace(roles, may_be_total=not roles.check)


def _gaps(table: Table, gaps: str) -> LogRoles:
    column = table.profile(gaps)
    if len(table) >= 8 and column.never_falls and len(column.tally) > 1:
        problem = f"{gaps!r} never falls, so it may not hold gaps"
        others = whole_measures(table) if column.rises else []
        counts = [reading("counts", x.name, period_column=gaps) for x in others if x is not column]
        raise table.question(problem, [reading("times", gaps), reading("gaps", gaps), *counts])
    return LogRoles(kind="gaps", column=gaps)
