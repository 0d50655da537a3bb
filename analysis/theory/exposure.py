"""T_k(t): the demands whose reports have led to a fix that a user has by time t."""

from collections.abc import Sequence

import numpy as np

from relgrow.analysis.theory.laws import law
from relgrow.simulator.arrays import Floats
from relgrow.simulator.model import INSTANT, Distribution, Model, Stream

# About how many times of each sort the integral over a random delay is taken at.
GRID = 3000


def demands_made(
    streams: Sequence[Stream], times: Floats, poisson: bool, scale: Floats | None = None
) -> Floats:
    """(times, streams): T_k(t), for all the users of each stream together.

    A count within a few ulps of a whole number is that number. `scale` gives the size of the
    times from which `times` were worked out, if those were larger.
    """
    table = np.array([(s.count, s.rate, s.start, s.end, s.carry) for s in streams])
    count, rate, start, end, carry = table.reshape(-1, 5).T
    each = rate * (np.clip(times[:, None], start, end) - start)
    if poisson:
        return np.asarray(count * each)
    each += carry
    nearest = np.rint(each)
    ulps = INSTANT * rate * np.maximum(times if scale is None else scale, 0)[:, None]
    return np.asarray(count * np.where(np.abs(each - nearest) <= ulps, nearest, np.floor(each)))


def counted_demands(model: Model, group: int, times: Floats) -> tuple[Floats, Floats | None]:
    """The demands that count for `group` at `times`, and how to average over a random delay.

    Returns T as (times, streams) and None; or, if the delay is random, T as (grid, streams) and
    the (times, grid) matrix of probabilities that turns u on that grid into u at `times`.
    """
    fixing = model.fixing
    finished = times - model.groups[group].upgrade_lag
    if fixing.releases is not None:
        releases = np.array([-1.0, *fixing.releases])
        finished = releases[np.searchsorted(releases[1:], finished + INSTANT * times, side="right")]
    if not isinstance(fixing.delay, Distribution):
        return demands_made(model.streams, finished - fixing.delay, model.poisson, times), None

    delay = law(fixing.delay)
    with np.errstate(all="ignore"):
        typical = delay.ppf([1e-9, 0.01, *np.arange(1, 10) / 10, 0.99, 1 - 1e-9])
        edges = _grid(model, (finished[:, None] - np.append(typical, 0)).ravel())
        # The chance that a report at each edge would have been dealt with in time.
        in_time = delay.cdf(finished[:, None] - edges)
    chances = -np.diff(in_time, prepend=1.0, axis=1)
    middles = np.append(0, (edges[1:] + edges[:-1]) / 2)
    return demands_made(model.streams, middles, model.poisson), chances


def _grid(model: Model, wanted: Floats) -> Floats:
    """Times between which u changes little: the early ticks, and a fine scale after each start."""
    parts = [wanted, np.linspace(0, model.horizon, GRID // 3)]
    clocks = {(s.start, s.rate, s.carry) for s in model.streams}
    starts = {start for start, _, _ in clocks}
    soonest = 1e-3 / max(sum(s.count * s.rate for s in model.streams), 1 / model.horizon)
    parts += [
        start + np.geomspace(soonest, model.horizon, max(GRID // len(starts), 50))
        for start in starts
    ]
    if not model.poisson:
        ticks = np.arange(1, max(GRID // max(len(clocks), 1), 20))
        parts += [start + (ticks - carry) / rate for start, rate, carry in clocks]
    return np.unique(np.clip(np.concatenate(parts), 0, model.horizon))
