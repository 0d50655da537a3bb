"""Reading one sheet of an Excel workbook into cells."""

import datetime
import io
import unicodedata
import warnings
import zipfile
from collections.abc import Collection, Iterator
from itertools import islice
from typing import Any

from relgrow.readers.tables.cells import Grid, check_size, key
from relgrow.readers.tables.numbers import Stored
from relgrow.simulator.errors import InputError, suggest

MOST_UNPACKED_BYTES = 2**30


def is_workbook(data: bytes) -> bool:
    """Whether `data` begins as an Excel file does, whatever the file is called."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheet(data: bytes, source: str, sheet: str | None, expected: Collection[str]) -> Grid:
    """The cells of the sheet called `sheet`, or of the only one that can be meant."""
    import openpyxl

    if not data.startswith(b"PK"):
        raise InputError(
            f"{source}: is an old (.xls) or password-protected workbook; save it as .xlsx or CSV"
        )
    try:
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist()) > (
            MOST_UNPACKED_BYTES
        ):
            raise InputError(f"{source}: unpacks to more than the limit of 1 GiB; save it as CSV")
        with warnings.catch_warnings():
            # About styles and extensions, which do not touch the values.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            name, note = _choose(book, source, sheet, expected)
            if len(book.worksheets) > 1:
                source = f"{source}, sheet {name}"
            grid, gaps = _grid(book[name], source, note)
            if gaps:
                formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
                _refuse_uncomputed(book[name], formulas[name], source)
            return grid
    except InputError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise InputError(
            f"{source}: cannot be read as an Excel workbook ({error}); save it as .xlsx or CSV"
        ) from None


def _choose(
    book: Any, source: str, sheet: str | None, expected: Collection[str]
) -> tuple[str, str]:
    """The name of the sheet to read, and a note that says so."""
    names = [each.title for each in book.worksheets]
    if sheet is not None:
        found = [sheet] if sheet in names else [name for name in names if key(name) == key(sheet)]
        if len(found) != 1:
            raise InputError(f"{source}: has no sheet {sheet!r}; {suggest(sheet, names)}")
        return found[0], f"Read the sheet {found[0]!r}."
    tops = {
        each.title: {key(cell) for row in islice(_rows(each), 200) for cell in row if cell}
        for each in book.worksheets
        if each.sheet_state == "visible"
    }
    filled = [name for name, cells in tops.items() if cells] or names[:1]
    if len(filled) == 1:
        return filled[0], f"Read the sheet {filled[0]!r}."
    likely = [name for name in filled if not tops[name].isdisjoint(expected)]
    if len(likely) == 1:
        return likely[0], (
            f"Read the sheet {likely[0]!r}, the only one of {len(filled)} with the expected "
            "columns; --sheet chooses another."
        )
    more = f" and {len(filled) - 40} more" if len(filled) > 40 else ""
    raise InputError(
        f"{source}: has {len(filled)} sheets; choose one with --sheet: "
        f"{', '.join(filled[:40])}{more}"
    )


def _rows(sheet: Any) -> Iterator[tuple[str, ...]]:
    # Some writers declare a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    return (tuple(map(_as_text, row)) for row in sheet.iter_rows(values_only=True))


def _grid(sheet: Any, source: str, note: str) -> tuple[Grid, bool]:
    """The sheet's cells, and whether any is empty."""
    rows, cells = [], 0
    for row in _rows(sheet):
        rows.append(row)
        cells += len(row)
        check_size(source, len(rows), cells)
    lines = [line for line, row in enumerate(rows, 1) if any(row)]
    grid = Grid(source=source, rows=[rows[line - 1] for line in lines], lines=lines, notes=(note,))
    return grid, any("" in row for row in rows)


def _refuse_uncomputed(sheet: Any, formulas: Any, source: str) -> None:
    """A formula that was saved without its result must not pass for an empty cell."""
    formulas.reset_dimensions()
    for results, written in zip(sheet.iter_rows(), formulas.iter_rows(), strict=False):
        for result, cell in zip(results, written, strict=False):
            if cell.data_type == "f" and result.value is None and result.data_type == "n":
                raise InputError(
                    f"{source}, cell {cell.coordinate}: its formula was saved without a result; "
                    "open the workbook in a spreadsheet program and save it again"
                )


def _as_text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return Stored(repr(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime):
        # Day numbers are not exact, and midnight may come back as 23:59:59.999.
        rounded = value + datetime.timedelta(milliseconds=500)
        return rounded.isoformat(" ", "seconds").removesuffix(" 00:00:00")
    return unicodedata.normalize("NFC", str(value)).strip()
