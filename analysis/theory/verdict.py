"""From a model and its simulated totals to the verdict."""

from dataclasses import asdict

import numpy as np
import pandas as pd

from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.summaries.breakdown import Breakdown
from relgrow.analysis.summaries.collector import Collector, Totals
from relgrow.analysis.summaries.growth import Growth
from relgrow.analysis.theory import littlewood
from relgrow.analysis.theory.averaged import AveragedForm
from relgrow.analysis.theory.closed_form import ClosedForm
from relgrow.analysis.theory.comparison import ExactTests, PairCollector
from relgrow.analysis.theory.expectation import Expectation
from relgrow.analysis.theory.scope import instant_fixing, why_no_closed_form
from relgrow.analysis.wording import counted
from relgrow.simulator.arrays import Ints
from relgrow.simulator.model import Model
from relgrow.simulator.pool import Pool

CHECK_COLUMNS = ["name", "tests", "p_value", "level", "where", "passed"]
# Pairs of faults are tested within a draw: in the few with the most histories, if those are enough.
DRAWS_WITH_PAIRS, HISTORIES_FOR_PAIRS = 4, 100


class TheoryCheck:
    """Settles what will be checked before any history is seen, and then judges.

    Where there is no closed form, `obstacle` says why, and `theory` and `breakdown` are the
    instant-fix ideal's. `histories` says how many each draw of the `pool` has.
    """

    def __init__(
        self,
        curves: CurveIndex,
        seed: int,
        histories: Ints,
        pool: Pool | None = None,
        behaviours: bool = False,
    ) -> None:
        self.curves, model = curves, curves.model
        self.obstacle = pool.no_closed_form if pool else why_no_closed_form(model)
        self.broken_assumptions = littlewood.broken_assumptions(model)
        if behaviours:
            self.obstacle = "behaviours act on each history as it goes"
            self.broken_assumptions.append(self.obstacle)
        self.littlewood: littlewood.LittlewoodCollector | None = None
        if not (self.obstacle or self.broken_assumptions):
            self.littlewood = littlewood.LittlewoodCollector(model, seed)
        self.theory = AveragedForm((model.points, len(curves.entries)))
        self.breakdown = Breakdown(self._curves_of(model))
        self._expected = Expectation(curves, int(histories.sum()))
        self._pairs: list[PairCollector] = []
        fullest = np.argsort(-histories, kind="stable")[:DRAWS_WITH_PAIRS].tolist()
        for draw, count in enumerate(histories.tolist()):
            # With many draws, the covariances given a draw are worth less work in all.
            theory = ClosedForm(
                self._curves_of(pool.model(draw) if pool else model),
                exact_sd=not self.obstacle,
                share=min(3 / len(histories) ** 2, 1),
            )
            self.theory.add(theory)
            self.breakdown.add(theory.curves, theory.presence)
            if count and not self.obstacle:
                self._expected.add(theory, count)
                if not pool or (draw in fullest and count >= HISTORIES_FOR_PAIRS):
                    self._pairs.append(PairCollector(theory, count))

    def _curves_of(self, model: Model) -> CurveIndex:
        if self.obstacle:
            return CurveIndex(instant_fixing(model), self.curves.rates)
        return self.curves.of(model)

    @property
    def collectors(self) -> list[Collector]:
        """The same ones serve every draw."""
        return [*self._pairs, *([self.littlewood] if self.littlewood else [])]

    def judge(self, growth: Growth, totals: Totals) -> tuple[str, str, pd.DataFrame]:
        """The verdict, its reason, and a row for each family of checks."""
        if self.obstacle:
            return "no_closed_form", self.obstacle, pd.DataFrame(columns=CHECK_COLUMNS)
        exact = ExactTests(self._expected, growth)
        checks = [*exact.faults(), *exact.pairs(self._pairs, totals), exact.means()]
        if self.littlewood:
            checks += self.littlewood.checks(totals, growth.replications)
        table = pd.DataFrame([asdict(check) | {"passed": check.passed} for check in checks])
        failed = [f"{check.name} ({check.where})" for check in checks if not check.passed]
        if failed:
            return "disagrees", f"these checks failed: {'; '.join(failed)}", table
        tests = counted(sum(check.tests for check in checks), "test")
        return "agrees", f"{tests} found no difference beyond chance", table
