"""The burn-down with its fan, the chance of being ready, and the record of past forecasts."""

from collections.abc import Mapping

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter
from numpy.typing import NDArray

from relgrow.analysis.plotstyle import MUTED, THEORY, colour, label, legend, new_figure, set_title
from relgrow.analysis.ship.future import Future
from relgrow.analysis.ship.tracker import Tracker, spelt
from relgrow.simulator.arrays import Ints

SIZE = (10.0, 2.6)


def plot_backlog(
    tracker: Tracker, plans: Mapping[str, Future], level: float, *, ax: Axes | None = None
) -> Figure:
    """The open bugs so far, and then each plan's. The first plan has the fan."""
    figure, (panel,) = new_figure(size=SIZE, ax=ax)
    base = next(iter(plans.values()))
    past = np.arange(-min(-tracker.start, max(3 * base.day, 180)), 1)
    panel.plot(_dates(tracker, past), tracker.open_at(past), color=THEORY, label="So far")
    ahead = _dates(tracker, np.arange(base.day + 1))
    for index, (name, plan) in enumerate(plans.items()):
        style = {"color": colour(index), "linestyle": "--" if index else "-"}
        panel.plot(ahead, plan.band[0], label=label(name), zorder=3 + (not index), **style)  # type: ignore[arg-type]
    for (_, low, high), share, alpha in (base.core, 0.5, 0.3), (base.band, level, 0.15):
        name = f"{100 * share:g}% range"
        panel.fill_between(ahead, low, high, color=colour(0), alpha=alpha, linewidth=0, label=name)
    panel.plot(ahead[-1], base.open.value, "o", color=colour(0), zorder=5)
    _mark(panel, tracker, base.day)
    bottom, top = panel.get_ylim()
    panel.set_ylim(max(bottom, -0.01 * top), top + 0.1 * (top - bottom))
    _beside(panel, ahead[-1], list(plans.values()))
    panel.yaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    return _finish(figure, panel, "Open bugs", "Open bugs, so far and to come")


def _beside(panel: Axes, when: np.datetime64, plans: list[Future]) -> None:
    """Each plan's number at the end of its line, unless an earlier one is in the way."""
    line, taken = np.ptp(panel.get_ylim()) / 12, [np.inf]
    for index, (value, low, high) in enumerate(plan.open for plan in plans):
        if min(abs(value - other) for other in taken) >= line:
            taken.append(value)
            panel.annotate(
                f"{value:,}" if index else f"{value:,} ({low:,} to {high:,})",
                (float(dates.date2num(when)), value),  # type: ignore[no-untyped-call]
                (8, 0),
                textcoords="offset points",
                color=colour(index),
                weight="bold",
                va="center",
            )


def plot_chance(tracker: Tracker, plans: Mapping[str, Future], *, ax: Axes | None = None) -> Figure:
    """Each plan's chance that the rule is met on each day."""
    figure, (panel,) = new_figure(size=SIZE, ax=ax)
    for index, (name, plan) in enumerate(plans.items()):
        days = _dates(tracker, np.arange(len(plan.chances)))
        panel.plot(days, plan.chances, color=colour(index), label=label(name))
    _mark(panel, tracker, plan.day)
    panel.set_ylim(-0.02, 1.02)
    panel.yaxis.set_major_formatter(PercentFormatter(1))
    return _finish(figure, panel, "Chance of meeting the rule", "When will we be ready?")


def plot_backtest(tracker: Tracker, record: pd.DataFrame, *, ax: Axes | None = None) -> Figure:
    """Each earlier forecast, at the date that it was for, against what happened."""
    figure, (panel,) = new_figure(size=SIZE, ax=ax)
    past = np.arange((record["as_of"].min() - tracker.as_of).days, 1)
    panel.plot(_dates(tracker, past), tracker.open_at(past), color=THEORY, label="What happened")
    value, low, high = record[["value", "low", "high"]].to_numpy().T
    reach = [value - low, high - value]
    panel.errorbar(record["date"], value, reach, fmt="o", capsize=3, label="Forecast")
    panel.plot(record["date"], record["open_now"], "x", color=colour(1), label="The same as today")
    return _finish(figure, panel, "Open bugs", "Earlier forecasts")


def _dates(tracker: Tracker, days: Ints) -> NDArray[np.datetime64]:
    return np.asarray(np.datetime64(tracker.as_of) + days.astype("timedelta64[D]"))


def _mark(panel: Axes, tracker: Tracker, day: int) -> None:
    when = tracker.day(day)
    place = float(dates.date2num(when))  # type: ignore[no-untyped-call]
    panel.axvline(place, color=MUTED, linewidth=1)
    top = panel.get_xaxis_transform()
    panel.text(place, 0.99, f"{spelt(when, '%b')} ", transform=top, ha="right", va="top")


def _finish(figure: Figure, panel: Axes, quantity: str, title: str) -> Figure:
    locator = dates.AutoDateLocator(minticks=4, maxticks=10)  # type: ignore[no-untyped-call]
    panel.xaxis.set_major_locator(locator)
    panel.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]
    panel.set_ylabel(quantity)
    if panel.figure is not figure:
        set_title(panel, title)
        panel.set_xlabel("Date")
    legend(figure, panel, ncols=6)
    return figure
