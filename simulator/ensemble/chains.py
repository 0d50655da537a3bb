"""Every job that a fault could lead to, if each were reported and worked on in time.

A *job* is one attempt at a fix. Its *follow-up* is the next attempt if it fails, or the first at
the regression that it brings. None of this depends on the demands, so it is drawn beforehand.
"""

from typing import NamedTuple

import numpy as np

from relgrow.simulator.arrays import Bools, Floats, Ints
from relgrow.simulator.distributions import draw
from relgrow.simulator.ensemble.repaired import MOST_WITH_LATE_STARTS
from relgrow.simulator.model import Model
from relgrow.simulator.presets import PresetDraws
from relgrow.simulator.seeds import Purpose

# Longer chains would mostly be drawn in vain.
MOST_JOBS_EACH = 12


class Chains(NamedTuple):
    """(histories, jobs). The first jobs are the first attempts at the model's faults.

    Attributes:
        like: the model's fault that the job's fault is, or is like.
        first: the first job at the same fault.
        failed: the attempts at that fault which came before.
        follow_up: its place, or -1. Some jobs are only padding, and follow none.
    """

    like: Ints
    first: Ints
    failed: Ints
    size: Floats
    succeeds: Bools
    work: Floats
    follow_up: Ints


def jobs_each(model: Model) -> float:
    """A bound on the mean length of a fault's chain."""
    fix, most = model.faults.fix, min(model.fixing.attempts, 1e9)
    fixed = 1 - (1 - fix) ** most
    attempts = np.where(fix > 1e-9, fixed / np.maximum(fix, 1e-9), most)
    return float(attempts.max() / max(1 - model.fixing.regression * fixed.max(), 1e-9))


def beyond_follow_ups(model: Model) -> str | None:
    """Why the ensemble engine cannot follow this model's chains, or None if it can."""
    if not model.fixing.follows_up:
        return None
    most = max((s.count * s.rate * (s.end - s.start) for s in model.streams), default=0)
    obstacles = {
        "there are several products": len(model.products) > 1,
        "one fault can lead to very many attempts": jobs_each(model) > MOST_JOBS_EACH,
        "the regular demands are very many": most > MOST_WITH_LATE_STARTS and not model.poisson,
    }
    what = "a failed fix is attempted again (fixing.attempts)"
    if model.fixing.regression:
        what = "a fix may bring a new fault (fixing.regression)"
    return next((f"{what}, and {why}" for why, holds in obstacles.items() if holds), None)


def draw_chains(presets: PresetDraws) -> Chains:
    """A generation at a time, each as wide as its widest history."""
    model, rng, shape = presets.model, presets.rng(Purpose.REGRESSIONS), presets.sizes.shape
    own, zeros = np.broadcast_to(np.arange(shape[1]), shape), np.zeros(shape, dtype=np.int64)
    jobs = Chains(
        own, own, zeros, presets.sizes, presets.succeeds[:, 0], presets.delays[:, 0], zeros - 1
    )
    generations, real, width = [jobs], np.broadcast_to(model.faults.has, shape), shape[1]
    while True:
        harms = rng.random(real.shape) < model.fixing.regression
        leads_on = np.where(jobs.succeeds, harms, jobs.failed + 1 < model.fixing.attempts)
        leads_on &= real & (jobs.work < np.inf)
        if not (widest := leads_on.sum(axis=1).max()):
            return Chains(*map(np.hstack, zip(*generations, strict=True)))
        jobs.follow_up[leads_on] = (width - 1 + leads_on.cumsum(axis=1))[leads_on]
        order = np.argsort(~leads_on, axis=1, kind="stable")[:, :widest]
        parents = Chains._make(np.take_along_axis(each, order, axis=1) for each in jobs)
        jobs, real = _follow(model, rng, parents, width), parents.follow_up >= 0
        generations.append(jobs)
        width += widest


def _follow(model: Model, rng: np.random.Generator, parents: Chains, place: int) -> Chains:
    """The follow-up of each of `parents`, from this `place` on."""
    faults, new, shape = model.faults, parents.succeeds, parents.like.shape
    like = np.where(new, rng.integers(*faults.peers[:, parents.like]), parents.like)
    size, work = parents.size * ~new, np.zeros(shape)
    for part in faults.drawn:
        own = new & (part.first <= like) & (like < part.last)
        size[own] = draw(part.distribution, rng, (own.sum(),))
    delay_of = np.zeros(len(faults.names), dtype=np.int64)
    for index, delay in enumerate(model.fixing.delays):
        delay_of[delay.faults] = index
    delay_of = delay_of[like]
    for index, delay in enumerate(model.fixing.delays):
        own = delay_of == index
        needed = draw(delay.law, rng, (own.sum(),))
        work[own] = np.where(rng.random(len(needed)) < delay.stays_open, np.inf, needed)
    return Chains(
        like=like,
        first=np.where(new, place + np.arange(shape[1]), parents.first),
        failed=(parents.failed + 1) * ~new,
        size=size,
        succeeds=rng.random(shape) < faults.fix[0, like],
        work=work,
        follow_up=np.full(shape, -1),
    )
