"""A spell of testing before release: the scenario's faults and users, with other demands."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from relgrow.analysis.compare.subjects import FinalPfd, Subject, final_profiles
from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.testers.mix import ExpectedPfd
from relgrow.analysis.theory.quadrature import Kinds, SizeQuadrature
from relgrow.analysis.theory.survival import log_miss
from relgrow.simulator.arrays import Floats
from relgrow.simulator.model import Fixing, Model, Phase, Profiles, Stream


def at_release(model: Model) -> Model:
    """`model` with the habits that its users end with, no demands, and fixes that take no time.

    A bug that stays open is as one whose fix fails.
    """
    fix = model.faults.fix.copy()
    for delay in model.fixing.delays:
        fix[:, delay.faults] *= 1 - delay.stays_open
    model = replace(model, faults=replace(model.faults, fix=fix))
    groups = tuple(
        replace(g, phases=(Phase(0, final_profiles(model, g)),), upgrade_lag=0.0, report_trend=1.0)
        for g in model.groups
    )
    return replace(model, horizon=1.0, points=2, groups=groups, streams=(), fixing=Fixing())


def ignored_keys(model: Model) -> list[str]:
    """A sentence for each key that `at_release` leaves out, although it would matter."""
    ignored = {
        "fixing.regression": model.fixing.regression > 0,
        "fixing.attempts": model.fixing.attempts > 1,
        "fixing.local": model.fixing.local > 0,
        "report_trend": any(group.report_trend != 1 for group in model.groups),
    }
    why = "a first report brings one attempt, and a fix that works helps all and does no harm"
    return [f"{key} is ignored: {why}." for key in filter(ignored.get, ignored)]


def testers_like(model: Model, groups: Sequence[int]) -> Profiles:
    """A tester for each of `groups`, with q set to its members' mean p = r q, and r to 1."""
    profiles = model.profiles
    rows = [list(model.groups[group].phases[0].profiles) for group in groups]

    def reported(q: Floats) -> Floats:
        return np.array([(q[own] * profiles.report[own]).mean(axis=0) for own in rows])

    trigger, *exposure = profiles.q.map(reported).terms
    return Profiles(trigger, np.ones(trigger.shape), *exposure)


def tested_by(model: Model, testers: Profiles, demands: Sequence[int]) -> Model:
    """The model of `at_release`, in which each of `testers` makes so many demands."""
    first = len(model.profiles.trigger)
    streams = tuple(
        Stream(group=0, profile=first + k, count=count, rate=1.0, start=0, end=1, cohort=k)
        for k, count in enumerate(demands)
        if count
    )
    return replace(model, profiles=model.profiles.with_reporters(testers.q), streams=streams)


def exposure_of(
    model: Model, testers: Profiles, subjects: Sequence[Subject], budget: int
) -> ExpectedPfd:
    """How the subjects' pfd depends on the testers' demands, averaged over any redrawn sizes."""
    rule = SizeQuadrature.join(Kinds(tested_by(model, testers, [budget])).parts)
    p = testers.q.at((slice(None), rule.fault), rule.size)
    (weights,) = FinalPfd(CurveIndex(model), subjects).weights.values()
    q = rule.of(weights).T * rule.share
    fix = model.faults.fix[0, rule.fault]
    return ExpectedPfd(log_miss(np.minimum(p, 1), model.poisson), q * fix, q @ (1 - fix))
