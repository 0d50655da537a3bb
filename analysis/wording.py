"""Numbers and lists as they are written in sentences and tables."""

import math
from collections.abc import Sequence


def number(value: float, digits: int = 3) -> str:
    """`value` to about `digits` significant figures: 0.00172, 2.03e-06, 12,300."""
    if math.isnan(value):
        return "–"
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if 10**digits - 0.5 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:.{digits}g}"


def counted(count: float, noun: str, plural: str | None = None) -> str:
    """'1 fault', '1,200 faults'."""
    return f"{count:,.0f} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Sequence[str]) -> str:
    """'a', 'a and b', 'a, b and c'."""
    return items[0] if len(items) == 1 else f"{', '.join(items[:-1])} and {items[-1]}"
