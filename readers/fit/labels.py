"""Periods that are named or numbered, such as `Sprint 7`, `Jan-24` or week 52."""

import datetime
import re
from itertools import groupby, pairwise

import numpy as np

from relgrow.readers.fit import names
from relgrow.readers.tables import Column, Table
from relgrow.readers.tables.dates import month_named
from relgrow.simulator.arrays import Floats

_END = r"(\d{1,15}(?:\.\d+)?)"
_RANGE = re.compile(rf"[(\[\]]?{_END} ?(?:[-–—;]|, |to|\.\.) ?{_END}(?:[)\[\]]| ?[a-z]+)?")


def labelled(table: Table, column: str) -> Floats:
    """Each row's period, counted from 1."""
    cells = table.names(column)
    labels: list[str] = list(dict.fromkeys(cells))
    runs = [(label, len(list(rows))) for label, rows in groupby(cells)]
    parts = any(x.is_label and x.content == "text" and x.name != column for x in table.profiles)
    places = {label: place for place, label in enumerate(_in_order(labels), 1)}
    ends = np.array([places[cell] for cell in cells], dtype=float)
    if len(runs) > len(labels) and not parts and not table.ignoring():
        # January has come round again.
        step = -1 if _newest_first([label for label, _ in runs]) else 1
        ends = np.repeat(np.arange(1.0, len(runs) + 1)[::step], [size for _, size in runs])
    table.note(
        f"{column!r} labels the periods, which are taken to run from "
        f"{cells[ends.argmin()]!r} to {cells[ends.argmax()]!r} with none left out."
    )
    if skip := _skipped(column, list(places)):
        table.warn(
            f"{column!r} goes from {skip[0]!r} to {skip[1]!r}, and no time was "
            "counted between them; add a row with 0 for each period that had no failure"
        )
    return ends


def _skipped(column: str, labels: list[str]) -> tuple[str, str] | None:
    """The first two labels between which a month or a numbered period is missing."""
    numbers = list(map(_numbers, labels))
    if all(months := [month_named(label) for label in labels]):
        steps = np.diff(months) % 12
    elif all(len(x) == 1 for x in numbers) and any(map(names.is_numbered, (column, labels[0]))):
        steps = np.diff(np.ravel(numbers))
    else:
        return None
    pairs = (pair for pair, step in zip(pairwise(labels), steps, strict=True) if step > 1)
    return next(pairs, None) if 1 in steps else None


def ranges(clock: Column) -> Floats | None:
    """The starts and the stops of periods that are labelled `0-10`, `10-25 h` or `(25, 50]`."""
    found = [_RANGE.fullmatch(cell) for cell in clock.cells] if clock.content == "text" else [None]
    if not all(found):
        return None
    spans = np.array([[float(x) for x in each.groups()] for each in found if each])
    ordered = np.unique(spans, axis=0)
    in_turn = (spans[:, 0] <= spans[:, 1]).all() and (ordered[1:, 0] >= ordered[:-1, 1]).all()
    # 1-1, 1-2 and 2-1 are names.
    return spans.T if in_turn and len(ordered) > 1 else None


def _numbers(label: str) -> list[int]:
    return [int(digits) for digits in re.findall(r"\d{1,18}", label)]


def _in_order(labels: list[str]) -> list[str]:
    # A pivot table sorts its labels as text: S1, S10, S2, or Apr, Aug, Dec.
    if len(labels) > 3 and labels == sorted(labels):
        if all(map(month_named, labels)):
            return sorted(labels, key=lambda label: (_numbers(label), month_named(label)))
        if len({re.sub(r"\d+", "0", label) for label in labels}) == 1:
            return sorted(labels, key=_numbers)
    return labels[::-1] if _newest_first(labels) else labels


def _newest_first(labels: list[str]) -> bool:
    months = [month_named(label) for label in labels]
    if all(months):
        steps = set((np.diff(months) % 12).tolist())
        return 11 in steps and steps <= {0, 11}
    numbers = list(map(_numbers, labels))
    # One rise among many falls is a new year.
    rises = sum(a <= b for a, b in pairwise(numbers))
    return all(numbers) and rises <= (len(labels) - 1) // 4 and len(labels) > 1


def unwrapped(clock: Column) -> Floats | None:
    """The numbers of weeks, months or quarters that start again at new year, counted on."""
    values, cycle = clock.numbers, names.cycle_of(clock.name)
    if not clock.is_whole or np.isnan(values).any() or len(values) < 3:
        return None
    if cycle == 52 and values.min() > 1954_00 and values.max() < 2119_00:
        return _iso_weeks(values)
    if values.min() > 1000 and names.is_numbered(clock.name) and np.ptp(values // 100):
        values = values % 100  # 202312 and 202401, or 2352 and 2401
    step = 1 if np.median(np.sign(np.diff(values))) >= 0 else -1
    values = values[::step]
    steps = np.diff(values)
    falls = np.flatnonzero(steps < 0)
    if cycle is None and (np.delete(steps, falls) == 1).all() and (values[falls + 1] == 1).all():
        cycle = {52: 52, 53: 52, 12: 12}.get(int(values.max()))
    if cycle is None or not len(falls) or values.max() > cycle + (cycle == 52):
        return None
    if (steps[falls] > -cycle / 2).any():
        return None
    years = np.zeros(len(values))
    # A year may have a week 53, and may begin with a week 0.
    years[falls + 1] = np.maximum(values[falls], cycle) + (values[falls + 1] == 0)
    return np.asarray((values + np.cumsum(years))[::step])


def _iso_weeks(values: Floats) -> Floats | None:
    """202452 and 202501 are one week apart."""
    try:
        mondays = [datetime.date.fromisocalendar(*divmod(int(x), 100), 1) for x in values]
    except ValueError:
        return None
    return np.array([values.min() + (day - min(mondays)).days / 7 for day in mondays])
