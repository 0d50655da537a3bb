"""The column that says which rows of a log are failures."""

import numpy as np

from relgrow.analysis.wording import counted
from relgrow.readers.tables.cells import NO, YES, key
from relgrow.scenarios.logs.names import named
from relgrow.scenarios.tables import Table
from relgrow.simulator.arrays import Bools


def holds_flags(table: Table, column: str) -> bool:
    """Whether the column says which rows failed, in nothing but yes and no."""
    cells = map(str.lower, table.text(column))
    return column == named(table, "failed", "censored") and (YES | NO).issuperset(cells)


def failed_rows(table: Table, notes: list[str], *, dated: bool = False) -> Bools:
    """Whether each row ends in a failure, and not merely in the end of observation."""
    column = named(table, "failed", "censored")
    # In a tracker's export, such a name may mean something else.
    if column is None or ((dated or key(column) == "event") and not holds_flags(table, column)):
        return np.ones(len(table), dtype=bool)
    cells = [cell.lower() for cell in table.text(column)]
    yes, no = (np.array([cell in words for cell in cells]) for words in (YES, NO))
    if not (yes | no).all():
        # Such as 1.0e+00.
        values = table.numbers(column)
        yes, no = values == 1, values == 0
        table.refuse(column, ~(yes | no), "but must be 1 or 0")
    failed = no if column == named(table, "censored") else yes
    if not failed.all():
        notes.append(
            f"{column!r} marks {counted(np.sum(~failed), 'row')} as time without a failure."
        )
    return failed
