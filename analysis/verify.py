"""The picture of `relgrow verify`."""

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from relgrow.analysis.plotstyle import MUTED, colour, legend, new_figure


def plot_checks(checks: pd.DataFrame, ax: Axes | None = None) -> Figure:
    """Each check's error as a share of its tolerance. Those far outside are drawn at the edge."""
    figure, (axes,) = new_figure(title="How close each check came to its tolerance", ax=ax)
    errors = ((checks["got"] - checks["expected"]) / checks["tolerance"]).clip(-2, 2)
    errors = errors.fillna(2.0 * ~checks["passed"])
    for failed, own in errors.groupby(~checks["passed"]):
        key = "failed" if failed else "passed"
        axes.scatter(own.index + 1, own, color=colour(bool(failed)), label=key)
    axes.hlines([-1, 1], 0, len(checks) + 1, MUTED, "dashed", label="tolerance")
    legend(figure, axes, ncols=3)
    axes.set(xlabel="check, in the table's order", ylabel="error ÷ tolerance", ylim=(-2.1, 2.1))
    return figure
