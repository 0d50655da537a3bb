"""Putting a bug log on the clock that the Littlewood model needs: each product's usage."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from relgrow.analysis.fit.dates import written
from relgrow.analysis.pair.buglog import BugLog
from relgrow.analysis.wording import counted, listed, number
from relgrow.readers.installed_base import InstalledBase
from relgrow.readers.pair.buglog import LEAST_USAGE, MOST_USAGE
from relgrow.readers.questions import Doubt
from relgrow.readers.tables.moments import DAY, are_days, given_last
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError, option, suggest


@dataclass(frozen=True, kw_only=True, eq=False)
class Clock:
    """The usage at each report, and each product's usage so far. Other products' are NaN."""

    time: Floats
    usage: Floats
    unit: str | None = None
    notes: tuple[str, ...] = ()


def check_amount(key: str, value: float) -> float:
    """`value`, if it is a usable amount of usage."""
    if not (value == 0 or LEAST_USAGE <= value <= MOST_USAGE):
        raise InputError(
            f"{key} is {value:g}; it must be 0, or from {LEAST_USAGE:g} to {MOST_USAGE:g}"
        )
    return value


def clock_from_times(
    log: BugLog, products: Sequence[str], usage: Mapping[str, float] | float | None
) -> Clock:
    """The clock of a log with times. A product's usage is as given, or as the log has it."""
    assert log.time is not None
    if not isinstance(usage, Mapping):
        usage = {} if usage is None else dict.fromkeys(products, usage)
    for name, amount in usage.items():
        if name not in log.products:
            raise InputError(
                f"{option('usage')}: {name!r} is an unknown product; {suggest(name, log.products)}"
            )
        check_amount(f"{option('usage')}: {name}", amount)
    totals, guessed = np.full(len(log.products), np.nan), []
    for name in products:
        product = log.products.index(name)
        rows = np.flatnonzero(log.reported_in == product)
        stated = np.nan if log.total_usage is None or not len(rows) else log.total_usage[rows[0]]
        total = usage.get(name, stated)
        if np.isnan(total):
            total = log.time[rows].max(initial=0.0)
            guessed.append(f"{name} ({number(total)})")
        for row in rows[log.time[rows] > total]:
            raise InputError(
                f"{log.where[row]}: the report at time {log.time[row]:.15g} is later than the end"
                f" of observation, since the usage of {name} so far is given as {total:.15g}"
            )
        totals[product] = total
    if guessed:
        Doubt(
            f"usage so far is taken to end at the last report for {listed(guessed)}, which tends"
            f" to overstate the failure rate; give each product's with {option('usage')}"
        ).warn()
    return _off_zero(log, np.where(np.isnan(totals[log.reported_in]), np.nan, log.time), totals)


def clock_from_dates(
    log: BugLog, products: Sequence[str], base: InstalledBase, end: np.datetime64 | None
) -> Clock:
    """The clock of a dated log, in copy-days. A bare date is its noon, and as `end` its close."""
    assert log.date is not None
    moments = log.date + DAY // 2 if are_days(log.date) else log.date
    last = log.date.max() if end is None else end
    close = last + DAY if are_days(last) else last
    notes = list(base.notes)
    if end is None:
        notes.append(f"Observation is taken to end with the last report, {written(last)} (--end).")
    if len(base.products) == 1:
        notes.append(f"{base.source} has one column of copies, which is taken for every product.")
    time, totals = np.full(len(moments), np.nan), np.full(len(log.products), np.nan)
    for name in products:
        product = log.products.index(name)
        rows = np.flatnonzero(log.reported_in == product)
        for row in rows[moments[rows] < base.dates[0]]:
            raise InputError(
                f"{log.where[row]}: the report of {written(log.date[row])} is earlier than"
                f" {base.source}, which begins on {written(base.dates[0])}"
            )
        # A bare date lies within the observation if its day has begun.
        time[rows] = base.usage(np.minimum(moments[rows], close), name)
        total = base.usage(np.array([close]), name)[0]
        totals[product] = check_amount(f"{base.source}: the usage of {name}", total)
        if len(rows) and not total:
            raise InputError(
                f"{log.where[rows[0]]}: a report is made in {name}, of which {base.source} has no"
                f" copies up to {written(last)}"
            )
    return _off_zero(log, time, totals, unit="copy-days", notes=tuple(notes))


def end_of_observation(log: BugLog, end: str | datetime.date, order: str | None) -> np.datetime64:
    """`end` as a moment, which no report of the dated log may follow."""
    assert log.date is not None
    moment = given_last("end", end, order)
    late = log.date >= moment + DAY if are_days(moment) else log.date > moment
    for row in np.flatnonzero(late):
        raise InputError(
            f"{log.where[row]}: the report of {written(log.date[row])} is later than the end of"
            f" observation, {written(moment)}"
        )
    return moment


def _off_zero(
    log: BugLog, time: Floats, usage: Floats, unit: str | None = None, notes: tuple[str, ...] = ()
) -> Clock:
    """A report at usage 0 makes the likelihood unbounded: put it halfway to the next."""
    early = np.flatnonzero(time == 0)
    for product in np.unique(log.reported_in[early]):
        own = log.reported_in == product
        following = time[own & (time > 0)].min(initial=usage[product])
        if not following:
            raise InputError(
                f"{log.where[np.flatnonzero(own)[0]]}: a report is made in {log.products[product]},"
                f" whose usage so far is 0; give it with {option('usage')}"
            )
        time = np.where(own & (time == 0), following / 2, time)
    if len(early):
        notes += (
            f"Moved {counted(len(early), 'report')} at usage 0 (see {log.where[early[0]]}) halfway"
            " to the product's next, since the likelihood has no maximum otherwise.",
        )
    return Clock(time=time, usage=usage, unit=unit, notes=notes)
