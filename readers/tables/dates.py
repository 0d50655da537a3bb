"""Dates as trackers, spreadsheets and people write them."""

import re
import unicodedata
from datetime import datetime, timedelta
from typing import NamedTuple

# English, German, French, Spanish, Italian, Portuguese and Dutch, without their accents.
_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in range(3, len(name) + 1)
    if name[:length] != "jui"
}
_CLOCK = re.compile(
    r"(?:(?<=\d)t|\s|^)(?:at )?(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:z|utc|gmt)?\s*(?:([+-])(\d\d):?(\d\d)?)?(?:\s*[a-z]{3,4}\b)?"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\b")
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de)\b|[年月日년월일]")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
ORDERS = ("dmy", "mdy", "ymd")


class Written(NamedTuple):
    """A date's three numbers as written, the orders that they may be in, and its time of day."""

    fields: tuple[int, int, int]
    orders: tuple[str, ...]
    seconds: int = 0
    zoned: bool = False
    # The months and days that it names: a month, a week, a day, or neither with a time of day.
    span: tuple[int, int] = (0, 1)

    def read(self, order: str) -> datetime | None:
        """The moment, taking `order` if the spelling leaves a choice; None if there is none."""
        if len(self.orders) == 1:
            order = self.orders[0]
        elif order not in self.orders:
            return None
        year, month, day = (self.fields[order.index(part)] for part in "ymd")
        if year < 100:
            year += 1900 if year >= 69 else 2000
        try:
            return datetime(year, month, day) + timedelta(seconds=self.seconds)
        except (ValueError, OverflowError):
            return None


def split_date(cell: str) -> Written | None:
    """The parts of a written date, or None if `cell` is not one."""
    if not 6 <= len(cell) <= 60:
        return None
    text = cell.lower()
    if not text.isascii():
        text = "".join(
            c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)
        )
        text = unicodedata.normalize("NFC", text)
    seconds, zoned = 0, False
    if clock := _CLOCK.search(text):
        hour, minute, second, half, sign, zone_hours, zone_minutes = clock.groups()
        if int(hour) > (12 if half else 24) or int(minute) > 59 or int(second or 0) > 60:
            return None
        hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
        offset = 3600 * int(zone_hours or 0) + 60 * int(zone_minutes or 0)
        seconds = 3600 * hours + 60 * int(minute) + int(second or 0)
        seconds += offset if sign == "-" else -offset
        zoned = offset != 0
        text = f"{text[: clock.start()]} {text[clock.end() :]}"
    if period := _period(text):
        return period
    # `Jan-24,45` is a month and a count, not a day in 2045.
    if re.search(r",\s*(?!(?:19|20)\d\d\b)\d+\s*$", text):
        return None
    span = (0, 0) if clock else (0, 1)
    parts = re.findall(r"\d+|[a-z]+|[^\s,./-]", _FILLER.sub(" ", _WEEKDAY.sub("", text)))
    names = [part for part in parts if not part.isdecimal()]
    if len(names) == 1 and len(parts) == 2 and len(parts[1]) == 4:
        parts, span = ["1", *parts], (1, 0)
    if len(parts) != 3 or len(names) > 1 or (names and names[0] not in _MONTHS):
        return None
    orders: tuple[str, ...]
    if names:
        orders = ("mdy",) if parts[0] in names else ("ymd",) if len(parts[0]) == 4 else ("dmy",)
        if parts[2] in names:
            return None
    elif not re.search(r"\d([./-]) ?\d\d?\1 ?\d|[年년]", text):
        return None
    elif len(parts[0]) == 4:
        orders = ("ymd",)
    elif len(parts[2]) == 4:
        orders = ORDERS[:2]
    else:
        orders = ORDERS
    year = parts[orders[0].index("y")]
    if len(orders) < 3 and len(year) not in (2, 4):
        return None
    first, second, third = (_MONTHS.get(part) or int(part) for part in parts)
    return Written((first, second, third), orders, seconds, zoned, span)


def _period(text: str) -> Written | None:
    """The first day of `2024-06`, `06/2024`, `2024-W05` or `Q1 2024`."""
    found = re.fullmatch(r"(?P<y>\d{4})(?:[-/](?=\d\d)|[-/ ]?(?P<k>[wq]))(?P<n>\d\d?)", text)
    found = found or re.fullmatch(r"(?P<k>[wq])?(?P<n>\d\d?)(?(k)[-/ ]|[-/])(?P<y>\d{4})", text)
    if found is None:
        return None
    year, number = int(found["y"]), int(found["n"])
    if found["k"] == "w":
        try:
            monday = datetime.fromisocalendar(year, number, 1)
        except ValueError:
            return None
        return Written((monday.year, monday.month, monday.day), ("ymd",), span=(0, 7))
    months = 3 if found["k"] else 1
    return Written((year, (number - 1) * months + 1, 1), ("ymd",), span=(months, 0))


def month_named(label: str) -> int:
    """The number of the month that a label such as `Jan-24` names, or 0."""
    words = re.findall(r"[^\W\d_]+", label.lower())
    return _MONTHS.get(words[0], 0) if len(words) == 1 else 0


def is_date(cell: str) -> bool:
    """Whether `cell` is written as a date. Plain numbers are not."""
    written = split_date(cell)
    return written is not None and any(written.read(order) for order in ORDERS)


def numbered_date(value: float) -> tuple[datetime, str] | None:
    """The moment between about 1954 and 2119 that a number stands for, and the convention."""
    if 20_000 <= value < 80_000:
        moment = _SPREADSHEET_EPOCH + timedelta(seconds=round(value * 86_400))
        return moment, "a spreadsheet's day numbers"
    if 1954_00 < value < 2119_00 and value.is_integer() and 1 <= value % 100 <= 12:
        return datetime(int(value) // 100, int(value) % 100, 1), "YYYYMM"
    if 1954_00_00 < value < 2119_00_00 and value.is_integer():
        day = int(value)
        moment_or_none = Written((day // 10_000, day // 100 % 100, day % 100), ("ymd",)).read("ymd")
        return (moment_or_none, "YYYYMMDD") if moment_or_none else None
    for per_second, name in (1, "seconds"), (1000, "milliseconds"):
        if 1e8 <= value / per_second < 4.7e9:
            return datetime(1970, 1, 1) + timedelta(seconds=value // per_second), f"Unix {name}"
    return None
