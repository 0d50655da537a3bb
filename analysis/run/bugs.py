"""The faults found and the bugs open, over time and by severity."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from relgrow.analysis.dates import Calendar
from relgrow.analysis.plotstyle import THEORY, colour, legend, new_figure, subtitle
from relgrow.analysis.run.axes import time_axis

COUNTS = {"found": "faults found so far", "open": "bugs open"}


def plot(bugs: pd.DataFrame, calendar: Calendar, ax: Axes | None = None) -> Figure:
    """The bugs open are the main panel, unless there never are any."""
    names = list(COUNTS) if bugs["mean_open"].any() else ["found"]
    title = "Faults found and bugs open" if len(names) > 1 else "Faults found"
    figure, panels = new_figure(len(names), size=(10, 4), title=title, ax=ax, main=len(names) - 1)
    several = bugs["severity"].nunique() > 1
    for name, panel in zip(names, panels, strict=True):
        for index, (severity, rows) in enumerate(bugs.groupby("severity", sort=False)):
            shade = THEORY if several and not index else colour(index - several)
            key = f"severity {severity}" if index else "all"
            panel.plot(rows["time"], rows[f"q50_{name}"], color=shade, linewidth=2, label=key)
            low, high = rows[f"q05_{name}"], rows[f"q95_{name}"]
            panel.fill_between(rows["time"], low, high, color=shade, alpha=0.16, linewidth=0)
        subtitle(figure, panel, "median and 5–95% of histories", 10)
        time_axis(panel, calendar, bugs["time"].max())
        panel.set(ylabel=COUNTS[name], ylim=(0, max(panel.get_ylim()[1], 1)))
        panel.yaxis.set_major_locator(MaxNLocator(integer=True))
    if several or ax:
        legend(figure, panels[-1], ncols=7)
    return figure
