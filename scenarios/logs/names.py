"""The names that people and other tools give to the columns of a failure log."""

import re

from relgrow.scenarios.tables import Table


def _names(text: str) -> tuple[str, ...]:
    return tuple(name.strip() for name in text.split(","))


# Within each role, the earlier name wins.
NAMES = {
    "dates": _names(
        "failure date, created, created at, created on, created date, date created, creation date,"
        "creation time, opened, opened at, opened on, date opened, open date, reported,"
        "reported at, reported on, date reported, report date, submitted, date submitted, found,"
        "date found, detected, date, timestamp, datetime, datum, erstellt, week ending,"
        "week starting, week beginning, week commencing, week of, month ending, period ending"
    ),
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
    "seconds": "s|secs?|seconds?",
    "milliseconds": "ms|milliseconds?",
    "minutes": "mins?|minutes?",
    "hours": "h|hrs?|hours?",
    "days": "d|days?",
    "weeks": "weeks?",
    "months": "months?",
}


def named(table: Table, *roles: str) -> str | None:
    """The column whose name gives it one of `roles`, with or without a unit in brackets."""
    return table.find_with_unit(*(name for role in roles for name in NAMES[role]))


def time_unit(table: Table, column: str | None) -> str | None:
    """The unit that the column's name, or the text above the table, gives to time."""
    said = re.search(r"time unit\W+(?:in |is )?(\w+)", " ".join(table.preamble), re.I)
    words = re.findall(r"[a-z]+", (column or "").lower())
    for word in words[-1:] + ([said[1].lower()] if said else []):
        for unit, spellings in _UNITS.items():
            if re.fullmatch(spellings, word):
                return unit
    return None
