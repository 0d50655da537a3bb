"""From the clocks of several systems, or one with pauses, to the total time on test."""

import numpy as np

from relgrow.simulator.arrays import Floats, Ints


def time_on_test(times: Floats, begins: Floats, ends: Floats) -> Floats:
    """The time observed up to each of `times`: the sum over spans of clip(t, begin, end) − begin.

    Systems that each fail at a constant rate fail at that rate on this clock (Epstein and Sobel).
    """

    def passed(marks: Floats) -> Floats:
        ordered = np.sort(marks)
        before = np.searchsorted(ordered, times)
        return np.asarray(before * times - np.append(0.0, np.cumsum(ordered))[before])

    return passed(begins) - passed(ends)


def running(values: Floats, groups: Ints) -> Floats:
    """Each group's running total, row by row."""
    totals = np.empty(len(values))
    order = np.argsort(groups, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(groups[order])) + 1):
        totals[rows] = np.cumsum(values[rows])
    return totals


def previous(values: Floats, groups: Ints, order: Floats, first: float = 0.0) -> Floats:
    """The value of the row before each in its group, by `order`; `first` if there is none."""
    rows = np.lexsort((order, groups))
    before = np.empty(len(values))
    before[rows] = np.where(np.diff(groups[rows], prepend=-1), first, np.roll(values[rows], 1))
    return before
