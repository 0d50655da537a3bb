"""What a command found, and its three renderings: terminal, JSON and a folder with a page."""

import base64
import re
import sys
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2
import numpy as np
import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from relgrow.analysis.wording import number
from relgrow.cli.terminal import printable
from relgrow.report.folder import Content, json_text, png_bytes, write_files

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TERMINAL_ROWS = 20
PAGE_ROWS = 200
# What a column of figures may hold, whether they came as numbers or as text.
_FIGURE = re.compile(r"[-+<≤≥ ]*(?:[\d.,]+(?:e[-+]?\d+)?%?|∞)|–|not reached")


@dataclass(frozen=True, kw_only=True)
class Picture:
    """A plot, drawn only when it is to be written."""

    file: str
    draw: Callable[[], "Figure"]
    caption: str


@dataclass(frozen=True, kw_only=True)
class Section:
    """A part of the page. Its text and table are printed too if `in_terminal`.

    A long table is cut short there, unless it is wanted `whole`.
    """

    heading: str
    text: Sequence[str] = ()
    table: pd.DataFrame | None = None
    pictures: Sequence[Picture] = ()
    in_terminal: bool = False
    whole: bool = False


@dataclass(frozen=True, kw_only=True)
class Report:
    """All that a command has to say. Every string is plain text, never markup."""

    command: str
    title: str
    subtitle: str = ""
    findings: Sequence[str]
    sections: Sequence[Section]
    data: Mapping[str, Any]
    files: Mapping[str, Content] = field(default_factory=dict)


def deliver(report: Report, *, as_json: bool, out: Path | None) -> None:
    """Write the report's folder if one is asked for, then print the summary or the JSON."""
    if out is not None:
        pictures = {
            picture.file: png_bytes(picture.draw())
            for section in report.sections
            for picture in section.pictures
        }
        files = {**report.files, **pictures, "report.html": _page(report, pictures)}
        write_files(out, files, owner=report.command)
    if as_json:
        sys.stdout.write(json_text(report.data))
    else:
        _print(report, out)


def _cell(value: object) -> str:
    if value is None or value is pd.NA:
        return "–"
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "no"
    if isinstance(value, int | np.integer):
        return f"{value:,}"
    return number(float(value)) if isinstance(value, float | np.floating) else str(value)


def _grid(table: pd.DataFrame, most: int) -> dict[str, Any]:
    """A table's first rows as text."""
    head = table.head(most).astype(object)
    rows = [[_cell(value) for value in row] for row in head.itertuples(index=False)]
    return {
        "columns": [str(column) for column in table.columns],
        "numeric": [
            all(_FIGURE.fullmatch(row[index]) for row in rows) for index in range(table.shape[1])
        ],
        "rows": rows,
        "more": len(table) - len(head),
    }


def _print(report: Report, out: Path | None) -> None:
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 120

    def say(text: str, style: str = "") -> None:
        console.print(printable(text), style=style, soft_wrap=not console.is_terminal)

    say(report.title, "bold")
    if report.subtitle:
        say(report.subtitle, "dim")
    say("")
    for finding in report.findings:
        say(finding)
    for section in report.sections:
        if not section.in_terminal:
            continue
        say(f"\n{section.heading}", "bold")
        for paragraph in section.text:
            say(paragraph)
        if section.table is not None:
            grid = _grid(section.table, PAGE_ROWS if section.whole else TERMINAL_ROWS)
            table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
            for name, numeric in zip(grid["columns"], grid["numeric"], strict=True):
                side: Any = "right" if numeric else "left"
                table.add_column(Text(printable(name)), justify=side, overflow="fold")
            for row in grid["rows"]:
                table.add_row(*(Text(printable(cell)) for cell in row))
            console.print(table)
            if grid["more"]:
                say(f"… and {grid['more']:,} more rows; --json and --out give them all.", "dim")
    if out is not None:
        say(f"\nWrote {out / 'report.html'}, with its tables and pictures beside it.")


def _page(report: Report, pictures: Mapping[str, bytes]) -> str:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    return environment.get_template("report.html").render(
        report=report,
        images={name: base64.b64encode(png).decode() for name, png in pictures.items()},
        grid=lambda table: _grid(table, PAGE_ROWS),
        version=version("relgrow"),
    )
