"""Logs of the failures in each period, where the periods are numbered or labelled."""

import re
import shlex
import warnings
from itertools import pairwise

import numpy as np

from relgrow.analysis.fit.log import FailureLog
from relgrow.readers.fit.window import Window
from relgrow.readers.tables.cells import key
from relgrow.readers.tables.dates import month_named
from relgrow.scenarios.logs.columns import Roles, either, holds_numbers, is_numbered
from relgrow.scenarios.tables import Table
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError, InputWarning

# A longer failure-free end than this many periods is kept as one.
_MOST_QUIET = 10_000


def period_counts(table: Table, roles: Roles, order: Floats, notes: list[str]) -> Floats:
    """Each row's failures. A running total is taken to run in the order of `order`."""
    values = table.counts(roles.column)
    sequence = np.argsort(order, kind="stable")

    def rises(totals: Floats) -> Floats:
        each = np.empty(len(totals))
        each[sequence] = np.diff(totals[sequence], prepend=0)
        return each

    if roles.kind == "cumulative-counts":
        notes.append(f"{roles.column!r} holds the running total of failures.")
        table.refuse(roles.column, rises(values) < 0, "but a running total cannot fall")
        return rises(values)
    if roles.may_be_total and (rises(values) >= 0).all() and len(np.unique(values)) > 3:
        raise InputError(
            f"{table.source}: {roles.column!r} never falls, so it may be a running total; "
            "give --kind cumulative-counts or --kind counts"
        )
    notes.append(f"{roles.column!r} holds the failures in each period.")
    if roles.check is not None:
        problem = (
            f"which contradicts the running total in {roles.check!r}; choose one with "
            f"{either(roles.column, roles.check)}"
        )
        table.refuse(roles.column, rises(table.amounts(roles.check)) != values, problem)
    if key(roles.column) == "fault" and (indicator := table.find("indicator")):
        notes.append(f"A failure that {indicator!r} marks at a period's end counts in that period.")
        return values + table.amounts(indicator)
    return values


def read_counts(table: Table, roles: Roles, window: Window, notes: list[str]) -> FailureLog:
    """The log of a table of counts, or of running totals, per period."""
    ends = _period_ends(table, roles, notes)
    counts = period_counts(table, roles, ends, notes)
    start, end = window.number("start") or 0.0, window.number("end")
    if window.start is None and roles.clock:
        start = 0.0 if roles.lengths else _first_begins(table, roles.clock, ends, counts, notes)
        problem = "so its period has no length, yet it has failures"
        table.refuse(roles.clock, (ends == start) & (counts > 0), problem)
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
    ends, period = np.unique(ends[rows] - start, return_inverse=True)
    counts = np.bincount(period, counts[rows]).astype(float)
    last = None if end is None else end - start
    if len(ends) > 3 and (counts == 1).all() and not np.allclose(np.diff(ends), ends[0]):
        notes.append("Every period has one failure, so its end was taken as that failure's time.")
        return FailureLog.from_times(ends, end=last)
    if last is not None and len(ends) and last > ends[-1]:
        # As if the file had gone on with rows of 0.
        periods = round((last - ends[-1]) / np.diff(ends, prepend=0)[-1])
        quiet = np.linspace(ends[-1], last, (periods if 0 < periods <= _MOST_QUIET else 1) + 1)[1:]
        ends, counts = np.append(ends, quiet), np.append(counts, 0 * quiet)
    return FailureLog.from_counts(counts, ends=ends)


def _first_begins(
    table: Table, clock: str, ends: Floats, counts: Floats, notes: list[str]
) -> float:
    """When the first period begins, if the user has not said."""
    ordered = np.unique(ends)
    if len(ordered) < 3:
        return 0.0
    first, widths = float(ordered[0]), np.diff(ordered)
    width, by_number = float(np.median(widths)), is_numbered(clock)
    even = np.allclose(widths, width) or (by_number and widths.min() == 1)
    start = 0.0
    if even and counts[np.argmin(ends)] and (first == 0 or (widths.min() == 1 and first > 1)):
        # Such as weeks 0, 1, 2 or years 2019, 2020: the first is as long as the others.
        start = first - float(widths.min())
        notes.append(f"The first period is taken to begin at {start:g}; --start changes that.")
    doubt = None
    if first - start > 3 * widths.max() and counts[np.argmin(ends)]:
        doubt = f"the first period runs from 0 to {first:g}; if it began later, give --start"
    elif by_number and widths.max() > 20 * width:
        at = int(widths.argmax())
        doubt = f"{clock!r} jumps from {ordered[at]:g} to {ordered[at + 1]:g}, as one long period"
    if doubt:
        warnings.warn(f"{table.source}: {doubt}", InputWarning, stacklevel=4)
    return start


def _labelled(table: Table, column: str, notes: list[str]) -> Floats:
    """The periods' numbers, from labels such as `Sprint 7` or `Jan-24`."""
    cells = table.text(column)
    table.refuse(column, np.array(cells) == "", "but a period needs a label")
    labels = list(dict.fromkeys(cells))
    if _newest_first(labels):
        labels.reverse()
    notes.append(
        f"{column!r} labels periods of length 1, which are taken to run from {labels[0]!r} to "
        f"{labels[-1]!r} with none left out."
    )
    if len(labels) < len(cells):
        notes.append("The rows that share a label were added up.")
    places = {label: place for place, label in enumerate(labels, 1)}
    return np.array([places[cell] for cell in cells], dtype=float)


def _newest_first(labels: list[str]) -> bool:
    months = [month_named(label) for label in labels]
    if all(months):
        steps = set((np.diff(months) % 12).tolist())
        return 11 in steps and steps <= {0, 11}
    numbers = [[int(digits) for digits in re.findall(r"\d{1,18}", label)] for label in labels]
    return all(numbers) and all(a > b for a, b in pairwise(numbers))


def _period_ends(table: Table, roles: Roles, notes: list[str]) -> Floats:
    if roles.clock is None:
        notes.append("Each row is one period of length 1; --period-column changes that.")
        return np.arange(1.0, len(table) + 1)
    if not roles.lengths and not holds_numbers(table, roles.clock):
        return _labelled(table, roles.clock, notes)
    values = table.amounts(roles.clock)
    if roles.lengths:
        notes.append(f"{roles.clock!r} holds each period's length.")
        table.refuse(roles.clock, values == 0, "but a period must have a length")
        return np.cumsum(values)
    notes.append(f"{roles.clock!r} holds the time at which each period ends.")
    if not (len(values) > 2 and (np.diff(values) < 0).all()):
        falls = np.diff(values, prepend=-1) <= 0
        remedy = (
            f"if it holds the periods' lengths, give --length-column {shlex.quote(roles.clock)}"
        )
        table.refuse(roles.clock, falls, f"but time must increase from the row above; {remedy}")
    return values
