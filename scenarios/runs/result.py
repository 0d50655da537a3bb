"""What a run found: tables, pictures, JSON and files."""

from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from relgrow.analysis.run.tables import RunTables
from relgrow.analysis.summaries import workload
from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.summaries.growth import Growth
from relgrow.analysis.summaries.target import target_quantiles
from relgrow.analysis.theory.verdict import Referee
from relgrow.report.folder import Content, write_files
from relgrow.scenarios.format.scenario import Scenario
from relgrow.scenarios.record import Record, RunOptions, installed_versions
from relgrow.scenarios.runs.result_json import as_json
from relgrow.simulator.engines import Plan
from relgrow.simulator.errors import InputError, suggest

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Request(NamedTuple):
    """A run that is checked and ready."""

    scenario: Scenario
    plan: Plan
    engine_reason: str
    target_pfd: float | None


class RunResult:
    """The outcome of `run`. docs/results.md describes the tables' columns.

    Attributes:
        verdict, verdict_reason: "agrees", "disagrees" or "no_closed_form", and why.
        users: a row per group of users, at the horizon.
        growth: a row per time and group.
        faults: what each fault adds to each group's pfd at the horizon.
        checks: the families of tests behind the verdict.
        nodes: each node beside its single products over time; None without nodes.
        vendors, backlog: the fixers' work in all and over time; None if fixes take no time.
        littlewood: the tests of the Pareto laws; None if `broken_assumptions` is not empty.
        scenario, seed, replications, engine, engine_reason, target_pfd: what was run.
        redrawn: the histories whose fault sizes summed past 1, and were drawn again.
    """

    def __init__(self, request: Request, referee: Referee, totals: Totals) -> None:
        scenario, plan, engine_reason, target_pfd = request
        self.scenario, self.target_pfd = scenario, target_pfd
        self.seed, self.replications = plan.seed, plan.replications
        self.engine, self.engine_reason = plan.engine, engine_reason
        self._plan, self._referee, self._totals = plan, referee, totals
        model, growth = scenario.model, Growth(referee.layout, totals)
        self._tables = RunTables(growth, referee.theory, exact=referee.obstacle is None)
        self.redrawn = growth.redrawn
        self.verdict, self.verdict_reason, self.checks = referee.judge(growth, totals)
        self.growth = self._tables.growth()
        self.users = self._tables.users(self.growth)
        if target_pfd is not None:
            half, most = target_quantiles(totals, model, 0.5, 0.95)
            self.users["time_to_target_50"], self.users["time_to_target_95"] = half, most
            self.users["target_reached"] = totals["target_reached"] / self.replications
        self.nodes = self._tables.nodes()
        slow = model.fixing.takes_time
        self.vendors = workload.vendor_table(model, totals) if slow else None
        self.backlog = workload.backlog_table(model, totals) if slow else None
        self.broken_assumptions = referee.broken_assumptions
        pareto = referee.littlewood
        self.littlewood = pareto.tests(totals, self.replications) if pareto else None

    @cached_property
    def faults(self) -> pd.DataFrame:
        return self._tables.faults()

    def _drawings(self) -> dict[str, Callable[[], "Figure"]]:
        from relgrow.analysis.run import faults, fixing, growth, nodes, pareto, target

        model, unit = self.scenario.model, self.scenario.time_unit
        singles = self._tables.simulated.singles
        drawings = {
            "growth": lambda: growth.plot(self.growth, self.users, singles, unit, self.target_pfd),
            "faults": lambda: faults.plot(self.faults, self.users),
        }
        if (goal := self.target_pfd) is not None:
            times = self._totals["target_times"]
            drawings["target"] = lambda: target.plot(times, self.users, goal, model.horizon, unit)
        if (pairs := self.nodes) is not None:
            drawings["nodes"] = lambda: nodes.plot(pairs, unit)
        if (backlog := self.backlog) is not None:
            taken = workload.fix_time_table(model, self._totals)
            drawings["fixing"] = lambda: fixing.plot(backlog, taken, unit)
        if (laws := self._referee.littlewood) and laws.samples:
            curves = laws.curves(self._totals, self.replications)
            drawings["littlewood"] = lambda: pareto.plot(curves, laws.a, laws.b)
        return drawings

    @property
    def plots(self) -> list[str]:
        """The names that `plot` takes for this run."""
        return list(self._drawings())

    def plot(self, name: str = "growth") -> "Figure":
        """One of growth, faults, target, nodes, fixing and littlewood, as far as they apply."""
        drawings = self._drawings()
        if name not in drawings:
            raise InputError(f"this run has no plot {name!r}; {suggest(name, drawings)}")
        return drawings[name]()

    def to_dict(self) -> dict[str, Any]:
        """What `relgrow run --json` prints."""
        return as_json(self)

    def files(self) -> dict[str, Content]:
        """The tables and run.json, by file name."""
        options = RunOptions(
            replications=self.replications,
            engine=self.engine,
            target_pfd=self.target_pfd,
            count_failures=self._plan.failures,
        )
        record = Record(
            seed=self.seed,
            options=options,
            versions=installed_versions(),
            scenario=self.scenario.to_dict() | {"name": self.scenario.name},
        )
        names = ("growth", "users", "faults", "nodes", "vendors", "backlog")
        tables = {f"{name}.csv": getattr(self, name) for name in names}
        present = {name: table for name, table in tables.items() if table is not None}
        return {**present, "run.json": record.model_dump()}

    def save(self, folder: str | Path) -> list[Path]:
        """Write the tables, the pictures and run.json."""
        pictures = {f"{name}.png": draw() for name, draw in self._drawings().items()}
        return write_files(folder, {**self.files(), **pictures}, owner="run")

    def __repr__(self) -> str:
        shown = self.users[
            ["name", "count", "initial_pfd", "mean_pfd", "std_error", "expected_pfd"]
        ]
        return (
            f"{self.scenario.name}: {self.verdict} ({self.replications:,} histories, "
            f"seed {self.seed})\n{shown.to_string(index=False, max_rows=20)}"
        )
