"""Turning the dates in a scenario into times: each is that date minus `start_date`."""

import re
from collections.abc import Mapping
from datetime import date, datetime, timezone
from typing import Any

from relgrow.analysis.dates import SECONDS, Calendar, seconds_in
from relgrow.scenarios.messages import shown
from relgrow.scenarios.plain import entry_name, plain
from relgrow.scenarios.schema import is_time
from relgrow.simulator.errors import InputError

# The keys that lead to a time, as a tree. In a row of `growth`, only the first value is one.
_TIME: dict[str, Any] = {}
_TIMES = {
    "horizon": _TIME,
    "faults": {
        "appears": dict.fromkeys(("low", "high", "mean", "median", "minimum"), _TIME),
        "reported": _TIME,
    },
    "users": {"start": _TIME, "end": _TIME, "growth": _TIME, "changes": {"at": _TIME}},
    "fixing": {"releases": _TIME},
}


def calendar_of(data: Mapping[str, Any]) -> Calendar:
    unit, given = str(data.get("time_unit", "")), plain(data.get("start_date"))
    start = _moment(given, "start_date")
    if given is not None and start is None:
        raise InputError(f"start_date = {shown(given)}: must be a date, such as 2026-01-31")
    if start is not None and seconds_in(unit) is None:
        given = f" = {shown(unit)}:" if unit else " is missing:"
        raise InputError(
            f"time_unit{given} with a start_date it must be one of {', '.join(SECONDS)}"
        )
    return Calendar(unit, start and start.replace(tzinfo=None))


def with_times(data: Mapping[str, Any], calendar: Calendar) -> dict[str, Any]:
    """A scenario's keys with times for dates."""
    start = _moment(data.get("start_date"), "start_date")
    tree = _TIMES | _uncertain_times(data)
    times: dict[str, Any] = _Converter(start, calendar.seconds).convert(data, tree, "")
    return times | {"start_date": calendar.start}


def _uncertain_times(data: Mapping[str, Any]) -> dict[str, Any]:
    """The branch of the tree for [uncertain], whose keys are paths."""
    section = data.get("uncertain") or {}
    law = dict.fromkeys(("low", "high", "mean", "median", "minimum", "values"), _TIME)
    columns = dict.fromkeys(filter(is_time, section.get("draws", ())), _TIME)
    return {"uncertain": dict.fromkeys(filter(is_time, section), law) | {"draws": columns}}


def check_range(calendar: Calendar, horizon: float) -> None:
    if (
        calendar.start
        and horizon * calendar.seconds > (datetime.max - calendar.start).total_seconds()
    ):
        raise InputError(f"horizon = {horizon:g}: lies past the year 9999; leave out start_date")


def _moment(value: object, key: str) -> datetime | None:
    """A date, or one in quotes as JSON has it, as a moment. None for anything else."""
    if isinstance(value, str) and re.match(r"\d{4}-\d\d?-\d", value):
        try:
            value = datetime.fromisoformat(value.strip())
        except ValueError:
            raise InputError(f"{key} = {shown(value)}: is not a date, such as 2026-01-31") from None
    if isinstance(value, datetime):
        if value != value:
            raise InputError(f"{key} = {value}: the date is missing")
        offset = value.utcoffset()
        return value if offset is None else value.replace(tzinfo=timezone(offset))
    return datetime(value.year, value.month, value.day) if isinstance(value, date) else None


class _Converter:
    def __init__(self, start: datetime | None, seconds: int) -> None:
        self.start, self.seconds = start, seconds

    def convert(self, value: Any, tree: Mapping[str, Any], path: str) -> Any:
        if isinstance(value, Mapping):
            inside = {
                k: self.convert(value[k], tree[k], f"{path}.{k}".lstrip("."))
                for k in tree
                if k in value
            }
            return {**value, **inside}
        if isinstance(value, list) and re.search(r"\.growth\[\d+\]$", path):
            return [self._time(each, path) for each in value[:1]] + value[1:]
        if isinstance(value, list):
            return [self.convert(x, tree, path + entry_name(x, i)) for i, x in enumerate(value)]
        return self._time(value, path)

    def _time(self, value: object, key: str) -> object:
        """A moment without a time zone is in that of `start_date`."""
        moment, start = _moment(value, key), self.start
        if moment is None:
            return value
        given = f"{key} = {value}"
        if start is None:
            raise InputError(f"{given}: a date needs a start_date at the top of the file")
        if moment.tzinfo and not start.tzinfo:
            raise InputError(f"{given}: has a time zone, so start_date needs one too")
        seconds = (moment.replace(tzinfo=moment.tzinfo or start.tzinfo) - start).total_seconds()
        if re.search(r"\.reported(\[\d+\]|\.(low|high|mean|values))*$", key):
            if seconds > 0:
                raise InputError(f"{given}: is after start_date, so it is not in the backlog then")
        elif seconds < 0 or (key == "horizon" and not seconds):
            raise InputError(f"{given}: is {'before' if seconds else 'the same as'} start_date")
        return seconds / self.seconds
