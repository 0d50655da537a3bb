"""The draws that do not depend on the demands: sizes, when faults appear, and how fixes go."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from relgrow.simulator.arrays import Bools, Floats, Ints
from relgrow.simulator.distributions import draw
from relgrow.simulator.errors import InputError
from relgrow.simulator.history import Histories
from relgrow.simulator.model import INSTANT, ROUNDING, Delay, DrawnFor, Faults, Model, Profiles
from relgrow.simulator.seeds import Purpose, generator

MOST_REDRAWS = 20


class PresetDraws:
    """What is settled before any demand, for a block of histories.

    Attributes:
        sizes: (histories, faults), and 0 unless drawn anew.
        redrawn: the histories whose first draw of the sizes summed past 1.
        appeared: (histories, faults), inf if after the horizon; None if all are there at the start.
        succeeds, delays: (histories, products, faults), for the first attempt at a fix. A delay is
            the work that is left at the report, or at time 0; inf for a bug that stays open.
    """

    def __init__(self, model: Model, seed: int, block: int, count: int) -> None:
        self.model, self.seed, self.block, self.count = model, seed, block, count
        shape = (count, *model.faults.fix.shape)
        self.succeeds = np.ones(shape, dtype=bool)
        if model.faults.fix.min() < 1:
            self.succeeds = self.rng(Purpose.FIXES).random(shape) < model.faults.fix
        self.delays = np.zeros(shape)
        for index, delay in enumerate(model.fixing.delays):
            self._draw_delays(delay, (index,) if index else ())
        self.sizes, self.redrawn = np.zeros((count, shape[2])), np.zeros(count, dtype=bool)
        if model.redraws:
            self.sizes, self.redrawn = _possible_sizes(model, self.rng(Purpose.SIZES), count)
        self.appeared = self._appeared() if model.faults.late.any() else None

    def _draw_delays(self, delay: Delay, key: tuple[int, ...]) -> None:
        """Limited fixers start afresh on the backlog. Elsewhere its work is under way."""
        faults, fixers = self.model.faults, self.model.fixing.fixers
        shape = (*self.delays.shape[:2], len(delay.faults))
        work = draw(delay.law, self.rng(Purpose.DELAYS, *key), shape)
        if delay.stays_open:
            work[self.rng(Purpose.STAYS_OPEN, *key).random(shape) < delay.stays_open] = np.inf
        old = np.flatnonzero(faults.reported[delay.faults] < 0)
        for product in range(shape[1] if old.size else 0):
            if fixers is None or fixers[product] is None:
                from relgrow.simulator.ages import draw_remaining  # It loads SciPy.

                age, rng = (
                    -faults.reported[delay.faults[old]],
                    self.rng(Purpose.BACKLOG, product, *key),
                )
                work[:, product, old] = draw_remaining(delay, age, rng, (self.count, old.size))
        self.delays[:, :, delay.faults] = work

    def _appeared(self) -> Floats:
        faults = self.model.faults
        times = faults.appears + draw_each(
            faults, faults.drawn_appears, self.rng(Purpose.APPEARS), self.count
        )
        return np.where(times <= self.model.horizon * (1 + INSTANT), times, np.inf)

    def rng(self, purpose: Purpose, *key: int) -> np.random.Generator:
        """This block's random stream for a purpose and, within it, a history or user."""
        return generator(self.seed, purpose, self.block, *key)

    def histories(self, **outcomes: Any) -> Histories:
        """The block's histories, given what an engine made of these draws."""
        sizes = self.sizes if self.model.redraws else None
        if self.model.draw is not None:
            outcomes["draw"] = np.full(self.count, self.model.draw.number)
        return Histories(sizes=sizes, redrawn=self.redrawn, appeared=self.appeared, **outcomes)


def draw_each(
    faults: Faults, parts: Sequence[DrawnFor], rng: np.random.Generator, count: int
) -> Floats:
    """(count, faults): a draw for each fault that is in one of `parts`, and 0 for the others."""
    values = np.zeros((count, len(faults.names)))
    for part in parts:
        shape = (count, part.last - part.first)
        values[:, part.first : part.last] = draw(part.distribution, rng, shape)
    return values


def draw_sizes(faults: Faults, rng: np.random.Generator, count: int) -> Floats:
    return draw_each(faults, faults.drawn, rng, count)


def too_large(profiles: Profiles, sizes: Floats) -> Ints:
    """The rows of `sizes` with which some user's q sum past 1."""
    room = 1 + ROUNDING - profiles.trigger.sum(axis=1)
    # No share exceeds 1, so most rows need no closer look.
    rows = np.flatnonzero(sizes.sum(axis=1) > room.min())
    return np.compress((sizes[rows] @ profiles.q.terms[-1].T > room).any(axis=1), rows)


def _possible_sizes(model: Model, rng: np.random.Generator, count: int) -> tuple[Floats, Bools]:
    sizes = draw_sizes(model.faults, rng, count)
    redrawn = np.zeros(count, dtype=bool)
    for _ in range(MOST_REDRAWS):
        if not (rows := too_large(model.profiles, sizes)).size:
            return sizes, redrawn
        redrawn[rows] = True
        sizes[rows] = draw_sizes(model.faults, rng, rows.size)
    raise InputError("the drawn fault sizes keep summing past 1 for some user; make them smaller")
