"""When each group's pfd comes down to a target, and stays there until the horizon."""

import numpy as np

from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.summaries.streaming import Quantiles
from relgrow.analysis.wording import rounded
from relgrow.simulator.arrays import Floats
from relgrow.simulator.history import Histories
from relgrow.simulator.model import INSTANT, Model


def times_to_target(curves: CurveIndex, histories: Histories, target: float) -> Floats:
    """(histories, groups): from when `curves.judged` stay at or below `target`; inf if never."""
    model, last_above = curves.model, []
    starts, ends = curves.phase_of_columns()
    for each in curves.curve_groups:
        intervals, own = histories.intervals(model, each.group, each.node), each.columns
        last_above.append(intervals.spells_above(each.weights, target, starts[own], ends[own])[1])
    firsts, place = np.unique(curves.first_column, return_inverse=True)
    times = np.maximum.reduceat(np.hstack(last_above), firsts, axis=1)[:, place[curves.judged]]
    return np.where(times <= model.horizon * (1 + INSTANT), times, np.inf)


class TargetCollector:
    def __init__(self, curves: CurveIndex, target: float) -> None:
        self.curves, self.target = curves, target

    def empty(self) -> Totals:
        groups = len(self.curves.model.groups)
        return {"target_times": Quantiles((groups,)), "target_reached": np.zeros(groups, dtype=int)}

    def add(self, totals: Totals, block: int, histories: Histories) -> None:
        times = times_to_target(self.curves, histories, self.target)
        totals["target_times"].add(times)
        totals["target_reached"] += np.isfinite(times).sum(axis=0)


def target_quantiles(totals: Totals, model: Model, *levels: float) -> Floats:
    """(levels, groups), within 1%: the time by which that share of histories is at the target."""
    times = totals["target_times"].at(levels)
    latest_first = np.array(model.fixing.releases or ())[::-1]
    for place in zip(*np.nonzero(np.isfinite(times) & (times > 0)), strict=True):
        releases = latest_first + model.groups[place[1]].upgrade_lag
        # The histogram knows only a narrow range. In it, a release is likelier than a round time,
        # and that than any other.
        round_times = [rounded(times[place], digits) for digits in range(1, 7)]
        choices = np.concatenate([releases, round_times, [times[place]]])
        alike = Quantiles.bins(choices) == Quantiles.bins(choices[-1:])
        times[place] = min(choices[alike.argmax()], model.horizon)
    return np.asarray(times)
