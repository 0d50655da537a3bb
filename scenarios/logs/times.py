"""Logs of the failures' times, or of the gaps between them."""

import numpy as np

from relgrow.analysis.fit.log import FailureLog
from relgrow.readers.fit.window import Window
from relgrow.scenarios.logs.columns import Roles, either
from relgrow.scenarios.logs.flags import failed_rows
from relgrow.scenarios.tables import Table
from relgrow.simulator.arrays import Bools, Floats
from relgrow.simulator.errors import InputError


def read_times(
    table: Table, roles: Roles, keep: Bools, window: Window, notes: list[str]
) -> FailureLog:
    """The log of a table of gaps or times. Only the rows that are `keep` count as failures."""
    start, end = window.number("start") or 0.0, window.number("end")
    values, failed = table.amounts(roles.column), failed_rows(table, notes)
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
        table.refuse(column, falls, f"which is less than in the row above; {remedy}")
    notes.append("The rows were sorted by time.")


def _compare_gaps(table: Table, times: str, gaps: str, start: float, notes: list[str]) -> None:
    """Refuse gaps that differ from the times by more than rounding can explain."""
    at, between = table.numbers(times), table.amounts(gaps)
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
            f"{detail}, so the gaps contradict the times; choose one with {either(gaps, times)}"
        )
    closely = "" if (errors <= 1e-9 * at).all() else " within rounding"
    notes.append(f"The gaps in {gaps!r} agree with them{closely}.")


def _rounding(values: Floats) -> float:
    """The unit of the last decimal place that `values` use."""
    for places in range(10):
        if np.allclose(values, np.round(values, places), rtol=1e-13, atol=0):
            return 10.0**-places
    return 0.0
