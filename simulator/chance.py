"""The draws that do not depend on the demands: sizes, luck and delays."""

from dataclasses import dataclass

import numpy as np

from relgrow.simulator.arrays import Bools, Floats, Ints
from relgrow.simulator.distributions import draw
from relgrow.simulator.errors import InputError
from relgrow.simulator.model import ROUNDING, Faults, Model, Profiles
from relgrow.simulator.seeds import Purpose, generator

MOST_REDRAWS = 20


@dataclass(frozen=True, eq=False)
class Fate:
    """What is settled before any demand, for a block of histories.

    `sizes` is (histories, faults), if drawn anew; `redrawn` marks the histories whose first draw
    of them summed past 1. `succeeds` and `delays` are (histories, products, faults), and belong
    to the first attempt at a fix.
    """

    sizes: Floats | None
    redrawn: Bools
    succeeds: Bools
    delays: Floats | None


def draw_fate(model: Model, seed: int, block: int, count: int) -> Fate:
    """The fate of the `count` histories of one block."""
    shape = (count, *model.faults.fix.shape)
    succeeds = generator(seed, Purpose.FIXES, block).random(shape) < model.faults.fix
    delays = None
    if model.fixing.takes_time:
        delays = draw(model.fixing.delay, generator(seed, Purpose.DELAYS, block), shape)
    if not model.redraws:
        return Fate(None, np.zeros(count, dtype=bool), succeeds, delays)
    sizes, redrawn = _possible_sizes(model, generator(seed, Purpose.SIZES, block), count)
    return Fate(sizes, redrawn, succeeds, delays)


def draw_sizes(faults: Faults, rng: np.random.Generator, count: int) -> Floats:
    """(count, faults): the drawn sizes, and 0 for faults whose size is not drawn."""
    sizes = np.zeros((count, len(faults.names)))
    for part in faults.drawn:
        shape = (count, part.last - part.first)
        sizes[:, part.first : part.last] = draw(part.distribution, rng, shape)
    return sizes


def too_large(profiles: Profiles, sizes: Floats) -> Ints:
    """The rows of `sizes` with which some user's q sum past 1."""
    assert profiles.exposure is not None
    room = 1 + ROUNDING - profiles.trigger.sum(axis=1)
    # No share exceeds 1, so most rows need no closer look.
    rows = np.flatnonzero(sizes.sum(axis=1) > room.min())
    return np.compress((sizes[rows] @ profiles.exposure.T > room).any(axis=1), rows)


def _possible_sizes(model: Model, rng: np.random.Generator, count: int) -> tuple[Floats, Bools]:
    sizes = draw_sizes(model.faults, rng, count)
    redrawn = np.zeros(count, dtype=bool)
    for _ in range(MOST_REDRAWS):
        rows = too_large(model.profiles, sizes)
        if not rows.size:
            return sizes, redrawn
        redrawn[rows] = True
        sizes[rows] = draw_sizes(model.faults, rng, rows.size)
    raise InputError("the drawn fault sizes keep summing past 1 for some user; make them smaller")
