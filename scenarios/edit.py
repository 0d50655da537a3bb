"""Setting a scenario's keys by path, such as users.beta.count."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Any

from relgrow.scenarios.inline import are_sections
from relgrow.simulator.errors import InputError, suggest

# The steps from the top of a scenario to a key: names in tables, and places in lists from 0.
Address = tuple[str | int, ...]


def addresses(data: Mapping[str, Any], path: str) -> list[Address]:
    """Where `path` leads. Faults and users go by name, or all at once as `*`."""
    section, _, rest = unicodedata.normalize("NFC", path).partition(".")
    if not rest:
        return [(section,)]
    if section == "uncertain":
        # The last step may be a parameter of a path's distribution.
        whole, _, parameter = rest.rpartition(".")
        own = data[section].get(whole) if isinstance(data.get(section), Mapping) else None
        if isinstance(own, Mapping) and parameter in own:
            return [(section, whole, parameter)]
    if section not in ("faults", "users"):
        return [(section, *(_steps(rest) if section == "fixing" else [rest]))]
    if not are_sections(data.get(section)):
        raise InputError(f"{path}: {section} must be a list of tables, each with a name")
    names = (unicodedata.normalize("NFC", entry["name"].strip()) for entry in data[section])
    places = {name: place for place, name in enumerate(names)}
    # A name may itself hold dots.
    starts = [rest[: dot.start()] for dot in re.finditer(r"\.", rest)]
    if not (fitting := [name for name in starts if name in places or name == "*"]):
        name = rest.partition(".")[0]
        if rest in places:
            raise InputError(f"{path}: needs a key after the name, as in {path}.count")
        raise InputError(f"{path}: unknown name {name!r}; {suggest(name, places)}")
    name = fitting[-1]
    chosen = [places[name]] if name in places else range(len(data[section]))
    return [(section, place, *_steps(rest[len(name) + 1 :])) for place in chosen]


def _steps(path: str) -> Address:
    """Within a section. A list's entries count from 1, and a table's own keys may hold dots."""
    key, _, rest = path.partition(".")
    steps: Address = (key,)
    if indexed := re.fullmatch(r"(\w+)((?:\[\d{1,9}\])+)", key):
        steps = (indexed[1], *(int(place) - 1 for place in re.findall(r"\d+", indexed[2])))
    if not rest:
        return steps
    return (*steps, *_steps(rest)) if steps[0] in ("changes", "delay") else (*steps, rest)


def path_of(data: Mapping[str, Any], address: Address) -> str:
    """The inverse of `addresses`."""
    if address[0] in ("faults", "users"):
        address = (address[0], data[str(address[0])][address[1]]["name"], *address[2:])
    return "".join(f"[{x + 1}]" if isinstance(x, int) else f".{x}" for x in address)[1:]


def put(data: dict[str, Any], address: Address, value: object, path: str) -> dict[str, Any]:
    """A copy of `data` with `value` at `address`. What is not on the way there is shared."""

    def into(holder: Any, depth: int) -> Any:
        if depth == len(address):
            return value
        step, key = address[depth], address[depth - 1]
        if isinstance(step, int):
            if not isinstance(holder, list) or not 0 <= step < len(holder):
                count = len(holder) if isinstance(holder, list) else 0
                raise InputError(f"{path}: {key} has no entry {step + 1}; it lists {count:,}")
            return [*holder[:step], into(holder[step], depth + 1), *holder[step + 1 :]]
        if not isinstance(holder, dict):
            # One value for all becomes a table, in which the others keep it.
            if not _are_names(names := _table_names(data, address[:depth])):
                raise InputError(f"{path}: {key} = {holder!r:.70} has no keys inside it")
            holder = dict.fromkeys(names, holder)
        return {**holder, step: into(holder.get(step, {}), depth + 1)}

    changed: dict[str, Any] = into(data, 0)
    return changed


def _table_names(data: Mapping[str, Any], address: Address) -> Any:
    """The keys of the table that may stand at `address` for a single value."""
    if address[-1] == "report" and are_sections(data.get("faults")):
        return [fault["name"] for fault in data["faults"]]
    if address[-1] == "fix" and address[0] == "faults":
        return data["faults"][address[1]].get("products", data.get("products"))
    return data.get("products") if address == ("fixing", "fixers") else None


def _are_names(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(x, str) for x in value)
