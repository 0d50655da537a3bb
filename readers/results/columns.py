"""Which columns of a table hold results, and which name the case, the product or the partition."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from relgrow.analysis.choose.system.outcomes import MOST_PRODUCTS
from relgrow.readers.questions import Finding
from relgrow.readers.results.verdicts import AS_IT_IS, ResultOptions, is_either, is_unknown, word_of
from relgrow.readers.tables import Column, Table
from relgrow.readers.tables.account import harmless
from relgrow.readers.tables.cells import key
from relgrow.readers.tables.events import is_exit_code
from relgrow.readers.tables.words import CREATED, ID, NUMBER, TOTAL, Words
from relgrow.simulator.arrays import Ints

EXPECTED = ("case", "test", "test case", "test name", "product", "result", "status", "outcome")
_NAMING = Words("name id")
_CASE = Words("case test testcase input demand check scenario spec file") | ID | NUMBER | _NAMING
_PRODUCT = _NAMING | Words(
    "product implementation impl candidate engine browser vendor library tool program system"
    " version variant compiler model backend renderer"
)
_RESULT = Words("test is result status outcome verdict state pass* fail* ok success* error correct")
_PARTITION = Words("partition category area group suite feature module component class kind type")
# Columns of yes and no, or of pass and fail, that are about the case and are no product.
_ABOUT = TOTAL | Words(
    "is has any majority expected flaky automated manual required mandatory optional critical"
    " enabled disabled skip* regression smoke slow reviewed retries retry rerun* attempt* run count"
    " weight priority severity duration time seconds failures passes fails failed passed result"
    " label truth status comment* note* remark*"
    " consensus agree* disagree* unanimous same match* differ* vote*"
)
_AGAIN = (
    Words("run* trial rep repeat* repetition iteration try attempt* seed build day round") | _NAMING
)
_TALLY = Words("count counts frequency occurrences n cases times")
_WEIGHT = _TALLY | Words("weight* freq* occur* runs")
MOST_WORDS, MOST_LABELS = 12, 16


@dataclass(frozen=True, eq=False)
class Coded:
    """A column as its distinct `values`, and each row's number among them."""

    name: str
    codes: Ints
    values: Sequence[str]

    @classmethod
    def of(cls, name: str, cells: Sequence[str]) -> "Coded":
        codes, values = pd.factorize(np.array(cells, dtype=object))
        return cls(name, codes, list(map(str, values)))

    @property
    def repeats(self) -> bool:
        return len(self.values) < len(self.codes)

    @cached_property
    def words(self) -> list[str]:
        return list(map(word_of, self.values))

    @cached_property
    def tally(self) -> Counter[str]:
        """How often each word comes."""
        tally = Counter[str]()
        for word, count in zip(self.words, np.bincount(self.codes).tolist(), strict=True):
            tally[word] += count
        return tally

    def folded(self) -> "Coded":
        """With values that differ only in case spelt as the first of them is."""
        spellings: dict[str, str] = {}
        merged = Coded.of(self.name, [spellings.setdefault(x.casefold(), x) for x in self.values])
        return Coded(self.name, merged.codes[self.codes], merged.values)

    def joined(self, other: "Coded") -> Ints:
        """A number for each row, which is the same where both columns are."""
        return np.asarray(pd.factorize(self.codes * len(other.values) + other.codes)[0])


class ResultRoles:
    """The columns' parts.

    A wide table has `results` for each product, and no `product`. A long one has one column of
    results. A sideways one has `results` for each case, and no `case`.
    """

    def __init__(self, table: Table, said: ResultOptions) -> None:
        self._table, self._said = table, said
        columns = [Coded.of(x.name, x.cells) for x in table.profiles]
        self.results = self._results(columns)
        self._labels = [x for x in columns if x not in self.results]
        self.case, self.product = self._long() or self._wide()
        self.of_one_product = False
        if self.product is None and len(self.results) == 1:
            self.of_one_product = self._holds_results(self.results[0])
            self.results = []

    def _results(self, columns: list[Coded]) -> list[Coded]:
        holding = [x for x in columns if self._holds_results(x)]
        products = [x for x in holding if not _is_about(x.name)]
        named = [x for x in columns if _RESULT.make_up(x.name) and not _CASE.make_up(x.name)]
        named = [x for x in named if x in holding] or named
        named = named or [x for x in columns if is_exit_code(x.name)][:1]
        listed = any(_is_called(x, _PRODUCT) and x.repeats for x in columns if x not in holding)
        if len(products) > 1 and not (named and listed):
            return [x for x in columns if x in products or self._is_like(x, products[0])]
        return named[:1] if listed and named else _alike(columns, products) or named[:1] or products

    def _is_like(self, column: Coded, product: Coded) -> bool:
        """Whether it shares a word with a product, though most of its own are strange."""
        if len(column.values) > MOST_WORDS or not column.repeats or _is_about(column.name):
            return False
        shared = filter(self._said.is_outcome, column.tally.keys() & product.tally.keys())
        return not all(map(str.isdigit, shared))

    def _holds_results(self, column: Coded) -> bool:
        """Whether its words are results, perhaps with slips. 0 and 1 must have little company."""
        sample = column.codes[:: 1 + len(column.codes) // 500]
        known = sum(self._said.knows(word_of(column.values[code])) for code in sample)
        names_cases = _CASE.make_up(column.name) and not _is_numbered(column.name)
        if names_cases or 2 * known < len(sample):
            return False
        given = Counter({x: n for x, n in column.tally.items() if self._said.is_outcome(x)})
        words = [word for word in given if self._said.knows(word)]
        if "x" in words and any(map(is_either, words)):  # as in a column of x and y
            return False
        needed = 0.8 if all(map(str.isdigit, words)) else 0.5
        return bool(words) and sum(given[word] for word in words) >= needed * given.total()

    def _long(self) -> tuple[Coded, Coded] | None:
        """The case and the product: columns that are called so, or that best fill a grid."""

        def merit(case: Coded, product: Coded) -> tuple[bool, bool, float, bool]:
            cells = float(case.joined(product).max() + 1)
            fill = cells / len(case.codes) * cells / (len(case.values) * len(product.values))
            plausible = _is_called(product, _PRODUCT) or (fill > 0.5 and len(product.values) > 1)
            return plausible, _CASE.make_up(case.name), fill, len(case.values) > len(product.values)

        labels = self._labels[:MOST_LABELS] if len(self.results) == 1 else []
        products = [x for x in labels if x.repeats and not _is_called(x, _CASE)]
        merits = {(x, y): merit(x, y) for x in labels for y in products if x is not y}
        best = max(merits, key=lambda x: (_is_called(x[1], _PRODUCT), merits[x]), default=None)
        return best if best and merits[best][0] else None

    def _wide(self) -> tuple[Coded | None, Coded | None]:
        """The case, which has most values. Sideways, there is the product instead."""
        first = self._labels[:1]
        named = first and _is_called(first[0], _PRODUCT) and not first[0].repeats
        # So many columns cannot all be products, unless some of them were asked for by name.
        rows = first and not (first[0].repeats or _CASE.make_up(first[0].name))
        many = len(self.results) > MOST_PRODUCTS >= len(self._table) and not self._said.products
        if (named or (rows and many)) and len(self._table) < len(self.results):
            return None, first[0]
        cases = [x for x in self._labels if _CASE.make_up(x.name)] or [
            x
            for x in first + self._texts
            if 2 * len(x.values) > len(x.codes) and not _WEIGHT.make_up(x.name)
        ]
        return max(cases, key=lambda x: len(x.values), default=None), None

    @property
    def _texts(self) -> list[Coded]:
        return [x for x in self._labels if self._table.profile(x.name).content == "text"]

    def partition(self, names: Collection[str]) -> Coded | None:
        """The column that has most of these `names`, or else one that is called so."""
        wanted = {str(name).strip().casefold() for name in names}
        labels = [x for x in self._labels if x not in (self.case, self.product)]
        hits = {x: len(wanted.intersection(map(str.casefold, x.values))) for x in labels if wanted}
        if any(hits.values()):
            return max(hits, key=hits.__getitem__)
        return next((x for x in labels if _is_called(x, _PARTITION | _NAMING)), None)

    def tally(self) -> str | None:
        """Where rows are patterns and not named cases, the column with each one's cases."""
        named = (x.name for x in self._labels if _TALLY.make_up(x.name))
        return None if self.case or self.product else next(named, None)

    def odd_products(self) -> list[Coded]:
        """The columns of results that are in other words than most, and so may be no products."""
        words = {x: set(filter(self._said.is_outcome, x.tally)) for x in self.results}
        users = Counter(word for each in words.values() for word in each)
        usual = {word for word, count in users.items() if count > 1}
        return [x for x, each in words.items() if usual and each.isdisjoint(usual)]

    def qualifier(self) -> Coded | None:
        """A column, such as the suite or the version, that tells apart rows of the same names."""
        if self.case is None:
            return None
        key = Coded("", self.case.joined(self.product or self.case), ())
        labels = [x for x in self._labels if x.repeats and not _ABOUT.make_up(x.name)]
        timed = [x for x in labels if self._table.profile(x.name).content == "dates"]
        labels = [x for x in labels if x not in timed and not _is_called(x, _AGAIN)]
        labels = [x for x in labels if 2 * len(x.values) <= len(x.codes)]
        rows = len(key.codes)
        telling = (x for x in labels if key.joined(x).max() + 1 == rows > key.codes.max() + 1)
        return next(telling, None)

    def is_of_product(self, qualifier: Coded) -> bool:
        """Whether the qualifier belongs to the product's name, as its version does."""
        return bool(self.product) and _is_called(qualifier, _PRODUCT)


def _is_called(column: Coded, words: Words) -> bool:
    return words.make_up(column.name) and not _NAMING.make_up(column.name)


def _is_about(name: str) -> bool:
    return (_ABOUT.make_up(name) or _PARTITION.make_up(name)) and not _is_numbered(name)


def _is_numbered(name: str) -> bool:
    """Whether it is one of a series, as `result 2` is, and so may be a product's."""
    return name[-1:].isdigit()


def _alike(columns: Sequence[Coded], known: Sequence[Coded]) -> list[Coded]:
    """Results in strange words: columns of few values, with the commonest word in common."""
    few = [x for x in columns if len(x.values) <= 5 and x.repeats and not _is_about(x.name)]
    tally = sum((x.tally for x in known or few), Counter[str]())
    commonest = next((word for word, _ in tally.most_common() if not is_unknown(word)), "")
    alike = [x for x in few if commonest in x.tally]
    return alike if len(alike) > 1 and (commonest == "0" or not commonest[0].isdigit()) else []


def may_sum(columns: Sequence[Column]) -> bool:
    """Whether to look for rows of totals. Among nothing but results, `sum` is a case's name."""
    if any(key(column.name) in ("demands", "reportedin") for column in columns):
        return True
    if any(TOTAL.make_up(x.cells[-1]) and x.cells.count(x.cells[-1]) == 1 for x in columns[:2]):
        return True
    results = [x for x in columns if x.first_entries and all(map(_is_result, x.first_entries))]
    return not results or not all(all(map(_is_result, set(x.cells))) for x in results)


def _is_result(cell: str) -> bool:
    return AS_IT_IS.knows(word_of(cell))


def unused_results(table: Table, column: Column) -> Finding:
    """A concern: a column that may be one more product, weigh the cases, or make it a bug log."""
    named = (
        any(f" {x} " in f" {name.casefold()} " for name in table.columns) for x in column.tally if x
    )
    if CREATED.any_in(column.name) and column.content == "text" and all(named):
        return table.question(
            f"{column.name!r} names products, as in a bug log; there, each needs a column of "
            "just its name, with yes where the fault fails it",
            [harmless(table, column, "these are test results")],
        )
    words = set(map(word_of, column.tally)) if len(column.tally) <= MOST_WORDS else set()
    outcomes = [word for word in words if AS_IT_IS.knows(word) and not is_unknown(word)]
    if column.is_numeric and _WEIGHT.any_in(column.name) and len(column.tally) > 1:
        problem = "may weigh the rows, but each counts once"
    elif 2 * len(outcomes) > len(words) * column.is_numeric and not _is_about(column.name):
        problem = "has some results, but was not taken for a product"
    else:
        return None
    return table.doubt(f"{column.name!r} {problem}", [harmless(table, column)])
