"""A report as terminal text."""

from collections.abc import Callable

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from relgrow.analysis.wording import printable
from relgrow.report.content import Report, ShownTable


def print_report(report: Report) -> None:
    """Print the findings and the brief sections."""
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 120

    def spelt(text: str) -> str:
        """As the console will show it, which the widths of columns must allow for."""
        errors = getattr(console.file, "errors", None) or "replace"
        return printable(text).encode(console.encoding, errors).decode(console.encoding)

    def say(*paragraphs: str, style: str = "") -> None:
        for text in paragraphs:
            console.print(spelt(text), style=style, soft_wrap=not console.is_terminal)

    say(report.title, style="bold")
    if report.subtitle:
        say(report.subtitle, style="dim")
    say("", *report.findings)
    for section in (each for each in report.sections if each.brief):
        say(f"\n{section.heading}".rstrip(), style="bold")
        say(*section.text)
        if cells := section.cells(on_page=False):
            console.print(_table(cells, spelt))
            if cells.more:
                say(f"… and {cells.more:,} more rows; --json and --out give them all.", style="dim")


def _table(cells: ShownTable, spelt: Callable[[str], str]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, numeric in zip(cells.columns, cells.numeric, strict=True):
        table.add_column(Text(spelt(name)), justify="right" if numeric else "left", overflow="fold")
    for row in cells.rows:
        table.add_row(*(Text(spelt(cell)) for cell in row))
    return table
