"""Finding the few candidates for a report that may share a demand."""

import numpy as np

from relgrow.simulator.arrays import Bools, Ints


class Loners:
    """The candidates that have a tick of their history to themselves, and are not `excluded`.

    It errs on one side only: two ticks that are very far apart may count as one.

    Attributes:
        others: the places of the rest.
    """

    def __init__(self, history: Ints, tick: Ints, histories: int, excluded: Bools) -> None:
        # One number holds a candidate's history, tick and place, since `argsort` is much slower.
        place_bits = len(tick).bit_length()
        self._tick_bits = 62 - place_bits - histories.bit_length()
        packed = self._keys_of(history, tick) << place_bits | np.arange(len(tick))
        packed.sort()
        self._keys, self._places = packed >> place_bits, packed & (1 << place_bits) - 1
        twice = np.flatnonzero(self._keys[1:] == self._keys[:-1])
        self._left = excluded.copy()
        self._left[self._places[twice]] = self._left[self._places[twice + 1]] = True
        self.others = np.flatnonzero(self._left)

    def _keys_of(self, history: Ints, tick: Ints) -> Ints:
        return history << self._tick_bits | tick & (1 << self._tick_bits) - 1

    def met_by(self, history: Ints, tick: Ints) -> Ints:
        """The places of those that are loners no more, now that these candidates have come."""
        keys = self._keys_of(history, tick)
        at = np.minimum(self._keys.searchsorted(keys), len(self._keys) - 1)
        met = self._places[at[self._keys[at] == keys]]
        met = np.array(sorted({*met[~self._left[met]].tolist()}), dtype=np.int64)
        self._left[met] = True
        return met


def repeated(keys: Ints) -> Bools:
    """Which keys occur more than once."""
    in_order = np.sort(keys)
    twice = in_order[1:][in_order[1:] == in_order[:-1]]
    if not twice.size:
        return np.zeros(len(keys), dtype=bool)
    return np.asarray(twice.take(np.searchsorted(twice, keys), mode="clip") == keys)
