"""Reading one release's tests, and checking that every candidate covers every partition."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from relgrow.analysis.choose.belief import Belief, Cell, Counts, Release, largest_samples
from relgrow.analysis.choose.posterior import MOST_DEMANDS
from relgrow.analysis.pair.buglog import COUNT_COLUMNS, LOG_COLUMNS, BugLog
from relgrow.readers.pair.buglog import filled
from relgrow.readers.pair.crosstests import (
    CrossTests,
    cross_tests,
    note_unused,
    read_cross_tests,
    whole_numbers,
)
from relgrow.readers.tables.cells import spelt_alike
from relgrow.scenarios.bundled import locate
from relgrow.scenarios.tables import Table, TableOptions, read_table
from relgrow.simulator.errors import InputError

PRODUCT_COLUMNS = ("product", "demands", "failures")
MOST_CANDIDATES, MOST_POSTERIORS = 500, 5000
_NOUNS = {1: "product", 2: "pair"}


@dataclass(frozen=True)
class Evidence:
    """A release, how its file was understood, and the file and row of each cell."""

    release: Release
    notes: tuple[str, ...]
    where: Mapping[Cell, str]

    def spelt_as(self, earlier: Belief) -> "Evidence":
        """With the earlier spelling of each name that differs from it only in case."""
        spellings = {name.casefold(): name for cell in earlier.priors for name in cell}

        def respell(cell: Cell) -> Cell:
            *names, partition = (spellings.get(x.casefold(), x) for x in (*cell[0], cell[1]))
            return tuple(names), partition

        counts = {respell(cell): each for cell, each in self.release.counts.items()}
        where = {respell(cell): place for cell, place in self.where.items()}
        return Evidence(Release(self.release.source, counts), self.notes, where)

    def place(self, candidate: Sequence[str]) -> str:
        """The first row that has the candidate."""
        return next(row for (names, _), row in self.where.items() if set(candidate) <= set(names))


def read_evidence(source: str | Path, options: TableOptions, size: int) -> Evidence:
    """Counts for pairs, a bug log, or, if single products are wanted, counts for those."""
    if size == 2:
        return from_cross_tests(read_cross_tests(source, options), size)
    expected = (*PRODUCT_COLUMNS, *COUNT_COLUMNS, *LOG_COLUMNS)
    table = read_table(locate(source, ".csv"), options, expect=expected)
    if table.find("failures", "product") and not table.find("only_a", "reported_in"):
        return _read_products(table)
    layout = f"the columns {', '.join(PRODUCT_COLUMNS)}, or "
    return from_cross_tests(cross_tests(table, layout), size)


def from_cross_tests(tests: CrossTests, size: int) -> Evidence:
    """The pairs' counts, and each product's too."""
    pairs: dict[Cell, Counts] = {
        ((a, b), partition): tuple(map(int, counts))
        for a, b, partition, *counts in tests.counts[list(COUNT_COLUMNS)].itertuples(index=False)
    }
    notes = tests.notes
    if tests.log is None and size == 1:
        notes += ("The pairs' demands overlap, so each product's largest sample was taken.",)
    products = largest_samples(pairs) if tests.log is None else _from_log(tests.log)
    where = dict.fromkeys(products, tests.source) if tests.log else {}
    where |= zip(pairs, tests.where or [tests.source] * len(pairs), strict=True)
    return Evidence(Release(Path(tests.source).name, pairs | products), notes, where)


def _from_log(log: BugLog) -> dict[Cell, Counts]:
    """Every report that could be run on a product counts for it."""
    counts: dict[Cell, Counts] = {}
    for partition in sorted(set(log.reported_in.tolist())):
        reports = log.reported_in == partition
        tried, failed = log.tried[reports].sum(axis=0), log.fails[reports].sum(axis=0)
        for product, demands, failures in zip(log.products, tried, failed, strict=True):
            counts[(product,), log.products[partition]] = int(demands), int(failures)
    return counts


def _read_products(table: Table) -> Evidence:
    name, column = table.require("product", "name"), table.find("partition")
    names = [filled(table, name), filled(table, column) if column else ["all"] * len(table)]
    numbered = [table.require(each) for each in PRODUCT_COLUMNS[1:]]
    numbers = [whole_numbers(table, each) for each in numbered]
    note_unused(table, [name, column, *numbered])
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
    return Evidence(Release(Path(table.source).name, counts), table.notes, where)


def partitions_of(evidence: Evidence, earlier: Belief | None, size: int) -> list[str]:
    """The partitions, old and new, once each candidate is known to have counts in all of them."""
    release = evidence.release
    releases = (*earlier.releases, release) if earlier else (release,)
    partitions = list(dict.fromkeys(name for each in releases for _, name in each.counts))
    candidates, noun = release.candidates(size), _NOUNS[size]
    if len(candidates) > MOST_CANDIDATES or len(candidates) * len(partitions) > MOST_POSTERIORS:
        raise InputError(
            f"{release.source}: has {len(candidates):,} {noun}s in {len(partitions):,} partitions;"
            f" the limits are {MOST_CANDIDATES} {noun}s, and {MOST_POSTERIORS:,} {noun}s ×"
            " partitions"
        )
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
