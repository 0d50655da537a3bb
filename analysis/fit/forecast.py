"""The manager's questions, answered with intervals."""

import math
from dataclasses import dataclass

import pandas as pd

from relgrow.analysis.estimate import Estimate
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.posterior import FARTHEST, RatePosterior
from relgrow.analysis.fit.trend import Trend
from relgrow.simulator.errors import InputError, option

NOT_BOUNDED = "not bounded by these data"
NO_GROWTH = "the log shows no growth, so there is no trend to follow to the target"
RISING = "the log shows no growth now, so there is no trend to follow to the target"
TOO_FEW = "there are too few data to follow a trend to the target"
NOT_REACHED = f"not reached within {FARTHEST:,.0f} times the length of the log"


@dataclass(frozen=True, kw_only=True)
class ExplainedEstimate(Estimate):
    """Where the value or an end is infinite or NaN, `reason` says why."""

    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """The answers, in the log's unit of time, each with an interval of probability `level`.

    `rate` is the failure rate now, `failures` those in the next `period`, and `survival` the chance
    of none in a `mission`. `testing` is the further time until the rate is down to `target`.
    `remaining` is the number of faults not yet found: the failures in all time to come. Of the
    curves that the answers average over, `remaining_model` is the likeliest.
    """

    level: float
    period: float
    mission: float
    target: float
    rate: ExplainedEstimate
    failures: ExplainedEstimate
    survival: ExplainedEstimate
    testing: ExplainedEstimate
    remaining: ExplainedEstimate
    remaining_model: str

    @property
    def table(self) -> pd.DataFrame:
        """A row for each answer."""
        names = ("rate", "failures", "survival", "remaining", "testing")
        return pd.DataFrame([{"quantity": name, **vars(getattr(self, name))} for name in names])


def check_questions(
    *, level: float, period: float | None, mission: float | None, target: float | None
) -> None:
    """Refuse a question that has no answer."""
    if not 0.5 <= level <= 0.999:
        raise InputError(f"{option('level', level)}: must be from 0.5 to 0.999, such as 0.9")
    for name, value in ("period", period), ("mission", mission), ("target", target):
        if value is not None and not 1e-60 <= value <= 1e60:
            raise InputError(f"{option(name, value)}: must be a number above 0 (1e-60 to 1e60)")


def usual_period(log: FailureLog) -> float:
    """A tenth of the log's length; for counts, the nearest whole number of its last periods."""
    if not log.grouped:
        return log.end / 10
    last = float(log.end - log.edges[-2])
    return last * max(1, round(log.end / 10 / last))


def answer(
    log: FailureLog,
    posterior: RatePosterior,
    trend: Trend,
    model: str,
    *,
    level: float,
    period: float | None,
    mission: float | None,
    target: float | None,
) -> Forecast:
    """The forecast. See `GrowthFit.forecast` for the defaults."""
    low, high = (1 - level) / 2, (1 + level) / 2
    rate, (slowest, fastest) = posterior.mean_rate(), map(posterior.rate_quantile, (low, high))
    period = usual_period(log) if period is None else float(period)
    mission = log.end / log.failures if mission is None else float(mission)
    target = rate / 2 if target is None else float(target)
    return Forecast(
        level=level,
        period=period,
        mission=mission,
        target=target,
        rate=_around(rate, slowest * (slowest > 1e-9 * fastest), fastest),
        failures=_failures(posterior, period, low, high),
        survival=_around(
            posterior.survival(mission),
            posterior.survival_quantile(low, mission),
            posterior.survival_quantile(high, mission),
        ),
        testing=_testing(posterior, trend, target, (0.5, low, high)),
        remaining=_remaining(posterior, low, high),
        remaining_model=model,
    )


def _around(mean: float, low: float, high: float) -> ExplainedEstimate:
    """A mean that rests on a few paths may lie beyond a quantile. The interval then reaches it."""
    return ExplainedEstimate(value=mean, low=min(low, mean), high=max(high, mean))


def _failures(
    posterior: RatePosterior, period: float, low: float, high: float
) -> ExplainedEstimate:
    mean, most = posterior.mean_failures(period), posterior.failures_quantile(high, period)
    mean, reason = (math.inf, NOT_BOUNDED) if math.isinf(most) else (mean, None)
    least = posterior.failures_quantile(low, period)
    return ExplainedEstimate(value=mean, low=least, high=most, reason=reason)


def _remaining(posterior: RatePosterior, low: float, high: float) -> ExplainedEstimate:
    """The median count in all time to come, which no forecast for a period can exceed."""
    median, least, most = (
        posterior.failures_quantile(share, math.inf) for share in (0.5, low, high)
    )
    if math.isinf(least):
        least = posterior.failures_quantile(low, posterior.end)
    return ExplainedEstimate(
        value=median, low=least, high=most, reason=NOT_BOUNDED if math.isinf(most) else None
    )


def _testing(
    posterior: RatePosterior, trend: Trend, target: float, shares: tuple[float, ...]
) -> ExplainedEstimate:
    """The median time to the target. Without growth, any such time would come from the prior."""
    median, low, high = (posterior.time_to_target(share, target) for share in shares)
    reason = NOT_REACHED
    if not trend.has_fallen:
        median, high = (math.inf if time > 0 else 0.0 for time in (median, high))
        reason = {"too_few": TOO_FEW, "growth": RISING}.get(trend.verdict, NO_GROWTH)
    return ExplainedEstimate(
        value=median, low=low, high=high, reason=reason if math.isinf(high) else None
    )
