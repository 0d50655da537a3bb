"""The error for bad input, and the warning for input that is usable but doubtful."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the file, the key or row, and the value."""


class InputWarning(UserWarning):
    """Input that was accepted, but may not mean what its author thinks."""


def suggest(name: str, known: Iterable[str]) -> str:
    """The end of an error message: the known name nearest to `name`, or else the choices."""
    names = list(known)
    by_case = {other.casefold(): other for other in names}
    near = difflib.get_close_matches(name.casefold(), by_case, n=1)
    if near:
        return f"did you mean {by_case[near[0]]!r}?"
    if not names:
        return "there are none to choose from"
    more = f" and {len(names) - 12:,} more" if len(names) > 12 else ""
    return f"choose from {', '.join(map(repr, names[:12]))}{more}"
