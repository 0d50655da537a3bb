"""Which faults make up each user's remaining pfd."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from relgrow.analysis.plotstyle import MUTED, label, legend, new_figure, subtitle
from relgrow.analysis.run.axes import bars, part, some_users, user_title
from relgrow.analysis.wording import number

MOST_USERS = 6
MOST_FAULTS = 6


def plot(
    faults: pd.DataFrame, users: pd.DataFrame, noun: str = "pfd", ax: Axes | None = None
) -> Figure:
    """A panel for each user. The main one is that of the worst off."""
    shown = some_users(users, 1 if ax else MOST_USERS)
    title = (
        f"The faults behind the {noun} that remains at the horizon{part(len(shown), len(users))}"
    )
    size = (10, 2.2 * -(-len(shown) // 2) + 0.8)
    figure, panels = new_figure(len(shown), size=size, title=title, ax=ax)
    for panel, user in zip(panels, shown, strict=True):
        name, pfd = users["name"][user], users["mean_pfd"][user]
        subtitle(
            figure, panel, f"{user_title(name, users['count'][user])}: {noun} {number(pfd)}", 10
        )
        own = faults[(faults["user"] == name) & (faults["share"] > 0)].head(MOST_FAULTS)
        if own.empty:
            panel.set(xticks=[], yticks=[])
            panel.text(0.5, 0.5, "no fault is left", ha="center", color=MUTED)
            continue
        rows = [(label(x, 22), share, "one fault") for x, share in own[["fault", "share"]].values]
        if (rest := 1 - own["share"].sum()) > 1e-6:
            rows.append(("all others", rest, "the rest together"))
        bars(panel, rows, ["one fault"], lambda x: f"{100 * x:.2g}%" if x < 0.995 else "100%")
        panel.set_xlim(0, 1.15)
        panel.xaxis.set_major_formatter(PercentFormatter(1))
    figure.supxlabel(f"share of the user's mean {noun}", fontsize=10)
    if ax:
        ax.set(xlabel=figure.get_supxlabel(), ylabel="fault")
        legend(figure, ax)
    return figure
