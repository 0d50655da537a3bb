"""The keys that a sweep varies, and their values."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from relgrow.analysis.compare.values import shown
from relgrow.scenarios.limits import within
from relgrow.scenarios.plain import plain
from relgrow.simulator.errors import InputError, option
from relgrow.studies.compare.changes import parse_key, parse_values

MOST_POINTS = 2000
EXAMPLE = "such as users.beta.count=10,100,1000"


def parse_vary(options: Sequence[str]) -> dict[str, list[Any]]:
    """Options of the form KEY=V1,V2,… Values are as in TOML, but words need no quotes."""
    vary: dict[str, list[Any]] = {}
    for entry in options:
        key, text = parse_key(entry)
        if not (key and text):
            raise InputError(f"--vary {entry}: must be a key and its values, {EXAMPLE}")
        if key in vary:
            raise InputError(f"--vary {key}: is given twice; list all its values in one")
        try:
            vary[key] = parse_values(text)
        except ValueError as error:
            raise InputError(f"--vary {entry}: {error}") from None
    return vary


def checked_vary(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    """Each key's values as a list of Python's own types."""
    if not isinstance(vary, Mapping) or not vary:
        raise InputError(f"{option('vary')}: give at least one key and its values, {EXAMPLE}")
    lists = {}
    for key, given in vary.items():
        if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
            raise InputError(f"{option('vary')} {key} = {given!r}: must be a list of values")
        values = [plain(value, key) for value in given]
        if not values:
            raise InputError(f"{option('vary')} {key}: has no values")
        lists[key] = values
    within(
        math.prod(map(len, lists.values())),
        MOST_POINTS,
        f"{option('vary')}: the combinations of values",
    )
    for key, values in lists.items():
        text, uses = Counter(map(shown, values)).most_common(1)[0]
        if uses > 1:
            raise InputError(f"{option('vary')} {key}: the value {text} is given twice")
    return lists
