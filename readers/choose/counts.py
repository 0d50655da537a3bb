"""Reading one release's tests, and checking that every candidate covers every partition."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from relgrow.analysis.choose.belief import Belief, Cell, Counts, Release, largest_samples
from relgrow.analysis.choose.posterior import MOST_DEMANDS
from relgrow.analysis.choose.system.outcomes import Outcomes
from relgrow.analysis.pair.buglog import COUNT_COLUMNS, LOG_COLUMNS, BugLog
from relgrow.readers.pair.crosstests import (
    CrossTests,
    account_for_counts,
    cross_tests,
    whole_numbers,
)
from relgrow.readers.results.reading import ResultOptions, ResultSource, results_or_table
from relgrow.readers.tables import Table, TableOptions
from relgrow.readers.tables.cells import spelt_alike
from relgrow.simulator.errors import InputError, option

PRODUCT_COLUMNS = ("product", "demands", "failures")
MOST_CANDIDATES, MOST_POSTERIORS = 500, 5000
_NOUNS = {1: "product", 2: "pair"}


@dataclass(frozen=True)
class ReleaseCounts:
    """A release, how its file was understood, and the file and row of each cell."""

    release: Release
    notes: tuple[str, ...]
    where: Mapping[Cell, str]
    suite: bool = False  # whether the demands are test cases

    def spelt_as(self, earlier: Belief) -> "ReleaseCounts":
        """With the earlier spelling of each name that differs from it only in case."""
        spellings = {name.casefold(): name for cell in earlier.priors for name in cell}

        def respell(cell: Cell) -> Cell:
            *names, partition = (spellings.get(x.casefold(), x) for x in (*cell[0], cell[1]))
            return tuple(names), partition

        counts = {respell(cell): each for cell, each in self.release.counts.items()}
        where = {respell(cell): place for cell, place in self.where.items()}
        return replace(self, release=Release(self.release.source, counts), where=where)

    def place(self, candidate: Sequence[str]) -> str:
        """The first row that has the candidate."""
        return next(row for (names, _), row in self.where.items() if set(candidate) <= set(names))


def read_evidence(
    source: ResultSource,
    options: TableOptions,
    said: ResultOptions,
    size: int,
    partitions: Collection[str],
) -> ReleaseCounts:
    """Test results, counts for pairs, a bug log, or, for single products, counts for those.

    Test results are in partitions only if some `partitions` are named.
    """
    expected = (*PRODUCT_COLUMNS * (size == 1), *COUNT_COLUMNS, *LOG_COLUMNS)
    table = results_or_table(source, options, said, partitions, expected)
    if isinstance(table, Outcomes):
        return _from_results(table.paired() if size == 2 else table)
    if size == 1 and table.find("failures", "product") and not table.find("only_a", "reported_in"):
        evidence = _read_products(table)
    else:
        layout = f"the columns {', '.join(PRODUCT_COLUMNS)}, or " * (size == 1)
        evidence = from_cross_tests(cross_tests(table, layout), size)
    release = evidence.release
    names = set(said.chosen([name for (name,) in release.candidates(1)]))
    counts = {cell: each for cell, each in release.counts.items() if names.issuperset(cell[0])}
    if not (release := replace(release, counts=counts)).candidates(size):
        raise InputError(f"{option('products')}: {table.source} has no pair among those")
    return replace(evidence, release=release)


def _from_results(outcomes: Outcomes) -> ReleaseCounts:
    """Each product on the cases that it has a result for, and each pair on those that both have."""
    _check_size(outcomes.source, len(outcomes.products), len(outcomes.partitions), "product")
    counts = _pairs(outcomes.pair_counts())
    for index, partition in enumerate(outcomes.partitions):
        inside = outcomes.partition == index
        tried, failed = (
            x[:, inside].sum(axis=1).tolist() for x in (outcomes.known, outcomes.failed)
        )
        for product, *numbers in zip(outcomes.products, tried, failed, strict=True):
            counts[(product,), partition] = tuple(numbers)
    where = dict.fromkeys(counts, outcomes.source)
    return ReleaseCounts(Release(outcomes.source, counts), outcomes.notes, where, suite=True)


def _pairs(table: pd.DataFrame) -> dict[Cell, Counts]:
    return {
        ((a, b), partition): tuple(map(int, counts))
        for a, b, partition, *counts in table[list(COUNT_COLUMNS)].itertuples(index=False)
    }


def from_cross_tests(tests: CrossTests, size: int) -> ReleaseCounts:
    """The pairs' counts, and each product's too."""
    pairs, notes = _pairs(tests.counts), tests.notes
    if tests.log is None and size == 1:
        notes += ("The pairs' demands overlap, so each product's largest sample was taken.",)
    products = largest_samples(pairs) if tests.log is None else _from_log(tests.log)
    where = dict.fromkeys(products, tests.source) if tests.log else {}
    where |= zip(pairs, tests.where or [tests.source] * len(pairs), strict=True)
    return ReleaseCounts(Release(Path(tests.source).name, pairs | products), notes, where)


def _from_log(log: BugLog) -> dict[Cell, Counts]:
    """Every report that could be run on a product counts for it."""
    counts: dict[Cell, Counts] = {}
    for partition in sorted(set(log.reported_in.tolist())):
        reports = log.reported_in == partition
        tried, failed = log.tried[reports].sum(axis=0), log.fails[reports].sum(axis=0)
        for product, demands, failures in zip(log.products, tried, failed, strict=True):
            counts[(product,), log.products[partition]] = int(demands), int(failures)
    return counts


def _read_products(table: Table) -> ReleaseCounts:
    name, column = table.require("product", "name"), table.find("partition")
    names = [table.names(name), table.names(column) if column else ["all"] * len(table)]
    numbered = [
        table.require("demands", "tests", "runs", "trials"),
        table.require("failures", "failed", "fails"),
    ]
    numbers = [whole_numbers(table, each) for each in numbered]
    account_for_counts(table, [name, column, *numbered])
    counts: dict[Cell, Counts] = {}
    where: dict[Cell, str] = {}
    for index, (product, partition, demands, failures) in enumerate(
        zip(*spelt_alike(names), *numbers, strict=True)
    ):
        row = table.where(index)
        if failures > demands:
            raise InputError(f"{row}: {failures} failures are more than {demands} demands")
        cell = (product,), partition
        if cell in counts:
            raise InputError(
                f"{row}: {product!r} already has a row for {partition!r} ({where[cell]})"
            )
        counts[cell], where[cell] = (demands, failures), row
    return ReleaseCounts(Release(Path(table.source).name, counts), table.notes, where)


def _check_size(source: str, candidates: int, partitions: int, noun: str) -> None:
    if candidates > MOST_CANDIDATES or candidates * partitions > MOST_POSTERIORS:
        raise InputError(
            f"{source}: has {candidates:,} {noun}s in {partitions:,} partitions; the limits are"
            f" {MOST_CANDIDATES} {noun}s, and {MOST_POSTERIORS:,} {noun}s × partitions. Name fewer"
            f" with {option('products')}"
        )


def partitions_of(evidence: ReleaseCounts, earlier: Belief | None, size: int) -> list[str]:
    """The partitions, old and new, once each candidate is known to have counts in all of them."""
    release = evidence.release
    releases = (*earlier.releases, release) if earlier else (release,)
    partitions = list(dict.fromkeys(name for each in releases for _, name in each.counts))
    candidates, noun = release.candidates(size), _NOUNS[size]
    _check_size(release.source, len(candidates), len(partitions), noun)
    if size == 1 and earlier is None:
        # A pair's missing row may be the one with a product's largest sample.
        candidates = release.candidates(2) + candidates
    for candidate in candidates:
        named = f"the {_NOUNS[len(candidate)]} {', '.join(map(repr, candidate))}"
        for partition in partitions:
            found = [counts for each in releases if (counts := each.find(candidate, partition))]
            if not found:
                rows = (row for (_, name), row in evidence.where.items() if name == partition)
                raise InputError(
                    f"{evidence.place(candidate)}: {named} lacks a row for the partition"
                    f" {partition!r} (named in {next(rows, 'the carried posterior')}); if it was"
                    " not tested there, add a row with 0 demands"
                )
            if (demands := sum(counts[0] for counts in found)) > MOST_DEMANDS:
                row = evidence.where.get((candidate, partition)) or evidence.place(candidate)
                raise InputError(
                    f"{row}: {named} has {demands:,} demands in {partition!r};"
                    f" the limit is {MOST_DEMANDS:g}"
                )
    return partitions
