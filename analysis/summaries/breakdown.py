"""The mean pfd by fault and by member, summed over draws whose faults and q may differ."""

from collections.abc import Sequence
from typing import Self

import numpy as np

from relgrow.analysis.curves import CurveIndex, Presence
from relgrow.simulator.arrays import Floats


class Breakdown:
    """It has the faults and members of the model of `curves`, and merges with +=."""

    def __init__(self, curves: CurveIndex) -> None:
        model, faults = curves.model, len(curves.model.all_faults.names)
        self._weight = 0.0
        self._curve_group = curves.curve_group_of[: len(model.groups)]
        self._there = np.zeros((len(curves.curve_groups), faults))
        self._groups = [np.flatnonzero(self._curve_group == at) for at in range(len(self._there))]
        self._parts = [np.zeros((faults, len(own))) for own in self._groups]
        # By group: each member's pfd over time, and in a last row the weight of its draws.
        self._members = {
            index: np.zeros((model.points + 1, len(group.phases[0].profiles)))
            for index, group in enumerate(model.groups)
            if len(group.phases[0].profiles) > 1
        }

    @property
    def differing(self) -> list[int]:
        """The groups whose members differ. Only they need the presence at every time."""
        return list(self._members)

    def add(self, curves: CurveIndex, presence: Sequence[Presence], weight: float = 1) -> Self:
        """Take one draw's mean `presence` in each curve group."""
        places = curves.model.places
        self._weight += weight
        for index, (own, each) in enumerate(zip(curves.curve_groups, presence, strict=True)):
            final, groups = each.at([-1]).moments * weight, self._groups[index]
            columns = curves.column[-1, groups] - own.columns.start
            terms = zip(final, own.weights.terms, strict=True)
            self._there[index, places] += final[0, :, 0]
            self._parts[index][places] += sum(x * q.take(columns, 1) for x, q in terms)
        for group, sums in self._members.items():
            pfd = curves.members(group, presence[self._curve_group[group]])[:, : sums.shape[1]]
            # Identical members have one profile between them.
            members = slice(pfd.shape[1] if pfd.shape[1] > 1 else None)
            sums[:-1, members] += pfd * weight
            sums[-1, members] += weight
        return self

    def __iadd__(self, other: Self) -> Self:
        self._weight += other._weight
        self._there += other._there
        for parts, more in zip(self._parts, other._parts, strict=True):
            parts += more
        for group, sums in self._members.items():
            sums += other._members[group]
        return self

    def faults(self, group: int) -> tuple[Floats, Floats]:
        """(faults,), at the horizon: the chance that each is there, and its part of the pfd."""
        index = self._curve_group[group]
        parts = self._parts[index][:, self._groups[index].searchsorted(group)]
        return self._there[index] / self._weight, parts / self._weight

    def members(self, group: int) -> Floats:
        """(times, members): each one's mean pfd, over the draws in which there is that member."""
        sums = self._members[group]
        return np.asarray(sums[:-1] / np.maximum(sums[-1], 1e-300))
