"""Reading one sheet of a workbook into cells."""

import io
import warnings
import zipfile
from collections.abc import Collection
from itertools import islice

from relgrow.analysis.wording import counted
from relgrow.readers.questions import Doubt, Question, answer
from relgrow.readers.tables.cells import Grid, check_size, key
from relgrow.readers.tables.sheets import Sheet, ods_sheets, xls_sheets, xlsx_sheets
from relgrow.simulator.errors import InputError, suggest

MOST_UNPACKED_BYTES = 2**30


def is_workbook(data: bytes) -> bool:
    """Whether `data` begins as a workbook does, whatever the file is called."""
    return data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def read_sheet(data: bytes, source: str, sheet: str | None, expected: Collection[str]) -> Grid:
    """The cells of the sheet called `sheet`, or of the only one that can be meant."""
    try:
        with warnings.catch_warnings():
            # About styles and extensions, which do not touch the values.
            warnings.filterwarnings("ignore", module="openpyxl")
            sheets = _sheets(data, source)
            chosen, note = _choose(sheets, source, sheet, expected)
            source += f", sheet {chosen.name}" if len(sheets) > 1 else ""
            rows, marks = _rows(chosen, source), chosen.marks()
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the libraries let through whatever their parsers raise
        raise InputError(
            f"{source}: cannot be read as a workbook ({error}); if it has a password, remove that, "
            "or save it as CSV"
        ) from None
    if marks.uncalculated:
        raise InputError(
            f"{source}, {marks.uncalculated}: its formula was never calculated; open the workbook "
            "in a spreadsheet program, recalculate it and save it again"
        )
    notes = [note]
    if hidden := marks.hidden & rows.keys():
        notes.append(f"Counted {counted(len(hidden), 'hidden row')}, from row {min(hidden)} on.")
        Doubt(f"{source}: {notes[-1]} To leave them out, copy the others to a new sheet.").warn()
    cells = list(rows.values())
    return Grid(source=source, rows=cells, lines=list(rows), notes=(*notes,), merged=marks.merged)


def _sheets(data: bytes, source: str) -> list[Sheet]:
    if not data.startswith(b"PK"):
        return xls_sheets(data)
    archive = zipfile.ZipFile(io.BytesIO(data))
    if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
        raise InputError(f"{source}: unpacks to more than the limit of 1 GiB; save it as CSV")
    if "content.xml" in archive.namelist():
        return list(ods_sheets(archive, source))
    return xlsx_sheets(data, archive)


def _choose(
    sheets: list[Sheet], source: str, name: str | None, expected: Collection[str]
) -> tuple[Sheet, str]:
    """The sheet to read, and a note that says so."""
    named = {sheet.name: sheet for sheet in sheets}
    if name is not None:
        found = [name] if name in named else [each for each in named if key(each) == key(name)]
        if len(found) != 1:
            raise InputError(f"{source}: has no sheet {name!r}; {suggest(name, named)}")
        return named[found[0]], f"Read the sheet {found[0]!r}."
    tops = {
        sheet.name: {key(cell) for _, row in islice(sheet.rows(), 200) for cell in row if cell}
        for sheet in sheets
        if sheet.visible
    }
    filled = [name for name, cells in tops.items() if cells] or [sheets[0].name]
    if len(filled) == 1:
        return named[filled[0]], f"Read the sheet {filled[0]!r}."
    likely = [name for name in filled if not tops[name].isdisjoint(expected)]
    if len(likely) == 1:
        return named[likely[0]], (
            f"Read the sheet {likely[0]!r}, the only one of {len(filled)} with the expected "
            "columns; --sheet chooses another."
        )
    choices = [answer(f"it is {name!r}", sheet=name) for name in filled[:40]]
    raise Question(f"{source}: has {len(filled)} sheets, and any may be the one meant", choices)


def _rows(sheet: Sheet, source: str) -> dict[int, tuple[str, ...]]:
    """The rows that are not empty, by their numbers."""
    rows, cells = {}, 0
    for count, (line, row) in enumerate(sheet.rows(), 1):
        check_size(source, count, cells := cells + len(row))
        if any(row):
            rows[line] = row
    return rows
