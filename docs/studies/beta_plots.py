"""The pictures of the β study."""

import numpy as np
import pandas as pd
from beta_cases import B_NEW, SIZES, Case
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from relgrow.analysis.plotstyle import MUTED, THEORY, colour, new_figure


def plot_safety(scores: dict[Case, pd.DataFrame]) -> Figure:
    """The node's true rate over β's estimate of it: closed form as lines, simulation as dots."""
    figure, panels = new_figure(2, title="When β is optimistic", share_y=True)
    usages = np.geomspace(1e3, 3e6, 100)
    titles = {1: "B has been used as much as A", B_NEW: "B has had 1% of A's usage"}
    for axes, (share, title) in zip(panels, titles.items(), strict=True):
        axes.axhspan(1, 10, color=colour(1), alpha=0.07, linewidth=0)
        axes.axhline(1, color=THEORY, linewidth=0.8)
        for index, (size, name) in enumerate(SIZES.items()):
            factors = [Case(size=size, usage=(each, each * share)).factor for each in usages]
            axes.loglog(usages, factors, color=colour(index), label=f"common faults {name}")
            for case, rows in scores.items():
                if (case.size, case.usage[1]) == (size, case.usage[0] * share):
                    ratio = rows["node_rate"].mean() / rows["estimate"].mean()
                    axes.plot(case.usage[0], ratio, "o", color=colour(index))
        axes.text(0.02, 0.95, "optimistic", transform=axes.transAxes, color=MUTED)
        axes.text(0.02, 0.03, "safe", transform=axes.transAxes, color=MUTED)
        axes.set(title=title, xlabel="Usage of A (demands)", ylim=(0.05, 5))
        axes.set_yticks([0.1, 0.3, 1, 3], ["0.1", "0.3", "1", "3"])
    panels[0].set_ylabel("True rate of the node ÷ estimate")
    legend = panels[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=3, frameon=False)
    return figure


def plot_calibration(scores: dict[Case, pd.DataFrame]) -> Figure:
    """The true chance that the node fails by each of several times, against the predicted one."""
    figure, panels = new_figure(
        3, columns=3, size=(10, 4.2), title="The Littlewood prediction", share_y=True
    )
    for axes, (size, name) in zip(panels, SIZES.items(), strict=True):
        axes.plot([0, 1], [0, 1], "--", color=THEORY, linewidth=0.8)
        for index, case in enumerate(case for case in scores if case.size == size):
            predicted, true = (
                np.mean(list(scores[case][f"{which}_chances"]), axis=0)
                for which in ("predicted", "true")
            )
            axes.plot(predicted, true, ".-", color=colour(index), label=f"usage {case.names[1]}")
        axes.set(title=f"Common faults {name}", xlabel="Predicted chance of a failure")
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    panels[0].set_ylabel("True chance")
    legend = panels[0].get_legend_handles_labels()
    figure.legend(*legend, loc="outside lower center", ncols=4, frameon=False)
    return figure
