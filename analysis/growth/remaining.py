"""The faults that remain, with an interval from the profile likelihood of their number."""

import math

import numpy as np
from scipy.special import ndtri

from relgrow.analysis.fit import prefixes
from relgrow.analysis.fit.likelihood import data_term, defined, log_falling_factorial, shape_at
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.maximise import search
from relgrow.analysis.fit.models import Model
from relgrow.analysis.fit.prefixes import Prefixes
from relgrow.simulator.arrays import Floats, Ints

_POINTS = 24
_ZOOMS, _MOST_ZOOMS = 2, 8
# As a multiple of the failures seen: more faults than this are as good as no bound.
FAR = 1e4


def remaining_interval(model: Model, log: FailureLog, level: float) -> tuple[float, float]:
    """The least and the most faults not yet found that the log allows.

    The faults' discovery times have the curve of `model`. The most may be infinite.
    """
    data = prefixes.whole(log, every_until=500)
    drop, farthest = ndtri((1 + level) / 2) ** 2 / 2, math.log1p(FAR * log.failures)
    # In log(1 + faults), first everywhere and then around the peak and each crossing.
    places = np.linspace(0.0, farthest, _POINTS)
    with np.errstate(all="ignore"):
        values = _profile(model, data, np.expm1(places))
        for zoom in range(_MOST_ZOOMS):
            allowed = np.flatnonzero(values >= values.max() - drop)
            if zoom >= _ZOOMS and len(allowed) >= 8:
                break
            peak = int(values.argmax())
            lefts = np.unique([allowed[0] - 1, peak - 1, peak, allowed[-1]]).clip(
                0, len(places) - 2
            )
            more = np.unique(np.linspace(places[lefts], places[lefts + 1], 6)[1:-1])
            places, values = (
                np.append(places, more),
                np.append(values, _profile(model, data, np.expm1(more))),
            )
            order = np.argsort(places)
            places, values = places[order], values[order]
    allowed = np.flatnonzero(values >= values.max() - drop)

    def crossing(inside: int, outside: int) -> float:
        pair = [outside, inside]
        return float(np.expm1(np.interp(values.max() - drop, values[pair], places[pair])))

    unbounded = allowed[-1] == len(places) - 1
    return (
        0.0 if allowed[0] == 0 else crossing(allowed[0], allowed[0] - 1),
        math.inf if unbounded else crossing(allowed[-1], allowed[-1] + 1),
    )


def _profile(model: Model, data: Prefixes, unseen: Floats) -> Floats:
    """The highest log-likelihood that each number of `unseen` faults can have."""
    n, end = data.failures, data.scales.end

    def log_likelihood(problems: Ints, points: Floats) -> Floats:
        rows = np.zeros_like(problems)
        shape, left = shape_at(model, data, rows, points), unseen[problems, None]
        log_all = model.curve.log_mass(0.0, np.inf, shape)
        log_found = model.curve.log_mass(0.0, end, shape) - log_all
        log_missed = np.where(
            log_found < -0.7,
            np.log1p(-np.exp(log_found)),
            model.curve.log_mass(end, np.inf, shape) - log_all,
        )
        sizes = log_falling_factorial(left, n) + left * log_missed - n * log_all
        return defined(sizes + data_term(model, data, rows, shape))

    return search(log_likelihood, len(unseen), model.axes, tries=2)[1]
