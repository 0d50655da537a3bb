"""The result of `fit`: its plots and its files."""

from copy import copy
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self

from relgrow.analysis.fit.backtest import Backtest
from relgrow.analysis.fit.forecast import Forecast, check_questions
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.result import GrowthFit
from relgrow.report.content import Report
from relgrow.report.files import Content
from relgrow.report.result import Drawings, Result
from relgrow.scenarios.from_fit import save_scenario, scenario_if_any
from relgrow.studies.collect import Progress
from relgrow.studies.fit.data import fit_json
from relgrow.studies.fit.report import curves_file, fit_report, models_file

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class FitResult(Result, GrowthFit):
    """The outcome of `fit`: a `GrowthFit`, with the answers to the questions that were asked.

    Attributes:
        answers: The forecast that is printed. `forecast()` answers other questions.
    """

    _command = "fit"
    _file_names = "fit.json forecast.csv models.csv curves.csv scenario.toml"

    def __init__(
        self,
        log: FailureLog,
        first: int | None,
        asked: dict[str, Any],
        scenario: str | Path | None,
        replay: bool,
        progress: Progress | None,
    ) -> None:
        GrowthFit.__init__(self, log, first=first, progress=progress)
        if progress is not None:
            _ = self.prequential
        self._asked, self._replay = asked, replay
        self._scenario_path = None if scenario is None else Path(scenario)
        self._scenario = None if scenario is None else save_scenario(self, scenario, replay=replay)

    def asking(
        self,
        *,
        period: float | None = None,
        mission: float | None = None,
        target: float | None = None,
        level: float = 0.9,
    ) -> Self:
        """The result that `fit` gives with these questions, without fitting again."""
        other = copy(self)
        other._asked = {"period": period, "mission": mission, "target": target, "level": level}
        check_questions(**other._asked)
        for name in "answers", "_earlier":
            vars(other).pop(name, None)
        return other

    @cached_property
    def answers(self) -> Forecast:
        return self.forecast(**self._asked)

    @cached_property
    def _earlier(self) -> Backtest:
        return self.backtest(period=self.answers.period, level=self.answers.level)

    def _within(self, folder: Path) -> Self:
        if self._scenario_path is not None:
            return self
        _ = self._earlier, self.prequential
        saved = copy(self)
        saved._scenario = scenario_if_any(self, replay=self._replay)
        saved._scenario_path = folder / "scenario.toml" if saved._scenario else None
        return saved

    def _data(self) -> dict[str, Any]:
        return fit_json(self, self.answers, self._earlier, self._scenario_path)

    def _report(self) -> Report:
        return fit_report(self, self.answers, self._earlier, self._scenario_path)

    def _files(self) -> dict[str, Content]:
        return {
            "fit.json": self._data(),
            "forecast.csv": self.answers.table,
            "models.csv": models_file(self),
            "curves.csv": curves_file(self),
            **({"scenario.toml": self._scenario} if self._scenario else {}),
        }

    def _drawings(self) -> Drawings:
        from relgrow.analysis.fit.plots import plot_backtest

        ahead = max(self._asked["period"] or 0, self.log.end / 2)
        forecast = partial(GrowthFit.plot, self, period=ahead, level=self._asked["level"])
        drawings: Drawings = {"forecast": forecast, "predictions": self.plot_predictions}
        if len(self._earlier.table):
            drawings["backtest"] = partial(plot_backtest, self.log, self._earlier)
        return drawings

    def plot(  # type: ignore[override]
        self,
        name: str | None = None,
        *,
        ax: "Axes | None" = None,
        period: float | None = None,
        level: float | None = None,
    ) -> Any:
        """As for every result. The forecast may be drawn for another `period` or `level`."""
        given = {"period": period, "level": level}
        return super().plot(name, ax=ax, **{k: v for k, v in given.items() if v is not None})
