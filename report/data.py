"""Results as strict JSON."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from relgrow.analysis.estimate import Estimate
from relgrow.analysis.wording import valid


def json_text(value: object) -> str:
    """Strict JSON: NaN and the infinities become null, and NumPy's types plain ones."""
    return json.dumps(plain(value), indent=2, allow_nan=False) + "\n"


def plain(value: object) -> Any:
    """`value` in the types that JSON has. A table becomes a list of its rows."""
    if type(value) is float:
        return value if math.isfinite(value) else None
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return valid(value) if isinstance(value, str) else value


def with_reasons(table: pd.DataFrame, reasons: Mapping[str, str]) -> list[dict[str, Any]]:
    """The table's rows. A null's reason is the first of `reasons` whose key is part of its name."""
    rows = []
    for record in plain(table):
        row = {}
        for key, value in record.items():
            row[key] = value
            if value is None:
                row[f"{key}_reason"] = next(why for part, why in reasons.items() if part in key)
        rows.append(row)
    return rows


def with_estimates(rows: list[dict[Any, Any]]) -> list[dict[Any, Any]]:
    """The rows, in which the columns `x`, `x_low` and `x_high` are one object."""
    for row in rows:
        for name in [key.removesuffix("_low") for key in row if key.endswith("_low")]:
            ends = row[name], row.pop(f"{name}_low"), row.pop(f"{name}_high")
            row[name] = asdict(Estimate(*ends))
    return rows
