"""Blocks of histories of any model, each simulated in its own SimPy environment."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

import numpy as np
import simpy

from relgrow.simulator.arrays import Floats
from relgrow.simulator.chance import draw_fate
from relgrow.simulator.events.desk import Desk
from relgrow.simulator.events.tally import tally
from relgrow.simulator.events.users import Users
from relgrow.simulator.events.watches import Memory, ReportWatch, SightingWatch
from relgrow.simulator.history import Histories, Work
from relgrow.simulator.model import INSTANT, Model
from relgrow.simulator.seeds import Purpose, generator

# Each stream has this many variates of its own, so that adding a user leaves the others' alone.
OWN_VARIATES = 64


class SimpyEngine:
    def __init__(self, model: Model) -> None:
        self.model = model

    def simulate(self, seed: int, block: int, count: int) -> Histories:
        """The `count` histories of one block."""
        model = self.model
        fate = draw_fate(model, seed, block, count)
        desks, counts = [], []
        for history in range(count):
            sizes = None if fate.sizes is None else fate.sizes[history]
            rng = generator(seed, Purpose.VENDOR, block, history)
            desk = Desk(simpy.Environment(), model, fate, history, rng)
            watches = list(_watches(desk, sizes))
            live_through(desk, watches, generator(seed, Purpose.DEMANDS, block, history))
            counts.append(tally(desk, watches, sizes, rng))
            desks.append(desk)
        failures, masked = np.array(counts).transpose(1, 0, 2)
        fixed = np.array([desk.fixed for desk in desks])
        fixed_for = None
        if model.fixing.local:
            fixed_for = np.minimum([desk.fixed_for for desk in desks], fixed[:, None])
        return Histories(
            reported=np.array([desk.reported for desk in desks]),
            reporter=np.array([desk.reporter for desk in desks]),
            fixed=fixed,
            fixed_for=fixed_for,
            redrawn=fate.redrawn,
            sizes=fate.sizes,
            failures=failures,
            masked=masked,
            work=_work(desks) if model.fixing.takes_time else None,
        )


def live_through(desk: Desk, watches: Sequence[ReportWatch], rng: np.random.Generator) -> None:
    """Run one history to the horizon, whose own instant is included."""

    def spare() -> Iterator[list[float]]:
        while True:
            yield rng.random(256).tolist()

    shared = chain.from_iterable(spare())
    for watch, own in zip(watches, rng.random((len(watches), OWN_VARIATES)).tolist(), strict=True):
        uniform: Callable[[], float] = chain(own, shared).__next__
        desk.on_reopen.append(Users(desk.env, watch, uniform).wake)
    desk.env.run(until=desk.model.horizon * (1 + 4 * INSTANT))
    desk.on_reopen.clear()


def _watches(desk: Desk, sizes: Floats | None) -> Iterator[ReportWatch]:
    model = desk.model
    memories: dict[int, Memory] = defaultdict(Memory)
    for stream in model.streams:
        trigger = model.profiles.q(stream.profile, sizes)
        report = model.profiles.report[stream.profile]
        if model.groups[stream.group].report_trend == 1:
            yield ReportWatch(desk, stream, trigger * report)
        else:
            yield SightingWatch(desk, stream, trigger * (report > 0), memories[stream.cohort])


def _work(desks: Sequence[Desk]) -> Work:
    rows = [
        (history, ticket.product, ticket.opened, ticket.started, ticket.ended)
        for history, desk in enumerate(desks)
        for ticket in desk.tickets
    ]
    history, product, opened, started, ended = np.array(rows).reshape(-1, 5).T
    return Work(
        history=history.astype(np.int64),
        product=product.astype(np.int64),
        opened=opened,
        started=started,
        ended=ended,
    )
