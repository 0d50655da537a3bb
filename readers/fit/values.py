"""A failure log that is given in Python as a list, an array or a Series."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from relgrow.analysis.fit.log import FailureLog
from relgrow.readers.fit.options import LogOptions
from relgrow.readers.fit.reading import log_in
from relgrow.readers.tables import TableOptions, read_table
from relgrow.readers.tables.frames import frame_grid
from relgrow.simulator.errors import InputError, option

_FOR_VALUES = ("start", "end", "trim", "time_unit", "installed_base", "decimal", "date_order")


def read_values(kind: str, values: Any, options: TableOptions, said: LogOptions) -> FailureLog:
    """The log of these "gaps", "times" or "counts". Every value is data."""
    for name in (
        x for x, given in (vars(said) | vars(options)).items() if x not in _FOR_VALUES and given
    ):
        raise InputError(f"{option(name)} is for reading a table, so it cannot apply to {kind}")
    if np.asarray(values, dtype=object).ndim != 1:
        raise InputError(f"{kind} must be a flat list, an array or a Series")
    series = pd.Series(values, name=kind).rename_axis(None if kind != "counts" else _index(values))
    if series.index.name is None:
        series = series.reset_index(drop=True)
    table = read_table(frame_grid(series, f"the {kind}", all_data=True), options)
    read_as = "dates" if kind == "times" and table.profile(kind).content == "dates" else kind
    clock = table.columns[0] if len(table.columns) > 1 else None
    return log_in(table, options, replace(said, column=kind, kind=read_as, period_column=clock))


def _index(counts: Any) -> Any:
    """The name of the index that places these counts, or None if it only numbers them."""
    index = counts.index if isinstance(counts, pd.Series) else pd.RangeIndex(0)
    return index.name or (None if index.dtype.kind in "iu" else "period")
