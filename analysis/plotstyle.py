"""The look that all plots share. Figures are made without pyplot, so they need no screen."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's palette, which stays distinct for colour-blind readers.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#7F7F7F", "#000000")
THEORY = "#111111"
MUTED = "#6B7280"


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
) -> tuple[Figure, list[Axes]]:
    """A figure and its panels, row by row. `size` is in inches; pass `title` through `label`."""
    columns = min(columns, panels)
    rows = -(-panels // columns)
    size = size or (8.0 if columns == 1 else 10.0, 4.6 if rows == 1 else 2.9 * rows + 0.8)
    figure = Figure(figsize=size, dpi=130, layout="constrained")
    axes: list[Axes] = []
    for index in range(panels):
        first = axes[0] if axes else None
        panel = figure.add_subplot(
            rows,
            columns,
            index + 1,
            sharex=first if share_x else None,
            sharey=first if share_y else None,
        )
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(color="#E5E7EB", linewidth=0.7)
        panel.set_axisbelow(True)
        axes.append(panel)
    if title:
        figure.suptitle(title, fontweight="bold")
    return figure, axes
