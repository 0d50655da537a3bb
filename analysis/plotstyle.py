"""The look that all plots share. Figures are made without pyplot, so they need no screen."""

import io
import logging
import textwrap
import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager
from typing import Any

from matplotlib import rc_context, style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from relgrow.analysis.fonts import make_legible

# Okabe and Ito's palette, which stays distinct for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7F7F7F", "#000000")
THEORY = "#111111"
MUTED = "#6B7280"


class NotebookFigure(Figure):
    """A figure that a notebook shows as a picture, whether or not pyplot has been imported."""

    def _repr_png_(self) -> bytes:
        return png_bytes(self)


def png_bytes(figure: Figure) -> bytes:
    """The figure as a PNG file."""
    make_legible(figure)
    buffer = io.BytesIO()
    with warnings.catch_warnings(), rc_context({"text.usetex": False}):
        # `make_legible` has warned, once and in plainer words.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        # `savefig` would draw it twice: once for its layout, and once for good.
        canvas: Any = FigureCanvasAgg(figure)
        canvas.print_png(buffer, metadata={"Software": None})
    return buffer.getvalue()


def own_style() -> AbstractContextManager[None]:
    """A block in which no matplotlibrc applies, so that a saved report looks the same for all."""
    # A fallback font may lack a bold face, which Matplotlib would log for every title.
    logging.getLogger("matplotlib.font_manager").setLevel(logging.ERROR)
    # No title has ticks to avoid, and looking for them takes a seventh of a picture's time.
    return style.context(["default", {"axes.titley": 1.0}])


def colour(index: int) -> str:
    """The colour of the index-th series."""
    return COLOURS[index % len(COLOURS)]


def label(text: object, width: int = 40) -> str:
    """A user's text made safe for a plot: no mathtext, not hidden from legends, not too long."""
    line = " ".join("".join(c if c.isprintable() else " " for c in str(text)).split())
    if len(line) > width:
        line = f"{line[: width - 9]}…{line[-8:]}"
    line = line.replace("$", r"\$")
    return f" {line}" if line.startswith("_") else line


def new_figure(
    panels: int = 1,
    *,
    columns: int = 2,
    size: tuple[float, float] | None = None,
    title: str | None = None,
    share_x: bool = False,
    share_y: bool = False,
    ax: Axes | None = None,
    main: int = 0,
) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, row by row. `size` is in inches; pass `title` through `label`.

    A user's `ax` takes the title and the place of panel number `main`. The figure is then a spare
    that nobody sees, so the same code draws either, and the user's own figure is left alone.
    """
    columns = min(columns, panels)
    rows = -(-panels // columns)
    size = size or (8.0 if columns == 1 else 10.0, 4.6 if rows == 1 else 2.9 * rows + 0.8)
    figure = NotebookFigure(figsize=size, dpi=130, layout="constrained")
    axes = [figure.add_subplot(rows, columns, index + 1) for index in range(panels)]
    for panel in axes:
        if share_x and panel is not axes[0]:
            panel.sharex(axes[0])
        if share_y and panel is not axes[0]:
            panel.sharey(axes[0])
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#E5E7EB", linewidth=0.7)
        panel.set_axisbelow(True)
    if title:
        figure.suptitle(title, fontweight="bold")
    if ax is not None:
        axes[main] = ax
        set_title(ax, title or "")
    return figure, axes


def set_title(ax: Axes, text: str, pad: float | None = None) -> None:
    """Title a user's axes, on as many lines as their width needs."""
    letters = max(24, int(12 * ax.bbox.width / ax.figure.dpi))
    lines = (textwrap.fill(line, letters, break_long_words=False) for line in text.split("\n"))
    ax.set_title("\n".join(lines), fontsize=10, pad=pad)


def subtitle(figure: Figure, panel: Axes, text: str, size: int = 11, pad: int = 6) -> None:
    """A panel's own title. On a user's axes it follows the figure's."""
    if panel.figure is figure:
        panel.set_title(text, fontsize=size, pad=pad)
    else:
        set_title(panel, f"{figure.get_suptitle()}\n{text}", pad)


def legend(figure: Figure, main: Axes, keys: Sequence[Artist] = (), **layout: Any) -> None:
    """A legend of `keys`, or else of what `main` shows: under our figure, or on a user's axes."""
    keys = [*{key.get_label(): key for key in keys or main.get_legend_handles_labels()[0]}.values()]
    if keys and main.figure is figure:
        layout = {"loc": "outside lower center", "fontsize": 9, **layout}
        figure.legend(handles=keys, frameon=False, **layout)
    elif keys:
        title, columns = layout.get("title"), 1 + len(keys) // 13
        main.legend(handles=keys, title=title, ncols=columns, fontsize=8, title_fontsize=8)
