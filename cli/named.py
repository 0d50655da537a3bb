"""Flags whose values go by name, such as --weights web=0.7,batch=0.3."""

import re
from collections.abc import Iterable

from relgrow.simulator.errors import InputError

# A name may itself hold a comma; a number may not.
_ENTRY = re.compile(r"(.+?)=\s*([^,=]+?)\s*(?:,(?![\d.]+(?:,|$))|$)")


def by_name(flag: str, entries: Iterable[tuple[str, ...]], any_case: bool) -> dict[str, str]:
    """The values by their names, none of which may come twice."""
    found = {}
    for name, value in ((name.strip(), value) for name, value in entries):
        if (key := name.casefold() if any_case else name) in found:
            raise InputError(f"{flag}: {repr(name) if name else 'the one for all'} is given twice")
        found[key] = name, value
    return dict(found.values())


def numbers_by_name(flag: str, texts: Iterable[str], any_case: bool = False) -> dict[str, float]:
    """`A=1` and `B=2`, or `A=1,B=2`, as a dictionary."""
    entries = []
    for text in texts:
        found = list(_ENTRY.finditer(text))
        if not found or sum(len(each[0]) for each in found) != len(text):
            raise InputError(f"{flag} {text!r}: write it as NAME=NUMBER, such as A=0.7,B=0.3")
        entries += [each.groups() for each in found]
    named = by_name(flag, entries, any_case)
    return {name: number(f"{flag} {name}", text) for name, text in named.items()}


def number(key: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{key}: {text!r} is not a number such as 1500 or 2.5e-4") from None
