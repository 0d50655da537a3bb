"""Decoding a text file, however it was saved."""

import codecs
import re
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from relgrow.readers.inputs import note_input
from relgrow.readers.questions import Doubt
from relgrow.simulator.errors import InputError

MOST_BYTES = 600 * 2**20

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Where the zero bytes fall in plain Latin text that has no byte-order mark.
_ZEROS = (
    (rb"[^\0]\0\0\0[^\0]\0\0\0", "utf-32-le"),
    (rb"\0\0\0[^\0]\0\0\0[^\0]", "utf-32-be"),
    (rb"[^\0]\0[^\0]\0", "utf-16-le"),
    (rb"\0[^\0]\0[^\0]", "utf-16-be"),
)
_CONTROLS = re.compile("[\x00-\x08\x0e-\x19\x1c-\x1f]")
_UNDECODED = re.compile("[\udc80-\udcff]")
_ALLOWED: ContextVar[frozenset[Path] | None] = ContextVar("allowed", default=None)


@contextmanager
def only_files(*paths: str | Path) -> Iterator[None]:
    """A block in which relgrow reads no other file, whatever a stranger's scenario may name.

    Args:
        paths: The files that may be read. A block within another may only narrow them.

    >>> import relgrow
    >>> keys = relgrow.load_scenario("minimal").to_dict() | {"trigger_table": "private.csv"}
    >>> with relgrow.only_files():
    ...     relgrow.load_scenario(keys)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    relgrow.simulator.errors.InputError: ...private.csv: may not be read...
    """
    given, outer = frozenset(Path(path).absolute() for path in paths), _ALLOWED.get()
    before = _ALLOWED.set(given if outer is None else given & outer)
    try:
        yield
    finally:
        _ALLOWED.reset(before)


def read_bytes(path: str | Path) -> bytes:
    """The contents of the file at `path`, or an InputError that says why there are none."""
    # By its name alone, so that the refusal does not tell whether there is such a file.
    if (allowed := _ALLOWED.get()) is not None and Path(path).absolute() not in allowed:
        raise InputError(f"{path}: may not be read, because it is not one of the files given")
    try:
        with Path(path).open("rb") as file:
            too_large = Path(path).stat().st_size > MOST_BYTES
            data = b"" if too_large else file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except IsADirectoryError:
        raise InputError(f"{path}: is a folder, not a file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be opened ({error})") from None
    if too_large or len(data) > MOST_BYTES:
        raise InputError(f"{path}: is larger than the limit of {MOST_BYTES // 2**20} MiB")
    note_input(Path(path))
    return data


def read_text(path: str | Path, encoding: str | None = None) -> str:
    """The text of the file at `path`, with plain line ends and composed accents.

    Without `encoding`, UTF-8, UTF-16 and UTF-32 are recognised. Anything else is taken as
    Windows-1252, with an InputWarning.
    """
    return decode(read_bytes(path), str(path), encoding)


def decode(data: bytes, source: str, encoding: str | None = None, *, option: str = "") -> str:
    """`data` as text. `option` is the flag, if any, with which the user can name an encoding."""
    encoding = encoding or _marked(data)
    guessed_at = None
    if encoding is None:
        text, guessed_at = _utf8_or_western(data)
    else:
        try:
            text = data.decode(encoding)
        except LookupError:
            raise InputError(
                f"there is no text encoding {encoding!r}; try utf-8, cp1252 or cp1251"
            ) from None
        except ValueError as error:
            raise InputError(f"{source}: is not valid {encoding} text ({error})") from None
    if len(_CONTROLS.findall(text[:4000])) > 3 + len(text[:4000]) // 20:
        raise InputError(f"{source}: is not a text file")
    if guessed_at is not None:
        remedy = "save it as UTF-8" + (f" or give {option}" if option else "")
        problem = "is not UTF-8, so the encoding Windows-1252 was assumed"
        Doubt(f"{source}, line {guessed_at}: {problem}; if names look wrong, {remedy}").warn()
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\r\r\n", "\n")
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))


def _marked(data: bytes) -> str | None:
    """The wide encoding that `data` shows by its first bytes, if any."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    return next((name for zeros, name in _ZEROS if re.match(zeros, data)), None)


def _utf8_or_western(data: bytes) -> tuple[str, int | None]:
    """The text, and the line of the first byte that had to be taken as Windows-1252."""
    try:
        return data.decode("utf-8"), None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    # Byte by byte, so that a file edited on two systems keeps the UTF-8 that it has.
    text = _UNDECODED.sub(
        lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"),
        data.decode("utf-8", "surrogateescape"),
    )
    return text, line
