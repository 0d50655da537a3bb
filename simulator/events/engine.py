"""Blocks of histories of any model, each simulated in its own SimPy environment."""

from collections.abc import Sequence
from itertools import chain, count
from typing import Any

import numpy as np

from relgrow.simulator.events.behaviours import Behaviour
from relgrow.simulator.events.faults import FaultStates
from relgrow.simulator.events.filters import DemandFilter, filter_for
from relgrow.simulator.events.live import LiveHistory
from relgrow.simulator.events.tally import tally
from relgrow.simulator.events.tracker import IssueTracker
from relgrow.simulator.events.users import Users
from relgrow.simulator.history import Histories, Regressions, Work
from relgrow.simulator.model import INSTANT, Model
from relgrow.simulator.presets import PresetDraws
from relgrow.simulator.seeds import Purpose

# Each stream has this many variates of its own, so that adding a user leaves the others' alone.
OWN_VARIATES = 64


def simulate_block(
    presets: PresetDraws, behaviours: Sequence[Behaviour], failures: bool
) -> Histories:
    """The histories of one block.

    Counting the `failures` changes nothing else in a history. With behaviours it always does.
    """
    model, trackers, counts = presets.model, [], []
    for history in range(presets.count):
        if behaviours:
            live = LiveHistory(presets, history, behaviours)
            trackers.append(live.tracker)
            counts.append(live.run())
        else:
            trackers.append(IssueTracker(presets, history))
            filters = _run(trackers[-1], presets.rng(Purpose.DEMANDS, history))
            if failures:
                counts.append(tally(trackers[-1], filters))
    failed, masked = np.array(counts).transpose(1, 0, 2) if counts else (None, None)
    states, own = [tracker.faults for tracker in trackers], len(model.faults.names)
    fixed = np.array([each.fixed[:, :own] for each in states])
    fixed_for = None
    if model.fixing.local:
        fixed_for = np.minimum([each.fixed_for[..., :own] for each in states], fixed[:, None])
    restaffed = np.array([[queue.restaffed for queue in each.queues] for each in trackers])
    return presets.histories(
        reported=np.array([each.reported[:, :own] for each in states]),
        reporter=np.array([each.reporter[:, :own] for each in states]),
        fixed=fixed,
        fixed_for=fixed_for,
        failures=failed,
        masked=masked,
        work=_work(trackers) if model.fixing.takes_time else None,
        regressions=_regressions(model, states) if model.fixing.regression else None,
        restaffed=restaffed if behaviours and restaffed.size else None,
    )


def _run(tracker: IssueTracker, rng: np.random.Generator) -> list[DemandFilter]:
    """Run one history to the horizon, whose own instant is included."""
    model = tracker.model
    # A stream of several users may make more demands in an instant without another event.
    one_each = model.poisson or all(stream.count == 1 for stream in model.streams)
    tracker.may_act_at_once = one_each and not (tracker.may_reopen or tracker.queues)
    tracker.take_backlog()
    filters = [filter_for(tracker, stream) for stream in model.streams]
    shared = chain.from_iterable(rng.random(256).tolist() for _ in count())
    for each, own in zip(filters, rng.random((len(filters), OWN_VARIATES)).tolist(), strict=True):
        Users(each, chain(own, shared).__next__)
    tracker.env.run(until=model.horizon * (1 + 4 * INSTANT))
    tracker.faults.on_wanted.clear()
    tracker.faults.on_growth.clear()
    return filters


def _work(trackers: Sequence[IssueTracker]) -> Work:
    rows = [
        (history, job.product, tracker.faults.like[job.fault], job.opened, job.started, job.ended)
        for history, tracker in enumerate(trackers)
        for job in tracker.tickets
    ]
    table = np.array(rows).reshape(-1, 6).T
    (history, product, fault), (opened, started, ended) = table[:3].astype(np.int64), table[3:]
    return Work(
        history=history, product=product, fault=fault, opened=opened, started=started, ended=ended
    )


def _regressions(model: Model, states: Sequence[FaultStates]) -> Regressions:
    parts: list[dict[str, Any]] = []
    for history, each in enumerate(states):
        new = np.arange(len(model.faults.names), len(each.like))
        product = each.has[:, new].argmax(axis=0)
        part = {"history": np.full(len(new), history), "product": product, "fault": each.like[new]}
        part |= {"size": each.sizes[new], "appeared": each.appeared[new]}
        part |= {key: getattr(each, key)[product, new] for key in ("reported", "reporter", "fixed")}
        if model.fixing.local:
            part["fixed_for"] = np.minimum(each.fixed_for[:, product, new], part["fixed"]).T
        parts.append(part)
    return Regressions(**{key: np.concatenate([part[key] for part in parts]) for key in parts[0]})
