"""Collectors that read a measure from each history, at the horizon and over time.

Their totals are "values", (histories, columns) for each block; "most", the largest value that each
column could have had; and, if the curves are wanted, their `Spread` under "curves".
"""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relgrow.analysis.compare.subjects import FinalPfd, Subject
from relgrow.analysis.curves import CurveIndex, time_index
from relgrow.analysis.summaries.bugs import BugCounter
from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.summaries.presence import GridPresence
from relgrow.analysis.summaries.streaming import CountQuantiles, Quantiles, Spread
from relgrow.analysis.summaries.target import times_to_target
from relgrow.simulator.arrays import Floats
from relgrow.simulator.history import Histories
from relgrow.simulator.model import Model


class Reading(ABC):
    """`points` is the number of times on the curves, or None for no curves."""

    _quantiles = Quantiles

    def __init__(self, model: Model, columns: int, points: int | None) -> None:
        self.model, self.columns = replace(model, points=points or 2), columns
        self.over_time = points is not None

    @abstractmethod
    def _read(self, histories: Histories) -> tuple[Floats, Floats, Floats | None]:
        """The values, the most that they could be, and the curves (histories, times, columns)."""

    def empty(self) -> Totals:
        shape = (self.model.points, self.columns)
        curves = {"curves": Spread(shape, self._quantiles)} if self.over_time else {}
        return {"values": [], "most": [], **curves}

    def add(self, totals: Totals, block: int, histories: Histories) -> None:
        values, most, curves = self._read(histories)
        totals["values"].append(values)
        totals["most"].append(most)
        if self.over_time:
            totals["curves"].add(curves)


class PfdReading(Reading):
    """Each subject's pfd."""

    def __init__(self, model: Model, subjects: Sequence[Subject], points: int | None) -> None:
        super().__init__(model, len(subjects), points)
        self.curves = curves = CurveIndex(self.model)
        self._final = FinalPfd(curves, subjects)
        # A change of any group's profile begins an era, which has weights of its own.
        begins = np.append(True, np.diff(curves.column, axis=0).any(axis=1))
        self._columns = (begins.cumsum()[:, None] - 1) * self.columns + np.arange(self.columns)
        self._eras = self._final.weights
        if self.over_time and begins[1:].any():
            then = [
                _at(curves, each, int(time)) for time in begins.nonzero()[0] for each in subjects
            ]
            self._eras = FinalPfd(curves, then).weights

    def _read(self, histories: Histories) -> tuple[Floats, Floats, Floats | None]:
        values, most = np.zeros((2, len(histories), self.columns))
        sums = []
        for index, weights in self._final.weights.items():
            presence = GridPresence(self.curves, index, histories)
            node = self.curves.curve_groups[index].node
            values += presence.final(weights)
            fails = self.model.faults.has[list(node.runs)].sum(axis=0) >= node.fails_at
            most += weights.total(fails[None], histories.sizes)
            if self.over_time:
                sums.append(presence.by_time(self._eras[index]).swapaxes(0, 1))
        curves = np.take_along_axis(np.sum(sums, axis=0), self._columns[None], 2) if sums else None
        return values, most.max(axis=0), curves


def _at(curves: CurveIndex, subject: Subject, time: int) -> Subject:
    """`subject`, with the profiles that it has at the `time`-th time instead of the last."""
    parts = []
    for curve, own, share in subject.parts:
        phases = curves.model.groups[curves.entries[curve].group].phases
        then, last = (
            phases[curves.column[at, curve] - curves.first_column[curve]].profiles
            for at in (time, -1)
        )
        shift = then.start - last.start
        parts.append(
            (curve, then if own == last else range(own.start + shift, own.stop + shift), share)
        )
    return Subject(subject.name, tuple(parts))


class TargetReading(Reading):
    """When all of each subject's groups are at the target for good, and whether they are yet.

    The target is a pfd, or a failure `rate`.
    """

    def __init__(
        self,
        model: Model,
        subjects: Sequence[Subject],
        target: float,
        rate: bool,
        points: int | None,
    ) -> None:
        super().__init__(model, len(subjects), points)
        self.curves, self.target = CurveIndex(self.model, rate), target
        self.groups = [[group for group, _, _ in subject.parts] for subject in subjects]

    def _read(self, histories: Histories) -> tuple[Floats, Floats, Floats | None]:
        by_group = times_to_target(self.curves, histories, self.target)
        times = np.stack([by_group[:, own].max(axis=1) for own in self.groups], axis=1)
        yet = time_index(self.model, times)[:, None] <= np.arange(self.model.points)[:, None]
        return times, np.full(self.columns, np.inf), yet.astype(np.float64)


class BugReading(Reading):
    """The faults "found", or the bugs "open"."""

    _quantiles = CountQuantiles

    def __init__(self, model: Model, name: str, points: int | None) -> None:
        super().__init__(model, 1, points)
        self.counter, self.name = BugCounter(self.model), name

    def _read(self, histories: Histories) -> tuple[Floats, Floats, Floats | None]:
        faults, fixing = self.model.faults, self.model.fixing
        if self.name == "open":
            counts, most = self.counter.open(histories), faults.has.sum() * fixing.takes_time
        else:
            counts, most = self.counter.found(histories), len(faults.names) - len(faults.backlog)
            if fixing.regression:
                # There is no limit, so allow for one regression from each fault.
                most = counts[:, -1, 0].max() + len(faults.names)
        return counts[:, -1, :1].copy(), np.array([float(most)]), counts[:, :, :1]
