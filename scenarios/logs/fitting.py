"""From a file to its fit."""

from pathlib import Path

from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.result import GrowthFit
from relgrow.scenarios.logs.reading import read_log


def fit_log(log: FailureLog | str | Path, *, first: int | None = None) -> GrowthFit:
    """Fit the growth models to a log, a file or a bundled example.

    For a file that needs options, pass what `read_log` returns. The record of predictions begins
    at failure `first` (for counts, period `first`), or a quarter of the way through.
    """
    return GrowthFit(log if isinstance(log, FailureLog) else read_log(log), first=first)
