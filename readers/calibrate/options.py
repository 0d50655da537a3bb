"""What a user can say about a file of reports."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True, kw_only=True)
class ReportOptions:
    """How to read reports. Whatever is None is worked out from the file.

    Args:
        fault_column: The column that names the fault.
        group_column: The column that names the group.
        count_column: The column that says how many reports a row stands for.
        date_column: The column of the reports' dates or times.
        fixed_column: The column of the dates on which the faults were fixed.
        where: Conditions that rows must meet, such as "version=2.*".
        start: When the period began; by default at the first report.
        end: When it ended; by default at the last report.
    """

    fault_column: str | None = None
    group_column: str | None = None
    count_column: str | None = None
    date_column: str | None = None
    fixed_column: str | None = None
    where: str | Sequence[str] = ()
    start: Any = None
    end: Any = None
