"""The new faults that more use will bring, and how that forecast would have done before."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from relgrow.analysis.calibrate.inflow import bins_of, pace, steadiness
from relgrow.analysis.calibrate.reports import Reports
from relgrow.analysis.calibrate.sizes import Sizes, fit_sizes
from relgrow.analysis.estimate import Estimate
from relgrow.simulator.arrays import Floats

DRAWS = 4000
POINTS = 25
FARTHEST = 10.0
# Past as much use again, the smallest faults decide, and their law is a guess. This is the sd
# that is added to the log of the forecast, for each factor of e.
FAR_DOUBT = 0.1
CHANGE_LEVEL = 0.04
CUTS = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8)
FEWEST_TO_TEST = 20
BACKTEST = (
    "cut",
    "until",
    "faults_seen",
    "new_faults",
    "new_faults_low",
    "new_faults_high",
    "actual",
    "held",
    "recent_rate",
)


@dataclass(frozen=True)
class FaultForecast:
    """Draws × `use` of the faults that will be new, in so many times the use or time so far.

    If the dates show `changing` software or use, the forecast follows the first reports, and `pace`
    is their number per period today. `unchanged` has the draws that the counts alone would give.
    """

    use: Floats
    paths: Floats
    unchanged: Floats
    steadiness: float | None = None
    pace: float | None = None

    @property
    def changing(self) -> bool:
        return self.pace is not None

    @property
    def new(self) -> Floats:
        return self.paths[:, -1]


def forecast(
    reports: Reports, sizes: Sizes, ahead: float, rng: np.random.Generator
) -> FaultForecast:
    use = np.linspace(0, ahead, POINTS)
    expected = sizes.unseen @ -np.expm1(-np.outer(sizes.sizes, use))
    far = FAR_DOUBT * np.log(np.maximum(use, 1)) * rng.standard_normal((DRAWS, 1))
    steady = _arrivals(expected[np.arange(DRAWS) % len(expected)] * np.exp(far), rng)
    if reports.timeline is None:
        return FaultForecast(use, steady, steady[:, -1])
    first = reports.first_times(rng)
    p_value = steadiness(reports, sizes, first)
    if p_value > CHANGE_LEVEL:
        return FaultForecast(use, steady, steady[:, -1], p_value)
    first, steps = first[reports.listed], reports.timeline.span / reports.timeline.step
    paces, bins = pace(first, steps, ahead, DRAWS, rng), bins_of(len(first), steps)
    within = np.clip(use - np.arange(paces.shape[1])[:, None] / bins, 0, 1 / bins)
    today = float(np.median(paces[:, :3].mean(axis=1)))
    return FaultForecast(use, _arrivals(paces @ within, rng), steady[:, -1], p_value, today)


def _arrivals(expected: Floats, rng: np.random.Generator) -> Floats:
    """Poisson processes with these cumulative means."""
    steps = np.clip(np.diff(expected, prepend=0), 0, 1e15)
    return np.cumsum(rng.poisson(steps), axis=1).astype(float)


def backtest(
    reports: Reports, ahead: float, level: float, rng: np.random.Generator
) -> pd.DataFrame:
    """Forecasts from earlier dates, as far `ahead` as the file allows, beside what then came.

    `recent_rate` carries on the pace of the last quarter before the cut.
    """
    line, rows = reports.timeline, []
    if line is None:
        return pd.DataFrame(columns=list(BACKTEST))
    first = np.full(len(reports.faults), np.inf)
    np.minimum.at(first, reports.fault, line.times)
    for cut in np.unique(np.round(np.array(CUTS) * line.span / line.step)) * line.step:
        until = min(cut + max(round(ahead * cut / line.step), 1) * line.step, line.span)
        past = reports.before(cut - line.step / 2, cut)
        if past.listed.sum() < FEWEST_TO_TEST or past.totals.max() < 2 or until <= cut:
            continue
        made = forecast(past, fit_sizes(past, rng, 200), (until - cut) / cut, rng)
        if reports.min_count > 1 and not made.changing:
            continue  # It counts faults that the table leaves out.
        new, known = Estimate.of(made.new, level), len(past.faults)
        actual = int((first < until - line.step / 2).sum()) - known
        recent = (known - (first < 0.75 * cut).sum()) * 4 * (until - cut) / cut
        dates = line.moment(cut - line.step), line.moment(until - line.step)
        rows.append((*dates, known, *new, actual, new.low <= actual <= new.high, recent))
    return pd.DataFrame(rows, columns=list(BACKTEST))
