"""What a sweep found: its table, sentences and picture."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from relgrow.analysis.compare.outcomes import Outcome
from relgrow.analysis.compare.samples import Sample, is_below
from relgrow.analysis.compare.values import is_number, shown
from relgrow.analysis.wording import listed
from relgrow.report.content import Report, Section
from relgrow.report.result import Drawings
from relgrow.scenarios.scenario import Scenario
from relgrow.studies.compare.changes import as_json, as_text
from relgrow.studies.compare.measured import Measured
from relgrow.studies.compare.trial import Trial

MOST_NAMED = 3


class _Extremes:
    """For each of the first users, the histories of the lowest and the highest point so far."""

    def __init__(self) -> None:
        self._ends: dict[int, list[tuple[float, Sample]]] = defaultdict(list)

    def seen(self, outcomes: Sequence[Outcome]) -> Sequence[Outcome]:
        for user, outcome in enumerate(outcomes[:MOST_NAMED]):
            points = [*self._ends[user], (outcome.sample.estimate().value, outcome.sample)]
            points = [point for point in points if not np.isnan(point[0])] or points
            self._ends[user] = [pick(points, key=lambda point: point[0]) for pick in (min, max)]
        return outcomes

    def samples(self) -> list[tuple[Sample, Sample]]:
        return [(low, high) for (_, low), (_, high) in self._ends.values()]


class SweepResult(Measured):
    """The outcome of `sweep`. docs/sweep.md describes the columns.

    Attributes:
        points: a row for each combination of values and each user that was asked for.
        vary: the values of each key.
        measure, quantile, target_pfd, target_rate: what was measured.
        scenario, seed, replications, engine, notes: what was run.
    """

    _command = "sweep"
    _file_names = "sweep.csv"

    def __init__(
        self,
        scenario: Scenario,
        vary: dict[str, list[Any]],
        settings: Sequence[Mapping[str, Any]],
        trial: Trial,
    ) -> None:
        extremes = _Extremes()
        super().__init__(trial, map(extremes.seen, trial.outcomes()), list(map(as_text, settings)))
        self._differ = [is_below(low, high, len(settings)) for low, high in extremes.samples()]
        self.scenario, self.vary = scenario, vary
        self._users = self._rows["user"][: len(self._rows) // len(settings)].tolist()
        self._values = [setting for setting in settings for _ in self._users]
        keys = pd.DataFrame(self._values, dtype=object)
        for key, values in vary.items():
            numbers = all(map(is_number, values))
            keys[key] = pd.to_numeric(keys[key]) if numbers else keys[key].map(shown)
        self.points = pd.concat([keys, self._rows], axis=1)

    @property
    def _has_user(self) -> bool:
        return self.measure != "worst" and self._measure.reads != "bugs"

    def _drawings(self) -> Drawings:
        """The measure against the first key, with a line for each setting of the others."""
        from relgrow.analysis.sweep import plots

        key, *others = self.vary
        names = [[f"{k} = {shown(value)}" for value in self.vary[k]] for k in others]
        measure = self.title
        if len(self._users) > 1:
            names.append(self._users)
        elif self._has_user:
            measure += f", {self._users[0]}"
        lines = [", ".join(parts) for parts in product(*names)]
        calendar, share = self._calendar if self._dated else None, self.measure == "chance"
        beyond = "the node never failed" if self.measure == "gain" else "not reached by the horizon"
        draw = partial(
            plots.plot,
            title=self.scenario.name,
            measure=measure,
            beyond=beyond,
            calendar=calendar,
            share=share,
        )
        return {"sweep": partial(draw, self.points, key, self.vary[key], lines)}

    def _data(self) -> dict[str, Any]:
        rows = zip(self._values, self._records(self._rows), strict=True)
        return {
            "name": self.scenario.name,
            **self._settings(),
            "keys": list(self.vary),
            "points": [{"values": as_json(values), **row} for values, row in rows],
        }

    def _report(self) -> Report:
        caption = "The points share random numbers, so differences are often surer than the bars."
        text = ["The change is from the first point."]
        table = self._table(self.points[list(self.vary)].map(shown))
        section = Section(f"The {self.title}", text, table, {"sweep": caption}, brief=True)
        findings = [*_findings(self), *self._closing("point")]
        return Report(self.scenario.name, self.scenario.description, findings, [section])

    def _files(self) -> dict[str, pd.DataFrame]:
        return {"sweep.csv": self.points}


def _findings(result: SweepResult) -> Iterator[str]:
    parts = [("The", result.points)]
    if result._has_user:
        users = result._users
        parts = [(f"For {x}, the", result.points[at :: len(users)]) for at, x in enumerate(users)]
    for (opening, rows), differ in zip(parts, result._differ, strict=False):
        values = rows["value"]
        low, high = values.min(), values.max()
        if np.isnan(low) or low == high:
            yield f"{opening} {result.title} is {result._said(low)} at every point."
            continue
        # Of the points past the horizon, the worst is the one that fewest histories reach.
        last = rows["reached"].argmin() if "reached" in rows and np.isinf(high) else values.argmax()
        lowest, highest = (
            listed([f"{key} = {shown(rows[key].iloc[int(at)])}" for key in result.vary])
            for at in (values.argmin(), last)
        )
        least, most = ("earliest", "latest") if result._dated else ("lowest", "highest")
        yield (
            f"{opening} {result.title} is {least}, {result._said(low)}, with {lowest}; and {most}, "
            f"{result._said(high)}, with {highest}."
            + " They are too close to call: the difference may be chance."
            * (not differ)
        )
