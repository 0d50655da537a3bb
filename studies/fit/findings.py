"""The sentences in which `relgrow fit` gives its answers."""

import math

from scipy.special import bdtr

from relgrow.analysis.fit.backtest import Backtest
from relgrow.analysis.fit.forecast import ExplainedEstimate, Forecast
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.result import FORECAST, GrowthFit
from relgrow.analysis.wording import counted, interval_name, number, percent, rounded

# The findings before the cautions.
ANSWERS = 6
_FEW = 10
# The 1% point of Kolmogorov's distance, times the root of the number of points.
_KOLMOGOROV = 1.63
_TRENDS = {
    "growth": "Reliability is growing",
    "no_growth": "The log shows no growth: the rate has no clear trend",
    "decay": "The log shows no growth: failures are coming more often",
    "peak": "Reliability is growing now: the rate rose and has since fallen",
    "trough": "Failures are coming more often now: the rate fell and has since risen",
    "doubtful growth": "Reliability may be growing, but bursts alone could explain the fall",
    "doubtful decay": "The log shows no growth: failures may be coming more often, or in bursts",
    "level after growth": "Reliability grew at first, but has not clearly grown since",
    "level after decay": "The log shows no growth: the rate rose at first, but not clearly since",
}


def duration(log: FailureLog, length: float) -> str:
    """'12 days'."""
    unit = log.time_unit or "time units"
    return f"{number(length)} {unit.removesuffix('s') if length == 1 else unit}"


def _per(log: FailureLog) -> str:
    return f"per {(log.time_unit or 'time unit').removesuffix('s')}"


def findings(fit: GrowthFit, forecast: Forecast, earlier: Backtest) -> list[str]:
    """The trend, then an answer to each question."""
    log = fit.log
    per = _per(log)
    rate, failures, survival = forecast.rate, forecast.failures, forecast.survival
    expected = f"{number(failures.value)} expected" if math.isfinite(failures.value) else None
    return [
        _trend(fit),
        f"Failure rate now: {number(rate.value)} {per} "
        f"({interval_name(forecast.level)} {_between(rate)}).",
        f"Failures in the next {duration(log, forecast.period)}: "
        f"{expected or failures.reason} ({_between(failures)}).",
        f"Chance of no failure in a mission of {duration(log, forecast.mission)}: "
        f"{percent(survival.value)} ({percent(survival.low)} to {percent(survival.high)}).",
        f"Faults remaining: {_remaining(forecast.remaining)}.",
        f"Further testing to reach {number(forecast.target)} {per}: {_testing(log, forecast)}.",
        *_silence(log, forecast),
        *_doubts(fit, earlier),
    ]


def _between(estimate: ExplainedEstimate) -> str:
    if math.isinf(estimate.high):
        return f"at least {number(estimate.low)}" if math.isfinite(estimate.low) else "no bound"
    return f"{number(estimate.low)} to {number(estimate.high)}"


def _trend(fit: GrowthFit) -> str:
    trend, log = fit.trend, fit.log
    if trend.verdict == "too_few":
        what = "one period" if log.failures > 2 else counted(log.failures, "failure")
        return f"Too few data to tell whether reliability is growing: only {what}."
    p_value = "p < 0.001" if trend.p_value < 0.001 else f"p = {trend.p_value:.2g}"
    straight = f"doubtful {trend.verdict}" if trend.is_doubtful else trend.verdict
    states = {"none": straight, "level": f"level after {trend.verdict}"}
    sentence = _TRENDS[states.get(trend.turn, trend.turn)]
    whole = "" if trend.turn == "none" else "over the whole log, "
    return f"{sentence} ({whole}Laplace factor {trend.laplace:.2f}, {p_value})."


def _remaining(remaining: ExplainedEstimate) -> str:
    if math.isfinite(remaining.high):
        median = f"about {number(remaining.value)}" if remaining.value else "probably none"
        return f"{median} ({_between(remaining)})"
    if remaining.value == 0:
        return f"{remaining.reason} (but probably none)"
    known = [f"at least {number(remaining.low)}"] if 1 <= remaining.low < math.inf else []
    if math.isfinite(remaining.value):
        known.append(f"an even chance of at most {number(remaining.value)}")
    return f"{remaining.reason} ({'; '.join(known)})" if known else str(remaining.reason)


def _testing(log: FailureLog, forecast: Forecast) -> str:
    testing = forecast.testing
    if testing.high == 0:
        return "none, since the rate is there already"
    if math.isinf(testing.value):
        return str(testing.reason)
    there = "probably none, since the rate may well be there already"
    median = duration(log, rounded(testing.value, 3)) if testing.value else there
    if math.isinf(testing.high):
        return f"{median} ({number(rounded(testing.low, 3))} or more, with no upper bound)"
    return f"{median} ({number(rounded(testing.low, 3))} to {number(rounded(testing.high, 3))})"


def _silence(log: FailureLog, forecast: Forecast) -> list[str]:
    """A caution, if the curves put the rate far below what the final silence itself can show."""
    unseen = -math.log((1 - forecast.level) / 2)
    if not log.silence or forecast.rate.high * log.silence > unseen / 10:
        return []
    return [
        f"Caution: these figures carry on the fall that came before the last "
        f"{duration(log, log.silence)}, which had no failure. That silence alone shows only that "
        f"the rate is below {number(unseen / log.silence)} {_per(log)}, and only if use went on."
    ]


def _doubts(fit: GrowthFit, earlier: Backtest) -> list[str]:
    """What should make a reader trust the answers less."""
    log, doubts = fit.log, []
    if fit.trend.verdict == "too_few":
        doubts.append(
            "No growth model can be fitted to so few, so these take the rate as constant."
        )
    elif log.failures < _FEW:
        doubts.append(f"With only {log.failures} failures, these figures are rough.")
    predictions = len(log.times) - fit.first + 1
    scores = fit.prequential.set_index("name").to_dict("index")
    distance = scores[FORECAST]["u_distance"]
    if predictions >= _FEW and distance > max(_KOLMOGOROV / math.sqrt(predictions), 0.05):
        doubts.append(
            f"Caution: the forecast's past predictions were biased (u-plot distance "
            f"{distance:.2f}), so its intervals may be off."
        )
    held, tried = int(earlier.table["held"].sum()), len(earlier.table)
    if bdtr(held, tried, earlier.level) < 0.05:
        doubts.append(
            f"Caution: earlier in this log, the interval for the next "
            f"{duration(log, earlier.period)} held in only {held} of {counted(tried, 'forecast')}."
        )
    return doubts
