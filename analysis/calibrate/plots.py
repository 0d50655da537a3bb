"""The discovery curve, each group's unseen share, and whose reports cover whom."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from scipy.cluster import hierarchy

from relgrow.analysis.calibrate.calibration import Calibration
from relgrow.analysis.dates import Calendar
from relgrow.analysis.plotstyle import MUTED, THEORY, colour, label, legend, new_figure
from relgrow.analysis.run.axes import part, time_axis
from relgrow.analysis.wording import interval_name

MOST_GROUPS = 20


def discovery(fit: Calibration, ax: Axes | None = None) -> Figure:
    """The faults seen so far, and the forecast with its band."""
    figure, (axes,) = new_figure(title="Faults found, and those to come", ax=ax)
    curve, line = fit.discovery, fit.reports.timeline
    places = curve["use"].to_numpy() * (1 if line is None else line.span)
    time_axis(
        axes, Calendar("day", line.origin) if line and line.origin else Calendar(), places[-1]
    )
    if line is None:
        axes.set_xlabel("use, as a multiple of the use so far")
    elif line.origin is None:
        axes.set_xlabel("time since the period began")
    past, coming = curve["use"] <= 1, curve["use"] >= 1
    seen = "seen so far" + (" (the mean over all orders of the reports)" if line is None else "")
    axes.plot(places[past], curve["faults"][past], color=THEORY, label=seen)
    axes.plot(places[coming], curve["faults"][coming], "--", color=colour(0), label="forecast")
    ends = curve["faults_low"][coming], curve["faults_high"][coming]
    band = interval_name(fit.level)
    axes.fill_between(places[coming], *ends, color=colour(0), alpha=0.18, linewidth=0, label=band)
    axes.set(ylabel="different faults reported", ylim=(0, None))
    axes.yaxis.set_major_formatter("{x:,g}")
    legend(figure, axes, ncols=3)
    return figure


def _percent(share: float, _: object) -> str:
    return f"{100 * share:.3g}%"


def _largest(fit: Calibration) -> pd.DataFrame:
    return fit.groups.nlargest(MOST_GROUPS, "reports")


def unseen(fit: Calibration, ax: Axes | None = None) -> Figure:
    """Each group's unseen share, with its interval."""
    groups = _largest(fit).sort_values("unseen_share", ascending=False)
    title = "Failures from faults that nobody has reported" + part(len(groups), len(fit.groups))
    figure, (axes,) = new_figure(title=title, size=(8.0, 2.1 + 0.27 * len(groups)), ax=ax)
    rows = np.arange(len(groups))
    ends = groups["unseen_share_low"], groups["unseen_share_high"]
    band = interval_name(fit.level)
    axes.hlines(rows, *ends, color=colour(0), alpha=0.4, linewidth=5, label=band)
    axes.plot(groups["unseen_share"], rows, "o", color=colour(0), label="estimate")
    axes.axvline(fit.unseen_share.value, color=MUTED, linestyle=":", label="all groups together")
    axes.set_yticks(rows, [label(name, 26) for name in groups["name"]], fontsize=9)
    axes.set(xlim=(0, None), ylim=(len(rows) - 0.4, -0.6))
    axes.set(xlabel="share of the group's failure rate", ylabel="group")
    axes.xaxis.set_major_formatter(FuncFormatter(_percent))
    axes.grid(axis="y", visible=False)
    legend(figure, axes, ncols=3)
    return figure


def heat_map(fit: Calibration, ax: Axes | None = None) -> Figure:
    """Rows: whose failure rate. Columns: whose reports cover it. Like groups stand together."""
    kept, total = _largest(fit).index.to_numpy(), len(fit.groups)
    every = fit.overlap["share"].to_numpy().reshape(total, total)
    kept = kept[hierarchy.leaves_list(hierarchy.linkage(every[kept], "average", "cosine"))]
    shares = every[np.ix_(kept, kept)]
    names = [label(fit.reports.groups[index], 22) for index in kept]
    title = "Whose reports cover whose failures" + part(len(kept), total)
    figure, (axes,) = new_figure(title=title, size=(8.0, min(8.0, 3.2 + 0.3 * len(kept))), ax=ax)
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1, aspect="auto")
    size, places = (10 if len(kept) <= 10 else 7), range(len(kept))
    for (row, column), share in np.ndenumerate(shares):
        ink = "white" if share > 0.6 else THEORY
        axes.text(column, row, f"{share:.0%}", ha="center", va="center", color=ink, fontsize=size)
    axes.set_xticks(places, names, rotation=35, ha="right", fontsize=9)
    axes.set_yticks(places, names, fontsize=9)
    axes.set(
        xlabel="… lies in faults that this group has reported",
        ylabel="this much of the failure rate of …",
    )
    axes.grid(visible=False)
    return figure
