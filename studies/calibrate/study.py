"""From reports that name their fault to each group's rates, and to what is still unseen."""

from collections.abc import Iterable
from dataclasses import replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from relgrow.analysis.calibrate.cut import suspected_cut
from relgrow.analysis.calibrate.forecast import FARTHEST
from relgrow.analysis.calibrate.reports import Reports
from relgrow.analysis.wording import counted
from relgrow.readers.calibrate.options import ReportOptions
from relgrow.readers.calibrate.reading import read_reports
from relgrow.readers.calibrate.usage import Usage, read_usage
from relgrow.readers.questions import Doubt, answer
from relgrow.readers.tables import TableSource
from relgrow.readers.tables.options import DETECT, TableOptions
from relgrow.scenarios.bundled import locate_table
from relgrow.scenarios.from_reports import taken_as_fixed
from relgrow.simulator.errors import InputError, option
from relgrow.studies.calibrate.result import CalibrateResult
from relgrow.studies.keywords import filled, takes

FEWEST_FAULTS = 3


@takes(ReportOptions, TableOptions)
def calibrate(
    reports: TableSource,
    *,
    usage: Usage | None = None,
    ahead: float = 1.0,
    min_count: int = 1,
    level: float = 0.9,
    scenario: str | Path | None = None,
    fixed: str | Iterable[str] = "dated",
    seed: int = 0,
    **reading: Any,
) -> CalibrateResult:
    """Estimate each group's rate of each fault, what is still unseen, and the new faults to come.

    Args:
        reports: A file, a DataFrame or a bundled example, with a row for each report; or with a
            row for each fault and a column of counts for each group.
        usage: Each group's demands: a mapping, a Series or a table; or a number, if there is one
            group. Without it rates are relative.
        ahead: Forecast this many times the use so far; with dates, the time so far. At most 10.
        min_count: The table leaves out the faults with fewer reports than this.
        level: The intervals' probability.
        scenario: Write a scenario to this file, to run and edit.
        fixed: The faults that the scenario takes as fixed: "dated" (those with a date of fix),
            "none", "all", or their names.
        seed: The random seed.

    >>> import relgrow
    >>> result = relgrow.calibrate("crash-reports")
    >>> result.q.shape[1], result.new_faults.low < result.new_faults.high
    (4, True)
    """
    _check(ahead, min_count, level, seed)
    how, found = filled(DETECT, reading), locate_table(reports)
    data = read_reports(found, how, filled(ReportOptions(), reading))
    data = replace(data, min_count=int(min_count))
    if usage is not None:
        data = replace(data, usage=read_usage(usage, data.groups, how))
    _check_enough(data)
    chosen = taken_as_fixed(data, fixed)
    if cut := suspected_cut(data.totals[data.listed], data.min_count):
        Doubt(
            f"{data.source}: has too few faults with under {cut:,} reports to be whole, and so "
            "shows too little as unseen",
            [answer("rarer faults were left out", min_count=cut)],
        ).warn()
    return CalibrateResult(data, float(ahead), float(level), int(seed), cut, chosen, scenario)


def _check(ahead: object, min_count: object, level: object, seed: object) -> None:
    if not isinstance(ahead, Real) or not float(ahead) > 0:
        raise InputError(f"{option('ahead', ahead)}: must be a number above 0")
    if float(ahead) > FARTHEST:
        raise InputError(
            f"{option('ahead', ahead)}: is too far past the data; beyond {FARTHEST:g} times the "
            "use so far, the faults that matter have left no trace in the reports"
        )
    if not isinstance(level, Real) or not 0 < float(level) < 1:
        raise InputError(f"{option('level', level)}: must lie between 0 and 1, such as 0.9")
    for name, value, least in ("min_count", min_count, 1), ("seed", seed, 0):
        if not isinstance(value, Integral) or int(value) < least:
            raise InputError(f"{option(name, value)}: must be a whole number, at least {least}")


def _check_enough(reports: Reports) -> None:
    if reports.totals.max() < 2:
        raise InputError(
            f"{reports.source}: no fault repeats, so nothing tells how large the faults are or how "
            f"many are unseen. {reports.notes[0]} Duplicates must have the same name, in the "
            f"column that {option('fault_column')} names; a table of faults and groups must hold "
            "counts or ticks. For a log of different faults, use fit"
        )
    if (listed := reports.listed.sum()) < FEWEST_FAULTS:
        cut = f" with {option('min_count', reports.min_count)}" * (reports.min_count > 1)
        raise InputError(
            f"{reports.source}: has {counted(listed, 'fault')}{cut}, and it takes at least "
            f"{FEWEST_FAULTS} to say anything of the others"
        )
