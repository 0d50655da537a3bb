"""What a user can say about a table, where the file itself leaves doubt."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from relgrow.simulator.errors import InputError, option

_DECIMALS = {"point": "point", ".": "point", "comma": "comma", ",": "comma"}
_ORDERS = {"dmy": "dmy", "day-first": "dmy", "mdy": "mdy", "month-first": "mdy", "ymd": "ymd"}


@dataclass(frozen=True)
class TableOptions:
    """How to read a table. Whatever is None is worked out from the file.

    Args:
        sheet: The name of the sheet to read, in a workbook.
        encoding: The text's encoding: any that Python knows.
        decimal: The decimal mark, "point" or "comma".
        date_order: The order of day, month and year: "dmy", "mdy" or "ymd".
        table: Which table to read, counted from 1, in a file or sheet that has several.
        ignore: Columns that do not bear on the answer.
        skip_row: The numbers of rows that are not data.
        keep_row: The numbers of rows that are data, though they look like totals.

    >>> import relgrow
    >>> relgrow.TableOptions(decimal=",").decimal
    'comma'
    """

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    table: int | None = None
    ignore: str | Sequence[str] = ()
    skip_row: int | Sequence[int] = ()
    keep_row: int | Sequence[int] = ()

    def __post_init__(self) -> None:
        for field, spellings in ("decimal", _DECIMALS), ("date_order", _ORDERS):
            value = getattr(self, field)
            if value is None:
                continue
            if str(value).lower() not in spellings:
                choices = " or ".join(dict.fromkeys(spellings.values()))
                raise InputError(f"{option(field)} must be {choices}, not {value!r}")
            object.__setattr__(self, field, spellings[value.lower()])
        for field in "table", "skip_row", "keep_row":
            for value in several(getattr(self, field)):
                if not hasattr(value, "__index__"):
                    raise InputError(f"{option(field)} must be a whole number, not {value!r}")


def several(given: Any) -> list[Any]:
    """The values of an option that takes one, or a list."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [] if given is None else [given]


DETECT = TableOptions()
