"""Choosing an engine, and cutting a run into blocks that do not depend on who runs them."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

from relgrow.simulator.ensemble.chains import beyond_follow_ups, jobs_each
from relgrow.simulator.ensemble.engine import EnsembleEngine, simulate_together
from relgrow.simulator.errors import InputError, one_of, option
from relgrow.simulator.events.behaviours import Behaviour
from relgrow.simulator.history import Histories
from relgrow.simulator.model import Model
from relgrow.simulator.overlap import check_sums, crowded
from relgrow.simulator.pool import Picks, Pool, picks_of
from relgrow.simulator.presets import PresetDraws

ENGINES = ("auto", "simpy", "ensemble")
# The most numbers in one array of a block, and the most histories in a block.
BLOCK_CELLS = 2**19
MOST_HISTORIES = {"simpy": 16, "ensemble": 4096}
# A queue's loop costs no more for many histories than for few, so short blocks share one.
QUEUE_HISTORIES, QUEUE_CELLS = 512, 2**20


def needs_simpy(model: Model, behaviours: Sequence[Behaviour] = ()) -> str | None:
    """Why the ensemble engine does not apply, or None if it does."""
    if behaviours:
        return "behaviours act on each history as it goes"
    if crowded(model) and not model.poisson:
        return (
            "faults that appear late take over the regular demands of fixed ones (faults.appears)"
        )
    return model.feedback(attempts=False) or beyond_follow_ups(model)


def counts_failures(model: Model, engine: str) -> bool:
    """Whether `run` and `simulate` count failures unasked. All draws do alike."""
    may_follow_up = model.varied("fixing.attempts") or model.varied("fixing.regression")
    return engine == "simpy" or bool(
        model.fixing.queues or model.fixing.follows_up or may_follow_up
    )


def choose_engine(
    model: Model, asked: str, behaviours: Sequence[Behaviour] = (), draws: Pool | None = None
) -> tuple[str, str]:
    """The engine to use, and why."""
    one_of("engine", asked, ENGINES)
    obstacle = needs_simpy(model, behaviours) if behaviours or not draws else draws.needs_simpy
    if asked == "ensemble" and obstacle:
        raise InputError(f"{option('engine', asked)}: does not apply, as {obstacle}; use simpy")
    if obstacle:
        return "simpy", obstacle
    if asked == "simpy":
        return asked, "it was asked for"
    return "ensemble", "it applies here and is the faster one"


@cache
def _keep_freed_memory() -> None:
    """glibc returns a block's arrays to the system, and must then fault their pages in again.

    Once it has freed an array of nearly 32 MiB, it keeps twice that for use again (see mallopt).
    """
    np.empty(31 * 2**20, dtype=np.uint8)


@dataclass(frozen=True, eq=False, kw_only=True)
class RunSpec:
    """A run: plain data, from which any process can simulate any of its blocks.

    `failures` has them counted. `by_user` is an option of `EnsembleEngine`, which SimPy always has.
    Random streams belong to blocks, so runs that are to share them are given one `size` of block.
    With `draws`, each block has its draw's model, and `model` only gives the results their shape.
    """

    model: Model
    engine: str
    seed: int
    replications: int
    failures: bool = False
    by_user: bool = False
    size: int | None = None
    behaviours: Sequence[Behaviour] = ()
    draws: Pool | None = None

    @property
    def block_size(self) -> int:
        if self.size is not None:
            return self.size
        model = self.model
        copies = len(model.products) * (len(model.groups) if model.fixing.local else 1)
        # Streams that are drawn apart have a fixed cost each, which longer blocks spread.
        width: float = max(
            (2 if self.by_user else 4) * copies, len(model.streams) if model.redraws else 0
        )
        if model.fixing.follows_up and self.engine == "ensemble":
            width = jobs_each(model) * max(2, len(model.streams) / 4)
        results = max(len(model.products) * model.points, len(model.groups) / 4)
        cells = max(len(model.faults.names) * width, results)
        fitting = 2 ** int(math.log2(max(BLOCK_CELLS / cells, 1)))
        return int(min(fitting, MOST_HISTORIES[self.engine]))

    @property
    def picks(self) -> Picks:
        return picks_of(self.seed, self.replications, len(self.draws or [0]), self.block_size)

    @property
    def blocks(self) -> range:
        return range(len(self.picks))

    def model_of(self, draw: int) -> Model:
        if self.draws is None:
            return self.model
        model = self.draws.model(draw)
        return (
            model if model.points == self.model.points else replace(model, points=self.model.points)
        )

    def models(self) -> Iterator[Model]:
        """Those of all the draws, which are equally likely."""
        return map(self.model_of, range(len(self.draws or [0])))

    def simulate(self, blocks: range | None = None) -> Iterator[tuple[int, Histories]]:
        """The number and the histories of each of `blocks`, by default all."""
        _keep_freed_memory()
        for presets, histories in self._simulated(self.blocks if blocks is None else blocks):
            check_sums(presets.model, histories)
            yield presets.block, histories

    def _presets(self, blocks: range) -> Iterator[PresetDraws]:
        picks, model_of = self.picks, lru_cache(1)(self.model_of)
        for block in blocks:
            draw, _, count = picks[block]
            yield PresetDraws(model_of(draw), self.seed, block, count)

    def _simulated(self, blocks: range) -> Iterator[tuple[PresetDraws, Histories]]:
        if self.engine == "simpy":
            from relgrow.simulator.events.engine import simulate_block

            for presets in self._presets(blocks):
                yield presets, simulate_block(presets, self.behaviours, self.failures)
            return
        engine_for = lru_cache(1)(
            lambda model: EnsembleEngine(model, failures=self.failures, by_user=self.by_user)
        )
        batch, count, cells = [], 0, 0
        for presets in self._presets(blocks):
            batch.append((engine_for(presets.model), presets))
            count, cells = count + presets.count, cells + presets.delays.size
            waits = count < QUEUE_HISTORIES and cells < QUEUE_CELLS and presets.block < blocks[-1]
            if not (waits and presets.model.fixing.queues):
                yield from zip((own for _, own in batch), simulate_together(batch), strict=True)
                batch, count, cells = [], 0, 0
