"""The forecast's belief against quadrature, a particle filter, and logs drawn from its prior."""

import math

import numpy as np
import pytest
from scipy import integrate, signal, special, stats

from relgrow.analysis.fit import paths, prior
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.mixture import combine
from relgrow.analysis.fit.posterior import RatePosterior


@pytest.fixture
def only(monkeypatch):
    """Narrow the prior to one family of curves, one walk and one noise."""

    def narrow(name, walk=0.0, noise=(0.0, 0.0)):
        monkeypatch.setattr(prior, "CURVES", [row for row in prior.CURVES if row.name == name])
        monkeypatch.setattr(prior, "WALKS", (walk,))
        monkeypatch.setattr(prior, "NOISES", (noise,))
        monkeypatch.setattr(paths, "_STEEPNESS", 0.0)

    return narrow


@pytest.mark.parametrize("grouped", [False, True])
def test_one_family_of_curves_against_quadrature(only, grouped):
    only("goel-okumoto")
    times = np.array([0.02, 0.15, 0.16, 0.18, 0.22, 0.31, 0.45, 0.8])
    counts, edges = np.histogram(times, 10, (0, 1))
    log = FailureLog.from_times(times, end=1)
    if grouped:
        log = FailureLog.from_counts(counts, ends=edges[1:])

    def mean(function):
        def weighted(scale):
            law = stats.expon(scale=scale)
            each = np.diff(-law.sf(edges)) ** counts if grouped else law.pdf(times)
            return function(law) * each.prod() / law.cdf(1) ** 8 / (1 + 2 * scale) ** 2

        scales = np.geomspace(0.03, 5, 80)
        return integrate.simpson([weighted(scale) for scale in scales], x=scales)

    posterior, total = RatePosterior(combine(log).belief, 20_000), mean(lambda _: 1)
    rate = mean(lambda law: 8 * law.pdf(1) / law.cdf(1)) / total
    assert posterior.mean_rate() == pytest.approx(rate, rel=0.02)
    survival = mean(lambda law: (law.cdf(1) / law.cdf(2)) ** 8) / total
    assert posterior.survival(1) == pytest.approx(survival, rel=0.02)
    # Given the curve, the failures still to come are negative binomial.
    most = posterior.failures_quantile(0.9, math.inf)
    below, up_to = (
        mean(lambda law, k=k: stats.nbinom.cdf(k, 8, law.cdf(1))) for k in (most - 1, most)
    )
    assert below / total - 0.005 < 0.9 < up_to / total + 0.005


def test_a_steady_rate_predicts_a_pareto_gap_and_a_negative_binomial_count(only):
    only("constant-rate")
    made, gap = combine(FailureLog.from_gaps([3, 1, 7, 2, 5])).predictions, stats.lomax(4, scale=13)
    assert (made.log_density[-1], made.u[-1]) == pytest.approx((gap.logpdf(5), gap.cdf(5)), 1e-3)
    made = combine(FailureLog.from_counts([0, 4, 6, 3], ends=[1, 2, 3, 5])).predictions
    count = stats.nbinom(10, 3 / 5)
    assert made.log_density[-1] == pytest.approx(count.logpmf(3), rel=1e-3)
    assert count.cdf(2) < made.u[-1] < count.cdf(3)


def test_the_mean_of_the_noise_against_its_covariance_matrix():
    variation, lags = prior.Variation(*np.array([[0.0], [0.36], [0.8]])), np.arange(1, 8)
    slope, variance = variation.averaged(7)
    assert slope == pytest.approx(np.mean(0.8**lags))
    assert variance == pytest.approx(0.36 * np.mean(0.8 ** np.abs(lags - lags[:, None])))


@pytest.mark.parametrize("noise", [(0.0, 0.0), (0.25, 0.0), (0.4, 0.8)])
def test_a_wandering_rate_against_a_particle_filter(only, noise):
    """The particles' noise is normal and ours is log gamma, so they agree only to a few percent."""
    only("constant-rate", 0.6, noise)
    counts, (size, rho) = [12, 15, 9, 20, 26, 17, 30, 24, 19, 33], noise
    rng, particles = np.random.default_rng(0), 200_000
    level, state, scores = rng.uniform(-1, 6, particles), rng.normal(0, size, particles), []

    def rates(period):
        nonlocal level, state
        level = level + rng.normal(0, 0.6 / math.sqrt(period), particles)
        state = rho * state + rng.normal(0, size * math.sqrt(1 - rho**2), particles)
        return np.exp(level + state - size**2 / 2)

    for period, count in enumerate(counts):
        mean = rates(max(period, 1))
        weights = np.exp(count * np.log(mean) - mean - special.gammaln(count + 1))
        scores.append(math.log(weights.mean()))
        kept = np.cumsum(weights / weights.sum()).searchsorted(np.arange(particles) / particles)
        level, state = level[kept], state[kept]
    to_come = rng.poisson(sum(rates(period) for period in range(10, 20)))

    mixture = combine(FailureLog.from_counts(counts))
    assert mixture.predictions.log_density == pytest.approx(scores[1:], abs=0.2)
    posterior, shares = RatePosterior(mixture.belief), (0.05, 0.5, 0.95)
    forecast = [posterior.failures_quantile(share, 10) for share in shares]
    assert forecast == pytest.approx(np.quantile(to_come, shares), rel=0.08)


def noise_series(variance, rho, rng):
    """24 factors of mean 1: independent and gamma, or else a lognormal autoregression."""
    if rho:
        shocks = rng.normal(0, math.sqrt(variance * (1 - rho**2)), 60)
        return np.exp(signal.lfilter([1], [1, -rho], shocks)[-24:] - variance / 2)
    shape = prior.gamma_shape(variance + 1e-9)
    return rng.gamma(shape, 1 / shape, 24)


def test_intervals_hold_as_stated_on_logs_drawn_from_the_prior(monkeypatch):
    """Twelve periods foretell twelve more. The rank of what came is uniform if all is right."""
    monkeypatch.setattr(paths, "_STEEPNESS", 0.0)
    rng, logs, ranks = np.random.default_rng(5), 300, []
    curves, (variation, log_prior) = (
        prior.CurveGrid(FailureLog.from_counts([1] * 12)),
        prior.variations(),
    )
    masses = np.exp(curves.log_masses(np.arange(25.0)))
    for _ in range(logs):
        curve = rng.choice(masses, p=special.softmax(curves.log_prior(12)))
        walk, variance, rho = rng.choice(np.transpose(variation), p=np.exp(log_prior))
        steps = rng.normal(0, np.sqrt(walk / np.r_[1, 1:24]))
        means = curve * np.exp(np.cumsum(steps)) * noise_series(variance, rho, rng)
        counts = rng.poisson(300 * means / means[:12].sum())
        posterior = RatePosterior(combine(FailureLog.from_counts(counts[:12])).belief, 400)
        drawn = rng.poisson(np.minimum(posterior.means(12), 1e12)) + rng.random(400)
        ranks.append(np.mean(drawn < counts[12:].sum() + rng.random()))
    for level in 0.5, 0.9:
        held = np.mean(np.abs(np.array(ranks) - 0.5) < level / 2)
        assert held == pytest.approx(level, abs=3 * math.sqrt(level * (1 - level) / logs))
