"""The keys that a scenario's tables stand for: growth, observed delays, draws and q."""

import re
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from relgrow.analysis.dates import Calendar, seconds_in
from relgrow.readers.questions import Doubt, Question
from relgrow.readers.tables import Table
from relgrow.readers.tables.account import account_for, harmless, unexplained
from relgrow.readers.tables.columns import Column
from relgrow.readers.tables.words import Words
from relgrow.scenarios.schema import NUMBER_PATH, is_time
from relgrow.simulator.errors import suggest, warn

# What samplers, pandas and a run's own draws.csv write beside the values.
_BOOKKEEPING = re.compile(
    r"\.?(draw|chain|iter(ation)?|sample|row|index|id|histories|unnamed: 0|column 1)", re.I
)
_UNFINISHED = Words("open opened unresolved new reopened censored progress")
# A spreadsheet's numbers for the days from 1982 to 2119.
_SERIALS = (30_000, 80_000)


def growth(table: Table, calendar: Calendar) -> list[list[Any]]:
    """Each row's time, and the number of users from then on."""
    time, count = table.require("time", "date"), table.require("count")
    account_for(table, {time: "holds the times", count: "holds the users"}, unexplained)
    times = _times(table, time, calendar)
    return [list(row) for row in zip(times.tolist(), table.numbers(count).tolist(), strict=True)]


def draws(table: Table, calendar: Calendar) -> dict[str, Any]:
    """The columns, by their paths."""
    paths = [name for name in table.columns if NUMBER_PATH.match(name)]
    others = [name for name in table.columns if _BOOKKEEPING.fullmatch(name)]
    used: dict[str | None, str] = dict.fromkeys(paths, "holds draws")
    hint = 'each names a key, such as "users.beta.report", and all rows are equally likely'
    stranger = partial(_stranger, "a path", lambda _: hint)
    account_for(
        table, used | dict.fromkeys(others, "numbers the rows"), stranger, every_column=True
    )
    if not paths:
        raise table.error(f"no column is a path; {hint}")
    return {x: _times(table, x, calendar) if is_time(x) else _numbers(table, x) for x in paths}


def observed(table: Table, calendar: Calendar) -> dict[str, Any]:
    """The keys of a delay that is one of the table's."""
    first, unit = table.columns[0], calendar.unit
    alone = len(table.columns) == 1 and (first == "column 1" or seconds_in(first))
    delay = first if alone else table.find_with_unit("delay") or table.require("delay")
    weight = table.find("weight", "count", "frequency", "probability", "share")
    roles: dict[str | None, str] = {delay: "holds the delays", weight: "holds their weights"}
    account_for(table, roles, _still_open, unexplained)
    named = re.search(r"[(\[](.*)[)\]]$", delay)
    own = named[1] if named else delay if seconds_in(delay) else unit
    own = table.duration_unit if table.holds_durations(delay) else own
    values = table.amounts(delay)
    if own.lower().removesuffix("s") != unit.lower().removesuffix("s"):
        if not ((given := seconds_in(own)) and (wanted := seconds_in(unit))):
            raise table.error(
                f"{delay!r} is in {own}, which cannot be converted to time_unit = "
                f"{unit!r}; give plain numbers in the scenario's unit, under the name 'delay'"
            )
        values = values * given / wanted
    weights = {"weights": table.amounts(weight)} if weight else {}
    return {"distribution": "observed", "values": values, **weights}


def _still_open(table: Table, column: Column) -> Doubt | None:
    """A concern: the age of an open bug is less than its delay."""
    if not (column.is_label and (found := next(filter(_UNFINISHED.any_in, column.tally), None))):
        return None
    return table.doubt(
        f"{column.name!r} has {found!r}, but every row was taken as a finished fix",
        [harmless(table, column, "it does not bear on the answer")],
    )


def _numbers(table: Table, column: str) -> Any:
    if table.holds_durations(column):
        raise table.error(f"{column!r} must be numbers, in the scenario's unit of time")
    return table.numbers(column)


def _times(table: Table, column: str, calendar: Calendar) -> Any:
    """Numbers or, if the scenario has a start, dates."""
    if calendar.start and not (table.has_numbers(column) or table.holds_durations(column)):
        return table.dates(column)
    times = _numbers(table, column)
    if calendar.start and calendar.seconds >= 86_400 and (np.clip(times, *_SERIALS) == times).all():
        raise table.error(
            f"{column!r} holds a spreadsheet's numbers for dates, such as "
            f"{times[0]:g}; save them as dates"
        )
    return times


def _stranger(
    what: str, hint: Callable[[str], str], table: Table, column: Column
) -> Question | Doubt:
    """A concern: a column that is not `what` the others are. Only remarks are left out unasked."""
    name = column.name
    ignore = [harmless(table, column, "it is to be left out")]
    if table.has_numbers(name) or column.content == "dates":
        return table.question(f"the column {name!r} is not {what} ({hint(name)})", ignore)
    return table.doubt(f"left out the column {name!r}, which is not {what}", ignore)


def add_triggers(data: dict[str, Any], table: Table) -> None:
    """The column `fault`, or else the first, names the faults. The others are the users' q."""
    users = {user["name"].strip(): user for user in data["users"]}
    loosely = {table.find(name): user for name, user in users.items()}
    naming = table.find("fault", "faults") or table.columns[0]
    if len(table.columns) < 2 or naming in loosely:
        raise table.error(
            "the first column, or one called 'fault', must name "
            "the faults, and each other one hold a user's q"
        )
    faults = table.text(naming)
    declared = {fault["name"].strip() for fault in data.get("faults") or ()}
    seen = set()
    for row, name in enumerate(faults):
        if not name or name in seen:
            problem = f"the fault {name!r} is a duplicate" if name else "the fault has no name"
            raise table.at(row).error(problem)
        if declared and name not in declared and name.rpartition("[")[0] not in declared:
            raise table.at(row).error(f"unknown fault {name!r}; {suggest(name, sorted(declared))}")
        seen.add(name)
    if not declared:
        data["faults"] = [{"name": name} for name in faults]

    owners = {x: users.get(x) or loosely.get(x) for x in table.columns if x != naming}
    owned = {column: user for column, user in owners.items() if user is not None}

    used: dict[str | None, str] = dict.fromkeys(owned, "holds a user's q")
    stranger = partial(_stranger, "a user", lambda name: suggest(name, users))
    account_for(table, used | {naming: "names the faults"}, stranger, every_column=True)
    for column, user in owned.items():
        given = {}
        for row, value in enumerate(table.numbers(column, empty=float("nan")).tolist()):
            if value < 0 or value > 1:
                raise table.at(row).error(
                    f"{column} = {value!r}: must be a probability from 0 to 1"
                )
            if value >= 0:
                given[faults[row]] = value
        if isinstance(own := user.get("trigger", {}), Mapping):
            user["trigger"] = given | dict(own)
            if given and given.keys() <= own.keys():
                message = f"the column {column!r} has no effect: that user's trigger overrides it"
                warn(f"{table.source}: {message}")
