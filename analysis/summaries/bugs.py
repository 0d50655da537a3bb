"""What a manager counts: the faults found and the bugs open, over time and by severity.

A fault is *found* at its first report to any vendor after time 0, so the backlog at the start is
not among those. A bug is *open* while an attempt at it waits or is under way, at each vendor.
"""

from typing import Any

import numpy as np
import pandas as pd

from relgrow.analysis.curves import time_index
from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.summaries.doubt import ByDraw
from relgrow.analysis.summaries.streaming import CountQuantiles, Spread
from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.history import Histories
from relgrow.simulator.model import Model

# With more different severities than this, only the totals are counted.
MOST_SEVERITIES = 12
LEVELS = {"q05": 0.05, "q50": 0.5, "q95": 0.95}
KEYS = {"value": "q50", "low": "q05", "high": "q95"}


class BugCounter:
    """Counts for each history, as (histories, times, columns).

    Column 0 is the total. The others are `severities`, highest first, if the faults have several
    and none is uncertain.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        levels = np.unique(-model.all_faults.severity)
        several = 1 < len(levels) <= MOST_SEVERITIES and not model.varied("faults.severity")
        rank = levels.searchsorted(-model.faults.severity)
        self.severities: list[float] = (-levels).tolist() if several else []
        self._rank, self._ranks = rank * several, max(len(self.severities), 1)

    def found(self, histories: Histories) -> Floats:
        first, new = histories.reported.min(axis=1), histories.regressions
        first[:, self.model.faults.backlog] = np.inf
        count = len(first)
        found = self._so_far(count, np.arange(count)[:, None], np.arange(first.shape[1]), first)
        return (
            found
            if new is None
            else found + self._so_far(count, new.history, new.fault, new.reported)
        )

    def open(self, histories: Histories) -> Floats:
        work, count = histories.work, len(histories)
        if work is None:
            return np.zeros((count, self.model.points, 1 + len(self.severities)))
        opened = self._so_far(count, work.history, work.fault, work.opened)
        return opened - self._so_far(count, work.history, work.fault, work.ended)

    def _so_far(self, count: int, history: Ints, fault: Ints, when: Floats) -> Floats:
        """How many of these events have happened by each time."""
        cells = time_index(self.model, when) + history * (self.model.points + 1)
        if self.severities:
            cells = cells * self._ranks + self._rank[fault]
        events = np.bincount(cells.ravel(), minlength=count * (self.model.points + 1) * self._ranks)
        counts = events.reshape(count, -1, self._ranks)[:, :-1].cumsum(axis=1).astype(np.float64)
        return np.dstack([counts.sum(axis=2), counts]) if self.severities else counts


class BugCollector(BugCounter):
    """Collects the distributions of those counts, under "found" and "open"."""

    def empty(self) -> Totals:
        shape = (self.model.points, 1 + len(self.severities))
        totals: Totals = {name: Spread(shape, CountQuantiles) for name in ("found", "open")}
        return totals | {f"{name} by draw": ByDraw() for name in totals if self.model.draw}

    def add(self, totals: Totals, block: int, histories: Histories) -> None:
        counts, draw = {"found": self.found(histories)}, self.model.draw
        if self.model.fixing.takes_time:
            counts["open"] = self.open(histories)
        elif block == 0:
            # Where fixes take no time, one history says it all.
            totals["open"].add(self.open(histories)[:1])
        for name, values in counts.items():
            totals[name].add(values)
            if draw:
                totals[f"{name} by draw"].add(draw.number, values[:, -1, 0])


def bug_table(model: Model, totals: Totals) -> pd.DataFrame:
    """A row per time and severity, the first of which is "all"."""
    columns = {}
    for name in "found", "open":
        spread: Spread = totals[name]
        columns[f"mean_{name}"] = spread.moments.mean
        quantiles = spread.quantiles(list(LEVELS.values())).astype(np.int64)
        columns |= {f"{key}_{name}": each for key, each in zip(LEVELS, quantiles, strict=True)}
    severities = ["all", *(f"{level:.12g}" for level in BugCounter(model).severities)]
    rows = pd.MultiIndex.from_product([model.times, severities], names=["time", "severity"])
    return pd.DataFrame({key: each.ravel() for key, each in columns.items()}, rows).reset_index()


def estimates(row: "pd.Series[Any]") -> dict[str, dict[str, float]]:
    """`found` and `open` in one row of that table: the median, the 90% interval and the mean."""
    return {
        name: {key: int(row[f"{q}_{name}"]) for key, q in KEYS.items()}
        | {"mean": float(row[f"mean_{name}"])}
        for name in ("found", "open")
    }
