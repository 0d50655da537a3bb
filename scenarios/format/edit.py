"""Setting a scenario's keys by path, such as users.beta.count."""

from collections.abc import Mapping
from typing import Any

from relgrow.scenarios.format.inline import are_sections
from relgrow.simulator.errors import InputError, suggest


def set_key(data: dict[str, Any], path: str, value: object) -> None:
    """Set the key at `path`. Faults and users go by name, or all at once as `*`."""
    section, _, rest = path.partition(".")
    if section not in ("faults", "users") or not rest:
        _set(data, path, value)
        return
    if not are_sections(data.get(section)):
        raise InputError(f"{path}: {section} must be a list of tables, each with a name")
    entries = {entry["name"]: entry for entry in data[section]}
    # A name may itself hold dots.
    fitting = [name for name in [*entries, "*"] if rest.startswith(f"{name}.")]
    if not fitting:
        name = rest.partition(".")[0]
        problem = "needs a key after the name" if rest in entries else f"unknown name {name!r}"
        raise InputError(f"{path}: {problem}; {suggest(name, entries)}")
    name = max(fitting, key=len)
    for entry in [entries[name]] if name in entries else entries.values():
        _set(
            entry,
            rest[len(name) + 1 :],
            value,
            faults=data["faults"] if are_sections(data.get("faults")) else None,
            products=data.get("products"),
        )


def _set(
    table: dict[str, Any],
    path: str,
    value: object,
    faults: list[Mapping[str, Any]] | None = None,
    products: list[str] | None = None,
) -> None:
    key, _, rest = path.partition(".")
    if not rest:
        table[key] = value
        return
    inner = table.get(key, {})
    if not isinstance(inner, dict):
        # One value for all becomes a table, in which the others keep it.
        names = {
            "report": [f["name"] for f in faults or ()],
            "fix": table.get("products", products),
        }
        if not _are_names(names.get(key)):
            raise InputError(f"{path}: {key} = {inner!r} has no keys inside it")
        inner = dict.fromkeys(names[key] or (), inner)
    table[key] = inner
    if key == "fixing":
        _set(inner, rest, value)
    else:
        inner[rest] = value


def _are_names(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(x, str) for x in value)
