"""The best test profile beside the user's own, and the best mix beside simpler ones."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from relgrow.analysis.plotstyle import MUTED, colour, label, new_figure
from relgrow.analysis.run.axes import log_axis
from relgrow.analysis.wording import counted, number

MOST_BARS = 12


def profile(faults: pd.DataFrame, user: str, budget: int) -> Figure:
    """Each fault's chance per demand, from the user's largest fault to the smallest."""
    title = f"The best profile for {label(user, 30)}, given {counted(budget, 'test demand')}"
    figure, (axes,) = new_figure(title=title)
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


def mix(testers: pd.DataFrame, plans: pd.DataFrame, objective: str, budget: int) -> Figure:
    """The best split, and what it and the other plans achieve."""
    figure, (left, right) = new_figure(2, title=f"How to spend {counted(budget, 'test demand')}")
    most = testers.nlargest(MOST_BARS, "demands")
    _bars(left, most["name"], 100 * most["share"], [colour(0)], "%")
    left.set_xticks([tick for tick in left.get_xticks() if tick <= min(left.get_xlim()[1], 100)])
    left.set_xlabel("share of the demands in the best mix (%)")
    plans = plans.head(MOST_BARS)
    _bars(right, plans["plan"], plans[f"{objective}_pfd"], [colour(0), *[MUTED] * MOST_BARS], "")
    whose = "all users" if objective == "mean" else "the worst-off user"
    right.set_xlabel(f"expected pfd of {whose}")
    return figure


def _bars(
    axes: Axes, names: "pd.Series[str]", values: "pd.Series[float]", shades: list[str], unit: str
) -> None:
    bars = axes.barh(range(len(names)), values, color=shades)
    axes.bar_label(bars, [number(value) + unit for value in values], padding=3, fontsize=9)
    axes.set_yticks(range(len(names)), [label(name, 26) for name in names])
    axes.invert_yaxis()
    axes.set_xlim(0, 1.25 * values.max() or 1)
    axes.xaxis.set_major_locator(MaxNLocator(4))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}"))
    axes.grid(axis="y", visible=False)
