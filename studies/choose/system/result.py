"""The result of `choose system`: its JSON, its files and its plots."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from relgrow.analysis.choose.system.ranking import Leader, SystemRanking
from relgrow.report.content import Report
from relgrow.report.data import with_estimates, with_reasons
from relgrow.report.files import Content
from relgrow.report.result import Drawings, Result
from relgrow.studies.choose.system.report import assumptions, system_report

MOST_CASES_IN_JSON = 1000


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class SystemChoice(Result, SystemRanking):
    """The outcome of `choose_system`. `table` has the systems, best first."""

    _command = "choose system"
    _file_names = "systems.json systems.csv together.csv defeating.csv cheapest.csv"
    seed: int
    warnings: Sequence[str]
    scenario: str | Path | None

    def _data(self) -> dict[str, Any]:
        outcomes, no_spread = self.outcomes, "one of the two fails no case, or every case"
        data = {
            "source": outcomes.source,
            "cases": len(outcomes.cases),
            "products": outcomes.products,
            "level": self.level,
            "seed": self.seed,
            "weights": dict(zip(outcomes.partitions, self.weights, strict=True)),
            "best": [self._best(leader) for leader in self.leaders],
            "systems": self._nested(self.table),
            "together": with_reasons(self.together, {"correlation": no_spread}),
            "assumptions": list(assumptions(self)),
            "notes": outcomes.notes,
            "warnings": self.warnings,
        }
        if self.frontier is not None:
            data["cheapest"] = self._nested(self.frontier)
        return data | ({"scenario": str(self.scenario)} if self.scenario else {})

    def _named(self, row: int) -> dict[str, Any]:
        system, products = self.systems[row], self.outcomes.products
        return {
            "system": system.name(products),
            "products": [products[member] for member in system.members],
            "needs": system.needs,
            "needs_check": system.needs_check,
        }

    def _nested(self, table: pd.DataFrame) -> list[dict[str, Any]]:
        """The rows, with their products, and with each estimate's columns as one object."""
        rows = with_estimates(with_reasons(table, {"cheaper": "no system is cheaper"}))
        for row in rows:
            for column in [column for column in row if column.startswith("independent_")]:
                row.setdefault("independent", {})[column.partition("_")[2]] = row.pop(column)
        return [self._named(at) | row for at, row in zip(table.index, rows, strict=True)]

    def _best(self, leader: Leader) -> dict[str, Any]:
        cases = self.outcomes.cases[self.outcomes.defeating(self.systems[leader.row])]
        return self._named(leader.row) | {
            **{key: self.table[key][leader.row] for key in ("cases", "failures")},
            "among": leader.among,
            **{key: asdict(getattr(leader, key)) for key in ("pfd", "gain", "next_failures")},
            "too_close_to_call": self.too_close_to_call(leader)["system"].tolist(),
            "defeated_by": cases[:MOST_CASES_IN_JSON],
        }

    def _report(self) -> Report:
        return system_report(self, self.warnings, self.scenario)

    def _files(self) -> dict[str, Content]:
        tables = {"systems": self.table, "together": self.together, "defeating": self.defeating}
        tables |= {} if self.frontier is None else {"cheapest": self.frontier}
        return {"systems.json": self._data(), **{f"{key}.csv": x for key, x in tables.items()}}

    def _drawings(self) -> Drawings:
        from relgrow.analysis.choose.system import plots

        drawings: Drawings = {"systems": partial(plots.plot_systems, self)}
        if len(self.together):
            drawings["together"] = partial(
                plots.plot_together, self.together, self.outcomes.products
            )
        if self.frontier is not None:
            drawings["costs"] = partial(plots.plot_frontier, self, self.frontier)
        return drawings
