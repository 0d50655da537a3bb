"""Which faults make up each user's remaining pfd."""

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from relgrow.analysis.plotstyle import MUTED, colour, label, new_figure
from relgrow.analysis.run.axes import some_users, user_title
from relgrow.analysis.wording import number

MOST_USERS = 6
MOST_FAULTS = 6


def plot(faults: pd.DataFrame, users: pd.DataFrame) -> Figure:
    shown = some_users(users, MOST_USERS)
    rows = -(-len(shown) // 2)
    title = "The faults behind the pfd that remains at the horizon"
    if len(shown) < len(users):
        title += f" ({len(shown)} of {len(users):,} groups)"
    figure, panels = new_figure(len(shown), size=(10, 2.2 * rows + 0.8), title=title)
    for panel, user in zip(panels, shown, strict=True):
        name, pfd = users["name"][user], users["mean_pfd"][user]
        panel.set_title(f"{user_title(name, users['count'][user])}: pfd {number(pfd)}", fontsize=10)
        own = faults[(faults["user"] == name) & (faults["share"] > 0)].head(MOST_FAULTS)
        if own.empty:
            panel.set_axis_off()
            panel.text(0.5, 0.5, "no fault is left", ha="center", color=MUTED)
            continue
        names, shares = [label(fault, 22) for fault in own["fault"]], list(own["share"])
        colours = [colour(0)] * len(names)
        if (rest := 1 - sum(shares)) > 1e-6:
            names, shares, colours = [*names, "all others"], [*shares, rest], [*colours, "#B6BCC6"]
        bars = panel.barh(range(len(names)), shares, color=colours, height=0.7)
        panel.bar_label(
            bars,
            [f"{100 * share:.2g}%" if share < 0.995 else "100%" for share in shares],
            padding=3,
            fontsize=8,
        )
        panel.set_yticks(range(len(names)), names, fontsize=9)
        panel.set(xlim=(0, 1.1), ylim=(max(len(names), 3) - 0.4, -0.6))
        panel.xaxis.set_major_formatter(PercentFormatter(1))
        panel.grid(axis="y", visible=False)
    figure.supxlabel("share of the user's mean pfd", fontsize=10)
    return figure
