"""The record of predictions, the mixture, and its intervals."""

import math
from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

from relgrow.analysis.fit import prefixes
from relgrow.analysis.fit.fitting import fit_models
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.models import GOEL_OKUMOTO
from relgrow.analysis.fit.prequential import distance_from_uniform, model_records
from relgrow.analysis.fit.result import GrowthFit
from relgrow.analysis.growth.mixture import combine, weigh
from relgrow.analysis.growth.outlook import Outlook
from relgrow.analysis.growth.predictors import curve_beliefs, predict, recent_beliefs
from relgrow.scenarios.logs.fitting import fit_log


def growing(rng, scale=33):
    """Times from the Musa-Okumoto process with mean scale × log(1 + 20 t)."""
    return np.expm1(np.cumsum(rng.exponential(size=6 * scale)) / scale) / 20


def test_the_published_record_on_sys1(shared_data):
    record = fit_log(shared_data / "musa_sys1.csv", first=36).prequential.set_index("name")
    for name, log_likelihood, distance in [
        ("goel-okumoto", -768.568, 0.1525),
        ("musa-okumoto", -761.393, 0.0805),
        ("duane", -765.299, 0.1590),
    ]:
        assert record.loc[name, "log_likelihood"] == pytest.approx(log_likelihood, abs=1e-3)
        assert record.loc[name, "u_distance"] == pytest.approx(distance, abs=1e-4)


def test_the_forecast_beats_the_classics_where_the_rate_wanders(shared_data):
    log = fit_log(shared_data / "lyu_csr2.csv")
    record = log.prequential.set_index("name")["log_likelihood"]
    assert record["forecast"] > record[["musa-okumoto", "goel-okumoto", "duane"]].max() + 10


def test_a_count_is_predicted_by_the_fit_to_the_periods_before():
    counts = [21, 15, 17, 9, 0, 0, 8, 3]
    records, before = (
        model_records(FailureLog.from_counts(counts)),
        FailureLog.from_counts(counts[:-1]),
    )
    for name, fit in fit_models(before).items():
        by_7, by_8 = fit.expected_failures([7, 8])
        if name in ("littlewood", "jelinski-moranda") and math.isfinite(fit.remaining):
            left, chance = fit.remaining, (by_8 - by_7) / (fit.parameters["faults"] - by_7)
            expected = left * (left - 1) * (left - 2) / 6 * chance**3 * (1 - chance) ** (left - 3)
        else:
            expected = stats.poisson.pmf(3, by_8 - by_7)
        assert math.exp(records[name].log_density[-1]) == pytest.approx(expected, rel=1e-3), name


def test_no_prediction_sees_the_future(monkeypatch):
    # An early start to the spaced refits, so that a short log has both kinds.
    from relgrow.analysis.fit.prequential import REFITS

    for coordinates in REFITS:
        monkeypatch.setitem(REFITS, coordinates, (10, 0.2))
    times = growing(np.random.default_rng(1))[:40]
    counts = np.histogram(times, 40)[0]
    for short, long in [
        (
            FailureLog.from_times(times[:31]),
            FailureLog.from_times(np.r_[times[:31], 50, 50.1], end=99),
        ),
        (FailureLog.from_counts(counts[:31]), FailureLog.from_counts(np.r_[counts[:31], 70, 0])),
    ]:
        first, second = (
            {"forecast": combine(log).record, **model_records(log)} for log in (short, long)
        )
        for name, record in first.items():
            assert record.log_density == pytest.approx(second[name].log_density[:30], abs=1e-4), (
                name
            )
            assert record.u == pytest.approx(second[name].u[:30], abs=1e-4), name


def test_a_recent_rate_predicts_by_its_definition():
    gaps = np.array([3.0, 0.0, 7.0, 2.0, 5.0])
    log, weights = FailureLog.from_gaps(gaps), 0.85 ** np.arange(4)[::-1]
    log_density, u = predict(log, recent_beliefs(log, 0.85), np.arange(4))
    gap = stats.lomax(weights.sum(), scale=weights @ gaps[:4])
    assert (log_density[-1], u[-1]) == pytest.approx((gap.logpdf(5), gap.cdf(5)))


def test_a_count_of_many_failures_is_as_that_many_even_gaps():
    as_counts = recent_beliefs(FailureLog.from_counts([2, 50], ends=[4, 5]), 0.7)
    as_gaps = recent_beliefs(FailureLog.from_gaps([2, 2] + [0.02] * 50), 0.7)
    assert as_counts.evidence[-1] == pytest.approx(as_gaps.evidence[-1])
    assert as_counts.log_exposure[-1] == pytest.approx(as_gaps.log_exposure[-1])


def test_a_curves_posterior_against_quadrature():
    times = np.array([0.02, 0.05, 0.1, 0.11, 0.2, 0.3, 0.45, 0.8])
    log, n = FailureLog.from_times(times, end=1), len(times)

    def density(x):
        b = math.expm1(x)
        return (b / -math.expm1(-b)) ** n * math.exp(-b * times.sum())

    def survival(x):
        b = math.expm1(x)
        return (math.expm1(-b) / math.expm1(-1.5 * b)) ** n

    total = integrate.quad(density, 0, 5)[0]
    expected = integrate.quad(lambda x: density(x) * survival(x), 0, 5)[0] / total
    outlook = Outlook(1.0, [(1.0, curve_beliefs(GOEL_OKUMOTO, prefixes.whole(log)))])
    assert outlook.survival(0.5) == pytest.approx(expected, rel=1e-3)
    assert outlook.failures_cdf(0, 0.5) == pytest.approx(expected, rel=1e-3)


def test_the_weights_against_a_sum_over_every_sequence_of_predictors():
    likelihoods = np.random.default_rng(2).random((4, 3))
    switching = np.zeros(3)
    for path in product(range(3), repeat=5):
        chance = 1 / 3
        for step in range(4):
            change = 1 / (step + 3)
            stay = (1 - change) * (path[step] == path[step + 1])
            chance *= likelihoods[step, path[step]] * (stay + change / 3)
        switching[path[-1]] += chance
    both = switching + likelihoods.prod(axis=0) / 3
    assert weigh(np.log(likelihoods))[1] == pytest.approx(both / both.sum())


def test_two_failures_get_the_constant_rates_exact_answers():
    forecast = GrowthFit(FailureLog.from_gaps([3, 7])).forecast(period=20, mission=5)
    rate, count = stats.gamma(2, scale=0.1), stats.nbinom(2, 1 / 3)
    assert vars(forecast.rate) == pytest.approx(
        {"value": 0.2, "low": rate.ppf(0.05), "high": rate.ppf(0.95), "reason": None}
    )
    assert (forecast.failures.low, forecast.failures.high) == tuple(count.ppf([0.05, 0.95]))
    assert forecast.failures.value == pytest.approx(4)
    assert forecast.survival.value == pytest.approx(1.5**-2)
    assert forecast.survival.low == pytest.approx(math.exp(-5 * rate.ppf(0.95)))
    assert "too few data" in forecast.testing.reason


def test_at_the_time_to_a_target_the_rate_has_fallen_to_it():
    outlook = combine(FailureLog.from_times(growing(np.random.default_rng(3))[:100])).outlook()
    target = outlook.mean_rate() / 3
    time = outlook.time_to_target(0.5, target)
    assert outlook.rate_quantile(0.5, time) == pytest.approx(target, rel=1e-6)
    assert outlook.time_to_target(0.5, 10 * outlook.mean_rate()) == 0
    area = integrate.quad(outlook.mean_rate, 0, time)[0]
    assert outlook.mean_failures(time) == pytest.approx(area, rel=1e-6)


def test_days_or_seconds_give_the_same_forecast():
    times = growing(np.random.default_rng(4))[:40]
    days, seconds = (
        GrowthFit(FailureLog.from_times(times * k)).forecast().table for k in (1, 86_400)
    )
    units = np.array([[1 / 86_400], [1], [1], [1], [86_400]])
    columns = ["value", "low", "high"]
    assert seconds[columns].to_numpy() == pytest.approx(units * days[columns].to_numpy(), rel=1e-3)


def test_simulated_logs_are_covered_and_their_u_are_uniform():
    rng, logs, covered, u = np.random.default_rng(5), 100, [], []
    for index in range(logs):
        times = growing(rng, 15)
        log = FailureLog.from_times(times[times <= 1], end=1)
        if index % 2:
            log = FailureLog.from_counts(
                np.histogram(log.times, 20, (0, 1))[0], ends=np.arange(1, 21) / 20
            )
        mixture = combine(log)
        outlook = mixture.outlook()
        covered.append(outlook.rate_quantile(0.25) < 15 * 20 / 21 < outlook.rate_quantile(0.75))
        if not log.grouped:
            u.extend(mixture.record.u[-10:])
    # A 50% interval, since that can fail either way. The mixture is a little too wide by design.
    error = 3 * math.sqrt(0.25 / logs)
    assert 0.5 - error < np.mean(covered) < 0.6 + error
    assert distance_from_uniform(np.array(u)) == pytest.approx(stats.kstest(u, "uniform").statistic)
    assert stats.kstest(u, "uniform").pvalue > 1e-3


def test_a_rate_that_rises_without_bound_gives_no_junk_number():
    fit = GrowthFit(FailureLog.from_times(1e9 + 1e3 * np.arange(30.0)))
    failures = fit.forecast().failures
    assert (failures.value, failures.reason) == (math.inf, "not bounded by these data")
    assert fit.plot().axes[0].get_ylim()[1] < 1e4
