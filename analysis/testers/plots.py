"""The best test profile beside the user's own, and the best mix beside simpler ones."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relgrow.analysis.plotstyle import MUTED, colour, label, legend, new_figure
from relgrow.analysis.run.axes import bars, log_axis
from relgrow.analysis.wording import counted, number

MOST_BARS = 12
BEST = "the best mix"


def profile(faults: pd.DataFrame, user: str, budget: int, ax: Axes | None = None) -> Figure:
    """Each fault's chance per demand, from the user's largest fault to the smallest."""
    title = f"The best profile for {label(user, 30)}, given {counted(budget, 'test demand')}"
    figure, (axes,) = new_figure(title=title, ax=ax)
    met = faults[faults["trigger"] > 0].sort_values("trigger", ascending=False, kind="stable")
    ranks, marker = range(1, len(met) + 1), "o" if len(met) <= 40 else ""
    axes.plot(ranks, met["trigger"], color=MUTED, marker=marker, label="the user's own profile")
    axes.plot(ranks, met["test_trigger"], color=colour(0), marker=marker, label="the best profile")
    log_axis(axes, met[["trigger", "test_trigger"]])
    if len(met) <= MOST_BARS:
        axes.set_xticks(ranks, [label(name, 16) for name in met["fault"]], rotation=30, ha="right")
    axes.set_xlabel("the faults that the user can meet, largest first")
    axes.set_ylabel("chance that a demand hits it")
    axes.legend(frameon=False)
    return figure


def mix(
    testers: pd.DataFrame, plans: pd.DataFrame, objective: str, budget: int, ax: Axes | None = None
) -> Figure:
    """The best split, and what it and the other plans achieve."""
    title = f"How to spend {counted(budget, 'test demand')}"
    figure, (left, right) = new_figure(2, title=title, ax=ax)
    most = testers.nlargest(MOST_BARS, "demands")[["name", "share"]].values
    rows = [(label(name, 26), 100 * share, BEST) for name, share in most]
    bars(left, rows, [BEST], lambda share: f"{number(share)}%")
    left.set_xticks([tick for tick in left.get_xticks() if tick <= min(left.get_xlim()[1], 100)])
    left.set(xlabel="share of the demands in the best mix (%)", ylabel="tester")
    ranked = enumerate(plans.head(MOST_BARS)[["plan", f"{objective}_pfd"]].values)
    bars(right, [(label(x, 26), pfd, "" if rank else BEST) for rank, (x, pfd) in ranked], [BEST])
    whose = "all users" if objective == "mean" else "the worst-off user"
    right.set_xlabel(f"expected pfd of {whose}")
    if ax:
        legend(figure, ax)
    return figure
