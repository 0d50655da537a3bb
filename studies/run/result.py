"""The result of a run: its JSON, files and plots."""

from collections.abc import Mapping
from functools import partial
from typing import Any

from relgrow.analysis.summaries import workload
from relgrow.analysis.summaries.bugs import estimates
from relgrow.report.content import Report
from relgrow.report.data import plain, with_reasons
from relgrow.report.files import Content
from relgrow.report.result import Drawings, Result
from relgrow.scenarios.record import RunOptions, RunRecord, installed_versions
from relgrow.studies.run.findings import Phrases
from relgrow.studies.run.report import NOT_ALONE, run_report
from relgrow.studies.run.summary import RunSummary


class RunResult(Result, RunSummary):
    """The outcome of `run`. docs/columns.md describes the tables' columns.

    Attributes:
        verdict, verdict_reason: "agrees", "disagrees" or "no_closed_form", and why.
        users: a row per group of users, at the horizon.
        growth: a row per time and group.
        faults: what each fault adds to each group's pfd at the horizon.
        found, open: the faults found and the bugs open at the horizon: `value` (the median), `low`
            and `high` (90% of histories), and `mean`.
        bugs: those two counts, a row per time and severity.
        checks: the families of tests behind the verdict.
        nodes: each node beside its single products over time; None without nodes.
        vendors, backlog: the fixers' work in all and over time; None if fixes take no time.
        littlewood: the tests of the Pareto laws; None if `broken_assumptions` is not empty.
        spread: the shares of chance and of ignorance in the variance of each result.
        unknowns: the share that knowing each uncertain key would remove, the largest first.
        draws: each draw's values and histories. These three are None if nothing is uncertain.
        scenario, seed, replications, engine, engine_reason, target_pfd, target_rate: what was run.
        redrawn: the histories whose fault sizes summed past 1, and were drawn again.
    """

    _command = "run"
    _file_names = (
        "growth.csv users.csv faults.csv bugs.csv nodes.csv vendors.csv backlog.csv run.json "
        "histories.csv events.csv bug-log.csv spread.csv unknowns.csv draws.csv"
    )
    # The files of single histories that were asked for.
    _histories: Mapping[str, Content] = {}

    def _data(self) -> dict[str, Any]:
        return as_json(self)

    def _report(self) -> Report:
        return run_report(self)

    def files(self) -> dict[str, Content]:
        """The tables and run.json, by file name."""
        options = RunOptions(
            replications=self.replications,
            engine=self.engine,
            target_pfd=self.target_pfd,
            target_rate=self.target_rate,
            count_failures=self._spec.failures,
            behaviours=self._behaviours,
        )
        record = RunRecord(
            seed=self.seed,
            options=options,
            versions=installed_versions(),
            scenario=self.scenario.to_dict() | {"name": self.scenario.name},
            note=NOT_ALONE,
        )
        names = ("growth", "users", "faults", "bugs", "nodes", "vendors", "backlog")
        tables = {
            f"{name}.csv": getattr(self, name) for name in (*names, "spread", "unknowns", "draws")
        }
        present = {name: table for name, table in tables.items() if table is not None}
        return {**present, "run.json": record.as_json()}

    def _files(self) -> dict[str, Content]:
        return {**self.files(), **self._histories}

    def _drawings(self) -> Drawings:
        from relgrow.analysis.plotstyle import label
        from relgrow.analysis.run import (
            bugs,
            faults,
            fixing,
            growth,
            nodes,
            pareto,
            target,
            uncertainty,
        )

        model, calendar, (goal, rate) = self.scenario.model, self.scenario.calendar, self._target
        singles = self._tables.simulated.singles[:, :, self._tables.curves.judged]
        over_time, users, noun = (
            self._judged(self.growth),
            self._judged(self.users),
            self._target.noun,
        )
        axis = f"failures {label(Phrases(self).per_time)}" if rate else "pfd (failures per demand)"
        if rate:
            over_time = over_time.drop(columns="worst_member_pfd", errors="ignore")
            users = users.drop(columns="worst_member", errors="ignore")
        drawings: Drawings = {
            "growth": partial(growth.plot, over_time, users, singles, calendar, goal, axis),
            "faults": lambda **options: faults.plot(self.faults, users, noun, **options),
            "bugs": partial(bugs.plot, self.bugs, calendar),
        }
        if goal is not None:
            times = self._totals["target_times"]
            drawings["target"] = partial(
                target.plot, times, users, goal, model.horizon, calendar, noun
            )
        if self._doubt and (shown := self._doubt.drawn()):
            drawings["uncertainty"] = partial(uncertainty.plot, *shown)
        if self.nodes is not None:
            drawings["nodes"] = partial(nodes.plot, self.nodes, calendar)
        if self.backlog is not None:
            taken = workload.fix_time_table(model, self._totals)
            drawings["fixing"] = partial(fixing.plot, self.backlog, taken, calendar)
        if (laws := self._theory_check.littlewood) and laws.samples:
            curves = laws.curves(self._totals, self.replications)
            drawings["littlewood"] = partial(pareto.plot, curves, laws.a, laws.b)
        return drawings


def as_json(result: RunSummary) -> dict[str, Any]:
    model, calendar = result.scenario.model, result.scenario.calendar
    users = result.users.copy()
    for percent in (50, 95) if "date_of_target_50" in users else ():
        users[f"date_of_target_{percent}"] = calendar.texts(users[f"time_to_target_{percent}"])
    theory = {}
    if result.verdict == "no_closed_form":
        theory["expected"] = f"there is no closed form, because {result.verdict_reason}"
    reasons = {"target": "not reached by the horizon", "": "it takes at least two histories"}
    data = {
        "name": result.scenario.name,
        "horizon": model.horizon,
        "time_unit": result.scenario.time_unit,
        "engine": result.engine,
        "engine_reason": result.engine_reason,
        "seed": result.seed,
        "replications": result.replications,
        "redrawn": result.redrawn,
        "verdict": result.verdict,
        "verdict_reason": result.verdict_reason,
        "users": with_reasons(users, theory | reasons),
        "found": result.found,
        "open": result.open,
        "checks": plain(result.checks),
        "littlewood": {
            "applies": result.littlewood is not None,
            "broken_assumptions": result.broken_assumptions,
            "tests": [] if result.littlewood is None else plain(result.littlewood),
        },
    }
    if calendar.start:
        data |= {"start_date": calendar.text(0), "horizon_date": calendar.text(model.horizon)}
    if by_severity := [row for _, row in result._final_bugs.iterrows()][1:]:
        data["severities"] = [
            {"severity": float(r["severity"]), **estimates(r)} for r in by_severity
        ]
    if result._behaviours:
        data["behaviours"] = result._behaviours
    if result.target_pfd is not None:
        data["target_pfd"] = result.target_pfd
    if result.target_rate is not None:
        data["target_rate"] = result.target_rate
    if result._doubt:
        data["uncertain"] = result._doubt.as_json()
    if result.nodes is not None:
        final = result.nodes[result.nodes["time"] == model.horizon].drop(
            columns=["time", "date"], errors="ignore"
        )
        data["nodes"] = with_reasons(final, theory | {"": "the node's pfd is 0"})
    if result.vendors is not None:
        changed = ", or a behaviour changed their number" * bool(result._behaviours)
        unlimited = dict.fromkeys(("fixers", "utilisation"), f"the fixers are unlimited{changed}")
        data["vendors"] = with_reasons(result.vendors, unlimited | {"": "none by the horizon"})
    return data
