"""A spell of testing before release: the scenario's faults and users, with other demands."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relgrow.analysis.compare.subjects import FinalPfd, Subject, final_profiles
from relgrow.analysis.testers.mix import Exposure
from relgrow.analysis.theory.quadrature import Atoms, Kinds
from relgrow.analysis.theory.survival import log_miss
from relgrow.analysis.views import Layout
from relgrow.simulator.arrays import Floats
from relgrow.simulator.model import Fixing, Model, Phase, Profiles, Stream


def at_release(model: Model) -> Model:
    """`model` with the habits that its users end with, no demands, and fixes that take no time."""
    groups = tuple(
        replace(g, phases=(Phase(0, final_profiles(model, g)),), upgrade_lag=0.0, report_trend=1.0)
        for g in model.groups
    )
    return replace(model, horizon=1.0, points=2, groups=groups, streams=(), fixing=Fixing())


def testers_like(model: Model, groups: Sequence[int]) -> Profiles:
    """A tester for each of `groups`, with q set to its members' mean p = r q, and r to 1."""
    profiles = model.profiles
    rows = [list(model.groups[group].phases[0].profiles) for group in groups]

    def reported(q: Floats) -> Floats:
        return np.array([(q[own] * profiles.report[own]).mean(axis=0) for own in rows])

    trigger = reported(profiles.trigger)
    exposure = None if profiles.exposure is None else reported(profiles.exposure)
    return Profiles(trigger=trigger, report=np.ones(trigger.shape), exposure=exposure)


def tested_by(model: Model, testers: Profiles, demands: Sequence[int]) -> Model:
    """The model of `at_release`, in which each of `testers` makes so many demands."""
    old = model.profiles
    both = Profiles(
        trigger=np.vstack([old.trigger, testers.trigger]),
        report=np.vstack([old.report, testers.report]),
        exposure=None
        if old.exposure is None or testers.exposure is None
        else np.vstack([old.exposure, testers.exposure]),
    )
    streams = tuple(
        Stream(
            group=0, profile=len(old.trigger) + k, count=count, rate=1.0, start=0, end=1, cohort=k
        )
        for k, count in enumerate(demands)
        if count
    )
    return replace(model, profiles=both, streams=streams)


def exposure_of(
    model: Model, testers: Profiles, subjects: Sequence[Subject], budget: int
) -> Exposure:
    """How the subjects' pfd depends on the testers' demands, averaged over any redrawn sizes."""
    atoms = Atoms.join(Kinds(tested_by(model, testers, [budget])).parts)
    p = testers.trigger[:, atoms.fault]
    if testers.exposure is not None:
        p = p + testers.exposure[:, atoms.fault] * atoms.size
    (weights,) = FinalPfd(Layout(model), subjects).weights.values()
    q = weights.at(atoms.fault, atoms.size).T * (atoms.copies * atoms.weight)
    fix = model.faults.fix[0, atoms.fault]
    return Exposure(log_miss(np.minimum(p, 1), model.poisson), q * fix, q @ (1 - fix))
