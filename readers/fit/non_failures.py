"""Concerns that some rows of a log are no new failures: passed runs, closings and duplicates."""

import shlex

import numpy as np

from relgrow.analysis.wording import counted
from relgrow.readers.fit import marks
from relgrow.readers.fit.roles import LogRoles
from relgrow.readers.questions import Finding, answer
from relgrow.readers.tables import Column, Table
from relgrow.readers.tables.account import harmless
from relgrow.readers.tables.events import is_exit_code, run_results
from relgrow.readers.tables.words import BUG, ID, LATER, NUMBER, Words

_OPENED = Words("opened created raised found")
_RESULT = Words("result* outcome verdict *ergebnis befund esito 結果 结果 результат")


def passes(roles: LogRoles, table: Table, column: Column) -> Finding:
    """A column of passed and failed shows that not every row is a failure."""
    if roles.marks or column.name in table.filtered:
        return None
    failed = marks.outcomes(column) if roles.kind == "dates" else None
    if failed is None and (results := run_results(column)):
        failed = np.isin(list(column.tally), results[0])[column.groups]
    if failed is None:
        return _other_results(table, column)
    if roles.kind != "dates" and not marks.STATE.make_up(column.name):
        return None
    words = "|".join(dict.fromkeys(np.array(column.cells)[failed].tolist()))
    only = answer("only those rows are failures", failed=f"{column.name}={words}")
    problem = f"{column.name!r} is {words!r} in only some rows"
    plain = (marks.STATE | _RESULT).any_in(column.name) or is_exit_code(column.name)
    plain = plain or (len(table.columns) <= 3 and marks.outcomes(column) is not None)
    return (table.question if plain else table.doubt)(problem, [only, harmless(table, column)])


def _other_results(table: Table, column: Column) -> Finding:
    if not _RESULT.make_up(column.name) or column.content != "text" or len(column.tally) != 2:
        return None
    if any(LATER.any_in(value) or BUG.any_in(value) or not value for value in column.tally):
        return None
    rarer = (value for value, _ in column.tally.most_common()[::-1])
    choices = [answer(f"only {x!r} is a failure", failed=f"{column.name}={x}") for x in rarer]
    problem = f"every row was taken for a failure, but {column.name!r} has two results"
    return table.doubt(problem, [*choices, harmless(table, column)])


def fixes(roles: LogRoles, table: Table, column: Column) -> Finding:
    """A history may have rows for the bugs that were closed, as well as for those opened."""
    if column.content != "text" or len(column.tally) > 8 or column.name in table.filtered:
        return None
    opened = [x for x in column.tally if _OPENED.any_in(x) and not LATER.any_in(x)]
    if len(opened) != 1 or not any(map(LATER.any_in, column.tally)):
        return None
    # A status beside each issue says nothing against its being one.
    if not (roles.counted or any(_once_each(x, column) for x in table.profiles[:20])):
        return None
    only = answer("only those are new", where=[*table.conditions, f"{column.name}={opened[0]}"])
    problem = f"{column.name!r} is {opened[0]!r} in only some rows"
    return table.question(problem, [only, harmless(table, column)])


def _once_each(issue: Column, action: Column) -> bool:
    """Whether the column names issues that come again, but never with the same action."""
    if issue.is_distinct or not (BUG | ID | NUMBER | Words("issue ticket")).make_up(issue.name):
        return False
    return issue.pairs_with(action) == len(issue.cells)


def duplicates(table: Table, column: Column) -> None:
    """A fault that was reported twice has failed twice, so this is only noted."""
    if len(column.tally) <= 30 and "duplicate" in column.tally and not table.filtered:
        rows, where = counted(column.tally["duplicate"], "row"), f"{column.name}!=duplicate"
        table.note(
            f"{column.name!r} marks {rows} as duplicates, which were counted; "
            f"--where {shlex.quote(where)} counts each fault once."
        )
