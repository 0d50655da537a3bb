"""When each group's pfd comes down to a target, and stays there until the horizon."""

import numpy as np

from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.summaries.streaming import Quantiles
from relgrow.analysis.views import Layout, View
from relgrow.simulator.arrays import Floats
from relgrow.simulator.history import Histories
from relgrow.simulator.model import INSTANT, Model

CELLS_AT_ONCE = 2**19


def _crossings(layout: Layout, view: View, histories: Histories, target: float) -> Floats:
    """(histories, columns): when each column comes down to `target`; 0 if it starts there."""
    gone = histories.gone(layout.model, view.group, view.node)
    last_first = np.argsort(-gone, axis=1)
    times = np.take_along_axis(gone, last_first, axis=1)
    times = np.maximum(np.hstack([times, np.zeros((len(gone), 1))]), 0)
    fixed, exposure = view.weights.fixed, view.weights.exposure
    step = max(CELLS_AT_ONCE // gone.size, 1)
    tolerated = []
    for first in range(0, fixed.shape[1], step):
        weights = fixed[:, first : first + step][last_first]
        if exposure is not None and histories.sizes is not None:
            sizes = np.take_along_axis(histories.sizes, last_first, axis=1)
            weights += sizes[:, :, None] * exposure[:, first : first + step][last_first]
        # So many of the longest-lasting faults fit under the target; the next one has to go.
        tolerated.append((np.cumsum(weights, axis=1) <= target * (1 + 1e-12)).sum(axis=1))
    return np.take_along_axis(times, np.hstack(tolerated), axis=1)


def times_to_target(layout: Layout, histories: Histories, target: float) -> Floats:
    """(histories, groups): inf where the pfd is above `target` at the horizon."""
    model = layout.model
    crossings = np.hstack([_crossings(layout, view, histories, target) for view in layout.views])
    times = crossings[:, layout.first_column[: len(model.groups)]]
    for index, group in enumerate(model.groups):
        for later, phase in enumerate(group.phases[1:], start=1):
            if phase.start <= model.horizon:
                own = crossings[:, layout.first_column[index] + later]
                before = np.minimum(times[:, index], phase.start)
                times[:, index] = np.where(own > phase.start, own, before)
    return np.where(times <= model.horizon * (1 + INSTANT), times, np.inf)


class TargetCollector:
    def __init__(self, layout: Layout, target: float) -> None:
        self.layout, self.target = layout, target

    def empty(self) -> Totals:
        groups = len(self.layout.model.groups)
        return {"target_times": Quantiles((groups,)), "target_reached": np.zeros(groups, dtype=int)}

    def add(self, totals: Totals, block: int, histories: Histories) -> None:
        times = times_to_target(self.layout, histories, self.target)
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
        rounded = [float(f"{times[place]:.{digits}g}") for digits in range(1, 7)]
        choices = np.concatenate([releases, rounded, [times[place]]])
        alike = Quantiles.bins(choices) == Quantiles.bins(choices[-1:])
        times[place] = min(choices[alike.argmax()], model.horizon)
    return np.asarray(times)
