"""From a path or a DataFrame to a `Table`."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Union

from relgrow.readers.questions import Answer, answers_rewritten
from relgrow.readers.tables.cells import Grid, chosen_table, key
from relgrow.readers.tables.delimited import split_text
from relgrow.readers.tables.layout import MaySum, lay_out, without_skipped
from relgrow.readers.tables.options import DETECT, TableOptions
from relgrow.readers.tables.records import json_grid, json_in
from relgrow.readers.tables.sections import one_table, upright
from relgrow.readers.tables.table import Table
from relgrow.readers.tables.workbook import is_workbook, read_sheet
from relgrow.readers.text import decode, read_bytes
from relgrow.simulator.errors import InputError, option

if TYPE_CHECKING:
    import pandas as pd

TableSource = Union[str, Path, "pd.DataFrame"]
_SHARED = ("encoding", "decimal", "date_order")


def read_table(
    path: TableSource | Grid,
    options: TableOptions = DETECT,
    *,
    expect: Iterable[str | None] = (),
    sideways: bool = False,
    may_sum: MaySum | None = None,
) -> Table:
    """Read a file, a DataFrame, or cells that are already at hand.

    `expect` names columns that help to find the header. `sideways` allows for a table whose
    columns are written as rows. `may_sum` says, from the columns, whether any row can be a total.
    """
    expected = {key(str(name)) for name in expect if name} - {""}
    grid = path if isinstance(path, Grid) else _grid(path, options, expected)
    # Rows are skipped by the numbers that messages give them, once the table is upright.
    grid = without_skipped(upright(grid) if sideways and grid.header is None else grid, options)
    if grid.header is None:
        grid = one_table(grid, expected, options.table)
        grid = upright(grid) if sideways else grid
    return Table(grid, lay_out(grid, expected, options, may_sum), options)


def _grid(path: TableSource, options: TableOptions, expected: set[str]) -> Grid:
    is_file = isinstance(path, str | PathLike)
    source, data = (str(path), read_bytes(str(path))) if is_file else ("the DataFrame", b"")
    if is_workbook(data):
        return read_sheet(data, source, options.sheet, expected)
    if options.sheet is not None:
        raise InputError(f"{source}: is not a workbook, so it has no sheet {options.sheet!r}")
    if not is_file:
        from relgrow.readers.tables.frames import frame_grid

        chosen_table(source, ["is the only one"], options.table)
        return frame_grid(path)
    text = decode(data, source, options.encoding, option=option("encoding"))
    if records := json_in(text):
        return json_grid(records, source, options.table)
    return split_text(text, source, options.decimal, expected)


@contextmanager
def second_table(
    path: TableSource, options: TableOptions, expect: Iterable[str]
) -> Iterator[Table]:
    """A table beside the main one. It shares only the options that say how files are written.

    Within the block, an answer that needs any other option says to change the file.
    """

    def for_this_file(choice: Answer) -> Answer:
        changed = Answer(f"a copy of the file that shows it, if {choice.label}", {})
        return choice if set(choice.keywords) <= set(_SHARED) else changed

    shared = TableOptions(options.sheet, **{name: getattr(options, name) for name in _SHARED})
    with answers_rewritten(for_this_file):
        yield read_table(path, shared, expect=expect)
