"""Fits against published values, and against likelihoods written out with scipy.stats."""

import math
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

from relgrow import read_log
from relgrow.analysis.fit.fitting import fit_models
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.trend import laplace_test

# Littlewood's log-likelihood and its limit or parameters; then three other log-likelihoods.
REFERENCE = {
    "musa_sys1": (-968.9510, "musa-okumoto", -973.7519, -968.9510, -975.3637),
    "musa_sys2": (-446.8546, (114.63, 0.23653, 8718.9), -448.0105, -446.9755, -449.7388),
    "musa_sys3": (-296.9522, (55.465, 0.3219, 2341.9), -301.6266, -297.4395, -304.0866),
    "musa_sys4": (-374.6516, (53, 7.1752, 55563), -375.2338, -384.6629, -378.1067),
    "musa_ss2": (-2613.6323, "constant-rate", -2613.6323, -2613.6323, -2613.6323),
    "musa_ss3": (-3653.8863, "jelinski-moranda", -3653.8863, -3655.9236, -3654.5178),
    "lyu_csr1": (-2361.3925, (487.74, 0.69036, 10516), -2392.5371, -2373.4046, -2394.8530),
    "ntds_26": (-81.8958, "jelinski-moranda", -81.8958, -83.0874, -82.6902),
}
STANDARD = {
    "normal": stats.norm,
    "logistic": stats.logistic,
    "extreme-max": stats.gumbel_r,
    "extreme-min": stats.gumbel_l,
}
RSRAT = {"exp": "goel-okumoto", "gamma": "gamma", "pareto": "pareto"} | {
    prefix[0] + short: f"{prefix}-{name}"
    for short, name in zip(["norm", "logis", "xvmax", "xvmin"], STANDARD, strict=True)
    for prefix in ("truncated", "log")
}


@cache
def public_fits(path):
    return fit_models(read_log(path))


@pytest.mark.parametrize("name", REFERENCE)
def test_reference_log_likelihoods_and_limits(shared_data, name):
    fits = public_fits(shared_data / f"{name}.csv")
    littlewood, where, *others = REFERENCE[name]
    names = ["littlewood", "jelinski-moranda", "musa-okumoto", "goel-okumoto"]
    found = [fits[each].log_likelihood for each in names]
    assert found == pytest.approx([littlewood, *others], abs=1e-3)
    if isinstance(where, str):
        assert fits["littlewood"].limit == where
        assert fits["littlewood"].parameters == fits[where].parameters
    else:
        assert fits["littlewood"].limit is None
        assert list(fits["littlewood"].parameters.values()) == pytest.approx(where, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "model", "published"),
    [
        ("ntds_26", "goel-okumoto", [33.99, 0.00579]),
        ("ntds_26", "jelinski-moranda", [31.2, 0.00685]),
        ("musa_sys1", "musa-okumoto", [42.3, 0.000262]),
        ("tohma", "goel-okumoto", [497.291, 0.030797]),
    ],
)
def test_published_parameters(shared_data, name, model, published):
    fit = public_fits(shared_data / f"{name}.csv")[model]
    assert list(fit.parameters.values()) == pytest.approx(published, rel=2e-3)


def test_every_model_reaches_rsrats_value(shared_data):
    table = pd.read_csv(shared_data / "rsrat_log_likelihoods.csv")
    assert len(table) == 22
    for name, model, value in table.itertuples(index=False):
        fit = public_fits(shared_data / f"{name}.csv")[RSRAT[model]]
        # Rsrat stops short of a limit, by at most 1.4 on these logs.
        assert value - 1e-3 <= fit.log_likelihood < value + 1.5, (name, model)


def mean_function(name, values):
    """The expected failures by time t, as docs/fit.md defines each model's parameters."""
    size, *rest = values
    kind, _, law = name.partition("-")
    if kind == "log":
        return lambda t: size * STANDARD[law].cdf(np.log(np.maximum(t, 1e-300)), *rest)
    if kind == "truncated":
        return lambda t: size * (1 - STANDARD[law].sf(t, *rest) / STANDARD[law].sf(0, *rest))
    return {
        "constant-rate": lambda t: size * t,
        "duane": lambda t: size * t ** rest[0],
        "musa-okumoto": lambda t: size * np.log1p(rest[0] * t),
        "cox-lewis": lambda t: size * np.expm1(rest[0] * t),
        "gamma": lambda t: size * stats.gamma.cdf(t * rest[1], rest[0]),
        "goel-okumoto": lambda t: size * stats.expon.cdf(t * rest[0]),
        "jelinski-moranda": lambda t: size * stats.expon.cdf(t * rest[0]),
        "pareto": lambda t: size * stats.lomax.cdf(t / rest[1], rest[0]),
        "littlewood": lambda t: size * stats.lomax.cdf(t / rest[1], rest[0]),
    }[name]


def plain_log_likelihood(name, values, log):
    mean, n, size = mean_function(name, values), log.failures, values[0]
    if log.grouped:
        total = np.sum(
            log.counts * np.log(np.diff(mean(log.edges))) - special.gammaln(log.counts + 1)
        )
    else:
        total = np.log(
            (mean(log.times * 1.0001) - mean(log.times * 0.9999)) / (2e-4 * log.times)
        ).sum()
    if name not in ("littlewood", "jelinski-moranda"):
        return total - mean(log.end)
    if size < n:
        return -np.inf
    ways = special.gammaln(size + 1) - special.gammaln(size - n + 1)
    return total - n * np.log(size) + ways + (size - n) * np.log1p(-mean(log.end) / size)


def sample(shape, grouped, unit=1.0):
    rng = np.random.default_rng(6)
    times = {
        "falling": lambda: 3 * rng.pareto(0.8, 120),
        "humped": lambda: rng.gamma(3, 2, 90),
        "rising": lambda: 10 + np.log(rng.random(60)) * 3,
    }[shape]()
    times = times[(times > 0) & (times < 10)]
    if not grouped:
        return FailureLog.from_times(times * unit, end=10 * unit)
    counts, edges = np.histogram(times, [0, 0.5, 1, 2, 3, 4, 6, 7, 9, 10])
    return FailureLog.from_counts(counts, ends=edges[1:] * unit)


@pytest.mark.parametrize("grouped", [False, True])
@pytest.mark.parametrize("shape", ["falling", "humped", "rising"])
def test_the_parameters_give_the_stated_maximum_in_any_unit(shape, grouped):
    log = sample(shape, grouped)
    in_seconds = fit_models(sample(shape, grouped, 86_400.0))
    shift = 0 if grouped else log.failures * math.log(86_400)
    for name, fit in fit_models(log).items():
        model, values = fit.limit or name, np.array(list(fit.parameters.values()))
        assert plain_log_likelihood(model, values, log) == pytest.approx(
            fit.log_likelihood, abs=1e-4
        )
        for nudge in 1e-2 * np.vstack([np.eye(len(values)), -np.eye(len(values))]):
            assert (
                plain_log_likelihood(model, values * (1 + nudge), log) < fit.log_likelihood + 1e-5
            )
        assert fit.expected_failures([3, 20]) == pytest.approx(
            mean_function(model, values)(np.array([3, 20.0]))
        )
        assert in_seconds[name].limit == fit.limit
        assert in_seconds[name].log_likelihood + shift == pytest.approx(
            fit.log_likelihood, abs=1e-6
        )
        assert in_seconds[name].remaining == pytest.approx(fit.remaining, rel=1e-3)


def test_a_long_log_is_fitted_on_every_failure():
    times = np.sort(np.random.default_rng(1).random(3_000) ** 2)
    exponent = len(times) / -np.log(times).sum()
    fit = fit_models(FailureLog.from_times(times, end=1))["duane"]
    assert fit.parameters["exponent"] == pytest.approx(exponent, rel=1e-6)


@pytest.mark.parametrize(
    ("log", "model", "reason"),
    [
        (FailureLog.from_gaps([3, 40]), "goel-okumoto", "at least 3 failures"),
        (FailureLog.from_times([3] * 6, end=9), "log-normal", "at the same time"),
        (FailureLog.from_counts([9, 0, 0, 0]), "littlewood", "in the first period"),
        (FailureLog.from_counts([0, 0, 0, 9]), "duane", "in the last period"),
        (FailureLog.from_counts([7, 3]), "gamma", "at least 3 periods"),
        (FailureLog.from_counts([500, 1, 0, 1, 1, 0, 1, 1]), "musa-okumoto", "no maximum"),
    ],
)
def test_a_model_that_cannot_be_fitted_says_why_and_stops_no_other(log, model, reason):
    fits = fit_models(log)
    assert reason in fits[model].reason
    assert math.isnan(fits[model].log_likelihood) and not fits[model].parameters
    assert fits["constant-rate"].parameters == {"rate": pytest.approx(log.failures / log.end)}


def test_the_laplace_factor_by_hand():
    def factor(log):
        return laplace_test(log).laplace

    assert factor(FailureLog.from_times([1, 2, 3], end=12)) == pytest.approx((2 - 6) / (12 / 6))
    assert factor(FailureLog.from_times([1, 2, 3, 12])) == pytest.approx(-2)
    # Kanoun's form for k equal periods: (Σ (i − 1) x_i − (k − 1) n / 2) / √((k² − 1) n / 12).
    assert factor(FailureLog.from_counts([6, 3, 0])) == pytest.approx((3 - 9) / math.sqrt(6))
    verdicts = [
        laplace_test(FailureLog.from_counts(x)).verdict for x in ([9, 1], [5, 5], [1, 9], [9])
    ]
    assert verdicts == ["growth", "no_growth", "decay", "too_few"]
