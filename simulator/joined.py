"""Several blocks of histories as one."""

from collections.abc import Iterable
from dataclasses import fields, replace
from typing import Any

import numpy as np

from relgrow.simulator.history import Histories


def joined(blocks: Iterable[Histories]) -> Histories:
    """The blocks, which must have the same faults, end to end."""
    parts, first = [], 0
    for histories in blocks:
        listed: dict[str, Any] = {"work": histories.work, "regressions": histories.regressions}
        shifted = {key: replace(x, history=x.history + first) for key, x in listed.items() if x}
        parts.append(replace(histories, **shifted))
        first += len(histories)
    whole: Histories = _end_to_end(parts)
    return whole


def _end_to_end(given: list[Any]) -> Any:
    """Arrays, or data classes of them. A draw may lack regressions that others have."""
    parts = [part for part in given if part is not None]
    if not parts or isinstance(parts[0], tuple):
        return given[0]
    if isinstance(parts[0], np.ndarray):
        return np.concatenate(parts)
    names = [field.name for field in fields(parts[0])]
    return type(parts[0])(
        **{name: _end_to_end([getattr(p, name) for p in parts]) for name in names}
    )
