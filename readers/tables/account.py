"""The step that every reader ends with: no column is passed over without a reason."""

import re
from collections.abc import Callable, Mapping

from relgrow.analysis.wording import counted, quoted
from relgrow.readers.questions import Answer, Doubt, Finding, Question, answer
from relgrow.readers.tables.columns import Column
from relgrow.readers.tables.dating import stray_date
from relgrow.readers.tables.layout import Decision
from relgrow.readers.tables.table import Table
from relgrow.readers.tables.words import ATTRIBUTE, BUG, ID, LATER, NOT_BUG, Words

# Says how a column that is not used could change the answer, if it could.
Concern = Callable[[Table, Column], Finding]

_KIND = Words("type* typ *typ tipo kind art tracker severity тип 種別 类型")
_ROUTINE = Words("info information debug trace notice verbose warn warning")
_PLAIN_BUG = Words(
    "bug bugs defect defekt fehler anomalie bogue défaut defecto defeito difetto błąd ошибка баг "
    "дефект バグ 不具合 缺陷 버그 type kind"
)
_ITEM_ID = Words("id iid key issue bug defect ticket")
_KIND_NAME = BUG | NOT_BUG | Words("new user sub change neue nouvelle nueva de usuario type kind")


def account_for(
    table: Table, used: Mapping[str | None, str], *concerns: Concern, every_column: bool = False
) -> tuple[Decision, ...]:
    """What became of every column, and of every row that is not plain data, and why.

    `used` gives the role of each column that the reader takes. Each other column is put to the
    `concerns`, the gravest first. A question is raised, and a doubt is warned of, once for each
    concern. One line in the table's notes names the columns that were left out. A column that
    is empty or follows from a used one raises no concern, unless `every_column` is asked for.
    """
    taken = [table.profile(name) for name in used if name]
    decisions = {x.name: Decision(x.name, "used", used[x.name]) for x in taken}
    others = [column for column in table.profiles if column.name not in used]
    for column in () if every_column else others:
        if source := next((x.name for x in taken if column.follows_from(x)), None):
            decisions[column.name] = Decision(column.name, "left out", f"follows from {source!r}")
    doubts = [doubt for column in taken if (doubt := _stray(table, column))]
    suspects = [x for x in others if x.name not in decisions and (every_column or x.first_entries)]
    for concern in concerns:
        raised = {}
        for column in suspects:
            if isinstance(found := concern(table, column), Question):
                raise found
            if found and column.name not in decisions:
                decisions[column.name] = Decision(column.name, "doubtful", found.problem)
                raised[column.name] = found
        if raised:
            first, rest = next(iter(raised.values())), list(raised)[1:]
            more = f" (the same goes for {quoted(rest)})" if rest else ""
            doubts.append(Doubt(first.problem + more, first.choices))
    for doubt in doubts:
        doubt.warn()
    for column in others:
        decisions.setdefault(column.name, _left_out(table, column))
    made = [decisions[column.name] for column in table.profiles]
    if unused := [each.subject for each in made if each.verdict != "used"]:
        table.note(f"These columns were not used: {quoted(unused, 12)}.")
    return (*made, *table.decisions)


def harmless(table: Table, column: Column, label: str = "") -> Answer:
    """The answer that the column can be left out."""
    return answer(label or f"{column.name!r} does not matter", ignore=table.ignoring(column.name))


def _left_out(table: Table, column: Column) -> Decision:
    if column.name in table.filtered:
        return Decision(column.name, "used", "chooses the rows")
    if len(column.tally) == 1:
        reason = "is empty" if column.content == "empty" else "is the same in every row"
    elif column.is_id:
        reason = "identifies the rows"
    elif column.content == "text":
        reason = "holds labels" if column.is_label else "is free text"
    else:
        reason = f"holds {column.content} that do not bear on the answer"
    return Decision(column.name, "left out", reason)


def _stray(table: Table, column: Column) -> Doubt | None:
    row = stray_date(column.dates) if column.content == "dates" else None
    if row is None:
        return None
    problem = f"{column.name!r} is {column.cells[row]}, far from the dates around it"
    leave = answer("it is a slip that you cannot correct", skip_row=table.skipping(row))
    return table.at(row).doubt(problem, [leave])


def other_issues(table: Table, column: Column) -> Finding:
    """A concern, for readers that take `where`: stories, tasks and pull requests are no bugs."""
    if column.name in table.filtered or column.content != "text":
        return None
    name = column.name
    every = harmless(table, column, "every row counts")
    if re.match(r"pull_?request\b", name, re.I):
        # One nested object has become several columns, which all say the same.
        family = [x for x in table.columns if x.partition(".")[0] == name.partition(".")[0]]
        every = answer(every.label, ignore=table.ignoring(name.partition(".")[0]))
        issues = answer("only the issues count", where=[*table.conditions, f"{name}="])
        if table.filtered.intersection(family) or {"false", "no", "0"} & set(column.tally):
            return None
        return table.question(f"{name!r} shows that some rows are pull requests", [issues, every])
    if len(column.tally) > 500 or (column.is_distinct and len(column.cells) > 12):
        return None
    rows = list(dict.fromkeys(table.items(name)))
    values = list(dict.fromkeys(item for row in rows for item in row if item))
    kinds = [value for value in values if _KIND_NAME.make_up(value)]
    bugs = [value for value in kinds if BUG.any_in(value)]
    others = [value for value in kinds if NOT_BUG.any_in(value) and value not in bugs]
    routine = list(filter(_ROUTINE.make_up, values)) if bugs else []
    typed = _KIND.any_in(name)
    if not (bugs or others) or not any(set(bugs).isdisjoint(row) for row in rows):
        return None
    if not typed and _known_to_be_bugs(table):
        return None
    # Among severities, "crash" is only one of the bugs.
    plain = any(map(_PLAIN_BUG.make_up, bugs))
    unknown = [value for value in values if value not in kinds] if plain and typed else []
    choices = [every]
    if (out := others + routine) and (unknown or not plain) and len(out) < len(values):
        where = [*table.conditions, f"{name}!={'|'.join(out)}"]
        choices.insert(0, answer("those do not count", where=where))
    if plain:
        where = [*table.conditions, f"{name}={'|'.join(bugs)}"]
        choices.insert(0, answer("only the bugs count", where=where))
    shown = quoted(out or unknown or [""])
    if plain and others:
        return table.question(f"{name!r} has {shown} as well as {bugs[0]!r}", choices)
    if routine or unknown or len(others) > (not typed and not bugs):
        return table.doubt(f"every row was counted, but {name!r} has {shown}", choices)
    return None


def _known_to_be_bugs(table: Table) -> bool:
    kinds = (column for column in table.profiles if _KIND.any_in(column.name))
    return any(all(map(BUG.any_in, column.tally)) for column in kinds)


def repeated_rows(table: Table, column: Column) -> Doubt | None:
    """A concern: a row that comes twice with the same id, as when two exports overlap.

    An export may also list an issue once for each of its labels, always with the same dates.
    """
    mostly_distinct = len(column.cells) / 2 <= len(column.tally) < len(column.cells)
    if not ID.any_in(column.name) or not mostly_distinct:
        return None
    first: dict[tuple[str, ...], int] = {}
    dated = [column, *table.dated]
    items = len(dated) > 1 and _ITEM_ID.make_up(column.name) and column.determines(dated[1])
    rows = enumerate(zip(*(x.cells for x in (dated if items else table.profiles)), strict=True))
    again = [at for at, row in rows if column.cells[at] and first.setdefault(row, at) != at]
    if not again:
        return None
    same = "'s date and" if items else ", even in"
    once = answer("each should count once", skip_row=table.skipping(*again))
    return table.at(again[0]).doubt(
        f"repeats an earlier row{same} {column.name!r}, and was counted"
        f" again ({counted(len(again), 'such row')})",
        [once] if len(again) <= 10 else [],
    )


def unexplained(table: Table, column: Column) -> Doubt | None:
    """A concern, for tables of fixed columns: amounts, or a mark on some rows, have no place."""
    name = column.name
    marks = len(column.tally) == 2 and column.is_label and column.holds_flags
    if LATER.any_in(name) or ATTRIBUTE.any_in(name) or not (marks or column.is_measure):
        return None
    holds = "marks some rows" if marks else "holds amounts"
    return table.doubt(f"{name!r} {holds}, but was not used", [harmless(table, column)])
