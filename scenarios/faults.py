"""The [[faults]] of a scenario as arrays, and the look-up of faults and products by name."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from relgrow.scenarios.format.values import distribution
from relgrow.scenarios.schema import ScenarioKeys
from relgrow.simulator.arrays import Floats
from relgrow.simulator.distributions import draw
from relgrow.simulator.errors import InputError, suggest
from relgrow.simulator.model import DrawnSizes, Faults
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


class FaultTable:
    """The model's `faults`, and what profiles are made from.

    `size` is 0 where `redrawn` is set. `operation` indexes `operations`, and is -1 for a fault
    that lies in all of them.
    """

    def __init__(self, keys: ScenarioKeys, products: Sequence[str]) -> None:
        total = sum(fault.count for fault in keys.faults)
        self.size = np.zeros(total)
        self.redrawn = np.zeros(total, dtype=bool)
        self.operation = np.full(total, -1)
        self.operations: dict[str, int] = {}
        self.drawn_once = False
        self._places: dict[str, range] = {}
        has = np.zeros((len(products), total), dtype=bool)
        fix, severity = np.ones(has.shape), np.ones(total)
        names: list[str] = []
        drawn = []
        for index, fault in enumerate(keys.faults):
            key, first, last = f"faults.{fault.name}", len(names), len(names) + fault.count
            names += self._name(fault.name, range(first, last))
            own = product_indices(fault.products or products, products, f"{key}.products")
            has[own, first:last] = True
            severity[first:last] = fault.severity
            if isinstance(fault.fix, dict):
                vendors = product_indices(fault.fix, products, f"{key}.fix")
                for vendor, chance in zip(vendors, fault.fix.values(), strict=True):
                    if vendor not in own:
                        raise InputError(
                            f"{key}.fix.{products[vendor]} = {chance}: "
                            "that product does not have this fault"
                        )
                    fix[vendor, first:last] = chance
            else:
                fix[:, first:last] = fault.fix
            if fault.operation is not None:
                operation = self.operations.setdefault(fault.operation, len(self.operations))
                self.operation[first:last] = operation
            if not isinstance(fault.size, dict):
                self.size[first:last] = fault.size or 0
            elif keys.redraw_faults:
                self.redrawn[first:last] = True
                drawn.append(DrawnSizes(first, last, distribution(fault.size)))
            else:
                rng = generator(keys.population_seed, Purpose.SIZES, index)
                self.size[first:last] = draw(distribution(fault.size), rng, (fault.count,))
                self.drawn_once = True
        self.faults = Faults(
            names=tuple(names), has=has, fix=fix, severity=severity, drawn=tuple(drawn)
        )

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
        for name, value in table.items():
            if name not in self._places:
                raise InputError(
                    f"{key}.{name} = {value}: unknown fault; {suggest(name, self._places)}"
                )
        for name in sorted(table, key=lambda name: -len(self._places[name])):
            values[self._places[name].start : self._places[name].stop] = table[name]
        return values
