"""Logs of the failures in each period, where the periods are numbered, labelled or measured."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from relgrow.analysis.fit.log import FailureLog
from relgrow.readers.fit.labels import labelled, ranges, unwrapped
from relgrow.readers.fit.names import is_numbered
from relgrow.readers.fit.pooling import previous, running, time_on_test
from relgrow.readers.fit.roles import KINDS, LogRoles, reading
from relgrow.readers.fit.window import Window
from relgrow.readers.questions import Doubt, answer
from relgrow.readers.tables import Table
from relgrow.readers.tables.cells import DASHES, key
from relgrow.simulator.arrays import Bools, Floats, Ints
from relgrow.simulator.errors import option

# A longer failure-free end than this many periods is kept as one.
_MOST_QUIET = 10_000


class Rows(NamedTuple):
    """Each row's failures, and when its period begins and ends."""

    counts: Floats
    begins: Floats
    ends: Floats


def systems_of(table: Table, roles: LogRoles) -> Ints:
    """The number of each row's system."""
    if roles.system is None:
        return np.zeros(len(table), dtype=int)
    label = table.profile(roles.system)
    table.refuse(label.name, np.array(label.cells) == "", "but each row needs its system's name")
    table.note(
        f"{label.name!r} names {len(label.tally):,} systems, each with its own clock. Time is "
        "their total time on test."
    )
    return label.groups


def period_counts(table: Table, roles: LogRoles, order: Floats) -> Floats:
    """Each row's failures. A running total is taken to run in the order of `order`."""
    cells = table.text(roles.column)
    filled = max((row for row, cell in enumerate(cells) if cell), default=-1) + 1
    if 0 < filled < len(cells) and all(cells[:filled]):
        later = answer("it is still to come", skip_row=table.skipping(*range(filled, len(cells))))
        problem = f"{roles.column!r} is empty from here on (write 0 if there was no failure)"
        raise table.at(filled).question(problem, [later])
    if roles.kind == "counts" and filled and "0" not in cells and (blanks := DASHES & set(cells)):
        problem = f"{roles.column!r} has no 0, so its blanks were taken for no failure"
        table.note(f"{problem}.")
        if "" in blanks:
            table.at(cells.index("")).warn(f"{problem}; write 0 if that is right")
        table = table.with_column(roles.column, ["0" if x in blanks else x for x in cells])
    values, systems = table.counts(roles.column), systems_of(table, roles)
    table.refuse_merged(roles.column)
    table.note(f"{roles.column!r} holds {KINDS[roles.kind]}.")
    rises = values - previous(values, systems, order)
    if roles.kind == "cumulative-counts":
        table.refuse(roles.column, rises < 0, "but a running total cannot fall")
        return rises
    if roles.may_be_total and (rises >= 0).all() and len(np.unique(values)) > 3:
        choices = [reading(kind, roles.column) for kind in ("cumulative-counts", "counts")]
        problem = f"{roles.column!r} never falls, so it may be a running total"
        raise table.question(problem, choices)
    if roles.check is not None:
        totals = table.amounts(roles.check)
        for row in np.flatnonzero(totals - previous(totals, systems, order) != values):
            raise table.at(row).question(
                f"{roles.column!r} is {values[row]:g}, which contradicts "
                f"the running total in {roles.check!r}",
                [reading("counts", roles.column), reading("cumulative-counts", roles.check)],
            )
    if key(roles.column) == "fault" and (indicator := table.find("indicator")):
        table.note(f"A failure that {indicator!r} marks at a period's end counts in that period.")
        return values + table.amounts(indicator)
    return values


def read_counts(
    table: Table, roles: LogRoles, window: Window, keep: Bools, *, stated: bool
) -> FailureLog:
    """The log of a table of counts per period, of which only the rows that are `keep` count.

    `stated` says that the periods' ends are beyond doubt, in whatever order they come.
    """
    ranged = ranges(table.profile(roles.clock)) if roles.clock else None
    ends = _period_ends(table, roles, stated) if ranged is None else ranged[1]
    counts, systems = period_counts(table, roles, ends) * keep, systems_of(table, roles)
    start, end = window.number("start"), window.number("end")
    if roles.begins or ranged is not None:
        roles = replace(roles, begins=roles.begins or roles.clock)
        begins = table.amounts(str(roles.begins)) if ranged is None else ranged[0]
        if not (ends % 1).any() and _count_both(begins, ends):
            table.note("A period includes both its first and its last unit of time.")
            begins = begins - 1
        return log_of_periods(table, roles, Rows(counts, begins, ends), start, end, window)
    first = 0.0
    if start is None and roles.clock and not roles.lengths:
        first = _first_begins(table, roles.clock, ends, counts)
    elif start is not None and start < ends.min():
        first = start
    edges = np.append(first, np.unique(ends))
    begins = edges[np.maximum(np.searchsorted(edges, ends) - 1, 0)]
    if roles.system:
        # A system whose first week is the fifth has joined late.
        numbered = roles.clock and is_numbered(roles.clock) and not roles.lengths
        before = previous(ends, systems, ends, np.nan)
        begins = np.where(np.isnan(before), begins if numbered else first, before)
    return log_of_periods(table, roles, Rows(counts, begins, ends), start, end, window)


def _count_both(begins: Floats, ends: Floats) -> bool:
    """Whether the periods are written as days 1 to 7, 8 to 14."""
    follow = [np.isin(begins, ends + step).sum() for step in (0, 1)]
    return bool(follow[1] > max(follow[0], (len(ends) - 1) / 2))


def log_of_periods(
    table: Table,
    roles: LogRoles,
    rows: Rows,
    start: float | None,
    end: float | None,
    window: Window,
) -> FailureLog:
    """The log of these periods from `start` to `end`, on a clock of the time that they cover."""
    counts, begins, ends = rows
    if roles.clock and (start is None or roles.begins):
        problem = "so its period has no length, yet it has failures"
        table.refuse(roles.clock, (ends <= begins) & (counts > 0), problem)
        table.refuse(roles.clock, ends < begins, "which is before its period's start")
    if roles.clock:
        edges = np.unique(ends)
        inside = np.searchsorted(edges, ends) > np.searchsorted(edges, begins, side="right")
        table.refuse(roles.clock, inside & (counts > 0), "but another period ends within this one")
    for which, cut, inner in ("start", start, begins > begins.min()), ("end", end, True):
        split = inner & (counts > 0) & (begins < (cut or 0)) & ((cut or 0) < ends)
        for row in np.flatnonzero(split):
            raise table.at(row).error(
                f"{option(which, getattr(window, which))} cuts through "
                f"the period from {begins[row]:g} to {ends[row]:g}"
            )
    start = float(begins.min()) if start is None else start
    early, late = ends <= start, ends > (np.inf if end is None else end)
    window.inside(table, early & (counts > 0), late & (counts > 0))
    kept = ~(early | late)
    edges, period = np.unique(ends[kept], return_inverse=True)
    totals = np.bincount(period, counts[kept]).astype(float)
    if len(edges) < kept.sum() and not roles.system and not roles.lengths:
        table.note("The rows that share a period were added up.")
    timed = (
        len(edges) > 3 and (totals == 1).all() and not np.allclose(np.diff(edges), edges[0] - start)
    )
    if end is not None and len(edges) and end > edges[-1]:
        # As if the file had gone on with rows of 0.
        periods = round((end - edges[-1]) / np.diff(edges, prepend=start)[-1])
        quiet = np.linspace(edges[-1], end, (periods if 0 < periods <= _MOST_QUIET else 1) + 1)[1:]
        edges, totals = np.append(edges, quiet), np.append(totals, 0 * quiet)
    elapsed = edges - start
    if roles.begins or roles.system:
        elapsed = _observed(table, roles, rows, np.append(start, edges))
    if timed:
        table.note("Every period has one failure, so its end was taken as that failure's time.")
        return FailureLog.from_times(elapsed[totals > 0], end=float(elapsed[-1]))
    lasting = np.diff(elapsed, prepend=0) > 0
    return FailureLog.from_counts(totals[lasting], ends=elapsed[lasting])


def _observed(table: Table, roles: LogRoles, rows: Rows, edges: Floats) -> Floats:
    """The time observed from the first of `edges` to each of the others."""
    spans = np.column_stack([rows.begins, rows.ends])
    if not roles.system:
        spans = np.unique(spans, axis=0)
        if (spans[1:, 0] < spans[:-1, 1]).any():
            raise table.error(f"the periods from {roles.begins!r} overlap")
        paused = (spans[1:, 0] > spans[:-1, 1]).any()
        pauses = " The pauses between them do not count." if paused else ""
        where = " and ".join(map(repr, dict.fromkeys([roles.begins, roles.clock])))
        table.note(f"The periods' starts and stops are in {where}.{pauses}")
    # Whatever is observed in the last period goes on until the end.
    spans[spans[:, 1] == spans[:, 1].max(), 1] = max(edges[-1], spans[:, 1].max())
    clock = time_on_test(edges, spans[:, 0], spans[:, 1])
    return np.asarray(clock[1:] - clock[0])


def _first_begins(table: Table, clock: str, ends: Floats, counts: Floats) -> float:
    """When the first period begins, if the user has not said."""
    ordered = np.unique(ends)
    if len(ordered) < 3:
        return 0.0
    first, widths = float(ordered[0]), np.diff(ordered)
    width, by_number = float(np.median(widths)), is_numbered(clock)
    even = np.allclose(widths, width) or (by_number and widths.min() == 1)
    failed = counts[ends == first].any()
    start = 0.0
    if even and (failed if first == 0 else (failed or by_number) and widths.min() == 1 < first):
        # Such as weeks 0, 1, 2 or years 2019, 2020: the first is as long as the others.
        start = first - float(widths.min())
        table.note(f"The first period is taken to begin at {start:g}; --start changes that.")
    if first - start > 3 * widths.max() and failed:
        later = answer("it is as long as the next", start=first - float(widths[0]))
        table.warn(f"the first period runs from 0 to {first:g}", [later])
    elif by_number and widths.max() > 20 * width:
        before, after = ordered[widths.argmax() :][:2]
        table.warn(f"{clock!r} jumps from {before:g} to {after:g}, as one period")
    return start


def _period_ends(table: Table, roles: LogRoles, stated: bool) -> Floats:
    name, systems = roles.clock, systems_of(table, roles)
    if name is None:
        table.note("Each row is one period of length 1; --period-column changes that.")
        steps = np.diff(table.lines)
        if len(table.columns) == 1 and len(steps) and steps.min() < steps.max():
            blank = f"{table.where(int(steps.argmax()))}: is followed by a blank"
            Doubt(f"{blank}, which was not taken for a period; write 0 if it is one").warn()
        return running(np.ones(len(table)), systems)
    clock = table.profile(name)
    if not roles.lengths and not clock.is_numeric:
        return labelled(table, name)
    values = table.amounts(name)
    if roles.lengths:
        table.note(f"{name!r} holds each period's length.")
        table.refuse_merged(name)
        return running(values, systems)
    table.note(f"{name!r} holds the time at which each period ends.")
    if roles.begins or roles.system:
        return values
    added = stated and bool(table.ignoring() or table.filtered)
    if not added and (counted_on := unwrapped(clock)) is not None:
        table.note(f"{name!r} starts again at new year, and was counted on.")
        values = counted_on
    steps = np.diff(values)
    if not (stated or (steps > 0).all() or (len(values) > 2 and (steps < 0).all())):
        row = int(np.argmax(steps <= 0)) + 1
        raise table.at(row).question(
            f"{name!r} is {clock.cells[row]}, but time must increase from the row above",
            [
                answer("it holds the periods' lengths", length_column=name),
                answer("the rows are to be sorted, and added where they tie", period_column=name),
            ],
        )
    return values
