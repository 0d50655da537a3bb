"""The sentences in which `relgrow fit` gives its answers."""

import math

import numpy as np

from relgrow.analysis.fit.forecast import Estimate, Forecast
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.result import FORECAST, GrowthFit
from relgrow.analysis.wording import counted, number, percent

_FEW = 10
_FAR_BEHIND = 5.0  # in log prequential likelihood
# The 1% point of Kolmogorov's distance, times the root of the number of points.
_KOLMOGOROV = 1.63


def duration(log: FailureLog, length: float) -> str:
    """'12 days'."""
    unit = log.time_unit or "time units"
    return f"{number(length)} {unit.removesuffix('s') if length == 1 else unit}"


def findings(fit: GrowthFit, forecast: Forecast) -> list[str]:
    """The trend, then an answer to each question."""
    log = fit.log
    per = f"per {(log.time_unit or 'time unit').removesuffix('s')}"
    rate, failures, survival = forecast.rate, forecast.failures, forecast.survival
    expected = f"{number(failures.value)} expected" if math.isfinite(failures.value) else None
    return [
        _trend(fit),
        f"Failure rate now: {number(rate.value)} {per} "
        f"({100 * forecast.level:g}% interval {_between(rate)}).",
        f"Failures in the next {duration(log, forecast.period)}: "
        f"{expected or 'their mean is ' + str(failures.reason)} ({_between(failures)}).",
        f"Chance of no failure in a mission of {duration(log, forecast.mission)}: "
        f"{percent(survival.value)} ({percent(survival.low)} to {percent(survival.high)}).",
        f"Faults remaining: {_remaining(forecast)}.",
        f"Further testing to reach {number(forecast.target)} {per}: {_testing(log, forecast)}.",
        *_doubts(fit, forecast),
    ]


def _between(estimate: Estimate) -> str:
    if math.isinf(estimate.high):
        return f"at least {number(estimate.low)}" if math.isfinite(estimate.low) else "no bound"
    return f"{number(estimate.low)} to {number(estimate.high)}"


def _trend(fit: GrowthFit) -> str:
    trend, log = fit.trend, fit.log
    if trend.verdict == "too_few":
        what = "one period" if log.failures > 2 else counted(log.failures, "failure")
        return f"Too few data to tell whether reliability is growing: only {what}."
    p_value = "p < 0.001" if trend.p_value < 0.001 else f"p = {trend.p_value:.2g}"
    sentence = {
        "growth": "Reliability is growing",
        "no_growth": "The log shows no growth: a constant rate could have given it",
        "decay": "The log shows no growth: failures are coming more often",
    }[trend.verdict]
    return f"{sentence} (Laplace factor {trend.laplace:.2f}, {p_value})."


def _remaining(forecast: Forecast) -> str:
    remaining, by = forecast.remaining, f"by the {forecast.remaining_model} model"
    if math.isnan(remaining.value):
        return str(remaining.reason)
    least = f"{math.floor(remaining.low):,}"
    likeliest = number(round(remaining.value, 1))
    if math.isfinite(remaining.high):
        return f"{likeliest} ({least} to {math.ceil(remaining.high):,}), {by}"
    known = [f"at least {least}"] if remaining.low >= 1 else []
    known += [f"likeliest {likeliest}"] if math.isfinite(remaining.value) else []
    return f"{remaining.reason} ({', '.join([*known, by])})"


def _testing(log: FailureLog, forecast: Forecast) -> str:
    testing = forecast.testing
    if testing.high == 0:
        return "none, since the rate is there already"
    if math.isinf(testing.value):
        return str(testing.reason)
    median = duration(log, _rough(testing.value)) if testing.value else "probably none"
    if math.isinf(testing.high):
        least = f"at least {number(_rough(testing.low))}, " if testing.low else ""
        return f"{median} ({least}with no upper bound)"
    return f"{median} ({number(_rough(testing.low))} to {number(_rough(testing.high))})"


def _rough(value: float) -> float:
    return float(f"{value:.3g}")


def _doubts(fit: GrowthFit, forecast: Forecast) -> list[str]:
    """What should make a reader trust the answers less."""
    log, doubts = fit.log, []
    if log.failures < 3:
        doubts.append(
            "No growth model can be fitted to so few, so these take the rate as constant."
        )
    elif log.failures < _FEW:
        doubts.append(f"With only {log.failures} failures, these figures are rough.")
    if fit.trend.verdict != "growth" and fit.rival is not None:
        tenths = np.diff(fit.rival.expected_failures(np.linspace(0, log.end, 11)))
        if tenths[-1] < tenths.max() / 2:
            doubts.append(
                f"The trend is that of the whole log. By the {fit.rival.name} model, which fits "
                "best, the rate rose and has since fallen; --start with --trim fits the later part."
            )
    predictions = len(log.times) - fit.first + 1
    scores = fit.prequential.set_index("name").to_dict("index")
    distance = scores[FORECAST]["u_distance"]
    if predictions >= _FEW and distance > max(_KOLMOGOROV / math.sqrt(predictions), 0.05):
        doubts.append(
            f"Caution: the forecast's past predictions were biased (u-plot distance "
            f"{distance:.2f}), so its intervals may be off."
        )
    model, most = forecast.remaining_model, forecast.remaining.high
    behind = scores[FORECAST]["log_likelihood"] - scores[model]["log_likelihood"]
    if forecast.failures.value > most + 1 or (math.isfinite(most) and behind > _FAR_BEHIND):
        doubts.append(
            f"Caution: the count of faults remaining assumes that the {model} curve holds, and "
            "the forecast, which also heeds recent rates, "
            + ("has predicted much better." if behind > _FAR_BEHIND else "expects more failures.")
        )
    return doubts
