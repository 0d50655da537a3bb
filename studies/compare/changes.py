"""Values as users type them, and plans of the form "NAME: KEY=V, KEY=V"."""

import re
import tomllib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from pydantic_core import to_jsonable_python

from relgrow.analysis.compare.values import shown
from relgrow.scenarios.plain import plain
from relgrow.simulator.errors import InputError, option

EXAMPLE = 'such as "more fixers: fixing.fixers=3, fixing.order=severity"'
COMMAS = "write 1000 and 0.05, not 1,000 and 0,05"
_QUOTED = r'"(?:[^"\\]|\\.)*"'


def parse_key(text: str) -> tuple[str, str]:
    """What comes before and after the "=". A key in double quotes may hold any sign, as in TOML."""
    if quoted := re.fullmatch(rf"\s*({_QUOTED})\s*=(.*)", text, re.DOTALL):
        with suppress(ValueError):
            return tomllib.loads(f"key = {quoted[1]}")["key"], quoted[2].strip()
    key, _, value = text.partition("=")
    return key.strip(), value.strip()


def parse_values(text: str) -> list[Any]:
    """Values between commas. They are as in TOML, but words need no quotes."""
    with suppress(ValueError, RecursionError):
        return list(tomllib.loads(f"values = [{text}]")["values"])
    if re.search(r"[{\[]", text):
        raise ValueError("write tables and lists as in TOML, with words in quotes")
    return [_value(word.strip()) for word in text.removesuffix(",").split(",")]


def _value(word: str) -> Any:
    if not word:
        raise ValueError("a value is empty")
    if re.fullmatch(r"0\d+", word):
        raise ValueError(f"commas separate the values; {COMMAS}")
    for kind in int, float, lambda date: tomllib.loads(f"value = {date}")["value"]:
        with suppress(ValueError):
            return kind(word)
    return {"true": True, "false": False, "none": None}.get(word.lower(), word.strip("\"'"))


def parse_plans(entries: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Each plan's changes, by its name. A plan without a name is called by its changes."""
    plans: dict[str, dict[str, Any]] = {}
    for entry in entries:
        # The name ends at the first colon that a key follows, which is not one in a time or a text.
        named = re.fullmatch(
            rf"""([^{{\["]*?|[^=]*?):((?:\s*{_QUOTED}\s*|[^=:,"]+)=.*)""", entry, re.DOTALL
        )
        name, text = named.groups() if named else ("", entry)
        name = name.strip() or text.strip()
        try:
            if name in plans:
                raise ValueError(f"another plan is called {name!r} too")
            plans[name] = _changes(text)
        except ValueError as error:
            raise InputError(f"{option('plans', entry)}: {error}") from None
    return plans


def _changes(text: str) -> dict[str, Any]:
    changes: dict[str, Any] = {}
    for item in _items(text.strip().removesuffix(",")):
        key, value = parse_key(item)
        if changes and "=" not in item:
            raise ValueError(f"{key!r} has no key; commas separate the changes, so {COMMAS}")
        if not (key and value):
            raise ValueError(f"must be a name and its changes, {EXAMPLE}")
        if key in changes:
            raise ValueError(f"{key} is given twice")
        if re.fullmatch(r"""[^"'{\[].*=.*""", value):
            raise ValueError(f"{key}={value}: put a comma between the changes")
        (changes[key],) = parse_values(value)
    return changes


def _items(text: str) -> list[str]:
    """`text`, cut at the commas that are outside quotes, tables and lists."""
    items, depth = [""], 0
    for token in re.findall(rf"{_QUOTED}|(?<!\w)'[^']*'|.", text, re.DOTALL):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and depth <= 0:
            items.append("")
        else:
            items[-1] += token
    return items


def as_text(changes: Mapping[str, Any]) -> str:
    return ", ".join(f"{key} = {shown(value)}" for key, value in changes.items())


def _plain(value: Any) -> Any:
    return plain(value.to_dict("list") if hasattr(value, "columns") else value)


def as_json(changes: Mapping[str, Any]) -> dict[str, Any]:
    values = to_jsonable_python(changes, fallback=_plain)
    return {key: "none" if value is None else value for key, value in values.items()}
