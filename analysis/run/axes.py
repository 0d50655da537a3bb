"""What the pictures of a run have in common."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, FuncFormatter, LogLocator, NullFormatter, NullLocator
from numpy.typing import ArrayLike

from relgrow.analysis.plotstyle import label

MOST_DECADES = 8


def time_label(unit: str) -> str:
    return f"time ({label(unit)})" if unit else "time"


def log_axis(axes: Axes, values: ArrayLike, also: ArrayLike = ()) -> None:
    """A log y axis that spans `values`, and has a linear foot down to 0 if they reach that low.

    `also` are lesser values, such as single histories, which may stretch it by a decade at most.
    """
    main = np.ravel(values)
    main = main[np.isfinite(main)]
    every = np.concatenate([main, np.ravel(also)])
    if not (main > 0).any():
        axes.set_ylim(-0.05, 1)
        return
    top = every.max()
    least = max(every[every > 0].min(), main[main > 0].min() / 10, top / 10**MOST_DECADES, 1e-250)
    top = max(top, least)
    if every.min() < least:
        first = math.floor(math.log10(least))
        axes.set_yscale("symlog", linthresh=10.0**first, linscale=0.6)
        axes.set_ylim(-0.12 * 10.0**first, top * 1.6)
        decades = 10.0 ** np.arange(first, math.log10(top * 1.6))
        axes.yaxis.set_major_locator(FixedLocator([0, *decades]))
        axes.yaxis.set_minor_locator(NullLocator())
    else:
        axes.set_yscale("log")
        axes.set_ylim(least / 1.3, top * 1.3)
        steps = (1,) if top > 100 * least else (1, 2, 5) if top > 3 * least else range(1, 10)
        axes.yaxis.set_major_locator(LogLocator(subs=tuple(steps), numticks=12))
        axes.yaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.3g}"))


def some_users(users: pd.DataFrame, most: int) -> list[int]:
    """All the rows of `users`, or `most` that are spread from the worst off to the best off."""
    if len(users) <= most:
        return list(range(len(users)))
    worst_first = np.argsort(-users["mean_pfd"].to_numpy(), kind="stable")
    return [int(worst_first[round(rank)]) for rank in np.linspace(0, len(users) - 1, most)]


def user_title(name: str, count: int) -> str:
    return label(name, 30) + (f" ({count:,} users)" if count != 1 else "")


def label_edges(panels: Sequence[Axes], columns: int, x: str, y: str) -> None:
    """Name the axes along the bottom and the left of a grid of panels."""
    for index, panel in enumerate(panels):
        if index >= len(panels) - columns:
            panel.set_xlabel(x)
        if index % columns == 0:
            panel.set_ylabel(y)
