"""Tables with a row for each event, such as a bug: which column says when it happened?"""

import re
from collections.abc import Callable

import numpy as np

from relgrow.analysis.wording import quoted
from relgrow.readers.questions import Answer
from relgrow.readers.tables.cells import NO, YES, bare, key
from relgrow.readers.tables.columns import Column
from relgrow.readers.tables.dates import numbered_date
from relgrow.readers.tables.numbers import parse_number
from relgrow.readers.tables.table import Table
from relgrow.readers.tables.words import CREATED, FAILED, LATER, PASSED, Words, words_of
from relgrow.simulator.arrays import Floats

# The earlier name wins.
DATE_NAMES = (
    *("failure date", "created", "created at", "created on", "created date", "date created"),
    *("creation date", "creation time", "opened", "opened at", "opened on", "date opened"),
    *("open date", "reported", "reported at", "reported on", "date reported", "report date"),
    *("submitted", "date submitted", "found", "date found", "detected", "date", "timestamp"),
    *("datetime", "datum", "erstellt", "week ending", "week starting", "week beginning"),
    *("week commencing", "week of", "month ending", "period ending"),
)
_DATE = Words("date datum fecha ts timestamp epoch unix")
_PASSED = Words("pass passed ok success successful succeeded skip skipped up")
_FAILED = Words("fail* error errored broken crash crashed timeout timed flaky down")
_HTTP = Words("http status response")
_STAMP = CREATED | Words("time at on received seen")
_ASKING = Words("is has was test")


def is_calendar(table: Table, column: str) -> bool:
    """Whether the column holds dates, if only as a spreadsheet's day numbers or Unix time."""
    profile = next(each for each in table.profiles if each.name == column)
    if profile.content != "numbers":
        return profile.content == "dates"
    named = column == table.find_with_unit(*DATE_NAMES) or bare(column) == "month"
    numbers = [parse_number(cell.replace(",", "."), "point") for cell in profile.first_entries]
    # Times since a start would not all lie between 2001 and 2033 as Unix times.
    unix = _STAMP.make_up(column) and all(1e9 < x < 2e9 or 1e12 < x < 2e12 for x in numbers)
    named = named or (_STAMP.make_up(column) and words_of(column)[1:] in (("at",), ("on",)))
    return (named or unix or _DATE.any_in(column)) and all(map(numbered_date, numbers))


def date_column(table: Table, choice: Callable[[str], Answer]) -> str | None:
    """The column of the dates on which the rows came about. `choice` says how to name another."""
    named = table.find_with_unit(*DATE_NAMES)
    if named and is_calendar(table, named):
        return named
    single = (x.name for x in table.profiles if table.columns.count(x.name) == 1)
    dated = [name for name in single if is_calendar(table, name)]
    early = [name for name in dated if not LATER.any_in(name)]
    created = [name for name in early if CREATED.any_in(name)]
    for candidates in created, early if len(early) < len(dated) else [], dated:
        # Where a record is nested, its own date is the one that is least so.
        depth = min((name.count(".") for name in candidates), default=0)
        own = [name for name in candidates if name.count(".") == depth]
        if len(own if candidates is created else candidates) == 1:
            return own[0]
    if dated:
        dated.sort(key=lambda name: (name not in early, _typical(table.profile(name))))
        problem = f"has dates in {quoted(dated, 8)}"
        raise table.question(problem, map(choice, dated[:8]))
    # A column such as `found` may hold counts.
    return None if named and table.profile(named).is_numeric else named


def _typical(column: Column) -> float:
    known = column.positions[~np.isnan(column.positions)]
    return float(np.median(known)) if len(known) else np.inf


def evenly_spaced(positions: Floats, fewest: int = 3) -> bool:
    """Whether these look like a calendar: a row a day or a week, though a few may be missing."""
    steps = np.diff(np.sort(positions))
    spaced = len(positions) >= fewest and steps.min() > 0
    return bool(spaced and np.median(steps) <= 1.11 * steps.min())


def is_exit_code(name: str) -> bool:
    """Whether a column of this name has 0 for success."""
    return key(name).endswith(("exit", "exitcode", "exitstatus", "returncode"))


def run_results(column: Column) -> tuple[list[str], list[str]] | None:
    """The values that mean a failure, and the others, if the column holds the results of runs."""
    values = list(column.tally)
    if len(values) > 12 or LATER.any_in(column.name):
        return None
    plain = {x: x.replace(" ", "").rstrip(".") for x in values}
    if is_exit_code(column.name) and "0" in values:
        failed = [x for x in values if x not in ("0", "")]
    elif _HTTP.any_in(column.name) and all(re.fullmatch(r"[2-5]\d\d", x) for x in values):
        failed = [x for x in values if x >= "400"]
    elif not set(PASSED.split()).isdisjoint(plain.values()):
        failed = [x for x in values if plain[x] in FAILED.split()]
    elif (YES | NO).issuperset(filter(None, values)):
        meaning = (_PASSED | _ASKING, NO), (_FAILED | _ASKING, YES)
        marks = next((x for words, x in meaning if words.make_up(column.name)), ())
        failed = [x for x in values if x in marks and not _ASKING.make_up(column.name)]
    elif any(map(_PASSED.make_up, values)):
        failed = [x for x in values if _FAILED.any_in(x) and not _PASSED.any_in(x)]
    else:
        return None
    others = [x for x in values if x not in failed]
    return (failed, others) if failed and others else None


def lists_items(table: Table) -> bool:
    """Whether the rows are issues or the like, each with its own name, and not periods."""
    dated = table.dated
    named = (
        (x.is_id and not x.is_serial) or (x.content == "text" and len(x.tally) > 0.75 * len(table))
        for x in table.profiles
    )
    if not dated or not any(named):
        return False
    first = next((x for x in dated if not LATER.any_in(x.name)), dated[0])
    times_of_day = np.unique(first.positions[:200] % 86_400)
    regular = evenly_spaced(first.positions, fewest=2)
    history = len(dated) > 1 and any(CREATED.any_in(x.name) for x in dated)
    return history or (not regular and (len(times_of_day) > 2 or not first.is_distinct))
