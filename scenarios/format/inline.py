"""Replacing the names of table files in a scenario by their contents, so that it stands alone."""

import warnings
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relgrow.scenarios.messages import shown
from relgrow.simulator.errors import InputError, InputWarning, suggest

if TYPE_CHECKING:
    from relgrow.scenarios.tables import Table


def inline_tables(data: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """`data` without references to files, which are looked for in `folder`."""
    data = dict(data)
    source = data.pop("trigger_table", None)
    users = data.get("users")
    if not are_sections(users):
        return data
    data["users"] = [dict(user) for user in data["users"]]
    for user in data["users"]:
        if isinstance(user.get("growth"), str | Mapping):
            key = f"users.{user['name']}.growth"
            table = _read(user["growth"], key, folder, ("time", "count"))
            columns = (table.numbers(table.require(name)).tolist() for name in ("time", "count"))
            user["growth"] = [list(row) for row in zip(*columns, strict=True)]
    if source is not None and (not data.get("faults") or are_sections(data["faults"])):
        names = tuple(user["name"] for user in data["users"])
        _add_triggers(data, _read(source, "trigger_table", folder, names))
    return data


def are_sections(value: object) -> bool:
    """Whether this is a list of named sections. If not, the schema will say what is wrong."""
    return (
        isinstance(value, list | tuple)
        and len(value) > 0
        and all(isinstance(each, Mapping) and isinstance(each.get("name"), str) for each in value)
    )


def _read(source: object, key: str, folder: Path, expect: tuple[str, ...]) -> "Table":
    from relgrow.scenarios.tables import TableOptions, read_table

    given: dict[str, Any] = dict(source) if isinstance(source, Mapping) else {"file": source}
    known = ["file", *(field.name for field in fields(TableOptions))]
    for name, value in given.items():
        if name not in known:
            raise InputError(f"{key}.{name} = {shown(value)}: unknown key; {suggest(name, known)}")
    if "file" not in given or not all(isinstance(value, str) for value in given.values()):
        raise InputError(
            f'{key} = {shown(source)}: must be a file name, or like {{ file = "…", sheet = "…" }}'
        )
    path = folder / given.pop("file").replace("\\", "/")
    try:
        return read_table(path, TableOptions(**given), expect=expect)
    except InputError as error:
        message = str(error)
        if "--" in message:
            message += (
                f' (in a scenario, write that option as {key} = {{ file = "…", sheet = "…" }})'
            )
        raise InputError(f"{key} = {shown(source)}: {message}") from None


def _add_triggers(data: dict[str, Any], table: "Table") -> None:
    """The column `fault`, or else the first, names the faults. The others are the users' q."""
    users = {user["name"].strip(): user for user in data["users"]}
    loosely = {table.find(name): user for name, user in users.items()}
    naming = table.find("fault", "faults") or table.columns[0]
    if len(table.columns) < 2 or naming in loosely:
        raise InputError(
            f"trigger_table: {table.source}: the first column, or one called 'fault', must name "
            "the faults, and each other one hold a user's q"
        )
    faults = table.text(naming)
    declared = {fault["name"].strip() for fault in data.get("faults") or ()}
    seen = set()
    for row, name in enumerate(faults):
        if not name or name in seen:
            problem = f"the fault {name!r} is a duplicate" if name else "the fault has no name"
            raise InputError(f"trigger_table: {table.where(row)}: {problem}")
        if declared and name not in declared and name.rpartition("[")[0] not in declared:
            raise InputError(
                f"trigger_table: {table.where(row)}: unknown fault {name!r}; "
                f"{suggest(name, sorted(declared))}"
            )
        seen.add(name)
    if not declared:
        data["faults"] = [{"name": name} for name in faults]

    for column in (column for column in table.columns if column != naming):
        user = users.get(column) or loosely.get(column)
        if user is None and not table.has_numbers(column):
            warnings.warn(
                f"{table.source}: left out the column {column!r}, which is not a user and has "
                "no numbers",
                InputWarning,
                stacklevel=2,
            )
            continue
        if user is None:
            raise InputError(
                f"trigger_table: {table.source}: the column {column!r} is not a user; "
                f"{suggest(column, users)}"
            )
        given = {}
        for row, value in enumerate(table.numbers(column, empty=float("nan")).tolist()):
            if value < 0 or value > 1:
                raise InputError(
                    f"trigger_table: {table.where(row)}: {column} = {value!r}: "
                    "must be a probability from 0 to 1"
                )
            if value >= 0:
                given[faults[row]] = value
        if isinstance(user.get("trigger", {}), Mapping):
            user["trigger"] = given | dict(user.get("trigger", {}))
