"""The integration, against closed forms and against sampling."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, optimize, special, stats

from relgrow.analysis.choose.distribution import weighted_sum
from relgrow.analysis.choose.posterior import JointPosterior, single_posterior
from relgrow.analysis.choose.priors import parse_prior
from relgrow.simulator.errors import InputError

LEVELS = (0.01, 0.5, 0.99, 0.9999)
FLAT = parse_prior("uniform")


def quantiles(distribution, levels=LEVELS):
    return np.array([distribution.quantile(level) for level in levels])


def joint(prior_a, prior_b, counts, feasible=False):
    outcomes = dict(zip(("only_a", "only_b", "both", "neither"), counts, strict=True))
    priors = {"prior_a": parse_prior(prior_a), "prior_b": parse_prior(prior_b)}
    return JointPosterior(**priors, **outcomes, feasible=feasible)


@pytest.mark.parametrize("shapes", [(1, 1), (0.5, 0.5), (0.1, 3), (2000, 1e7)])
@pytest.mark.parametrize(
    ("demands", "failures"), [(0, 0), (10, 3), (40, 40), (10**6, 0), (10**9, 10**7), (10**12, 2)]
)
def test_a_beta_prior_gives_the_conjugate_posterior(shapes, demands, failures):
    found = single_posterior(parse_prior("beta:{},{}".format(*shapes)), demands, failures)
    exact = stats.beta(shapes[0] + failures, shapes[1] + demands - failures)
    assert quantiles(found) == pytest.approx(exact.ppf(LEVELS), rel=1e-3, abs=0)
    assert found.mean() == pytest.approx(exact.mean(), rel=1e-3, abs=0)


def test_a_log_uniform_prior_without_failures_follows_the_exponential_integral():
    found = single_posterior(parse_prior("log-uniform:1e-12,1e-2"), 10**6, 0)
    cdf = 1 - special.exp1(1e6 * quantiles(found)) / special.exp1(1e-6)
    assert cdf == pytest.approx(LEVELS, abs=1e-4)


def test_counts_that_contradict_the_prior_pile_up_at_its_edge():
    found = single_posterior(parse_prior("uniform:0.72,1"), 10**6, 0)
    beyond = 0.28 * -np.expm1(np.log1p(-np.array(LEVELS)) / (10**6 + 1))
    assert quantiles(found) - 0.72 == pytest.approx(beyond, rel=1e-3)


@pytest.mark.parametrize("demands", [10**6, 10**12])
def test_many_demands_without_a_failure(demands):
    # In units of 1/n the density of p_AB tends to ∫ exp(z − 2m) / m dm over m > z: e^z E1(2z).
    def area(end):
        return integrate.quad(lambda z: math.exp(z) * special.exp1(2 * z), 0, end)[0]

    exact = [optimize.brentq(lambda z, p=p: area(z) / area(60) - p, 1e-9, 50) for p in LEVELS]
    assert exact[1:3] == pytest.approx([0.222, 2.86], rel=2e-3)
    found = joint("uniform", "uniform", (0, 0, 0, demands)).p_ab
    assert quantiles(found) * demands == pytest.approx(exact, rel=1e-3)


def reference(prior):
    if prior.family == "beta":
        return stats.beta(prior.a, prior.b)
    if prior.family == "uniform":
        return stats.uniform(prior.low, prior.high - prior.low)
    return stats.loguniform(prior.low, prior.high)


def assert_agrees(posterior, samples, log_weights):
    weights = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    assert 1 / np.sum(weights**2) > 2000
    for found, sample in zip((posterior.p_a, posterior.p_b, posterior.p_ab), samples, strict=True):
        for level in 0.05, 0.5, 0.99:
            below = sample <= found.quantile(level)
            error = math.sqrt(np.sum((weights * (below - level)) ** 2))
            assert weights @ below == pytest.approx(level, abs=4.5 * error)


@pytest.mark.parametrize("feasible", [False, True])
@pytest.mark.parametrize(
    "case",
    [
        ("uniform:0.72,1", "uniform:0.72,1", (1, 0, 2, 0)),
        ("uniform:0.72,1", "uniform", (2, 0, 1, 1)),
        ("uniform:0.2,0.3", "uniform:0.25,0.6", (0, 0, 0, 10)),
        ("beta:0.5,0.5", "beta:30,10", (0, 2, 1, 0)),
        ("log-uniform:1e-9,1e-3", "beta:2,1e6", (0, 1, 0, 10**6)),
    ],
)
def test_the_joint_posterior_equals_weighted_draws_from_the_prior(case, feasible):
    posterior, random = joint(*case, feasible), np.random.default_rng(1)
    x, y = (reference(p).rvs(200_000, random) for p in (posterior.prior_a, posterior.prior_b))
    z = random.uniform(feasible * np.maximum(x + y - 1, 0), np.minimum(x, y))
    x, y, z = (each[x + y - z < 1] for each in (x, y, z))
    outcomes = np.column_stack([x - z, y - z, z, 1 - x - y + z])
    assert_agrees(posterior, (x, y, z), special.xlogy(case[2], outcomes).sum(axis=1))


@pytest.mark.parametrize(
    "case",
    [
        ("uniform", "uniform", (120, 45, 3, 10**6)),
        ("log-uniform:1e-12,1", "beta:1,1000", (4, 2, 1, 10**9)),
        ("uniform:0.72,1", "uniform", (720_000, 5, 2, 280_000)),
        ("beta:2,5", "uniform", (10**8, 2 * 10**8, 3 * 10**8, 0)),
    ],
)
def test_the_joint_posterior_equals_weighted_draws_from_the_likelihood(case):
    posterior = joint(*case)
    u, v, z, _ = np.random.default_rng(2).dirichlet(np.add(case[2], 1), 200_000).T
    x, y = u + z, v + z
    logs = reference(posterior.prior_a).logpdf(x) + reference(posterior.prior_b).logpdf(y)
    assert_agrees(posterior, (x, y, z), logs - np.log(np.minimum(x, y)))


def test_the_joint_density_without_data_is_the_prior():
    posterior = joint("uniform", "beta:2,1", (0, 0, 0, 0), feasible=True)
    points = [0.5, 0.8, 0.8, 0.5], [0.2, 0.7, 0.7, 0.2], [0.1, 0.6, 0.4, 0.3]
    assert posterior.density(*points) == pytest.approx([0.4 / 0.2, 1.4 / 0.2, 0, 0], rel=1e-3)


@pytest.mark.parametrize("parts", [2, 30])
def test_partitions_are_convolved_not_mixed(parts):
    exponential = single_posterior(FLAT, 10**9, 0)
    found = weighted_sum([exponential] * parts, [1 / parts] * parts)
    exact = stats.gamma(parts, scale=1e-9 / parts).ppf(LEVELS)
    assert quantiles(found) == pytest.approx(exact, rel=2e-3, abs=0)


@pytest.mark.parametrize("ratio", [3, 1000, 10**6])
def test_partitions_of_very_different_scales_are_convolved(ratio):
    parts = [single_posterior(FLAT, n, 0) for n in (10**6, ratio * 10**6)]
    x = quantiles(weighted_sum(parts, [0.5, 0.5])) * 2e6
    beyond = (ratio * np.exp(-x) - np.exp(-ratio * x)) / (ratio - 1)
    assert beyond == pytest.approx(1 - np.array(LEVELS), rel=1e-3)


@pytest.mark.parametrize("mission", [1, 30, 600])
def test_surviving_a_mission_equals_the_binomial_expansion(mission):
    def moments(demands, failures):
        values = [Fraction(1)]
        for k in range(mission):
            values.append(values[-1] * Fraction(demands - failures + 1 + k, demands + 2 + k))
        return values

    first, second = moments(200, 80), moments(50, 45)
    terms = (
        math.comb(mission, k) * 3 ** (mission - k) * first[k] * second[mission - k]
        for k in range(mission + 1)
    )
    exact = math.log(sum(terms) / 4**mission)
    parts = [single_posterior(FLAT, 200, 80), single_posterior(FLAT, 50, 45)]
    assert weighted_sum(parts, [0.25, 0.75]).log_survival(mission) == pytest.approx(exact, abs=5e-3)


@pytest.mark.parametrize(
    ("demands", "failures", "mission"),
    [(10**6, 0, 10**6), (10, 0, 10**12), (10**6, 10**5, 10**7), (5, 5, 1000), (10**12, 0, 1)],
)
def test_surviving_a_mission_is_a_ratio_of_beta_functions(demands, failures, mission):
    k = np.arange(failures + 1)
    exact = -np.log1p(mission / (demands - failures + 1 + k)).sum()
    found = single_posterior(FLAT, demands, failures).log_survival(mission)
    assert found == pytest.approx(exact, abs=5e-3)


def test_the_chance_of_being_lowest_among_exponentials_is_the_share_of_the_rates():
    first, *others = (single_posterior(FLAT, n * 10**6, 0) for n in (1, 2, 7))
    assert first.chance_below(others) == pytest.approx(0.1, rel=1e-3)


@pytest.mark.parametrize("text", ["Beta(1, 99)", "loguniform:1e-9,0.1", "uniform:0.1,0.30000001"])
def test_a_prior_reads_back_exactly(text):
    assert parse_prior(str(parse_prior(text))) == parse_prior(text)


@pytest.mark.parametrize(
    "text",
    [
        *("", "gamma:1,1", "beta", "beta:1", "beta:0,1", "beta:1,inf", "beta:nan,1"),
        *("uniform:0.5,0.5", "uniform:0,2", "uniform:nan,1", "log-uniform:0,1", "uniform:0,1e-40"),
    ],
)
def test_a_bad_prior_is_refused_by_name(text):
    with pytest.raises(InputError, match=f"prior '{text}'"):
        parse_prior(text)


def test_the_most_singular_prior_allowed_comes_back_as_itself():
    posterior = joint("beta:0.1,0.1", "beta:0.1,0.1", (0, 0, 0, 0), feasible=True)
    levels = 0.01, 0.3, 0.6
    assert quantiles(posterior.p_a, levels) == pytest.approx(
        stats.beta(0.1, 0.1).ppf(levels), rel=5e-3, abs=0
    )
    # Reflecting p_B shows that the mean of p_AB is half that of p_A.
    posterior = joint("beta:0.1,0.1", "uniform", (0, 0, 0, 0), feasible=True)
    assert posterior.p_ab.mean() == pytest.approx(0.25, rel=1e-3)
