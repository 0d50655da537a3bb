"""The contents of a result's files: spreadsheet-safe CSV, JSON and text."""

import re
import shutil
import tempfile
import weakref
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from relgrow.analysis.wording import valid
from relgrow.report.data import json_text, plain

if TYPE_CHECKING:
    from pydantic import TypeAdapter

ROWS_AT_ONCE = 20_000


class Spool:
    """The contents of a file that may be too large for memory."""

    def __init__(self, start: bytes = b"") -> None:
        self.file = tempfile.TemporaryFile()  # noqa: SIM115
        self.file.write(start)
        weakref.finalize(self, self.file.close)

    def __reduce__(self) -> tuple[type, tuple[bytes]]:
        self.file.seek(0)
        return Spool, (self.file.read(),)


Content = pd.DataFrame | Mapping[str, Any] | str | bytes | Spool


def csv_rows(table: pd.DataFrame, *, header: bool = True) -> str:
    """CSV in which text that a spreadsheet would run as a formula starts with an apostrophe."""
    # Whether dates show a time of day depends on the whole column.
    columns = [
        x.astype(str).where(x.notna()) if x.dtype.kind in "Mm" else x for _, x in table.items()
    ]
    parts = [_lines([[_field(name)] for name in table.columns])] if header else []
    for first in range(0, len(table), ROWS_AT_ONCE):
        parts.append(_lines([_fields(x.iloc[first : first + ROWS_AT_ONCE]) for x in columns]))
    return "".join(parts)


def _lines(columns: list[list[str]]) -> str:
    """A blank line would not be read as a row."""
    return "".join([(",".join(row) or '""') + "\r\n" for row in zip(*columns, strict=True)])


def _fields(column: "pd.Series[Any]") -> list[str]:
    if column.dtype == np.float64:
        text = _floats().dump_json(column.tolist()).decode()
        return text[1:-1].replace("NaN", "").replace("Infinity", "inf").split(",")
    values, known = column.tolist(), cache(_field)
    fields = [known(x) if type(x) is str else _field(x) for x in values]
    for place in np.flatnonzero(column.isna()).tolist():
        fields[place] = ""
    return fields


@cache
def _floats() -> "TypeAdapter[list[float]]":
    """It writes the same shortest digits as `repr`, ten times as fast."""
    from pydantic import TypeAdapter

    return TypeAdapter(list[float], config={"ser_json_inf_nan": "constants"})


def _field(value: object) -> str:
    if type(value) in (int, bool):
        return str(value)
    text = str(_as_text(value))
    return '"' + text.replace('"', '""') + '"' if re.search('[,"\r\n]', text) else text


def csv_bytes(table: pd.DataFrame) -> bytes:
    """A CSV file. Excel reads UTF-8 only after a byte-order mark, so it has one if it needs it."""
    text = valid(csv_rows(table))
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _as_text(value: Any) -> Any:
    formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if formula else value


def _json_bytes(value: object) -> bytes:
    """`json_text`, in a fifth of the time: the standard library indents in Python."""
    from pydantic_core import PydanticSerializationError, to_json

    with suppress(PydanticSerializationError):
        if (text := to_json(plain(value), indent=2)).isascii():
            return text + b"\n"
    return json_text(value).encode()


def write(path: Path, content: Content) -> None:
    if isinstance(content, pd.DataFrame):
        content = csv_bytes(content)
    elif isinstance(content, Mapping):
        content = _json_bytes(content)
    with path.open("wb") as file:
        if isinstance(content, Spool):
            content.file.seek(0)
            shutil.copyfileobj(content.file, file)
        else:
            file.write(valid(content).encode() if isinstance(content, str) else content)
