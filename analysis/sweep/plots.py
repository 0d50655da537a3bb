"""The picture of a sweep: the first key along the axis, and a line for each of the rest."""

import textwrap
from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator

from relgrow.analysis.plotstyle import COLOURS, THEORY, colour, label, new_figure
from relgrow.analysis.run.axes import log_axis
from relgrow.analysis.wording import number
from relgrow.simulator.arrays import Floats

MOST_LINES = 24
MOST_TICKS = 10
MARKERS = "os^"
# Values that span more than this factor get a logarithmic axis.
WIDE = 20


def shown(value: object) -> str:
    """A key's value as a user would write it."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key} = {shown(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(shown, value))}]"
    if value is None or isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def plot(
    points: pd.DataFrame,
    key: str,
    values: Sequence[object],
    lines: Sequence[str],
    *,
    title: str,
    measure: str,
) -> Figure:
    """`points` has a row for each of `values` and, within it, each of `lines`."""
    figure, (axes,) = new_figure(title=label(title, 70))
    x, joined = _x_axis(axes, values)
    order = np.argsort(x)
    table = {
        name: points[name].to_numpy(dtype=float).reshape(len(x), -1)[order, :MOST_LINES]
        for name in ("value", "low", "high", "expected")
        if name in points
    }
    x, value = x[order], np.where(np.isfinite(table["value"]), table["value"], np.nan)
    for index, name in enumerate(lines[:MOST_LINES]):
        axes.plot(
            x,
            value[:, index],
            color=colour(index),
            marker=MARKERS[index // len(COLOURS)],
            linestyle="-" if joined else "",
            label=label(name, 60) or "simulated",
        )
        low, high = table["low"][:, index], table["high"][:, index]
        bounded = np.isfinite(high)
        axes.vlines(x[bounded], low[bounded], high[bounded], color=colour(index))
        never = np.isnan(value[:, index])
        if never.any():
            top = np.full(never.sum(), 1.02 + 0.03 * (index % 3))
            edge = axes.get_xaxis_transform()
            axes.plot(x[never], top, "^", color=colour(index), transform=edge, clip_on=False)
    if np.isnan(value).any():
        axes.plot([], [], "^", color=THEORY, label="not reached by the horizon")
    expected = table.get("expected", value * np.nan)
    if np.isfinite(expected).any():
        across = np.repeat(x, expected.shape[1])
        axes.plot(across, expected.ravel(), "x", color=THEORY, label="closed form")
    positive = value[value > 0]
    if positive.size and positive.max() > WIDE * positive.min():
        log_axis(axes, np.append(value, table["high"]), expected[np.isfinite(expected)])
    else:
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    axes.set_xlabel(label(key, 60))
    axes.set_ylabel(textwrap.fill(label(measure, 100), 45))
    some = f"; the first {MOST_LINES} of {len(lines):,} lines" if len(lines) > MOST_LINES else ""
    axes.set_title(
        f"bars are 95% intervals{some}", fontsize=9, pad=22 if np.isnan(value).any() else 6
    )
    columns = 2 if max(map(len, lines)) > 24 else 3
    figure.legend(loc="outside lower center", ncols=columns, frameon=False, fontsize=9)
    figure.set_figheight(4.6 + 0.2 * (min(len(lines), MOST_LINES) // columns))
    return figure


def _x_axis(axes: Axes, values: Sequence[object]) -> tuple[Floats, bool]:
    """Where the values lie, and whether they are numbers, which lines may join."""
    if not all(map(is_number, values)):
        x = np.arange(len(values), dtype=float)
        axes.set_xticks(x, [label(shown(value), 28) for value in values])
        axes.tick_params(axis="x", labelrotation=20 if len(values) > 3 else 0)
        axes.set_xlim(-0.5, len(values) - 0.5)
        return x, False
    x = np.array(values, dtype=float)
    positive = x[x > 0]
    if positive.size > 1 and positive.max() >= WIDE * positive.min():
        if x.min() > 0:
            axes.set_xscale("log")
        else:
            axes.set_xscale("symlog", linthresh=positive.min(), linscale=0.5)
    if len(x) <= MOST_TICKS:
        axes.set_xticks(x)
        axes.xaxis.set_minor_locator(NullLocator())
    axes.xaxis.set_major_formatter(
        FuncFormatter(lambda value, _: number(value, 3 if value >= 1000 else 4))
    )
    return x, True
