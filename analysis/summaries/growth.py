"""Each curve's distribution over time, and how often each fault is still there."""

import numpy as np
from scipy import sparse

from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.summaries.streaming import Moments, Spread
from relgrow.analysis.views import Layout, Presence, View, time_index
from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.history import Histories

SINGLE_HISTORIES = 5


def going(layout: Layout, view: View, histories: Histories) -> Ints:
    """(histories, faults): the index of the first time at which each fault is gone."""
    return time_index(layout.model, histories.gone(layout.model, view.group, view.node))


def curve_values(view: View, gone: Ints, sizes: Floats | None, points: int) -> Floats:
    """(histories, times, columns): the sum of the weights of the faults that are still there.

    The sums run back from the horizon, so that they never cancel and an empty one is exactly 0.
    """
    count, faults = gone.shape
    rows = (gone * count + np.arange(count)[:, None]).ravel()
    columns = np.tile(np.arange(faults, dtype=np.int32), count)

    def placed(factors: Floats, weights: Floats) -> Floats:
        where = (rows.astype(np.int32), columns)
        matrix = sparse.coo_array((factors.ravel(), where), shape=((points + 1) * count, faults))
        return np.asarray(matrix @ weights).reshape(points + 1, count, -1)

    steps = placed(np.ones(gone.shape), view.weights.fixed)
    if sizes is not None and view.weights.exposure is not None:
        steps += placed(sizes, view.weights.exposure)
    for time in range(points - 1, 0, -1):
        steps[time] += steps[time + 1]
    return np.ascontiguousarray(steps[1:].transpose(1, 0, 2))


class GrowthCollector:
    def __init__(self, layout: Layout) -> None:
        self.layout = layout

    def empty(self) -> Totals:
        layout, model = self.layout, self.layout.model
        shape = (len(layout.views), len(model.faults.names), model.points + 1)
        return {
            "curves": Spread((model.points, layout.width)),
            "singles": [],
            "going": np.zeros(shape, dtype=np.int64),
            "going_sized": np.zeros(shape if model.redraws else 0),
            "failures": Moments((len(model.groups), 2)),
        }

    def add(self, totals: Totals, block: int, histories: Histories) -> None:
        layout, points = self.layout, self.layout.model.points
        parts = []
        for index, view in enumerate(layout.views):
            gone = going(layout, view, histories)
            parts.append(curve_values(view, gone, histories.sizes, points))
            cells = (gone + (points + 1) * np.arange(gone.shape[1])).ravel()
            np.add.at(totals["going"][index].ravel(), cells, 1)
            if histories.sizes is not None:
                np.add.at(totals["going_sized"][index].ravel(), cells, histories.sizes.ravel())
        values = parts[0] if len(parts) == 1 else np.concatenate(parts, axis=2)
        totals["curves"].add(values)
        if block < SINGLE_HISTORIES:
            wanted = SINGLE_HISTORIES - len(totals["singles"])
            totals["singles"] += list(layout.pick(values[:wanted]))
        if histories.failures is not None and histories.masked is not None:
            totals["failures"].add(np.stack([histories.failures, histories.masked], axis=2))


class Growth:
    """What a `GrowthCollector` found. `mean`, `sd` and `std_error` are (times, curves)."""

    def __init__(self, layout: Layout, totals: Totals) -> None:
        self.layout = layout
        self._curves: Spread = totals["curves"]
        moments = self._curves.moments
        self.replications = moments.count
        self.mean = layout.pick(moments.mean)
        self.sd = layout.pick(moments.sd)
        self.std_error = layout.pick(moments.std_error)
        self.singles: Floats = np.array(totals["singles"][:SINGLE_HISTORIES])
        self.redrawn: int = totals["redrawn"]
        self.failures: Moments = totals["failures"]

        def still_there(going: Floats) -> Floats:
            return np.asarray(np.cumsum(going[:, :0:-1], axis=1)[:, ::-1] / self.replications)

        self.presence = [
            Presence(
                still_there(totals["going"][index]),
                still_there(totals["going_sized"][index]) if layout.model.redraws else None,
            )
            for index in range(len(layout.views))
        ]

    def quantiles(self, *levels: float) -> Floats:
        """(levels, times, curves), within 1%."""
        return self.layout.pick(self._curves.quantiles(levels))
