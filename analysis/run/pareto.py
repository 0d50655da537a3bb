"""Simulated times against the laws of Littlewood's model."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from relgrow.analysis.plotstyle import THEORY, colour, label, new_figure, subtitle

PANELS = {
    "discovery": ("discovery times, until the horizon", "demands so far", "faults found"),
    "next failure": ("next failure after the horizon", "further demands", "histories that failed"),
}


def plot(curves: pd.DataFrame, a: float, b: float, ax: Axes | None = None) -> Figure:
    kinds = list(curves["kind"].unique())
    title = f"Littlewood's laws at a = {a:g} and b = {b:g}"
    figure, panels = new_figure(len(kinds), title=title, ax=ax)
    for panel, kind in zip(panels, kinds, strict=True):
        own = curves[(curves["kind"] == kind) & curves["demands"].between(0, 1e100, "neither")]
        for index, (name, rows) in enumerate(own.groupby("name", sort=False)):
            # The ends of a Pareto law would take up most of the axis.
            rows = rows.iloc[4:-10] if kind != "discovery" else rows.iloc[4:]
            demands, text = rows["demands"], label(name, 30)
            panel.plot(demands, rows["simulated"], color=colour(index), linewidth=2.6, label=text)
            (law,) = panel.plot(demands, rows["expected"], "--", color=THEORY, linewidth=1)
        title, x, y = PANELS[kind]
        subtitle(figure, panel, title, 12)
        panel.set(xlabel=x, ylabel=y, xscale="log", ylim=(0, 1.02))
        panel.yaxis.set_major_formatter(PercentFormatter(1))
        if len(own):
            law.set_label("the law")
            panel.legend(frameon=False, fontsize=9, loc="upper left")
    return figure
