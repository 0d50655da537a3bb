"""From a model and its simulated totals to the verdict."""

from dataclasses import asdict

import pandas as pd

from relgrow.analysis.summaries.collector import Collector, Totals
from relgrow.analysis.summaries.growth import Growth
from relgrow.analysis.theory import littlewood
from relgrow.analysis.theory.closed_form import ClosedForm, instant_fixing, why_no_closed_form
from relgrow.analysis.theory.comparison import PairCollector, compare
from relgrow.analysis.views import Layout
from relgrow.analysis.wording import counted

CHECK_COLUMNS = ["name", "tests", "p_value", "level", "where", "passed"]


class Referee:
    """Settles what will be checked before any history is seen, and then judges.

    Where there is no closed form, `obstacle` says why and `theory` is the instant-fix ideal's.
    """

    def __init__(self, layout: Layout, seed: int) -> None:
        self.layout, model = layout, layout.model
        self.obstacle = why_no_closed_form(model)
        self.broken_assumptions = littlewood.broken_assumptions(model)
        self.pairs: PairCollector | None = None
        self.littlewood: littlewood.LittlewoodCollector | None = None
        if self.obstacle:
            self.theory = ClosedForm(Layout(instant_fixing(model)), exact_sd=False)
            return
        self.theory = ClosedForm(layout)
        self.pairs = PairCollector(self.theory)
        if not self.broken_assumptions:
            self.littlewood = littlewood.LittlewoodCollector(model, seed)

    @property
    def collectors(self) -> list[Collector]:
        return [each for each in (self.pairs, self.littlewood) if each is not None]

    def judge(self, growth: Growth, totals: Totals) -> tuple[str, str, pd.DataFrame]:
        """The verdict, its reason, and a row for each family of checks."""
        if self.pairs is None:
            return "no_closed_form", str(self.obstacle), pd.DataFrame(columns=CHECK_COLUMNS)
        checks = compare(self.theory, growth, self.pairs, totals)
        if self.littlewood:
            checks += littlewood.littlewood_checks(
                self.littlewood.tests(totals, growth.replications)
            )
        table = pd.DataFrame([asdict(check) | {"passed": check.passed} for check in checks])
        failed = [f"{check.name} ({check.where})" for check in checks if not check.passed]
        if failed:
            return "disagrees", f"these checks failed: {'; '.join(failed)}", table
        tests = counted(sum(check.tests for check in checks), "test")
        return "agrees", f"{tests} found no difference beyond chance", table
