"""The [[faults]] of a scenario as arrays, and the look-up of faults and products by name."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from typing import Self

import numpy as np

from relgrow.scenarios.schema import FaultKeys, ScenarioKeys
from relgrow.simulator.arrays import Floats
from relgrow.simulator.distributions import draw
from relgrow.simulator.errors import InputError, suggest
from relgrow.simulator.model import Distribution, DrawnFor, Faults, Profiles
from relgrow.simulator.seeds import Purpose, generator


def product_indices(names: Iterable[str], products: Sequence[str], key: str) -> list[int]:
    """Where `names` stand among `products`; `key` is where the user wrote them."""
    for name in names:
        if name not in products:
            raise InputError(
                f"{key}: {name!r} is not among the top-level products; {suggest(name, products)}"
            )
    return [products.index(name) for name in names]


def member_names(name: str, count: int) -> list[str]:
    return [name] if count == 1 else [f"{name}[{index}]" for index in range(1, count + 1)]


def _reported(fault: FaultKeys) -> float | list[float]:
    """Since when each fault of the group has been in the backlog; inf if it is not there."""
    key = f"faults.{fault.name}"
    if fault.reported is None:
        return np.inf
    if fault.appears != 0:
        raise InputError(
            f"{key}.reported: a fault that is in the backlog at time 0 cannot appear later; "
            f"leave out either reported or {key}.appears"
        )
    if isinstance(fault.reported, list) and len(fault.reported) != fault.count:
        raise InputError(
            f"{key}.reported: has {len(fault.reported):,} times, but count = {fault.count:,}; "
            "give one for each fault, or one for all"
        )
    return fault.reported


class FaultTable:
    """The model's `faults`, and what profiles are made from.

    `size` is 0 where `redrawn` is set. `operation` indexes `operations`, and is -1 for a fault
    that lies in all of them.
    """

    def __init__(self, keys: ScenarioKeys, products: Sequence[str]) -> None:
        counts = [fault.count for fault in keys.faults]
        total, self._products = sum(counts), products
        self.size, self.redrawn = np.zeros(total), np.zeros(total, dtype=bool)
        self.operation = np.full(total, -1)
        self.operations: dict[str, int] = {}
        self.drawn_once = False
        self._places: dict[str, range] = {}
        self.places: list[range] = []
        has = np.zeros((len(products), total), dtype=bool)
        names: list[str] = []
        for fault in keys.faults:
            key, first, last = f"faults.{fault.name}", len(names), len(names) + fault.count
            names += self._name(fault.name, range(first, last))
            self.places.append(range(first, last))
            own = product_indices(fault.products or products, products, f"{key}.products")
            has[own, first:last] = True
            if fault.operation is not None:
                operation = self.operations.setdefault(fault.operation, len(self.operations))
                self.operation[first:last] = operation
        self.faults = Faults(
            names=tuple(names),
            has=has,
            fix=np.ones(has.shape),
            severity=np.ones(total),
            appears=np.zeros(total),
            reported=np.zeros(total),
            peers=np.repeat([(own.start, own.stop) for own in self.places], counts, axis=0).T,
        )
        self._drawn: dict[int, DrawnFor] = {}
        self._late: dict[int, DrawnFor] = {}
        self._take_numbers(keys, range(len(counts)))

    def revised(self, keys: ScenarioKeys, entries: Iterable[int]) -> Self:
        """A copy, with the numbers that `keys` has for these `entries` of [[faults]]."""
        table = copy(self)
        table._take_numbers(keys, entries)
        return table

    def _take_numbers(self, keys: ScenarioKeys, entries: Iterable[int]) -> None:
        """Replace the arrays that hold numbers. The old ones may be another table's too."""
        self.size, self._drawn, self._late = self.size.copy(), {**self._drawn}, {**self._late}
        new = {
            x: getattr(self.faults, x).copy() for x in ("fix", "severity", "appears", "reported")
        }
        for index in entries:
            fault, first, last = (
                keys.faults[index],
                self.places[index].start,
                self.places[index].stop,
            )
            new["fix"][:, first:last] = self._fix(fault, first)
            new["severity"][first:last] = fault.severity
            new["reported"][first:last] = _reported(fault)
            if isinstance(fault.appears, Distribution):
                self._late[index] = DrawnFor(first, last, fault.appears)
            else:
                new["appears"][first:last] = fault.appears
            if not isinstance(fault.size, Distribution):
                self.size[first:last] = fault.size or 0
            elif keys.redraw_faults:
                self.redrawn[first:last] = True
                self._drawn[index] = DrawnFor(first, last, fault.size)
            else:
                rng = generator(keys.population_seed, Purpose.SIZES, index)
                self.size[first:last] = draw(fault.size, rng, (fault.count,))
                self.drawn_once = True
        drawn, late = tuple(self._drawn.values()), tuple(self._late.values())
        self.faults = replace(self.faults, drawn=drawn, drawn_appears=late, **new)

    def _fix(self, fault: FaultKeys, first: int) -> Floats | float:
        """f: one value, or a row for each product."""
        if not isinstance(fault.fix, dict):
            return fault.fix
        key, fix = f"faults.{fault.name}.fix", np.ones((len(self._products), 1))
        for vendor in product_indices(fault.fix, self._products, key):
            name = self._products[vendor]
            if not self.faults.has[vendor, first]:
                raise InputError(
                    f"{key}.{name} = {fault.fix[name]}: that product does not have this fault"
                )
            fix[vendor] = fault.fix[name]
        return fix

    def with_equal_peers(self, profiles: Profiles) -> Faults:
        """In a group of equal faults, a regression may as well be like the one that was fixed."""
        peers = self.faults.peers.copy()
        for own in self.places:
            columns = (
                table[:, own.start : own.stop] for table in (*profiles.q.terms, profiles.report)
            )
            if len(own) > 1 and all((each == each[:, :1]).all() for each in columns):
                peers[:, own] = np.array(own) + np.array([[0], [1]])
        return replace(self.faults, peers=peers)

    def _name(self, name: str, place: range) -> list[str]:
        names = member_names(name, len(place))
        places = {member: place[index : index + 1] for index, member in enumerate(names)}
        for each, where in (places | {name: place}).items():
            if each in self._places:
                raise InputError(f"faults.name = {each!r}: duplicate name")
            self._places[each] = where
        return names

    def spread_out(self, table: Mapping[str, float], key: str, default: float) -> Floats:
        """A table by fault name as an array. A member's own value overrides its group's."""
        values = np.full(len(self.size), default)
        if not table.keys() <= self._places.keys():
            name = next(name for name in table if name not in self._places)
            raise InputError(
                f"{key}.{name} = {table[name]}: unknown fault; {suggest(name, self._places)}"
            )
        places = [self._places[name] for name in table]
        single, given = np.array([len(x) == 1 for x in places], bool), np.array([*table.values()])
        for index in np.flatnonzero(~single).tolist():
            values[places[index].start : places[index].stop] = given[index]
        values[np.array([x.start for x in places], dtype=np.int64)[single]] = given[single]
        return values
