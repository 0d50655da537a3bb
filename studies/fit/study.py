"""From a failure log to its fit and forecast."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from relgrow.analysis.fit.forecast import check_questions
from relgrow.analysis.fit.log import FailureLog
from relgrow.readers.fit.options import LogOptions
from relgrow.readers.fit.reading import read_failure_log
from relgrow.readers.fit.values import read_values
from relgrow.readers.tables import TableSource
from relgrow.readers.tables.options import DETECT, TableOptions
from relgrow.scenarios.bundled import locate_table
from relgrow.simulator.errors import InputError
from relgrow.studies.collect import Progress
from relgrow.studies.fit.result import FitResult
from relgrow.studies.keywords import filled, takes


@takes(LogOptions, TableOptions)
def read_log(source: TableSource, options: TableOptions = DETECT, **reading: Any) -> FailureLog:
    """Read a log of gaps, times, counts or dates. Its `notes` say how it was understood.

    Args:
        source: A file, a DataFrame or the name of a bundled example.
        options: The arguments from `sheet` on, as one `TableOptions`.

    >>> import relgrow
    >>> relgrow.read_log("failure-log").failures
    154
    """
    found = locate_table(source)
    log = read_failure_log(found, filled(options, reading), filled(LogOptions(), reading))
    if isinstance(found, Path):
        return replace(log, source=log.source.replace(str(found), str(source), 1))
    return log


@takes(LogOptions, TableOptions)
def fit(
    log: FailureLog | TableSource | None = None,
    *,
    gaps: ArrayLike | None = None,
    times: ArrayLike | None = None,
    counts: ArrayLike | None = None,
    period: float | None = None,
    mission: float | None = None,
    target: float | None = None,
    level: float = 0.9,
    first: int | None = None,
    scenario: str | Path | None = None,
    replay: bool = False,
    progress: Progress | None = None,
    **reading: Any,
) -> FitResult:
    """Fit growth models to a failure log, judge their predictions, and forecast.

    Args:
        log: A file, a DataFrame, a `FailureLog` or the name of a bundled example.
        gaps: Or the times between failures.
        times: Or the failures' times, as numbers or timestamps.
        counts: Or the failures in each period. A Series may have the periods' dates as its index.
        period: Forecast the failures in this much time; by default a tenth of the log.
        mission: Give the chance of no failure in this time; by default the mean gap.
        target: Give the testing needed to reach this failure rate; by default half today's.
        level: The intervals' probability.
        first: Judge predictions from this failure on (for counts, from this period).
        scenario: Write the forecast as a scenario to this file, to run and edit.
        replay: Make that scenario, or the one that `save` writes, replay the log from its start.
        progress: Called now and then with the work done and its total.

    >>> import relgrow
    >>> result = relgrow.fit(counts=[64, 32, 16, 8, 4])
    >>> result.trend.verdict, round(result.fits["goel-okumoto"].parameters["faults"])
    ('growth', 128)
    """
    asked: dict[str, Any] = {"period": period, "mission": mission, "target": target, "level": level}
    check_questions(**asked)
    forms = {"log": log, "gaps": gaps, "times": times, "counts": counts}
    given: dict[str, Any] = {name: form for name, form in forms.items() if form is not None}
    if len(given) != 1:
        raise InputError("give exactly one of a log, gaps, times and counts")
    if log is None:
        log = read_values(*given.popitem(), filled(DETECT, reading), filled(LogOptions(), reading))
    elif not isinstance(log, FailureLog):
        log = read_log(log, **reading)
    elif reading:
        raise InputError(f"{next(iter(reading))} is for reading a table; this log is read already")
    return FitResult(log, first, asked, scenario, replay, progress)
