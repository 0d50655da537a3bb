"""How a column that a failure log does not use could change its answer."""

import re
from dataclasses import dataclass
from functools import partial

import numpy as np

from relgrow.analysis.wording import some
from relgrow.readers.fit import marks, names, non_failures
from relgrow.readers.fit.clock import is_span
from relgrow.readers.fit.labels import unwrapped
from relgrow.readers.fit.options import LogOptions
from relgrow.readers.fit.parts import with_their_sum
from relgrow.readers.fit.roles import LogRoles, reading, whole_measures
from relgrow.readers.questions import Finding, answer
from relgrow.readers.tables import Column, Table
from relgrow.readers.tables.account import Concern, harmless, other_issues, repeated_rows
from relgrow.readers.tables.cells import YES
from relgrow.readers.tables.events import evenly_spaced, is_calendar, lists_items
from relgrow.readers.tables.numbers import parse_number
from relgrow.readers.tables.words import ATTRIBUTE, BUG, CREATED, LATER, NUMBER, Words, words_of

_UNIT = Words("unit units einheit unité unidad")
_LASTED = Words("end* stop* until terminat* truncat* censor* observ* duration lasted time *dauer")


def doubt_end(table: Table, end: float) -> None:
    """The text around the table, or a column of one value, may say how long the test lasted."""
    single = (x for x in table.profiles[:50] if len(set(x.first_entries)) == 1)
    problem = f"observation was taken to end at {end:.10g}, but the file has"
    for text in (*table.preamble, *(f"{x.name}: {x.first_entries[0]}" for x in single)):
        for words, number in re.findall(r"(\D*)(\d[-\d.,/:]*\b)", text[:300]):
            later = parse_number(number, "point")
            year = 1950 < later < 2050 and later != 2000
            if any(map(_LASTED.any_in, words.split()[-3:])) and end < later < 5 * end and not year:
                until = answer("it went on until then", end=later)
                return table.warn(f"{problem} {text[:80]!r}", [until])


def _mixed_units(table: Table, column: Column) -> None:
    units = {names.unit_named(value) for value in column.tally} if len(column.tally) < 8 else {None}
    if None not in units and len(units) > 1 and _UNIT.any_in(column.name):
        raise table.error(
            f"{column.name!r} mixes {some(sorted(map(str, units)))}; use one unit, "
            "or write each in its time's cell, as in 90 min"
        )


@dataclass(frozen=True)
class LogConcerns:
    """The concerns of a log that is read with these `roles`, given what the user has `said`."""

    roles: LogRoles
    said: LogOptions

    def all(self) -> list[Concern]:
        """Those that apply to this kind of log, the gravest first."""
        passes = partial(non_failures.passes, self.roles)
        fixes = partial(non_failures.fixes, self.roles)
        # What the user has said is not asked again.
        rivals: list[Concern] = [] if self.said.kind else [self.counts_beside]
        if self.roles.counted:
            return [_mixed_units, fixes, self.repeated_periods, self.other_clock, other_issues]
        if self.roles.kind == "dates":
            rivals += [] if self.said.column else [self.earlier_dates]
            rivals += [self.two_values, repeated_rows]
            return [other_issues, passes, fixes, *rivals, non_failures.duplicates]
        marked: list[Concern] = [_mixed_units, self.two_values, passes]
        return [*marked, self.systems, other_issues, *rivals, repeated_rows]

    def counts_beside(self, table: Table, column: Column) -> Finding:
        """Whole numbers beside times or dates may count the failures of periods."""
        roles, name, main = self.roles, column.name, table.profile(self.roles.column)
        if not column.is_measure or is_calendar(table, name):
            return None
        dated, gaps = roles.kind == "dates", roles.kind == "gaps"
        own = answer("each row is one failure", column=main.name, kind=roles.kind)
        if not column.is_whole or (names.says_time(name) and not BUG.any_in(name)):
            unlikely = dated and (len(table) < 5 or not names.says_time(name))
            if unlikely or gaps or not column.rises or self.said.column:
                return None
            problem = f"{name!r} may be a second clock, but {main.name!r} was used"
            return table.doubt(problem, [reading("times", name), own])
        even = len(main.tally) == 1 or main.is_serial if gaps else evenly_spaced(main.positions)
        clock = {"length_column" if gaps and not main.rises else "period_column": main.name}
        tallies = [x for x in dict.fromkeys([*whole_measures(table), column]) if x is not main]
        kinds = ("cumulative-counts", "counts")
        choices = [reading(k, x.name, **clock) for x in tallies for k in kinds[not x.never_falls :]]
        choices = [*(with_their_sum(table, choices, **clock) if even else choices), own]
        labels = dated and (lists_items(table) or NUMBER.any_in(" ".join(words_of(name)[1:])))
        if even and len(table) > 2 and not labels:
            problem = (
                f"{main.name!r} is evenly spaced, so {tallies[0].name!r} may count its failures"
            )
            return table.question(problem, choices)
        described = dated and (lists_items(table) or len(table.columns) > 6)
        described = described and name != names.worded(table, "counts")
        if names.OTHER_TALLY.any_in(name) or (described and not names.COUNT.make_up(name)):
            return None
        problem = f"each row was taken for one failure, but {name!r} may count several"
        return table.doubt(problem, choices)

    def two_values(self, table: Table, column: Column) -> Finding:
        """A column of two values beside times may mark the rows that are no failures."""
        name, main = column.name, table.profile(self.roles.column)
        if len(column.tally) != 2 or len(table) < 3 or self.roles.marks or name in table.filtered:
            return None
        if ATTRIBUTE.any_in(name) or names.is_system(column) or column.content == "dates":
            return None
        even = evenly_spaced(main.positions)
        # With a row for every day, a mark may show the days that had a failure.
        if self.roles.kind == "dates" and not (even and len(table) > 7):
            return None
        counts = even or names.COUNT.make_up(name)
        if column.is_whole and not self.said.kind and counts:
            return None
        words = " ".join(column.tally)
        if names.OTHER_TALLY.any_in(name if BUG.any_in(words) else f"{name} {words}"):
            return None
        order = np.arange(float(len(table))) if self.roles.kind == "gaps" else main.positions
        values = list(
            dict(zip(map(str.casefold, column.cells), column.cells, strict=True)).values()
        )
        ends = [marks.only_at_ends(table, column.groups != at, order) for at in (0, 1)]
        likely = [value for value, end in zip(values, ends, strict=True) if end]
        if not likely and not column.holds_flags and not marks.overlap(column, order):
            return None
        values = likely or sorted(values, key=lambda value: value.casefold() not in YES)
        choices = [answer(f"only {x!r} marks a failure", failed=f"{name}={x}") for x in values]
        choices.append(harmless(table, column, "every row is a failure"))
        problem = f"{name!r} has two values, so it may mark time without a failure"
        if (likely and "" not in likely) or (column.holds_flags and marks.STATE.make_up(name)):
            return table.question(problem, choices)
        return table.doubt(f"{problem}, but every row was counted as one", choices)

    def systems(self, table: Table, column: Column) -> Finding:
        """A label under which time starts again may name systems that each have a clock."""
        roles, name, main = self.roles, column.name, table.profile(self.roles.column)
        named = names.is_system(column)
        if roles.system or not marks.may_name_systems(column):
            return None
        own = answer(f"each {name!r} has its own clock", system_column=name)
        shared = answer("all share one clock", kind=roles.kind, ignore=table.ignoring(name))
        if name in table.filtered:
            shared = answer(shared.label, kind=roles.kind)
        if roles.kind == "times" and marks.restarts_under(column, main):
            problem = f"time in {main.name!r} starts again under {name!r}"
            if self.said.kind and (ATTRIBUTE.any_in(name) or name in table.filtered):
                return None
            return table.question(problem, [own, shared])
        if roles.kind == "times":
            suspect = named and column.is_label and marks.overlap(column, main.numbers)
        else:
            # Gaps never start again, but their numbers may, and so may their running sum.
            clocks = (x for x in table.profiles[:50] if x is not main and x.is_numeric)
            suspect = named or (roles.marks is not None and not ATTRIBUTE.any_in(name))
            suspect = suspect or any(
                marks.restarts_under(column, x) for x in clocks if x is not column
            )
            blocks = not marks.overlap(column, np.arange(float(len(table))))
            suspect = column.is_label and (suspect or (blocks and not names.PHASE.any_in(name)))
        problem = f"all rows were put on one clock, but {name!r} may name several systems"
        return table.doubt(problem, [own, shared]) if suspect else None

    def earlier_dates(self, table: Table, column: Column) -> Finding:
        """A second column of dates, which come before those used, may be when the failures came."""
        name, main = column.name, table.profile(self.roles.column)
        if {column.content, main.content} != {"dates"} or LATER.any_in(name) or "." in name:
            return None
        own = Column(name, column.cells[:300])
        used = Column(main.name, main.cells[:300])
        # The start of a sprint or of a release is shared by many rows.
        if 2 * len(own.tally) <= len(used.tally) or np.mean(own.positions <= used.positions) < 0.8:
            return None
        if not (own.positions <= used.positions - 86_400).any():
            return None
        problem = f"{main.name!r} was used, but the dates in {name!r} are earlier"
        choices = [reading("dates", name), reading("dates", main.name)]
        unsure = CREATED.any_in(name) or BUG.any_in(name) or not CREATED.any_in(main.name)
        return table.doubt(problem, choices) if unsure or "" not in own.tally else None

    def repeated_periods(self, table: Table, column: Column) -> Finding:
        """Periods that come again under a label may be those of several systems, or of parts."""
        roles, name = self.roles, column.name
        if roles.system or not roles.clock or not column.is_label or names.holds_years(column):
            return None
        own = answer(f"each {name!r} has its own clock", system_column=name)
        if roles.lengths:
            problem = f"the periods were laid end to end, but {name!r} may name several systems"
            doubt = table.doubt(problem, [own, harmless(table, column)])
            return doubt if names.is_system(column) else None
        clock = table.profile(roles.clock)
        in_turn = clock.is_distinct and not marks.restarts_under(column, clock)
        if in_turn or column.pairs_with(clock) < len(table):
            return None
        numbers = clock.is_numeric and not is_calendar(table, clock.name)
        if clock.is_distinct and (not numbers or unwrapped(clock) is not None):
            return None
        if (roles.kind == "counts" and not numbers) or (
            name in table.filtered and self.said.period_column
        ):
            return None
        first = column.cells[0]
        choices = [own] * numbers
        if roles.kind == "counts":
            ignore = None if name in table.filtered else table.ignoring(name)
            choices.append(
                answer("the rows of a period add up", period_column=clock.name, ignore=ignore)
            )
        choices.append(
            answer(f"only {first!r} counts", where=[*table.conditions, f"{name}={first}"])
        )
        return table.question(f"{clock.name!r} starts again under {name!r}", choices)

    def other_clock(self, table: Table, column: Column) -> Finding:
        """Amounts beside counts may be the periods' starts, ends or lengths, or other failures."""
        roles, said, name = self.roles, self.said, column.name
        clock = table.profile(roles.clock) if roles.clock else None
        ignore = harmless(table, column)
        if clock and not (roles.lengths or roles.begins) and len(table) > 2 and not column.is_id:
            for first, last in (column, clock), (clock, column):
                if clock.is_distinct and is_span(first, last) and not LATER.any_in(name):
                    label = f"each period runs from {first.name!r} to {last.name!r}"
                    span = answer(label, start_column=first.name, period_column=last.name)
                    problem = f"{name!r} may hold the periods' starts or stops"
                    return table.question(problem, [span, ignore])
        if not column.is_measure or names.OTHER_TALLY.any_in(name) or is_calendar(table, name):
            return None
        if said.column and name in (names.named(table, x) for x in ("counts", "cumulative-counts")):
            return None
        choices, steady = [], column.rises and evenly_spaced(column.numbers)
        if column.is_whole and not said.column and BUG.any_in(name):
            choices.append(reading("counts", name))
            if roles.kind == "counts":
                choices.append(answer("both count failures", column=f"{roles.column}+{name}"))
        if not (said.period_column or said.length_column or choices or "%" in name):
            if column.rises:
                choices.append(answer("it holds the periods' ends", period_column=name))
            counts = table.profile(roles.column).numbers
            idle = column.numbers == 0 if roles.kind == "counts" else False
            if ((column.numbers > 0) | (idle & (counts == 0))).all() and not steady:
                choices.append(answer("it holds the periods' lengths", length_column=name))
        if not choices:
            return None
        if clock is None and column.rises and not steady:
            return table.question(f"{name!r} may place the periods", [*choices, ignore])
        problem = f"{name!r} was not used, but could change the answer"
        return table.doubt(problem, [*choices, ignore])
