"""Choosing a log's rows: `status=fixed`, `severity=high|critical`, `status!=*duplicate*`."""

import re
import warnings
from collections.abc import Sequence

import numpy as np

from relgrow.scenarios.tables import Table
from relgrow.simulator.arrays import Bools
from relgrow.simulator.errors import InputError, InputWarning, suggest


def matching(table: Table, conditions: Sequence[str]) -> Bools:
    """The rows that meet every condition. Two `=` on one column are alternatives."""
    wanted: dict[tuple[str, bool], list[str]] = {}
    for condition in conditions:
        parts = re.fullmatch(r"(.+?)(!=|==?)(.*)", condition, re.S)
        if parts is None:
            raise InputError(f"--where must be COLUMN=VALUE or COLUMN!=VALUE, not {condition!r}")
        values = wanted.setdefault((table.require(parts[1].strip()), parts[2] == "!="), [])
        values += [value.strip() for value in parts[3].split("|")]
    keep = np.ones(len(table), dtype=bool)
    for (column, negated), values in wanted.items():
        cells = table.text(column)
        present, hit = list(dict.fromkeys(cells)), set()
        for value in values:
            pattern = re.compile(".*".join(map(re.escape, value.split("*"))), re.I | re.S)
            found = set(filter(pattern.fullmatch, present))
            if not found and (value or not negated):
                message = (
                    f"{table.source}: no row has {value!r} in {column!r}; {suggest(value, present)}"
                )
                if not negated:
                    raise InputError(message)
                warnings.warn(message, InputWarning, stacklevel=3)
            hit |= found
        keep &= np.array([(cell in hit) != negated for cell in cells])
    if not keep.any():
        raise InputError(f"{table.source}: no row meets --where {' and '.join(conditions)}")
    return keep
