"""Choosing an engine, and cutting a run into blocks that do not depend on who runs them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from relgrow.simulator.ensemble.engine import EnsembleEngine
from relgrow.simulator.errors import InputError, suggest
from relgrow.simulator.events.engine import SimpyEngine
from relgrow.simulator.history import Histories
from relgrow.simulator.model import Model

ENGINES = ("auto", "simpy", "ensemble")
# The most numbers in one array of a block, and the most histories in a block.
BLOCK_CELLS = 2**19
MOST_HISTORIES = {"simpy": 16, "ensemble": 4096}


def choose_engine(model: Model, asked: str) -> tuple[str, str]:
    """The engine to use, and why."""
    if asked not in ENGINES:
        raise InputError(f"engine = {asked!r} is not known; {suggest(asked, ENGINES)}")
    feedback = model.feedback()
    if asked == "ensemble" and feedback:
        raise InputError(f"the ensemble engine does not apply, because {feedback}; use simpy")
    if feedback:
        return "simpy", feedback
    if asked == "simpy":
        return asked, "it was asked for"
    return "ensemble", "it applies here and is the faster one"


@dataclass(frozen=True, eq=False, kw_only=True)
class Plan:
    """A run: plain data, from which any process can simulate any of its blocks.

    `failures` and `by_user` are the options of `EnsembleEngine`; SimPy always does both. Random
    streams belong to blocks, so plans that are to share them are given one `size` of block.
    """

    model: Model
    engine: str
    seed: int
    replications: int
    failures: bool = False
    by_user: bool = False
    size: int | None = None

    @property
    def block_size(self) -> int:
        if self.size is not None:
            return self.size
        model = self.model
        copies = len(model.products) * (len(model.groups) if model.fixing.local else 1)
        width = max(4 * copies, len(model.streams) if model.redraws else 0)
        cells = max(len(model.faults.names) * width, len(model.groups) * model.points)
        fitting = 2 ** int(math.log2(max(BLOCK_CELLS / cells, 1)))
        return int(min(fitting, MOST_HISTORIES[self.engine]))

    @property
    def blocks(self) -> range:
        return range(-(-self.replications // self.block_size))

    def simulate(self, blocks: range | None = None) -> Iterator[tuple[int, Histories]]:
        """The number and the histories of each of `blocks`, by default all."""
        engine = (
            SimpyEngine(self.model)
            if self.engine == "simpy"
            else EnsembleEngine(self.model, failures=self.failures, by_user=self.by_user)
        )
        size = self.block_size
        for block in self.blocks if blocks is None else blocks:
            yield (
                block,
                engine.simulate(self.seed, block, min(size, self.replications - block * size)),
            )
