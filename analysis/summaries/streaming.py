"""Moments and quantiles of many cells at once, which take values in batches and merge with +=."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from relgrow.simulator.arrays import Floats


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


class Quantiles:
    """A histogram of each cell's values, which may be 0 or inf but not negative.

    A value's bin is its leading bits as a 32-bit float: 128 bins to each power of two, so that the
    values in one differ by under 0.8%. Values below about 1e-38 count as 0.
    """

    _DROPPED_BITS = 16
    _BINS = 2**15
    # Batches wait to be sorted together, until there are about this many values in all.
    _WAITING = 10**8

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
        self._waiting.append(self.bins(values).reshape(len(values), self._cells))
        self._waiting_each += len(values)
        if self._waiting_each >= min(max(self._WAITING // self._cells, 128), 4096):
            self._flush()

    def _flush(self) -> None:
        if not self._waiting_each:
            return
        bins = np.empty((self._cells, self._waiting_each), dtype=np.uint16)
        np.concatenate([batch.T for batch in self._waiting], axis=1, out=bins)
        self._waiting, self._waiting_each = [], 0
        bins.sort(axis=1)
        new = np.ones(bins.shape, dtype=bool)
        np.not_equal(bins[:, 1:], bins[:, :-1], out=new[:, 1:])
        starts = np.flatnonzero(new)
        counts = np.diff(starts, append=bins.size).astype(np.uint32)
        rows = np.searchsorted(starts, np.arange(self._cells + 1) * bins.shape[1])
        self._counts = self._counts + sparse.csr_array(
            (counts, bins.take(starts).astype(np.int32), rows.astype(np.int32)),
            shape=self._counts.shape,
        )

    def __iadd__(self, other: Self) -> Self:
        other._flush()
        self._counts = self._counts + other._counts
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
        ranks = np.maximum(np.ceil(np.array(levels) * each * (1 - 1e-12)), 1).astype(np.int64)
        places = np.searchsorted(running, ranks[:, None] + each * np.arange(self._cells))
        bits = self._counts.indices[places].astype(np.uint32) << self._DROPPED_BITS
        edge = bits.view(np.float32)
        exact = (edge == 0) | np.isinf(edge)
        bits[~exact] |= 1 << self._DROPPED_BITS - 1
        return np.asarray(bits.view(np.float32), dtype=np.float64).reshape(len(levels), *self.shape)


class Spread:
    """Moments and quantiles together."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.moments, self._quantiles = Moments(shape), Quantiles(shape)

    def add(self, values: Floats) -> None:
        self.moments.add(values)
        self._quantiles.add(values)

    def __iadd__(self, other: Self) -> Self:
        self.moments += other.moments
        self._quantiles += other._quantiles
        return self

    def quantiles(self, levels: Sequence[float]) -> Floats:
        """(levels, …cells), within 1%, and never outside the range that was seen."""
        values = self._quantiles.at(levels)
        # An extreme is often an atom, such as the initial pfd, and is then the exact answer.
        for extreme in self.moments.least, self.moments.most:
            values = np.where(Quantiles.bins(values) == Quantiles.bins(extreme), extreme, values)
        return values
