"""The sheets of .xlsx, .xls and .ods workbooks, with what lies behind their values."""

import datetime
import io
import re
import zipfile
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from relgrow.readers.tables.cells import Merge, as_text, check_size

Rows = Iterable[tuple[int, tuple[str, ...]]]


@dataclass
class SheetDetails:
    """Merged ranges, hidden rows, and the place of a formula that was never calculated."""

    merged: list[Merge] = field(default_factory=list)
    hidden: set[int] = field(default_factory=set)
    uncalculated: str | None = None


@dataclass(frozen=True)
class Sheet:
    """`rows` gives each row's number and cells."""

    name: str
    visible: bool
    rows: Callable[[], Rows]
    marks: Callable[[], SheetDetails]


def _text(value: object) -> str:
    if isinstance(value, datetime.datetime):
        # Day numbers are not exact, and midnight may come back as 23:59:59.999.
        value += datetime.timedelta(milliseconds=500)
    return as_text(value)


def xlsx_sheets(data: bytes, archive: zipfile.ZipFile) -> list[Sheet]:
    """The sheets of an Excel workbook since 2007."""
    import openpyxl

    book: Any = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    parts = (name for name in archive.namelist() if name.endswith("workbook.xml"))
    stale = any(re.search(rb'fullCalcOnLoad="(?:1|true)"', archive.read(part)) for part in parts)

    def rows(sheet: Any) -> Rows:
        # Some writers declare a wrong size, which would cut the sheet short.
        sheet.reset_dimensions()
        return enumerate((tuple(map(_text, row)) for row in sheet.iter_rows(values_only=True)), 1)

    def marks(sheet: Any) -> SheetDetails:
        # In the mode that streams a sheet, openpyxl gives nothing but its values.
        return _xlsx_marks(archive.read(sheet._worksheet_path), stale)

    return [
        Sheet(x.title, x.sheet_state == "visible", partial(rows, x), partial(marks, x))
        for x in book.worksheets
    ]


def _xlsx_marks(xml: bytes, stale: bool) -> SheetDetails:
    """`stale` says that the writer asks for a calculation. Such writers store 0, or nothing."""
    from openpyxl.utils import range_boundaries

    marks = SheetDetails()
    for cells in re.findall(rb'mergeCell ref="(\w+:\w+)"', xml):
        left, top, right, bottom = (x or 1 for x in range_boundaries(cells.decode()))
        marks.merged.append(Merge(top, bottom, left - 1, right - 1))
    for row in re.findall(rb'[<:]row ([^<>]*hidden="(?:1|true)"[^<>]*)', xml):
        marks.hidden.update(map(int, re.findall(rb'\br="(\d+)"', row)))
    formula = (
        rb"[<:]c\b([^<>]*)>\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<]*<[^<>]*>)\s*(?:<(?:\w+:)?v>([^<]*))?"
    )
    formulas = re.findall(formula, xml)
    missing = [cell for cell, value in formulas if not value and b't="str"' not in cell]
    if stale and all(value in (b"", b"0") for _, value in formulas):
        missing = missing or [cell for cell, value in formulas if value]
    if missing:
        marks.uncalculated = "cell " + b"".join(re.findall(rb'\br="(\w+)"', missing[0])).decode()
    return marks


def xls_sheets(data: bytes) -> list[Sheet]:
    """The sheets of an Excel workbook before 2007."""
    import xlrd

    book = xlrd.open_workbook(
        file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
    )

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            shown = book.format_map[book.xf_list[cell.xf_index].format_key].format_str
            if re.search("[dy]", shown, re.I):
                return xlrd.xldate_as_datetime(cell.value, book.datemode)
            return datetime.timedelta(days=cell.value)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    def rows(sheet: Any) -> Rows:
        return enumerate((tuple(_text(value(x)) for x in row) for row in sheet.get_rows()), 1)

    def marks(sheet: Any) -> SheetDetails:
        merged = [
            Merge(top + 1, end, left, past - 1) for top, end, left, past in sheet.merged_cells
        ]
        return SheetDetails(merged, {row + 1 for row, x in sheet.rowinfo_map.items() if x.hidden})

    return [
        Sheet(x.name, not x.visibility, partial(rows, x), partial(marks, x)) for x in book.sheets()
    ]


def ods_sheets(archive: zipfile.ZipFile, source: str) -> Iterator[Sheet]:
    """The sheets of an OpenDocument workbook.

    It is read here since it repeats rows and cells by a count, which must meet the limits before
    anything is built, and since the libraries that are quick give no merges, errors or formulas.
    """
    rows: list[tuple[int, tuple[str, ...]]] = []
    marks, line, cells = SheetDetails(), 1, 0
    for _, element in iterparse(archive.open("content.xml")):
        tag = element.tag.rpartition("}")[2]
        if tag == "s":
            element.text = " "
        elif tag == "table-row":
            said = _attributes(element)
            repeats = int(said.get("number-rows-repeated", 1))
            if row := _ods_row(element, line, marks, source):
                check_size(source, len(rows) + repeats, cells := cells + repeats * len(row))
                rows += ((each, row) for each in range(line, line + repeats))
                if said.get("visibility", "visible") != "visible":
                    marks.hidden.update(range(line, line + repeats))
            line += repeats
            element.clear()
        elif tag == "table":
            name = _attributes(element).get("name", "")
            yield Sheet(name, True, rows.copy, partial(lambda x: x, marks))
            rows, marks, line = [], SheetDetails(), 1


def _attributes(element: Element) -> dict[str, str]:
    return {name.rpartition("}")[2]: value for name, value in element.items()}


def _ods_row(element: Element, line: int, marks: SheetDetails, source: str) -> tuple[str, ...]:
    """The row's cells, as far as its last that is filled."""
    row: list[str] = []
    at = 0
    for cell in element:
        said = _attributes(cell)
        shown = "\n".join("".join(part.itertext()) for part in cell if part.tag.endswith("}p"))
        text = "" if "covered" in cell.tag else _text(_ods_value(said, shown))
        if "formula" in said and not text and "value-type" not in said and not len(cell):
            marks.uncalculated = marks.uncalculated or f"row {line}"
        down, across = (int(said.get(f"number-{x}-spanned", 1)) - 1 for x in ("rows", "columns"))
        if down or across:
            marks.merged.append(Merge(line, line + down, at, at + across))
        repeats = int(said.get("number-columns-repeated", 1))
        if text:
            check_size(source, 0, at + repeats)
            row += [""] * (at - len(row)) + [text] * repeats
        at += repeats
    return tuple(row)


def _ods_value(said: dict[str, str], shown: str) -> object:
    if said.get("value-type") == "error" or shown.startswith(("#", "Err:")):
        return shown
    if "date-value" in said:
        return datetime.datetime.fromisoformat(said["date-value"])
    if time := re.fullmatch(r"PT(\d+)H(\d+)M([\d.]+)S", said.get("time-value", "")):
        hours, minutes, seconds = map(float, time.groups())
        return datetime.timedelta(hours=hours, minutes=minutes, seconds=seconds)
    return float(said["value"]) if "value" in said else said.get("boolean-value", shown)
