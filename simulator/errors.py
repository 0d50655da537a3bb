"""The error for bad input, and the warning for input that is usable but doubtful."""

import difflib
import inspect
import shlex
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

# Set in a terminal, to the flags that are not simply their keywords with hyphens.
FLAGS: ContextVar[Mapping[str, str] | None] = ContextVar("flags", default=None)

# NumPy's warnings about our own arithmetic tell a user nothing. Any other filter overrides this.
warnings.filterwarnings("ignore", category=RuntimeWarning, module=r"relgrow\.", append=True)


class InputError(ValueError):
    """Bad input. The message names the file, the key, row or option, and the value."""


class InputWarning(UserWarning):
    """Input that was accepted, but may not mean what its author thinks."""


def warn(doubt: str | Warning) -> None:
    """Issue an InputWarning, or that warning, at the line from which the user called relgrow."""
    frame, level, ours = inspect.currentframe(), 1, 1
    while frame is not None:
        if frame.f_globals.get("__name__", "").partition(".")[0] == "relgrow":
            ours = level
        frame, level = frame.f_back, level + 1
    warnings.warn(doubt, InputWarning, stacklevel=ours + 1)


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Put the file's name before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def option(keyword: str, value: object = ...) -> str:
    """An option as the user would type it: kind='gaps' in Python, --kind gaps in a terminal."""
    flags = FLAGS.get()
    if flags is None:
        return keyword if value is ... else f"{keyword}={value!r}"
    flag = flags.get(keyword, f"--{keyword.replace('_', '-')}")
    typed = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
    return flag if value is ... or value is True else f"{flag} {shlex.quote(typed)}"


def one_of(keyword: str, value: str, known: Iterable[str]) -> str:
    """`value`, if it is among the `known` values of that option."""
    names = list(known)
    if value not in names:
        raise InputError(f"{option(keyword, value)}: is not known; {suggest(str(value), names)}")
    return value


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
