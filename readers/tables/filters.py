"""Choosing a table's rows: `status=fixed`, `severity=high|critical`, `status!=*duplicate*`."""

import re
from collections.abc import Sequence
from copy import copy

import numpy as np

from relgrow.readers.tables.options import several
from relgrow.readers.tables.table import Table
from relgrow.simulator.arrays import Bools
from relgrow.simulator.errors import InputError, option, suggest


def rows_where(table: Table, where: str | Sequence[str]) -> tuple[Table, Bools]:
    """The table of the rows that meet every condition, and which rows those are."""
    conditions = several(where)
    keep, columns = matching(table, conditions, "where")
    kept = copy(table) if keep.all() else table.select(keep)
    kept.conditions, kept.filtered = tuple(conditions), frozenset(columns)
    if conditions:
        kept.note(f"Kept {len(kept):,} of {len(keep):,} rows: {' and '.join(conditions)}.")
    return kept, keep


def matching(table: Table, conditions: Sequence[str], keyword: str) -> tuple[Bools, list[str]]:
    """The rows that meet that option's conditions, and the columns that these name.

    Two `=` on one column are alternatives. Of a list of values, any may match.
    """
    wanted: dict[tuple[str, bool], list[str]] = {}
    for condition in conditions:
        parts = re.fullmatch(r"(.+?)(!=|==?)(.*)", str(condition), re.S)
        if parts is None:
            raise InputError(f"{option(keyword, condition)}: must be COLUMN=VALUE or COLUMN!=VALUE")
        name = parts[1].strip()
        column = name if name in table.columns else table.family(name)[0]
        wanted.setdefault((column, parts[2] == "!="), []).extend(
            map(str.strip, parts[3].split("|"))
        )
    keep = np.ones(len(table), dtype=bool)
    for (column, negated), values in wanted.items():
        rows = table.items(column)
        present, hit = list(dict.fromkeys(item for row in rows for item in row)), set()
        for value in values:
            pattern = re.compile(".*".join(map(re.escape, value.split("*"))), re.I | re.S)
            found = set(filter(pattern.fullmatch, present))
            if not found and (value or not negated):
                problem = f"no row has {value!r} in {column!r}; {suggest(value, present)}"
                if not negated:
                    raise table.error(problem)
                table.warn(problem)
            hit |= found
        keep &= np.array([hit.isdisjoint(row) == negated for row in rows])
    if not keep.any():
        raise table.error(f"no row meets {' and '.join(conditions)}")
    return keep, [column for column, _ in wanted]
