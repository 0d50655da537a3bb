"""The picture of a sweep: the first key along the axis, and a line for each of the rest."""

import textwrap
from collections.abc import Sequence
from datetime import date
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullLocator, PercentFormatter

from relgrow.analysis.compare.values import is_number, shown
from relgrow.analysis.dates import Calendar
from relgrow.analysis.plotstyle import COLOURS, THEORY, colour, label, legend, new_figure, subtitle
from relgrow.analysis.run.axes import dates, log_axis, part
from relgrow.analysis.wording import number
from relgrow.simulator.arrays import Floats

MOST_LINES = 24
MOST_TICKS = 10
MARKERS = "os^"
# Values that span more than this factor get a logarithmic axis.
WIDE = 20


def plot(
    points: pd.DataFrame,
    key: str,
    values: Sequence[object],
    lines: Sequence[str],
    *,
    title: str,
    measure: str,
    beyond: str,
    share: bool = False,
    calendar: Calendar | None = None,
    ax: Axes | None = None,
) -> Figure:
    """`points` has a row for each of `values` and, within it, each of `lines`.

    With a `calendar`, the measure is a time, and is shown as a date; a `share` is a percentage.
    `beyond` says what a value that is not finite means.
    """
    figure, (axes,) = new_figure(title=label(title, 70), ax=ax)
    x, joined = _x_axis(axes, values)
    order = np.argsort(x)
    table = {
        name: points[name].to_numpy(dtype=float).reshape(len(x), -1)[order, :MOST_LINES]
        for name in ("value", "low", "high", "expected")
        if name in points
    }
    x, value = x[order], np.where(np.isfinite(table["value"]), table["value"], np.nan)
    for index, name in enumerate(lines[:MOST_LINES]):
        style = MARKERS[index // len(COLOURS)] + "-" * joined
        key_text = label(name, 60) or "simulated"
        axes.plot(x, value[:, index], style, color=colour(index), label=key_text)
        low, high = table["low"][:, index], table["high"][:, index]
        bounded = np.isfinite(high)
        axes.vlines(x[bounded], low[bounded], high[bounded], color=colour(index))
        never = np.isnan(value[:, index])
        if never.any():
            top = np.full(never.sum(), 1.02 + 0.03 * (index % 3))
            edge = axes.get_xaxis_transform()
            axes.plot(x[never], top, "^", color=colour(index), transform=edge, clip_on=False)
    if np.isnan(value).any():
        axes.plot([], [], "^", color=THEORY, label=beyond)
    expected = table.get("expected", value * np.nan)
    if np.isfinite(expected).any():
        across = np.repeat(x, expected.shape[1])
        axes.plot(across, expected.ravel(), "x", color=THEORY, label="closed form")
    positive = value[value > 0]
    if share:
        axes.set_ylim(-0.02, 1.02)
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    elif not calendar and positive.size and positive.max() > WIDE * positive.min():
        log_axis(axes, np.append(value, table["high"]), expected[np.isfinite(expected)])
    else:
        axes.set_ylim(0, 1.1 * axes.get_ylim()[1])
    # An interval without an upper end runs to the edge.
    limit = axes.set_ylim(axes.get_ylim())[1]
    for point, line in np.argwhere(np.isinf(table["high"]) & np.isfinite(table["low"])):
        axes.vlines(x[point], table["low"][point, line], limit, color=colour(line), linestyles=":")
    if calendar:
        axes.yaxis.set_major_formatter(FuncFormatter(partial(_date, calendar)))
    axes.set_xlabel(label(key, 60))
    axes.set_ylabel(textwrap.fill(label(measure, 100), 45))
    note = f"bars are 95% intervals{part(MOST_LINES, len(lines), 'lines')}"
    subtitle(figure, axes, note, 9, pad=22 if np.isnan(value).any() else 6)
    columns = 2 if max(map(len, lines)) > 24 else 3
    legend(figure, axes, ncols=columns)
    figure.set_figheight(4.6 + 0.2 * (min(len(lines), MOST_LINES) // columns))
    return figure


def _x_axis(axes: Axes, values: Sequence[object]) -> tuple[Floats, bool]:
    """Where the values lie, and whether they are numbers, which lines may join."""
    if all(isinstance(value, date) for value in values) and len(values) > 1:
        x = np.array([dates.date2num(value) for value in values])
        named = np.argsort(x)[:: -(-len(x) // 6)]
        axes.set_xticks(x[named], [shown(values[index]) for index in named])
        return x, True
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
    axes.xaxis.set_major_formatter(_tick)
    return x, True


def _date(calendar: Calendar, time: float, _: float) -> str:
    return calendar.text(time)


def _tick(value: float, _: float) -> str:
    return number(value, 3 if value >= 1000 else 4)
