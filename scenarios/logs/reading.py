"""From a file to a `FailureLog`."""

import datetime
import warnings
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from relgrow.analysis.fit.log import FailureLog
from relgrow.readers.fit.dated import read_dated
from relgrow.readers.fit.window import Window
from relgrow.readers.installed_base import read_installed_base
from relgrow.readers.tables.options import DETECT
from relgrow.scenarios.bundled import locate
from relgrow.scenarios.logs import columns, counts, names, times
from relgrow.scenarios.logs.filters import matching
from relgrow.scenarios.tables import Table, TableOptions, read_table
from relgrow.simulator.arrays import Bools
from relgrow.simulator.errors import InputError, InputWarning


def read_log(
    source: str | Path,
    options: TableOptions = DETECT,
    *,
    column: str | None = None,
    kind: str | None = None,
    period_column: str | None = None,
    length_column: str | None = None,
    where: str | Sequence[str] = (),
    start: float | str | datetime.date | None = None,
    end: float | str | datetime.date | None = None,
    trim: bool = False,
    installed_base: str | Path | None = None,
    time_unit: str | None = None,
) -> FailureLog:
    """Read a log of gaps, times, counts or dates. Its `notes` say how it was understood.

    `column` names the column with the failures, and `kind` what it holds: "gaps", "times",
    "counts", "cumulative-counts" or "dates". For counts, `period_column` holds the periods' ends,
    dates or labels, or `length_column` their lengths.
    `where` keeps the rows that meet conditions such as "status=fixed". `start` and `end` say when
    observation began and ended; rows outside are an error unless `trim` is set. `installed_base`
    is a table that turns dates into usage. `time_unit` is a label.
    """
    path = locate(source, ".csv")
    conditions = [where] if isinstance(where, str) else list(where)
    named = [name for name in (column, period_column, length_column) if name]
    everything = read_table(path, options, expect=(*names.EXPECTED, *named))
    keep = matching(everything, conditions)
    table = everything if keep.all() else everything.select(np.flatnonzero(keep).tolist())
    roles = columns.assign(table, column, kind, period_column, length_column)
    window = Window(start=start, end=end, trim=trim)
    notes = [roles.note] if roles.note else []
    if conditions:
        notes.append(f"Kept {len(table):,} of {len(keep):,} rows: {' and '.join(conditions)}.")

    dated = roles.kind == "dates" or (
        roles.clock and not roles.lengths and columns.is_calendar(table, roles.clock)
    )
    if installed_base is not None and not dated:
        raise InputError(f"{table.source}: has no dates, so --installed-base cannot apply to it")
    try:
        if dated:
            # A sheet's name belongs to the log's workbook alone.
            shared = replace(options, sheet=None)
            base = None if installed_base is None else read_installed_base(installed_base, shared)
            log = read_dated(table, roles, window, base, options.date_order, notes)
        elif roles.kind.endswith("counts"):
            log = counts.read_counts(table, roles, window, notes)
        else:
            if roles.kind == "times":
                times.check_order(table, roles.column, notes, stated=kind is not None)
            timed, counted = _timed_rows(everything, table, roles, keep, notes)
            log = times.read_times(timed, roles, counted, window, notes)
    except InputError as error:
        # A `FailureLog` does not know its file.
        if str(error).startswith((table.source, "--", str(installed_base))):
            raise
        raise InputError(f"{table.source}: {error}") from None
    if not log.grouped and log.end > log.times[-1]:
        notes.append(
            f"Observation went on for {log.end - log.times[-1]:,.10g} after the last failure."
        )
    quiet = log.edges[log.earliest_prediction - log.grouped]
    if start is None and log.failures >= 10 and quiet > 0.8 * log.end:
        warnings.warn(
            f"{table.source}: nothing fails in the first {quiet / log.end:.0%} of the time; "
            "if observation did not begin at time 0, say when it did with --start",
            InputWarning,
            stacklevel=2,
        )
    return replace(
        log,
        source=table.source.replace(str(path), str(source), 1),
        time_unit=time_unit or log.time_unit or names.time_unit(table, roles.time_column),
        notes=(*table.notes, *notes, *log.notes),
    )


def _timed_rows(
    everything: Table, kept: Table, roles: columns.Roles, keep: Bools, notes: list[str]
) -> tuple[Table, Bools]:
    """The rows whose time passed while this log was observed, and which of them are its failures.

    A filter either picks one log from several in a file, or some of one log's failures. In the
    second case the gaps of the others must still count as time.
    """
    if keep.all():
        return kept, keep
    if roles.kind == "times":
        one_log = (np.diff(everything.numbers(roles.column, empty=np.nan)) >= 0).all()
    else:
        one_log = (np.diff(np.flatnonzero(keep)) > 1).any()
    if one_log:
        notes.append("The other rows are not counted as failures, but their time has passed.")
        return everything, keep
    notes.append("The other rows were taken for other logs, and their time is not counted.")
    return kept, keep[keep]
