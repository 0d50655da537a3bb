"""Moments and quantiles of many cells at once, which take values in batches and merge with +=."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from relgrow.simulator.arrays import Floats, Ints


class Moments:
    """The count, mean, spread and range of each cell."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.count = 0
        self._mean, self._squares = np.zeros(shape), np.zeros(shape)
        self.least, self.most = np.full(shape, np.inf), np.full(shape, -np.inf)

    def add(self, values: Floats) -> None:
        """Take finite `values`, (batch, …cells)."""
        if len(values):
            np.minimum(self.least, values.min(axis=0), out=self.least)
            np.maximum(self.most, values.max(axis=0), out=self.most)
            mean = values.mean(axis=0)
            deviations = values - mean
            self._pool(len(values), mean, np.einsum("i...,i...->...", deviations, deviations))

    def __iadd__(self, other: Self) -> Self:
        if other.count:
            np.minimum(self.least, other.least, out=self.least)
            np.maximum(self.most, other.most, out=self.most)
            self._pool(other.count, other._mean, other._squares)
        return self

    def _pool(self, count: int, mean: Floats, squares: Floats) -> None:
        """The update of Chan, Golub and LeVeque, which does not cancel."""
        share, shift = count / (self.count + count), mean - self._mean
        self._squares += squares + shift**2 * (self.count * share)
        self._mean += shift * share
        self.count += count

    @property
    def mean(self) -> Floats:
        return np.clip(self._mean, self.least, self.most) if self.count else self._mean * np.nan

    @property
    def sd(self) -> Floats:
        if self.count < 2:
            return self._mean * np.nan
        return np.where(self.least == self.most, 0, np.sqrt(self._squares / (self.count - 1)))

    @property
    def std_error(self) -> Floats:
        return np.asarray(self.sd / np.sqrt(max(self.count, 1)))


def ranks_of(levels: Sequence[float], count: int) -> Ints:
    """The places, from 1, of these quantiles among so many sorted values."""
    return np.array(np.maximum(np.ceil(np.array(levels) * count * (1 - 1e-12)), 1), dtype=np.int64)


# For each cell in turn, the counts of the bins that it has, and those bins; and how many.
Tally = tuple[NDArray[np.uint32], NDArray[np.int32], Ints]


def _tally_apart(batches: Sequence[NDArray[np.uint16]]) -> Tally:
    """For many values in each of the batches' columns."""
    columns = np.empty((batches[0].shape[1], sum(map(len, batches))), dtype=np.uint16)
    np.concatenate([batch.T for batch in batches], axis=1, out=columns)
    counts, bins = [], []
    for own in map(np.bincount, columns):
        bins.append(np.flatnonzero(own > 0))
        counts.append(own[bins[-1]])
    lengths = np.array([len(each) for each in bins])
    return np.concatenate(counts).astype(np.uint32), np.concatenate(bins).astype(np.int32), lengths


def _tally_together(batches: Sequence[NDArray[np.uint16]]) -> Tally:
    """For few. Each column gets a run of places: bin 0, then its lowest other bin to its top."""
    bins = np.concatenate(batches)
    top = bins.max(axis=0)
    floor = np.minimum((bins - 1).min(axis=0), top)  # 0 wraps round, and so is not the least.
    widths = (top - floor).astype(np.int64) + 1
    starts = np.cumsum(widths) - widths
    places = np.maximum(bins, floor).astype(np.int64)
    places += starts - floor
    if widths.sum() > 8 * bins.size:
        seen, counts = np.unique(places, return_counts=True)
    else:
        counts = np.bincount(places.ravel())
        counts = counts.take(seen := np.flatnonzero(counts > 0))
    firsts = seen.searchsorted(starts)
    lengths = np.diff(firsts, append=len(seen))
    zeros = firsts[seen[firsts] == starts]
    seen -= np.repeat(starts - floor, lengths)
    seen[zeros] = 0
    return counts.astype(np.uint32), seen.astype(np.int32), lengths


class Quantiles:
    """A histogram of each cell's values, which may be 0 or inf but not negative.

    A value's bin is its leading bits as a 32-bit float: 128 bins to each power of two, so that the
    values in one differ by under 0.8%. Values below about 1e-38 count as 0.
    """

    _DROPPED_BITS = 16
    _BINS = 2**15
    # Batches wait to be counted together, until there are about this many values in all.
    _WAITING = 4 * 10**7

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = shape
        self._cells = int(np.prod(shape))
        self._counts = sparse.csr_array((self._cells, self._BINS), dtype=np.uint32)
        self._waiting: list[NDArray[np.uint16]] = []
        self._waiting_each = 0

    @classmethod
    def bins(cls, values: Floats) -> NDArray[np.uint16]:
        bits = np.array(values, dtype=np.float32, order="C").view(np.uint32)
        bits >>= cls._DROPPED_BITS
        bins = bits.astype(np.uint16)
        bins &= cls._BINS - 1  # Without the sign of -0.0.
        return bins

    def add(self, values: Floats) -> None:
        """Take `values`, (batch, …cells)."""
        self._take(self.bins(values).reshape(len(values), self._cells))

    def _take(self, bins: NDArray[np.uint16]) -> None:
        self._waiting.append(bins)
        self._waiting_each += len(bins)
        if self._waiting_each >= min(max(self._WAITING // self._cells, 128), 16_384):
            self._flush()

    def _flush(self) -> None:
        if not self._waiting_each:
            return
        tally = _tally_apart if self._waiting_each >= 4096 else _tally_together
        step = max(2**18 // self._waiting_each, 128)
        parts = [
            tally([batch[:, first : first + step] for batch in self._waiting])
            for first in range(0, self._cells, step)
        ]
        self._waiting, self._waiting_each = [], 0
        counts, bins, lengths = map(np.concatenate, zip(*parts, strict=True))
        rows = np.append(0, np.cumsum(lengths)).astype(np.int32)
        self._add_counts(sparse.csr_array((counts, bins, rows), shape=self._counts.shape))

    def _add_counts(self, counts: Any) -> None:
        self._counts = self._counts + counts if self._counts.nnz else counts

    def __iadd__(self, other: Self) -> Self:
        for bins in other._waiting:
            self._take(bins)
        if other._counts.nnz:
            self._add_counts(other._counts)
        return self

    def __getstate__(self) -> dict[str, Any]:
        self._flush()
        return self.__dict__

    def at(self, levels: Sequence[float]) -> Floats:
        """(levels, …cells): the least value that at least that share does not exceed."""
        self._flush()
        if not self._counts.nnz:
            return np.full((len(levels), *self.shape), np.nan)
        running = np.cumsum(self._counts.data, dtype=np.int64)
        each = int(running[-1]) // self._cells
        ranks = ranks_of(levels, each)
        places = np.searchsorted(running, ranks[:, None] + each * np.arange(self._cells))
        return self._values(self._counts.indices[places]).reshape(len(levels), *self.shape)

    @classmethod
    def _values(cls, bins: NDArray[Any]) -> Floats:
        """The middle of each bin."""
        bits = bins.astype(np.uint32) << cls._DROPPED_BITS
        edge = bits.view(np.float32)
        exact = (edge == 0) | np.isinf(edge)
        bits[~exact] |= 1 << cls._DROPPED_BITS - 1
        return np.asarray(bits.view(np.float32), dtype=np.float64)


class CountQuantiles(Quantiles):
    """For whole numbers: exact below 32,768, and within 0.02% from there to 1e9."""

    _EXACT, _EACH_OCTAVE, _BINS = 2**15, 2**11, 2**16

    @classmethod
    def bins(cls, values: Floats) -> NDArray[np.uint16]:
        if values.max(initial=0) >= cls._EXACT:
            octaves = np.log2(np.maximum(values / cls._EXACT, 1))
            values = np.minimum(values, cls._EXACT) + np.rint(octaves * cls._EACH_OCTAVE)
        return values.astype(np.uint16, order="C")

    @classmethod
    def _values(cls, bins: NDArray[Any]) -> Floats:
        octaves = np.maximum(bins - cls._EXACT, 0) / cls._EACH_OCTAVE
        return np.asarray(np.rint(np.minimum(bins, cls._EXACT) * 2.0**octaves))


class Spread:
    """Moments and quantiles together."""

    # Small batches wait to be taken together, until there are this many values.
    _WAITING = 2**17

    def __init__(self, shape: tuple[int, ...], kind: type[Quantiles] = Quantiles) -> None:
        self._moments, self._quantiles = Moments(shape), kind(shape)
        self._waiting: list[Floats] = []
        self._waiting_values = 0

    def add(self, values: Floats) -> None:
        """Take `values`, (batch, …cells), which must not be changed afterwards."""
        self._waiting.append(values)
        self._waiting_values += values.size
        if self._waiting_values >= self._WAITING:
            self._flush()

    def _flush(self) -> None:
        if self._waiting:
            values = np.concatenate(self._waiting) if self._waiting[1:] else self._waiting[0]
            self._waiting, self._waiting_values = [], 0
            self._moments.add(values)
            self._quantiles.add(values)

    def __getstate__(self) -> dict[str, Any]:
        """Pickling may lay the values out anew, which would change the order of their sums."""
        self._flush()
        return self.__dict__

    @property
    def moments(self) -> Moments:
        self._flush()
        return self._moments

    def __iadd__(self, other: Self) -> Self:
        self._flush()
        self._moments += other.moments
        self._quantiles += other._quantiles
        return self

    def quantiles(self, levels: Sequence[float]) -> Floats:
        """(levels, …cells), within 1%, and never outside the range that was seen."""
        self._flush()
        values, bins = self._quantiles.at(levels), self._quantiles.bins
        if not self.moments.count:
            return values
        # An extreme is often met exactly, as the initial pfd is, and is then the exact answer.
        for extreme in self.moments.least, self.moments.most:
            values = np.where(bins(values) == bins(extreme), extreme, values)
        return values
