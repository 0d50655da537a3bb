"""What `relgrow verify` says."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import pandas as pd

from relgrow.analysis.wording import number
from relgrow.report.content import Report, Section
from relgrow.report.data import with_reasons
from relgrow.report.result import Drawings, Result
from relgrow.scenarios.record import installed_versions
from relgrow.studies.verify.engines import FALSE_ALARMS


@dataclass(frozen=True, eq=False, repr=False)
class VerifyResult(Result):
    """The outcome of `verify`. `checks` has `name`, `expected`, `got`, `tolerance` and `passed`."""

    _command = "verify"
    _file_names = "checks.csv"
    checks: pd.DataFrame
    seed: int

    @property
    def passed(self) -> bool:
        """Whether every check did."""
        return bool(self.checks["passed"].all())

    def _data(self) -> dict[str, Any]:
        rows = with_reasons(self.checks, {"": "the check broke off with the error in its name"})
        versions = installed_versions()
        return {"passed": self.passed, "seed": self.seed, "versions": versions, "checks": rows}

    def _files(self) -> dict[str, pd.DataFrame]:
        return {"checks.csv": self.checks}

    def _drawings(self) -> Drawings:
        from relgrow.analysis.verify import plot_checks

        return {"checks": partial(plot_checks, self.checks)}

    def _report(self) -> Report:
        checks, seed, failed = self.checks, self.seed, (~self.checks["passed"]).sum()
        finding = f"All {len(checks)} checks passed, with seed {seed}."
        if failed:
            finding = (
                f"{failed} of {len(checks)} checks FAILED, with seed {seed}. An engine's check "
                f"fails by chance in under {FALSE_ALARMS:.1%} of runs; if any fails with another "
                "seed too, do not rely on this installation."
            )
        table = pd.DataFrame(
            {
                "check": checks["name"],
                "expected": [number(value, 6) for value in checks["expected"]],
                "got": [number(value, 6) for value in checks["got"]],
                "tolerance": [number(value, 2) for value in checks["tolerance"]],
                "result": ["pass" if passed else "FAIL" for passed in checks["passed"]],
            }
        )
        section = Section(
            heading="The checks",
            text=["An engine's figure is how often an event of known chance came."],
            table=table,
            pictures={"checks": "A check passes if its point lies between the lines."},
            brief=True,
            whole=True,
        )
        versions = ", ".join(f"{name} {version}" for name, version in installed_versions().items())
        return Report("Verification of this installation", versions, [finding], [section])
