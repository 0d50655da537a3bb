"""The curves that a run follows, each a weighted sum over the faults that are still there."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Literal

import numpy as np

from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.model import INSTANT, Model, Node


@dataclass(frozen=True)
class Curve:
    """A group's pfd, its severity-weighted loss, or its pfd on one product of its node alone."""

    group: int
    kind: Literal["pfd", "loss", "alone"]
    node: Node


@dataclass(frozen=True, eq=False)
class Weights:
    """Each fault's weight in some columns: `fixed` + size × `exposure`, both (faults, columns)."""

    fixed: Floats
    exposure: Floats | None

    def at(self, faults: Ints, sizes: Floats) -> Floats:
        """(len(faults), columns): the weights of these faults if they have these sizes."""
        if self.exposure is None:
            return self.fixed[faults]
        return self.fixed[faults] + sizes[:, None] * self.exposure[faults]


@dataclass(frozen=True, eq=False)
class Presence:
    """Two means over histories, (faults, times): that a fault is there, and that times its size."""

    there: Floats
    sized: Floats | None

    def mean(self, weights: Weights) -> Floats:
        """(times, columns)."""
        mean = self.there.T @ weights.fixed
        if self.sized is not None and weights.exposure is not None:
            mean += self.sized.T @ weights.exposure
        return mean

    def parts(self, weights: Weights, column: int) -> Floats:
        """(faults,): what each fault adds to one column at the last time."""
        parts = self.there[:, -1] * weights.fixed[:, column]
        if self.sized is not None and weights.exposure is not None:
            parts += self.sized[:, -1] * weights.exposure[:, column]
        return parts


@dataclass(frozen=True, eq=False)
class View:
    """Columns in which each fault goes at one time: when it does for `group`'s `node`."""

    group: int
    node: Node
    columns: slice
    weights: Weights


class Layout:
    """The curves of a model. The first are the groups' pfd, in the groups' order.

    A curve has a column for each phase of its group, because a change of profile changes the
    weights. Means and variances are found for all columns at all times, and `pick` then takes
    those that apply.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        groups = list(enumerate(model.groups))
        self.curves = [Curve(index, "pfd", group.node) for index, group in groups]
        if (model.faults.severity != 1).any():
            self.curves += [Curve(index, "loss", group.node) for index, group in groups]
        self.curves += [
            Curve(index, "alone", Node((product,)))
            for index, group in groups
            if len(group.node.runs) > 1
            for product in group.node.runs
        ]
        alike = defaultdict(list)
        for index, curve in enumerate(self.curves):
            apart = curve.group if model.fixing.local else None
            alike[curve.node, model.groups[curve.group].upgrade_lag, apart].append(index)

        self.views: list[View] = []
        self.view_of = np.zeros(len(self.curves), dtype=np.int64)
        self.first_column = np.zeros(len(self.curves), dtype=np.int64)
        self.width = 0
        for indices in alike.values():
            self._add_view(indices)
        # (times, curves): the column that applies.
        self.column = np.tile(self.first_column, (model.points, 1))
        for index, curve in enumerate(self.curves):
            for phase in model.groups[curve.group].phases[1:]:
                self.column[:, index] += model.times * (1 + INSTANT) >= phase.start

    def _add_view(self, indices: list[int]) -> None:
        model, first = self.model, self.width
        rows: list[tuple[range, Floats | float]] = []
        for index in indices:
            curve = self.curves[index]
            self.view_of[index], self.first_column[index] = len(self.views), first + len(rows)
            factor = model.faults.severity if curve.kind == "loss" else 1.0
            rows += [(phase.profiles, factor) for phase in model.groups[curve.group].phases]
        self.width += len(rows)

        def stacked(table: Floats) -> Floats:
            means = [table[own.start : own.stop].mean(axis=0) * factor for own, factor in rows]
            return np.stack(means, axis=1)

        exposure = model.profiles.exposure
        weights = Weights(
            stacked(model.profiles.trigger), None if exposure is None else stacked(exposure)
        )
        curve = self.curves[indices[0]]
        self.views.append(View(curve.group, curve.node, slice(first, self.width), weights))

    def pick(self, values: Floats) -> Floats:
        """From (…, times, columns) to (…, times, curves)."""
        return values[..., np.arange(len(self.column))[:, None], self.column]

    def members(self, group: int, presence: Presence) -> Floats:
        """(times, members): the mean pfd of each member of a group whose members differ."""
        profiles = self.model.profiles
        phase = self.column[:, group] - self.first_column[group]
        means = []
        for own in (list(each.profiles) for each in self.model.groups[group].phases):
            exposure = None if profiles.exposure is None else profiles.exposure[own].T
            means.append(presence.mean(Weights(profiles.trigger[own].T, exposure)))
        return np.asarray(np.array(means)[phase, np.arange(len(phase))])


def time_index(model: Model, times: Floats) -> Ints:
    """The first of the results' times that is not before each of `times`; `points` if none."""
    scaled = np.clip(times, 0, 2 * model.horizon)
    scaled *= (model.points - 1) / model.horizon * (1 - INSTANT)
    return np.minimum(np.ceil(scaled, out=scaled), model.points, out=scaled).astype(np.int64)
