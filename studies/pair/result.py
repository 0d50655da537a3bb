"""The result of `pair`: its plots and its files."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relgrow.analysis.pair.assessment import PairAssessment
from relgrow.report.content import Report
from relgrow.report.files import Content
from relgrow.report.result import Drawings, Result
from relgrow.studies.pair.data import pair_json
from relgrow.studies.pair.littlewood import picture_name, ranked_models
from relgrow.studies.pair.report import pair_report


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class PairResult(Result, PairAssessment):
    """The outcome of `pair`: a `PairAssessment`, whose report gives survival `within` these."""

    _command = "pair"
    _file_names = (
        "proportions.csv node_rates.csv constancy.csv littlewood.csv suite.csv survival.csv"
        " pair.json"
    )
    within: Sequence[float] | float = ()
    scenario: str | Path | None = None

    def _data(self) -> dict[str, Any]:
        written = {"scenario": str(self.scenario)} if self.scenario else {}
        return pair_json(self, self.survival(self.within)) | written

    def _report(self) -> Report:
        return pair_report(self, self.survival(self.within))

    def _files(self) -> dict[str, Content]:
        names = ("proportions", "node_rates", "constancy", "littlewood", "suite")
        tables = {name: getattr(self, name) for name in names}
        tables["survival"] = self.survival(self.within)
        filled = {
            f"{name}.csv": table
            for name, table in tables.items()
            if table is not None and len(table)
        }
        return {**filled, "pair.json": self._data()}

    def _drawings(self) -> Drawings:
        drawings: Drawings = {"beta": self.plot_proportions}
        if self.sequences and self.constancy["u_plot_p"].notna().any():
            drawings["u-plot"] = self.plot_constancy
        for place, (model, _) in enumerate(ranked_models(self), 1):
            drawings[picture_name(place)] = model.plot
        return drawings
