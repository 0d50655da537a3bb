"""The parts that the columns of a failure log can play."""

from dataclasses import dataclass

from relgrow.readers.questions import Answer, answer
from relgrow.readers.tables import Column, Table
from relgrow.readers.tables.words import BUG

KINDS = {
    "gaps": "the gaps between failures",
    "times": "the times of the failures",
    "counts": "the failures in each period",
    "cumulative-counts": "the running total of failures",
    "dates": "the date of each failure",
}


@dataclass(frozen=True, kw_only=True)
class LogRoles:
    """The `column` that holds the failures, as one of `KINDS`, and those that go with it.

    `check` is a second account of the same failures: gaps beside times, or a running total beside
    counts. `clock` places each period of a log of counts, and `lengths` says that it holds their
    lengths and not their ends. `begins` holds their starts. `order` puts rows in order that
    `clock` does not.
    """

    kind: str
    column: str
    check: str | None = None
    clock: str | None = None
    lengths: bool = False
    begins: str | None = None
    order: str | None = None
    marks: str | None = None
    system: str | None = None
    spare: str | None = None  # has its place in a known layout, and adds nothing
    note: str | None = None
    # Whether only their name says that the counts are not a running total.
    may_be_total: bool = False

    @property
    def counted(self) -> bool:
        """Whether a row is a period, and not a failure."""
        return self.kind.endswith("counts")

    @property
    def time_column(self) -> str | None:
        """The column that is in the log's unit of time."""
        return self.clock if self.counted else self.column

    @property
    def used(self) -> dict[str | None, str]:
        """What each of these columns is taken for."""
        return {
            self.spare: "belongs to the layout",
            self.order: "puts the rows in order",
            self.check: "checks the failures",
            self.marks: "says which rows are failures",
            self.system: "names the systems",
            self.begins: "holds the periods' starts",
            self.clock: "holds the periods' lengths" if self.lengths else "places the periods",
            self.column: f"holds {KINDS[self.kind]}",
        }


def reading(kind: str, column: str, also: str = "", **keywords: str | None) -> Answer:
    """The answer that `column` holds that kind of log."""
    return answer(f"{column!r} holds {KINDS[kind]}{also}", column=column, kind=kind, **keywords)


def whole_measures(table: Table) -> list[Column]:
    """The few columns that could best hold counts."""
    found = [x for x in table.profiles[:50] if x.is_measure and x.is_whole]
    return sorted(found, key=lambda x: not BUG.any_in(x.name))[:4]
