"""Logs of the failures' times, or of the gaps between them."""

import math

import numpy as np

from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.wording import counted, rounded
from relgrow.readers.fit.counts import systems_of
from relgrow.readers.fit.marks import last_rows, starts
from relgrow.readers.fit.pooling import previous, running, time_on_test
from relgrow.readers.fit.roles import KINDS, LogRoles, reading
from relgrow.readers.fit.window import Window
from relgrow.readers.questions import answer
from relgrow.readers.tables import Table
from relgrow.simulator.arrays import Bools, Floats, Ints

# Rounding to a step moves the Laplace factor by √(3n) / steps. Times are taken as counts if this
# share of them are ties, and they span at most this many steps for each failure.
_TIED, _STEPS = 0.2, 5


def read_times(
    table: Table, roles: LogRoles, failed: Bools, keep: Bools, window: Window
) -> FailureLog:
    """The log of a table of gaps or times. Only the rows that are `keep` count as failures."""
    start, end = window.number("start") or 0.0, window.number("end")
    systems = systems_of(table, roles)
    if roles.marks and not failed.all():
        table.note(
            f"{roles.marks!r} marks {counted(int(np.sum(~failed)), 'row')} as time "
            "without a failure."
        )
    times = _times(table, roles, systems, start)
    failures = keep & failed
    if not failures.any():
        raise table.error("has no failures, and no model can be fitted to none")
    if end is not None and end <= start:
        raise table.error(f"observation ends at {end:g}, not after its start")
    # A sum of gaps may pass by rounding the end that the user worked out from them.
    late = times > (np.inf if end is None else end * (1 + 1e-12))
    failures &= window.inside(table, failures & (times < start), failures & late)
    stops = _stops(table, roles, times, systems, failed, end)
    times, everyone = np.minimum(times, stops[systems])[failures], times
    if window.start is None and roles.kind == "times" and table.holds_durations(roles.column):
        _warn_of_clock_time(table, roles.column)
    begins = np.full(len(stops), start)
    if roles.marks:
        opening = starts(table.profile(roles.marks)) & ~failed
        np.maximum.at(begins, systems[opening], everyone[opening])
    stops = np.maximum(stops, begins)
    return _pooled(table, times - begins.min(), begins - begins.min(), stops - begins.min())


def _times(table: Table, roles: LogRoles, systems: Ints, start: float) -> Floats:
    """Each row's time on its own system's clock."""
    table.note(f"{roles.column!r} holds {KINDS[roles.kind]}.")
    if roles.kind == "times":
        times = table.amounts(roles.column)
        if roles.check is not None:
            _compare_gaps(table, roles.column, roles.check, systems, start)
        return times
    gaps, last = table.numbers(roles.column), last_rows(systems, np.arange(float(len(table))))
    table.refuse_merged(roles.column)
    table.refuse(roles.column, (gaps < 0) & ~last, "but only the last gap can be negative")
    table.refuse(roles.column, abs(gaps) > 1e30, "which is past the limit of 1e+30")
    if (gaps < 0).any():
        table.note("A negative last gap is time without a failure, as in Musa's files.")
    return running(abs(gaps), systems)


def _stops(
    table: Table, roles: LogRoles, times: Floats, systems: Ints, failed: Bools, end: float | None
) -> Floats:
    """When the observation of each system ends."""
    stops = np.zeros(systems.max() + 1)
    np.maximum.at(stops, systems, times)
    if roles.system is None:
        return stops if end is None else np.array([end])
    marked = np.bincount(systems, ~failed & (times == stops[systems])) > 0
    if end is None and not marked.all():
        table.note(
            f"{counted(int(np.sum(~marked)), 'system')} had no row for the end of observation, "
            "which was taken to be the last failure there; --end changes that."
        )
    return stops if end is None else np.where(marked, np.minimum(stops, end), end)


def _pooled(table: Table, times: Floats, begins: Floats, stops: Floats) -> FailureLog:
    """The log on the total time on test: as counts, if the times were rounded coarsely."""
    step = _coarse_step(times, float(stops.max()))
    if step is None:
        end = time_on_test(stops.max(keepdims=True), begins, stops)[0]
        return FailureLog.from_times(np.minimum(time_on_test(times, begins, stops), end), end=end)
    # Day 1 is the day that ends at time 1, unless the days are numbered from 0.
    shift = step if times.min() == 0 else 0.0
    times, stops = times + shift, stops + shift
    first = times.min() - step * math.floor(times.min() / step - 1e-6)
    edges = first + step * np.arange(math.ceil((stops.max() - first) / step - 1e-6) + 1)
    counts = np.bincount(np.rint((times - first) / step).astype(int), minlength=len(edges))
    table.note(
        f"The times are rounded to {step:.6g} and many are the same, so they were taken as counts "
        "in periods of that length."
    )
    return FailureLog.from_counts(counts, ends=time_on_test(edges, begins, stops))


def _coarse_step(times: Floats, end: float) -> float | None:
    """The step to which the times are rounded, if it is so long that ties are common."""
    if not end > 0:
        return None
    distinct = np.unique(times)
    distinct = distinct[np.diff(distinct, prepend=-np.inf) > 1e-12 * end]
    if len(distinct) < 3 or len(times) - len(distinct) < max(3, _TIED * len(times)):
        return None
    step = rounded(np.diff(distinct).min(), 12)
    steps, most = (distinct - distinct[0]) / step, _STEPS * len(times)
    on_grid = np.allclose(steps, np.rint(steps), rtol=0, atol=1e-4)
    return step if on_grid and steps[-1] <= most and end / step <= most + 10_000 else None


def _warn_of_clock_time(table: Table, column: str) -> None:
    seconds = table.profile(column).numbers
    if seconds.min() >= 4 * 3600 and seconds.max() < 86_400:
        first = float(table.numbers(column).min())
        began = answer("observation began with the first failure", start=first)
        problem = f"{column!r} may hold times of day, but was read as the time since 0:00"
        table.warn(problem, [began])


def check_order(table: Table, column: str, *, stated: bool) -> None:
    """Times out of order are sorted if the user has `stated` that they are times."""
    times = table.numbers(column)
    falls = np.diff(times, prepend=-np.inf) < 0
    if not falls.any():
        return
    if not stated and not (len(times) > 3 and (np.diff(times) <= 0).all()):
        row = int(falls.argmax())
        raise table.at(row).question(
            f"{column!r} is {table.text(column)[row]}, which is less than in the row above",
            [reading("gaps", column), reading("times", column, ", in any order")],
        )
    table.note("The rows were sorted by time.")


def _compare_gaps(table: Table, times: str, gaps: str, systems: Ints, start: float) -> None:
    """Ask about gaps that differ from the times by more than rounding can explain."""
    at, between = table.numbers(times), abs(table.numbers(gaps))
    order = np.arange(len(at))[:: -1 if at[0] > at[-1] and not systems.any() else 1]
    implied = at - previous(at, systems, order.astype(float))
    if start and abs(implied[order[0]] - start - between[order[0]]) <= _rounding(at):
        implied[order[0]] -= start
    errors = np.abs(implied - between)
    wrong = errors > _rounding(at) + _rounding(between) / 2 + 1e-9 * at
    ratio = at.max() / between.sum() if between.any() else 1.0
    scaled = abs(ratio - 1) > 0.01 and np.allclose(at[order], ratio * np.cumsum(between[order]))
    if scaled or wrong.any():
        row = int(np.argmax(wrong))
        detail = f"{gaps!r} is {between[row]:.12g}, but {times!r} has moved by {implied[row]:.12g}"
        if scaled:
            detail = f"{times!r} is {ratio:.6g} times the running sum of {gaps!r}"
        problem = f"{detail}, so the gaps contradict the times"
        choices = [reading("gaps", gaps), reading("times", times)]
        raise (table if scaled else table.at(row)).question(problem, choices)
    closely = "" if (errors <= 1e-9 * at).all() else " within rounding"
    table.note(f"The gaps in {gaps!r} agree with them{closely}.")


def _rounding(values: Floats) -> float:
    """The unit of the last decimal place that `values` use."""
    for places in range(10):
        if np.allclose(values, np.round(values, places), rtol=1e-13, atol=0):
            return 10.0**-places
    return 0.0
