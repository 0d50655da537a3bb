"""A vendor's queue, served a job at a time in all histories at once."""

from collections.abc import Sequence
from itertools import pairwise, zip_longest
from typing import NamedTuple

import numpy as np

from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.model import INSTANT, Model
from relgrow.simulator.presets import PresetDraws
from relgrow.simulator.seeds import Purpose

# Reports that lie within this share of their time are one instant, and queue in random order.
SHUFFLE = 1e-11


def shuffled(model: Model, opened: Floats, rng: np.random.Generator) -> Floats:
    """Keys that sort reports into the order of arrival."""
    return opened * (1 if model.poisson else 1 + SHUFFLE * rng.random(opened.shape))


def places_in_line(model: Model, opened: Floats, rng: np.random.Generator) -> Floats:
    """The same for each fault's first, (histories, faults), which may be in the backlog."""
    places, backlog = shuffled(model, opened, rng), model.faults.backlog
    places[:, backlog] = np.arange(-len(backlog), 0)
    places[opened == np.inf] = np.inf
    return places


def classes_of(model: Model) -> list[Ints]:
    """The faults, in the classes that are served one before another."""
    severity = model.faults.severity
    if model.fixing.order != "severity":
        return [np.arange(len(severity))]
    return [np.flatnonzero(severity == level) for level in np.unique(severity)[::-1]]


class Jobs(NamedTuple):
    """One vendor's jobs, as (histories, faults), and its `fixers` in each history."""

    opened: Floats
    places: Floats
    work: Floats
    classes: list[Ints]
    fixers: Ints


def start_times(jobs: Jobs, horizon: float) -> Floats:
    """(histories, faults): when work on each job begins; inf if not by the `horizon`.

    A free fixer takes the job with the lowest place, from the first of `classes` that has one
    waiting, and is never interrupted. A job that is `opened` at inf never comes.
    """
    opened, places, work, classes, fixers = jobs
    count, faults = opened.shape
    if fixers.min() >= faults:
        return np.maximum(opened, 0)
    # Each class's jobs in their order, and after them one that never comes.
    never = np.full((count, 1), faults)
    lines = [np.hstack([each[np.argsort(places[:, each], axis=1)], never]) for each in classes]
    line, rows = np.hstack(lines), np.arange(count)
    arrives = np.take_along_axis(np.pad(opened, ((0, 0), (0, 1)), constant_values=np.inf), line, 1)
    takes = np.take_along_axis(np.pad(work, ((0, 0), (0, 1))), line, axis=1)
    begins = np.full(line.shape, np.inf)
    # (classes, histories): where each class's next job stands in those arrays.
    firsts = np.cumsum([0, *(len(each) + 1 for each in classes[:-1])])
    heads = firsts[:, None] + rows * line.shape[1]
    free = np.where(np.arange(min(fixers.max(), faults)) < fixers[:, None], 0, np.inf)
    while True:
        fixer = free.argmin(axis=1) + rows * free.shape[1]
        next_jobs = arrives.take(heads)
        now = np.maximum(free.take(fixer), next_jobs.min(axis=0))
        going = now <= horizon * (1 + 2 * INSTANT)
        if not going.any():
            break
        head = rows
        if len(classes) > 1:
            head = rows + count * (next_jobs <= now * (1 + 2 * INSTANT)).argmax(axis=0)
        job = heads.take(head)
        begins.put(job, np.where(going, now, np.inf))
        free.put(fixer, now + takes.take(job))
        heads.put(head, job + going)
    started = np.empty((count, faults + 1))
    np.put_along_axis(started, line, begins, axis=1)
    return started[:, :-1]


def _start_together(blocks: Sequence[Jobs], horizon: float) -> list[Floats]:
    """`start_times` of each block, in one pass. Short classes get jobs that never come."""
    if len(blocks) == 1:
        return [start_times(blocks[0], horizon)]
    by_class = zip_longest(*(each.classes for each in blocks), fillvalue=np.zeros(0))
    edges = np.cumsum([0, *(max(map(len, own)) for own in by_class)])
    tops = np.cumsum([0, *(len(each.opened) for each in blocks)])
    opened, places, work = joined = np.full((3, tops[-1], edges[-1]), np.inf)
    cells = []
    for each, rows in zip(blocks, pairwise(tops), strict=True):
        columns = np.empty(each.opened.shape[1], dtype=np.int64)
        for faults, edge in zip(each.classes, edges, strict=False):
            columns[faults] = edge + np.arange(len(faults))
        cells.append((slice(*rows), columns))
        joined[:, slice(*rows), columns] = each[:3]
    classes = [np.arange(*ends) for ends in pairwise(edges)]
    fixers = np.concatenate([each.fixers for each in blocks])
    started = start_times(Jobs(opened, places, work, classes, fixers), horizon)
    return [started[own] for own in cells]


def _jobs(presets: PresetDraws, opened: Floats, product: int, fixers: int) -> Jobs:
    classes = classes_of(presets.model)
    places = places_in_line(presets.model, opened, presets.rng(Purpose.QUEUE, product))
    return Jobs(opened, places, presets.delays[:, product], classes, np.full(len(opened), fixers))


def serve(blocks: Sequence[PresetDraws], reported: Sequence[Floats]) -> list[Floats]:
    """For each block, when work starts on what was `reported`, (histories, products, faults)."""
    started = [
        np.where(x.delays < np.inf, own, np.inf) for x, own in zip(blocks, reported, strict=True)
    ]
    # Draws may differ in a vendor's number of fixers, but not in whether it has a limit.
    teams = zip(*(each.model.fixing.fixers or () for each in blocks), strict=True)
    for product, fixers in enumerate(teams):
        if fixers[0] is not None:
            own = [times[:, product] for times in started]
            jobs = [_jobs(x, y, product, n) for x, y, n in zip(blocks, own, fixers, strict=True)]
            for times, begun in zip(
                own, _start_together(jobs, blocks[0].model.horizon), strict=True
            ):
                times[:] = begun
    return started
