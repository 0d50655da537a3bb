"""Both communities' growth, the gap between them, and the coverage comparison."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import special

from relgrow.analysis.dates import Calendar
from relgrow.analysis.plotstyle import MUTED, THEORY, colour, label, legend, new_figure, subtitle
from relgrow.analysis.run.axes import (
    bars,
    log_axis,
    part,
    some_users,
    time_axis,
    user_title,
)

MOST_USERS = 4
MOST_BARS = 8
REAL, AVERAGE, GAP = colour(0), colour(1), colour(2)


def gap(
    growth: pd.DataFrame,
    exact: pd.DataFrame,
    users: pd.DataFrame,
    calendar: Calendar,
    ax: Axes | None = None,
) -> Figure:
    """A row of two panels for each user. `exact` has the closed forms, at finer times."""
    some = users.iloc[some_users(users, 1 if ax else MOST_USERS)]
    title = f"Real users against average users{part(len(some), len(users))}"
    figure, panels = new_figure(2 * len(some), title=title, share_x=True, ax=ax)
    for (_, user), left, right in zip(some.iterrows(), panels[::2], panels[1::2], strict=True):
        seen, known = (table[table["user"] == user["name"]] for table in (growth, exact))
        for prefix, name, shade, marker, line in (
            ("", "real users", REAL, "o", "-"),
            ("average_", "average users", AVERAGE, "x", "--"),
        ):
            curve, means = known[f"{prefix}expected_pfd"], seen[f"{prefix}mean_pfd"]
            left.plot(known["time"], curve, line, color=shade, lw=1.3, label=f"{name}, exact")
            left.plot(seen["time"], means, marker, color=shade, label=f"{name}, simulated")
        log_axis(left, known[["expected_pfd", "average_expected_pfd"]], seen["mean_pfd"])
        subtitle(figure, left, user_title(user["name"], user["count"]))
        left.set_ylabel("mean pfd")
        right.axhline(0, color=MUTED, linewidth=0.8)
        right.plot(known["time"], known["exact_gap"], color=THEORY, lw=1.3, label="exact gap")
        errors = special.ndtri(0.995) * seen["std_error"].fillna(0)
        key = "simulated gap, 99% interval"
        right.errorbar(seen["time"], seen["simulated_gap"], errors, fmt="o", c=GAP, ms=4, label=key)
        right.set_title(f"gap at the horizon: {user['verdict'].replace('_', ' ')}", fontsize=11)
        right.set_ylabel("average − real")
        right.yaxis.set_major_formatter("{x:.3g}")
    for panel in panels[-2:]:
        time_axis(panel, calendar, exact["time"].max())
    keys = [key for panel in panels[:2] for key in panel.get_legend_handles_labels()[0]]
    legend(figure, panels[0], () if ax else keys, ncols=3)
    return figure


def coverage(table: pd.DataFrame, users: pd.DataFrame, ax: Axes | None = None) -> Figure:
    """A panel for each user: their pfd at the horizon, by who made the demands."""
    some = users.iloc[some_users(users, 1 if ax else MOST_USERS)]
    title = f"The same demands, made by others{part(len(some), len(users))}"
    size = (8.0, 0.9 + len(some) * (1.33 + 0.24 * min(table["profile"].nunique(), MOST_BARS)))
    figure, panels = new_figure(len(some), columns=1, title=title, size=size, ax=ax)
    for (_, user), panel in zip(some.iterrows(), panels, strict=True):
        own = table[table["user"] == user["name"]].sort_values("single_pfd")
        own = own.iloc[np.unique(np.linspace(0, len(own) - 1, MOST_BARS).round().astype(int))]
        rows = [("the real community", user["expected_pfd"], "real")]
        rows.append(("average users", user["average_expected_pfd"], "average"))
        for name, pfd in zip(own["profile"], own["single_pfd"], strict=True):
            rows.append((f"all like {label(name, 26)}", pfd, "one profile"))
        bars(panel, rows, ["real", "average"])
        subtitle(figure, panel, f"for {user_title(user['name'], user['count'])}")
    panels[-1].set_xlabel("expected pfd at the horizon")
    if ax:
        ax.set_ylabel("who made the demands")
        legend(figure, ax)
    return figure
