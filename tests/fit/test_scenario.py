"""The scenario that a fit writes, run by the simulator."""

import math
import tomllib
from dataclasses import replace
from datetime import date, datetime

import numpy as np
import pytest
from scipy.optimize import nnls

from relgrow.analysis.fit.draws import fault_draws, nonnegative_fits
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.result import GrowthFit
from relgrow.scenarios import limits, load_scenario, read_log, run
from relgrow.scenarios.from_fit import save_scenario, scenario_text
from relgrow.simulator.errors import InputError, InputWarning

# Logs without noise, by the limit at which Littlewood's likelihood is highest on them.
SHARES = (np.arange(40) + 0.5) / 40
LOGS = {
    None: FailureLog.from_times(np.expm1(-np.log1p(-0.8 * SHARES) / 0.6) * 1e4),
    "jelinski-moranda": FailureLog.from_counts([20, 18, 14, 11, 7, 5]),
    "musa-okumoto": FailureLog.from_times(SHARES**2.5 * 1e-3),
    "constant-rate": FailureLog.from_counts([4, 5, 4, 6], time_unit='"wéeks"\\\n'),
}


@pytest.mark.filterwarnings("ignore:scenario. duane fits much better")
@pytest.mark.parametrize("limit", LOGS)
def test_a_replays_failures_are_the_fitted_models(tmp_path, limit):
    fit, histories = GrowthFit(LOGS[limit]), 400
    model, end = fit.fits["littlewood"], fit.log.end
    assert model.limit == limit
    (expected,) = model.expected_failures([end])
    text = save_scenario(fit, tmp_path / "after.toml", replay=True)
    result = run(tmp_path / "after.toml", replications=histories, seed=1, count_failures=True)
    # The count is a sum of independent trials, so its variance is at most its mean.
    error = math.sqrt(expected / histories)
    assert result.users["mean_failures"].iloc[0] == pytest.approx(expected, abs=4 * error)
    assert exact_failures(tomllib.loads(text)) == pytest.approx(expected, rel=1e-7)
    comments = text.replace("\n# ", " ")
    assert "uncertainty is not carried" in comments
    assert ("unbounded. It became a count" in comments) == math.isinf(model.remaining)


def exact_failures(scenario):
    demands, total = scenario["horizon"] * scenario["users"][0]["demand_rate"], 0
    for group in scenario["faults"]:
        size = group["size"]
        gamma = isinstance(size, dict)
        hazard = size["shape"] * math.log1p(demands / size["rate"]) if gamma else size * demands
        total -= group["count"] * math.expm1(-hazard)
    return total


def scenario_of(log):
    fit = GrowthFit(log)
    return fit, load_scenario(tomllib.loads(scenario_text(fit)))


FORECASTS = {
    "falling times": LOGS["musa-okumoto"],
    "level counts": FailureLog.from_counts([5, 4, 6, 3, 5, 7, 4, 5, 6, 4]),
    "rising times": FailureLog.from_times(np.sqrt(SHARES)),
    "bursts": FailureLog.from_counts([0, 14, 2, 0, 31, 1, 9, 0, 0, 12, 3, 0]),
}


@pytest.mark.parametrize("name", FORECASTS)
def test_the_faults_found_are_the_forecasts_failures(name):
    fit, scenario = scenario_of(FORECASTS[name])
    bugs = run(scenario.with_values({"points": 11}), replications=2000, seed=1).bugs
    for row in bugs.iloc[[1, 5, 10]].itertuples():
        forecast = fit.forecast(period=row.time).failures
        ends = [row.q05_found, row.q95_found]
        assert ends == pytest.approx([forecast.low, forecast.high], rel=0.25, abs=2)
    assert row.time == fit.log.end


def test_twice_the_users_are_twice_the_use_and_the_target_is_a_rate(tmp_path):
    fit = GrowthFit(read_log("failure-log"))
    forecast = fit.forecast(period=2000, target=0.008)
    assert "appears =" not in save_scenario(fit, tmp_path / "after.toml")
    doubled = {"horizon": 1000, "users.users.count": 2}
    scenario = load_scenario(tmp_path / "after.toml").with_values(doubled)
    result = run(scenario, target=0.008, replications=2000, seed=1)
    ends = [forecast.failures.low, forecast.failures.high]
    assert [result.found["low"], result.found["high"]] == pytest.approx(ends, rel=0.25, abs=2)
    (users,) = result.to_dict()["users"]
    assert users["initial_rate"] == pytest.approx(forecast.rate.value, rel=0.15)
    assert users["time_to_target_50"] == pytest.approx(forecast.testing.value / 2, rel=0.25)


def test_a_large_forecast_is_kept_within_the_limit_of_faults():
    """Each draw's faults are found here by NumPy, as binomial numbers."""
    fit = GrowthFit(FailureLog.from_counts([52, 47, 55, 44, 50, 58, 49, 46, 51, 53]))
    for limit in 60_000, 12_000, 4_000, 2_000:
        draws = fault_draws(fit._posterior, limit)
        assert (draws.faults <= limit, draws.weight, draws.cut) == (True, 1, 0)
        for share in 0.1, 0.5, 1.0:
            chances = [group.found(np.array(share)) for group in draws.groups]
            counts = np.random.default_rng(1).binomial(np.tile(draws.counts, (50, 1)), chances)
            forecast = fit.forecast(period=10 * share).failures
            band = np.quantile(counts.sum(axis=1), [0.05, 0.95])
            assert band == pytest.approx([forecast.low, forecast.high], rel=0.25), limit


def test_past_the_limit_a_fault_stands_for_many_and_the_rate_is_kept():
    with pytest.warns(InputWarning, match="each stands for 10,000"):
        keys = tomllib.loads(scenario_text(GrowthFit(FailureLog.from_counts([10**6] * 10))))
    (users,), counts = keys["users"], keys["uncertain"]["draws"]
    assert sum(map(max, counts.values())) <= limits.FAULTS
    there = [each for each in keys["faults"] if "appears" not in each]
    pfd = sum(each["size"] * np.array(counts[f"faults.{each['name']}.count"]) for each in there)
    assert np.median(pfd) * users["demand_rate"] == pytest.approx(1e6, rel=0.05)
    assert users["report"] == 1e-4


@pytest.mark.filterwarnings("ignore:scenario")
@pytest.mark.parametrize(
    "log",
    [
        FailureLog.from_gaps([3e-20]),
        FailureLog.from_gaps([1e29, 2e29]),
        FailureLog.from_counts([900, 30, 1] + [0] * 60),
        FailureLog.from_counts([1, 0, 0, 0, 40, 9000]),
        LOGS["constant-rate"],
    ],
)
def test_any_log_has_a_scenario(log, monkeypatch):
    monkeypatch.setattr(limits, "FAULTS", 5_000)  # The real limit takes seconds to load.
    assert scenario_of(log)[1].model.horizon == log.end


@pytest.mark.parametrize(
    ("dates", "unit", "start"),
    [
        (("2024-02-26", "2024-02-29"), "days", date(2024, 3, 1)),
        (("2024-02-05", "2024-03-03"), "weeks", date(2024, 3, 4)),
        (("2024-02-26 09:00:00", "2024-02-26 12:00:00"), "hours", datetime(2024, 2, 26, 13)),
        (("2024-02-01", "2024-02-20"), "days", date(2024, 2, 21)),
        (("2024-02-26", "2024-02-29"), "copy-days", None),
        (("9999-12-25", "9999-12-28"), "days", None),
    ],
)
def test_time_0_is_the_date_on_which_the_log_ends(dates, unit, start):
    text = scenario_text(GrowthFit(replace(LOGS["constant-rate"], dates=dates, time_unit=unit)))
    assert tomllib.loads(text).get("start_date") == start


def test_a_log_of_dates_gives_a_scenario_with_dates():
    days = [date(2024, 1, day) for day in (1, 1, 2, 2, 3, 5, 8, 10)]
    _, scenario = scenario_of(FailureLog.from_times(days))
    assert [scenario.calendar.text(t) for t in (0, scenario.model.horizon)] == [
        "2024-01-11",
        "2024-01-21",
    ]


def test_nonnegative_fits_are_scipys():
    rng = np.random.default_rng(1)
    design, wanted = rng.normal(size=(50, 9, 6)), rng.normal(size=(50, 9))
    expected = np.array([nnls(*each)[0] for each in zip(design, wanted, strict=True)])
    assert nonnegative_fits(design, wanted) == pytest.approx(expected, abs=1e-4)


def test_a_much_better_shape_is_warned_of():
    fit = GrowthFit(FailureLog.from_counts([1, 4, 12, 25, 30, 22, 10, 4, 1, 1]))
    with pytest.warns(InputWarning, match="fits much better"):
        assert "# Warning:" in scenario_text(fit, replay=True)


def test_an_edited_scenario_is_never_lost(tmp_path):
    fit, path = GrowthFit(LOGS[None]), tmp_path / "after.toml"
    save_scenario(fit, path)
    save_scenario(fit, path, replay=True)
    assert list(tmp_path.iterdir()) == [path]
    edited = path.read_text(encoding="utf-8").replace("report = 1.0", "report = 0.5")
    path.write_text(edited, encoding="utf-8")
    with pytest.warns(InputWarning, match="after.kept-1.toml"):
        save_scenario(fit, path)
    assert (tmp_path / "after.kept-1.toml").read_text(encoding="utf-8") == edited
    with pytest.raises(InputError, match=r"must end in \.toml"):
        save_scenario(fit, tmp_path / "log.csv")
