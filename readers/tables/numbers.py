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
_CURRENCY = r"(?:[A-Z]{0,2}\$|[€£¥₹₩₽]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|SEK|PLN|kr|zł)"
_MONEY = re.compile(rf"(?:^|(?<=^-)){_CURRENCY} ?| ?{_CURRENCY}$")
_DURATION = re.compile(
    r"(?:(\d{1,9})(?: ?d(?:ays?)?,? |\.(?=\d\d:\d\d:)))?"
    r"(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?"
)
_SPELT = re.compile(
    "".join(
        rf"(?:(\d{{1,9}}(?:\.\d+)?) ?(?:{unit}) ?)?"
        for unit in ("d|days?", "h|hrs?|hours?", "m|mins?|minutes?", "s|secs?|seconds?")
    )
)


class Stored(str):
    """A number that a workbook holds as a number, so that its decimal mark is beyond doubt."""

    __slots__ = ()


class Duration(Stored):
    """A length of time, in seconds."""


def parse_duration(cell: str, *, short_in: float = 60) -> float:
    """The seconds in `1:30:00` or `2d 3h`, or NaN. `1:30` counts in `short_in`s."""
    if isinstance(cell, Duration):
        return float(cell)
    if re.fullmatch(r"P(?:\d+D|(?:\d+D)?T[\d.HMS]+)", cell):
        cell = cell[1:].replace("T", "").replace("M", "min").lower()
    # Alone, m may be metres or months.
    if (
        cell[-1:].isalpha()
        and not re.fullmatch(r"[\d. ]+m", cell)
        and (x := _SPELT.fullmatch(cell))
    ):
        units = (86_400, 3600, 60, 1)
        return sum(float(n or 0) * unit for n, unit in zip(x.groups(), units, strict=True))
    if not (found := _DURATION.fullmatch(cell)):
        return math.nan
    days, first, second, third = (float((x or "0").replace(",", ".")) for x in found.groups())
    scale = 60 if found[4] or found[1] else short_in
    return 86_400 * days + scale * (60 * first + second) + third


def is_duration(cell: str) -> bool:
    """Whether `cell` is a length of time, or a time of day, which looks the same."""
    return not math.isnan(parse_duration(cell))


def currency(cell: str) -> str | None:
    """The sign or code of money before or after a number."""
    found = _MONEY.search(cell)
    return found[0].strip() if found else None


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
        cell = _MONEY.sub("", cell, count=1) if len(cell) < 40 else ""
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
            if sign := currency(cell):
                # A price has no third decimal, unless it is in a money that always has a point.
                return ("point" if point > comma or sign in "$£" else "comma"), None
            doubtful = cell
    return None, doubtful
