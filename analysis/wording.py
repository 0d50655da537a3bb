"""Numbers and lists as they are written in sentences and tables."""

import math
import re
from collections.abc import Iterable, Sequence


def number(value: float, digits: int = 3) -> str:
    """`value` to about `digits` significant figures: 0.00172, 2.03e-06, 12,300."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if 10**digits - 0.5 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def rounded(value: float, digits: int = 4) -> float:
    """`value` to so many significant figures."""
    return float(f"{value:.{digits}g}")


def counted(count: float, noun: str, plural: str | None = None) -> str:
    """'1 fault', '1,200 faults'."""
    return f"{count:,.0f} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Sequence[str]) -> str:
    """'a', 'a and b', 'a, b and c'."""
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"


def some(items: Sequence[str], most: int = 4) -> str:
    """'a, b, c, d and 9 more'."""
    return listed([*items[:most], f"{len(items) - most:,} more"] if len(items) > most else items)


def quoted(names: Iterable[object], most: int = 4) -> str:
    """As `some`, with each name in quotation marks."""
    return some(list(map(repr, names)), most)


def percent(chance: float) -> str:
    """A probability, with the digits that it takes not to round it to 0 or to certainty."""
    rest = min(chance, 1 - chance)
    if rest < 1e-6:
        return "under 0.0001%" if chance < 0.5 else "over 99.9999%"
    return f"{100 * chance:.{max(-math.floor(math.log10(rest)) - 1, 0)}f}%"


def interval_name(level: float) -> str:
    """'90% interval', '97.5% interval'."""
    return f"{100 * level:g}% interval"


def printable(text: str) -> str:
    """`text` without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() or c == "\n" else " " for c in valid(text))


def valid(text: str) -> str:
    """`text` with the bytes of a file's name that are not UTF-8 spelt out, as in caf\\xe9.csv."""
    if text.isascii():
        return text
    return re.sub("[\ud800-\udfff]", lambda found: f"\\x{ord(found[0]) % 256:02x}", text)
