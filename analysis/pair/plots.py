"""Pictures of β, of its constancy, and of the extended Littlewood model."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from relgrow.analysis.pair.likelihood import PairFit
from relgrow.analysis.pair.prediction import NodePrediction
from relgrow.analysis.plotstyle import MUTED, THEORY, colour, label, legend, new_figure, subtitle
from relgrow.analysis.run.axes import part
from relgrow.analysis.wording import number
from relgrow.simulator.arrays import Bools

MOST_BARS = 40
MOST_U_PLOTS = 6
Sequences = Mapping[tuple[str, str], Bools]


def plot_proportions(betas: pd.DataFrame, confidence: float, ax: Axes | None) -> Figure:
    """Each β as a dot, with a line to its upper bound."""
    shown = betas.head(MOST_BARS)
    title = f"Faults that fail the other product too{part(len(shown), len(betas), 'directions')}"
    figure, (axes,) = new_figure(size=(9.0, 1.9 + 0.32 * len(shown)), title=title, ax=ax)
    rows = np.arange(len(shown))
    heights = rows + 0.5 * (rows // 2)
    axes.hlines(heights, shown["beta"], shown["upper"], color=colour(0), linewidth=2, alpha=0.5)
    axes.plot(shown["beta"], heights, "o", color=colour(0), label="β", clip_on=False)
    upper = shown["upper"].where(shown["faults"] > 0)
    bound = f"{100 * confidence:g}% upper bound"
    axes.plot(upper, heights, "|", color=THEORY, markersize=11, label=bound, clip_on=False)
    cells = shown[["reported_in", "other", "common", "faults"]].values
    names = [f"{label(a, 20)} → {label(b, 20)}  ({both:,} of {n:,})" for a, b, both, n in cells]
    axes.set_yticks(heights, names)
    axes.set(xlim=(0, None), ylim=(heights[-1] + 0.7, -0.7), ylabel="first → second")
    axes.set_xlabel("share of the first's faults that fail the second too")
    axes.grid(False, axis="y")
    legend(figure, axes, ncols=2)
    return figure


def plot_constancy(tested: pd.DataFrame, sequences: Sequences, ax: Axes | None) -> Figure:
    """A u-plot for each of the first directions in `tested`."""
    shown = tested.head(1 if ax else MOST_U_PLOTS)[["reported_in", "other", "u_plot_p"]].values
    figure, panels = new_figure(len(shown), title="Where in the log the common faults came", ax=ax)
    for axes, (own, other, p) in zip(panels, shown, strict=True):
        common = sequences[own, other]
        positions = (np.flatnonzero(common) + 1) / len(common)
        shares = np.arange(len(positions) + 1) / len(positions)
        axes.plot([0, 1], [0, 1], "--", color=MUTED, linewidth=1, label="constant β")
        axes.step([0, *positions, 1], [*shares, 1], where="post", color=colour(0), label="the log")
        subtitle(figure, axes, f"{label(own, 18)} → {label(other, 18)}, p = {number(p, 2)}")
        axes.set(xlabel="share of all reports so far", ylabel="share of common faults so far")
    panels[0].legend(frameon=False, loc="upper left")
    return figure


def plot_model(fit: PairFit, prediction: NodePrediction, ax: Axes | None) -> Figure:
    """The reports beside the fit, and the node's survival."""
    names = " and ".join(label(name, 24) for name in fit.data.products)
    title = f"The extended Littlewood model of {names}"
    figure, (reports, survival) = new_figure(2, title=title, ax=ax)
    _draw_reports(reports, fit)
    _draw_survival(survival, prediction)
    return figure


def _draw_reports(axes: Axes, fit: PairFit) -> None:
    for side, name in enumerate(fit.data.products):
        times, usage = fit.data.times[:, side], fit.data.usage[side]
        times = np.sort(times[~np.isnan(times)])
        found = [*range(len(times) + 1), len(times)]
        axes.step([0, *times, usage], found, where="post", color=colour(side), label=label(name))
        grid = usage * np.linspace(0, 1, 200) ** 2
        fitted = fit.expected_reports(side, grid)
        axes.plot(grid, fitted, "--", color=colour(side), linewidth=1)
    axes.plot([], [], "--", color=MUTED, linewidth=1, label="fitted")
    axes.set(xlabel="the product's usage", ylabel="faults reported", xlim=(0, None), ylim=(0, None))
    axes.xaxis.set_major_locator(MaxNLocator(5))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    axes.legend(frameon=False, loc="lower right")


def _draw_survival(axes: Axes, prediction: NodePrediction) -> None:
    failing = 1 - prediction.perfect
    start = prediction.time_to(0.01 * failing)
    times = np.geomspace(start, min(prediction.time_to(0.99 * failing), 1e6 * start), 100)
    axes.semilogx(times, prediction.survival(times), color=colour(2), label="no failure so far")
    axes.axhline(prediction.perfect, color=MUTED, linestyle=":", label="no common fault is left")
    axes.set(xlabel="the node's usage from now", ylabel="probability", ylim=(-0.02, 1.02))
    axes.yaxis.set_major_formatter(PercentFormatter(1))
    axes.legend(frameon=False, loc="best")
