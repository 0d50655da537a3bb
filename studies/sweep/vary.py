"""The keys that a sweep varies, and their values."""

import math
import re
import tomllib
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from relgrow.analysis.sweep.plots import shown
from relgrow.scenarios.limits import within
from relgrow.simulator.errors import InputError

MOST_POINTS = 2000
EXAMPLE = "such as users.beta.count=10,100,1000"


def parse_vary(options: Sequence[str]) -> dict[str, list[Any]]:
    """Options of the form KEY=V1,V2,… Values are as in TOML, but words need no quotes."""
    vary: dict[str, list[Any]] = {}
    for option in options:
        key, equals, text = (part.strip() for part in option.partition("="))
        if not (key and equals and text):
            raise InputError(f"--vary {option}: must be a key and its values, {EXAMPLE}")
        if key in vary:
            raise InputError(f"--vary {key}: is given twice; list all its values in one")
        try:
            vary[key] = _values(text)
        except ValueError as error:
            raise InputError(f"--vary {option}: {error}") from None
    return vary


def _values(text: str) -> list[Any]:
    with suppress(ValueError, RecursionError):
        return list(tomllib.loads(f"values = [{text}]")["values"])
    if re.search(r"[{\[]", text):
        raise ValueError("write tables and lists as in TOML, with words in quotes")
    return [_value(word.strip()) for word in text.removesuffix(",").split(",")]


def _value(word: str) -> Any:
    if not word:
        raise ValueError("a value is empty")
    if re.fullmatch(r"0\d+", word):
        raise ValueError("commas separate the values; write 1000 and 0.05, not 1,000 and 0,05")
    for kind in int, float:
        with suppress(ValueError):
            return kind(word)
    return {"true": True, "false": False, "none": None}.get(word.lower(), word.strip("\"'"))


def checked_vary(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    """Each key's values as a list of Python's own types."""
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(f"vary: give at least one key and its values, {EXAMPLE}")
    lists = {}
    for key, given in vary.items():
        if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
            raise InputError(f"vary {key} = {given!r}: must be a list of values")
        values = [value.tolist() if hasattr(value, "tolist") else value for value in given]
        if not values:
            raise InputError(f"vary {key}: has no values")
        lists[key] = values
    within(math.prod(map(len, lists.values())), MOST_POINTS, "vary: the combinations of values")
    for key, values in lists.items():
        for index, value in enumerate(values):
            if value in values[:index]:
                raise InputError(f"vary {key}: the value {shown(value)} is given twice")
    return lists
