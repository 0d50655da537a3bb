"""From a path to a `Table`."""

from collections.abc import Iterable
from pathlib import Path

from relgrow.readers.tables.cells import key
from relgrow.readers.tables.delimited import split_text
from relgrow.readers.tables.header import lay_out
from relgrow.readers.tables.options import DETECT, TableOptions
from relgrow.readers.text import decode, read_bytes
from relgrow.scenarios.tables.table import Table
from relgrow.scenarios.tables.workbook import is_workbook, read_sheet
from relgrow.simulator.errors import InputError


def read_table(
    path: str | Path, options: TableOptions = DETECT, *, expect: Iterable[str] = ()
) -> Table:
    """Read a CSV, TSV, text or Excel file. `expect` names columns that help to find the header."""
    source, data = str(path), read_bytes(path)
    expected = {key(name) for name in expect} - {""}
    if is_workbook(data):
        grid = read_sheet(data, source, options.sheet, expected)
    elif options.sheet is not None:
        raise InputError(f"{source}: is not a workbook, so it has no sheet {options.sheet!r}")
    else:
        text = decode(data, source, options.encoding, option="--encoding")
        grid = split_text(text, source, options.decimal, expected)
    return Table(grid, lay_out(grid, expected), options)
