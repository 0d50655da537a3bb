"""Whose pfd is measured at the horizon: a group, one of its members, or the whole user base."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.summaries.presence import GridPresence
from relgrow.analysis.theory.closed_form import ClosedForm
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import one_of
from relgrow.simulator.history import Histories
from relgrow.simulator.model import INSTANT, Group, Model
from relgrow.simulator.weights import Weights

EVERYONE = "all users"


@dataclass(frozen=True)
class Subject:
    """A weighted sum of pfds. Each part is a group, the profiles to average, and a weight."""

    name: str
    parts: tuple[tuple[int, range, float], ...]


def final_profiles(model: Model, group: Group) -> range:
    """The profiles that `group` has at the horizon."""
    return [p.profiles for p in group.phases if p.start <= model.horizon * (1 + INSTANT)][-1]


def everyone(model: Model) -> Subject:
    """The mean over all people: each group counts by its head count."""
    people = sum(group.count for group in model.groups)
    parts = [(i, final_profiles(model, g), g.count / people) for i, g in enumerate(model.groups)]
    return Subject(EVERYONE, tuple(part for part in parts if part[2]))


def mixes_differ(models: Sequence[Model]) -> bool:
    """Whether `everyone` weighs the same groups differently in these, and they are not alike."""
    if len({tuple(group.name for group in model.groups) for model in models}) > 1:
        return False
    first, heads = models[0], np.array([[g.count for g in each.groups] for each in models], float)
    unlike = len({(group.node, group.upgrade_lag) for group in first.groups}) > 1 or any(
        np.ptp(term, axis=0).any() for term in first.profiles.q.terms
    )
    shares = heads / heads.sum(axis=1, keepdims=True)
    return unlike and not np.allclose(shares, shares[0], atol=1e-3)


def whole_group(model: Model, index: int) -> Subject:
    group = model.groups[index]
    return Subject(group.name, ((index, final_profiles(model, group), 1.0),))


def named(model: Model, name: str) -> Subject:
    names = [group.name for group in model.groups]
    return whole_group(model, names.index(one_of("user", name, names)))


def individuals(model: Model) -> list[Subject]:
    """Each group that has people in it; or each of its members, where they differ."""
    subjects = []
    for index, group in enumerate(model.groups):
        own = final_profiles(model, group)
        for member in range(len(own) if group.count else 0):
            name = f"{group.name}[{member + 1}]" if len(own) > 1 else group.name
            subjects.append(Subject(name, ((index, own[member : member + 1], 1.0),)))
    return subjects


class FinalPfd:
    """The subjects' pfd at the horizon. It collects them history by history, under "values"."""

    def __init__(self, curves: CurveIndex, subjects: Sequence[Subject]) -> None:
        self.curves, self.width = curves, len(subjects)
        q = curves.model.profiles.q
        shape = (len(curves.model.faults.names), len(subjects))
        self.weights: dict[int, Weights] = {}
        for column, subject in enumerate(subjects):
            for group, own, share in subject.parts:
                if (index := int(curves.curve_group_of[group])) not in self.weights:
                    self.weights[index] = q.map(lambda _: np.zeros(shape))
                for total, term in zip(self.weights[index].terms, q.terms, strict=True):
                    total[:, column] += share * term[own.start : own.stop].mean(axis=0)

    def expected(self, theory: ClosedForm) -> Floats:
        """(subjects,)."""
        means = [theory.presence[index].mean(own)[-1] for index, own in self.weights.items()]
        return np.asarray(np.sum(means, axis=0))

    def empty(self) -> Totals:
        return {"values": []}

    def add(self, totals: Totals, block: int, histories: Histories) -> None:
        curves, values = self.curves, np.zeros((len(histories), self.width))
        for index, weights in self.weights.items():
            values += GridPresence(curves, index, histories).final(weights)
        totals["values"].append(values)
