"""Both communities' growth, the gap between them, and the coverage comparison."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from scipy import special

from relgrow.analysis.plotstyle import MUTED, THEORY, colour, label, new_figure
from relgrow.analysis.run.axes import log_axis, some_users, time_label, user_title
from relgrow.analysis.wording import number

MOST_USERS = 4
MOST_BARS = 8
REAL, AVERAGE, GAP = colour(0), colour(1), colour(2)
PLAIN = FuncFormatter(lambda value, _: f"{value:.3g}")


def _shown(users: pd.DataFrame, title: str) -> tuple[pd.DataFrame, str]:
    some = users.iloc[some_users(users, MOST_USERS)]
    if len(some) < len(users):
        title += f" ({len(some)} of {len(users):,} groups, from worst to best off)"
    return some, title


def gap(growth: pd.DataFrame, exact: pd.DataFrame, users: pd.DataFrame, unit: str) -> Figure:
    """A row of two panels for each user. `exact` has the closed forms, at finer times."""
    some, title = _shown(users, "Real users against average users")
    figure, panels = new_figure(2 * len(some), title=title, share_x=True)
    for (_, user), left, right in zip(some.iterrows(), panels[::2], panels[1::2], strict=True):
        seen, known = (table[table["user"] == user["name"]] for table in (growth, exact))
        for prefix, name, shade, marker, line in (
            ("", "real users", REAL, "o", "-"),
            ("average_", "average users", AVERAGE, "x", "--"),
        ):
            curve, means = known[f"{prefix}expected_pfd"], seen[f"{prefix}mean_pfd"]
            left.plot(
                known["time"], curve, line, color=shade, linewidth=1.3, label=f"{name}, exact"
            )
            left.plot(seen["time"], means, marker, color=shade, label=f"{name}, simulated")
        log_axis(left, known[["expected_pfd", "average_expected_pfd"]], seen["mean_pfd"])
        left.set_title(user_title(user["name"], user["count"]), fontsize=11)
        left.set_ylabel("mean pfd")
        right.axhline(0, color=MUTED, linewidth=0.8)
        right.plot(
            known["time"], known["exact_gap"], color=THEORY, linewidth=1.3, label="exact gap"
        )
        right.errorbar(
            seen["time"],
            seen["simulated_gap"],
            special.ndtri(0.995) * seen["std_error"].fillna(0),
            fmt="o",
            color=GAP,
            markersize=4,
            label="simulated gap, 99% interval",
        )
        right.set_title(f"gap at the horizon: {user['verdict'].replace('_', ' ')}", fontsize=11)
        right.set_ylabel("average − real")
        right.yaxis.set_major_formatter(PLAIN)
    for panel in panels[-2:]:
        panel.set_xlabel(time_label(unit))
    keys = [key for panel in panels[:2] for key in panel.get_legend_handles_labels()[0]]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False, fontsize=9)
    return figure


def coverage(table: pd.DataFrame, users: pd.DataFrame) -> Figure:
    """A panel for each user: their pfd at the horizon, by who made the demands."""
    some, title = _shown(users, "The same demands, made by others")
    bars = min(table["profile"].nunique(), MOST_BARS) + 2
    size = (8.0, 0.9 + len(some) * (0.85 + 0.24 * bars))
    figure, panels = new_figure(len(some), columns=1, title=title, size=size)
    for (_, user), panel in zip(some.iterrows(), panels, strict=True):
        own = table[table["user"] == user["name"]].sort_values("single_pfd")
        own = own.iloc[np.unique(np.linspace(0, len(own) - 1, MOST_BARS).round().astype(int))]
        names = ["the real community", "average users"]
        names += [f"all like {label(name, 26)}" for name in own["profile"]]
        values = [user["expected_pfd"], user["average_expected_pfd"], *own["single_pfd"]]
        drawn = panel.barh(range(len(names)), values, color=[REAL, AVERAGE, *[MUTED] * len(own)])
        panel.bar_label(drawn, [number(value) for value in values], padding=3, fontsize=9)
        panel.set_yticks(range(len(names)), names, fontsize=9)
        panel.invert_yaxis()
        panel.set_xlim(0, 1.15 * max(values) or 1)
        panel.xaxis.set_major_formatter(PLAIN)
        panel.grid(axis="y", visible=False)
        panel.set_title(f"for {user_title(user['name'], user['count'])}", fontsize=11)
    panels[-1].set_xlabel("expected pfd at the horizon")
    return figure
