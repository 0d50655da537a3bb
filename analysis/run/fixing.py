"""The backlog, the fixers' load and the time from report to fix."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from relgrow.analysis.dates import Calendar
from relgrow.analysis.plotstyle import colour, label, legend, new_figure, subtitle
from relgrow.analysis.run.axes import time_axis, time_label


def plot(
    backlog: pd.DataFrame, taken: pd.DataFrame, calendar: Calendar, ax: Axes | None = None
) -> Figure:
    figure, (waiting, busy, lasting) = new_figure(
        3, columns=3, size=(10, 3.8), title="The fixers' work", ax=ax
    )
    limited = backlog["utilisation"].notna().all()
    for index, (product, rows) in enumerate(backlog.groupby("product", sort=False)):
        shade, time = colour(index), rows["time"]
        waiting.fill_between(time, rows["q05"], rows["q95"], color=shade, alpha=0.16, linewidth=0)
        waiting.plot(time, rows["mean_backlog"], color=shade, linewidth=2, label=label(product, 20))
        load = rows["utilisation" if limited else "busy_fixers"]
        busy.plot(time[1:], load[1:], color=shade, linewidth=2)
        own = taken[taken["product"] == product]
        x, y = [0, *own["time"], own["time"].max()], [0, *own["share"], 1]
        lasting.step(x, y, where="post", color=shade, linewidth=2)
    subtitle(figure, waiting, "backlog: mean and 5–95%", 12)
    waiting.set_ylabel("faults waiting or in work")
    busy.set(title="utilisation" if limited else "fixers at work")
    for panel in waiting, busy:
        time_axis(panel, calendar, backlog["time"].max())
        panel.set_ylim(0, None)
    lasting.set(title="from first report to fix", xlabel=time_label(calendar.unit), xlim=(0, None))
    lasting.set_ylabel("share of the fixes made")
    for panel in [busy] * bool(limited) + [lasting]:
        panel.set_ylim(0, 1.03)
        panel.yaxis.set_major_formatter(PercentFormatter(1))
    if ax or backlog["product"].nunique() > 1:
        legend(figure, waiting, ncols=6)
    return figure
