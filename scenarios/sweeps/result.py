"""What a sweep found: one table and one picture."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import TYPE_CHECKING, Any

import pandas as pd

from relgrow.analysis.sweep import plots
from relgrow.analysis.sweeps.measures import Measure
from relgrow.scenarios.format.scenario import Scenario
from relgrow.scenarios.runs.result_json import with_reasons
from relgrow.simulator.engines import Plan

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class SweepResult:
    """The outcome of `sweep`. docs/sweep.md describes the columns.

    Attributes:
        points: a row for each combination of values and each user that was asked for.
        vary: the values of each key.
        measure, quantile, target_pfd, scenario, seed, replications, engine: what was run.
    """

    def __init__(
        self,
        scenario: Scenario,
        vary: dict[str, list[Any]],
        measure: Measure,
        target_pfd: float | None,
        plan: Plan,
        rows: Sequence[Mapping[str, Any]],
    ) -> None:
        self.scenario, self.vary, self.target_pfd = scenario, vary, target_pfd
        self.measure, self.quantile, self._measure = measure.name, measure.quantile, measure
        self.seed, self.replications, self.engine = plan.seed, plan.replications, plan.engine
        settings = [dict(zip(vary, values, strict=True)) for values in product(*vary.values())]
        self._users = [row["user"] for row in rows[: len(rows) // len(settings)]]
        self._settings = [setting for setting in settings for _ in self._users]
        self._results = pd.DataFrame(rows)
        keys = pd.DataFrame(self._settings, dtype=object)
        for key, values in vary.items():
            numbers = all(map(plots.is_number, values))
            keys[key] = pd.to_numeric(keys[key]) if numbers else keys[key].map(plots.shown)
        self.points = pd.concat([keys, self._results], axis=1)

    @property
    def title(self) -> str:
        """The measure in words."""
        title = self._measure.title
        if self.target_pfd is not None:
            title = title.replace("the target", f"a pfd of {self.target_pfd:g}")
        unit = self.scenario.time_unit
        return f"{title} ({unit})" if self._measure.is_time and unit else title

    def plot(self) -> "Figure":
        """The measure against the first key, with a line for each setting of the others."""
        key, *others = self.vary
        names = [[f"{k} = {plots.shown(value)}" for value in self.vary[k]] for k in others]
        measure = self.title
        if len(self._users) > 1:
            names.append(self._users)
        elif self.measure != "worst":
            measure += f", {self._users[0]}"
        lines = [", ".join(parts) for parts in product(*names)]
        return plots.plot(
            self.points, key, self.vary[key], lines, title=self.scenario.name, measure=measure
        )

    def to_dict(self) -> dict[str, Any]:
        """What `relgrow sweep --json` prints."""
        reasons = {"expected": "there is no closed form at this point", "": "too few histories"}
        if self._measure.is_time:
            reasons = {"": "too few histories reach the target by the horizon"}
        rows = with_reasons(self._results, reasons)
        options = {"quantile": self.quantile, "target_pfd": self.target_pfd}
        return {
            "name": self.scenario.name,
            "measure": self.measure,
            **{key: value for key, value in options.items() if value is not None},
            "keys": list(self.vary),
            "engine": self.engine,
            "seed": self.seed,
            "replications": self.replications,
            "points": [
                {"values": {k: "none" if v is None else v for k, v in setting.items()}, **row}
                for setting, row in zip(self._settings, rows, strict=True)
            ],
        }

    def __repr__(self) -> str:
        return (
            f"{self.scenario.name}: {self.title} ({self.replications:,} histories a point, "
            f"seed {self.seed})\n{self.points.to_string(index=False, max_rows=20)}"
        )
