"""The names that people and other tools give to the columns of a failure log."""

import re

from relgrow.analysis.fit.dates import SECONDS
from relgrow.readers.tables import Column, Table
from relgrow.readers.tables.cells import bare
from relgrow.readers.tables.dates import month_named
from relgrow.readers.tables.events import DATE_NAMES
from relgrow.readers.tables.words import (
    BUG,
    DAY_NAMES,
    ID,
    LATER,
    MONTH_NAMES,
    NUMBER,
    TOTAL,
    WEEK_NAMES,
    YEAR_NAMES,
    Words,
    words_of,
)


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


# Within each role, the earlier name wins.
NAMES = {
    "dates": DATE_NAMES,
    "gaps": _names(
        "interval, intervals, gap, gaps, IF, TBF, time between failures, interfailure time,"
        "interfailure times, failure interval, interarrival time, interarrival,"
        "time since last failure, time to failure, TTF"
    ),
    "times": _names(
        "FT, failure time, failure times, cumulative time, cum time, time of failure, time, times,"
        "T, elapsed, elapsed time, execution time, test time, CPU time, seconds, minutes, hours,"
        "days, weeks, day, hour"
    ),
    "counts": _names(
        "count, counts, FC, failure count, failures, number of failures, new failures, faults,"
        "fault, defects, bugs, errors, incidents, crashes, new bugs, new defects, bugs found,"
        "defects found"
    ),
    "cumulative-counts": _names(
        "CFC, cumulative count, cumulative failures, cum failures, cumulative faults,"
        "cumulative defects, cumulative bugs, total failures, cumulative number of failures"
    ),
    "periods": _names(
        "end, period end, period, week, month, time interval, interval number, sprint, iteration,"
        "quarter, year"
    ),
    "lengths": _names("length, period length, duration, width, IT"),
    "failed": _names("failed, indicator, event, observed"),
    "censored": _names("censored"),
    "serial": _names("FN, failure number, failure, failure no, number, no, n, id, index, #"),
}
EXPECTED = tuple(name for names in NAMES.values() for name in names)
_UNITS = {
    "seconds": "s|secs?|seconds?|sekunden|secondes|segundos",
    "milliseconds": "ms|milliseconds?",
    "minutes": "mins?|minutes?|minuten|minutos",
    "hours": "h|hrs?|hours?|.*stunden|heures|horas",
    "days": "d|days?|tage|jours|dias",
    "weeks": "weeks?|wochen?|semaines?|semanas?",
    "months": "months?",
}
UNITS_ALONE = ("seconds", "minutes", "hours", "hour", "days", "weeks")

# A name that is not in those lists is understood if every one of its words is known.
_LITTLE = Words("of the in per this at a de des du der die von pro par por la le den im")
_UNIT = Words(
    "s sec secs seconds ms min mins minutes h hr hrs hour hours d days weeks months sekunden "
    "minuten *stunden std tage wochen heures jours semaines horas días ore giorni uren dagen "
    "час* дни"
)
_TIME = _UNIT | Words("time times *zeit zeitpunkt temps tiempo tempo tijd czas время *時間 *时间")
_LENGTH = Words(
    "length duration effort exposure usage dauer aufwand durée duración durata cycles odometer "
    "mileage miles km"
)
_USE = Words(
    "test tests tested testing execution exec cpu run running operating operation operational "
    "use usage machine staff person man flight driving essai prueba fonctionnement uso"
)
_CUMULATIVE = Words("cum* kum* acum* accum* 累計* 累積* 累积* 累计* накоп*")
_BETWEEN = Words("between inter* gap gaps since zwischen *abstand entre depuis desde tra между")
_FOUND = Words(
    "new found detected observed reported discovered raised logged actual daily weekly monthly "
    "neue* gefunden* nouve* nuev* détectée* detectad* найден*"
)
COUNT = Words("count counts n qty quantity occurrences events anzahl nombre nb cantidad aantal")
_CYCLES = {52: WEEK_NAMES, 12: MONTH_NAMES, 4: Words("quarter quartal trimestre kwartaal квартал")}
_CALENDAR = _CYCLES[52] | _CYCLES[12] | _CYCLES[4]
_CALENDAR |= DAY_NAMES | YEAR_NAMES | Words("period* sprint iteration")
START = Words("start* begin* from von anfang* début inicio início desde inizio van 開始* начало")
STOP = Words("end* stop* to until bis fin fim fine hasta tot eind* 終了* конец")
PHASE = Words(
    "phase stage release version build sprint iteration week month day year severity priority "
    "status fixed type module component tester"
)
# Tallies that go with the failures, and are neither they nor time.
NOT_NEW = LATER | Words(
    "open offen reopened remaining backlog corrected repair* downtime removed corrigé* rate ratio "
    "percent mtbf mttf average mean plan* predict* expected forecast* estimat* target passed "
    "unresolved trend active outstanding known pending reste restant* pendiente* *修复*"
)
OTHER_TALLY = NOT_NEW | Words("critical major minor blocker high medium low")
_SEVERITY = Words(
    "blocker critical major normal minor trivial cosmetic highest high medium low lowest urgent "
    "kritisch hoch mittel niedrig bloquant* critique* majeur* mineur* crític* alta media baja"
)
_SYSTEM = Words(
    "system* sys sistema unit machine maschine máquina device *gerät appareil equipo server host "
    "node rig vehicle fahrzeug anlage prototype serial sn asset instance site truck aircraft "
    "engine robot prüfstand установка 装置 号機 设备"
)
# Unlike "Fehlerklasse" or "failed", these can head a column of counts.
_TALLIED = Words(
    "bug bugs defect defects fault faults failure failures error errors crash crashes incident "
    "incidents *fehler *zahl *ausfälle *störungen abstürze defekte erreurs pannes défaillances "
    "défauts anomalies bogues errores fallos fallas incidencias defectos erros falhas defeitos "
    "errori guasti difetti fouten storingen błędy awarie ошибки ошибок отказы отказов сбои сбоев "
    "дефекты дефектов *数 故障 障害 バグ 不具合 缺陷"
)
_FAILURES = _TALLIED | _FOUND | COUNT | NUMBER | _LITTLE | _CALENDAR | Words("failed software sw")
# Books put a symbol after the words: "Time between errors x_k".
_TIMED = _TIME | _USE | BUG | _LITTLE | Words("[a-z]")
_FORMS = {
    "gaps": (_BETWEEN, _TIMED | _BETWEEN | Words("last previous arrival")),
    "times": (_TIME, _TIMED | _CUMULATIVE | Words("total elapsed age to event")),
    "counts": (BUG | Words("anzahl"), _FAILURES),
    "cumulative-counts": (_CUMULATIVE, _FAILURES | _CUMULATIVE | Words("total")),
}
_NUMBERED = _CALENDAR | NUMBER | _USE | _LITTLE | Words("calendar iso")
_ENDS = _TIME | _LENGTH | _USE | _LITTLE | _CUMULATIVE | STOP | _CALENDAR | Words("elapsed")
_EFFORT = _TIME | _LENGTH | _USE | _LITTLE | _CALENDAR | Words("interval spent")
_ONE_FAILURE = Words("bug defect fault failure error crash incident")


def named(table: Table, *roles: str) -> str | None:
    """The column whose name gives it one of `roles`, with or without a unit in brackets."""
    return table.find_with_unit(*(name for role in roles for name in NAMES[role]))


def numeric(table: Table, *roles: str) -> str | None:
    """That column, if it holds numbers."""
    column = named(table, *roles)
    return column if column and table.profile(column).is_numeric else None


def worded(table: Table, kind: str) -> str | None:
    """The one column whose words say that it holds this kind of log, and whose values agree."""
    needed, allowed = _FORMS[kind]
    found = [
        column.name
        for column in table.profiles[:50]
        if needed.any_in(column.name)
        and allowed.make_up(column.name)
        and _fits(table, column, kind)
    ]
    return found[0] if len(found) == 1 else None


def _fits(table: Table, column: Column, kind: str) -> bool:
    if not kind.endswith("counts"):
        return column.is_numeric and not column.is_serial and column.is_sorted == (kind == "times")
    # "Bug" and "Failure no." identify one failure, where "Bugs" and "No. of failures" count them.
    name = column.name
    # Only beside numbered periods are 0 and 1 counts, and not marks.
    marks = bare(name) in NAMES["failed"] or not any(map(is_numbered, table.columns))
    if marks and column.holds_flags:
        return False
    one = _ONE_FAILURE.any_in(name) and not (COUNT | _CUMULATIVE | _LITTLE).any_in(name)
    counts = BUG.any_in(name) or COUNT.any_in(name)
    counts = counts and _CUMULATIVE.any_in(name) == (kind != "counts")
    varies = len(column.tally) > 1
    return (
        counts and varies and column.is_whole and not (one or column.is_serial or ID.any_in(name))
    )


def is_severity(name: str) -> bool:
    """Whether a column's name is a severity, such as `Major bugs` or `P1`."""
    graded = re.match(r"(?:p|s|sev|severity|prio|priority)[ _-]?\d\b", name, re.I)
    rest = name[graded.end() :] if graded else name
    words = _SEVERITY | _TALLIED | _FOUND | COUNT | Words("severity priority")
    return bool(graded or _SEVERITY.any_in(name)) and (not rest or words.make_up(rest))


def may_count_failures(name: str) -> bool:
    """Whether nothing in a column's name speaks against its being some of the new failures."""
    other = NOT_NEW | _CUMULATIVE | _USE | TOTAL
    period = is_numbered(name) or month_named(name) or name.isdigit()
    return not (other.any_in(name) or says_time(name) or period)


def says_found(name: str) -> bool:
    """Whether a column's name says that it counts what was newly found."""
    found = _FOUND | Words("opened created")
    return found.any_in(name) and (found | _FAILURES).make_up(name)


def is_period(label: str) -> bool:
    """Whether a row's label is that of a period: `March`, `W7` or `Sprint 12`."""
    numbered = is_numbered(label) or re.fullmatch(r"[WQ] ?\d+|\d+ ?[주월]차?", label)
    return bool(month_named(label) or (numbered and re.search(r"\d", label)))


def unit_named(word: str) -> str | None:
    """The unit of time that a word such as `h` or `Tage` stands for."""
    return next((unit for unit, spelt in _UNITS.items() if re.fullmatch(spelt, word)), None)


def is_numbered(name: str) -> bool:
    """Whether a column's name says that it numbers days, weeks or the like."""
    name = re.sub(r"\(.*\)$", "", name)
    return _CALENDAR.any_in(name) and _NUMBERED.make_up(name)


def cycle_of(name: str) -> int | None:
    """How many of the periods that a column numbers make a year."""
    return next((cycle for cycle, words in _CYCLES.items() if words.any_in(name)), None)


def says_time(name: str) -> bool:
    """Whether a column's name has a word for time, or a unit of it."""
    return (_TIME | _LENGTH).any_in(name)


def says_ends(name: str) -> bool:
    """Whether a column's name says that it holds the time so far."""
    so_far = (_CUMULATIVE | Words("elapsed")).any_in(name) and says_time(name)
    return (so_far or STOP.any_in(name)) and _ENDS.make_up(name)


def says_effort(name: str) -> bool:
    """Whether a column's name says that it holds the time spent in test or in use."""
    return says_time(name) and _EFFORT.make_up(name)


def is_system(column: Column) -> bool:
    """Whether the column's name says that it names systems."""
    allowed = _SYSTEM | ID | NUMBER | _USE | Words("name")
    labels = column.content == "text" or column.is_whole
    return labels and _SYSTEM.any_in(column.name) and allowed.make_up(column.name)


def holds_years(column: Column) -> bool:
    """Whether the column holds nothing but years."""
    return all(re.fullmatch(r"(?:19|20)\d\d", value) for value in column.tally)


def lone_unit(table: Table) -> str | None:
    """The unit of time that stands alone on the line above the table."""
    return unit_named(bare(table.preamble[-1])) if table.preamble else None


def time_unit(table: Table, column: str | None) -> str | None:
    """The unit that the column's name, or the text above the table, gives to time."""
    if column and table.holds_durations(column):
        return table.duration_unit
    said = re.search(r"time unit\W+(?:in |is )?(\w+)", " ".join(table.preamble), re.I)
    words = [*words_of(column or "")[-1:], *([said[1].lower()] if said else [])]
    return next(filter(None, map(unit_named, words)), None) or lone_unit(table)


def calendar_unit(name: str | None) -> str | None:
    """The unit to which dates can be converted, however the user spells it: `Weeks`, `h`."""
    word = (name or "").strip().casefold()
    return next((x for x in (unit_named(word), word, f"{word}s") if x in SECONDS), None)
