"""The values of a scenario's keys, in words."""

from collections.abc import Mapping
from datetime import datetime


def shown(value: object) -> str:
    """A key's value as a user would write it."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {shown(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(shown, value))}]"
    if hasattr(value, "columns"):
        return shown(value.to_dict("list"))  # type: ignore[attr-defined]
    if isinstance(value, datetime):
        return str(value).removesuffix(" 00:00:00")
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
