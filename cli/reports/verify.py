"""What `relgrow verify` says."""

import pandas as pd

from relgrow.analysis.wording import number
from relgrow.cli.report import Report, Section
from relgrow.scenarios.record import installed_versions
from relgrow.scenarios.runs.result_json import with_reasons
from relgrow.studies.verify.engines import FALSE_ALARMS


def build(checks: pd.DataFrame) -> Report:
    failed, seed, versions = (~checks["passed"]).sum(), checks.attrs["seed"], installed_versions()
    finding = f"All {len(checks)} checks passed, with seed {seed}."
    if failed:
        finding = (
            f"{failed} of {len(checks)} checks FAILED, with seed {seed}. An engine's check fails "
            f"by chance in under {FALSE_ALARMS:.1%} of runs; if any fails with another seed too, "
            "do not rely on this installation."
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
        text=[
            "An engine's figure is the share of histories in which an event of known chance came."
        ],
        table=table,
        in_terminal=True,
        whole=True,
    )
    return Report(
        command="verify",
        title="Verification of this installation",
        subtitle=", ".join(f"{name} {version}" for name, version in versions.items()),
        findings=[finding],
        sections=[section],
        data={
            "passed": not failed,
            "seed": seed,
            "versions": versions,
            "checks": with_reasons(checks, {"": "the check broke off with the error in its name"}),
        },
        files={"checks.csv": checks},
    )
