"""Which columns place the periods of a log of counts."""

from dataclasses import replace
from itertools import permutations

import numpy as np

from relgrow.readers.fit import names
from relgrow.readers.fit.options import LogOptions
from relgrow.readers.fit.roles import LogRoles
from relgrow.readers.questions import answer
from relgrow.readers.tables import Column, Table
from relgrow.readers.tables.account import harmless
from relgrow.readers.tables.cells import bare
from relgrow.readers.tables.events import date_column, is_calendar
from relgrow.simulator.errors import InputError, option


def with_clock(table: Table, roles: LogRoles, said: LogOptions) -> LogRoles:
    """`roles`, with the columns of the periods' ends, lengths or starts."""
    options = ("period_column", "length_column", "start_column")
    given = [option(name) for name in options if getattr(said, name) is not None]
    if said.length_column is not None and len(given) > 1:
        raise InputError(f"give {given[0]} or {given[1]}, not both")
    if not roles.counted:
        if given:
            raise table.error(f"{given[0]} is for counts, not for {roles.kind}")
        return roles
    if said.length_column is not None:
        return replace(roles, clock=table.require(said.length_column), lengths=True)
    if said.period_column is None and roles.clock is not None:
        return roles
    others = [x for x in table.profiles[:50] if x.name not in (roles.column, roles.check)]
    begins, ends = table.given(said.start_column), table.given(said.period_column)
    for first, last in permutations((x for x in others if x.content != "text"), 2):
        allowed = begins in (None, first.name) and ends in (None, last.name)
        if allowed and ((begins and ends) or _plainly_span(first, last)):
            return replace(roles, clock=last.name, begins=first.name)
    if begins:
        raise table.error(f"{given[0]} needs {option('period_column')}, the ends")
    if ends:
        return replace(roles, clock=ends, lengths=ends == names.named(table, "lengths"))
    roles = _by_names(table, roles, others)
    # Those options are in the unit of the calendar.
    calendar = roles.clock and any(
        x is not None for x in (said.start, said.end, said.installed_base)
    )
    return roles if calendar else _with_effort(table, roles, others)


def is_span(first: Column, last: Column) -> bool:
    """Whether each row's two values are the start and stop of a period, and none overlap."""
    if first.content != last.content or first.content in ("text", "empty"):
        return False
    spans = np.unique(np.column_stack([first.positions, last.positions]), axis=0)
    lengths = spans[:, 1] - spans[:, 0]
    return bool((lengths >= 0).all() and lengths.any() and (spans[1:, 0] >= spans[:-1, 1]).all())


def _plainly_span(first: Column, last: Column) -> bool:
    if first.content != last.content or first.content == "empty":
        return False
    if names.START.any_in(first.name) and names.STOP.any_in(last.name):
        return bool(np.mean(first.positions <= last.positions) > 0.5)
    if len(first.cells) < 3 or not first.is_sorted or not is_span(first, last):
        return False
    pauses = np.sort(first.positions)[1:] - np.sort(last.positions)[:-1]
    return bool(np.mean(np.isin(pauses, (0, 86_400 if first.content == "dates" else 1))) > 0.5)


def _by_names(table: Table, roles: LogRoles, others: list[Column]) -> LogRoles:
    known = names.numeric(table, "periods", "times"), names.named(table, "periods")
    loose = [x for x in others if names.is_numbered(x.name) or names.says_ends(x.name)]
    candidates = [x for x in others if x.name == known[0]] + [x for x in loose if x.is_numeric]
    has_dates = any(is_calendar(table, x.name) for x in others if not names.is_numbered(x.name))
    if has_dates:
        candidates = [x for x in candidates if not names.is_numbered(x.name)]
        candidates = [x for x in candidates if x.content != "durations" and x.is_distinct]
        candidates = [x for x in candidates if x.name == known[0] and x.is_sorted]
    elif any(x.is_distinct and (x.content == "text" or x.is_serial) for x in others[:1]):
        # Hours that rise and fall beside the periods' names are the periods' lengths.
        candidates = [x for x in candidates if x.is_sorted or not names.says_effort(x.name)]
    if candidates:
        # The ends in hours say more than the weeks' numbers, and the weeks more than the year.
        candidates += [x for x in loose if x.content == "text"]
        ends = next((x for x in candidates if names.says_ends(x.name) and x.rises), None)
        moving = (x for x in candidates if not any(map(str.__eq__, x.cells, x.cells[1:])))
        clock = ends if ends and names.is_numbered(candidates[0].name) else None
        clock = clock or next(moving, candidates[0])
        return replace(roles, clock=clock.name, order=candidates[0].name)
    if lengths := names.numeric(table, "lengths", "gaps"):
        numbered = bare(lengths) == "interval" and table.profile(lengths).rises
        return replace(roles, clock=lengths, lengths=not numbered)
    if dated := date_column(table, lambda x: answer(f"{x!r} dates the periods", period_column=x)):
        return replace(roles, clock=dated)
    first = table.profiles[0]
    labels = [x for x in others if x.name == known[1]] + loose
    if first.content == "text" and first.is_distinct and "" not in first.tally:
        labels.append(first)
    if labels:
        return replace(roles, clock=labels[0].name)
    if not table.headed and first in others and first.rises:
        return replace(roles, clock=first.name)
    # 10, 20, 30 can only be the ends of equal periods.
    equal = [x for x in others if x.is_measure and not np.ptp(np.diff(x.numbers, prepend=0))]
    return replace(roles, clock=equal[0].name) if len(equal) == 1 and len(table) > 2 else roles


def _with_effort(table: Table, roles: LogRoles, others: list[Column]) -> LogRoles:
    """Periods that are only numbered, named or dated take their lengths from the hours tested."""
    if roles.lengths:
        return roles
    if roles.clock is not None:
        clock = table.profile(roles.clock)
        ordinal = names.is_numbered(clock.name) or clock.is_serial or not clock.is_numeric
        if not ordinal or not clock.is_distinct:
            return roles
    efforts = [
        x
        for x in others
        if x.name != roles.clock and x.is_measure and names.says_effort(x.name)
        if not (x.content == "durations" and bare(x.name) == "time")
    ]
    if len(efforts) > 1 and efforts[1].follows_from(efforts[0]):
        efforts = [min(efforts[:2], key=lambda x: x.never_falls)]
    if len(efforts) != 1:
        return roles
    name, hours = efforts[0].name, efforts[0].numbers
    if np.isnan(hours).any():
        problem = f"{name!r} has no number here, so it was not used for the periods' lengths"
        table.at(np.isnan(hours).argmax()).warn(problem, [harmless(table, efforts[0])])
        return roles
    if efforts[0].rises and len(hours) > 3:
        problem = f"{name!r} never falls, so it may be a running total"
        choices = [
            answer("it holds the time at which each period ends", period_column=name),
            answer("it holds each period's length", length_column=name),
        ]
        # It is likelier to be one if that would make the periods much more alike.
        steps = np.diff(hours, prepend=0)
        if roles.kind != "counts" or 2 * steps.max() * hours.min() <= hours.max() * steps.min():
            raise table.question(problem, choices)
        table.warn(f"{problem}, but was taken for the periods' lengths", choices)
    return replace(roles, clock=name, lengths=True, order=roles.clock)
