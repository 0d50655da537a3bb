"""The equally likely draws of an uncertain scenario, and which history takes which."""

from collections.abc import Collection, Mapping
from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.model import Model
from relgrow.simulator.seeds import Purpose, generator


class Pool(Protocol):
    """Plain data, from which any process can make the model of any draw.

    Attributes:
        values, central: by path, each draw's value, and the central one.
        tabled: the paths whose values come from a table.
        basis: as in `pool_error`.
        needs_simpy, no_closed_form: the reason, if some draw has one.
    """

    values: Mapping[str, Floats]
    central: Mapping[str, float]
    tabled: Collection[str]
    basis: Floats | None
    needs_simpy: str | None
    no_closed_form: str | None

    def __len__(self) -> int: ...

    def model(self, number: int) -> Model: ...


class Block(NamedTuple):
    """Histories that are simulated together. They share a draw."""

    draw: int
    first: int
    histories: int


class Picks:
    """Each history picks one of the `draws` independently, so histories stay independent.

    They are then put together by draw, in a random `order`, and cut into blocks of at most `size`.

    Attributes:
        histories: (draws,), how many picked each.
    """

    def __init__(self, seed: int, replications: int, draws: int, size: int) -> None:
        rng, self._size = generator(seed, Purpose.PICKS), size
        self.histories: Ints = rng.multinomial(replications, np.full(draws, 1 / draws))
        self.order = rng.permutation(draws)
        counts = self.histories[self.order]
        self._firsts = np.append(0, np.cumsum(counts))
        self._first_blocks = np.append(0, np.cumsum(-(-counts // size)))

    def __len__(self) -> int:
        """The number of blocks."""
        return int(self._first_blocks[-1])

    def __getitem__(self, block: int) -> Block:
        at = self._first_blocks.searchsorted(block, side="right") - 1
        first = int(self._firsts[at] + (block - self._first_blocks[at]) * self._size)
        return Block(int(self.order[at]), first, min(self._size, int(self._firsts[at + 1]) - first))


picks_of = lru_cache(maxsize=64)(Picks)
