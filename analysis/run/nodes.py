"""Each node beside its single products, and its gain over them."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from relgrow.analysis.plotstyle import MUTED, THEORY, colour, label, new_figure
from relgrow.analysis.run.axes import log_axis, time_label

MOST_NODES = 4


def plot(nodes: pd.DataFrame, unit: str) -> Figure:
    users = list(nodes["user"].unique())
    title = "What the node buys over one product"
    if len(users) > MOST_NODES:
        title += f" (the first {MOST_NODES} of {len(users):,} nodes)"
    figure, panels = new_figure(2 * min(len(users), MOST_NODES), title=title)
    for user, left, right in zip(users, panels[::2], panels[1::2], strict=False):
        own = nodes[nodes["user"] == user]
        for index, (product, rows) in enumerate(own.groupby("product", sort=False)):
            name = label(product, 20)
            if index == 0:
                left.plot(
                    rows["time"], rows["node_pfd"], color=colour(0), linewidth=2.6, label="the node"
                )
                left.plot(rows["time"], rows["expected_node_pfd"], "--", color=THEORY, linewidth=1)
            for panel, column, text in (
                (left, "product_pfd", f"{name} alone"),
                (right, "gain", f"over {name}"),
            ):
                panel.plot(
                    rows["time"], rows[column], color=colour(index + 1), linewidth=2, label=text
                )
                panel.plot(
                    rows["time"], rows[f"expected_{column}"], "--", color=THEORY, linewidth=1
                )
        log_axis(left, own[["node_pfd", "product_pfd"]].to_numpy())
        log_axis(right, np.append(own["gain"], 1))
        right.axhline(1, color=MUTED, linewidth=0.8)
        if not np.isfinite(own["gain"]).any():
            right.text(0.5, 0.5, "the node never fails", ha="center", transform=right.transAxes)
        left.set(title=f"{label(user, 30)}: mean pfd", ylabel="pfd (failures per demand)")
        right.set(title=f"{label(user, 30)}: gain", ylabel="product's pfd ÷ node's pfd")
        for panel in left, right:
            panel.set(xlabel=time_label(unit), xlim=(0, own["time"].max()))
            panel.legend(frameon=False, fontsize=9)
    if nodes["expected_node_pfd"].notna().any():
        key = Line2D([], [], linestyle="--", color=THEORY, linewidth=1, label="closed form")
        figure.legend(handles=[key], loc="outside lower center", frameon=False, fontsize=9)
    return figure
