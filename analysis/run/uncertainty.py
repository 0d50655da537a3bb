"""Where the spread of a result comes from, and how it depends on the unknown that matters most."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from relgrow.analysis.plotstyle import colour, label, legend, new_figure, subtitle
from relgrow.analysis.run.axes import bars
from relgrow.simulator.arrays import Floats

MOST_UNKNOWNS = 7
SKEWED = 10


def plot(
    what: str,
    ignorance: float,
    unknowns: pd.DataFrame,
    values: Floats,
    means: Floats,
    written: Callable[[float], str],
    ax: Axes | None = None,
) -> Figure:
    """`values` are those of the first of `unknowns`, and `means` the result's, in each draw.

    `written` gives a value's text.
    """
    title = f"What makes {label(what, 70)} uncertain"
    figure, (shares, scatter) = new_figure(2, size=(10, 4), title=title, ax=ax)
    rows = [("chance", 1 - ignorance, "chance"), ("all unknowns together", ignorance, "ignorance")]
    named = unknowns.head(MOST_UNKNOWNS)[["key", "share"]].to_numpy()
    rows += [(label(key, 36), share, "one unknown") for key, share in named]
    bars(shares, rows, ["ignorance", "one unknown"], lambda share: f"{share:.0%}")
    shares.set(xlim=(0, 1.12), xlabel="share of the variance", ylabel="source")
    shares.xaxis.set_major_formatter(PercentFormatter(1))
    subtitle(figure, shares, "Knowing a value would remove its share", 10)

    scatter.plot(values, means, "o", color=colour(1), markersize=4, alpha=0.6, markeredgewidth=0)
    scatter.set(xlabel=label(named[0][0], 50), ylabel="mean, given the draw")
    if values.min() > 0 and values.max() > SKEWED * np.median(values):
        scatter.set_xscale("log")
    else:
        scatter.locator_params(axis="x", nbins=4)
    scatter.xaxis.set_major_formatter(lambda value, _: written(value))
    scatter.yaxis.set_major_formatter("{x:.3g}")
    subtitle(figure, scatter, "Draws, by the one that matters most", 10)
    if ax:
        legend(figure, ax)
    return figure
