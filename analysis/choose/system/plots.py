"""Pictures of the best systems, of which products fail together, and of cost against pfd."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import LogLocator, NullFormatter

from relgrow.analysis.choose.system.ranking import SystemRanking
from relgrow.analysis.plotstyle import MUTED, THEORY, colour, label, legend, new_figure
from relgrow.analysis.wording import interval_name

MOST_SHOWN = 8  # of each class
CLASSES = {False: "needs no check", True: "needs a check of the answer"}
_RATIOS = {
    "under 1.5": (1.5, "#EEF2F6"),
    "1.5 to 3": (3, "#FDE3C8"),
    "3 to 6": (6, "#F9B97F"),
    "6 to 12": (12, "#EE8A45"),
    "12 or more": (np.inf, "#D55E00"),
}


def plot_systems(ranking: SystemRanking, ax: Axes | None = None) -> Figure:
    """The pfds of the best of each class, beside what independence would have promised."""
    shown = ranking.table[ranking.table["rank"] <= MOST_SHOWN].sort_values(["needs_check", "rank"])
    size = 9.5, 2.1 + 0.33 * len(shown)
    figure, (axes,) = new_figure(size=size, title="The best systems", ax=ax)
    shown = shown.assign(y=np.arange(len(shown)) + shown["needs_check"])
    for index, (checked, rows) in enumerate(shown.groupby("needs_check")):
        axes.hlines(rows["y"], rows["pfd_low"], rows["pfd_high"], colour(index), linewidth=2)
        axes.plot(rows["pfd"], rows["y"], "o", color=colour(index), label=CLASSES[bool(checked)])
    for leader in ranking.leaders:
        y, text = shown["y"][leader.row] - 0.4, "the leader, allowing for its luck"
        axes.hlines(y, leader.pfd.low, leader.pfd.high, THEORY, linewidth=1)
        axes.plot(leader.pfd.value, y, "D", color=THEORY, markersize=4, label=text)
    nodes = shown[[len(ranking.systems[row].members) > 1 for row in shown.index]]
    text = "if failures were independent"
    axes.plot(nodes["independent_pfd"], nodes["y"], "o", color=MUTED, fillstyle="none", label=text)
    axes.set_yticks(shown["y"], [_name(ranking, row) for row in shown.index])
    axes.set(xscale="log", ylim=(shown["y"].max() + 0.7, -1), ylabel="system")
    axes.set_xlabel(f"pfd on cases like these: median and {interval_name(ranking.level)}")
    axes.grid(False, axis="y")
    _plain_logs(axes.xaxis)
    legend(figure, axes, ncols=4)
    return figure


def plot_together(
    together: pd.DataFrame, products: Sequence[str], ax: Axes | None = None
) -> Figure:
    """Each pair's common failures, coloured by their ratio to what independence would give."""
    side, title = 2.6 + 0.42 * min(len(products), 20), "Cases that fail both products"
    figure, (axes,) = new_figure(size=(max(side + 3, 9.5), side), title=title, ax=ax)
    limits, colours = zip(*_RATIOS.values(), strict=True)
    grid = np.full((len(products) - 1,) * 2, np.nan)
    font = 9 if len(products) <= 10 else 5.5
    for a, b, both, expected in together[["a", "b", "both", "if_independent"]].values:
        x, y = products.index(a), products.index(b) - 1
        grid[y, x] = np.searchsorted(limits, both and both / expected, side="right")
        axes.text(x, y, f"{both:,}", ha="center", va="center", fontsize=font)
    edges, scale = np.arange(len(products)) - 0.5, ListedColormap(colours)
    axes.pcolormesh(edges, edges, grid, cmap=scale, vmin=-0.5, vmax=4.5, edgecolor="white")
    names = [label(name, 18) for name in products]
    axes.set_xticks(range(len(grid)), names[:-1], rotation=35, ha="right")
    axes.set_yticks(range(len(grid)), names[1:])
    axes.set(xlabel="one product", ylabel="the other", ylim=(len(grid) - 0.5, -0.5))
    axes.grid(False)
    keys = [Patch(color=shade, label=text) for text, (_, shade) in _RATIOS.items()]
    legend(figure, axes, keys, title="times as many as\nif independent", loc="outside right center")
    return figure


def plot_frontier(ranking: SystemRanking, frontier: pd.DataFrame, ax: Axes | None = None) -> Figure:
    """Every system's cost and pfd, with the staircases of the cheapest."""
    figure, (axes,) = new_figure(size=(9.5, 5.2), title="The lowest pfd at each cost", ax=ax)
    table = ranking.table
    axes.plot(table["cost"], table["pfd"], ".", color="#C4C9D1", label="other systems")
    for index, text in (1, "with a check of the answer"), (0, "without a check"):
        steps = frontier[frontier["with_check"] == bool(index)]
        costs, pfds = [*steps["cost"], table["cost"].max()], [*steps["pfd"], steps["pfd"].iloc[-1]]
        axes.step(costs, pfds, where="post", color=colour(index), label=text)
        axes.vlines(steps["cost"], steps["pfd_low"], steps["pfd_high"], colour(index), alpha=0.4)
        axes.plot(steps["cost"], steps["pfd"], "o", color=colour(index))
    for row in dict.fromkeys(frontier.index):
        # The steps fall to the right, so names that slant the other way keep clear of each other.
        offset, side = (-5, "right") if table["needs_check"][row] else (5, "left")
        slant: dict[str, Any] = {
            "rotation": 35,
            "rotation_mode": "anchor",
            "ha": side,
            "va": "center",
            "size": 8,
        }
        at = table["cost"][row], table["pfd"][row]
        axes.annotate(
            _name(ranking, row), at, (offset, offset), textcoords="offset points", **slant
        )
    axes.set(xlabel="cost", ylabel=f"pfd: median and {interval_name(ranking.level)}", yscale="log")
    axes.margins(0.12, 0.2)
    axes.set_xticks([x for x in axes.get_xticks() if 0 <= x <= table["cost"].max()])
    axes.xaxis.set_major_formatter("{x:,.9g}")
    _plain_logs(axes.yaxis)
    legend(figure, axes, ncols=3)
    return figure


def _name(ranking: SystemRanking, row: int) -> str:
    system = ranking.systems[row]
    width = 18 if len(system.members) <= 3 else 11
    return system.name([label(name, width) for name in ranking.outcomes.products])


def _plain_logs(axis: Axis) -> None:
    """Ticks such as 0.02 and 0.05, as many as the range has room for."""
    low, high = axis.get_view_interval()
    steps = (1,) if high > 1e3 * low else (1, 2, 5) if high > 8 * low else (1, 1.5, 2, 3, 4, 5, 7)
    axis.set_major_locator(LogLocator(subs=steps))
    axis.set_major_formatter("{x:.3g}")
    axis.set_minor_formatter(NullFormatter())
