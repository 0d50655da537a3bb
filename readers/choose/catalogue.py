"""Reading a catalogue of products for modules."""

import difflib
import re
from collections import defaultdict
from dataclasses import replace

from relgrow.analysis.choose.catalogue import Offer
from relgrow.readers.questions import Doubt, Finding
from relgrow.readers.tables import Column, Table
from relgrow.readers.tables.account import account_for, harmless, unexplained
from relgrow.readers.tables.cells import DASHES, without_slips
from relgrow.simulator.errors import InputError, suggest

COLUMNS = ("module", "product", "cost", "failure_rate", "sojourn_time", "requires", "excludes")
MOST_ROWS = 50_000
SMALLEST, LARGEST = 1e-50, 1e50
_NOTHING = DASHES | {"none", "n/a", "na"}


def read_offers(table: Table) -> tuple[Offer, ...]:
    """The rows of a catalogue."""
    columns = [_column(table, name) or table.require(name) for name in COLUMNS[:4]]
    if not 0 < len(table) <= MOST_ROWS:
        raise table.error(f"has {len(table):,} rows; it needs 1 to {MOST_ROWS:,}")
    modules, products = table.names(columns[0]), table.names(columns[1])
    costs, rates = _amounts(table, columns[2]), _amounts(table, columns[3])
    sojourn = table.find("sojourn_time", "sojourn")
    times = _amounts(table, sojourn) if sojourn else [1.0] * len(table)
    spellings: dict[str, str] = {}
    seen: dict[tuple[str, str], int] = {}
    offers = []
    for index, (module, product, cost, rate, time) in enumerate(
        zip(modules, products, costs, rates, times, strict=True)
    ):
        module = spellings.setdefault(_key(module), module)
        if (first := seen.setdefault((module, _key(product)), index)) != index:
            raise table.at(index).error(
                f"the module {module!r} already has the product {product!r} ({table.where(first)})"
            )
        offers.append(
            Offer(module=module, product=product, cost=cost, failure_rate=rate, sojourn_time=time)
        )
    return _with_rules(offers, table)


def _amounts(table: Table, column: str) -> list[float]:
    values = table.amounts(column, LARGEST)
    table.refuse(
        column, (values > 0) & (values < SMALLEST), f"but must be 0, or {SMALLEST:g} or more"
    )
    return list(values.tolist())


def _with_rules(offers: list[Offer], table: Table) -> tuple[Offer, ...]:
    names = _Names(offers)
    columns = table.find("requires", "require"), table.find("excludes", "exclude")
    cells = [table.text(column) if column else [""] * len(table) for column in columns]
    ruled = []
    for index, (offer, needs, bars) in enumerate(zip(offers, *cells, strict=True)):
        where = table.where(index)
        requires = names.read(needs, f"{where}: 'requires'")
        excludes = frozenset[int]().union(*names.read(bars, f"{where}: 'excludes'"))
        rivals = any(
            index not in each and all(offers[other].module == offer.module for other in each)
            for each in requires
        )
        if rivals or index in excludes:
            why = "requires another product for its own module" if rivals else "excludes itself"
            message = f"{where}: {offer.product!r} {why}, so it can never be chosen"
            Doubt(message).warn()
        ruled.append(replace(offer, requires=requires, excludes=excludes))
    return tuple(ruled)


def _key(name: str) -> str:
    """A name without its slips of typing, any of which would otherwise make a module of its own."""
    return re.sub(r" ?[:/] ?", ":", without_slips(name))


class _Names:
    """Finds the offers that a cell names, as PRODUCT or MODULE:PRODUCT, whatever the case."""

    def __init__(self, offers: list[Offer]) -> None:
        self._offers = offers
        self._places: dict[str, list[int]] = defaultdict(list)
        for index, offer in enumerate(offers):
            for name in offer.product, f"{offer.module}:{offer.product}":
                self._places[_key(name)].append(index)

    def read(self, cell: str, where: str) -> tuple[frozenset[int], ...]:
        """A set of alternatives for each entry."""
        entries = [entry for part in self._split(cell, "[;\n]") for entry in self._split(part, ",")]
        return tuple(
            frozenset(self._one(name, where) for name in alternatives)
            for entry in entries
            if (alternatives := self._split(entry, r"\|"))
        )

    def _split(self, text: str, separator: str) -> list[str]:
        """The parts of `text`, unless it is a name that has the separator in it."""
        parts = [text] if _key(text) in self._places else re.split(separator, text)
        keys = {part.strip(): _key(part) for part in parts}
        return [part for part, key in keys.items() if key in self._places or key not in _NOTHING]

    def _one(self, name: str, where: str) -> int:
        places = self._places.get(_key(name), [])
        if len(places) == 1:
            return places[0]
        if not places:
            hint = suggest(name, dict.fromkeys(offer.product for offer in self._offers))
            raise InputError(f"{where} names {name!r}, which is not a product; {hint}")
        full = [f"{self._offers[at].module}:{self._offers[at].product}" for at in places[:2]]
        raise InputError(
            f"{where} names {name!r}, which is offered for {len(places)} modules; say which, as in"
            f" {full[0]!r}, or give alternatives, as in {'|'.join(full)!r}"
        )


def column_notes(table: Table) -> list[str]:
    """Account for the catalogue's columns, and say what was assumed for want of one."""
    used = {_column(table, name): f"is the {name}" for name in COLUMNS}
    account_for(table, used, _misnamed, unexplained, every_column=True)
    per_call = "With no sojourn_time column, each failure_rate is taken to be for one call."
    return [] if _column(table, "sojourn_time") else [per_call]


def _misnamed(table: Table, column: Column) -> Finding:
    """A concern: a misspelt column, or rules under another name, would change the answer."""
    missing = [name for name in COLUMNS if not _column(table, name)]
    stem = column.name.partition("(")[0].strip().casefold()
    ignore = [harmless(table, column)]
    problem = f"has a column {column.name!r}"
    if near := difflib.get_close_matches(stem, missing, n=1, cutoff=0.75):
        return table.question(f"{problem} (did you mean {near[0]!r}? Then rename it)", ignore)
    products = list(map(_key, table.text(table.require("product", "products"))))
    rows = zip(column.cells, products, strict=True)
    named = {
        x for cell, own in rows for part in re.split("[;,|]", cell) if (x := _key(part)) != own
    }
    if named & set(products):
        rename = "rename it 'requires' or 'excludes' if it holds rules"
        return table.doubt(
            f"{problem} that names other products, and was not used ({rename})", ignore
        )
    return None


def _column(table: Table, name: str) -> str | None:
    """Only a cost may name its unit: those of the others would have to be converted."""
    if name == "cost":
        return table.find_with_unit(name)
    return table.find(name, name.removesuffix("s"), name.split("_time")[0])
