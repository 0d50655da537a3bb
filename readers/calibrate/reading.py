"""From a file or a DataFrame to `Reports`."""

import re
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from relgrow.analysis.calibrate.reports import Reports
from relgrow.analysis.wording import counted, quoted
from relgrow.readers.calibrate.concerns import concerns_of
from relgrow.readers.calibrate.doubts import total_group, warn_of_doubts
from relgrow.readers.calibrate.names import BLANKS, MARKS
from relgrow.readers.calibrate.naming import prepared
from relgrow.readers.calibrate.options import ReportOptions
from relgrow.readers.calibrate.pivot import nesting_of, unnested
from relgrow.readers.calibrate.roles import ReportRoles, find_roles
from relgrow.readers.calibrate.times import Period
from relgrow.readers.questions import answer
from relgrow.readers.tables import Table, TableOptions, TableSource, read_table
from relgrow.readers.tables.account import account_for
from relgrow.readers.tables.events import is_calendar
from relgrow.readers.tables.filters import rows_where
from relgrow.readers.tables.words import ROW_LABELS
from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.errors import option

MOST_GROUPS = 200
MOST_CELLS = 20_000_000
MOST_COUNT = 1e12
FEWEST_DATES = 6
ONE_GROUP, NO_GROUP = "users", "(none)"
_EXPECTED = ("fault", "signature", "issue", "test", "problem", "group", "platform", "count")
_HEADING = re.compile("bug|error|defect|crash", re.I)


def read_reports(source: TableSource, how: TableOptions, options: ReportOptions) -> Reports:
    """The reports, with `notes` on how the file was understood."""
    given = options.fault_column, options.group_column, options.count_column
    expect = [*_EXPECTED, "participant", "subject", *ROW_LABELS, *given]
    read = partial(
        read_table, _with_index(source), how, may_sum=lambda x: not nesting_of(x, options)
    )
    table = read(expect=expect)
    corner = (first := table.profiles[0]).cells[0]
    if not table.headed and _HEADING.fullmatch(corner) and first.cells.count(corner) == 1:
        table = read(expect=[corner])  # whose other columns are called by numbers or dates
    table, options = prepared(*unnested(table, options))
    table = rows_where(table, options.where)[0]
    roles = find_roles(table, options)
    table = _named_rows(table, roles)
    rows, reports = _cells(table, roles)
    if roles.group and (total := total_group(reports)):
        table.note(f"Left out the group {total!r}: it holds the sum of the others.")
        table = table.select([at for at, x in enumerate(table.text(roles.group)) if x != total])
        rows, reports = _cells(table, roles)
    if roles.date and not roles.fixed and _only_first_meetings(table, roles.date, reports):
        table.note(f"{roles.date!r} seems to be each group's own clock, and so gives no trend.")
        roles = replace(roles, date=None)
    if roles.date or roles.fixed:
        period = Period(table, roles.date, roles.fixed, options, how.date_order)
        reports = _in_time(table, roles, options, period, rows, reports)
    elif options.start is not None or options.end is not None:
        raise table.error("has no dates, so it takes no start or end")
    account_for(table, roles.used(), *concerns_of(roles))
    warn_of_doubts(table, roles, options, reports)
    return replace(reports, notes=(_how_read(roles), *table.notes))


def _with_index(source: TableSource) -> TableSource:
    """A DataFrame of counts names its faults in its index, or else by their places."""
    if not isinstance(source, pd.DataFrame) or source.index.name or source.index.nlevels > 1:
        return source
    numeric = all(map(pd.api.types.is_numeric_dtype, source.dtypes))
    named = {str(name).casefold() for name in source.columns}.intersection(_EXPECTED[:5])
    if not numeric or named:
        return source
    return source.rename(columns=str).rename_axis("fault").reset_index()


def _named_rows(table: Table, roles: ReportRoles) -> Table:
    column = roles.fault or roles.group or roles.date or ""
    named = [at for at, cell in enumerate(table.text(column)) if cell]
    if len(named) == len(table):
        return table
    problem = f"left out {counted(len(table) - len(named), 'row')} with no {column!r}"
    if not named:
        raise table.error(f"{problem}, which leaves none")
    table.warn(problem)
    table.note(f"{problem[0].upper()}{problem[1:]}.")
    return table.select(named)


def _cells(table: Table, roles: ReportRoles) -> tuple[Ints, Reports]:
    """The counts that are above 0, and the row of each."""
    faults = table.text(roles.fault) if roles.fault else list(roles.across)
    groups = list(roles.across) if roles.across and roles.fault else [ONE_GROUP] * len(table)
    if roles.group:
        groups = [cell or NO_GROUP for cell in table.text(roles.group)]
    # Text that is copied from a web page may have no-break spaces.
    faults, groups = ([name.replace("\xa0", " ") for name in x] for x in (faults, groups))
    if roles.across:
        counts = np.column_stack([_counts(table, name) for name in roles.across])
        rows, places = np.nonzero(counts)
        count = counts[rows, places]
        fault, group = (rows, places) if roles.fault else (places, rows)
    else:
        counts = table.counts(roles.count, MOST_COUNT) if roles.count else np.ones(len(table))
        fault = group = rows = np.flatnonzero(counts)
        count = counts[rows]
    if not len(rows):
        raise table.error("has no reports: every count is 0")
    (fault, fault_names), (group, group_names) = _coded(faults, fault), _coded(groups, group)
    reporting = set(group_names)
    if silent := [name for name in dict.fromkeys(groups) if name not in reporting]:
        table.note(f"Left out {quoted(silent)}, with no reports.")
    _check_size(table, roles, len(fault_names), len(group_names))
    cells = Reports(faults=fault_names, groups=group_names, fault=fault, group=group, count=count)
    return rows, replace(cells, source=table.source)


def _coded(names: list[str], places: Ints) -> tuple[Ints, tuple[str, ...]]:
    """The names at `places` as numbers, in the order in which `names` has them."""
    codes, distinct = pd.factorize(np.array(names, dtype=object))
    kept, coded = np.unique(codes[places], return_inverse=True)
    return coded, tuple(distinct[kept])


def _counts(table: Table, column: str) -> Floats:
    """A column of a table of counts, in which an empty cell or a dash is 0 and a tick is 1."""
    cells = table.text(column)
    marks = {x: float(x.casefold() in MARKS) for x in set(cells) if x.casefold() in MARKS | BLANKS}
    if all(map(str.isdigit, marks)):
        return table.counts(column, MOST_COUNT)
    counts = np.array([marks.get(cell, np.nan) for cell in cells])
    if len(rest := np.flatnonzero(np.isnan(counts))):
        counts[rest] = table.select(rest).counts(column, MOST_COUNT)
    return counts


def _check_size(table: Table, roles: ReportRoles, faults: int, groups: int) -> None:
    if groups > MOST_GROUPS:
        problem = f"has {groups:,} groups, past the limit of {MOST_GROUPS}"
        if not (roles.group and roles.fault):
            raise table.error(problem)
        whole = answer("all reports are one group's", ignore=table.ignoring(roles.group))
        raise table.question(
            f"{problem}: name a coarser column with {option('group_column')}", [whole]
        )
    if faults * groups > MOST_CELLS:
        raise table.error(
            f"has {faults:,} faults in {groups} groups, past the limit of {MOST_CELLS:,} cells"
        )


def _only_first_meetings(table: Table, column: str, reports: Reports) -> bool:
    """Whether the times are each group's own, to the first time that it met each fault."""
    numbers = table.profile(column).is_numeric and not is_calendar(table, column)
    return numbers and len(reports.groups) > 1 and reports.table.max() == 1


def _in_time(
    table: Table,
    roles: ReportRoles,
    options: ReportOptions,
    period: Period,
    rows: Ints,
    reports: Reports,
) -> Reports:
    times = None if period.times is None else period.times[rows]
    if roles.fixed:
        by_row = period.fixes(roles.fixed)[rows]
        fixes = _fix_times(table, roles.fixed, by_row, reports, times, period.step)
        if times is not None:
            reports, times = _before_fixes(table, reports, times, fixes)
        if (fixes <= 0).any():
            early = reports.faults[int(np.argmin(fixes))]
            raise table.error(f"{early!r} was fixed before the period began")
        reports = replace(reports, fixes=fixes / period.span)
    if times is None:
        return reports
    lumped = len(times) == np.count_nonzero(reports.table) < reports.count.sum()
    if len(np.unique(times)) < FEWEST_DATES:
        table.note(f"{roles.date!r} has under {FEWEST_DATES} different dates, too few for a trend.")
    elif lumped and not options.date_column:
        table.note(
            f"Each fault's count has one {roles.date!r}, which so gives no trend; --date-column "
            "would put all its reports on that date."
        )
    else:
        return replace(reports, timeline=period.timeline(times))
    return reports


def _fix_times(
    table: Table, column: str, by_row: Floats, reports: Reports, times: Floats | None, step: float
) -> Floats:
    """Each fault's latest date of fix, or inf. None is taken as before its first report."""
    dates = pd.Series(by_row).groupby(reports.fault)
    if several := int((dates.nunique() > 1).sum()):
        table.note(f"Took the latest date of fix where a fault has several ({several:,} do).")
    if 2 * several > (dates.count() > 1).sum():
        # A help desk closes each ticket on its own day, whether or not the fault is fixed.
        problem = f"{column!r} was taken for the dates of fixes, though most faults have several"
        table.warn(
            problem, [answer("it is when each report closed", ignore=table.ignoring(column))]
        )
    fixes = np.asarray(dates.max().fillna(np.inf), dtype=np.float64)
    if times is None:
        return fixes
    first = pd.Series(times).groupby(reports.fault).min().to_numpy()
    if early := int((fixes <= first).sum()):
        table.note(f"Took the first report for the date of fix where it is later ({early:,}).")
    return np.asarray(np.maximum(fixes, first + step))


def _before_fixes(
    table: Table, reports: Reports, times: Floats, fixes: Floats
) -> tuple[Reports, Floats]:
    kept = times < fixes[reports.fault] - 1e-9
    late = np.bincount(reports.group, reports.count * ~kept, len(reports.groups)).astype(float)
    if late.any():
        table.note(
            f"{counted(late.sum(), 'report')} came after the fault's fix, as from users who had "
            "not upgraded. The rates leave those out."
        )
    rows = {name: getattr(reports, name)[kept] for name in ("fault", "group", "count")}
    return replace(reports, **rows, after_fix=late), times[kept]


def _how_read(roles: ReportRoles) -> str:
    said = [
        f"the {role} in {name!r}"
        for name, role in roles.used().items()
        if name and name not in roles.across
    ]
    if roles.across:
        kind = "group" if roles.fault else "fault"
        said.append(f"a {kind}'s counts in each of {quoted(roles.across, 8)}")
    return f"Read {'; '.join(said)}."
