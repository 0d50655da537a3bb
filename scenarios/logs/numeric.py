"""Logs whose times are numbers: gaps, times of failures, and counts per period."""

import numpy as np

from relgrow.analysis.growth.log import FailureLog
from relgrow.analysis.wording import counted
from relgrow.scenarios.logs.columns import Roles
from relgrow.scenarios.logs.names import named
from relgrow.scenarios.logs.window import Window
from relgrow.scenarios.tables import Table
from relgrow.scenarios.tables.cells import key
from relgrow.simulator.arrays import Bools, Floats
from relgrow.simulator.errors import InputError

_YES, _NO = (
    {"1", "1.0", "1,0", "yes", "y", "true", "t"},
    {"0", "0.0", "0,0", "no", "n", "false", "f"},
)


def refuse(table: Table, column: str, bad: Bools, problem: str) -> None:
    """Raise an InputError for the first row that is `bad`, if any."""
    if bad.any():
        index = int(np.argmax(bad))
        value = table.text(column)[index]
        raise InputError(f"{table.where(index)}: {column!r} is {value}, {problem}")


def amounts(table: Table, column: str) -> Floats:
    """The column's numbers, none of which may be negative."""
    values = table.numbers(column)
    refuse(table, column, values < 0, "but cannot be negative")
    refuse(table, column, values > 1e30, "which is past the limit of 1e30")
    return values


def read_times(
    table: Table, roles: Roles, keep: Bools, window: Window, notes: list[str]
) -> FailureLog:
    """The log of a table of gaps or times. Only the rows that are `keep` count as failures."""
    start, end = window.number("start") or 0.0, window.number("end")
    values, failed = amounts(table, roles.column), _failed(table, notes)
    if roles.kind == "gaps":
        notes.append(f"{roles.column!r} holds the gaps between failures.")
        times = np.cumsum(values)
    else:
        notes.append(f"{roles.column!r} holds the times of the failures.")
        times = values
        if roles.check is not None:
            _compare_gaps(table, roles.column, roles.check, start, notes)
    if end is None and times.max() > start:
        end = float(times.max())
    if end is not None and end <= start:
        raise InputError(f"{table.source}: observation ends at {end:g}, not after its start")
    failures = keep & failed
    if not failures.any():
        raise InputError(f"{table.source}: has no failures, and no model can be fitted to none")
    # A sum of gaps may pass by rounding the end that the user worked out from them.
    late = times > (np.inf if end is None else end * (1 + 1e-12))
    failures &= window.inside(table, failures & (times < start), failures & late, notes)
    times = times[failures] if end is None else np.minimum(times[failures], end)
    return FailureLog.from_times(times - start, end=None if end is None else end - start)


def check_order(table: Table, column: str, notes: list[str], *, stated: bool) -> None:
    """Times out of order are sorted if the user has `stated` that they are times."""
    times = table.numbers(column)
    falls = np.diff(times, prepend=-np.inf) < 0
    if not falls.any():
        return
    if not stated and not (len(times) > 3 and (np.diff(times) <= 0).all()):
        remedy = "give --kind gaps if it holds gaps, or --kind times to have the times sorted"
        refuse(table, column, falls, f"which is less than in the row above; {remedy}")
    notes.append("The rows were sorted by time.")


def _failed(table: Table, notes: list[str]) -> Bools:
    """Whether each row ends in a failure, and not merely in the end of observation."""
    column = named(table, "failed", "censored")
    cells = [cell.lower() for cell in table.text(column)] if column else []
    if column is None or (key(column) == "event" and not _YES.union(_NO).issuperset(cells)):
        return np.ones(len(table), dtype=bool)
    yes, no = (np.array([cell in words for cell in cells]) for words in (_YES, _NO))
    if not (yes | no).all():
        # Such as 1.0e+00.
        values = table.numbers(column)
        yes, no = values == 1, values == 0
        refuse(table, column, ~(yes | no), "but must be 1 or 0")
    failed = no if column == named(table, "censored") else yes
    if not failed.all():
        notes.append(
            f"{column!r} marks {counted(np.sum(~failed), 'row')} as time without a failure."
        )
    return failed


def _compare_gaps(table: Table, times: str, gaps: str, start: float, notes: list[str]) -> None:
    """Refuse gaps that differ from the times by more than rounding can explain."""
    at, between = table.numbers(times), amounts(table, gaps)
    order = np.arange(len(at))[:: -1 if at[0] > at[-1] else 1]
    implied = np.empty(len(at))
    implied[order] = np.diff(at[order], prepend=0)
    if start and abs(implied[order[0]] - start - between[order[0]]) <= _rounding(at):
        implied[order[0]] -= start
    errors = np.abs(implied - between)
    wrong = errors > _rounding(at) + _rounding(between) / 2 + 1e-9 * at
    ratio = at.max() / between.sum() if between.any() else 1.0
    scaled = abs(ratio - 1) > 0.01 and np.allclose(at[order], ratio * np.cumsum(between[order]))
    if scaled or wrong.any():
        index = int(np.argmax(wrong))
        detail = (
            f"{table.source}: {times!r} is {ratio:.6g} times the running sum of {gaps!r}"
            if scaled
            else f"{table.where(index)}: {gaps!r} is {between[index]:.12g}, but {times!r} has "
            f"moved by {implied[index]:.12g}"
        )
        raise InputError(
            f"{detail}, so the gaps contradict the times; choose one with --column {gaps} or "
            f"--column {times}"
        )
    closely = "" if (errors <= 1e-9 * at).all() else " within rounding"
    notes.append(f"The gaps in {gaps!r} agree with them{closely}.")


def _rounding(values: Floats) -> float:
    """The unit of the last decimal place that `values` use."""
    for places in range(10):
        if np.allclose(values, np.round(values, places), rtol=1e-13, atol=0):
            return 10.0**-places
    return 0.0


def period_counts(table: Table, roles: Roles, order: Floats, notes: list[str]) -> Floats:
    """Each row's failures. A running total is taken to run in the order of `order`."""
    values = amounts(table, roles.column)
    refuse(table, roles.column, values % 1 > 0, "but a count must be a whole number")
    sequence = np.argsort(order, kind="stable")

    def rises(totals: Floats) -> Floats:
        each = np.empty(len(totals))
        each[sequence] = np.diff(totals[sequence], prepend=0)
        return each

    if roles.kind == "cumulative-counts":
        notes.append(f"{roles.column!r} holds the running total of failures.")
        refuse(table, roles.column, rises(values) < 0, "but a running total cannot fall")
        return rises(values)
    notes.append(f"{roles.column!r} holds the failures in each period.")
    if roles.check is not None:
        problem = (
            f"which contradicts the running total in {roles.check!r}; choose one with "
            f"--column {roles.column} or --column {roles.check}"
        )
        refuse(table, roles.column, rises(amounts(table, roles.check)) != values, problem)
    if key(roles.column) == "fault" and (indicator := table.find("indicator")):
        notes.append(f"A failure that {indicator!r} marks at a period's end counts in that period.")
        return values + amounts(table, indicator)
    return values


def read_counts(table: Table, roles: Roles, window: Window, notes: list[str]) -> FailureLog:
    """The log of a table of counts, or of running totals, per period."""
    ends = _period_ends(table, roles, notes)
    counts = period_counts(table, roles, ends, notes)
    start, end = window.number("start") or 0.0, window.number("end")
    if roles.clock and not roles.lengths and window.start is None and len(ends) > 2:
        first, width = np.min(ends), np.ptp(ends) / (len(ends) - 1)
        numbered = np.allclose(np.abs(np.diff(ends)), width)
        if numbered and counts[np.argmin(ends)] and (first == 0 or (width == 1 and first > 1)):
            # Such as weeks 0, 1, 2 or years 2019, 2020: the first is as long as the others.
            start = first - width
            notes.append(f"The first period is taken to begin at {start:g}; --start changes that.")
    if window.start is None and roles.clock:
        problem = "so its period has no length, yet it has failures"
        refuse(table, roles.clock, (ends == start) & (counts > 0), problem)
    edges = np.append(0.0, np.sort(ends))
    begins = edges[np.maximum(np.searchsorted(edges, ends) - 1, 0)]
    for which, cut in ("start", start), ("end", end):
        split = (counts > 0) & (begins < (cut or 0)) & ((cut or 0) < ends)
        if getattr(window, which) is not None and (split & ((begins > 0) | (which == "end"))).any():
            index = int(np.argmax(split))
            raise InputError(
                f"{table.where(index)}: --{which} {cut:g} cuts through the period from "
                f"{begins[index]:g} to {ends[index]:g}"
            )
    early, late = ends <= start, ends > (np.inf if end is None else end)
    window.inside(table, early & (counts > 0), late & (counts > 0), notes)
    rows = np.flatnonzero(~(early | late))
    rows = rows[np.argsort(ends[rows])]
    ends, counts = ends[rows] - start, counts[rows]
    last = None if end is None else end - start
    if len(ends) > 3 and (counts == 1).all() and not np.allclose(np.diff(ends), ends[0]):
        notes.append("Every period has one failure, so its end was taken as that failure's time.")
        return FailureLog.from_times(ends, end=last)
    if last is not None and len(ends) and last > ends[-1]:
        ends, counts = np.append(ends, last), np.append(counts, 0)
    return FailureLog.from_counts(counts, ends=ends)


def _period_ends(table: Table, roles: Roles, notes: list[str]) -> Floats:
    if roles.clock is None:
        notes.append("Each row is one period of length 1; --period-column changes that.")
        return np.arange(1.0, len(table) + 1)
    values = amounts(table, roles.clock)
    if roles.lengths:
        notes.append(f"{roles.clock!r} holds each period's length.")
        refuse(table, roles.clock, values == 0, "but a period must have a length")
        return np.cumsum(values)
    notes.append(f"{roles.clock!r} holds the time at which each period ends.")
    if not (len(values) > 2 and (np.diff(values) < 0).all()):
        falls = np.diff(values, prepend=-1) <= 0
        refuse(table, roles.clock, falls, "but time must increase from the row above")
    return values
