"""The several ways to write [uncertain], brought to one."""

from collections.abc import Mapping, Sized
from typing import Any

from relgrow.scenarios import limits
from relgrow.scenarios.messages import shown
from relgrow.simulator.errors import InputError


def usual_form(section: Mapping[str, Any]) -> dict[str, Any]:
    """[uncertain] by whole paths, with any `draws` as a list of values for each path."""
    given = _by_path({key: value for key, value in section.items() if key != "draws"})
    if (draws := section.get("draws")) is None:
        return given
    draws = _columns(draws) if isinstance(draws, list | tuple) else draws
    if not isinstance(draws, Mapping) or not draws:
        raise InputError(
            f"uncertain.draws = {shown(section['draws'])}: must be a file's name, or a list of "
            'values for each path, such as { "users.beta.report" = [0.2, 0.5] }'
        )
    columns = {k: x.to_numpy() if hasattr(x, "to_numpy") else x for k, x in _by_path(draws).items()}
    cells = sum(
        getattr(x, "size", None) or len(x) for x in columns.values() if isinstance(x, Sized)
    )
    limits.within(cells, limits.DRAWN, "uncertain.draws: rows × columns")
    return given | {"draws": columns}


def _by_path(table: Mapping[str, Any], start: str = "") -> dict[str, Any]:
    """TOML makes nested tables of a path without quotes. This joins their keys again."""
    joined: dict[str, Any] = {}
    for key, value in table.items():
        nested = isinstance(value, Mapping) and value and "distribution" not in value
        quoted = not start and "." in str(key)
        inner = (
            _by_path(value, f"{start}{key}.") if nested and not quoted else {f"{start}{key}": value}
        )
        for path in inner.keys() & joined.keys():
            raise InputError(f"uncertain: {path} is given twice")
        joined |= inner
    return joined


def _columns(rows: Any) -> dict[str, list[Any]] | None:
    """From a table for each row, or from lists of which the first has the paths."""
    if rows and all(isinstance(row, Mapping) for row in rows):
        rows = list(map(_by_path, rows))
        paths = dict.fromkeys(path for row in rows for path in row)
        return {path: [row.get(path) for row in rows] for path in paths}
    if rows and all(isinstance(row, list | tuple) and len(row) == len(rows[0]) for row in rows):
        columns = {
            path: values for path, *values in zip(*rows, strict=True) if isinstance(path, str)
        }
        return columns if len(columns) == len(rows[0]) else None
    return None
