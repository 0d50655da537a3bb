"""The chance of having reached the target pfd, over time."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from relgrow.analysis.dates import Calendar
from relgrow.analysis.plotstyle import COLOURS, MUTED, colour, label, legend, new_figure
from relgrow.analysis.run.axes import part, some_users, time_axis
from relgrow.analysis.summaries.streaming import Quantiles


def plot(
    times: Quantiles,
    users: pd.DataFrame,
    target: float,
    horizon: float,
    calendar: Calendar,
    noun: str = "pfd",
    ax: Axes | None = None,
) -> Figure:
    shown = some_users(users, len(COLOURS))
    title = f"When each user is down to {noun} {target:g}{part(len(shown), len(users))}"
    figure, (panel,) = new_figure(size=(10, 4), title=title, ax=ax)
    levels = np.arange(1, 201) / 200
    quantiles = times.at(list(levels))
    for index, user in enumerate(shown):
        reached = np.isfinite(quantiles[:, user])
        x = [0, *np.minimum(quantiles[reached, user], horizon), horizon]
        y = [0, *levels[reached], users["target_reached"][user]]
        marks = [users[f"time_to_target_{percent}"][user] for percent in (50, 95)]
        when = " / ".join(calendar.reached(mark) for mark in marks)
        name = f"{label(users['name'][user], 24)}: {when}"
        panel.step(x, y, where="post", color=colour(index), linewidth=1.8, label=name)
        panel.plot(marks, [0.5, 0.95], "o", color=colour(index), clip_on=False)
    for level in 0.5, 0.95:
        panel.axhline(level, color=MUTED, linewidth=0.7, linestyle=":")
    time_axis(panel, calendar, horizon)
    panel.set_ylim(-0.02, 1.02)
    panel.set_ylabel("histories that have reached it")
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    legend(figure, panel, loc="outside right center", title="time for 50% / 95%")
    return figure
