"""Whether each bug is open or closed, when it was closed, and whether it was fixed."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relgrow.analysis.fit.dates import Dates
from relgrow.analysis.wording import counted, quoted
from relgrow.readers.questions import answer
from relgrow.readers.ship import statuses as says
from relgrow.readers.ship.columns import STATUS, DateColumns, none_closed, optional_dates
from relgrow.readers.ship.options import ExportOptions
from relgrow.readers.tables import Column, Table
from relgrow.readers.tables.cells import YES
from relgrow.readers.tables.filters import matching
from relgrow.readers.tables.options import several
from relgrow.readers.tables.words import ATTRIBUTE, LABELS, Words, words_of
from relgrow.simulator.arrays import Bools
from relgrow.simulator.errors import option

_RESOLUTION = Words(
    "resolution reason lösung auflösung grund résolution resolución resolução risoluzione "
    "oplossing rozwiązanie резолюция решение 解決状況 解决结果"
)
_FILLER = Words("bug issue system category current microsoft vsts common resolved de du")


@dataclass(frozen=True, kw_only=True)
class States:
    """Each array has an entry for each row.

    Attributes:
        resolved: NaT for a bug that is open, or that is `undated`.
        reopened: open, though it has a date of closing.
        guessed: closed with no date but that of its last change, which stands in.
        undated: closed with no date at all.
        status: the column that says so, and `used` the role of each column that was read.
    """

    resolved: Dates
    reopened: Bools
    guessed: Bools
    undated: Bools
    duplicate: Bools
    unfixed: Bools
    status: Column | None
    used: dict[str | None, str]


def states_of(table: Table, columns: DateColumns, said: ExportOptions) -> States:
    """The status decides, if its word is plain; and otherwise the date of closing."""
    never = np.full(len(table), np.datetime64("NaT"), dtype="datetime64[s]")
    resolved = np.fmin.reduce([never, *(optional_dates(table, x) for x in columns.resolved)])
    dated = ~np.isnat(resolved)
    texts = [x for x in table.profiles if x.content == "text" and len(x.tally) <= 100]
    statuses = [x for x in texts if _is_named(x, STATUS)] or _flags(table)
    reasons = [x for x in texts if _is_named(x, _RESOLUTION)]
    used: dict[str | None, str] = {x.name: "says how a bug stands" for x in statuses + reasons}
    if said.closed:
        closed, named = matching(table, several(said.closed), "closed")
        used |= dict.fromkeys(named, "says which bugs are closed")
    elif statuses or reasons or columns.resolved or none_closed(table):
        closed = _closed(dated, statuses, reasons)
        if not statuses and not reasons:
            _doubt_status(table, texts, dated)
        _doubt_words(table, statuses, closed)
    else:
        raise table.error(
            f"does not say which bugs were closed, or when; export the date of "
            f"closing too, or name it with {option('resolved_column')}"
        )
    changed = optional_dates(table, columns.changes[0]) if columns.changes else never
    resolved = np.where(closed, np.where(dated, resolved, changed), never)
    if closed.any() and np.isnat(resolved).all():
        raise table.error(
            f"has closed bugs, but not the dates on which they were closed; export "
            f"those too, or name their column with {option('resolved_column')}"
        )
    duplicate, unfixed = (
        closed & _marked(table, statuses + reasons, x) for x in (says.is_duplicate, says.is_unfixed)
    )
    return States(
        resolved=resolved,
        reopened=dated & ~closed,
        guessed=~dated & ~np.isnat(resolved),
        undated=closed & np.isnat(resolved),
        duplicate=duplicate,
        unfixed=unfixed & ~duplicate,
        status=statuses[0] if statuses else None,
        used=used,
    )


def _flags(table: Table) -> list[Column]:
    """Columns such as `is_open` and `Closed?` that say yes or no, in the words of a status."""
    return [
        Column(x.name, [yes if cell.casefold() in YES else no for cell in x.cells])
        for yes, no in (("open", "closed"), ("closed", "open"))
        for x in table.profiles
        if words_of(x.name) in ((yes,), ("is", yes)) and x.holds_flags
    ]


def _is_named(column: Column, words: Words) -> bool:
    # An Azure "Reason" and GitHub's "state_reason" are resolutions, and no statuses.
    allowed = words | _FILLER | STATUS
    return words.any_in(column.name) and allowed.make_up(column.name)


def _doubt_status(table: Table, columns: list[Column], dated: Bools) -> None:
    """A column of an unknown name may be a status, if it all but tells which rows have a date."""
    for column in columns:
        likely = _mostly(column, dated)
        odd = int(np.sum(likely & ~dated))
        if ATTRIBUTE.any_in(column.name) or (dated & ~likely).any() or len(column.tally) > 15:
            continue
        if 0 < odd < np.sum(~dated) / 2:
            values = "|".join(dict.fromkeys(np.compress(likely, column.cells)))
            table.warn(
                f"{counted(odd, 'bug')} with no date of closing counted as open, "
                f"but {column.name!r} may say otherwise",
                [answer("those are closed", closed=f"{column.name}={values}")],
            )
            return


def _doubt_words(table: Table, statuses: list[Column], closed: Bools) -> None:
    """A status such as "Fixed" whose bugs have no date of closing may mean either."""
    unsure = ~closed & ~_rows(statuses, says.is_open, len(closed))
    for column in statuses:
        rows = unsure & _rows([column], says.may_be_closed, len(closed))
        if rows.any():
            words = dict.fromkeys(np.compress(rows, column.cells).tolist())
            values = "|".join(dict.fromkeys(np.compress(rows | closed, column.cells)))
            table.warn(
                f"{counted(rows.sum(), 'bug')} with no date of closing counted as "
                f"open, though {column.name!r} has {quoted(words)}",
                [answer("those are closed", closed=f"{column.name}={values}")],
            )
            return


def _mostly(column: Column, marked: Bools) -> Bools:
    """Whether most of the rows that share each row's value are `marked`."""
    groups = column.groups
    return np.asarray(np.bincount(groups, marked) > np.bincount(groups) / 2)[groups]


def _rows(columns: list[Column], test: Callable[[str], object], count: int) -> Bools:
    """The rows whose value in any of the columns passes the test."""
    found = np.zeros(count, dtype=bool)
    for column in columns:
        found |= np.array([bool(test(value)) for value in column.tally])[column.groups]
    return found


def _closed(dated: Bools, statuses: list[Column], reasons: list[Column]) -> Bools:
    """A status that is not plain goes by whether most of its bugs have a date."""
    count = len(dated)
    said_open = _rows(statuses, says.is_open, count)
    said_closed = _rows(statuses, says.is_closed if dated.any() else says.may_be_closed, count)
    resolved = _rows(reasons, says.may_be_closed, count)
    # Beside a status, a reason may just as well say why a bug is open.
    closed = said_closed | (dated & resolved if statuses else dated | resolved)
    for column in statuses or reasons:
        filled = _rows([column], says.is_filled, count)
        hinted = _rows([column], says.may_be_closed, count)
        closed |= (filled & _mostly(column, dated)) | (dated & (hinted | ~filled))
    return np.asarray(closed & ~(said_open & ~(said_closed & dated)))


def _marked(table: Table, columns: list[Column], test: Callable[[str], bool]) -> Bools:
    """The rows that have such a status, resolution or label."""
    found = _rows(columns, test, len(table))
    for name in (x.name for x in table.profiles if LABELS.make_up(x.name)):
        rows = table.items(name)
        hits = set(filter(test, {x for row in set(rows) for x in row}))
        found |= np.array([not hits.isdisjoint(row) for row in rows])
    return found
