"""Each figure of `fit` against a formula, and the forecast's sentences against its JSON."""

import math
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats
from shown import Near, Shown, holds

import relgrow

# 24 of 27 faults, found near the quantiles of an exponential law.
N, END, FIRST = 24, 230.0, 12
TIMES = stats.expon(scale=100).ppf((np.arange(1, N + 1) + 0.4 * np.sin(np.arange(N))) / 27.5)
LAPLACE = (TIMES.mean() - END / 2) / (END / math.sqrt(12 * N))


@cache
def fitted():
    log = relgrow.FailureLog.from_times(TIMES, end=END)
    return Shown(relgrow.fit(log, period=30, mission=7, level=0.8, first=FIRST))


def model(name):
    return next(each for each in fitted().json["models"] if each["name"] == name)


@pytest.mark.parametrize(
    ("factor", "verdict"),
    [(-1.965, "growth"), (-1.955, "no_growth"), (1.955, "no_growth"), (1.965, "decay")],
)
def test_the_trend_is_called_at_5_percent_on_two_sides(factor, verdict):
    # The mean of three uniform times has a standard deviation of 1/6.
    times = 0.5 + factor / 6 + np.array([-0.1, 0, 0.1])
    trend = relgrow.GrowthFit(relgrow.FailureLog.from_times(times, end=1)).trend
    assert (trend.laplace, trend.p_value) == pytest.approx((factor, 2 * stats.norm.sf(abs(factor))))
    assert trend.verdict == verdict
    assert (trend.p_value < 0.05) == (verdict != "no_growth")


def test_the_trend_of_counts():
    counts, periods = np.array([9, 4, 6]), stats.randint(0, 3)
    factor = (counts @ np.arange(3) - 19 * periods.mean()) / (periods.std() * math.sqrt(19))
    trend = relgrow.GrowthFit(relgrow.FailureLog.from_counts(counts)).trend
    assert trend.laplace == pytest.approx(factor)


def test_the_log_and_its_trend():
    shown, p = fitted(), 2 * stats.norm.cdf(LAPLACE)
    holds(shown.json, failures=N, end=END)
    holds(shown.json["trend"], laplace=LAPLACE, p_value=p, verdict="growth")
    shown.says("{} failures in {} time units", N, END)
    shown.says("Laplace factor {}, p = {})", LAPLACE, p)


def maxima():
    """By model: the parameters, the failure rate, the mean count and the faults remaining."""
    power = N / np.log(END / TIMES).sum()
    rate = optimize.brentq(lambda b: 1 / b - END / np.expm1(b * END) - TIMES.mean(), 1e-4, 1)
    faults, scale = N / -np.expm1(-rate * END), N / END**power
    law = stats.expon(scale=1 / rate)
    return {
        "constant-rate": ([N / END], lambda t: N / END + 0 * t, lambda t: N / END * t, np.inf),
        "duane": (
            [scale, power],
            lambda t: scale * power * t ** (power - 1),
            lambda t: scale * t**power,
            np.inf,
        ),
        "goel-okumoto": (
            [faults, rate],
            lambda t: faults * law.pdf(t),
            lambda t: faults * law.cdf(t),
            faults - N,
        ),
    }


@pytest.mark.parametrize("name", ["constant-rate", "duane", "goel-okumoto"])
def test_a_model_whose_maximum_is_known(name):
    shown, (parameters, rate, mean, remaining) = fitted(), maxima()[name]
    height = np.log(rate(TIMES)).sum() - mean(END)
    scores = {"log_likelihood": height, "aic": 2 * len(parameters) - 2 * height}
    holds(model(name), **scores)
    assert [*model(name)["parameters"].values()] == pytest.approx(parameters, rel=1e-3)
    row = shown.csv["models"].query(f"name == '{name}'")
    holds(row, **scores, remaining=Near(remaining, rel=1e-3))
    holds(row, **model(name)["parameters"])
    curves = shown.csv["curves"]
    times = curves["time"].to_numpy()
    seen = np.where(times <= END, (times[:, None] >= TIMES).sum(axis=1), np.nan)
    holds(curves, seen=seen, **{name: Near(mean(times), rel=1e-3)})


def test_aic_counts_a_models_own_parameters_even_at_a_limit():
    two = dict.fromkeys(["jelinski-moranda", "musa-okumoto", "goel-okumoto", "duane"], 2)
    for each in fitted().json["models"]:
        size = (two | {"constant-rate": 1}).get(each["name"], 3)
        holds(each, aic=2 * size - 2 * each["log_likelihood"])


def test_the_record_of_a_constant_rate():
    before = np.arange(FIRST - 1, N)
    law, gaps = stats.expon(scale=TIMES[before - 1] / before), TIMES[before] - TIMES[before - 1]
    waits = np.cumsum(-law.logsf(gaps))
    distances = {
        "u_distance": stats.kstest(law.cdf(gaps), "uniform").statistic,
        "y_distance": stats.kstest(waits[:-1] / waits[-1], "uniform").statistic,
    }
    shown, record = fitted(), law.logpdf(gaps).sum()
    scores = pd.DataFrame(shown.json["predictions"]["scores"]).query("name == 'constant-rate'")
    holds(scores, log_likelihood=record, **distances)
    holds(shown.csv["models"].query("name == 'constant-rate'"), prequential=record, **distances)
    holds(shown.json["prequential"], **{"constant-rate": record})
    holds(shown.json["predictions"] | {"scores": None}, first=FIRST, last=N)
    shown.says("likelihood of failures {} to {},", FIRST, N)


def test_the_tables_show_the_json():
    shown = fitted()
    names = shown.cells("Models")["model"]
    fits = pd.DataFrame(shown.json["models"]).set_index("name").reindex(names)
    scores = pd.DataFrame(shown.json["predictions"]["scores"]).set_index("name").reindex(names)
    assert fits["aic"].dropna().is_monotonic_increasing
    table = {
        "log L": fits["log_likelihood"],
        "AIC": fits["aic"],
        "record": scores["log_likelihood"].fillna(-np.inf),
        "u": Near(scores["u_distance"], abs=0.005),
        "y": Near(scores["y_distance"], abs=0.005),
    }
    shown.tabulates("Models", table)
    cells = shown.cells("Parameters")
    for name, text in zip(cells["model"], cells["parameters"], strict=True):
        pairs = (part.split() for part in text.split(": ")[-1].split(", "))
        values = {key: float(value.replace(",", "")) for key, value in pairs}
        assert values == pytest.approx(model(name)["parameters"], rel=1e-4)
    remaining = [model(name)["remaining"]["value"] for name in cells["model"]]
    remaining = [np.inf if value is None else value for value in remaining]
    shown.tabulates("Parameters", {"faults remaining": remaining})


def test_the_forecasts_sentences_and_file_show_the_json():
    shown = fitted()
    forecast = shown.json["forecast"]

    def estimate(name):
        return [forecast[name][key] for key in ("value", "low", "high")]

    rate, *interval = estimate("rate")
    shown.says("rate now: {} per time unit ({} interval {} to {})", rate, 0.8, *interval)
    shown.says("in the next {} time units: {} expected ({} to {})", 30, *estimate("failures"))
    shown.says("mission of {} time units: {} ({} to {})", 7, *estimate("survival"))
    value, low, high = estimate("remaining")
    if high is not None:
        shown.says("remaining: about {} ({} to {})", value, low, high)
    else:
        shown.says("remaining: not bounded …an even chance of at most {})", value)
    shown.says("testing to reach {} per", rate / 2)
    median, low, high = (Near(time, rel=0.005) for time in estimate("testing"))
    if high.value is not None:
        shown.says("testing to reach …: {} time units ({} to {})", median, low, high)
    elif median.value is not None:
        shown.says("testing to reach …: {} time units", median)
    table = shown.csv["forecast"].replace(np.inf, np.nan)
    rows = np.array([estimate(name) for name in table["quantity"]], dtype=float)
    holds(table, value=rows[:, 0], low=rows[:, 1], high=rows[:, 2])
    assert sum(forecast["weights"].values()) == pytest.approx(1)
    curves = {name: x for name, x in forecast["weights"].items() if "recent" not in name}
    name = max(curves, key=curves.get)
    shown.says(f"{name} ({{}})", curves[name])
    shown.says("the latest failures ({})", 1 - sum(curves.values()))


def test_a_rate_far_below_what_the_silence_shows_brings_a_caution():
    result = relgrow.fit(counts=[9, 7, 8, 5, 3, 2, 1] + [0] * 40)
    # The rule of three.
    assert f"the rate is below {stats.expon.ppf(0.95) / 40:.3g} per" in str(result)
    assert "silence" not in fitted().text


def test_the_default_questions():
    forecast = relgrow.GrowthFit(relgrow.FailureLog.from_times([2, 5], end=30)).forecast()
    assert (forecast.period, forecast.mission, forecast.level) == (3, 15, 0.9)


def test_each_interval_encloses_its_value_and_widens_with_its_level():
    fit = relgrow.GrowthFit(relgrow.FailureLog.from_times(TIMES, end=END))
    narrow, wide = (fit.forecast(level=level, period=200) for level in (0.7, 0.99))
    for name in "rate", "failures", "survival":
        inner, outer = getattr(narrow, name), getattr(wide, name)
        assert outer.low < inner.low < inner.value < inner.high < outer.high, name


def test_counts_with_many_faults_left():
    data = relgrow.fit(counts=np.round(400 * 0.9 ** np.arange(16))).to_dict()
    forecast = data["forecast"]
    own = next(each for each in data["models"] if each["name"] == "goel-okumoto")["remaining"]
    holds(own, value=Near(4000 * 0.9**16, rel=0.05))
    assert forecast["remaining"]["low"] < own["value"] < forecast["remaining"]["high"]
    # The whole number of periods that is nearest to a tenth of the log.
    assert forecast["failures"]["period"] == 2


def test_failures_like_clockwork_bring_the_caution_of_bias():
    shown = Shown(relgrow.fit(gaps=[10] * 40, first=11))
    scores = {row["name"]: row for row in shown.json["predictions"]["scores"]}
    distance = scores["forecast"]["u_distance"]
    assert distance > stats.kstwobign.isf(0.01) / math.sqrt(30)
    shown.says("biased (u-plot distance {})", distance)


@pytest.mark.filterwarnings("ignore:scenario")
def test_the_page_shows_the_earlier_forecasts_and_a_poor_record_brings_a_caution():
    counts = np.repeat([50, 50, 200, 20, 2000, 5, 9000, 1, 90_000, 0, 0], 2)[1:-1]
    shown = Shown(relgrow.fit(counts=counts, level=0.8))
    rows = pd.DataFrame(shown.json["backtest"]["forecasts"])
    came = [counts[int(start) :][:2].sum() for start in rows["start"]]
    columns = {"came": came, "median": rows["value"], "low": rows["low"], "high": rows["high"]}
    shown.tabulates("would have done", columns)
    held = np.sum((rows["low"] <= came) & (came <= rows["high"]))
    shown.says("{} interval for the next {} time units held … in {} of {}", 0.8, 2, held, len(came))
    assert stats.binom.cdf(held, len(came), 0.8) < 0.05
    shown.says("held in only {} of {}", held, len(came))
    assert "held in only" not in fitted().text


def test_the_failure_that_a_model_called_impossible():
    """The fourth gap is so long that Jelinski and Moranda's model has no fault left after it."""
    scores = relgrow.fit(gaps=[1, 1, 1, 500, 5], first=4).prequential.set_index("name")
    assert scores.loc["jelinski-moranda", "reason"] == "it gave no chance to failure 5"
