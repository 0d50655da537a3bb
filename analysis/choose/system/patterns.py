"""One posterior over the patterns of failure, from which every system's pfd follows.

A case's pattern is the set of products that fail it. The patterns' probabilities have a Dirichlet
prior that is worth PRIOR_CASES cases in all, however many patterns and partitions there are. In
such a case every product fails with the same chance, which is uniform on (0, 1). So 0, 1, … or n
of any n products fail equally often, and the prior gives k of n the share k / (n + 1) of failures.

To draw from the posterior, give each case an exponential weight (Rubin's Bayesian bootstrap), and
add a few imagined cases for the prior (Sethuraman's stick-breaking). Cases with one pattern form a
bucket, whose weights sum to a gamma variate. If patterns are too many for that, cases are dealt at
random into buckets that have one weight each, which leaves the variances as they are.
"""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from relgrow.analysis.choose.system.outcomes import Outcomes, System
from relgrow.simulator.arrays import Bools, Floats, Ints

PRIOR_CASES = 1.5  # which gives 1 of 2 half a failure, as Jeffreys' prior does
DRAWS = 4000
BUCKETS, FEWEST_BUCKETS = 4096, 64
_STICKS = 24  # what the last one stands for is 0.6^23 of the prior
_BATCH = 128
Bits = NDArray[np.uint64]
# A system, and the products that a case must have results for, if it is to count.
Question = tuple[System, tuple[int, ...]]


class Pfd(NamedTuple):
    """What is known of one system's pfd."""

    cases: int
    failures: int
    counted: float  # the failures' share, with the partitions' weights
    mean: float
    unfailed: float  # what the mean would be with no failure
    draws: NDArray[np.float32]  # row d of every system comes from the same draw of the patterns


def prior_failures(system: System) -> float:
    """The failures that the prior is worth."""
    return PRIOR_CASES * system.needs / (len(system.members) + 1)


def prior_shares(weights: Floats, sizes: Ints) -> Floats:
    """Each partition's part of the prior: its part of a pfd's variance, w² / n."""
    return np.asarray(weights**2 / sizes / np.sum(weights**2 / sizes))


class PatternPosterior:
    """Joint draws of any systems' pfds. `weights` is by partition, and sums to 1."""

    def __init__(self, outcomes: Outcomes, weights: Floats, random: np.random.Generator) -> None:
        self.weights = weights
        sizes = np.bincount(outcomes.partition)
        self._shares = prior_shares(weights, sizes)
        bucket, shapes, self._edges = _buckets(outcomes, self._shares, random)
        self._starts, slots = _slots(bucket)
        self._failed, self._known = _packed(outcomes.failed, slots), _packed(outcomes.known, slots)
        self._every = _packed(np.ones((1, len(slots)), dtype=bool), slots)[0]
        self._incomplete = set(np.flatnonzero(~outcomes.known.all(axis=1)).tolist())
        self._bucket_weights = random.standard_gamma(shapes, (len(shapes), DRAWS), np.float32)
        self._bucket_weights /= shapes
        shape = _STICKS, DRAWS
        self._imagined = random.random((len(outcomes.products), *shape)) < random.random(shape)
        inside = random.choice(len(sizes), shape, p=self._shares) == np.c_[: len(sizes)][..., None]
        self._imagined_weights = inside * np.array(_stick_breaking(random).T, np.float32, order="C")

    def covers(self, products: Sequence[int]) -> bool:
        """Whether every partition has a case with results for all these products."""
        return bool(self._by_partition(self._tally(self._among(products))).all())

    def pfds(self, questions: Sequence[Question]) -> list[Pfd]:
        """The answers, each on the cases that it names, which must cover the partitions."""
        plain = [(x, tuple(sorted(self._incomplete.intersection(on)))) for x, on in questions]
        distinct, answers = list(dict.fromkeys(plain)), dict[Question, Pfd]()
        for first in range(0, len(distinct), _BATCH):
            batch = distinct[first : first + _BATCH]
            answers.update(zip(batch, self._answers(batch), strict=True))
        return [answers[each] for each in plain]

    def _answers(self, questions: Sequence[Question]) -> list[Pfd]:
        """pfd = Σ over partitions of weight × (weight of failing cases) / (weight of all)."""
        sets = list(dict.fromkeys(on for _, on in questions))
        among, which = {x: self._among(x) for x in sets}, [sets.index(on) for _, on in questions]
        tried = np.array([self._tally(among[on]) for on in sets])
        failed = np.array([self._tally(x.fails(self._failed) & among[on]) for x, on in questions])
        imagined = cache(lambda system: self._imagined_total(system.fails(self._imagined)))
        everything = self._imagined_weights.sum(axis=1)
        draws = np.zeros((len(questions), DRAWS), np.float32)
        for part, weight in enumerate(self.weights):
            rows = slice(*self._edges[part : part + 2])
            above = failed[:, rows] @ self._bucket_weights[rows]
            above += np.array([imagined(system)[part] for system, _ in questions])
            below = tried[:, rows] @ self._bucket_weights[rows] + everything[part]
            draws += weight * above / below[which]
        draws = np.clip(draws, 1e-30, 1)
        counts = self._by_partition(tried)[which], self._by_partition(failed)
        return list(map(self._pfd, (system for system, _ in questions), *counts, draws))

    def _pfd(self, system: System, cases: Ints, failures: Ints, draws: NDArray[np.float32]) -> Pfd:
        each = self.weights / (cases + PRIOR_CASES * self._shares)
        unfailed = float(prior_failures(system) * self._shares @ each)
        counted, mean = float(self.weights @ (failures / cases)), unfailed + float(failures @ each)
        return Pfd(int(cases.sum()), int(failures.sum()), counted, mean, unfailed, draws)

    def _among(self, products: Sequence[int]) -> Bits:
        return np.asarray(self._every & np.bitwise_and.reduce(self._known[list(products)]))

    def _tally(self, cases: Bits) -> NDArray[np.float32]:
        """How many of these cases each bucket has."""
        return np.add.reduceat(np.bitwise_count(cases), self._starts, dtype=np.float32)

    def _by_partition(self, tallies: NDArray[np.float32]) -> Ints:
        return np.add.reduceat(tallies.astype(np.int64), self._edges[:-1], axis=-1)

    def _imagined_total(self, counts: Bools) -> NDArray[np.float32]:
        """(partitions, draws) the weight of those imagined cases that count."""
        return np.asarray(
            np.einsum("psd,sd->pd", self._imagined_weights, counts.astype(np.float32))
        )


def _stick_breaking(random: np.random.Generator) -> Floats:
    """(draws, sticks) the weights of a gamma process of total shape PRIOR_CASES."""
    left = np.cumprod(random.beta(PRIOR_CASES, 1, (DRAWS, _STICKS - 1)), axis=1)
    return -np.diff(left, prepend=1, append=0) * random.gamma(PRIOR_CASES, size=(DRAWS, 1))


def _buckets(
    outcomes: Outcomes, shares: Floats, random: np.random.Generator
) -> tuple[Ints, Ints, Ints]:
    """Each case's bucket; (buckets, 1) how many weights each averages; each partition's first."""
    patterns = np.zeros(len(outcomes.cases), dtype=np.uint64)
    for flags in (*outcomes.failed, *outcomes.known):
        patterns = patterns << 1 | flags
    bucket, edges, shapes = np.empty(len(patterns), dtype=np.int64), [0], []
    for part, share in enumerate(shares):
        inside, most = outcomes.partition == part, max(int(BUCKETS * share), FEWEST_BUCKETS)
        _, own, shape = np.unique(patterns[inside], return_inverse=True, return_counts=True)
        if len(shape) > most:
            own, shape = random.permutation(len(own)) % most, np.ones(most, dtype=np.int64)
        bucket[inside] = edges[-1] + own
        edges.append(edges[-1] + len(shape))
        shapes.append(shape)
    return bucket, np.concatenate(shapes)[:, None], np.array(edges)


def _slots(bucket: Ints) -> tuple[Ints, Ints]:
    """Give each bucket whole words of 64 bits: each bucket's first word, and each case's bit."""
    sizes, slots = np.bincount(bucket), np.empty_like(bucket)
    words = -(-sizes // 64)
    starts = np.cumsum(words) - words
    padding = 64 * starts - (np.cumsum(sizes) - sizes)
    slots[bucket.argsort()] = np.arange(len(bucket)) + np.repeat(padding, sizes)
    return starts, slots


def _packed(flags: Bools, slots: Ints) -> Bits:
    """(products, words) each case's flag, as the bit at its slot."""
    bits = np.zeros((len(flags), 64 * (slots.max() // 64 + 1)), dtype=bool)
    for row, values in zip(bits, flags, strict=True):
        row[slots] = values
    return np.packbits(bits, axis=1).view(np.uint64)
