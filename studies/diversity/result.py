"""What the diversity check found: tables, pictures and JSON."""

from collections import defaultdict
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from relgrow.analysis.diversity.coverage import coverage
from relgrow.analysis.diversity.evidence import LEVEL, POWER, Evidence
from relgrow.analysis.diversity.exact import exact_gap
from relgrow.analysis.run.tables import by_time_and_user
from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.theory.closed_form import ClosedForm
from relgrow.analysis.views import Layout
from relgrow.report.folder import plain
from relgrow.scenarios.format.scenario import Scenario
from relgrow.scenarios.runs.result_json import with_reasons
from relgrow.simulator.arrays import Floats
from relgrow.simulator.engines import Plan
from relgrow.simulator.errors import InputError, suggest
from relgrow.simulator.model import Model

if TYPE_CHECKING:
    from matplotlib.figure import Figure

PLOTS = ("gap", "coverage")
MOST_PLOTTED_TIMES = 201


def _exact_columns(theory: ClosedForm) -> dict[str, Floats]:
    gap = exact_gap(theory.layout)
    real = theory.mean[:, : gap.shape[1]]
    return {"exact_gap": gap, "expected_pfd": real, "average_expected_pfd": real + gap}


def exact_curves(model: Model) -> pd.DataFrame:
    return by_time_and_user(model, _exact_columns(ClosedForm(Layout(model), exact_sd=False)))


def _worst_members(theory: ClosedForm) -> pd.DataFrame:
    """Each group's worst-off member in the real community; nothing if no members differ."""
    layout, groups = theory.layout, theory.model.groups
    if all(len(group.phases[0].profiles) == 1 for group in groups):
        return pd.DataFrame()
    rows = []
    for index, group in enumerate(groups):
        pfd = layout.members(index, theory.presence[layout.view_of[index]])[-1]
        name = f"{group.name}[{pfd.argmax() + 1}]" if len(pfd) > 1 else group.name
        rows.append((name, pfd.max()))
    return pd.DataFrame(rows, columns=["worst_member", "expected_worst_member_pfd"])


class DiversityResult:
    """The outcome of `diversity`. docs/diversity.md describes the columns.

    Attributes:
        users: a row per group of users, at the horizon, with its verdict.
        growth: both communities and their gap, a row per time and group.
        coverage: a row per group and single profile.
        scenario, seed, replications, engine: what was run.
    """

    def __init__(self, scenario: Scenario, plan: Plan, totals: Totals) -> None:
        self.scenario = scenario
        self.seed, self.replications, self.engine = plan.seed, plan.replications, plan.engine
        model = plan.model
        theory = ClosedForm(Layout(model), exact_sd=False)
        columns = {
            "simulated_gap": totals["gap"].mean,
            "std_error": totals["gap"].std_error,
            **_exact_columns(theory),
            "mean_pfd": totals["real"].mean,
            "average_mean_pfd": totals["average"].mean,
        }
        self.growth = by_time_and_user(model, columns)
        final = {name: values[-1] for name, values in columns.items()}
        gap, expected = final["exact_gap"], final["expected_pfd"]
        evidence: Evidence = totals["evidence"]
        verdicts = evidence.verdicts(gap)
        # The average users' variance exceeds the real ones' by at most the largest q × the gap.
        initial = (theory.mean + theory.improvement)[-1, : len(gap)]
        unpaired = 2 * theory.variance_bound[-1, : len(gap)] + initial * gap
        needed = evidence.replications_needed(gap, unpaired, initial)
        self.coverage, summary = coverage(theory.layout, expected, gap)
        users = {
            "name": [group.name for group in model.groups],
            "count": [group.count for group in model.groups],
            "verdict": verdicts,
            "replications_needed": np.where(verdicts == "inconclusive", needed, np.nan),
            **final,
        }
        self.users = pd.concat([pd.DataFrame(users), summary, _worst_members(theory)], axis=1)

    def plot(self, name: str = "gap") -> "Figure":
        """Either gap (both communities' growth, and the gap between them) or coverage."""
        from relgrow.analysis.diversity import plots

        if name not in PLOTS:
            raise InputError(f"there is no plot {name!r}; {suggest(name, PLOTS)}")
        if name == "coverage":
            return plots.coverage(self.coverage, self.users)
        model = self.scenario.model
        exact = exact_curves(replace(model, points=min(model.points, MOST_PLOTTED_TIMES)))
        return plots.gap(self.growth, exact, self.users, self.scenario.time_unit)

    def to_dict(self) -> dict[str, Any]:
        """What `relgrow diversity --json` prints."""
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
        }

    def __repr__(self) -> str:
        shown = self.users[
            ["name", "verdict", "simulated_gap", "std_error", "exact_gap", "matters"]
        ]
        return (
            f"{self.scenario.name}: {self.replications:,} pairs of histories, seed {self.seed}\n"
            f"{shown.to_string(index=False, max_rows=20)}"
        )
