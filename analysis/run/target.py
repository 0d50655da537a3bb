"""The chance of having reached the target pfd, over time."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from relgrow.analysis.plotstyle import COLOURS, MUTED, colour, label, new_figure
from relgrow.analysis.run.axes import some_users, time_label
from relgrow.analysis.summaries.streaming import Quantiles
from relgrow.analysis.wording import number


def plot(times: Quantiles, users: pd.DataFrame, target: float, horizon: float, unit: str) -> Figure:
    figure, (panel,) = new_figure(size=(10, 4), title=f"When each user is down to pfd {target:g}")
    levels = np.arange(1, 201) / 200
    quantiles = times.at(list(levels))
    shown = some_users(users, len(COLOURS))
    for index, user in enumerate(shown):
        reached = np.isfinite(quantiles[:, user])
        x = [0, *np.minimum(quantiles[reached, user], horizon), horizon]
        y = [0, *levels[reached], users["target_reached"][user]]
        marks = [users[f"time_to_target_{percent}"][user] for percent in (50, 95)]
        when = " / ".join(number(mark) if np.isfinite(mark) else "not reached" for mark in marks)
        name = f"{label(users['name'][user], 24)}: {when}"
        panel.step(x, y, where="post", color=colour(index), linewidth=1.8, label=name)
        panel.plot(marks, [0.5, 0.95], "o", color=colour(index), clip_on=False)
    for level in 0.5, 0.95:
        panel.axhline(level, color=MUTED, linewidth=0.7, linestyle=":")
    panel.set(xlim=(0, horizon), ylim=(-0.02, 1.02), xlabel=time_label(unit))
    panel.set_ylabel("histories that have reached it")
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    some = f"\n({len(shown)} of {len(users):,} groups)" if len(shown) < len(users) else ""
    title = f"time for 50% / 95%{some}"
    figure.legend(loc="outside right center", title=title, frameon=False, fontsize=9)
    return figure
