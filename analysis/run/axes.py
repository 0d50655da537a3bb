"""What the pictures of a run have in common."""

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from datetime import UTC
from typing import Any

import matplotlib.dates
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FixedLocator, LogLocator, NullFormatter, NullLocator
from numpy.typing import ArrayLike

from relgrow.analysis.dates import Calendar
from relgrow.analysis.plotstyle import MUTED, colour, label
from relgrow.analysis.wording import number

MOST_DECADES = 8
# That module has no type annotations.
dates: Any = matplotlib.dates


def time_label(unit: str) -> str:
    return f"time ({label(unit)})" if unit else "time"


def time_axis(axes: Axes, calendar: Calendar, horizon: float, named: bool = True) -> None:
    """An x axis from 0 to the horizon. Its data are times, and its ticks dates if there are any."""
    axes.set_xlim(0, horizon)
    if calendar.start is None or horizon * calendar.seconds < 10:
        axes.set_xlabel(time_label(calendar.unit) * named)
        return
    wide = axes.bbox.width / axes.figure.dpi > 4.5
    locator = dates.AutoDateLocator(minticks=3, maxticks=9 if wide else 6)
    first, last = calendar.dates([0, horizon]).tolist()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "AutoDateLocator was unable")
        ticks = np.array(locator.tick_values(first.replace(tzinfo=UTC), last.replace(tzinfo=UTC)))
    times = (ticks - dates.date2num(first)) * 86_400 / calendar.seconds
    inside = (times > -1e-9 * horizon) & (times < horizon * (1 + 1e-9))
    axes.set_xticks(times[inside], dates.ConciseDateFormatter(locator).format_ticks(ticks[inside]))
    axes.set_xlabel(f"date ({calendar.text(0)} to {calendar.text(horizon)})" * named)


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
    axes.yaxis.set_major_formatter("{x:.3g}")


def some_users(users: pd.DataFrame, most: int) -> list[int]:
    """All the rows of `users`, or `most` that are spread from the worst off to the best off."""
    if len(users) <= most:
        return list(range(len(users)))
    worst_first = np.argsort(-users["mean_pfd"].to_numpy(), kind="stable")
    return [int(worst_first[round(rank)]) for rank in np.linspace(0, len(users) - 1, most)]


def user_title(name: str, count: int) -> str:
    return label(name, 30) + (f" ({count:,} users)" if count != 1 else "")


def part(shown: int, total: int, noun: str = "groups") -> str:
    """The end of a title, if it has to say that some were left out."""
    which = "the worst off" if (shown, noun) == (1, "groups") else shown
    return f" ({which} of {total:,} {noun})" if shown < total else ""


def bars(
    axes: Axes,
    rows: Iterable[tuple[str, float, str]],
    kinds: Sequence[str],
    text: Callable[[float], str] = number,
) -> None:
    """A bar for each (name, value, kind), from the top down. `kinds` are coloured; others grey."""
    names, values, keys = zip(*rows, strict=True)
    shades = [colour(kinds.index(key)) if key in kinds else MUTED for key in keys]
    drawn = axes.barh(range(len(names)), values, color=shades, height=0.7, label=keys)
    axes.bar_label(drawn, [text(value) for value in values], padding=3, fontsize=9)
    axes.set_yticks(range(len(names)), names, fontsize=9)
    axes.set(xlim=(0, 1.25 * max(values) or 1), ylim=(max(len(names), 3) - 0.4, -0.6))
    axes.locator_params(axis="x", nbins=5)
    axes.xaxis.set_major_formatter("{x:.3g}")
    axes.grid(axis="y", visible=False)
