"""T_k(t): the demands whose reports have led to a fix that a user has by time t."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from relgrow.analysis.theory.laws import law
from relgrow.analysis.theory.timing import Timing
from relgrow.simulator.arrays import Floats
from relgrow.simulator.model import INSTANT, Distribution, Model, Observed, Stream

# About how many times of each sort the integral over a random delay is taken at.
GRID = 3000
EXACT_DELAYS = 64


def demands_made(
    streams: Sequence[Stream], times: Floats, poisson: bool, scale: Floats | None = None
) -> Floats:
    """(times, streams): T_k(t), for all the users of each stream together.

    A count within a few ulps of a whole number is that number. `scale` gives the size of the
    times from which `times` were worked out, if those were larger.
    """
    table = np.array([(s.count, s.rate, s.start, s.end, s.carry) for s in streams])
    count, rate, start, end, carry = table.reshape(-1, 5).T
    each = rate * (times[:, None].clip(start, end) - start)
    if poisson:
        return np.asarray(count * each)
    each += carry
    nearest = np.rint(each)
    ulps = INSTANT * rate * np.maximum(times if scale is None else scale, 0)[:, None]
    return np.asarray(count * np.where(np.abs(each - nearest) <= ulps, nearest, np.floor(each)))


def finished_by(model: Model, group: int, times: Floats) -> Floats:
    """By when a fix must be finished for `group` to have it at `times`; negative if none can."""
    finished = times - model.groups[group].upgrade_lag
    if model.fixing.releases is not None:
        releases = np.array([-1.0, *model.fixing.releases])
        return releases[np.searchsorted(releases[1:], finished + INSTANT * times, side="right")]
    return np.where(np.abs(finished) <= INSTANT * times, 0, finished)


class Counted(NamedTuple):
    """The demands whose reports count at some times.

    Attributes:
        instants: the latest times of a report that counts. If the delay is random, they are a grid.
        demands: (instants, streams), T since the fault appeared; since 0 if that is random.
        mixing: (times, instants), the chances that average over a random delay; else None.
    """

    instants: Floats
    demands: Floats
    mixing: Floats | None


def counted_demands(model: Model, group: int, times: Floats, timing: Timing) -> Counted:
    """The demands that count for `group` at `times`, for faults with this `timing`."""
    finished, delay, mixing = finished_by(model, group, times), timing.delay, None
    scale: Floats | None = times
    if isinstance(delay, Observed):
        instants, mixing = _over_a_table(model, finished, timing, delay)
        scale = np.full(len(instants), times.max())
    elif isinstance(delay, Distribution):
        (instants, mixing), scale = _over_a_grid(model, finished, timing, law(delay)), None
    else:
        instants = finished - delay
    demands = demands_made(model.streams, instants, model.poisson, scale)
    if start := _start(timing):
        before = demands_made(model.streams, np.array([start]), model.poisson)
        demands = np.maximum(demands - before, 0)
    return Counted(instants, demands, mixing)


def _start(timing: Timing) -> float:
    return 0.0 if isinstance(timing.appears, Distribution) else timing.appears


def _over_a_grid(
    model: Model, finished: Floats, timing: Timing, delay: Any
) -> tuple[Floats, Floats]:
    """The midpoint rule, in the time of the report that would be fixed just in time."""
    levels = np.array([1e-9, 0.01, *np.arange(1, 10) / 10, 0.99, 1 - 1e-9])
    entries = np.zeros(0)
    with np.errstate(all="ignore"):
        if isinstance(timing.appears, Distribution):
            levels = special.ndtr(np.linspace(-6, 6, 37))
            entries = law(timing.appears).ppf(np.linspace(0, 1, GRID // 3))
        wanted = finished[:, None] - np.append(delay.ppf(levels), 0)
        edges = _grid(model, np.append(wanted, entries), _start(timing))
        # The chance that a report at each edge would have been dealt with in time.
        in_time = delay.cdf(finished[:, None] - edges)
    return np.append(0, (edges[1:] + edges[:-1]) / 2), -np.diff(in_time, prepend=1.0, axis=1)


def _over_a_table(
    model: Model, finished: Floats, timing: Timing, table: Observed
) -> tuple[Floats, Floats]:
    """The shortest and the likeliest delays are taken one by one, and any others over a grid."""
    values, chances = np.array(table.values), np.array(table.chances)
    exact = np.isin(np.arange(len(values)), [0, *np.argsort(-chances)[:EXACT_DELAYS]])
    instants = (finished[:, None] - values[exact]).ravel()
    mixing = np.kron(np.eye(len(finished)), chances[exact])
    if exact.all():
        return instants, mixing
    rest = chances[~exact].sum()
    others = Observed(tuple(values[~exact]), tuple(chances[~exact] / rest))
    grid, shares = _over_a_grid(model, finished, timing, law(others))
    return np.append(instants, grid), np.hstack([mixing, rest * shares])


def first_ticks(model: Model, since: float, total: int) -> Floats:
    """The times of about `total` regular demands: the first after `since` on each clock."""
    clocks = set() if model.poisson else {(s.start, s.rate, s.carry) for s in model.streams}
    ticks = np.arange(1, max(total // max(len(clocks), 1), 20))
    times = [
        start + (ticks + np.floor(rate * max(since - start, 0)) - carry) / rate
        for start, rate, carry in clocks
    ]
    return np.ravel(times)


def _grid(model: Model, wanted: Floats, since: float) -> Floats:
    """Times between which u changes little: the early ticks, and a fine scale after each start."""
    parts = [wanted, np.linspace(0, model.horizon, GRID // 3), first_ticks(model, since, GRID)]
    starts = {max(s.start, since) for s in model.streams}
    soonest = 1e-3 / max(sum(s.count * s.rate for s in model.streams), 1 / model.horizon)
    parts += [
        start + np.geomspace(soonest, model.horizon, max(GRID // len(starts), 50))
        for start in starts
    ]
    return np.unique(np.clip(np.concatenate([*parts, [since]]), 0, model.horizon))
