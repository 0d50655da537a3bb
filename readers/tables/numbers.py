"""Numbers as they are written, with a decimal point or comma and with grouped thousands."""

import math
import re
import unicodedata
from collections.abc import Iterable

_SPACES = " '’"


def _pattern(decimal: str, grouping: str) -> re.Pattern[str]:
    grouped = rf"[1-9]\d{{0,2}}(?:[{grouping}{_SPACES}]\d{{3}})+"
    lakhs = r"|[1-9]\d?(?:,\d\d)+,\d{3}" if grouping == "," else ""
    whole = rf"(?:{grouped}{lakhs}|\d+)"
    return re.compile(rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?%?")


_PATTERNS = {"point": _pattern(".", ","), "comma": _pattern(",", ".")}
_PLAIN = {
    "point": str.maketrans("", "", f",%{_SPACES}"),
    "comma": str.maketrans(",", ".", f".%{_SPACES}"),
}


class Stored(str):
    """A number that a workbook holds as a number, so that its decimal mark is beyond doubt."""

    __slots__ = ()


def parse_number(cell: str, decimal: str) -> float:
    """The value of `cell` with that decimal mark, or NaN if it is no number."""
    if isinstance(cell, Stored):
        return float(cell)
    if not cell.isascii():
        # Superscripts would become plain digits, and 10³ would be 103.
        if any(c.isdigit() and not c.isdecimal() for c in cell):
            return math.nan
        cell = unicodedata.normalize("NFKC", cell).replace("−", "-")
    if not _PATTERNS[decimal].fullmatch(cell):
        return math.nan
    value = float(cell.translate(_PLAIN[decimal]))
    return value / 100 if cell.endswith("%") else value


def is_number(cell: str) -> bool:
    """Whether `cell` is a number under either decimal mark."""
    return any(not math.isnan(parse_number(cell, decimal)) for decimal in _PATTERNS)


def decimal_evidence(cells: Iterable[str]) -> tuple[str | None, str | None]:
    """The decimal mark that the first telling cell shows, or else a cell that reads two ways."""
    doubtful = None
    for cell in cells:
        if isinstance(cell, Stored) or cell.isdigit():
            continue
        point, comma = parse_number(cell, "point"), parse_number(cell, "comma")
        if math.isnan(point) != math.isnan(comma):
            return ("comma" if math.isnan(point) else "point"), None
        if doubtful is None and not math.isnan(point) and point != comma:
            doubtful = cell
    return None, doubtful
