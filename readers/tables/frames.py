"""The cells of a DataFrame."""

from dataclasses import replace
from typing import Any

import pandas as pd

from relgrow.readers.tables.cells import Grid, as_text, check_size
from relgrow.readers.tables.records import NESTED, flattened
from relgrow.simulator.errors import InputError


def frame_grid(frame: object, source: str = "the DataFrame", *, all_data: bool = False) -> Grid:
    """The frame's cells. Its index is a column, unless it merely numbers the rows."""
    if not isinstance(frame, pd.DataFrame | pd.Series):
        raise InputError(f"expected a file's path or a DataFrame, not a {type(frame).__name__}")
    frame = pd.DataFrame(frame)
    check_size(source, len(frame), frame.size)
    numbered = frame.index.dtype.kind in "iu" and frame.index.name is None
    lines = list(frame.index if numbered and frame.index.is_unique else range(len(frame)))
    frame = frame.reset_index(drop=numbered or frame.index.name in frame, allow_duplicates=True)
    levels = (name if isinstance(name, tuple) else [name] for name in frame.columns)
    names = (" ".join(map(as_text, name)).strip() for name in levels)
    lists: set[str] = set()
    columns: list[tuple[str, list[str]]] = []
    for name, (_, column) in zip(names, frame.items(), strict=True):
        if column.dtype == object and any(isinstance(x, NESTED) for x in column):
            records = [{name: x} for x in column.where(column.notna(), "")]
            columns += flattened(records, source, lists).items()
        else:
            columns.append((name, _cells(column)))
    header = tuple(name for name, _ in columns)
    rows = list(zip(*(cells for _, cells in columns), strict=True))
    kept = [index for index, row in enumerate(rows) if all_data or any(row)]
    rows, lines = [rows[index] for index in kept], [lines[index] for index in kept]
    grid = Grid(source=source, rows=rows, lines=lines, header=header, all_data=all_data)
    return replace(grid, lists=frozenset(lists))


def _cells(column: "pd.Series[Any]") -> list[str]:
    if column.dtype == object:
        return [
            "" if missing else _as_text(x) for x, missing in zip(column, column.isna(), strict=True)
        ]
    # Each distinct value is written once. A missing one has the code -1.
    codes, values = pd.factorize(column)
    texts = [*map(_as_text, values.tolist()), ""]
    return [texts[code] for code in codes.tolist()]


def _as_text(value: object) -> str:
    return as_text(value.start_time if isinstance(value, pd.Period) else value)
