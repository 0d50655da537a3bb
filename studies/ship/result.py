"""The result of `ship`: its tables, its plots and its files."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from relgrow.report.content import Report
from relgrow.report.files import Content
from relgrow.report.result import Drawings, Result
from relgrow.scenarios.from_tracker import tracker_keys, tracker_toml
from relgrow.scenarios.scenario import Scenario
from relgrow.studies.ship.answers import Answers
from relgrow.studies.ship.method import assumptions, evidence
from relgrow.studies.ship.report import ship_report

BASE = "as we are"


class ShipResult(Result):
    """The outcome of `ship`.

    Attributes:
        as_of, date: The day that the forecast starts from, and the day that it is for.
        open_now: The bugs open at the end of `as_of`.
        fixers: Today's team, as given or as a queue shows it; None if neither tells.
        open: Those open on the date: the median `value`, `low` and `high`.
        chance: That the rule is met on the date; None without one.
        ready_by: The dates by which that chance is 50 and 90 percent; None if none is in sight.
        backtest: A row for each earlier forecast; None if they were skipped.
        seed: Gives the same numbers again.
    """

    _command = "ship"
    _file_names = "ship.json plans.csv priorities.csv backlog.csv backtest.csv scenario.toml"

    def __init__(self, answers: Answers) -> None:
        self._answers, base = answers, answers.base
        self.as_of, self.date = answers.tracker.as_of, answers.day
        self.open_now, self.open, self.seed = answers.open_now, base.open, answers.seed
        self.fixers = answers.fixers or answers.outlook.regime.fixers
        self.chance = base.chance if answers.rule else None
        self.ready_by = answers.ready_by(base) if answers.rule else None
        self.backtest = None if answers.backtest is None else answers.backtest.table

    @property
    def plans(self) -> pd.DataFrame:
        """A row for today's plan, and one for each what-if."""
        answers, rows = self._answers, []
        for plan, future in answers.plans:
            row: dict[str, Any] = {"plan": plan.name or BASE}
            row |= dict(zip(("open", "low", "high"), future.open, strict=True))
            if answers.rule:
                ready = answers.ready_by(future).items()
                row |= {"chance": future.chance, **{f"ready_by_{key}": day for key, day in ready}}
            spared = answers.spared(future)
            rows.append(row | {"found": future.found.value, "fewer_for_customers": spared})
        return pd.DataFrame(rows)

    @property
    def priorities(self) -> pd.DataFrame:
        """A row for each plan and priority: the bugs open now, and on the date."""
        tracker = self._answers.tracker
        rows = [
            (plan.name or BASE, name, now, *then)
            for plan, x in self._answers.plans
            for name, now, then in zip(
                tracker.priorities, tracker.open_now, x.priorities, strict=True
            )
        ]
        return pd.DataFrame(rows, columns=["plan", "priority", "open_now", "open", "low", "high"])

    @property
    def backlog(self) -> pd.DataFrame:
        """A row for each plan and day until the date: the open bugs, and the rule's `chance`."""
        days, tables = pd.date_range(self.as_of, self.date).date, []
        for plan, future in self._answers.plans:
            columns: dict[str, Any] = {"plan": plan.name or BASE, "date": days}
            columns |= dict(zip(("open", "low", "high"), future.band.astype(np.int64), strict=True))
            if self._answers.rule:
                columns["chance"] = future.chances[: len(days)]
            tables.append(pd.DataFrame(columns))
        return pd.concat(tables, ignore_index=True)

    @property
    def scenario(self) -> Scenario:
        """Today's plan, for `run`, `sweep` and `compare`."""
        return Scenario(tracker_keys(self._answers.outlook), self._answers.tracker.source)

    def _data(self) -> dict[str, Any]:
        answers = self._answers
        return answers.data(evidence(answers), assumptions(answers))

    def _report(self) -> Report:
        return ship_report(self._answers)

    def _files(self) -> dict[str, Content]:
        return {
            "ship.json": self._data(),
            "plans.csv": self.plans,
            "priorities.csv": self.priorities,
            "backlog.csv": self.backlog,
            "scenario.toml": tracker_toml(self._answers.outlook),
            **({} if self.backtest is None else {"backtest.csv": self.backtest}),
        }

    def _drawings(self) -> Drawings:
        from relgrow.analysis.ship import plots

        answers, tracker = self._answers, self._answers.tracker
        futures = {plan.words: future for plan, future in answers.plans}
        drawings: Drawings = {
            "backlog": partial(plots.plot_backlog, tracker, futures, answers.level)
        }
        if answers.rule:
            drawings["chance"] = partial(plots.plot_chance, tracker, futures)
        if answers.backtest:
            drawings["backtest"] = partial(plots.plot_backtest, tracker, answers.backtest.table)
        return drawings
