"""Which column names the fault, which the group, and which hold counts and dates."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import or_

from relgrow.analysis.wording import quoted
from relgrow.readers.calibrate.matrix import groups_and_total, has_blanks, holds_counts, is_word
from relgrow.readers.calibrate.names import CLOCK, COUNT, FAULT, FIX, GROUP, NAMING, OF
from relgrow.readers.calibrate.options import ReportOptions
from relgrow.readers.questions import Answer, answer
from relgrow.readers.tables import Column, Table
from relgrow.readers.tables.events import date_column, is_calendar
from relgrow.readers.tables.words import ID, LATER, TOTAL, Words
from relgrow.simulator.errors import option


@dataclass(frozen=True)
class ReportRoles:
    """The columns. In a table of counts, `across` are the groups, or the faults if it is turned."""

    fault: str | None
    group: str | None
    count: str | None
    date: str | None
    fixed: str | None
    across: Sequence[str] = ()
    total: str | None = None

    def used(self) -> dict[str | None, str]:
        """The role of each column that is used."""
        named = {self.fault: "faults", self.group: "groups", self.count: "counts"}
        dates = {self.date: "dates of reports", self.fixed: "dates of fixes", self.total: "totals"}
        return named | dates | dict.fromkeys(self.across, "counts")


def find_roles(table: Table, options: ReportOptions) -> ReportRoles:
    kinds = "fault", "group", "count", "date", "fixed"
    given = {kind: getattr(options, f"{kind}_column") for kind in kinds}
    roles = {kind: table.require(str(name)) for kind, name in given.items() if name is not None}
    if len(set(roles.values())) < len(roles):
        raise table.error("one column was named for two purposes")

    def free() -> list[Column]:
        return [x for x in table.profiles if x.name not in roles.values() and x.content != "empty"]

    finders = {"fixed": _fixed, "date": _date, "count": _count, "fault": _fault, "group": _group}
    for kind, finder in finders.items():
        if kind not in roles and (found := finder(table, free())):
            roles[kind] = found
    turned = "group" in roles and _each_once(table.profile(roles["group"]))
    if "fault" not in roles and turned and sum(map(holds_counts, free())) < 3:
        raise table.error(
            f"has a row for each {roles['group']!r}, and names no faults. It "
            "takes each fault's reports: a row for each report, or a table of faults and groups. "
            f"If this one has the groups' demands, give it beside that as {option('usage')}"
        )
    # A chart's export has a row for each date, and more columns than there would be groups.
    charted = "date" in roles and len(free()) > 10 and all(map(holds_counts, free()))
    if "fault" not in roles and not (turned or charted):
        roles["fault"] = _unnamed_fault(table, free(), "count" in roles)
    across = [x for x in free() if holds_counts(x) and x.name not in table.filtered]
    if "fault" in roles and "group" in roles:
        if not across or given["group"] or not _may_be_a_groups_counts(table, roles):
            across = []
        else:
            across = [x for x in table.profiles if x in across or x.name == roles["group"]]
            del roles["group"]
    if "fault" in roles and not _each_once(table.profile(roles["fault"])):
        # With several rows to a fault, as one for each day, a group often has nothing in a row.
        across = across if len(across) > 1 and any(map(has_blanks, across)) else []
    names, total = groups_and_total(table, across, roles.get("count"))
    if "count" in roles and (given["count"] or roles["count"] != total):
        names, total = [], None
    elif total:
        roles.pop("count", None)
    return ReportRoles(**{kind: roles.get(kind) for kind in kinds}, across=names, total=total)


def _one(table: Table, found: Sequence[Column], kind: str, what: str) -> str | None:
    if len(found) > 1:
        problem = f"{quoted(x.name for x in found)} could each hold {what}"
        raise table.question(problem, [_choice(x.name, kind, what) for x in found[:6]])
    return found[0].name if found else None


def _choice(name: str, kind: str, what: str) -> Answer:
    return answer(f"it holds {what}", **{f"{kind}_column": name})


def _fixed(table: Table, free: Sequence[Column]) -> str | None:
    named = [x for x in free if FIX.any_in(x.name) and not x.holds_flags]
    timed = [x for x in named if x.is_numeric and (FIX | CLOCK | Words("at on")).make_up(x.name)]
    found = [x for x in named if is_calendar(table, x.name)] or timed
    fixes = [x for x in found if Words("fix fixed").any_in(x.name)]
    return (fixes or found)[0].name if found else None


def _date(table: Table, free: Sequence[Column]) -> str | None:
    names = [x.name for x in free if not LATER.any_in(x.name)]
    if any(is_calendar(table, name) for name in names):
        found = date_column(table, lambda name: _choice(name, "date", "the reports' dates"))
        return found if found in names else None
    return next((x.name for x in free if x.is_numeric and CLOCK.make_up(x.name)), None)


def _count(table: Table, free: Sequence[Column]) -> str | None:
    def is_named(name: str) -> bool:
        # As in `Events (30d)`, and a pivot table's `Count of Key`.
        name = re.sub(r"(?<=^count of ).*|\(\d.*\)", "", name, flags=re.I)
        return (COUNT | OF).make_up(name)

    named = [x for x in free if is_named(x.name) and x.content == "numbers"]
    found = [x for x in named if COUNT.any_in(x.name)]
    if len(free) <= 3:
        found = found or [x for x in named if TOTAL.make_up(x.name)]
    return _one(table, found, "count", "the numbers of reports")


def _fault(table: Table, free: Sequence[Column]) -> str | None:
    """A column of such a name whose values repeat, as a report's own id does not."""
    nouns = FAULT[0] | FAULT[1] | FAULT[2] | NAMING | Words("group item")
    ranks = [
        [x for x in free if words.any_in(x.name) and nouns.make_up(x.name) and x.content != "dates"]
        for words in FAULT
    ]
    amounts = [x for x in free if x.is_numeric and (COUNT | Words("of")).any_in(x.name)]
    if issue := (table.find("eventID") and table.find("groupID")) or table.find("shortId"):
        return issue  # Sentry's names for an issue, whose title may be another's too.
    ranks = [[x for x in rank if is_word(x.name) and x not in amounts] for rank in ranks]
    each_its_own = any(_each_once(x) for rank in ranks for x in rank)
    for found in *([x for x in rank if not _each_once(x)] for rank in ranks), *ranks:
        # An id and a title that go together are one answer.
        distinct = {x.groups.tobytes(): x for x in reversed(found)}
        if each_its_own and _has_counts(table, found):
            continue
        finest = max(found, key=lambda x: len(x.tally), default=None)
        is_id = finest and ID.any_in(finest.name) and all(map(finest.determines, found))
        if finest and (is_id or _each_once(finest)):
            return finest.name
        if found:
            return _one(table, list(distinct.values())[::-1], "fault", "the faults' names")
    return None


def _has_counts(table: Table, repeating: Sequence[Column]) -> bool:
    """Whether rows that each have their own name are totals, which a repeating label only sorts."""
    counted = any(COUNT.any_in(x.name) and x.content == "numbers" for x in table.profiles)
    if all("" in x.tally for x in repeating):  # such as the ticket, if any, of a row of ticks
        counted = counted or sum(holds_counts(x) and has_blanks(x) for x in table.profiles) > 2
    return counted and not any(_each_once(x) or FAULT[0].any_in(x.name) for x in repeating)


def _unnamed_fault(table: Table, free: Sequence[Column], counted: bool) -> str:
    texts = [x for x in free if x.content == "text" and not holds_counts(x)]
    # Unless a column counts the reports, a fault's name must come again.
    repeating = [x for x in free if x.content != "dates" and (counted or not _each_once(x))]
    repeating = [x for x in repeating if len(x.tally) > 2 and not x.is_serial]
    if sum(map(holds_counts, free)) > 2:
        repeating = texts
    unlabelled = len(texts) < 2 or all(_each_once(x) for x in texts)
    if len(free) == 2 and len(texts) == 1 and _each_once(texts[0]):
        return texts[0].name
    if len(free) == 1 and free[0].is_numeric and " of " in free[0].name:
        raise table.error(f"{free[0].name!r} seems to count faults, but each needs its own row")
    if len(free) == 1 or (any(map(holds_counts, free[1:])) and _each_once(free[0]) and unlabelled):
        if sum(map(holds_counts, free[1:])) <= 3 * len(table):
            return free[0].name
        raise table.question(
            f"has many more columns than rows, so {free[0].name!r} may name groups",
            [_choice(free[0].name, x, f"the {x}s' names") for x in ("group", "fault")],
        )
    raise table.question(
        "has no column whose name says that it holds the faults",
        [_choice(x.name, "fault", "the faults' names") for x in (repeating or free)[:6]],
    )


def _group(table: Table, free: Sequence[Column]) -> str | None:
    usable = [x for x in free if x.content != "dates" and not any(map(str.isdigit, x.name))]
    usable = [x for x in usable if x.content == "numbers" or not holds_counts(x)]
    allowed = reduce(or_, GROUP, NAMING | Words("operating op agent version contexts tags"))
    named = [x for x in usable if allowed.make_up(x.name)]
    # In a helpdesk's export, the group is the team that a ticket went to.
    if table.find("assignee") or table.find("requester"):
        named = [x for x in named if x.name.casefold() != "group"] or named
    for columns in [x for x in named if len(x.tally) > 1], named:
        for found in ([x for x in columns if words.any_in(x.name)] for words in GROUP):
            if found:
                return min(found, key=lambda x: len(x.name)).name
    return None


def _may_be_a_groups_counts(table: Table, roles: dict[str, str]) -> bool:
    """Whether a column such as `tester` is one of a table of counts, with a row for each fault."""
    return _each_once(table.profile(roles["fault"])) and table.profile(roles["group"]).is_numeric


def _each_once(column: Column) -> bool:
    """Names that differ in case are different names."""
    return len(set(column.cells)) == len(column.cells)
