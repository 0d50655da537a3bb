"""Each node beside its single products, and its gain over them."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relgrow.analysis.dates import Calendar
from relgrow.analysis.plotstyle import MUTED, THEORY, colour, label, new_figure, subtitle
from relgrow.analysis.run.axes import log_axis, part, time_axis

MOST_NODES = 4


def plot(nodes: pd.DataFrame, calendar: Calendar, ax: Axes | None = None) -> Figure:
    """A row of two panels for each of the first nodes."""
    users = list(nodes["user"].unique())
    count = min(len(users), 1 if ax else MOST_NODES)
    title = f"What the node buys over one product{part(count, len(users), 'nodes')}"
    figure, panels = new_figure(2 * count, title=title, ax=ax)
    for user, left, right in zip(users, panels[::2], panels[1::2], strict=False):
        own = nodes[nodes["user"] == user]
        for index, (product, rows) in enumerate(own.groupby("product", sort=False), 1):
            curves = [(left, "node_pfd", "the node", 0)] if index == 1 else []
            curves += [(left, "product_pfd", f"{label(product, 20)} alone", index)]
            curves += [(right, "gain", f"over {label(product, 20)}", index)]
            for panel, column, text, shade in curves:
                time, exact = rows["time"], rows[f"expected_{column}"]
                panel.plot(time, rows[column], color=colour(shade), lw=2.2, label=text)
                key = "closed form" if shade == 0 and exact.notna().any() else None
                panel.plot(time, exact, "--", color=THEORY, lw=1, label=key)
        log_axis(left, own[["node_pfd", "product_pfd"]].to_numpy())
        log_axis(right, np.append(own["gain"], 1))
        right.axhline(1, color=MUTED, linewidth=0.8)
        if not np.isfinite(own["gain"]).any():
            right.text(0.5, 0.5, "the node never fails", ha="center", transform=right.transAxes)
        subtitle(figure, left, f"{label(user, 30)}: mean pfd", 12)
        left.set_ylabel("pfd (failures per demand)")
        right.set(title=f"{label(user, 30)}: gain", ylabel="product's pfd ÷ node's pfd")
        for panel in left, right:
            time_axis(panel, calendar, own["time"].max())
            panel.legend(frameon=False, fontsize=9)
    return figure
