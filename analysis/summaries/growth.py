"""Each curve's distribution over time, and how often each fault is still there."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import Any

import numpy as np

from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.summaries import kept
from relgrow.analysis.summaries.breakdown import Breakdown
from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.summaries.doubt import ByDraw, pool_error
from relgrow.analysis.summaries.presence import GridPresence, presence_of
from relgrow.analysis.summaries.streaming import Moments, Spread
from relgrow.simulator.arrays import Floats
from relgrow.simulator.history import Histories
from relgrow.simulator.joined import joined

SINGLE_HISTORIES = 5
LEVELS = (0.05, 0.5, 0.95)
# About this many values are worked out at once.
VALUES_AT_ONCE = 2**18


class GrowthCollector:
    """With `keep`, it keeps the histories for `kept.statistics`, in the place of a `Spread`."""

    def __init__(self, curves: CurveIndex, keep: bool = False) -> None:
        self.curves, self.keep = curves, keep

    def empty(self) -> Totals:
        curves, model = self.curves, self.curves.model
        shape = (
            len(curves.curve_groups),
            len(model.profiles.q.terms),
            len(model.all_faults.names),
            model.points + 1,
        )
        totals: Totals = {
            "curves": [] if self.keep else Spread((model.points, len(curves.entries))),
            "singles": [],
            "removals": np.zeros(shape),
            "failures": Moments((len(model.groups), 2)),
        }
        if model.draw is not None:
            totals |= {"curves by draw": ByDraw(), "failures by draw": ByDraw()}
            totals["breakdown"] = Breakdown(curves)
        return totals

    def add(self, totals: Totals, block: int, histories: Histories) -> None:
        curves, draw = self.curves, self.curves.model.draw
        present = [GridPresence(curves, at, histories) for at in range(len(curves.curve_groups))]
        for presence, steps in zip(present, totals["removals"], strict=True):
            presence.add_steps(steps, draw.places if draw else None)
        # A block's histories share their draw.
        wanted = 1 if draw else SINGLE_HISTORIES - len(totals["singles"])
        if block < SINGLE_HISTORIES and wanted:
            # They are only for pictures.
            singles = (self._values(present, slice(row, row + 1)) for row in range(len(histories)))
            totals["singles"] += [each[0].astype(np.float32) for each in islice(singles, wanted)]
        if self.keep:
            spared: Any = dict.fromkeys(("reporter", "failures", "masked", "work"))
            totals["curves"].append(replace(histories, reported=histories.fixed, **spared))
        else:
            step = max(VALUES_AT_ONCE // (curves.width * curves.model.points), 4)
            for first in range(0, len(histories), step):
                totals["curves"].add(values := self._values(present, slice(first, first + step)))
                if draw:
                    totals["curves by draw"].add(draw.number, values)
        if histories.failures is not None and histories.masked is not None:
            totals["failures"].add(np.stack([histories.failures, histories.masked], axis=2))
            if draw:
                totals["failures by draw"].add(draw.number, histories.failures)
        if draw:
            means = [each.mean(always=bool(totals["breakdown"].differing)) for each in present]
            totals["breakdown"].add(curves, means, len(histories))

    def _values(self, present: Sequence[GridPresence], rows: slice) -> Floats:
        """(histories, times, curves)."""
        parts = [each.among(rows).values() for each in present]
        return self.curves.pick(parts[0] if len(parts) == 1 else np.concatenate(parts, axis=2))


class Growth:
    """What a `GrowthCollector` found. `mean`, `sd` and `std_error` are (times, curves).

    `quantiles` are (LEVELS, times, curves), within 1%. The standard errors count the histories,
    and the draws too if the pool has a `basis`.
    """

    def __init__(self, curves: CurveIndex, totals: Totals, basis: Floats | None = None) -> None:
        self.curves = curves
        found: Spread | list[Histories] = totals["curves"]
        if isinstance(found, Spread):
            self.replications = found.moments.count
            self.mean, self.sd = found.moments.mean, found.moments.sd
            self.quantiles = found.quantiles(LEVELS)
        else:
            self.replications = sum(map(len, found))
            both = kept.statistics(curves, joined(found), LEVELS)
            (self.mean, self.sd), self.quantiles = both[:2], both[2:]
        self.std_error = self.sd / np.sqrt(self.replications)
        self.singles: Floats = np.array(totals["singles"][:SINGLE_HISTORIES])
        self.redrawn: int = totals["redrawn"]
        self.failures: Moments = totals["failures"]
        self.failures_std_error = self.failures.std_error[:, 0]
        self.presence = [presence_of(each, self.replications) for each in totals["removals"]]
        self.breakdown: Breakdown = totals.get("breakdown") or Breakdown(curves).add(
            curves, self.presence
        )
        if basis is not None:
            error = pool_error(totals["curves by draw"].means(), basis)
            self.std_error = np.hypot(self.std_error, error.reshape(self.mean.shape))
        if basis is not None and self.failures.count:
            error = pool_error(totals["failures by draw"].means(), basis)
            self.failures_std_error = np.hypot(self.failures_std_error, error)
