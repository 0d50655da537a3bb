"""The result of `calibrate`: its JSON, its files and its plots."""

from copy import copy
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any, Self

from relgrow.analysis.calibrate.calibration import Calibration
from relgrow.analysis.calibrate.reports import Reports
from relgrow.analysis.estimate import Estimate
from relgrow.report.content import Report
from relgrow.report.data import with_estimates
from relgrow.report.files import Content
from relgrow.report.result import Drawings, Result
from relgrow.scenarios.from_reports import scenario_text
from relgrow.scenarios.writing import write_sealed
from relgrow.simulator.arrays import Bools
from relgrow.studies.calibrate.report import calibrate_report, notes

MOST_RATES = 500_000


class CalibrateResult(Result, Calibration):
    """The outcome of `calibrate`.

    Attributes:
        new_faults, unseen_share: Estimates, each with `value`, `low` and `high`.
        groups, overlap, discovery, backtest: Tables.
        q: The mean rates, as faults × groups. `rates()` has their intervals.
    """

    _command = "calibrate"
    _file_names = (
        "calibrate.json groups.csv overlap.csv rates.csv discovery.csv backtest.csv scenario.toml"
    )

    def __init__(
        self,
        reports: Reports,
        ahead: float,
        level: float,
        seed: int,
        cut: int | None,
        fixed: Bools,
        scenario: str | Path | None,
    ) -> None:
        Calibration.__init__(self, reports, ahead, level, seed)
        self._cut, self._fixed = cut, fixed
        self._scenario_path = None if scenario is None else Path(scenario)
        if scenario is not None:
            write_sealed(scenario_text(self, fixed), scenario, self._command)

    def _within(self, folder: Path) -> Self:
        _ = self.backtest, self.overlap
        saved = copy(self)
        saved._scenario_path = self._scenario_path or folder / "scenario.toml"
        return saved

    def _data(self) -> dict[str, Any]:
        reports, forecast, tested = self.reports, self.forecast, self.backtest
        dates = None
        if (line := reports.timeline) is not None:
            dates = {
                "first": line.moment(0),
                "last": line.moment(line.span - line.step / 2),
                "changing": forecast.changing,
                "p_value": forecast.steadiness,
                "new_faults_if_unchanged": asdict(Estimate.of(forecast.unchanged, self.level)),
            }
        return {
            "source": reports.source,
            "reports": self.groups["reports"].sum(),
            "faults_seen": len(reports.faults),
            "ahead": self.ahead,
            "level": self.level,
            "min_count": reports.min_count,
            "suspected_min_count": self._cut,
            "scale": "relative" if reports.usage is None else "per demand",
            "new_faults": asdict(self.new_faults),
            "unseen_share": asdict(self.unseen_share),
            "groups": with_estimates(self.groups.to_dict("records")),
            "overlap": with_estimates(self.overlap.to_dict("records")),
            "dates": dates,
            "backtest": with_estimates(tested.to_dict("records")) if len(tested) else None,
            "scenario": self._scenario_path and str(self._scenario_path),
            "faults_fixed": self._fixed.sum(),
            "seed": self.seed,
            "notes": notes(self),
        }

    def _report(self) -> Report:
        return calibrate_report(self, self._cut, self._fixed, self._scenario_path)

    def _files(self) -> dict[str, Content]:
        return {
            "calibrate.json": self._data(),
            "groups.csv": self.groups,
            "overlap.csv": self.overlap,
            "rates.csv": self.rates(MOST_RATES // len(self.groups)),
            "discovery.csv": self.discovery,
            **({"backtest.csv": self.backtest} if len(self.backtest) else {}),
            "scenario.toml": scenario_text(self, self._fixed),
        }

    def _drawings(self) -> Drawings:
        from relgrow.analysis.calibrate import plots

        drawn = {"discovery": plots.discovery}
        if len(self.groups) > 1:
            drawn |= {"unseen": plots.unseen, "overlap": plots.heat_map}
        return {name: partial(plot, self) for name, plot in drawn.items()}
