"""What a comparison found: which plan is best, its tables and its picture."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import pandas as pd

from relgrow.analysis.compare.outcomes import Outcome
from relgrow.analysis.compare.samples import contenders
from relgrow.analysis.wording import counted, some
from relgrow.report.content import Report, Section
from relgrow.report.result import Drawings
from relgrow.studies.compare.changes import as_json, as_text
from relgrow.studies.compare.measured import Measured
from relgrow.studies.compare.trial import Trial


class CompareResult(Measured):
    """The outcome of `compare`. docs/compare.md describes the columns.

    Attributes:
        best: the name of the plan that beats every other, for every user measured; or None.
        plans: a row for each plan and user, the base first.
        curves: the measure over time, for each of those.
        scenarios: each plan's scenario, by its name.
        measure, quantile, target_pfd, target_rate: what was measured.
        seed, replications, engine, notes: what was run.
    """

    _command = "compare"
    _file_names = "compare.csv curves.csv"

    def __init__(self, trial: Trial, changes: Mapping[str, Mapping[str, Any]]) -> None:
        names, outcomes = list(changes), list(trial.outcomes())
        super().__init__(trial, outcomes, [_quoted(name) for name in names])
        self.scenarios, self._changes = dict(zip(names, trial.scenarios, strict=True)), changes
        # For each user, the plans that may be the best.
        self._contenders = [
            contenders([outcome.sample for outcome in own], self._measure.higher_is_better)
            for own in zip(*outcomes, strict=True)
        ]
        left = {plan for own in self._contenders for plan in own}
        self.best = names[left.pop()] if len(left) == 1 else None
        self.plans = self._rows.assign(
            may_be_best=[plan in own for plan in range(len(names)) for own in self._contenders]
        )
        self.plans.insert(0, "name", [name for name in names for _ in self._contenders])
        self.curves = self._calendar.dated(_curves(names, outcomes))

    def _data(self) -> dict[str, Any]:
        undecided = "no plan is shown to beat all the others, for every user measured"
        return {
            **self._settings(),
            "higher_is_better": self._measure.higher_is_better,
            "time_unit": self._calendar.unit,
            "best": self.best,
            **({"best_reason": undecided} if self.best is None else {}),
            "plans": [
                {**row, "values": as_json(self._changes[name])}
                for name, row in zip(self.plans["name"], self._records(self.plans), strict=True)
            ],
        }

    @property
    def _heading(self) -> str:
        first = next(iter(self.scenarios.values()))
        one_file = len({each.source for each in self.scenarios.values()}) == 1
        return first.name if one_file else f"{counted(len(self.scenarios), 'plan')} side by side"

    def _report(self) -> Report:
        base = _quoted(self.plans["name"][0])
        table = self._table(pd.DataFrame({"plan": self.plans["name"]}))
        caption = "The plans share random numbers, so a change is often surer than either value."
        text = [f"Each change is from {base}."]
        sections = [
            Section(f"The {self.title}", text, table, {"compare": caption}, brief=True, whole=True)
        ]
        if changed := [(name, as_text(own)) for name, own in self._changes.items() if own]:
            sections.append(
                Section("The plans", table=pd.DataFrame(changed, columns=["plan", "sets"]))
            )
        return Report(self._heading, "", [*self._verdicts(), *self._closing("plan")], sections)

    def _verdicts(self) -> Iterator[str]:
        users = len(self._contenders)
        for user, left in enumerate(self._contenders):
            rows = self.plans.iloc[user::users].reset_index(drop=True)
            verdict = self._winner(rows, left[0]) if len(left) == 1 else self._tie(rows, left)
            yield f"For {rows['user'][0]}: {verdict}" if users > 1 else verdict

    def _winner(self, rows: pd.DataFrame, plan: int) -> str:
        """Against the base or, if that is the winner, against the next best."""
        ranked = rows.sort_values("value", ascending=not self._measure.higher_is_better)
        best, other = rows.iloc[plan], rows.iloc[0] if plan else ranked.drop(0).iloc[0]
        return (
            f"{_quoted(best['name'])} is best: the {self.title} is {self._said(best['value'])}. "
            f"With {_quoted(other['name'])} it is {self._said(other['value'])}."
        )

    def _tie(self, rows: pd.DataFrame, left: Sequence[int]) -> str:
        values, names = rows["value"][list(left)], rows["name"].map(_quoted)
        if self._measure.is_time and values.min() == math.inf:
            return (
                f"No plan can be called best: the {self.title} lies past the horizon. "
                "Try a later horizon, or the measure 'chance'."
            )
        ends = [self._said(end) for end in (values.min(), values.max())]
        span = (
            f"is {ends[0]} for each" if ends[0] == ends[1] else f"runs from {ends[0]} to {ends[1]}"
        )
        worse = names.drop(list(left)).tolist()
        return (
            f"{some(names[list(left)].tolist())} are too close to call"
            + f", allowing for {len(rows)} plans" * (len(rows) > 2)
            + f": the {self.title} {span}."
            + " More replications may tell them apart." * (ends[0] != ends[1])
            + (f" {some(worse)} {'is' if len(worse) == 1 else 'are'} worse." if worse else "")
        )

    def _files(self) -> dict[str, pd.DataFrame]:
        return {"compare.csv": self.plans, "curves.csv": self.curves}

    def _drawings(self) -> Drawings:
        from relgrow.analysis.compare.plots import plot

        title = self._measure.title
        curve = (
            "chance of having met the target for good" if self._measure.reads == "target" else title
        )
        titles: dict[str, Any] = {
            "title": self._heading,
            "curve_title": self._aimed(curve),
            "change_title": self._aimed(title) + self._change_unit,
        }
        return {
            "compare": partial(
                plot, self.plans, self.curves, self._measure, self._calendar, **titles
            )
        }


def _quoted(name: str) -> str:
    return f'"{name}"'


def _curves(names: Sequence[str], outcomes: Sequence[Sequence[Outcome]]) -> pd.DataFrame:
    parts = [
        pd.DataFrame({"name": name, "user": each.user, "time": each.times, "value": each.curve})
        for name, own in zip(names, outcomes, strict=True)
        for each in own
    ]
    return pd.concat(parts, ignore_index=True)
