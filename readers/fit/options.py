"""What a user can say about a failure log."""

import datetime
from collections.abc import Sequence
from dataclasses import dataclass

from relgrow.readers.tables import TableSource


@dataclass(frozen=True, kw_only=True)
class LogOptions:
    """What a user can say about a failure log, where the file itself leaves doubt.

    Args:
        column: The column with the failures, or columns of counts to add up: "Major+Minor".
        kind: What it holds: "gaps", "times", "counts", "cumulative-counts" or "dates".
        period_column: For counts, the column of the periods' ends, dates or labels.
        length_column: Or that of their lengths.
        start_column: The column of the periods' starts, if there are pauses between them.
        system_column: The column that names each row's system, if each has its own clock.
        failed: The rows that are failures, such as "event=F". The others are time without one.
        where: Keep the rows that meet these conditions, such as "status=fixed".
        start: The time or date at which observation began.
        end: The time or date at which it ended.
        trim: Leave out the rows before `start` or after `end`, which are otherwise an error.
        installed_base: A dated table of installed copies, which turns dates into usage.
        time_unit: The name of the log's unit of time. Dates and durations are converted to it.
    """

    column: str | None = None
    kind: str | None = None
    period_column: str | None = None
    length_column: str | None = None
    start_column: str | None = None
    system_column: str | None = None
    failed: str | None = None
    where: str | Sequence[str] = ()
    start: float | str | datetime.date | datetime.timedelta | None = None
    end: float | str | datetime.date | datetime.timedelta | None = None
    trim: bool = False
    installed_base: TableSource | None = None
    time_unit: str | None = None
