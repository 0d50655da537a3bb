"""When faults appear, and how long their fixes take."""

from typing import NamedTuple

import numpy as np

from relgrow.analysis.theory.laws import ObservedFunctions, law
from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.model import INSTANT, Distribution, Law, Model, Observed


class Timing(NamedTuple):
    """The laws of a fault's delay and of its appearance, and whether it is reported already."""

    delay: Law
    appears: float | Distribution
    backlog: bool

    @property
    def random(self) -> bool:
        return any(isinstance(each, Distribution | Observed) for each in (self.delay, self.appears))


def alike(traits: Floats) -> tuple[Ints, Ints]:
    """The first of each different column, and which of those each column is like."""
    # Most faults are like the one before them, and need no closer look.
    new = np.ones(traits.shape[1], dtype=bool)
    (traits[:, 1:] != traits[:, :-1]).any(axis=0, out=new[1:])
    numbers: dict[bytes, int] = {}
    firsts: list[int] = []
    kinds = []
    for place, column in zip(new.nonzero()[0].tolist(), traits.T[new], strict=True):
        kinds.append(numbers.setdefault(column.tobytes(), len(numbers)))
        if len(firsts) < len(numbers):
            firsts.append(place)
    return np.array(firsts), np.array(kinds)[new.cumsum() - 1]


class Timings:
    """The different timings of a model's faults.

    Attributes:
        distinct, index: the timings, and which of them each fault has.
        stays_open: (faults,), the chance that a report is never acted on.
    """

    def __init__(self, model: Model) -> None:
        faults, delays = model.faults, model.fixing.delays
        self.stays_open, delay = np.zeros(len(faults.names)), np.zeros(len(faults.names), dtype=int)
        firsts_with: dict[Law, int] = {}
        for number, each in enumerate(delays):
            self.stays_open[each.faults] = each.stays_open
            delay[each.faults] = firsts_with.setdefault(each.law, number)
        # A negative time stands for one of the laws.
        laws = list(dict.fromkeys(part.distribution for part in faults.drawn_appears))
        appears = faults.appears.copy()
        for part in faults.drawn_appears:
            appears[part.first : part.last] = -1 - laws.index(part.distribution)
        backlog = faults.reported <= 0
        firsts, self.index = alike(np.array([appears, delay, backlog]))
        self.distinct = [
            Timing(
                delays[delay[i]].law if delays else 0.0,
                laws[-1 - int(appears[i])] if appears[i] < 0 else float(appears[i]),
                bool(backlog[i]),
            )
            for i in firsts
        ]

    @property
    def random(self) -> bool:
        """Whether the closed form integrates over delays or over times of appearance."""
        return any(timing.random for timing in self.distinct)

    def of(self, fault: int) -> Timing:
        return self.distinct[int(self.index[fault])]


def appeared_by(appears: float | Distribution, times: Floats) -> Floats:
    """The chance that a fault has appeared by each of `times`."""
    if isinstance(appears, Distribution):
        with np.errstate(all="ignore"):
            return np.asarray(law(appears).cdf(times))
    return (appears <= times * (1 + INSTANT)).astype(np.float64)


def closed_by(delay: Law, stays_open: Floats, age: Floats, finished: Floats) -> Floats:
    """(times, faults): the chance that a bug which is open at time 0 is closed by `finished`.

    With survival function S and a share s that stays open, it is
    (1 − s) (S(age) − S(age + t)) / (s + (1 − s) S(age)); and 1 if the bug is overdue.
    """
    wait = np.maximum(finished, 0)[:, None]
    with np.errstate(all="ignore"):
        if isinstance(delay, Distribution):
            left, closed = _given_age(delay, age, wait)
        else:
            table = ObservedFunctions(
                delay if isinstance(delay, Observed) else Observed((delay,), (1.0,))
            )
            left, closed = _table_given_age(table, age, wait)
        closes = (1 - stays_open) * left
        share = np.where(stays_open > 0, closes / (stays_open + closes), 1)
    return np.asarray(share * np.nan_to_num(closed, nan=1) * (finished[:, None] >= 0))


def _given_age(delay: Distribution, age: Floats, wait: Floats) -> tuple[Floats, Floats]:
    """S(age), and 1 − S(age + wait) / S(age). Where S underflows, that ratio is the densities'."""
    frozen = law(delay)
    log_left = frozen.logsf(age)
    log_ratio = frozen.logsf(age + wait) - log_left
    if (far := log_left < -600).any() and delay.family == "gamma":
        shape, rate = delay.parameters
        log_ratio[:, far] = (shape - 1) * np.log1p(wait / age[far]) - rate * wait
    return np.exp(log_left), -np.expm1(log_ratio)


def _table_given_age(table: ObservedFunctions, age: Floats, wait: Floats) -> tuple[Floats, Floats]:
    """The same for a table. An age of 0 rules out no value."""
    from_here = np.append(np.cumsum(table.chances[::-1])[::-1], 0)
    left = np.where(age > 0, from_here[np.searchsorted(table.values, age, side="right")], 1)
    done = np.searchsorted(table.values, (age + wait) * (1 + 2 * INSTANT), side="right")
    # What decides a close call is the time of the fix, as it is rounded.
    done -= (done > 0) & (table.values[done - 1] - age > wait * (1 + INSTANT))
    return left, 1 - from_here[done] / left
