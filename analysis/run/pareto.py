"""Simulated times against the laws of Littlewood's model."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from relgrow.analysis.plotstyle import THEORY, colour, label, new_figure

PANELS = {
    "discovery": ("discovery times, until the horizon", "demands so far", "faults found"),
    "next failure": (
        "next failure after the horizon",
        "further demands",
        "histories that have failed",
    ),
}


def plot(curves: pd.DataFrame, a: float, b: float) -> Figure:
    kinds = list(curves["kind"].unique())
    figure, panels = new_figure(len(kinds), title=f"Littlewood's laws at a = {a:g} and b = {b:g}")
    for panel, kind in zip(panels, kinds, strict=True):
        own = curves[
            (curves["kind"] == kind) & (curves["demands"] < 1e100) & (curves["demands"] > 0)
        ]
        for index, (name, rows) in enumerate(own.groupby("name", sort=False)):
            # The ends of a Pareto law would take up most of the axis.
            rows = rows.iloc[4:-10] if kind != "discovery" else rows.iloc[4:]
            panel.plot(
                rows["demands"],
                rows["simulated"],
                color=colour(index),
                linewidth=2.6,
                label=label(name, 30),
            )
            (law,) = panel.plot(rows["demands"], rows["expected"], "--", color=THEORY, linewidth=1)
        title, x, y = PANELS[kind]
        panel.set(title=title, xlabel=x, ylabel=y, xscale="log", ylim=(0, 1.02))
        panel.yaxis.set_major_formatter(PercentFormatter(1))
        if len(own):
            law.set_label("the law")
            panel.legend(frameon=False, fontsize=9, loc="upper left")
    return figure
