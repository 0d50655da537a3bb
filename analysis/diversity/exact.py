"""Closed forms for a one-product community: its gap, and its single profiles' results."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from relgrow.analysis.diversity.average import extra_unreported
from relgrow.analysis.theory.quadrature import Atoms, Kinds
from relgrow.analysis.theory.survival import Survival, log_miss
from relgrow.analysis.views import Layout, Weights
from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.model import Model


def groups_of(layout: Layout, view: int) -> Ints:
    """The groups that get their fixes at the same times, and so share a view."""
    return np.flatnonzero(layout.view_of[: len(layout.model.groups)] == view)


def weights_at(layout: Layout, view: int, time: int) -> Weights:
    """The q of the groups of one view, at the `time`-th of the model's times."""
    seen = layout.views[view]
    columns = layout.column[time, groups_of(layout, view)] - seen.columns.start
    exposure = seen.weights.exposure
    return Weights(
        seen.weights.fixed[:, columns], None if exposure is None else exposure[:, columns]
    )


def _parts(layout: Layout, times: Floats) -> Iterator[tuple[int, Survival, Atoms]]:
    kinds = Kinds(layout.model)
    for index, view in enumerate(layout.views):
        survival = Survival(layout.model, view.group, view.node, times)
        for atoms in kinds.parts:
            yield index, survival, atoms


def exact_gap(layout: Layout) -> Floats:
    """(times, groups): Σ_i q_ij f_i (u_i for average users − u_i for the real ones)."""
    model = layout.model
    gap = np.zeros((model.points, layout.width))
    if model.streams and not model.poisson:
        for index, survival, atoms in _parts(layout, model.times):
            view = layout.views[index]
            extra = extra_unreported(survival.demands, survival.reporting(atoms))
            if survival.mixing is not None:
                extra = np.maximum(survival.mixing, 0) @ extra
            fixable = atoms.copies * atoms.weight * model.faults.fix[0, atoms.fault]
            gap[:, view.columns] += (extra * fixable) @ view.weights.at(atoms.fault, atoms.size)
    return layout.pick(gap)[:, : len(model.groups)]


class Single(NamedTuple):
    """A profile with which demands are made, and its row in the model's `profiles`."""

    name: str
    group: int
    row: int


def single_profiles(model: Model) -> list[Single]:
    """A group has one for each of its changes of habit, and for each member if they differ."""
    used = {stream.profile for stream in model.streams}
    singles = []
    for index, group in enumerate(model.groups):
        for phase in group.phases:
            since = f" from {phase.start:g}" if phase.start else ""
            for member, row in enumerate(phase.profiles, start=1):
                name = f"{group.name}[{member}]" if len(phase.profiles) > 1 else group.name
                if row in used:
                    singles.append(Single(name + since, index, row))
    return singles


def single_profile_pfd(layout: Layout) -> Floats:
    """(profiles, groups): the pfd at the horizon if one of `single_profiles` made every demand."""
    model = layout.model
    stream_of = {stream.profile: index for index, stream in enumerate(model.streams)}
    singles = [stream_of[single.row] for single in single_profiles(model)]
    pfd = np.zeros((len(singles), len(model.groups)))
    for view, survival, atoms in _parts(layout, model.times[-1:]):
        q = weights_at(layout, view, -1).at(atoms.fault, atoms.size)
        total, fix = survival.demands.sum(axis=1), model.faults.fix[0, atoms.fault]
        chances = np.ones(1) if survival.mixing is None else survival.mixing[0]
        groups = groups_of(layout, view)
        for index, p in enumerate(survival.reporting(atoms)[singles]):
            unreported = chances @ np.exp(np.outer(total, log_miss(p, model.poisson)))
            pfd[index, groups] += (atoms.copies * atoms.weight * (1 - fix + fix * unreported)) @ q
    return pfd
