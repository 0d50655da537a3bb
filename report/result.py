"""The methods that every study's result has."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self, overload

import pandas as pd

from relgrow.analysis.wording import valid
from relgrow.report.content import Report
from relgrow.report.data import plain
from relgrow.report.files import Content
from relgrow.report.folder import write_files
from relgrow.simulator.errors import InputError, suggest

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Each draws a whole figure, or with the keyword `ax` only its main panel there.
Drawings = dict[str, Callable[..., "Figure"]]
LONGEST_REPR = 1900


class Result(ABC):
    """What a study found. It prints as its findings, in a terminal or a notebook, and pickles.

    Every result has `to_dict()`, `save(folder)` and `plot()`. Its tables are attributes.
    """

    # Every table and record that `save` may write, so that an input of that name is refused early.
    _file_names: ClassVar[str]

    @property
    @abstractmethod
    def _command(self) -> str:
        """The command that gives this result."""

    @abstractmethod
    def _data(self) -> Mapping[str, Any]:
        """The JSON, in which tables and NumPy's types may still stand."""

    @abstractmethod
    def _report(self) -> Report: ...

    @abstractmethod
    def _files(self) -> Mapping[str, Content]:
        """The files beside the page and its pictures, by name."""

    @abstractmethod
    def _drawings(self) -> Drawings:
        """The plots by name, the main one first. Matplotlib is not imported before this call."""

    def _within(self, folder: Path) -> Self:
        """This result as it reads once it is saved in `folder`."""
        return self

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with --json."""
        return dict(plain(self._data()))

    def save(self, folder: str | Path) -> list[Path]:
        """Write what the command writes with --out: report.html, the pictures and the tables."""
        saved = self._within(Path(folder))
        page, pictures = saved._page()
        files = {**saved._files(), **{f"{name}.png": png for name, png in pictures.items()}}
        return write_files(folder, files | {"report.html": page}, owner=self._command)

    def to_html(self, plots: Collection[str] | None = None) -> str:
        """The report as a page that stands alone. It comes sooner with only some of its `plots`."""
        return valid(self._page(plots)[0])

    def _page(self, only: Collection[str] | None = None) -> tuple[str, dict[str, bytes]]:
        from relgrow.report.html import page

        report, pictures = self._illustrated(only)
        return page(report, pictures, self._command), pictures

    def _illustrated(self, only: Collection[str] | None) -> tuple[Report, dict[str, bytes]]:
        """The report, and the pictures that it shows as PNG: all, or `only` these."""
        from relgrow.analysis.plotstyle import own_style, png_bytes

        report, drawings = self._report(), self._drawings()
        names = [name for section in report.sections for name in section.pictures]
        with own_style():
            return report, {x: png_bytes(drawings[x]()) for x in names if only is None or x in only}

    @property
    def plots(self) -> list[str]:
        """The names that `plot` takes, the main one first."""
        return list(self._drawings())

    @overload
    def plot(self, name: str | None = None, *, ax: None = None, **options: Any) -> "Figure": ...
    @overload
    def plot(self, name: str | None = None, *, ax: "Axes", **options: Any) -> "Axes": ...
    def plot(self, name: str | None = None, *, ax: "Axes | None" = None, **options: Any) -> Any:
        """One of `plots` as a new figure; or its main panel on `ax`, which is then returned."""
        from matplotlib import rc_context
        from matplotlib.axes import Axes

        from relgrow.analysis.fonts import make_legible

        drawings = self._drawings()
        if name is not None and name not in list(drawings):
            raise InputError(f"this result has no plot {name!r}; {suggest(str(name), drawings)}")
        if ax is not None and not isinstance(ax, Axes):
            raise InputError(f"ax must be one of matplotlib's Axes, not a {type(ax).__name__}")
        with rc_context({"text.usetex": False}):
            figure = drawings[name or next(iter(drawings))](ax=ax, **options)
        make_legible(ax or figure)
        return ax or figure

    def __repr__(self) -> str:
        report = self._report()
        text = "\n".join([report.title, *report.findings])
        tables = (each.cells(on_page=False) for each in report.sections if each.brief)
        if cells := next(filter(None, tables), None):
            table = pd.DataFrame(cells.rows, columns=cells.columns).to_string(index=False)
            text += f"\n\n{table}" + (f"\n… and {cells.more:,} more rows" if cells.more else "")
        text = valid(text)
        if len(text) <= LONGEST_REPR:
            return text
        return f"{text[:LONGEST_REPR].rsplit(chr(10), 1)[0]}\n…"

    def _repr_html_(self) -> str:
        from relgrow.report.html import cell

        return valid(cell(self._report()))
