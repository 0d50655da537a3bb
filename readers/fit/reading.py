"""From a table to a `FailureLog`: choose the columns, account for the others, and read."""

from dataclasses import replace

import numpy as np

from relgrow.analysis.fit.dates import Dates
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.wording import counted
from relgrow.readers.fit import marks, names
from relgrow.readers.fit.by_name import assign
from relgrow.readers.fit.clock import with_clock
from relgrow.readers.fit.concerns import LogConcerns, doubt_end
from relgrow.readers.fit.counts import period_counts, read_counts
from relgrow.readers.fit.dated import read_dated, read_spans
from relgrow.readers.fit.grids import unfolded
from relgrow.readers.fit.labels import labelled
from relgrow.readers.fit.options import LogOptions
from relgrow.readers.fit.parts import added_up, clock_joined
from relgrow.readers.fit.roles import LogRoles, reading
from relgrow.readers.fit.times import check_order, read_times
from relgrow.readers.fit.window import Window
from relgrow.readers.installed_base import read_installed_base
from relgrow.readers.questions import Doubt
from relgrow.readers.tables import Table, TableOptions, TableSource, read_table
from relgrow.readers.tables.account import account_for
from relgrow.readers.tables.dating import stray_date
from relgrow.readers.tables.events import is_calendar
from relgrow.readers.tables.filters import rows_where
from relgrow.readers.tables.words import BUG, CREATED, LATER, NUMBER, ROW_LABELS, Words
from relgrow.simulator.arrays import Bools, Ints
from relgrow.simulator.errors import InputError, option

_NUMBERING = BUG | NUMBER | Words("n i")


def read_failure_log(source: TableSource, options: TableOptions, said: LogOptions) -> FailureLog:
    """Read a log of gaps, times, counts or dates. Its `notes` say how it was understood."""
    named = said.column, said.period_column, said.length_column
    table = read_table(
        source, options, expect=(*names.EXPECTED, *ROW_LABELS, *named), sideways=True
    )
    return log_in(unfolded(table, said), options, said)


def log_in(everything: Table, options: TableOptions, said: LogOptions) -> FailureLog:
    """The failure log that a table holds."""
    converted = names.calendar_unit(said.time_unit)
    everything.duration_unit = converted or everything.duration_unit
    everything, added = added_up(clock_joined(everything, said), said)
    table, keep = rows_where(everything, said.where)
    roles = with_clock(table, added or assign(table, said), said)
    roles = replace(roles, system=table.given(said.system_column))
    if roles.kind in ("times", "gaps") and (signed := marks.from_signs(everything, roles.column)):
        everything = signed
        table, keep = rows_where(everything, said.where)
    if roles.note:
        table.note(roles.note)
    if not (roles.kind in ("times", "dates") or (roles.clock and not roles.lengths)):
        order = _oldest_first(table, keep, roles)
        if order is not None:
            everything = everything.select(order)
            table, keep = rows_where(everything, said.where)
    unit = said.time_unit or names.time_unit(table, roles.time_column)
    window = Window(
        start=said.start, end=said.end, trim=said.trim, date_order=options.date_order, unit=unit
    )
    dated = roles.kind == "dates" or bool(roles.clock and is_calendar(table, roles.clock))
    for name, applies, why in [
        ("installed_base", dated, "has no dates"),
        ("system_column", not dated, "has dates, which all systems share"),
        ("failed", not roles.counted, "has counts"),
    ]:
        if getattr(said, name) is not None and not applies:
            raise table.error(f"{why}, so {option(name)} cannot apply")
    try:
        if dated:
            log = _dated(everything, table, keep, roles, said, options, window)
        elif roles.counted:
            account_for(table, roles.used, *LogConcerns(roles, said).all())
            log = _counted(everything, table, keep, roles, said, window)
        else:
            log = _timed(everything, table, keep, roles, said, window)
    except InputError as error:
        # A `FailureLog` does not know its file.
        if table.source in str(error) or type(error) is not InputError:
            raise
        raise table.error(str(error)) from None
    if not log.grouped and log.end > log.times[-1]:
        table.note(
            f"Observation went on for {log.end - log.times[-1]:,.10g} after the last failure."
        )
    if said.end is None and not (dated or roles.system or roles.lengths):
        doubt_end(table, log.end)
    quiet = log.edges[log.earliest_prediction - log.grouped]
    if said.start is None and log.failures >= 10 and quiet > 0.8 * log.end:
        table.warn(
            f"nothing fails in the first {quiet / log.end:.0%} of the time; "
            f"if observation began later, say when with {option('start')}"
        )
    timed = roles.time_column and table.holds_durations(roles.time_column)
    if said.time_unit and not converted and (timed or log.time_unit):
        counted_in = log.time_unit or table.duration_unit
        table.note(f"Time is in {counted_in}, which are only called {said.time_unit!r}.")
    log = replace(log.in_unit(converted), time_unit=said.time_unit or log.time_unit or unit)
    return replace(log, source=table.source, notes=(*table.notes, *log.notes))


def _oldest_first(table: Table, keep: Bools, roles: LogRoles) -> Ints | None:
    """Gaps and lengths add up in the order of the rows, which their numbers or dates may upset."""
    if roles.order and table.profile(roles.order).content == "text" and keep.all():
        return np.argsort(labelled(table, roles.order))
    for column in table.profiles[:50] if len(table) > 2 else ():
        numbered = names.is_numbered(column.name) or column.name == names.named(table, "serial")
        dates = column.content == "dates" and not LATER.any_in(column.name)
        if not (dates or (numbered and column.is_whole)) or column.name == roles.column:
            continue
        if column.never_falls:
            break
        if column.is_sorted:
            table.note(f"The rows are newest first, by {column.name!r}, and were turned round.")
            return np.arange(len(keep))[::-1]
        shuffled = np.array_equal(np.sort(column.positions), np.arange(1, len(table) + 1))
        sortable = keep.all() and names.cycle_of(column.name) is None
        if sortable and (shuffled or column.name == roles.order):
            table.note(f"The rows were sorted by {column.name!r}.")
            return np.argsort(column.positions, kind="stable")
    return None


def _dated(
    everything: Table,
    table: Table,
    keep: Bools,
    roles: LogRoles,
    said: LogOptions,
    options: TableOptions,
    window: Window,
) -> FailureLog:
    column = roles.clock or roles.column
    moments = table.dates(column)
    if not roles.counted:
        marked, failed = marks.failed_rows(table, said.failed, moments.astype(float), dated=True)
        roles = replace(roles, marks=marked)
    account_for(table, roles.used, *LogConcerns(roles, said).all())
    base = None
    if said.installed_base is not None:
        base = read_installed_base(said.installed_base, replace(options, sheet=None))
    if roles.begins:
        return read_spans(table, roles, window, base)
    if roles.counted:
        counts = period_counts(table, roles, moments.astype(float))
    else:
        counts = failed.astype(float)
        table.note(f"Each row is one failure, on the date in {column!r}.")
        if not failed.all():
            table.note(f"{marked!r} marks {counted(int(np.sum(~failed)), 'row')} as no failure.")
        if said.column is None and LATER.any_in(column) and not CREATED.any_in(column):
            problem = f"{column!r} seems to date a later change, and not the failure"
            advice = "export the date of creation too"
            table.warn(f"{problem} ({advice})", [reading("dates", column)])
    # Where rows of 0 are written, a missing row is not one of them.
    complete = roles.counted and (roles.kind != "counts" or not counts.all())
    others = moments[:0] if complete else _other_dates(everything, keep, column, moments)
    return read_dated(table, roles, counts, others, window, base)


def _other_dates(everything: Table, keep: Bools, column: str, own: Dates) -> Dates:
    """The dates of the rows that a filter left out, if they show the same software in use."""
    if keep.all():
        return own[:0]
    others = everything.dates(column, unread="any")[~keep]
    others = others[~np.isnat(others)]
    if len(others) and not ((own.min() < others) & (others < own.max())).any() and np.ptp(own):
        everything.note(
            "Those rows form one block in time, as those of a retired version would, so only their "
            "own dates count as observed; if it stayed in use, say until when with --end."
        )
        return own[:0]
    if stray_date(own) is None and (row := stray_date(np.append(others, own))) is not None:
        place = everything.where(int(np.append(np.flatnonzero(~keep), np.flatnonzero(keep))[row]))
        Doubt(f"{place}: {column!r} is far from the other dates, and sets the time observed").warn()
    if len(others):
        everything.note(
            "The other rows are not counted, but they show how long observation lasted."
        )
    return others


def _counted(
    everything: Table, table: Table, keep: Bools, roles: LogRoles, said: LogOptions, window: Window
) -> FailureLog:
    """A filter that picks some of each period's failures leaves the other periods observed."""
    by_ends = roles.kind == "counts" and not (roles.lengths or roles.begins)
    if by_ends and roles.clock and not keep.all():
        clock, counts = everything.profile(roles.clock), table.profile(roles.column).numbers
        apart = any(names.is_system(x) for x in table.profiles if x.name in table.filtered)
        mixed = (np.diff(np.flatnonzero(keep)) > 1).any()
        if mixed and counts.all() and not apart and (not clock.is_numeric or clock.is_sorted):
            table.note("The other rows are not counted, but their periods were observed.")
            return read_counts(everything, replace(roles, check=None), window, keep, stated=True)
    return read_counts(table, roles, window, keep[keep], stated=said.period_column is not None)


def _timed(
    everything: Table, kept: Table, keep: Bools, roles: LogRoles, said: LogOptions, window: Window
) -> FailureLog:
    """A filter picks either some of one log's failures, or one log from several in a file.

    In the first case the time of the other rows has passed too.
    """
    found, failed = _with_marks(everything if keep.all() else kept, roles, said)
    table, chosen = kept, keep[keep]
    if not keep.all():
        whole, _ = _with_marks(everything, roles, said)
        if whole.system:
            systems = everything.profile(whole.system).groups
            observed = np.isin(systems, systems[keep]) | (whole.system not in kept.filtered)
        elif roles.kind == "times":
            observed = keep | everything.profile(roles.column).is_sorted
        else:
            observed = keep | (np.diff(np.flatnonzero(keep)) > 1).any()
        if observed.sum() > keep.sum():
            kept.note("The other rows are not counted as failures, but their time has passed.")
            table, chosen = everything.select(observed), keep[observed]
            found, failed = _with_marks(table, replace(roles, system=whole.system), said)
        else:
            kept.note(
                "The other rows were taken for other logs, and their time is not counted; if "
                "observation went on, say until when with --end."
            )
    account_for(kept, found.used, *LogConcerns(found, said).all())
    if found.kind == "times" and not found.system:
        check_order(kept, found.column, stated=said.kind is not None)
    return read_times(table, found, failed, chosen, window)


def _with_marks(table: Table, roles: LogRoles, said: LogOptions) -> tuple[LogRoles, Bools]:
    """`roles` with the columns that mark suspensions and name systems, and the rows that failed."""
    main, gaps = table.profile(roles.column), roles.kind == "gaps"
    order = np.arange(float(len(table))) if gaps else main.numbers
    marked, failed = marks.failed_rows(table, said.failed, order)
    if gaps or roles.check:
        failed = failed & ~(table.profile(roles.check or roles.column).numbers < 0)
    numbers = (x for x in table.profiles[:3] if x.is_serial and _NUMBERING.any_in(x.name))
    if main.numbers[0] == 0 and any(x is not main and x.numbers[0] == 0 for x in numbers):
        table.note("The first row, with no failure at time 0, was taken for the start.")
        failed = failed & (np.arange(len(table)) > 0)
    system = roles.system or marks.own_clocks(table, main, failed, gaps=gaps)
    return replace(roles, marks=marked, system=system), failed
