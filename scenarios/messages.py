"""Pydantic's findings as one sentence that names the key and the value."""

import json
from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel, ValidationError

from relgrow.scenarios.format.values import BadEntry
from relgrow.scenarios.schema import SECTIONS, ScenarioKeys
from relgrow.simulator.errors import suggest

_PROBLEMS = {
    "list_type": "must be a list; start each fault with [[faults]] and each user with [[users]]",
    "model_type": "must be a table of keys",
    "string_type": "must be text, in quotes",
    "bool_type": "must be true or false, without quotes",
}


def shown(value: object) -> str:
    """A value much as TOML writes it, cut short if it is long."""
    if isinstance(value, float):
        return repr(value)
    try:
        text = json.dumps(value, ensure_ascii=False, default=str)
    except (TypeError, ValueError, RecursionError):
        text = "…"
    return text if len(text) <= 70 else f"{text[:69]}…"


def explain(error: ValidationError, data: Mapping[str, Any]) -> str:
    """The first problem. A misspelt key comes before the missing key that it causes."""
    first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    path, section = _path(first["loc"], data)
    value, cause = first["input"], first.get("ctx", {}).get("error")
    if first["type"] == "missing":
        return f"{path} is missing"
    if first["type"] == "extra_forbidden":
        problem = f"unknown key; {_advice(str(first['loc'][-1]), section)}"
    elif isinstance(cause, BadEntry):
        path, value, problem = f"{path}.{cause.key}", cause.value, str(cause)
    elif first["type"] == "list_type" and path not in SECTIONS:
        problem = "must be a list"
    else:
        default = first["msg"].replace("Input should", "must")
        problem = str(cause) if cause else _PROBLEMS.get(first["type"], default)
    return f"{path} = {shown(value)}: {problem}"


def _advice(key: str, section: type[BaseModel]) -> str:
    top = [*ScenarioKeys.model_fields, "trigger_table"]
    if key in ("replications", "seed", "engine", "workers", "scheduler"):
        return f"it is an option of the command, --{key}"
    if section is not ScenarioKeys and key in top:
        return "it belongs at the top of the file, before the first [section]"
    return suggest(key, top if section is ScenarioKeys else section.model_fields)


def _path(location: tuple[int | str, ...], data: Any) -> tuple[str, type[BaseModel]]:
    """A path such as users.web.report, and the section that its last key is in."""
    path = ""
    section: type[BaseModel] = ScenarioKeys
    for depth, step in enumerate(location, start=1):
        if isinstance(step, int) and isinstance(data, list | tuple):
            data = data[step]
            name = data.get("name") if isinstance(data, Mapping) else None
            path += f".{name}" if isinstance(name, str) and name.strip() else f"[{step + 1}]"
            continue
        path += f".{step}" if path else str(step)
        if depth < len(location):
            section = SECTIONS.get(str(step), section)
            data = data.get(step) if isinstance(data, Mapping) else None
    return path, section
