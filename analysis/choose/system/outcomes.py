"""The results of one test suite on several products, and the systems that could be built."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from relgrow.analysis.pair.buglog import COUNT_COLUMNS
from relgrow.simulator.arrays import Bools, Ints
from relgrow.simulator.errors import InputError, option

MOST_PRODUCTS = 32  # so that one case's results fit in 64 bits


@dataclass(frozen=True)
class System:
    """Some products, by number, of which `needs` must give the right answer."""

    members: tuple[int, ...]
    needs: int = 1

    @property
    def needs_check(self) -> bool:
        """Whether something must tell which answer is right, since no majority does."""
        return 2 * self.needs <= len(self.members)

    def name(self, products: Sequence[str]) -> str:
        """'a', or 'a + b + c (2 of 3)'."""
        names = " + ".join(products[member] for member in self.members)
        return f"{names} ({self.needs} of {len(self.members)})" if self.members[1:] else names

    def fails(self, failed: NDArray[Any]) -> NDArray[Any]:
        """Where more than n − k members fail. `failed` is (products, …), of booleans or bits."""
        more_than = [np.zeros_like(failed[0])] * (len(self.members) - self.needs + 1)
        for member in self.members:
            with_it = [failed[member], *(each & failed[member] for each in more_than[:-1])]
            more_than = [old | new for old, new in zip(more_than, with_it, strict=True)]
        return np.asarray(more_than[-1])

    def if_independent(self, pfds: Iterable[float]) -> float:
        """Its pfd if its members, with these pfds, failed independently."""
        failing = np.ones(1)
        for pfd in pfds:
            failing = np.convolve(failing, [1 - pfd, pfd])
        return float(failing[len(self.members) - self.needs + 1 :].sum())


def designs(voters: int) -> list[tuple[int, int]]:
    """(n, k) of single products, 1 of 2, 2 of 2, and majority voters of up to `voters`."""
    sizes = sorted({*range(3, voters, 2), voters} - {2})
    return [(1, 1), (2, 1), (2, 2), *((size, size // 2 + 1) for size in sizes)]


def count_systems(products: int, voters: int) -> int:
    return sum(math.comb(products, size) for size, _ in designs(voters))


def every_system(products: int, voters: int) -> list[System]:
    """The systems of each design, the simplest first."""
    return [
        System(members, needs)
        for size, needs in designs(voters)
        for members in combinations(range(products), size)
    ]


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcomes:
    """Which products fail which cases.

    Attributes:
        source: The name of the file or files.
        cases: (cases,) their names.
        failed, known: (products, cases) whether it failed, and whether there is a result.
        partition: (cases,) the number of each one's partition, among `partitions`.
        other_products: Those in the file that were left out.
        notes: How the file was understood.
        guess: What was taken to mean a failure, if the file left that open.
    """

    source: str
    products: tuple[str, ...]
    cases: NDArray[np.object_] = field(repr=False)
    failed: Bools = field(repr=False)
    known: Bools = field(repr=False)
    partition: Ints = field(repr=False)
    partitions: tuple[str, ...] = ("all",)
    other_products: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    guess: str | None = None

    def of_products(self, chosen: Sequence[int]) -> "Outcomes":
        names, rows = tuple(self.products[each] for each in chosen), list(chosen)
        return replace(self, products=names, failed=self.failed[rows], known=self.known[rows])

    def of_cases(self, kept: Bools | Ints) -> "Outcomes":
        """Those cases, and the partitions that still have one."""
        used, partition = np.unique(self.partition[kept], return_inverse=True)
        return replace(
            self,
            cases=self.cases[kept],
            failed=np.ascontiguousarray(self.failed[:, kept]),
            known=np.ascontiguousarray(self.known[:, kept]),
            partition=partition,
            partitions=tuple(self.partitions[each] for each in used),
        )

    def paired(self) -> "Outcomes":
        """These outcomes, if their products make a pair, and not too many."""
        if (products := len(self.products)) < 2:
            only = f"has results for only {self.products[0]!r}"
            raise InputError(f"{self.source}: {only}, and at least two products are needed")
        if products > MOST_PRODUCTS:
            raise InputError(
                f"{self.source}: has {products:,} products, and the limit is {MOST_PRODUCTS}; name"
                f" fewer with {option('products')}"
            )
        return self

    def pooled(self) -> "Outcomes":
        """With every case in one partition."""
        return replace(self, partition=np.zeros_like(self.partition), partitions=("all",))

    def defeating(self, system: System) -> Bools:
        """The cases that fail a system, among those with a result for all its members."""
        return np.asarray(system.fails(self.failed) & self.known[list(system.members)].all(axis=0))

    def pair_counts(self) -> pd.DataFrame:
        """Each pair's counts in each partition, on the cases with a result for both."""
        rows = []
        for index, partition in enumerate(self.partitions):
            inside = self.partition == index
            known, failed = (x.compress(inside, axis=1) for x in (self.known, self.failed))
            for a, b in combinations(range(len(self.products)), 2):
                cases = known[a] & known[b], failed[a] & known[b], failed[b] & known[a]
                demands, of_a, of_b = map(np.count_nonzero, cases)
                both = np.count_nonzero(failed[a] & failed[b])
                names = self.products[a], self.products[b], partition
                rows.append((*names, demands, of_a - both, of_b - both, both))
        return pd.DataFrame(rows, columns=list(COUNT_COLUMNS))

    def own_counts(self) -> pd.DataFrame:
        """The counts as if each product's failures were its bug reports, in its own partition."""
        rows = []
        for a, b, _, _, only_a, only_b, both in self.pooled().pair_counts().itertuples(index=False):
            rows += [(a, b, a, only_a + both, only_a, 0, both)]
            rows += [(a, b, b, only_b + both, 0, only_b, both)]
        return pd.DataFrame(rows, columns=list(COUNT_COLUMNS))

    def together(self) -> pd.DataFrame:
        """How often each pair fails together, the most strongly correlated first."""
        counts = self.pooled().pair_counts().query("demands > 0")
        cases, both = counts["demands"], counts["both"]
        a, b = counts["only_a"] + both, counts["only_b"] + both
        expected = a * (b / cases)
        spread = np.sqrt(expected * (cases - a) * (1 - b / cases))
        table = counts[["a", "b"]].assign(cases=cases, failures_a=a, failures_b=b, both=both)
        table = table.assign(if_independent=expected, correlation=(both - expected) / spread)
        return table.sort_values("correlation", ascending=False, kind="stable", ignore_index=True)
