"""Reading a bug log: a row per report, and a column per product that says if the fault fails it."""

import numpy as np

from relgrow.analysis.fit.dates import Dates
from relgrow.analysis.pair.buglog import CLOCK_COLUMNS, LOG_COLUMNS, BugLog
from relgrow.analysis.wording import counted, quoted
from relgrow.readers.questions import Doubt, answer
from relgrow.readers.results.reading import FAILS
from relgrow.readers.tables import Column, Table
from relgrow.readers.tables import cells as words
from relgrow.readers.tables.account import account_for, harmless, unexplained
from relgrow.readers.tables.events import DATE_NAMES
from relgrow.readers.tables.words import CREATED, LATER
from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.errors import InputError, suggest

MOST_PRODUCTS = 50
LEAST_USAGE, MOST_USAGE = 1e-30, 1e30

YES, NO, NOT_RUN = 1, 0, -1
ANSWERS = (
    dict.fromkeys(words.YES, YES)
    | dict.fromkeys(words.NO, NO)
    | dict.fromkeys(("", "n/a", "na", "-", "–", "?"), NOT_RUN)
)
# These are understood in a product's column, but do not make a column a product's.
_WORDED = dict.fromkeys(FAILS, YES) | dict.fromkeys(("nein", "non", "pass", "passed", "ok"), NO)
# A tracker's own columns of yes and no, which are no products.
STATUSES = (
    *("fixed", "resolved", "closed", "open", "confirmed", "verified", "reproduced", "reproducible"),
    *("duplicate", "regression", "security", "critical", "severe", "workaround", "common"),
)


def read_bug_log(table: Table) -> tuple[BugLog, list[str]]:
    """The log in `table`, and notes on how it was understood."""
    notes: list[str] = []
    fault_column, product_column = (table.require(name) for name in LOG_COLUMNS)
    names, reporters = (table.names(column) for column in (fault_column, product_column))
    products = _products(table, reporters, notes)
    reported_in = _reported_in(table, reporters, products)
    numbers: dict[str, int] = {}
    fault = np.array([numbers.setdefault(name, len(numbers)) for name in names])
    answers = np.column_stack([_answers(table, product) for product in products])
    answers = _pooled(table, answers, fault, reported_in, names, products)
    time, date = _clocks(table)
    total_usage = _total_usage(table, reported_in)

    used = {_column(table, name): f"is the log's {name}" for name in (*LOG_COLUMNS, *CLOCK_COLUMNS)}
    account_for(table, used | dict.fromkeys(products, "is a product"), _unused_clock)

    order = _in_order(len(table), time if date is None else date, time)
    _, first = np.unique((fault * len(products) + reported_in)[order], return_index=True)
    kept = order[np.sort(first)]
    if len(kept) < len(order):
        repeat = int(np.setdiff1d(order, kept)[0])
        notes.append(
            f"Left out {counted(len(order) - len(kept), 'report')} of a fault that had already"
            f" been reported in the same product, such as {names[repeat]!r}"
            f" ({table.where(repeat)})."
        )
    unreproduced = kept[answers[kept, reported_in[kept]] == NO]
    if len(unreproduced):
        notes.append(
            f"{counted(len(unreproduced), 'fault')} did not fail the product that the report was"
            f" made in (see {table.where(int(unreproduced.min()))}): taken as real, but not"
            " reproduced."
        )
    if (untried := kept[(answers[kept] == NOT_RUN).any(axis=1)]).size:
        notes.append(
            f"{len(untried):,} of the {len(kept):,} reports could not be run on some product (see"
            f" {table.where(int(untried.min()))}), and are left out of that product's pairs. A"
            " product's own failure rate, if fitted there, is that of its other faults."
        )
    log = BugLog(
        products=tuple(products),
        fault=fault[kept],
        reported_in=reported_in[kept],
        tried=answers[kept] != NOT_RUN,
        fails=answers[kept] == YES,
        time=None if time is None else time[kept],
        date=None if date is None else date[kept],
        total_usage=None if total_usage is None else total_usage[kept],
        where=tuple(table.where(int(index)) for index in kept),
    )
    return log, notes


def _products(table: Table, reporters: list[str], notes: list[str]) -> list[str]:
    """The columns that are products: those with reports, and others that hold yes and no."""
    reserved = {_column(table, name) for name in (*LOG_COLUMNS, *CLOCK_COLUMNS)}
    columns = [column for column in table.columns if column and column not in reserved]
    reported = {name.casefold() for name in reporters}
    products = [
        column
        for column in columns
        if column.casefold() in reported
        or (column.casefold() not in STATUSES and _holds_answers(table.text(column)))
    ]
    if len(products) < 2:
        found = f"only {products[0]!r} is one" if products else "there is none"
        raise table.error(
            f"a bug log needs at least two product columns, which say whether"
            f" each fault fails that product (yes, no or empty); {found}"
        )
    if len(products) > MOST_PRODUCTS:
        raise table.error(f"there are {len(products):,} products; the most is {MOST_PRODUCTS}")
    if strays := [name for name in products if name.casefold() not in reported]:
        taken = (
            f"Taken as a product, though no report was made in it: {quoted(strays, MOST_PRODUCTS)}"
        )
        notes.append(f"{taken}.")
        if len(products) > 2:
            choices = [answer(f"{x!r} is no product", ignore=table.ignoring(x)) for x in strays[:8]]
            table.warn(taken, choices)
    return products


def _holds_answers(cells: list[str]) -> bool:
    """Whether a column is yes and no, perhaps with slips; 0 and 1 must have no other company."""
    given = [cell for cell in map(str.casefold, cells) if ANSWERS.get(cell) != NOT_RUN]
    known = [cell for cell in given if cell in ANSWERS]
    spelt = sum(cell.isalpha() for cell in known)
    return bool(given) and (len(known) == len(given) or 2 * spelt >= len(given))


def _reported_in(table: Table, reporters: list[str], products: list[str]) -> Ints:
    position = {name.casefold(): index for index, name in enumerate(products)}
    position |= {name: index for index, name in enumerate(products)}
    found = [position.get(name, position.get(name.casefold(), -1)) for name in reporters]
    if -1 in found:
        row = found.index(-1)
        raise table.at(row).error(
            f"reported_in is {reporters[row]!r}, an unknown product (it has no"
            f" column); {suggest(reporters[row], products)}"
        )
    return np.array(found)


def _answers(table: Table, product: str) -> Ints:
    cells = table.text(product)
    answers = list(map((_WORDED | ANSWERS).get, map(str.casefold, cells)))
    if None in answers:
        row = answers.index(None)
        raise table.at(row).error(
            f"{product} is {cells[row]!r}; it must be yes, no, or empty if the"
            " fault could not be run on that product"
        )
    return np.array(answers)


def _pooled(
    table: Table,
    answers: Ints,
    fault: Ints,
    reported_in: Ints,
    names: list[str],
    products: list[str],
) -> Ints:
    """Each report's answers, completed from the fault's other reports, which must not differ."""
    best = np.full((fault.max() + 1, len(products)), NOT_RUN)
    np.maximum.at(best, fault, answers)
    # A report is itself evidence of a failure. It yields to a "no" (the failure could not be
    # reproduced) unless that would have a fault reported in two products but not common to them.
    reported = np.zeros(best.shape, dtype=bool)
    reported[fault, reported_in] = True
    best[reported & ((best == NOT_RUN) | (reported.sum(axis=1, keepdims=True) > 1))] = YES
    for row, product in np.argwhere((answers == NO) & (best[fault] == YES))[:1]:
        evidence = (answers[:, product] == YES) | (reported_in == product)
        other = int(np.flatnonzero((fault == fault[row]) & evidence)[-1])
        says = "says that it does" if answers[other, product] == YES else "reports it there"
        raise table.at(row).error(
            f"fault {names[row]!r} does not fail {products[product]}"
            f" here, but {table.where(other)} {says}; correct one of them, or, if these are"
            " different faults, give them different names"
        )
    pooled: Ints = best[fault]
    return pooled


def _clocks(table: Table) -> tuple[Floats | None, Dates | None]:
    time_column, date_column = _used(table, "time"), _used(table, "date")
    date = table.dates(date_column) if date_column else None
    if time_column is None:
        return None, date
    if date is not None and all(":" in cell for cell in table.text(time_column)):
        return None, date  # The time of day.
    try:
        time = table.numbers(time_column)
    except InputError as not_numbers:
        try:
            return None, table.dates(time_column)
        except InputError:
            raise not_numbers from None
    return _usage(table, time_column, time), date


def _column(table: Table, name: str) -> str | None:
    """The column of that name, with or without a unit. The date may be called as in `fit`."""
    column = table.find_with_unit(name)
    if column is None and name == "date":
        dated = [x.name for x in table.dated]
        created = (x for x in dated if CREATED.any_in(x) and not LATER.any_in(x))
        column = table.find_with_unit(*DATE_NAMES)
        return column if column in dated else next(created, None)
    return column


def _unused_clock(table: Table, column: Column) -> Doubt | None:
    """A concern: in a log without a clock, dates or amounts may be one under another name."""
    if _used(table, "time") or _used(table, "date"):
        return None
    if column.content != "dates" or LATER.any_in(column.name):
        return None if column.holds_flags else unexplained(table, column)
    return table.doubt(
        f"the dates in {column.name!r} were not used (call the column 'date' if "
        "they are those of the reports)",
        [harmless(table, column, "they are not")],
    )


def _used(table: Table, name: str) -> str | None:
    """The optional column of that name, unless it is wholly empty."""
    column = _column(table, name)
    return column if column and any(table.text(column)) else None


def _usage(table: Table, column: str, values: Floats) -> Floats:
    for row in np.flatnonzero((values != 0) & ((values < LEAST_USAGE) | (values > MOST_USAGE))):
        allowed = f"from {LEAST_USAGE:g} to {MOST_USAGE:g}" if values[row] > 0 else "more"
        raise table.at(row).error(
            f"{column} is {table.text(column)[row]}; it measures the"
            f" product's usage, so it must be 0 or {allowed}"
        )
    return values


def _total_usage(table: Table, reported_in: Ints) -> Floats | None:
    """Each report's product's usage by now. One filled cell for a product is enough."""
    column = _used(table, "total_usage")
    if column is None:
        return None
    values = _usage(table, column, table.numbers(column, empty=np.nan))
    totals = np.full(len(values), np.nan)
    for product in np.unique(reported_in[~np.isnan(values)]):
        rows = np.flatnonzero((reported_in == product) & ~np.isnan(values))
        for row in rows[values[rows] != values[rows[0]]]:
            raise table.at(row).error(
                f"{column} is {table.text(column)[row]}, but"
                f" {table.where(int(rows[0]))} has {table.text(column)[rows[0]]} for that product"
            )
        totals[reported_in == product] = values[rows[0]]
    return totals


def _in_order(size: int, clock: Floats | Dates | None, time: Floats | None) -> Ints:
    """The rows, earliest first. Ties keep their order, reversed if the file is newest first."""
    rows = np.arange(size)
    if clock is None:
        return rows
    ranks = np.unique(clock, return_inverse=True)[1]
    if ranks[0] > ranks[-1] and (np.diff(ranks) <= 0).all():
        rows = rows[::-1]
    return np.lexsort((rows, ranks if time is None else time, ranks))
