"""Closed forms for a one-product community: its gap, and its single profiles' results."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.diversity.average import extra_unreported
from relgrow.analysis.theory.quadrature import Kinds, SizeQuadrature
from relgrow.analysis.theory.survival import Survival, log_miss
from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.model import Model
from relgrow.simulator.weights import Weights


def groups_of(curves: CurveIndex, index: int) -> Ints:
    """The groups that get their fixes at the same times, and so share a `CurveGroup`."""
    return np.flatnonzero(curves.curve_group_of[: len(curves.model.groups)] == index)


def weights_at(curves: CurveIndex, index: int, time: int) -> Weights:
    """The q of the groups of one `CurveGroup`, at the `time`-th of the model's times."""
    curve_group = curves.curve_groups[index]
    columns = curves.column[time, groups_of(curves, index)] - curve_group.columns.start
    return curve_group.weights.map(lambda term: term[:, columns])


def _parts(curves: CurveIndex, times: Floats) -> Iterator[tuple[int, Survival, SizeQuadrature]]:
    kinds = Kinds(curves.model)
    for index, curve_group in enumerate(curves.curve_groups):
        survival = Survival(kinds, curve_group.group, curve_group.node, times)
        for rule in kinds.parts:
            yield index, survival, rule


def exact_gap(curves: CurveIndex) -> Floats:
    """(times, groups): Σ_i q_ij f_i (u_i for average users − u_i for the real ones)."""
    model = curves.model
    gap = np.zeros((model.points, curves.width))
    if model.streams and not model.poisson:
        for index, survival, rule in _parts(curves, model.times):
            curve_group = curves.curve_groups[index]
            _, demands, mixing = survival.counted(survival.timings.of(0))
            extra = extra_unreported(demands, survival.reporting(rule))
            if mixing is not None:
                extra = np.maximum(mixing, 0) @ extra
            fixable = rule.share * model.faults.fix[0, rule.fault]
            gap[:, curve_group.columns] += (extra * fixable) @ rule.of(curve_group.weights)
    return curves.pick(gap)[:, : len(model.groups)]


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


def single_profile_pfd(curves: CurveIndex) -> Floats:
    """(profiles, groups): the pfd at the horizon if one of `single_profiles` made every demand."""
    model = curves.model
    stream_of = {stream.profile: index for index, stream in enumerate(model.streams)}
    singles = [stream_of[single.row] for single in single_profiles(model)]
    pfd = np.zeros((len(singles), len(model.groups)))
    for curve_group, survival, rule in _parts(curves, model.times[-1:]):
        q = rule.of(weights_at(curves, curve_group, -1))
        _, demands, mixing = survival.counted(survival.timings.of(0))
        total, fix = demands.sum(axis=1), model.faults.fix[0, rule.fault]
        chances = np.ones(1) if mixing is None else mixing[0]
        groups = groups_of(curves, curve_group)
        for index, p in enumerate(survival.reporting(rule)[singles]):
            unreported = chances @ np.exp(np.outer(total, log_miss(p, model.poisson)))
            pfd[index, groups] += (rule.share * (1 - fix + fix * unreported)) @ q
    return pfd
