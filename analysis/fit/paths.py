"""Future courses of the failure rate, drawn from a belief with a fixed seed."""

import numpy as np
from scipy import special

from relgrow.analysis.fit.filtering import RateBelief
from relgrow.analysis.fit.prior import Variation, gamma_shape, noise_mean
from relgrow.simulator.arrays import Floats, Ints

# A curve stands for its neighbours in the grid, whose changes of log rate differ by this share.
_STEEPNESS = 0.12
_MOST = 300.0  # in a logarithm, so that squares stay finite


@np.errstate(all="ignore")
def draw_paths(belief: RateBelief, knots: Floats, paths: int) -> tuple[Floats, Floats]:
    """Equally likely paths: the log rate at `knots` [N, K], and the failures expected by then.

    Knots are in lengths of the log, from its end. The failures have one more column, for all time
    to come, which is infinite on a curve that has no end.
    """
    rng = np.random.Generator(np.random.PCG64(0))
    kind, curve = _pairs(belief, paths)
    variation = Variation(*(each[kind, None] for each in belief.variation))
    level, noise = _states(belief, kind, curve, rng)
    sizes = np.sqrt(variation.walk * np.diff(np.log1p(knots), prepend=0))
    levels = level + np.cumsum(sizes * rng.standard_normal(sizes.shape), axis=1)

    times = belief.time * (1 + knots)
    log_rates = belief.curves.log_rates(times)[curve]
    levels += rng.normal(0, _STEEPNESS, (paths, 1)) * (log_rates - log_rates[:, :1]).clip(-10, 10)
    log_masses = belief.curves.log_masses(np.append(times, np.inf))[curve]
    between = (levels + np.append(levels[:, 1:], levels[:, -1:], axis=1)) / 2
    masses = np.exp(np.minimum(log_masses + between, _MOST))
    steps = _steps(belief, knots, masses)
    means = np.cumsum(masses, axis=1) * np.exp(_mean_noise(belief, variation, noise, steps, rng))
    means[np.isinf(log_masses[:, -1]), -1] = np.inf

    # The rate has what is left of today's noise, and is averaged over the noise to come.
    left = variation.correlation ** np.insert(steps[:, :-1], 0, 1.0, axis=1)
    levels += left * noise + left**2 * noise_mean(variation.noise, belief.grouped)
    log_rates = np.minimum(log_rates + levels, _MOST)
    return log_rates, np.maximum.accumulate(np.insert(means, 0, 0.0, axis=1), axis=1)


def _pairs(belief: RateBelief, paths: int) -> tuple[Ints, Ints]:
    """A systematic sample of variations and curves, in which each curve has its exact share."""
    by_curve = belief.answering().T
    picked = np.cumsum(by_curve).searchsorted((np.arange(paths) + 0.5) / paths)
    curve, kind = np.unravel_index(picked, by_curve.shape)
    return kind, curve


def _states(
    belief: RateBelief, kind: Ints, curve: Ints, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Today's level and noise [N, 1]. Their sum is a log gamma; given it, the level is normal."""
    variance, shares = belief.variance[kind], (rng.permutation(len(kind)) + 0.5) / len(kind)
    shape = gamma_shape(variance)
    shift = np.log(special.gammaincinv(shape, shares)) - special.digamma(shape)
    to_level = (belief.level_variance + belief.covariance)[kind] / variance
    apart = rng.normal(0, np.sqrt(np.abs(belief.level_variance[kind] - to_level**2 * variance)))
    level = belief.level[kind, curve] + to_level * shift + apart
    noise = belief.noise[kind, curve] + (1 - to_level) * shift - apart
    return level[:, None], noise[:, None]


def _steps(belief: RateBelief, knots: Floats, masses: Floats) -> Floats:
    """The steps over which the noise is averaged by each knot: the failures, or else the periods.

    Periods count by their weight, as (Σ mean)² / Σ mean² (Kish's effective number).
    """
    steps = np.cumsum(masses, axis=1)
    if belief.grouped:
        periods = np.diff(knots, append=np.inf) * belief.steps
        steps = steps**2 / np.cumsum(masses**2 / periods, axis=1)
    return np.clip(np.nan_to_num(steps), 1.0, 1e9)


def _mean_noise(
    belief: RateBelief, variation: Variation, today: Floats, steps: Floats, rng: np.random.Generator
) -> Floats:
    """The noise's mean over the next `steps`: what lasts of today's, plus a log gamma."""
    size = np.maximum(variation.noise, 0.01)
    shape = gamma_shape(size)
    standard = (np.log(rng.gamma(shape)) - special.digamma(shape)) / np.sqrt(size)
    slope, variance = variation.averaged(steps)
    new = standard * np.sqrt(np.abs(variance - slope**2 * variation.noise))
    return np.asarray(slope * today + new + noise_mean(variance, belief.grouped))
