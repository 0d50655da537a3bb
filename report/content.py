"""What a study has to say, as plain text and tables that any medium can show."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from relgrow.analysis.wording import number

BRIEF_ROWS = 20
PAGE_ROWS = 200
# What a column of figures may hold, whether they came as numbers or as text.
_FIGURE = re.compile(r"[-+<≤≥ ]*(?:[\d.,]+(?:e[-+]?\d+)?%?|∞)|–|not reached")


class ShownTable(NamedTuple):
    """A table's first rows as text, and how many `more` it has."""

    columns: list[str]
    numeric: list[bool]
    rows: list[list[str]]
    more: int


@dataclass(frozen=True)
class Section:
    """A part of the page. `pictures` gives the captions of some of the result's plots, by name.

    A terminal or a notebook shows the text and table too if they are `brief`, and cuts a long
    table short unless it is wanted `whole`.
    """

    heading: str
    text: Sequence[str] = ()
    table: pd.DataFrame | None = None
    pictures: Mapping[str, str] = field(default_factory=dict)
    brief: bool = False
    whole: bool = False

    def cells(self, *, on_page: bool) -> ShownTable | None:
        if self.table is None:
            return None
        head = self.table.head(PAGE_ROWS if on_page or self.whole else BRIEF_ROWS).astype(object)
        rows = [[_cell(value) for value in row] for row in head.itertuples(index=False)]
        numeric = [all(_FIGURE.fullmatch(row[at]) for row in rows) for at in range(head.shape[1])]
        return ShownTable(list(map(str, head.columns)), numeric, rows, len(self.table) - len(head))


@dataclass(frozen=True)
class Report:
    """The `findings` are the answer, and come first. Every string is plain text, never markup.

    Where room is short, the first `leading` of them stand above the main picture.
    """

    title: str
    subtitle: str
    findings: Sequence[str]
    sections: Sequence[Section]
    leading: int = 1


def _cell(value: object) -> str:
    if value is None or value is pd.NA:
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    return number(float(value)) if isinstance(value, float | np.floating) else str(value)
