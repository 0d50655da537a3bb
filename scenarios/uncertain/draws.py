"""The draws of an uncertain scenario, and the model of each."""

import warnings
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from relgrow.analysis.theory.scope import why_no_closed_form
from relgrow.analysis.wording import some
from relgrow.scenarios.build import ModelBuilder
from relgrow.scenarios.checks import try_histories
from relgrow.scenarios.messages import checked_keys
from relgrow.scenarios.uncertain.design import Design
from relgrow.scenarios.uncertain.laws import misses_rare_values, quantiles, stand_ins
from relgrow.scenarios.uncertain.patch import Patch, Values, uncertain_keys, whole_paths
from relgrow.scenarios.uncertain.unknowns import Unknowns
from relgrow.simulator.arrays import Bools, Floats
from relgrow.simulator.errors import InputError, InputWarning, naming
from relgrow.simulator.model import Draw, Model
from relgrow.simulator.overlap import crowded

# The most cells of profiles in the models that are kept for use again.
KEPT_CELLS = 2_000_000


@lru_cache(maxsize=8)
def _kept(draws: "Draws") -> dict[int, Model]:
    """The models that were built, for a few scenarios only. They are never sent to a worker."""
    return {}


class Draws:
    """The `Pool` of a scenario whose keys, with times for dates, are `data`.

    Making one builds every draw's model, so that an impossible draw is refused at once.

    Attributes:
        keys, central_model: with each unknown at its `central` value, which is its median.
        whole: the same, with every fault that some draw has.
        varied: as in `Draw`.
    """

    def __init__(self, data: dict[str, Any], unknowns: Unknowns, design: Design) -> None:
        self.unknowns, self.design, self.basis = unknowns, design, design.basis
        self.tabled: Collection[str] = set(unknowns.table)
        with naming("uncertain"):
            self._keys = uncertain_keys(data, unknowns.paths)
        self._whole_paths = whole_paths(self._keys)
        self._counts = {int(k.address[1]): k.paths[-1][0] for k in self._keys if k.counts_faults}
        self.values: Mapping[str, Floats] = self._values()
        self._check_ranges(data)
        try:
            self._start_from(data, self._medians())
        except InputError:
            if not unknowns.table:
                raise
            # The medians of a table's columns need not go together, as shares of one profile do.
            self._start_from(data, self._medians() | self._row(self._middle_row()))
        self._survey()

    def _survey(self) -> None:
        from relgrow.simulator.engines import needs_simpy

        self.needs_simpy: str | None = None
        self.no_closed_form: str | None = None
        for number, model in enumerate(map(self.model, range(len(self)))):
            if crowded(model):
                with self._blaming(number, self.of(number)):
                    try_histories(model)
            self.needs_simpy = self.needs_simpy or needs_simpy(model)
            self.no_closed_form = self.no_closed_form or why_no_closed_form(model)

    def __len__(self) -> int:
        return self.design.size

    def _values(self) -> dict[str, Floats]:
        values, design = {}, self.design
        for path, belief in self.unknowns.beliefs.items():
            own = stand_ins(belief, len(self))[design.ranks[path]]
            values[path] = np.rint(own) if path in self._whole_paths else own
        for path, column in self.unknowns.table.items():
            values[path] = column[design.rows[len(column)]]
        return values

    def misrepresented(self) -> Iterator[str]:
        """A warning for each distribution whose rare values these draws are too few to show."""
        for path, belief in self.unknowns.beliefs.items():
            if misses_rare_values(belief, len(self)):
                yield (
                    f"uncertain: {path} has values that are too rare for {len(self)} draws to give "
                    "them their weight; try those values as plans of their own, with compare"
                )

    def _typed(self, values: dict[str, Any]) -> dict[str, float]:
        """Whole numbers as ints, where the key takes those."""
        whole = self._whole_paths
        return {k: int(x) if k in whole and x % 1 == 0 else float(x) for k, x in values.items()}

    def of(self, number: int) -> dict[str, float]:
        """The values in one draw."""
        return self._typed({path: own[number] for path, own in self.values.items()})

    def _row(self, row: int) -> dict[str, float]:
        return self._typed({path: own[row] for path, own in self.unknowns.table.items()})

    def _medians(self) -> dict[str, float]:
        medians: dict[str, Any] = {p: quantiles(x, 0.5) for p, x in self.unknowns.beliefs.items()}
        medians |= {path: np.median(column) for path, column in self.unknowns.table.items()}
        return self._typed(medians | {path: np.rint(medians[path]) for path in self._whole_paths})

    def _middle_row(self) -> int:
        ranks = np.array([np.argsort(np.argsort(each)) for each in self.unknowns.table.values()])
        return int(np.abs(ranks - ranks.mean()).sum(axis=0).argmin())

    def _check_ranges(self, data: dict[str, Any]) -> None:
        """Check each unknown's extremes, in all of a table, and any fraction in a whole number."""
        table = self.unknowns.table
        for key in self._keys:
            for path, _ in key.paths:
                own, tabled = table.get(path, self.values[path]), path in table
                fraction = (own % 1 * (path in self._whole_paths)).argmax()
                for at in {own.argmin(), own.argmax(), fraction}:
                    values = {
                        other: table[other][at]
                        if tabled and other in table
                        else self.values[other][at % len(self)]
                        for other, _ in (key.paths if key.is_compound else [(path, ())])
                    }
                    where = f".draws: row {at + 1}" if tabled else f": a draw of {path}"
                    with naming(f"uncertain{where}"):
                        key.check(data, path, self._typed(values))

    def _start_from(self, data: dict[str, Any], central: dict[str, float]) -> None:
        """Build the model that each draw revises: central values, and the most faults."""
        varied = defaultdict(set)
        for key in self._keys:
            section, entry = key.address[:2]
            varied[f"{section}.{key.name}"].add(entry if isinstance(entry, int) else 0)
            most = {
                path: self._most(data, path, entry) for path, _ in key.paths if key.counts_faults
            }
            data = key.placed(data, most or central)
        self.central: Mapping[str, float] = central
        self._patch = Patch(
            checked_keys(data), data, [x for x in self._keys if not x.counts_faults]
        )
        self.keys = self._patch(central)
        self._builder = ModelBuilder(self.keys, varied)
        self.varied = self._builder.varied
        whole = self._builder.unchecked()
        self.whole = self._marked(whole, -1, np.ones(len(whole.faults.names), dtype=bool))
        with self._blaming(None, central):
            self.central_model = self._builder.model(self._present(central))

    def _most(self, data: dict[str, Any], path: str, entry: Any) -> int:
        written = data["faults"][entry].get("count")
        return max(int(self.values[path].max()), written if isinstance(written, int) else 1, 1)

    def _present(self, values: Values) -> Bools:
        """Which of all the faults there are, given these counts."""
        places = self._builder.table.places
        present = np.ones(places[-1].stop, dtype=bool)
        for entry, path in self._counts.items():
            present[places[entry].start + int(values[path]) : places[entry].stop] = False
        return present

    def _marked(self, model: Model, number: int, present: Bools) -> Model:
        places = np.flatnonzero(present) if present.any() else np.zeros(1, dtype=np.int64)
        return replace(model, draw=Draw(number, places, self._builder.table.faults, self.varied))

    def model(self, number: int) -> Model:
        """The model of one draw."""
        kept = _kept(self)
        if number not in kept:
            if len(kept) * self.whole.profiles.trigger.size > KEPT_CELLS:
                kept.popitem()
            values = self.of(number)
            with self._blaming(number, values):
                present = self._present(values)
                model = self._builder.revised(self._patch(values)).model(present)
            kept[number] = self._marked(model, number, present)
        return kept[number]

    @contextmanager
    def _blaming(self, number: int | None, values: Values) -> Iterator[None]:
        """Name the draw in an error. Any warning was given for the central values already."""
        try:
            with warnings.catch_warnings(action="ignore", category=InputWarning):
                yield
        except InputError as error:
            rows = self.design.rows.get(self.unknowns.rows)
            where = "at the central values" if number is None else "in one draw"
            if number is not None and rows is not None:
                where = f"in row {rows[number] + 1} of draws"
            given = some([f"{path} = {value:.6g}" for path, value in values.items()])
            raise InputError(f"uncertain: {where} ({given}): {error}") from None
