"""The curves that a run follows, each a weighted sum over the faults that are still there."""

from bisect import bisect_right
from collections import defaultdict
from copy import copy
from dataclasses import dataclass
from operator import itemgetter
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.model import INSTANT, Model, Node
from relgrow.simulator.weights import Weights


@dataclass(frozen=True)
class Curve:
    """A group's pfd, its severity-weighted loss, its pfd on one product of its node alone, or the
    failure rate of one of its users, which is pfd × demand_rate.
    """

    group: int
    kind: Literal["pfd", "loss", "alone", "rate"]
    node: Node


@dataclass(frozen=True, eq=False)
class Presence:
    """The mean of each of `Weights.powers`, with 0 where a fault is absent.

    It is kept as (powers, kinds, times), with each fault's `kind`; None if each is its own.
    """

    by_kind: Floats
    kind: Ints | None = None

    @property
    def moments(self) -> Floats:
        """(powers, faults, times)."""
        return self.by_kind if self.kind is None else self.by_kind.take(self.kind, axis=1)

    @property
    def there(self) -> Floats:
        """(faults, times): the chance that a fault is there."""
        return np.asarray(Presence(self.by_kind[:1], self.kind).moments[0])

    def at(self, times: ArrayLike) -> "Presence":
        """The same at some of its times, by their indices."""
        return Presence(self.by_kind.take(np.asarray(times), axis=2), self.kind)

    def mean(self, weights: Weights) -> Floats:
        """(times, columns), given weights (faults, columns)."""
        return np.asarray(sum(m.T @ w for m, w in zip(self.moments, weights.terms, strict=True)))


@dataclass(frozen=True, eq=False)
class CurveGroup:
    """Columns in which each fault comes and goes at one time: when it does for `group`'s `node`."""

    group: int
    node: Node
    columns: slice
    weights: Weights


class CurveIndex:
    """The curves of a model. The first are the groups' pfd, in the groups' order.

    A curve has a column for each phase of its group, because a change of profile changes the
    weights. Means and variances are found for all columns at all times, and `pick` then takes
    those that apply. Every draw of an uncertain scenario has the same curves and columns.

    Attributes:
        judged: the curves that a target is about: the failure rates if there are any, else the pfd.
    """

    def __init__(self, model: Model, rates: bool = False) -> None:
        self.model, self.rates = model, rates
        groups = list(enumerate(model.groups))
        self.entries = [Curve(index, "pfd", group.node) for index, group in groups]
        if model.varied("faults.severity") or (model.all_faults.severity != 1).any():
            self.entries += [Curve(index, "loss", group.node) for index, group in groups]
        self.entries += [
            Curve(index, "alone", Node((product,)))
            for index, group in groups
            if len(group.node.runs) > 1
            for product in group.node.runs
        ]
        first = len(self.entries) * rates
        self.judged = slice(first, first + len(groups))
        self.entries += [Curve(index, "rate", group.node) for index, group in groups if rates]
        local = model.fixing.local or model.varied("fixing.local")
        varied = {*model.varied("users.upgrade_lag"), *model.varied("users.needs")}
        alike = defaultdict(list)
        for index, curve in enumerate(self.entries):
            apart = curve.group if local or curve.group in varied else None
            alike[curve.node, model.groups[curve.group].upgrade_lag, apart].append(index)

        self._steps = [self._steps_of(curve) for curve in self.entries]
        self.curve_groups: list[CurveGroup] = []
        self.curve_group_of = np.zeros(len(self.entries), dtype=np.int64)
        self.first_column = np.zeros(len(self.entries), dtype=np.int64)
        self.width = 0
        self._alike = list(alike.values())
        for indices in self._alike:
            self._add_curve_group(indices)
        # (times, curves): the column that applies.
        self.column = np.tile(self.first_column, (model.points, 1))
        for index, steps in enumerate(self._steps):
            if starts := [start for start, _, _ in steps[1:]]:
                self.column[:, index] += np.searchsorted(
                    starts, model.times * (1 + INSTANT), "right"
                )
        self._in_order = self.width == len(self.entries) and (
            self.first_column.tolist() == list(range(self.width))
        )

    def of(self, model: Model) -> "CurveIndex":
        """The curves of another draw, which are worked out again only as far as they may differ."""
        if model.groups is not self.model.groups:
            return CurveIndex(model, self.rates)
        same = copy(self)
        same.model = model
        parts = [(x.faults.severity, *x.profiles.q.terms) for x in (model, self.model)]
        if any(new is not old for new, old in zip(*parts, strict=True)):
            same._steps = [same._steps_of(curve) for curve in self.entries]
            same.curve_groups = [
                CurveGroup(old.group, old.node, old.columns, same._weights_of(indices))
                for old, indices in zip(self.curve_groups, self._alike, strict=True)
            ]
        return same

    def _steps_of(self, curve: Curve) -> list[tuple[float, range, Floats | float]]:
        """For each of the curve's columns: from when it applies, its profiles, and a factor."""
        group = self.model.groups[curve.group]
        if curve.kind != "rate":
            factor = self.model.faults.severity if curve.kind == "loss" else 1.0
            return [(phase.start, phase.profiles, factor) for phase in group.phases]
        phases, (times, rates) = (
            [phase.start for phase in group.phases],
            zip(*group.rates, strict=True),
        )
        return [
            (
                at,
                group.phases[bisect_right(phases, at) - 1].profiles,
                rates[bisect_right(times, at) - 1],
            )
            for at in sorted({*phases, *times})
        ]

    def _add_curve_group(self, indices: list[int]) -> None:
        first = self.width
        for index in indices:
            self.curve_group_of[index], self.first_column[index] = (
                len(self.curve_groups),
                self.width,
            )
            self.width += len(self._steps[index])
        curve, weights = self.entries[indices[0]], self._weights_of(indices)
        self.curve_groups.append(
            CurveGroup(curve.group, curve.node, slice(first, self.width), weights)
        )

    def _weights_of(self, indices: list[int]) -> Weights:
        """(faults, columns), for these curves."""
        steps = [step for index in indices for step in self._steps[index]]

        def stacked(table: Floats) -> Floats:
            columns = np.empty((len(steps), table.shape[1]))
            for column, (_, own, factor) in zip(columns, steps, strict=True):
                mean = table[own.start] if len(own) == 1 else table[own.start : own.stop].mean(0)
                np.multiply(mean, factor, out=column)
            return np.ascontiguousarray(columns.T)

        return self.model.profiles.q.map(stacked)

    def phase_of_columns(self) -> tuple[Floats, Floats]:
        """When each column starts and stops applying. The one at the horizon never stops."""
        starts, ends = np.full((2, self.width), np.inf)
        for first, steps in zip(self.first_column, self._steps, strict=True):
            own = [start for start, _, _ in steps if start <= self.model.horizon]
            starts[first : first + len(own)], ends[first : first + len(own) - 1] = own, own[1:]
        return starts, ends

    def pick(self, values: Floats) -> Floats:
        """From (…, times, columns) to (…, times, curves)."""
        if self._in_order:
            return values
        return values[..., np.arange(len(self.column))[:, None], self.column]

    def members(self, group: int, presence: Presence) -> Floats:
        """(times, members): the mean pfd of each member of a group whose members differ."""
        q = self.model.profiles.q
        phase = self.column[:, group] - self.first_column[group]
        rows = [list(each.profiles) for each in self.model.groups[group].phases]
        means = [presence.mean(q.map(itemgetter(own)).map(np.transpose)) for own in rows]
        return np.asarray(np.array(means)[phase, np.arange(len(phase))])


def time_index(model: Model, times: Floats) -> Ints:
    """The first of the results' times that is not before each of `times`; `points` if none."""
    scaled: Floats = times.clip(0, 2 * model.horizon)
    scaled *= (model.points - 1) / model.horizon * (1 - INSTANT)
    return np.minimum(np.ceil(scaled, out=scaled), model.points, out=scaled).astype(np.int64)
