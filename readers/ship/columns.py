"""Which of an export's columns say when a bug was created, closed and last changed."""

import re
from dataclasses import dataclass
from itertools import islice

import numpy as np

from relgrow.analysis.fit.dates import Dates
from relgrow.analysis.wording import quoted
from relgrow.readers.questions import Answer, Question, answer
from relgrow.readers.ship.options import ExportOptions
from relgrow.readers.tables import Column, Table
from relgrow.readers.tables.events import date_column, is_calendar
from relgrow.readers.tables.words import CREATED, LATER, Words
from relgrow.simulator.errors import option

RESOLVED = Words(
    "resol* clos* fixed done complet* finish* *gelöst* erledig* *geschlossen* behoben *lösung* "
    "abschluss* fermé* fermeture clôtur* terminé* cerrad* cierre resuelt* fechad* fechamento "
    "conclu* encerr* chius* risol* gesloten opgelost afgerond rozwiąz* zamkn* stängd löst "
    "закры* реш* *完了* *解决* *解決* *終了* *关闭* *クローズ* *해결* *종료* cancel*"
)
STATUS = Words(
    "status* state zustand état statut estado situação stato stan toestand статус* состояние 状態 "
    "状态 ステータス 상태"
)
# "Closed At (UTC)" is the tracker's own date of closing, and "Code Complete Date" is not.
_OWN_CLOSING = RESOLVED | Words(
    "date datetime time timestamp ts at on of utc last cf system microsoft vsts common datum am le "
    "de du di fecha data em op дата"
)
_UPDATED = Words(
    "*chang* updat* modif* edit* delta *änder* aktualis* mise actualiz* atualiz* aggiorn* "
    "gewijzigd bijgewerkt zaktualiz* обновл* измен* *更新* *업데이트*"
)
# Dates that are only planned, or that belong to something other than the bug.
_OTHER = Words(
    "due deadline target plan* expected estimat* sla start milestone sprint iteration parent epic "
    "request* desired promised scheduled forecast* version* pull merged by user author assignee "
    "repository project viewed response comment* fällig* échéance vencim* límite prazo scadenza "
    "срок *期限* *期日* *到期* *截止*"
)
# Tools write a date outside these years where they mean none.
_FIRST, _LAST = np.datetime64("1971-01-01"), np.datetime64("3000-01-01")
_NO_DATE = re.compile(r"[0\W]*$|0001-|9999-|-1$|.*\b1900\b")


@dataclass(frozen=True)
class DateColumns:
    """A bug is closed at the earliest of its dates in the `resolved` columns.

    Of the dates of `changes`, the first is the best guess at a closing that has no date.
    """

    created: str
    resolved: list[str]
    changes: list[str]

    @property
    def later(self) -> list[str]:
        return [*self.resolved, *self.changes]


def date_columns(table: Table, said: ExportOptions) -> DateColumns:
    """The columns that the user named, or else those that their names or contents point to."""
    created = table.given(said.created_column) or _created(table)
    dated = [x for x in table.profiles if x.name != created and _has_dates(table, x)]
    own = [column for column in dated if not _OTHER.any_in(column.name)]
    changes = sorted((x.name for x in own if _UPDATED.any_in(x.name)), key=len)
    changes.sort(key=STATUS.any_in, reverse=True)
    if said.resolved_column:
        resolved = [table.require(said.resolved_column)]
    else:
        resolved = [x.name for x in own if RESOLVED.any_in(x.name) and x.name not in changes]
        resolved = list(filter(_OWN_CLOSING.make_up, resolved)) or resolved
        unknown = [x for x in own if x.name not in changes and not CREATED.any_in(x.name)]
        if not resolved and not none_closed(table):
            resolved = _by_contents(table, created, unknown)
    return DateColumns(created, resolved, changes)


def none_closed(table: Table) -> bool:
    """Whether the column for the dates of closing is there, but empty."""
    return any(RESOLVED.any_in(x.name) and x.content == "empty" for x in table.profiles)


def optional_dates(table: Table, column: str) -> Dates:
    """The column's dates, with NaT for a cell that is empty or has a word such as "None"."""
    moments, cells = table.dates(column, unread="any"), table.text(column)
    unread = np.isnat(moments)
    unread[unread] = [_has_figures(cells[at]) for at in np.flatnonzero(unread).tolist()]
    table.refuse(column, unread, "which is not a date")
    return np.where((moments < _FIRST) | (moments > _LAST), np.datetime64("NaT"), moments)


def _has_figures(cell: str) -> bool:
    return any(map(str.isdigit, cell)) and not _NO_DATE.match(cell)


def _has_dates(table: Table, column: Column) -> bool:
    if table.columns.count(column.name) > 1:
        return False
    if column.content != "dates" and RESOLVED.any_in(column.name):
        entries = Column(column.name, list(islice(filter(_has_figures, column.cells), 200)))
        numbered = entries.content == "numbers" and not np.isnat(entries.dates).any()
        return numbered or entries.content == "dates"
    return is_calendar(table, column.name)


def _creating(column: str) -> Answer:
    return answer("that is when bugs were created", created_column=column)


def _created(table: Table) -> str:
    try:
        created = date_column(table, _creating)
    except Question:
        # Whatever its name, it is the only column that is complete and before all the others.
        first = np.fmin.reduce([x.positions for x in table.dated])
        earliest = [x.name for x in table.dated if np.mean(x.positions <= first) > 0.98]
        if len(earliest) != 1:
            raise
        created = earliest[0]
    if created and (CREATED.any_in(created) or not LATER.any_in(created)):
        return created
    for column in table.profiles:
        if CREATED.make_up(column.name) and _has_figures(column.cells[0]):
            # Reading it will show which cell is not a date.
            return column.name
    raise table.error(
        f"has no column with the date on which each bug was created; export that "
        f"too, or name it with {option('created_column')}"
    )


def _by_contents(table: Table, created: str, columns: list[Column]) -> list[str]:
    """Dates of closing come after those of creation, and open bugs have none."""
    start = table.profile(created).positions
    later = [x for x in columns if np.mean(x.positions < start - 86_400) < 0.02]
    names = [x.name for x in later if "" in x.tally] or [x.name for x in later]
    choices = [answer("that is when bugs were closed", resolved_column=name) for name in names]
    if len(names) > 1:
        raise table.question(f"has dates in {quoted(names, 8)}", choices)
    if names:
        table.warn(f"{names[0]!r} was taken as the date of closing", choices)
    return names
