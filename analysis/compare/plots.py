"""The picture of a comparison: each plan's curve over time, and its change from the base."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from relgrow.analysis.compare.measures import Measure
from relgrow.analysis.dates import Calendar
from relgrow.analysis.plotstyle import COLOURS, MUTED, colour, label, legend, new_figure, subtitle
from relgrow.analysis.run.axes import log_axis, part, time_axis

MOST_USERS = 4
# Plans that agree lie on one curve, so they differ in their dashes too.
DASHES = ("-", "--", "-.", ":")
# Values that span more than this factor get a logarithmic axis.
WIDE = 20


def plot(
    plans: pd.DataFrame,
    curves: pd.DataFrame,
    measure: Measure,
    calendar: Calendar,
    *,
    title: str,
    curve_title: str,
    change_title: str,
    ax: Axes | None = None,
) -> Figure:
    """A row of two panels for each of the first users. Both tables go by plan, then by user."""
    names = list(plans["name"].unique())
    users = len(plans) // len(names)
    shown = min(users, 1 if ax else MOST_USERS)
    height = max(3.6, 0.24 * len(names)) * shown + 0.9 + 0.2 * (len(names) // 4)
    heading = label(title, 70) + part(shown, users, "users")
    figure, panels = new_figure(2 * shown, title=heading, size=(10.5, height), ax=ax)
    figure.axes[0].get_gridspec().set_width_ratios([5, 2])  # type: ignore[union-attr]
    for user in range(shown):
        rows = plans.iloc[user::users]
        left, right = panels[2 * user : 2 * user + 2]
        _curves(left, curves.merge(rows[["name", "user"]]), measure)
        time_axis(left, calendar, curves["time"].max())
        left.set_ylabel(textwrap.fill(label(curve_title, 100), 40))
        whose = set(rows["user"])
        about = label(whose.pop()) if len(whose) == 1 else "each plan's own user"
        subtitle(figure, left, "over time" if measure.reads == "bugs" else about)
        _changes(right, rows, measure)
        right.set_xlabel(textwrap.fill(label(change_title, 100), 36))
    legend(figure, panels[0], ncols=4 if max(map(len, names)) < 25 else 2)
    return figure


def _curves(axes: Axes, curves: pd.DataFrame, measure: Measure) -> None:
    for index, (name, own) in enumerate(curves.groupby("name", sort=False)):
        dashes = DASHES[(index + index // len(COLOURS)) % len(DASHES)]
        axes.plot(own["time"], own["value"], dashes, color=colour(index), lw=2, label=label(name))
        axes.plot(
            own["time"].iloc[-1], own["value"].iloc[-1], "o", color=colour(index), clip_on=False
        )
    values = curves["value"][np.isfinite(curves["value"])]
    positive = values[values > 0]
    if measure.reads == "target":
        axes.set_ylim(-0.02, 1.02)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        if measure.quantile:
            axes.axhline(measure.quantile, color=MUTED, lw=0.8)
    elif measure.reads == "pfd" and positive.max() > WIDE * positive.min():
        log_axis(axes, values)
    else:
        top = positive.max() if len(positive) else 1
        axes.set_ylim(-0.02 * top, 1.08 * top)
    if values.empty:
        axes.text(0.5, 0.5, "the node never fails", ha="center", transform=axes.transAxes)


def _changes(axes: Axes, rows: pd.DataFrame, measure: Measure) -> None:
    """A change that is not finite is written out, and an open end runs to the edge."""
    scale = 100 if measure.name == "chance" else 1
    table = scale * rows[["change", "change_low", "change_high"]].to_numpy(float)
    finite = table[np.isfinite(table)]
    margin = 0.12 * np.ptp(finite) or 1
    edges = finite.min() - margin, finite.max() + margin
    axes.axvline(0, color=MUTED, lw=0.8)
    for index, (change, low, high) in enumerate(table):
        axes.plot(np.clip([low, high], *edges), [index, index], color=colour(index), lw=2)
        if np.isfinite(change):
            axes.plot(change, index, "o", color=colour(index))
        else:
            axes.text(np.mean(edges), index - 0.1, "size not known", ha="center", fontsize=8)
    axes.set_yticks(range(len(rows)), [label(name, 20) for name in rows["name"]], fontsize=9)
    axes.set(xlim=edges, ylim=(len(rows) - 0.4, -0.6))
    axes.set_title("change, with 95% interval", fontsize=11)
    axes.locator_params(axis="x", nbins=3)
    axes.xaxis.set_major_formatter("{x:.3g}")
    axes.grid(axis="y", visible=False)
