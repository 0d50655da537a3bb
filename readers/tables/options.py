"""What a user can say about a table, where the file itself leaves doubt."""

from dataclasses import dataclass

from relgrow.simulator.errors import InputError

_DECIMALS = {"point": "point", ".": "point", "comma": "comma", ",": "comma"}
_ORDERS = {"dmy": "dmy", "day-first": "dmy", "mdy": "mdy", "month-first": "mdy", "ymd": "ymd"}


@dataclass(frozen=True)
class TableOptions:
    """How to read a table. Whatever is None is worked out from the file.

    `sheet` is a sheet's name, `encoding` any that Python knows, `decimal` "point" or "comma",
    and `date_order` "dmy", "mdy" or "ymd".
    """

    sheet: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None

    def __post_init__(self) -> None:
        for field, spellings in ("decimal", _DECIMALS), ("date_order", _ORDERS):
            value = getattr(self, field)
            if value is None:
                continue
            if str(value).lower() not in spellings:
                choices = " or ".join(dict.fromkeys(spellings.values()))
                raise InputError(f"--{field.replace('_', '-')} must be {choices}, not {value!r}")
            object.__setattr__(self, field, spellings[value.lower()])


DETECT = TableOptions()
