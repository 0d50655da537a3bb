"""From the totals of a run to its verdict and tables."""

from dataclasses import replace
from functools import cached_property

import pandas as pd

from relgrow.analysis.run.tables import AS_RATES, RunTables
from relgrow.analysis.summaries import bugs, workload
from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.summaries.growth import Growth
from relgrow.analysis.summaries.target import target_quantiles
from relgrow.analysis.theory.verdict import TheoryCheck
from relgrow.scenarios.scenario import Scenario
from relgrow.simulator.engines import RunSpec
from relgrow.studies.run.doubt import UncertaintyTables
from relgrow.studies.run.target import Target


class RunSummary:
    """The verdict and the tables, which `RunResult` describes."""

    def __init__(
        self,
        scenario: Scenario,
        spec: RunSpec,
        engine_reason: str,
        target: Target,
        theory_check: TheoryCheck,
        totals: Totals,
    ) -> None:
        self.scenario, self._target = scenario, target
        self.target_pfd = None if target.rate else target.value
        self.target_rate = target.value if target.rate else None
        self.seed, self.replications = spec.seed, spec.replications
        self.engine, self.engine_reason = spec.engine, engine_reason
        self._spec, self._theory_check, self._totals = (
            replace(spec, behaviours=()),
            theory_check,
            totals,
        )
        self._behaviours = [type(each).__name__ for each in spec.behaviours]
        dated = scenario.calendar.dated
        model, pool = spec.model, spec.draws
        growth = Growth(theory_check.curves, totals, pool.basis if pool else None)
        self._tables = RunTables(growth, theory_check)
        self.redrawn = growth.redrawn
        self.verdict, self.verdict_reason, self.checks = theory_check.judge(growth, totals)
        over_time = self._tables.growth()
        self.growth, self.users = dated(over_time), self._tables.users(over_time)
        if target.value is not None:
            half, most = target_quantiles(totals, model, 0.5, 0.95)
            self.users["time_to_target_50"], self.users["time_to_target_95"] = half, most
            self.users["target_reached"] = totals["target_reached"] / self.replications
            for percent in 50, 95:
                self.users = dated(
                    self.users, f"time_to_target_{percent}", f"date_of_target_{percent}"
                )
        nodes = self._tables.nodes()
        self.nodes = None if nodes is None else dated(nodes)
        self.bugs = dated(bugs.bug_table(model, totals))
        self._final_bugs = self.bugs[self.bugs["time"] == model.horizon]
        self.found, self.open = bugs.estimates(self._final_bugs.iloc[0]).values()
        slow = model.fixing.takes_time
        self.vendors = workload.vendor_table(model, totals) if slow else None
        self.backlog = dated(workload.backlog_table(model, totals)) if slow else None
        self.broken_assumptions = theory_check.broken_assumptions
        pareto = theory_check.littlewood
        self.littlewood = pareto.tests(totals, self.replications) if pareto else None
        self._doubt = doubt = (
            UncertaintyTables(pool, spec.picks.histories, theory_check, totals, scenario.calendar)
            if pool
            else None
        )
        self.spread = doubt.spread if doubt else None
        self.unknowns = doubt.unknowns if doubt else None
        self.draws = doubt.draws if doubt else None

    def _judged(self, table: pd.DataFrame) -> pd.DataFrame:
        """`users` or `growth`, with any failure rates under the names of the pfd's columns."""
        if not self._target.rate:
            return table
        return table.assign(**{old: table[new] for old, new in AS_RATES.items() if new in table})

    @cached_property
    def faults(self) -> pd.DataFrame:
        return self._tables.faults()
