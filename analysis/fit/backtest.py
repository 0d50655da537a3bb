"""How forecasts of a given length would have done earlier in the same log."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from relgrow.analysis.estimate import levels_of
from relgrow.analysis.fit.filtering import RateBelief
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.posterior import RatePosterior
from relgrow.analysis.fit.trend import FEWEST_FAILURES

_PATHS = 800


@dataclass(frozen=True)
class Backtest:
    """Forecasts of the failures in a `period`, each of which knew only the log up to its start.

    A row of `table` has a forecast's `start` and `end`, its median `value`, its interval of
    probability `level` from `low` to `high`, the failures that `came`, and whether it `held` them.
    """

    period: float
    level: float
    table: pd.DataFrame


def backtest(
    log: FailureLog, earlier: Sequence[RateBelief], period: float, level: float
) -> Backtest:
    """From each `earlier` belief with a `period` of the log after it, or else with half the log."""
    usable = [belief for belief in earlier if belief.failures >= FEWEST_FAILURES]
    if usable and usable[0].time + period > log.end:
        period = min(period, log.end / 2)
    starts = [belief for belief in usable if belief.time + period <= log.end * (1 + 1e-9)]
    rows = [_forecast(log, belief, period, level) for belief in starts]
    table = pd.DataFrame(rows, columns=["start", "end", "value", "low", "high", "came"])
    return Backtest(
        period, level, table.assign(held=table["came"].between(table["low"], table["high"]))
    )


def _forecast(
    log: FailureLog, belief: RateBelief, period: float, level: float
) -> tuple[float, ...]:
    """In a log of counts, it runs to the nearest end of a period."""
    later, end = log.times[belief.steps :], belief.time + period
    if log.grouped:
        end = later[np.abs(later - end).argmin()]
    posterior, shares = RatePosterior(belief, _PATHS), levels_of(level)
    counts = (posterior.failures_quantile(share, end - belief.time) for share in shares)
    return belief.time, end, *counts, int(log.counts[belief.steps :] @ (later <= end))
