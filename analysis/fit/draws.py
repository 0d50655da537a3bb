"""The forecast as faults: equally likely numbers of faults in a few fixed groups.

A Poisson number of faults, each found at the rate θ, gives failures at a rate that falls as
exp(−θt). Sums of these make any falling curve. Faults that appear later make it rise.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from relgrow.analysis.fit.posterior import RatePosterior
from relgrow.simulator.arrays import Floats, Ints


class FaultGroup(NamedTuple):
    """Faults that are each found at `rate`, and appear at a time uniform on `appears`.

    Rates and times are in lengths of the log.
    """

    name: str
    rate: float
    appears: tuple[float, float] = (0.0, 0.0)

    def found(self, times: Floats) -> Floats:
        """The chance that one of them has been found by each of `times`."""
        first, last = self.appears
        if first == last:
            return -np.expm1(-self.rate * np.maximum(times - first, 0))
        oldest, newest = np.maximum(times - first, 0), np.maximum(times - last, 0)
        unfound = (np.exp(-self.rate * newest) - np.exp(-self.rate * oldest)) / self.rate
        return np.asarray((oldest - newest - unfound) / (last - first))


@dataclass(frozen=True)
class FaultDraws:
    """`counts` [draws, groups] of faults, each of which stands for `weight` of the forecast's.

    `miss` is the most by which an end of their band is off, as a share of that end or of the band.
    `cut` is the share of draws that were cut down to the limit.
    """

    groups: list[FaultGroup]
    counts: Ints
    miss: float
    weight: int = 1
    cut: float = 0.0

    @property
    def faults(self) -> int:
        """All the faults that some draw has."""
        return int(self.counts.max(axis=0).sum())

    @property
    def runs_out(self) -> bool:
        """Whether even the smallest faults are so soon found that more users would exhaust them."""
        return self.groups[-1].rate > 0.5


class _Layout(NamedTuple):
    """The `slowest` rate of a fault, the quantile at which draws stop, and the share of the limit
    that may be used. The slowest faults stand for a level rate, which takes 1 / `slowest` of them
    for each failure.
    """

    slowest: float
    rarest: float
    room: float = 1.0


DRAWS = 200
# The first that has room is used. Later ones need fewer faults, and hold less far ahead.
_LAYOUTS = (
    _Layout(0.08, 0.02, room=0.1),
    _Layout(0.2, 0.02, room=0.3),
    _Layout(0.2, 0.035),
    _Layout(0.6, 0.035),
    _Layout(2.0, 0.04),
    _Layout(6.0, 0.04),
)
_RATES = {"huge": 25.0, "large": 6.0, "medium": 2.0, "small": 0.6}
_APPEARING = {"new-soon": (0.0, 0.3), "new-later": (0.3, 1.0)}
# More users do not make faults appear sooner, so none appear unless the draws miss by more.
_NEAR_ENOUGH = 0.08
# Where a draw is matched to the forecast, and with what weight. More users look beyond 1.
_HORIZONS = np.array([0.03, 0.1, 0.25, 0.5, 1.0, 2.0, 4.0])
_WEIGHTS = np.array([0.2, 1.0, 0.5, 1.0, 1.0, 0.3, 0.1])
_DOUBLED = 0.7  # the weight on two users finding in half a length what one finds in a whole
_ROUNDS = 4
_SHARES = (np.arange(DRAWS) + 0.5) / DRAWS
_MOST_WEIGHTED = 5_000  # failures in the median draw, once a fault stands for several


def fault_draws(posterior: RatePosterior, limit: int) -> FaultDraws:
    """At most `limit` faults, of which those found in a draw taken at random are distributed as
    the forecast's failures.
    """
    means = np.column_stack([posterior.means(each * posterior.end) for each in _HORIZONS])
    means = np.minimum(means, 1e15)
    typical = max(float(np.median(means[:, _HORIZONS == 1])) / _MOST_WEIGHTED, 1)
    for weight in sorted({1, 10 ** math.ceil(math.log10(typical))}):
        for layout in _LAYOUTS:
            draws = _draws(means / weight, layout, appearing=False)
            if draws.miss > _NEAR_ENOUGH and draws.faults <= layout.room * limit:
                draws = _draws(means / weight, layout, appearing=True)
            if draws.faults <= layout.room * limit:
                return replace(draws, weight=weight)
    draws = _draws(means / weight, _LAYOUTS[2], appearing=True)
    most = limit // len(draws.groups)
    cut = float((draws.counts > most).any(axis=1).mean())
    return replace(draws, counts=draws.counts.clip(max=most), weight=weight, cut=cut)


def _draws(means: Floats, layout: _Layout, *, appearing: bool) -> FaultDraws:
    """From each path's expected failures by each horizon. Draws are in order of their failures."""
    groups = [FaultGroup(name, rate) for name, rate in _RATES.items() if rate > layout.slowest]
    groups.append(FaultGroup("tiny", layout.slowest))
    if appearing:
        groups += [FaultGroup(name, layout.slowest, when) for name, when in _APPEARING.items()]
    found = np.column_stack([group.found(_HORIZONS) for group in groups])
    doubled = [group._replace(rate=2 * group.rate).found(np.array(0.5)) for group in groups]
    quantiles = np.quantile(means, _SHARES.clip(layout.rarest, 1 - layout.rarest), axis=0)
    paths = means[_in_order(means)[(_SHARES * len(means)).astype(int)]]
    for _ in range(_ROUNDS):
        # So few paths would miss the quantiles by chance. Each keeps only its rank at each horizon,
        # and takes the forecast's own quantile of that rank (as in Iman and Conover, 1982).
        wanted = np.take_along_axis(quantiles, paths.argsort(axis=0).argsort(axis=0), axis=0)
        wanted = np.column_stack([wanted, wanted[:, _HORIZONS == 1]])
        faults = _nearest_faults(np.vstack([found, doubled]), wanted)
        paths = faults @ found.T
    return FaultDraws(groups, _even_poisson(faults[_in_order(paths)]), _miss(paths, means))


def _miss(paths: Floats, means: Floats) -> float:
    """Over the horizons up to one length of the log. Among a few failures, half a one is slight."""
    got, wanted = (np.quantile(x[:, _HORIZONS <= 1], [0.05, 0.95], axis=0) for x in (paths, means))
    return float(np.max(np.abs(got - wanted) / (np.minimum(wanted, wanted[1] - wanted[0]) + 6)))


def _in_order(paths: Floats) -> Ints:
    """By their failures in one length of the log."""
    return np.argsort(paths[:, _HORIZONS == 1].ravel(), kind="stable")


def _nearest_faults(found: Floats, wanted: Floats) -> Floats:
    """The mean faults [draws, groups] that give the `wanted` failures with least relative error."""
    weights = np.append(_WEIGHTS, _DOUBLED) / (wanted + 1)
    design = found * weights[:, :, None]
    lengths = np.linalg.norm(design, axis=1)
    return np.asarray(nonnegative_fits(design / lengths[:, None], wanted * weights) / lengths)


def nonnegative_fits(design: Floats, wanted: Floats) -> Floats:
    """For each of many problems, the x ≥ 0 that brings `design` x nearest to `wanted`.

    Each step frees or fixes the first variable that is on the wrong side of its bound. A slight
    ridge makes that end. To import SciPy's solver would take longer than all of this.
    """
    identity = np.eye(design.shape[2])
    gram, pull = design.mT @ design + 1e-6 * identity, np.vecdot(design.mT, wanted[:, None])
    free = np.zeros(pull.shape, dtype=bool)
    for _ in range(2 ** len(identity)):
        system = np.where(free[:, None] & free[:, :, None], gram, identity)
        fitted = np.linalg.solve(system, (pull * free)[:, :, None])[:, :, 0]
        wrong = np.where(free, fitted, np.vecdot(gram, fitted[:, None]) - pull) < -1e-10
        if not wrong.any():
            break
        free ^= wrong & (wrong.cumsum(axis=1) == 1)
    return np.asarray(fitted.clip(0))


def _even_poisson(means: Floats) -> Ints:
    """Poisson counts from a Kronecker sequence, so that neighbouring draws' luck cancels out."""
    steps = np.sqrt([2, 3, 5, 7, 11, 13, 17][: means.shape[1]])
    shares = np.outer(np.arange(1, len(means) + 1), steps) % 1
    usual = means.clip(1e-9, 1e7)
    counts = np.where(shares <= np.exp(-usual), 0, np.ceil(special.pdtrik(shares, usual)))
    return np.where(means > usual, np.minimum(means, 1e15), counts).astype(np.int64)
