"""The dates of the reports and of the fixes, within the period."""

from datetime import datetime

import numpy as np

from relgrow.analysis.calibrate.reports import ReportTimes
from relgrow.readers.calibrate.options import ReportOptions
from relgrow.readers.tables import Table
from relgrow.readers.tables.events import is_calendar
from relgrow.readers.tables.moments import DAY, given_span
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError, option

_EPOCH = np.datetime64(0, "s")


class Period:
    """The time from the start to the end, in days if it has dates.

    `times` has each row's time from the start, and is None without a column of `dates`.
    """

    def __init__(
        self,
        table: Table,
        dates: str | None,
        fixes: str | None,
        options: ReportOptions,
        date_order: str | None,
    ) -> None:
        self._table, self._options, self._order = table, options, date_order
        self._dated = is_calendar(table, dates or fixes or "")
        times = self._read(dates, blanks=False) if dates else None
        self.step = 1.0 if times is None else _resolution(times, self._dated)
        start, end = self._given("start"), self._given("end")
        if times is not None:
            assert dates is not None
            start = times.min() if start is None else start
            end = times.max() + self.step if end is None else max(end, start)
            table.refuse(dates, times < start, f"before {option('start', options.start)}")
            late = times >= end if self._dated and end % 1 == 0 else times > end
            table.refuse(dates, late, f"after {option('end', options.end)}")
        if start is None or end is None:
            raise table.error(
                f"has the dates of fixes in {fixes!r}, but none of reports; give "
                f"the period with {option('start')} and {option('end')}, or leave the fixes out "
                f"with {option('ignore', fixes)}"
            )
        if end <= start:
            raise InputError(f"{option('end', options.end)}: must come after the start")
        self.start, self.span = float(start), float(end - start)
        self.times = None if times is None else np.minimum(times - start, self.span - self.step / 2)

    def timeline(self, times: Floats) -> ReportTimes:
        origin = None
        if self._dated:
            origin = (_EPOCH + np.timedelta64(round(self.start * 86_400), "s")).astype(datetime)
        return ReportTimes(
            times=times, step=self.step, span=self.span, origin=origin, start=self.start
        )

    def fixes(self, column: str) -> Floats:
        """When each row's fault was fixed, or NaN. A day as written includes all of that day."""
        if is_calendar(self._table, column) != self._dated:
            raise self._table.error(
                f"{column!r} and the reports' times must both be dates, or both be numbers"
            )
        times = self._read(column, blanks=True)
        whole_days = self._dated and not np.nanmax(times % 1)
        return times - self.start + (1.0 if whole_days else self.step)

    def _read(self, column: str, *, blanks: bool) -> Floats:
        if not self._dated:
            return self._table.numbers(column, empty=np.nan if blanks else None)
        dates = self._table.dates(column, unread="empty" if blanks else "none")
        return np.asarray((dates - _EPOCH) / DAY, dtype=float)

    def _given(self, which: str) -> float | None:
        given = getattr(self._options, which)
        if given is None:
            return None
        if self._dated:
            return float((given_span(which, given, self._order)[which == "end"] - _EPOCH) / DAY)
        try:
            if np.isfinite(float(given)):
                return float(given)
        except (TypeError, ValueError):
            pass
        raise InputError(f"{option(which, given)}: must be a number, as the reports' times are")


def _resolution(times: Floats, dated: bool) -> float:
    """The shortest gap between two times: a day, a week or a month if they are so rounded."""
    gaps = np.diff(np.unique(times))
    if not len(gaps):
        return 1.0
    regular = np.median(gaps) < 1.2 * gaps.min()
    return float(gaps.min() if regular or not dated else min(gaps.min(), 1.0))
