"""Standard output and error, on consoles that lack some characters and on pipes and full disks."""

import codecs
import io
import os
import sys
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import Any, TextIO

from relgrow.simulator.errors import InputError

CLOSED_PIPE = 141
_PLAINER = {
    "Σ": "sum",
    "∞": "inf",
    "≤": "<=",
    "≥": ">=",
    "→": "->",
    "×": "x",
    "…": "...",
    "±": "+-",
}
_PLAINER |= dict.fromkeys("−–—", "-") | dict.fromkeys("“”", '"') | dict.fromkeys("‘’", "'")
_PLAINER |= {"β": "beta", "λ": "lambda", "ε": "epsilon", "σ": "sigma", "÷": "/"}


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    """In place of a character that the console lacks: its name, its bare letter, or its code."""
    assert isinstance(error, UnicodeEncodeError)
    sign = error.object[error.start]
    bare = unicodedata.normalize("NFKD", sign).encode("ascii", "ignore").decode()
    return _PLAINER.get(sign) or bare or ascii(sign).strip("'"), error.start + 1


codecs.register_error("relgrow", _spell_out)


class _Output:
    """Standard output, whose errors come to us before Typer or Rich can turn them into status 1."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> Any:
        # Typer tries an empty write to learn what a stream takes, and would hide its error.
        return self._attempt(self._stream.write, text) if text != "" else 0

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[..., Any], *arguments: str) -> Any:
        try:
            return action(*arguments)
        except OSError as error:
            # Python flushes once more as it exits, and would fail again.
            with suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if isinstance(error, BrokenPipeError):
                sys.exit(CLOSED_PIPE)
            raise InputError(f"cannot write the output: {error.strerror}") from None


@contextmanager
def guarded_output() -> Iterator[None]:
    """In this block any text can be printed, and output that cannot be delivered is an error."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="relgrow")
    output: Any = _Output(sys.stdout or io.StringIO())
    with redirect_stdout(output):
        try:
            yield
        finally:
            output.flush()
