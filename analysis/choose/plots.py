"""Plots of the candidates' posteriors, and of cost against the failure-rate limit."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter

from relgrow.analysis.choose.catalogue import Selection
from relgrow.analysis.choose.distribution import LEVELS, PfdDistribution
from relgrow.analysis.plotstyle import COLOURS, MUTED, THEORY, colour, label, new_figure

_STRIDE = 5  # of the quantiles, over which a density is averaged


def plot_posteriors(
    ranked: Mapping[tuple[str, ...], PfdDistribution], target: float | None, ax: Axes | None
) -> Figure:
    """The densities of the first few of `ranked`, above their medians and ranges."""
    shown = dict(list(ranked.items())[: len(COLOURS)])
    noun = "1-out-of-2 pair" if len(next(iter(shown))) == 2 else "product"
    which = f"each {noun}" if len(shown) == len(ranked) else f"the best {len(shown)} {noun}s"
    size, title = (8, 4.2 + 0.3 * len(shown)), f"The pfd of {which}"
    figure, (curves, ranges) = new_figure(2, columns=1, size=size, title=title, share_x=True, ax=ax)
    if grid := ranges.get_gridspec():
        grid.set_height_ratios([3, 0.3 + 0.27 * len(shown)])
    top = max(pfd.quantile(0.998) for pfd in shown.values())
    bottom = min(pfd.quantile(0.002) for pfd in shown.values())
    logarithmic = top > 15 * min(pfd.quantile(0.5) for pfd in shown.values())
    names = [" + ".join(label(name, 18) for name in candidate) for candidate in shown]
    for index, pfd in enumerate(shown.values()):
        knots = pfd.knots[::_STRIDE]
        widths = np.diff(np.log10(knots) if logarithmic else knots)
        apart = widths > 0
        x, density = (knots[:-1] + knots[1:])[apart] / 2, np.diff(LEVELS[::_STRIDE])[apart]
        width = 2.6 if index == 0 else 1.4
        curves.plot(x, density / widths[apart], color=colour(index), lw=width, label=names[index])
        low, first, median, third, high = map(pfd.quantile, (0.01, 0.25, 0.5, 0.75, 0.99))
        ranges.hlines([index] * 2, [low, first], [high, third], colour(index), linewidth=[1.4, 6])
        ranges.plot(median, index, "o", color="white", markeredgecolor=THEORY, markersize=5)
    if target is not None:
        curves.axvline(target, color=THEORY, linestyle="--", linewidth=1, label="target")
        ranges.axvline(target, color=THEORY, linestyle="--", linewidth=1)
        bottom, top = min(bottom, 0.9 * target), max(top, 1.05 * target)
    margin = 0.04 * (top - bottom) or 0.01 * top
    if logarithmic:
        curves.set(xscale="log", xlim=(bottom / 1.2, top * 1.5))
        curves.xaxis.set_minor_formatter(NullFormatter())
    else:
        curves.set_xlim(max(bottom - margin, 0), top + margin)
        curves.xaxis.set_major_formatter("{x:.7g}")
    curves.set_ylim(bottom=0)
    curves.set_ylabel("posterior density" + (", per decade" if logarithmic else ""))
    if ax:
        ax.set_xlabel("probability of failure on demand")
    else:
        curves.tick_params(labelbottom=False)
    curves.legend(frameon=False, fontsize="small")
    ranges.set_yticks(range(len(shown)), names)
    ranges.set_ylim(len(shown) - 0.4, -0.6)
    ranges.set_xlabel("probability of failure on demand: median, middle half, and 1% to 99%")
    return figure


def plot_costs(
    curve: pd.DataFrame, limit: float, best: Selection | None, ax: Axes | None
) -> Figure:
    """The steps of `curve`, with the user's `limit` and the `best` choice."""
    figure, (axes,) = new_figure(title="The least cost at each limit on the failure rate", ax=ax)
    rates, costs = curve["limit"].to_numpy(), curve["cost"].to_numpy()
    low, high = min(rates[0], limit), max(rates[-1], limit) or 1.0
    ends = np.append(rates[1:], high * 1.15)
    exact = curve["exact_to_next"].to_numpy()
    for index, (rate, end, cost) in enumerate(zip(rates, ends, costs, strict=True)):
        after = costs[min(index + 1, len(costs) - 1)]
        style = "-" if exact[index] else ":"
        axes.plot([rate, end, end], [cost, cost, after], style, color=colour(0), linewidth=1.5)
    axes.plot(rates, costs, "o", color=colour(0), markersize=4, label="cheapest choice")
    if not exact.all():
        axes.plot([], [], ":", color=colour(0), label="at most this, between the points")
    axes.axvline(limit, color=MUTED, linestyle="--", linewidth=1.2, label="your limit")
    if best:
        axes.plot(best.failure_rate, best.cost, "*", color=colour(1), markersize=14, label="chosen")
    smallest = min((rate for rate in (*rates, limit) if rate > 0), default=high)
    if high > 30 * smallest:
        if low > 0:
            axes.set_xscale("log")
            axes.xaxis.set_minor_formatter(NullFormatter())
        else:
            axes.set_xscale("symlog", linthresh=smallest)
    else:
        axes.xaxis.set_major_formatter("{x:.4g}")
    axes.yaxis.set_major_formatter("{x:,.9g}")
    axes.set(xlabel="limit on the system's failure rate", ylabel="cost")
    axes.legend(frameon=False)
    return figure
