"""Dates as trackers, spreadsheets and people write them."""

import re
from datetime import datetime, timedelta
from typing import NamedTuple

from relgrow.readers.tables.words import plain

# English, German, French, Spanish, Italian, Portuguese, Dutch, Polish and Russian, without accents.
_MONTH_NAMES = (
    "january januar janvier enero gennaio janeiro januari styczen января",
    "february februar fevrier febrero febbraio fevereiro februari luty февраля",
    "march marz mrz mars marzo marco maart mrt marzec марта",
    "april avril abril aprile kwiecien апреля",
    "may mai mayo maggio maio mei maj мая маи",
    "june juni juin junio giugno junho czerwiec июня",
    "july juli juillet julio luglio julho lipiec июля",
    "august aout agosto augustus sierpien августа",
    "september septembre septiembre settembre setembro wrzesien сентября",
    "october oktober octobre octubre ottobre outubro pazdziernik октября",
    "november novembre noviembre novembro listopad ноября",
    "december dezember decembre diciembre dicembre dezembro grudzien декабря",
)
# Their other forms; and Czech, Turkish, Hungarian, Finnish, Romanian, Ukrainian, Greek, Indonesian
# and the Scandinavian languages. Cut short, as Pro or Sub, these are months only within a date.
_MORE_NAMES = (
    "январь stycznia leden ledna ocak tammikuuta ianuarie січень січня ιανουαριου",
    "февраль lutego unora subat helmikuuta februarie лютий лютого φεβρουαριου",
    "marca marts maret brezen brezna mart marcius maaliskuuta martie березень березня μαρτιου",
    "апрель kwietnia duben dubna nisan aprilis huhtikuuta aprilie квітень квітня απριλιου",
    "maja kveten kvetna mayıs mayis majus toukokuuta травень травня μαιου",
    "июнь czerwca cvn cerven cervna haziran junius kesakuuta iunie червень червня ιουνιου",
    "июль lipca cvc cervenec cervence temmuz julius heinakuuta iulie липень липня ιουλιου",
    "sierpnia augusti agustus agt srpen srpna agustos augusztus elokuuta серпень серпня αυγουστου",
    "сентябрь wrzesnia zari eylul szeptember syyskuuta septembrie вересень вересня σεπτεμβριου",
    "октябрь pazdziernika rijen rijna ekim lokakuuta octombrie жовтень жовтня οκτωβριου",
    "ноябрь listopada listopadu kasım kasim marraskuuta noiembrie листопада νοεμβριου",
    "декабрь grudnia desember prosinec prosince aralık aralik joulukuuta decembrie грудень грудня "
    "δεκεμβριου",
)


def _beginnings(months: tuple[str, ...]) -> dict[str, int]:
    """The month of each name's first three or more letters. The earlier month wins."""
    return {
        plain(name)[:length]: month
        for month, names in reversed(list(enumerate(months, 1)))
        for name in names.split()
        for length in range(3, len(name) + 1)
        if name[:length] not in ("jui", "cer", "cerv", "ιου")
    }


_FAMILIAR = _beginnings(_MONTH_NAMES)
_MONTHS = _beginnings(_MORE_NAMES) | _FAMILIAR
_CHINESE = {
    number: names[:3]
    for number, names in zip([*"一二三四五六七八九十", "十一", "十二"], _MONTH_NAMES, strict=True)
}
_MORNING, _AFTERNOON = "上午|午前|오전|π\\.?μ\\.?", "下午|午後|오후|μ\\.?μ\\.?"
_CLOCK = re.compile(
    r"(?:(?<=\d)t|(?<=/\d{4}):|\s|^)(?:(?:at|um|om|a|@) )?"
    r"(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s*(?:([ap])\.?m\.?)?"
    r"\s*(?:z|utc|gmt)?\s*(?:([+-])(\d\d?):?(\d\d)?)?(?:\s*[a-z]{3,4}\b)?"
)
# As Oracle, Finland and Denmark write it. After 2024-01-31, 9.30 is more likely an amount.
_DOTTED_CLOCK = re.compile(r"(\d\d?[./-]\w+[./-]\d+) (?:klo? )?(\d\d?\.\d\d[.\d]*(?: ?[ap]m)?)")
_LATE_OFFSET = re.compile(r" ([+-])(\d\d):?(\d\d)\s*$")
# A zone's name, or a weekday, in brackets.
_REMARK = re.compile(r" ?[(\[][^\d()\[\]]+[)\]]")
_WEEKDAY_NAMES = (
    "monday tuesday wednesday thursday friday saturday sunday montag dienstag mittwoch donnerstag "
    "freitag samstag sonnabend sonntag lundi mardi mercredi jeudi vendredi samedi dimanche lunes "
    "martes miercoles jueves viernes sabado domingo lunedi martedi mercoledi giovedi venerdi "
    "sabato domenica segunda terca quarta quinta sexta maandag dinsdag woensdag donderdag vrijdag "
    "zaterdag zondag"
)
_WEEKDAYS = {name[:length] for name in _WEEKDAY_NAMES.split() for length in range(2, 11)}
_FILLER = re.compile(r"(?<=\d)(?:st|nd|rd|th|er)\b|\b(?:of|de|feira|г|р)\b|[年月日년월일]")
_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
ORDERS = ("dmy", "mdy", "ymd")


class Written(NamedTuple):
    """A date's three numbers as written, the orders that they may be in, and its time of day."""

    fields: tuple[int, int, int]
    orders: tuple[str, ...]
    seconds: int = 0
    offset: int = 0  # from UTC, in seconds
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
        year -= 543 * (2520 < year < 2620)  # Thailand's calendar
        try:
            return datetime(year, month, day) + timedelta(seconds=self.seconds)
        except (ValueError, OverflowError):
            return None


def split_date(cell: str) -> Written | None:
    """The parts of a written date, or None if `cell` is not one."""
    if not 6 <= len(cell) <= 80:
        return None
    text = _REMARK.sub("", plain(cell))
    if not text.isascii():
        text = re.sub(rf"({_MORNING}|{_AFTERNOON}) ?([\d:]*:\d\d)", r" \2\1", text)
        text = re.sub(_MORNING, "am", re.sub(_AFTERNOON, "pm", text))
        text = re.sub(r"(?<=/)(\d\d?) ?[月월](?=/)", _as_month, text)
        text = re.sub("[一二三四五六七八九十]+月", lambda x: _CHINESE.get(x[0][:-1], x[0]), text)
    if dotted := _DOTTED_CLOCK.fullmatch(text):
        text = f"{dotted[1]} {dotted[2].replace('.', ':', 2)}"
    seconds = offset = 0
    if clock := _CLOCK.search(text):
        hour, minute, second, half, *zone = clock.groups()
        if int(hour) > (12 if half else 24) or int(minute) > 59 or int(second or 0) > 60:
            return None
        hours = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
        seconds = 3600 * hours + 60 * int(minute) + int(second or 0)
        text = f"{text[: clock.start()].rstrip(', ')} {text[clock.end() :]}"
        # Git puts the year between the time and its offset.
        if not zone[0] and (late := _LATE_OFFSET.search(text)):
            zone, text = list(late.groups()), text[: late.start()]
        offset = (3600 * int(zone[1] or 0) + 60 * int(zone[2] or 0)) * (-1 if zone[0] == "-" else 1)
    if period := _period(text):
        return period
    # `Jan-24,45` is a month and a count, not a day in 2045.
    if re.search(r",\s*(?!(?:19|20)\d\d\b)\d+\s*$", text):
        return None
    span = (0, 0) if clock else (0, 1)
    parts = re.findall(r"\d+|[^\W\d_]+|[^\s,./-]", _FILLER.sub(" ", text))
    for end in 0, -1:
        if len(parts) == 4 and parts[end] in _WEEKDAYS:
            del parts[end]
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
    return Written((first, second, third), orders, seconds, offset, span)


def _as_month(number: re.Match[str]) -> str:
    """Jira's 02/1月/26 has the day first, as its 02/Jan/26 has."""
    return _MONTH_NAMES[int(number[1]) - 1][:3] if 1 <= int(number[1]) <= 12 else number[0]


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


def month_named(label: str, *, any_language: bool = False) -> int:
    """The number of the month that a label such as `Jan-24` names, or 0."""
    words = re.findall(r"[^\W\d_]+", plain(label))
    if numbered := re.fullmatch(r"(0?[1-9]|1[0-2]) ?[月월]", label):
        return int(numbered[1])
    if len(words) != 1:
        return 0
    return (_MONTHS if any_language or len(words[0]) > 5 else _FAMILIAR).get(words[0], 0)


def is_date(cell: str) -> bool:
    """Whether `cell` is written as a date. Plain numbers are not."""
    written = split_date(cell)
    return written is not None and any(written.read(order) for order in ORDERS)


def numbered_date(value: float) -> tuple[datetime, str] | None:
    """The moment between about 1954 and 2119 that a number stands for, and the convention."""
    if 20_000 <= value < 80_000:
        moment = _SPREADSHEET_EPOCH + timedelta(seconds=round(value * 86_400))
        return moment, "a spreadsheet's day numbers"
    if 1954 < value < 2119 and abs(100 * value - round(100 * value)) < 1e-6:
        value = float(round(100 * value))  # 2024.06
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
