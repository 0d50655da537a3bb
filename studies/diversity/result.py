"""What the diversity check found: tables, pictures and JSON."""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.diversity.coverage import coverage
from relgrow.analysis.diversity.evidence import LEVEL, POWER, GapTest
from relgrow.analysis.diversity.exact import exact_gap
from relgrow.analysis.run.tables import by_time_and_user
from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.theory.closed_form import ClosedForm
from relgrow.analysis.wording import counted
from relgrow.report.content import Report
from relgrow.report.data import plain, with_reasons
from relgrow.report.result import Drawings, Result
from relgrow.scenarios.scenario import Scenario
from relgrow.simulator.arrays import Floats
from relgrow.simulator.engines import RunSpec
from relgrow.simulator.model import Model
from relgrow.studies.diversity.report import findings, sections
from relgrow.studies.unknown import caveats, notes

MOST_PLOTTED_TIMES = 201


def _exact_columns(theory: ClosedForm) -> dict[str, Floats]:
    gap = exact_gap(theory.curves)
    real = theory.mean[:, : gap.shape[1]]
    return {"exact_gap": gap, "expected_pfd": real, "average_expected_pfd": real + gap}


def exact_curves(model: Model) -> pd.DataFrame:
    return by_time_and_user(model, _exact_columns(ClosedForm(CurveIndex(model), exact_sd=False)))


def _worst_members(theory: ClosedForm) -> pd.DataFrame:
    """Each group's worst-off member in the real community; nothing if no members differ."""
    curves, groups = theory.curves, theory.model.groups
    if all(len(group.phases[0].profiles) == 1 for group in groups):
        return pd.DataFrame()
    rows = []
    for index, group in enumerate(groups):
        pfd = curves.members(index, theory.presence[curves.curve_group_of[index]])[-1]
        name = f"{group.name}[{pfd.argmax() + 1}]" if len(pfd) > 1 else group.name
        rows.append((name, pfd.max()))
    return pd.DataFrame(rows, columns=["worst_member", "expected_worst_member_pfd"])


class DiversityResult(Result):
    """The outcome of `diversity`. docs/diversity.md describes the columns.

    Attributes:
        users: a row per group of users, at the horizon, with its verdict.
        growth: both communities and their gap, a row per time and group.
        coverage: a row per group and single profile.
        scenario, seed, replications, engine: what was run.
    """

    _command = "diversity"
    _file_names = "diversity.csv gap.csv coverage.csv"

    def __init__(self, scenario: Scenario, spec: RunSpec, totals: Totals) -> None:
        self.scenario = scenario
        self.seed, self.replications, self.engine = spec.seed, spec.replications, spec.engine
        self._model = model = spec.model
        theory = ClosedForm(CurveIndex(model), exact_sd=False)
        columns = {
            "simulated_gap": totals["gap"].mean,
            "std_error": totals["gap"].std_error,
            **_exact_columns(theory),
            "mean_pfd": totals["real"].mean,
            "average_mean_pfd": totals["average"].mean,
        }
        self.growth = scenario.calendar.dated(by_time_and_user(model, columns))
        final = {name: values[-1] for name, values in columns.items()}
        gap, expected = final["exact_gap"], final["expected_pfd"]
        evidence: GapTest = totals["evidence"]
        verdicts = evidence.verdicts(gap)
        # The average users' variance exceeds the real ones' by at most the largest q × the gap.
        initial = (theory.mean + theory.improvement)[-1, : len(gap)]
        unpaired = 2 * theory.variance_bound[-1, : len(gap)] + initial * gap
        needed = evidence.replications_needed(gap, unpaired, initial)
        self.coverage, summary = coverage(theory.curves, expected, gap)
        users = {
            "name": [group.name for group in model.groups],
            "count": [group.count for group in model.groups],
            "verdict": verdicts,
            "replications_needed": np.where(verdicts == "inconclusive", needed, np.nan),
            **final,
        }
        self.users = pd.concat([pd.DataFrame(users), summary, _worst_members(theory)], axis=1)

    def _drawings(self) -> Drawings:
        from relgrow.analysis.diversity import plots

        model, calendar = self.scenario.model, self.scenario.calendar
        exact = exact_curves(replace(self._model, points=min(model.points, MOST_PLOTTED_TIMES)))
        return {
            "gap": partial(plots.gap, self.growth, exact, self.users, calendar),
            "coverage": partial(plots.coverage, self.coverage, self.users),
        }

    def _data(self) -> dict[str, Any]:
        reasons = {"needed": "the verdict is not inconclusive", "": "it takes two histories"}
        users = with_reasons(self.users, reasons)
        profiles = defaultdict(list)
        for row in plain(self.coverage.drop(columns="community_pfd")):
            profiles[row.pop("user")].append(row)
        for user in users:
            if user["replications_needed"] is not None:
                user["replications_needed"] = int(user["replications_needed"])
            elif user["verdict"] == "inconclusive":
                user["replications_needed_reason"] = "it is more than 1e308"
            user["coverage"] = profiles[user["name"]]
        return {
            "name": self.scenario.name,
            "horizon": self.scenario.model.horizon,
            "engine": self.engine,
            "seed": self.seed,
            "replications": self.replications,
            "level": LEVEL,
            "power": POWER,
            "users": users,
            **notes(caveats(self.scenario)),
        }

    def _report(self) -> Report:
        scenario, pairs = self.scenario, counted(self.replications, "pair")
        said = findings(self.users, scenario.model.poisson) + caveats(scenario)
        said.append(f"{pairs} of histories, seed {self.seed}, on the {self.engine} engine.")
        parts = sections(self.users, self.coverage)
        return Report(scenario.name, scenario.description, said, parts)

    def _files(self) -> dict[str, pd.DataFrame]:
        return {"diversity.csv": self.users, "gap.csv": self.growth, "coverage.csv": self.coverage}
