"""Groups and faults that may be none: totals, catch-alls, dates and other amounts."""

import re
from collections import Counter

import numpy as np
import pandas as pd

from relgrow.analysis.calibrate.reports import Reports
from relgrow.analysis.wording import counted, quoted
from relgrow.readers.calibrate.names import USE
from relgrow.readers.calibrate.options import ReportOptions
from relgrow.readers.calibrate.roles import ReportRoles
from relgrow.readers.questions import Answer, answer
from relgrow.readers.tables import Table
from relgrow.readers.tables.dates import is_date, month_named
from relgrow.readers.tables.words import TOTAL, Words, plain
from relgrow.simulator.arrays import Floats

BY_DATE = "give a row for each fault and date, with its count"
_ADDRESS = re.compile(r"\b(?:0x[\da-f]+|[\da-f]{8}[\da-f-]*)\b", re.I)
_PERIOD = Words("this last previous day days week month quarter today yesterday")
_CATCH_ALL = Words(USE) | Words(
    "other others unknown misc miscellaneous sonstige* unbekannt autres otros active users installs"
)


def total_group(reports: Reports) -> str | None:
    """The group that has, for every fault, the sum of the other groups' reports."""
    counts = reports.table
    for name, own in zip(reports.groups, counts.T, strict=True):
        enough = len(reports.groups) > 2 and (TOTAL.any_in(name) or len(own) >= 5)
        if enough and np.array_equal(2 * own, reports.totals):
            return name
    return None


def warn_of_doubts(
    table: Table, roles: ReportRoles, options: ReportOptions, reports: Reports
) -> None:
    """Warn where what was taken for a group, a fault or a date may be something else."""
    _spellings(table, reports)
    _catch_alls(table, roles, reports)
    _addresses(table, reports)
    if roles.across and roles.fault:
        _columns(table, roles, reports)
    if roles.across:
        _odd_faults(table, roles, reports.faults, reports.table)
    numbered = reports.timeline and not (options.date_column or reports.timeline.origin)
    if roles.date and numbered and not _PERIOD.make_up(roles.date):
        _lengths(table, roles, roles.date)


def _lengths(table: Table, roles: ReportRoles, date: str) -> None:
    """Times that are in no order, even for one fault or group, may be how long a test took."""
    times = pd.Series(table.profile(date).numbers)
    keys = [table.profile(name).groups for name in (roles.fault, roles.group) if name]
    if all(x.min() < 0 < x.max() for x in (times.diff(), *(times.groupby(x).diff() for x in keys))):
        problem = f"{date!r} was taken for when each report came, though it is in no order"
        table.warn(problem, [answer("it is a length of time", ignore=table.ignoring(date))])


def _spellings(table: Table, reports: Reports) -> None:
    """Names that differ only in case, accents or a last full stop may well be meant as one."""
    for kind, names in ("faults", reports.faults), ("groups", reports.groups):
        first: dict[str, str] = {}
        pairs = [(first.setdefault(plain(name).rstrip(". "), name), name) for name in names]
        if twins := [f"{one!r} and {other!r}" for one, other in pairs if one != other]:
            more = f" ({counted(len(twins), 'such pair')})" * (len(twins) > 1)
            problem = f"{kind} {twins[0]} are spelt much alike, but were kept apart{more}"
            table.note(f"The {problem}.")
            if kind == "groups":
                table.warn(f"the {problem}")


def _addresses(table: Table, reports: Reports) -> None:
    """Messages that hold an address or an id make one fault look like many."""
    masked = [_ADDRESS.sub("#", name) if " " in name else name for name in reports.faults]
    if len(set(masked)) < 0.8 * len(masked):
        example = reports.faults[masked.index(Counter(masked).most_common(1)[0][0])]
        table.warn(
            f"many faults, such as {example[:80]!r}, differ only in an address or "
            "an id, and were kept apart; take that out of their names if they are the same"
        )


def _without(table: Table, roles: ReportRoles, fault: str, label: str) -> Answer:
    if roles.fault:
        return answer(label, where=[*table.conditions, f"{roles.fault}!={fault}"])
    return answer(label, ignore=table.ignoring(fault))


def _catch_alls(table: Table, roles: ReportRoles, reports: Reports) -> None:
    for at in np.flatnonzero(reports.totals > 1):
        if len(name := reports.faults[at]) < 20 and _CATCH_ALL.make_up(name):
            problem = (
                f"{name!r} was taken for one fault, with {counted(reports.totals[at], 'report')}"
            )
            table.warn(problem, [_without(table, roles, name, "it stands for many, or is none")])


def _odd_faults(table: Table, roles: ReportRoles, names: tuple[str, ...], counts: Floats) -> None:
    """A table of ticks may have a row of ages or scores, or a rating in the place of each tick."""
    large, shared = counts.max(axis=1) > 1, counts[np.count_nonzero(counts, axis=1) > 1]
    if 0 < large.sum() <= len(counts) / 5 and counts.shape[1] > 2 and counts[large].min() > 1:
        for name in np.array(names)[large].tolist():
            problem = f"{name!r} was taken for a fault, though the others have only ticks"
            table.warn(problem, [_without(table, roles, name, "it is none")])
    elif np.sum(shared.max(axis=1) > 1) > 3 and (shared % shared.max(axis=1)[:, None] == 0).all():
        table.warn(
            "each fault has one number for all the groups that met it, which was taken for their "
            "reports; if it is a rating, write 1 in its place"
        )


def _is_period(name: str) -> bool:
    return bool(is_date(name) or month_named(name) or _PERIOD.make_up(name))


def _columns(table: Table, roles: ReportRoles, reports: Reports) -> None:
    if len(reports.groups) > 1 and all(map(_is_period, reports.groups)):
        taken = f"{quoted(reports.groups)} were taken for groups of users"
        table.warn(f"{taken}; if they are periods, {BY_DATE}")
    counts = reports.table
    sparse = np.median((counts > 0).mean(axis=0)) < 0.6
    for name, own in zip(reports.groups, counts.T, strict=True):
        # A group that meets most faults has some to itself, or agrees on which are the large ones.
        others = reports.totals - own
        large = own.min() > 1 and own.sum() >= others.sum()
        idle = sparse and others.min() > 0 and own.max() > 1 and np.mean(own > 0) > 0.75
        if len(own) < 10 or not (large or idle) or not np.ptp(others):
            continue
        if not np.ptp(own) or pd.Series(own).corr(pd.Series(others), "spearman") < 0.3:
            problem = f"{name!r} was taken for a group, though its numbers are unlike the others'"
            leave = answer("it counts no reports", ignore=table.ignoring(name))
            table.warn(problem, [leave])
