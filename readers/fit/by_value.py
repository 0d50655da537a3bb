"""Which column holds the failures, if no name says so."""

from collections.abc import Collection, Iterator

import numpy as np

from relgrow.analysis.wording import quoted
from relgrow.readers.fit import names
from relgrow.readers.fit.grids import grid_readings
from relgrow.readers.fit.marks import restarts_under
from relgrow.readers.fit.parts import has_periods, with_their_sum
from relgrow.readers.fit.roles import LogRoles, reading
from relgrow.readers.questions import Answer, answer
from relgrow.readers.tables import Column, Table
from relgrow.readers.tables.words import BUG, ID
from relgrow.simulator.errors import option


def casre(table: Table) -> LogRoles | None:
    """CASRE's layout: a unit of time, then each failure's number, gap and severity."""
    if table.headed or len(table.columns) != 3 or not names.lone_unit(table):
        return None
    number, gaps, severity = table.profiles
    if not (number.is_serial and severity.is_whole and set(severity.tally) <= set("123456789")):
        return None
    note = "The file has CASRE's layout: number, gap and severity; --kind changes that."
    return LogRoles(kind="gaps", column=gaps.name, spare=severity.name, note=note)


def only_numbers(table: Table, kinds: Collection[str]) -> str:
    """The one column of numbers that does more than number the rows or sum another."""
    if len(table.columns) == 1:
        return table.columns[0]
    numeric = [x for x in table.profiles[:50] if x.is_numeric and not x.is_serial]
    if has_periods(table):
        numeric = [x for x in numeric if not names.is_numbered(x.name)]
        totals = [
            x for x in numeric if np.array_equal(2 * x.numbers, sum(y.numbers for y in numeric))
        ]
        if len(totals or numeric) == 1 and (totals or numeric)[0].is_whole:
            return (totals or numeric)[0].name
    if len(table.columns) <= 3 and all(x.is_numeric for x in table.profiles):
        sums = [np.cumsum(x.numbers) for x in numeric]
        own = [x for x in numeric if not any(np.allclose(x.numbers, each) for each in sums)]
        if len(own) == 1:
            return own[0].name
    numeric = [x for x in numeric if x.is_measure] or [x for x in numeric if not ID.any_in(x.name)]
    numeric.sort(key=lambda x: (names.is_numbered(x.name), x.rises, not BUG.any_in(x.name)))
    choices = [x for each in numeric[:6] for x in _readings(table, each)]
    if has_periods(table):
        choices = with_their_sum(table, sorted(choices, key=_is_timed))
    # Two or three full columns are more likely a table than a grid.
    grid, ragged = grid_readings(table), any(not x.cells[-1] for x in numeric)
    choices = (
        [*grid, *choices]
        if len(table.columns) > 3 or ragged
        else [*choices[:7], *grid, *choices[7:]]
    )
    choices = [x for x in choices if x.keywords["kind"] in kinds]
    problem = (
        f"none of the columns ({quoted(table.columns, 12)}) is "
        "known to hold failure times, gaps, counts or dates"
    )
    if not table.headed and len(table.columns) == 2:
        choices.append(answer("it is one column of numbers such as 1,5", decimal="comma"))
    if not choices:
        raise table.error(f"{problem}; name it with {option('column')} and {option('kind')}")
    raise table.question(problem, choices[:12])


def _is_timed(choice: Answer) -> bool:
    return not choice.keywords["kind"].endswith("counts")


def _readings(table: Table, column: Column) -> list[Answer]:
    """What the column's values allow it to be. Beside periods, whole numbers are likely counts."""
    found = list(_possible(table, column))
    if not (has_periods(table) and column.is_whole) or names.says_time(column.name):
        return found
    # The periods are known, so only a time can be their length.
    clocks = [x.keywords.get("length_column", x.keywords.get("period_column")) for x in found]
    likely = [x for x, by in zip(found, clocks, strict=True) if not by or names.says_time(by)]
    return sorted(likely, key=_is_timed)


def _possible(table: Table, column: Column) -> Iterator[Answer]:
    name = column.name
    others = [x for x in table.profiles[:12] if x is not column]
    if column.is_sorted:
        yield reading("times", name)
    elif label := next((x.name for x in others if restarts_under(x, column)), None):
        yield reading("times", name, f" of each {label!r}", system_column=label)
    if not column.never_falls or len(others) <= sum(x.is_serial for x in others):
        yield reading("gaps", name)
    if not column.is_whole:
        return
    clocks = [x for x in others if x.is_measure and not x.follows_from(column)]
    for kind in ("cumulative-counts", "counts")[not column.never_falls :]:
        if has_periods(table) or not any(x.rises for x in clocks):
            yield reading(kind, name)
        for clock in clocks if kind != "counts" or not column.rises else ():
            if clock.rises:
                yield reading(kind, name, f", up to {clock.name!r}", period_column=clock.name)
            elif (clock.numbers > 0).all():
                yield reading(kind, name, f", of length {clock.name!r}", length_column=clock.name)


def by_values(table: Table, name: str) -> LogRoles:
    """The role of a column whose name says nothing."""
    values, column = table.numbers(name), table.profile(name)
    if column.never_falls:
        raise table.question(f"{name!r} never falls", _readings(table, column))
    whole = column.content == "numbers" and not (values % 1).any()
    if has_periods(table) and names.NOT_NEW.any_in(name) and not names.says_time(name):
        problem = f"{name!r} seems not to count the new failures of each period, which are needed"
        raise table.question(problem, [reading("counts", name)] * whole)
    if whole and has_periods(table) and not (names.says_time(name) or names.is_numbered(name)):
        note = f"{name!r} has a whole number for each period; --kind changes what it is taken for."
        return LogRoles(kind="counts", column=name, note=note)
    if column.is_sorted and len(values) >= 8:
        raise table.question(f"{name!r} never rises", _readings(table, column))
    if whole and (len(table.columns) > 1 or np.median(values) < 10):
        problem = f"{name!r} may hold gaps or counts"
        raise table.question(problem, _readings(table, column))
    note = f"{name!r} rises and falls, so it was taken for gaps; --kind changes that."
    return LogRoles(kind="gaps", column=name, note=note)
