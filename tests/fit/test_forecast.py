"""The record of predictions, and the answers that the forecast gives."""

import math
import pickle
from itertools import product

import numpy as np
import pytest
from scipy import integrate, stats

import relgrow
from relgrow import read_log
from relgrow.analysis.fit import filtering
from relgrow.analysis.fit.fitting import fit_models
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.mixture import combine
from relgrow.analysis.fit.posterior import RatePosterior
from relgrow.analysis.fit.prequential import distance_from_uniform, model_predictions
from relgrow.analysis.fit.result import GrowthFit
from relgrow.analysis.fit.trend import laplace_test
from relgrow.scenarios import fit_log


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
        model_predictions(FailureLog.from_counts(counts)),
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
    monkeypatch.setattr(filtering, "UPDATES", (10, 0.2))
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
            {"forecast": combine(log).predictions, **model_predictions(log)}
            for log in (short, long)
        )
        for name, record in first.items():
            assert record.log_density == pytest.approx(second[name].log_density[:30], abs=1e-4), (
                name
            )
            assert record.u == pytest.approx(second[name].u[:30], abs=1e-4), name


@pytest.mark.parametrize(
    "log", [FailureLog.from_gaps([3, 7]), FailureLog.from_counts([7], ends=[10])]
)
def test_too_few_data_get_the_constant_rates_exact_answers(log):
    forecast, n = GrowthFit(log).forecast(period=20, mission=5), log.failures
    rate, count = stats.gamma(n, scale=0.1), stats.nbinom(n, 1 / 3)
    found = forecast.rate.value, forecast.rate.low, forecast.rate.high
    assert found == pytest.approx((n / 10, *rate.ppf([0.05, 0.95])), rel=2e-3)
    assert (forecast.failures.low, forecast.failures.high) == tuple(count.ppf([0.05, 0.95]))
    assert forecast.failures.value == pytest.approx(2 * n, rel=2e-3)
    assert forecast.survival.value == pytest.approx(1.5**-n, rel=2e-3)
    assert forecast.survival.low == pytest.approx(math.exp(-5 * rate.ppf(0.95)), rel=1e-2)
    assert "too few data" in forecast.testing.reason


def test_at_the_time_to_a_target_the_rate_has_fallen_to_it():
    belief = combine(FailureLog.from_times(growing(np.random.default_rng(3))[:100])).belief
    posterior = RatePosterior(belief)
    target = posterior.mean_rate() / 3
    time = posterior.time_to_target(0.5, target)
    assert posterior.rate_quantile(0.5, time) == pytest.approx(target, rel=0.01)
    assert posterior.time_to_target(0.5, 10 * posterior.mean_rate()) == 0
    times = np.linspace(0, time, 50)
    area = integrate.simpson([posterior.mean_rate(each) for each in times], x=times)
    assert posterior.mean_failures(time) == pytest.approx(area, rel=0.02)


def test_days_or_seconds_give_the_same_forecast():
    times = growing(np.random.default_rng(4))[:40]
    days, seconds = (
        GrowthFit(FailureLog.from_times(times * k)).forecast().table for k in (1, 86_400)
    )
    units = np.array([[1 / 86_400], [1], [1], [1], [86_400]])
    columns = ["value", "low", "high"]
    assert seconds[columns].to_numpy() == pytest.approx(units * days[columns].to_numpy(), rel=1e-3)


def test_the_u_of_simulated_logs_are_uniform():
    rng = np.random.default_rng(5)
    logs = (FailureLog.from_times(growing(rng, 15)[:45]) for _ in range(25))
    u = np.concatenate([combine(log).predictions.u[-20:] for log in logs])
    assert distance_from_uniform(u) == pytest.approx(stats.kstest(u, "uniform").statistic)
    assert stats.kstest(u, "uniform").pvalue > 1e-3


@pytest.mark.parametrize(
    "log",
    [
        FailureLog.from_times(1e9 + 1e3 * np.arange(30.0)),
        FailureLog.from_counts([0, 0, 0, 9]),
        FailureLog.from_counts([7, 3]),
        FailureLog.from_counts([9, 7, 8, 5, 3, 2, 1] + [0] * 40),
    ],
)
def test_a_few_wild_paths_do_not_set_the_answers_at_odds(log):
    forecast = GrowthFit(log).forecast(period=log.end / 10, mission=log.end / 10)
    for answer in forecast.rate, forecast.survival:
        assert answer.low <= answer.value <= answer.high < math.inf
    failures = forecast.failures
    assert failures.low <= failures.value <= max(failures.high, 0.1) < math.inf
    # Markov's inequality.
    assert failures.value >= 1 - forecast.survival.value


def test_times_on_a_coarse_clock_give_the_rate_that_is_there():
    times = np.ceil(np.random.default_rng(0).uniform(0, 20, 200))
    rate = GrowthFit(FailureLog.from_times(times)).forecast().rate
    assert 5 < rate.low < 10 < rate.high < 20


def in_bursts(rng, spread):
    """Bursts at the times of `growing`, of two failures on average."""
    starts = growing(rng)
    times = np.repeat(starts, rng.geometric(1 / 2, len(starts)))
    return np.sort(times + rng.exponential(spread, len(times)))


@pytest.mark.parametrize("spread", [1e-7, 1e-4])
def test_failures_in_bursts_do_not_inflate_the_forecast(spread):
    rng, expected, medians, held = np.random.default_rng(0), 2 * 33 * math.log(41 / 21), [], []
    for times in (in_bursts(rng, spread) for _ in range(16)):
        past = FailureLog.from_times(times[times <= 1], end=1)
        posterior = RatePosterior(combine(past).belief, 400)
        low, median, high = (posterior.failures_quantile(p, 1) for p in (0.05, 0.5, 0.95))
        medians.append(median)
        held.append(low <= np.sum(times <= 2) - past.failures <= high)
    assert expected / 2 < np.median(medians) < 2 * expected
    assert sum(held) >= stats.binom.ppf(0.01, 16, 0.9)


def test_a_log_in_bursts_keeps_its_record_by_failure_and_says_what_the_forecast_rests_on():
    times = in_bursts(np.random.default_rng(1), 1e-6)[:81]
    fit = relgrow.fit(times=times, first=42)
    assert fit.predictions.query("name == 'forecast'")["step"].tolist() == list(range(42, 82))
    assert "counts in 36 equal periods" in fit.to_html(plots=())
    table = fit.backtest().table
    came = [np.sum((times > row.start) & (times <= row.end)) for row in table.itertuples()]
    assert len(table) >= 5 and table["came"].tolist() == came


def test_a_long_silence_is_not_taken_for_noise():
    # By the rule of three, silence alone bounds the mean for a tenth as long by 0.3.
    forecast = GrowthFit(FailureLog.from_gaps([1, 2, 1, 3, 2, 6], end=6e4)).forecast()
    assert forecast.failures.value < 0.3


@pytest.mark.parametrize("name", ["sqlancer_bugs", "musa_sys4", "musa_sys1g"])
def test_no_more_failures_are_forecast_than_faults_remain(shared_data, name):
    fit = fit_log(next(shared_data.rglob(f"{name}.csv")))
    for lengths, level in product((0.1, 1, 50, 1e6), (0.5, 0.9)):
        forecast = fit.forecast(period=lengths * fit.log.end, level=level)
        assert forecast.remaining.high >= forecast.failures.high


def test_faults_remaining_get_a_bound_only_where_the_log_gives_one():
    times = np.random.default_rng(0).exponential(size=300)
    spent = GrowthFit(FailureLog.from_times(times[times < 4], end=4)).forecast().remaining
    assert spent.low <= np.sum(times > 4) <= spent.high < 60
    level = GrowthFit(FailureLog.from_counts([20] * 12)).forecast().remaining
    assert (level.high, level.reason) == (math.inf, "not bounded by these data")


def test_far_forecasts_hold_on_the_classic_logs(shared_data):
    files = [path for name in ("musa", "lyu", "tohma") for path in shared_data.glob(f"{name}*.csv")]
    held, scores = [], []
    for log, share in product(map(read_log, files), (1 / 3, 1 / 2, 2 / 3)):
        past = up_to(log, share * log.end)
        posterior = RatePosterior(combine(past).belief, 1_000)
        ends = [posterior.failures_quantile(p, log.end - past.end) for p in (0.05, 0.95)]
        low, high, came = np.log1p([*ends, log.failures - past.failures])
        held.append(low <= came <= high)
        scores.append(high - low + 20 * max(low - came, came - high, 0))
    assert len(held) == 33 and np.mean(held) >= 0.88 and np.mean(scores) <= 3.5


def up_to(log, end):
    known = log.times <= end * (1 + 1e-12)
    if log.grouped:
        return FailureLog.from_counts(log.counts[known], ends=log.times[known])
    return FailureLog.from_times(log.times[known], end=end)


@pytest.mark.parametrize("grouped", [False, True])
def test_a_backtest_is_what_the_shorter_log_would_have_said(grouped):
    log = FailureLog.from_times(growing(np.random.default_rng(7))[:70])
    if grouped:
        counts, edges = np.histogram(log.times, 20, (0, log.end))
        log = FailureLog.from_counts(counts, ends=edges[1:])
    fit = GrowthFit(log)
    table = fit.backtest(period=0.3 * log.end, level=0.8).table
    assert len(table) >= 5
    for row in table.itertuples():
        assert row.end - row.start == pytest.approx(0.3 * log.end)
        assert row.came == up_to(log, row.end).failures - up_to(log, row.start).failures
        assert row.held == (row.low <= row.came <= row.high)
        then = RatePosterior(combine(up_to(log, row.start)).belief)
        ends = [then.failures_quantile(p, row.end - row.start) for p in (0.1, 0.5, 0.9)]
        assert [row.low, row.value, row.high] == pytest.approx(ends, rel=0.15, abs=1)
    assert fit.backtest(period=5 * log.end).period == log.end / 2


@pytest.mark.parametrize(
    ("counts", "turn"),
    [
        ([0, 1, 0, 1, 1, 2, 1, 3, 6, 12, 18, 22, 17, 12, 7, 4, 2, 1, 0, 0], "peak"),
        ([40, 30, 20, 10, 5, 3, 2, 3, 10, 25], "trough"),
        ([40, 30, 20, 10, 5, 3, 2, 3, 1, 2], "none"),
        ([2, 3, 5, 9, 14, 22, 30, 41, 38, 36], "none"),
        ([9, 30, 2, 41, 5, 1, 33, 8, 27, 4], "none"),
        ([1, 2, 2, 3, 4, 5, 5, 6, 7, 8, 9, 9, 10, 11, 12, 13, 0, 0, 0, 0], "peak"),
        ([160, 90, 42] + [19, 22, 20, 18] * 5, "level"),
        ([160, 90, 42] + [1, 2, 0, 1] * 5, "none"),
    ],
)
def test_a_turn_of_the_rate_is_seen(counts, turn):
    fit = GrowthFit(FailureLog.from_counts(counts))
    assert fit.trend.turn == turn
    if turn in ("peak", "trough"):
        assert math.isfinite(fit.forecast().testing.value) == (turn == "peak")


def test_bursts_at_a_steady_rate_are_seldom_taken_for_clear_growth():
    rng = np.random.default_rng(1)
    logs = map(FailureLog.from_counts, rng.poisson(rng.gamma(0.7, 20, (400, 30))))
    falls = [trend for trend in map(laplace_test, logs) if trend.verdict == "growth"]
    assert len(falls) > 100
    assert sum(not trend.is_doubtful for trend in falls) < 40


def test_a_steady_rate_is_seldom_said_to_have_turned_or_to_come_in_bursts():
    logs = (FailureLog.from_times(x, end=1) for x in np.random.default_rng(1).random((400, 50)))
    assert sum(t.turn != "none" or t.is_doubtful for t in map(laplace_test, logs)) < 16


def test_the_weights_go_to_recent_rates_where_the_rate_has_jumped():
    def recent(counts):
        weights = combine(FailureLog.from_counts(counts)).weights
        assert sum(weights.values()) == pytest.approx(1)
        return sum(weight for name, weight in weights.items() if name.startswith("recent"))

    assert recent([2] * 20) < 0.5 < 0.95 < recent([20] * 8 + [200] * 6 + [60] * 6)


def test_a_fit_pickles_with_all_that_it_has_worked_out():
    fit = GrowthFit(FailureLog.from_counts([1, 2, 4, 9, 20]), progress=lambda *_: None)
    forecast, scores = fit.forecast(), fit.prequential
    copy = pickle.loads(pickle.dumps(fit))
    assert copy.forecast().table.equals(forecast.table) and copy.prequential.equals(scores)
    assert copy.fits["truncated-normal"].expected_failures(5) == pytest.approx(36)
