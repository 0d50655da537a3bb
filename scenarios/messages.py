"""Pydantic's findings as one sentence that names the key and the value."""

import json
import re
from collections.abc import Mapping
from datetime import date
from typing import Any

from pydantic import BaseModel, ValidationError

from relgrow.scenarios.plain import entry_name
from relgrow.scenarios.schema import NUMBER_PATH, SECTIONS, ScenarioKeys, is_time
from relgrow.scenarios.values import ONE, TABLE, BadEntry
from relgrow.simulator.errors import InputError, suggest

_PROBLEMS = {
    "list_type": "must be a list; start each fault with [[faults]] and each user with [[users]]",
    "model_type": "must be a table of keys",
    "string_type": "must be text, in quotes",
    "bool_type": "must be true or false, without quotes",
    "dict_type": "must be a table, such as {{ name = 0.5 }}",
    "float_type": "must be a number",
    "int_type": "must be a whole number",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than_equal": "is past the limit of {le:,}",
}


def shown(value: object) -> str:
    """A value much as TOML writes it, cut short if it is long."""
    if hasattr(value, "columns"):
        return "a DataFrame"
    if isinstance(value, float | date):
        return str(value)
    try:
        text = json.dumps(value, ensure_ascii=False, default=str)
    except (TypeError, ValueError, RecursionError):
        text = "…"
    return text if len(text) <= 70 else f"{text[:69]}…"


def checked_keys(data: Mapping[str, Any]) -> ScenarioKeys:
    try:
        return ScenarioKeys.model_validate(data)
    except ValidationError as error:
        raise InputError(explain(error, data)) from None


def explain(
    error: ValidationError, data: Mapping[str, Any], within: tuple[int | str, ...] = ()
) -> str:
    """The first problem with the part of `data` that lies `within` those keys.

    A misspelt key comes before the missing key that it causes.
    """
    first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    path, section = _path((*within, *first["loc"]), data)
    context = first.get("ctx", {})
    value, cause = first["input"], context.get("error")
    if first["type"] == "missing":
        return f"{path} is missing"
    if first["type"] == "extra_forbidden":
        return f"{path} = {shown(value)}: unknown key; {_advice(str(first['loc'][-1]), section)}"
    if isinstance(cause, BadEntry):
        path, value, problem = f"{path}.{cause.key}", cause.value, str(cause)
    elif first["type"] == "list_type" and path not in SECTIONS:
        problem = "must be a list"
    elif first["type"] in _PROBLEMS:
        problem = _PROBLEMS[first["type"]].format(**context)
    else:
        problem = str(cause or first["msg"].replace("Input should", "must"))
    return _with_hint(path, value, problem)


def _with_hint(path: str, value: object, problem: str) -> str:
    """What the user may have meant by a bad value."""
    wants_number = re.match("must be a [a-z ]*(number|probability|time)|must be a list$", problem)
    # Where a table by name is allowed, a distribution fails only at its first key.
    if wants_number and isinstance(value, str) and path.endswith(".distribution"):
        path, value = path.removesuffix(".distribution"), {"distribution": value}
    is_law = isinstance(value, Mapping) and "distribution" in value
    if wants_number and is_law and NUMBER_PATH.match(path):
        return (
            f"{path}: takes no distribution here; if its value is not known, give the "
            f'distribution under [uncertain], as "{path}" = {{ distribution = … }}'
        )
    if wants_number and isinstance(value, str) and problem != "must be a list":
        problem += ", or a date such as 2026-01-31" * is_time(path) + ", without quotes"
    elif wants_number and isinstance(value, date) and not is_time(path):
        problem += ", not a date"
    elif re.fullmatch(r"faults\..*\.count", path) and shown(value) == "0":
        problem += "; to leave these faults out, give them size = 0"
    return f"{path} = {shown(value)}: {problem}"


def _advice(key: str, section: type[BaseModel]) -> str:
    top = [*ScenarioKeys.model_fields, "trigger_table"]
    if key in ("replications", "seed", "engine", "workers", "scheduler"):
        return f"it is an option of the command, --{key}"
    if section is not ScenarioKeys and key in top:
        return "it belongs at the top of the file, before the first [section]"
    places = {"faults": "[[faults]]", "users": "[[users]]", "fixing": "[fixing]"}
    if homes := [where for name, where in places.items() if key in SECTIONS[name].model_fields]:
        return f"it belongs in {' or '.join(homes)}"
    return suggest(key, top if section is ScenarioKeys else section.model_fields)


def _path(location: tuple[int | str, ...], data: Any) -> tuple[str, type[BaseModel]]:
    """A path such as users.web.report, and the section that its last key is in."""
    path = ""
    section: type[BaseModel] = ScenarioKeys
    location = tuple(step for step in location if step not in (ONE, TABLE, "[key]"))
    for depth, step in enumerate(location, start=1):
        if isinstance(step, int) and isinstance(data, list | tuple):
            data = data[step]
            path += entry_name(data, step)
            continue
        path += f".{step}" if path else str(step)
        if depth < len(location):
            section = SECTIONS.get(str(step), section)
            data = data.get(step) if isinstance(data, Mapping) else None
    return path, section
