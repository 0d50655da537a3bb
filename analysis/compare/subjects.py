"""Whose pfd is measured at the horizon: a group, one of its members, or the whole user base."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.summaries.growth import going
from relgrow.analysis.summaries.target import times_to_target
from relgrow.analysis.theory.closed_form import ClosedForm
from relgrow.analysis.views import Layout, Weights
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError, suggest
from relgrow.simulator.history import Histories
from relgrow.simulator.model import INSTANT, Group, Model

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


def whole_group(model: Model, index: int) -> Subject:
    group = model.groups[index]
    return Subject(group.name, ((index, final_profiles(model, group), 1.0),))


def named(model: Model, name: str) -> Subject:
    names = [group.name for group in model.groups]
    if name not in names:
        raise InputError(f"user = {name!r}: unknown name; {suggest(name, names)}")
    return whole_group(model, names.index(name))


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

    def __init__(self, layout: Layout, subjects: Sequence[Subject]) -> None:
        self.layout, self.width = layout, len(subjects)
        profiles = layout.model.profiles
        shape = (len(layout.model.faults.names), len(subjects))
        self.weights: dict[int, Weights] = {}
        for column, subject in enumerate(subjects):
            for group, own, share in subject.parts:
                view, rows = int(layout.view_of[group]), slice(own.start, own.stop)
                if view not in self.weights:
                    exposure = None if profiles.exposure is None else np.zeros(shape)
                    self.weights[view] = Weights(np.zeros(shape), exposure)
                weights = self.weights[view]
                weights.fixed[:, column] += share * profiles.trigger[rows].mean(axis=0)
                if weights.exposure is not None and profiles.exposure is not None:
                    weights.exposure[:, column] += share * profiles.exposure[rows].mean(axis=0)

    def expected(self, theory: ClosedForm) -> Floats:
        """(subjects,)."""
        means = [theory.presence[view].mean(weights)[-1] for view, weights in self.weights.items()]
        return np.asarray(np.sum(means, axis=0))

    def empty(self) -> Totals:
        return {"values": []}

    def add(self, totals: Totals, block: int, histories: Histories) -> None:
        layout, values = self.layout, np.zeros((len(histories), self.width))
        for view, weights in self.weights.items():
            there = going(layout, layout.views[view], histories) == layout.model.points
            values += there @ weights.fixed
            if weights.exposure is not None and histories.sizes is not None:
                values += (there * histories.sizes) @ weights.exposure
        totals["values"].append(values)


class TimeToTarget:
    """Collects, under "values", when all of each subject's groups are at the target for good."""

    def __init__(self, layout: Layout, subjects: Sequence[Subject], target: float) -> None:
        self.layout, self.target = layout, target
        self.groups = [[group for group, _, _ in subject.parts] for subject in subjects]

    def empty(self) -> Totals:
        return {"values": []}

    def add(self, totals: Totals, block: int, histories: Histories) -> None:
        times = times_to_target(self.layout, histories, self.target)
        totals["values"].append(np.stack([times[:, own].max(axis=1) for own in self.groups], 1))
