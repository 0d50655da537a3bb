"""Each group's demands, from a mapping or a small table."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from relgrow.analysis.wording import quoted
from relgrow.readers.calibrate.names import GROUP, NEVER_GROUP, USE
from relgrow.readers.questions import Doubt
from relgrow.readers.tables import TableOptions, TableSource
from relgrow.readers.tables.reader import second_table
from relgrow.readers.tables.words import BUG, Words
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError, option, suggest

Usage = float | Mapping[Any, float] | pd.Series | TableSource
_USAGE = Words(USE)


def read_usage(given: Usage, groups: Sequence[str], options: TableOptions) -> Floats:
    """The demands of each of `groups`. Names may differ in case where that leaves no doubt."""
    if isinstance(given, int | float | np.number):
        if len(groups) > 1:
            raise InputError(
                f"{option('usage')} is one number, but the groups are "
                f"{quoted(groups, 8)}; give the demands of each"
            )
        given = {groups[0]: given}
    named = given if isinstance(given, Mapping | pd.Series) else _from_table(given, groups, options)
    usage = {str(name).strip(): value for name, value in named.items()}
    loose = {name.casefold(): name for name in usage if name not in groups}
    keys = [name if name in usage else loose.get(name.casefold()) for name in groups]
    spare = [name for name in usage if name not in keys]
    if missing := [name for name, key in zip(groups, keys, strict=True) if key is None]:
        hint = f" (it has {quoted(spare)}, with no reports)" if spare else ""
        raise InputError(
            f"{option('usage')} has nothing for the group{'s' * (len(missing) > 1)} "
            f"{quoted(missing, 8)}{hint}; give the demands of every group"
        )
    for name in spare[:1]:
        message = f"{quoted(spare)} made no reports, and so cannot be estimated"
        Doubt(f"{option('usage')}: {message}; {suggest(name, groups)}").warn()
    return np.array([_demands(str(key), usage[str(key)]) for key in keys])


def _demands(name: str, value: Any) -> float:
    is_number = isinstance(value, int | float | np.number) and not isinstance(value, bool)
    if not (is_number and 0 < value < 1e18):
        raise InputError(
            f"{option('usage')}: {name!r} has {value}, but a group that made reports needs a "
            "number above 0 and under 1e18"
        )
    return float(value)


def _from_table(
    source: TableSource, groups: Sequence[str], options: TableOptions
) -> Mapping[str, float] | pd.Series:
    expected = ("group", "platform", *USE.split())
    with second_table(source, replace(options, sheet=None), expected) as table:
        columns = table.profiles
        wide = [x.name for x in columns if x.name.casefold() in map(str.casefold, groups)]
        if len(table) == 1 and all(x.is_numeric for x in columns):
            return {x.name: table.amounts(x.name)[0] for x in columns}
        if table.dated and len(wide) == len(groups):
            return {name: table.amounts(name, empty=0).sum() for name in wide}
        labels = [x for x in columns if x.content != "dates"] or columns
        names = next((x for x in labels for words in GROUP if words.any_in(x.name)), labels[0])
        numeric = [x.name for x in columns if x.is_numeric and x is not names]
        plain = [x for x in numeric if not NEVER_GROUP.any_in(x) and "%" not in table.text(x)[0]]
        called = [x.name for x in labels if _USAGE.any_in(x.name) and x is not names]
        exact = [name for name in called if name.casefold() == "usage"]
        amounts = exact or [x for x in called if x in plain] or plain or called or numeric
        if numeric and all(BUG.any_in(name) and not _USAGE.any_in(name) for name in numeric):
            amounts = [max(numeric, key=lambda name: np.nansum(table.profile(name).numbers))]
            table.warn(
                f"{amounts[0]!r} counts failures and not use, so a demand below "
                "is one failure, and the rates do not tell which group fails most"
            )
            table = table.with_column(amounts[0], table.text(amounts[0]), set(numeric) - {*amounts})
        if len(amounts) != 1:
            raise table.error(
                f"needs a column of groups and one of their demands, called "
                f"'usage', but has {quoted(table.columns, 8)}"
            )
        # A group may have a row for each date.
        rows = pd.DataFrame({x.name: x.cells for x in (names, *table.dated)})
        table.refuse(names.name, rows.duplicated().to_numpy(), "which came before")
        return pd.Series(table.amounts(amounts[0])).groupby(table.text(names.name)).sum()
