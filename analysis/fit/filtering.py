"""Bayes' rule along a log, for every curve and kind of variation of the prior at once.

Each pair is a dynamic generalised linear model (West, Harrison and Migon, 1985). Its state is the
walk's level and the noise, of which the means and covariance are kept. At each step the rate is
taken as gamma with those moments of its logarithm, so a count is negative binomial and a gap is
Pareto. Without walk or noise that is exact.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from relgrow.analysis.fit import prefixes
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.prior import CurveGrid, Variation, gamma_shape, noise_mean, variations
from relgrow.analysis.fit.trend import FEWEST_FAILURES
from relgrow.simulator.arrays import Floats, Ints

# Update after each of this many steps, and from then on whenever the log has grown by this share.
UPDATES = (1_000, 0.005)


@dataclass(frozen=True, kw_only=True)
class RateBelief:
    """What is known at `time`, after `steps` steps that held `failures` failures.

    For V variations and C curves, `level` and `noise` are the state's means [V, C]. Its variances
    and covariance are the same for every curve [V]. `log_likelihood` includes the prior of V.
    """

    curves: CurveGrid
    variation: Variation
    grouped: bool
    time: float
    steps: int
    failures: float
    level: Floats
    noise: Floats
    level_variance: Floats
    covariance: Floats
    noise_variance: Floats
    log_likelihood: Floats

    @property
    def variance(self) -> Floats:
        """The variance of the log rate, given the curve [V]."""
        return self.level_variance + 2 * self.covariance + self.noise_variance

    def probabilities(self) -> Floats:
        """The posterior probability of each pair [V, C]."""
        log_weights = self.log_likelihood + self.curves.log_prior(self.time)
        weights = np.exp(np.maximum(log_weights - log_weights.max(), -100.0))
        return np.asarray(weights / weights.sum())

    def answering(self) -> Floats:
        """The probabilities that answers rest on. Too few data are taken as a steady rate."""
        if self.failures >= FEWEST_FAILURES and self.steps > 1:
            return self.probabilities()
        steady = self.variation.walk + self.variation.noise == 0
        return np.outer(steady, self.curves.names == "constant-rate").astype(float)

    def advanced(self, steps: int) -> "RateBelief":
        """With the noise replaced by its mean over the next `steps`."""
        slope, variance = self.variation.averaged(steps)
        return replace(
            self,
            noise=self.noise * slope[:, None],
            covariance=self.covariance * slope,
            noise_variance=slope**2 * (self.noise_variance - self.variation.noise) + variance,
        )


def update_steps(log: FailureLog) -> Ints:
    """The numbers of steps after which the belief is updated, from the first failure on."""
    cuts = prefixes.block_ends(log, *UPDATES, len(log.times))
    return np.append(cuts[cuts >= log.earliest_prediction], len(log.times))


def beliefs(log: FailureLog, curves: CurveGrid) -> Iterator[RateBelief]:
    """The belief after each of `update_steps`, and then after any failure-free time at the end."""
    log, cuts = _untied(log), update_steps(log)
    times, counts = log.times[cuts - 1], np.diff(np.cumsum(log.counts)[cuts - 1], prepend=0)
    log_masses = curves.log_masses(np.r_[0, times, log.end]).T.copy()
    # What each failure adds to the log-likelihood, apart from the level.
    if log.grouped:
        first_period = curves.log_masses(log.edges[cuts[0] - 1 : cuts[0] + 1]).T
        log_densities = np.vstack([first_period, log_masses[1:]])
    else:
        means = np.add.reduceat(log.times, np.append(0, cuts[:-1])) / counts
        log_densities = curves.log_rates(means).T.copy()
    yield (belief := _first(log, curves, log_masses[0], log_densities[0]))
    for block, steps in enumerate(np.diff(cuts).tolist(), 1):
        data = counts[block], log_masses[block], log_densities[block]
        yield (belief := _updated(belief, times[block], steps, *data))
    if log.end > belief.time:
        # Noise is short-lived: a silence longer than any gap before it counts as several steps.
        steps = math.ceil((log.end - belief.time) / np.diff(log.edges).max())
        after = _updated(belief, log.end, min(steps, 10**6), 0.0, log_masses[-1], log_masses[-1])
        yield replace(after, steps=belief.steps)


def _untied(log: FailureLog) -> FailureLog:
    """Equal times mean a coarse clock, not an infinite rate: spread them over the tick before.

    The tick is the least gap so far.
    """
    times, ties = np.unique(log.times, return_counts=True)
    ticks = np.minimum.accumulate(np.diff(times, prepend=0))
    later = np.repeat(np.cumsum(ties), ties) - np.arange(1, len(log.times) + 1)
    return replace(log, times=log.times - later * np.repeat(ticks / ties, ties))


def _first(log: FailureLog, curves: CurveGrid, log_mass: Floats, log_density: Floats) -> RateBelief:
    """From a prior that is flat in the level: x failures make the rate Gamma(x, rate the mass)."""
    (variation, log_prior), steps = variations(), log.earliest_prediction
    count, noise = log.counts[steps - 1], variation.noise
    level = special.digamma(count) - log_mass - noise_mean(noise, log.grouped)[:, None]
    return RateBelief(
        curves=curves,
        variation=variation,
        grouped=log.grouped,
        time=log.times[steps - 1],
        steps=steps,
        failures=count,
        level=level,
        noise=np.zeros_like(level),
        level_variance=special.zeta(2, count) + noise + variation.walk,
        covariance=-noise,
        noise_variance=noise,
        log_likelihood=log_prior[:, None] + log_density - log_mass,
    )


def _updated(
    before: RateBelief, time: float, steps: int, count: float, log_mass: Floats, log_density: Floats
) -> RateBelief:
    """The belief once `count` failures have come in the `steps` that end at `time`.

    A rate that is Gamma(α, β) becomes Gamma(α + count, β + mass). The level and the noise share
    the change in its log mean and variance by their regression on it. Then the walk moves on.
    """
    prior = before.advanced(steps)
    shape, variance = gamma_shape(prior.variance), prior.variance
    offset = noise_mean(prior.variation.averaged(steps)[1], prior.grouped) - special.digamma(shape)
    log_scale = prior.level + prior.noise + offset[:, None]
    log_exposure = np.log1p(np.exp(np.clip(log_scale + log_mass, -100.0, 700.0)))
    after = (shape + count)[:, None]
    gained = special.gammaln(after) - special.gammaln(shape)[:, None] - after * log_exposure
    shift = special.digamma(after) - special.digamma(shape)[:, None] - log_exposure
    shrink = variance - special.zeta(2, shape + count)
    to_level = (prior.level_variance + prior.covariance) / variance
    to_noise, walked = 1 - to_level, prior.variation.walk * (1 - prior.time / time)
    return replace(
        prior,
        time=time,
        steps=prior.steps + steps,
        failures=prior.failures + count,
        level=prior.level + to_level[:, None] * shift,
        noise=prior.noise + to_noise[:, None] * shift,
        level_variance=prior.level_variance - to_level**2 * shrink + walked,
        covariance=prior.covariance - to_level * to_noise * shrink,
        noise_variance=prior.noise_variance - to_noise**2 * shrink,
        log_likelihood=prior.log_likelihood + gained + count * (log_scale + log_density),
    )
