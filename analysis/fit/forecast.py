"""The manager's questions, answered with intervals."""

import math
from dataclasses import dataclass

import pandas as pd

from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.growth.outlook import FARTHEST, Outlook
from relgrow.analysis.growth.trend import Trend
from relgrow.simulator.errors import InputError

NOT_BOUNDED = "not bounded by these data"
NO_GROWTH = "the log shows no growth, so there is no trend to follow to the target"
TOO_FEW = "there are too few data to follow a trend to the target"
NOT_REACHED = f"not reached within {FARTHEST:,.0f} times the length of the log"


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """A value and its interval. Where any of them is infinite or NaN, `reason` says why."""

    value: float
    low: float
    high: float
    reason: str | None = None


@dataclass(frozen=True, kw_only=True)
class Forecast:
    """The answers, in the log's unit of time, each with an interval of probability `level`.

    `rate` is the failure rate now, `failures` those in the next `period`, and `survival` the chance
    of none in a `mission`. `testing` is the further time until the rate is down to `target`.
    `remaining` is the number of faults not yet found, according to `remaining_model`.
    """

    level: float
    period: float
    mission: float
    target: float
    rate: Estimate
    failures: Estimate
    survival: Estimate
    testing: Estimate
    remaining: Estimate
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
        raise InputError(f"--level must be from 0.5 to 0.999, such as 0.9, not {level:g}")
    for name, value in ("period", period), ("mission", mission), ("target", target):
        if value is not None and not 1e-60 <= value <= 1e60:
            raise InputError(f"--{name} must be a number above 0 (1e-60 to 1e60), not {value:g}")


def usual_period(log: FailureLog) -> float:
    """A tenth of the log's length; for counts, the nearest whole number of its last periods."""
    if not log.grouped:
        return log.end / 10
    last = float(log.end - log.edges[-2])
    return last * max(1, round(log.end / 10 / last))


def answer(
    log: FailureLog,
    outlook: Outlook,
    trend: Trend,
    remaining: tuple[str, Estimate],
    *,
    level: float,
    period: float | None,
    mission: float | None,
    target: float | None,
) -> Forecast:
    """The forecast. See `GrowthFit.forecast` for the defaults."""
    low, high = (1 - level) / 2, (1 + level) / 2
    rate = outlook.mean_rate()
    period = usual_period(log) if period is None else period
    mission = log.end / log.failures if mission is None else mission
    target = rate / 2 if target is None else target
    return Forecast(
        level=level,
        period=period,
        mission=mission,
        target=target,
        rate=Estimate(value=rate, low=outlook.rate_quantile(low), high=outlook.rate_quantile(high)),
        failures=_failures(outlook, period, low, high),
        survival=Estimate(
            value=outlook.survival(mission),
            low=outlook.survival_quantile(low, mission),
            high=outlook.survival_quantile(high, mission),
        ),
        testing=_testing(outlook, trend, target, (0.5, low, high)),
        remaining=remaining[1],
        remaining_model=remaining[0],
    )


def _failures(outlook: Outlook, period: float, low: float, high: float) -> Estimate:
    mean, most = outlook.mean_failures(period), outlook.failures_quantile(high, period)
    if math.isinf(most) or mean > outlook.failures_quantile(0.99, period) + 1:
        # A slight chance of a steeply rising rate would be all that the mean shows.
        mean = math.inf
    reason = None if math.isfinite(mean + most) else NOT_BOUNDED
    least = outlook.failures_quantile(low, period)
    return Estimate(value=mean, low=least, high=most, reason=reason)


def _testing(outlook: Outlook, trend: Trend, target: float, shares: tuple[float, ...]) -> Estimate:
    """The median time to the target. Without growth, any such time would come from the prior."""
    median, low, high = (outlook.time_to_target(share, target) for share in shares)
    reason = NOT_REACHED
    if trend.verdict != "growth":
        median, high = (math.inf if time > 0 else 0.0 for time in (median, high))
        reason = TOO_FEW if trend.verdict == "too_few" else NO_GROWTH
    return Estimate(value=median, low=low, high=high, reason=reason if math.isinf(high) else None)
