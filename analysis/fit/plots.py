"""Pictures of a fit: the forecast, and how good the predictions have been."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from relgrow.analysis.estimate import levels_of
from relgrow.analysis.fit.backtest import Backtest
from relgrow.analysis.fit.fitting import ModelFit
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.models import MODELS
from relgrow.analysis.fit.posterior import RatePosterior
from relgrow.analysis.fit.prequential import Predictions, distance_from_uniform
from relgrow.analysis.fit.trend import CRITICAL, laplace_factors
from relgrow.analysis.plotstyle import MUTED, THEORY, colour, label, legend, new_figure
from relgrow.analysis.wording import interval_name
from relgrow.simulator.arrays import Floats

_MOST_POINTS = 2_000
_WINDOWS = 15
_OFF_THE_PAGE = 1e15
# The first models keep one colour in every picture, and any other is grey.
_COLOURS = {
    model.name: colour(index) for model, index in zip(MODELS, (1, 4, 5, 2, 3), strict=False)
}


def _style(name: str) -> dict[str, Any]:
    return {"color": _COLOURS.get(name, colour(6)), "linewidth": 1.2}


def _thinned(*series: Floats) -> list[Floats]:
    kept = np.unique(np.linspace(0, len(series[0]) - 1, _MOST_POINTS).astype(int))
    return [each[kept] if len(each) else each for each in series]


def plot_forecast(
    log: FailureLog,
    fits: Sequence[ModelFit],
    posterior: RatePosterior,
    ahead: float,
    level: float,
    ax: Axes | None,
) -> Figure:
    """The count of failures and their rate: as seen, as fitted, and as forecast for `ahead`."""
    figure, (total, rate) = new_figure(2, ax=ax)
    seen = _thinned(np.append(log.edges, log.end), np.r_[0, np.cumsum(log.counts), log.failures])
    joined = "default" if log.grouped else "steps-post"
    total.plot(*seen, color=THEORY, drawstyle=joined, label="seen")
    edges, rates = _window_rates(log)
    rate.stairs(np.where(rates > 0, rates, np.nan), edges, baseline=None, color=THEORY, lw=1.4)

    grid = np.linspace(0, log.end + ahead, 400)
    for fit in fits:
        expected = np.minimum(fit.expected_failures(grid), _OFF_THE_PAGE)
        name = f"{fit.name} (as {fit.limit})" if fit.limit else fit.name
        total.plot(grid, expected, label=name, **_style(fit.name))
        rate.plot((grid[1:] + grid[:-1]) / 2, np.diff(expected) / grid[1], **_style(fit.name))

    after, shares = np.linspace(0, ahead, 25), levels_of(level)
    further = np.array([[posterior.failures_quantile(s, t) for t in after] for s in shares])
    counts = np.minimum(log.failures + further, _OFF_THE_PAGE)
    forecast = np.array([[posterior.rate_quantile(s, t) for t in after] for s in shares])
    for panel, (middle, low, high) in (total, counts), (rate, forecast):
        panel.fill_between(log.end + after, low, high, color=colour(0), alpha=0.18, linewidth=0)
        named = f"forecast: median and {interval_name(level)}"
        panel.plot(log.end + after, middle, color=colour(0), linewidth=2.2, label=named)
        panel.axvline(log.end, color=MUTED, linewidth=0.8, linestyle=":")
        panel.set_xlim(0, log.end + ahead)
        panel.set_xlabel(_time_label(log))
    top = 1.05 * min(counts.max(), 4 * counts[0, -1], 100 * log.failures)
    total.set(title="Failures: seen and forecast", ylabel="failures so far", ylim=(0, top))
    shown = np.concatenate([rates, forecast[0], forecast[1:, 0]])
    shown = shown[(shown > 1e-6 * rates.max()) & (shown < 1e3 * rates.max())]
    limits = shown.min() / 4, shown.max() * 2
    rate.set(title="Their rate", ylabel="failure rate", yscale="log", ylim=limits)
    rate.minorticks_off()
    rate.yaxis.set_major_locator(
        LogLocator(subs=(1, 2, 5) if limits[1] < 1000 * limits[0] else (1,))
    )
    rate.yaxis.set_major_formatter("{x:g}")
    legend(figure, total, ncols=3)
    return figure


def _time_label(log: FailureLog) -> str:
    return label(log.time_unit or "time") + (f" since {log.dates[0]}" if log.dates else "")


def plot_backtest(log: FailureLog, earlier: Backtest, ax: Axes | None = None) -> Figure:
    """Each earlier forecast's interval, at its start, with the failures that came."""
    figure, (panel,) = new_figure(size=(8.0, 3.6), ax=ax)
    table = earlier.table.clip(upper=_OFF_THE_PAGE).astype(float)
    named = f"forecast: median and {interval_name(earlier.level)}"
    panel.vlines(table["start"], table["low"], table["high"], colour(0), alpha=0.25, linewidth=12)
    panel.plot(table["start"], table["value"], "_", color=colour(0), ms=12, mew=2, label=named)
    for held, marker, tint, name in (
        (1, "o", THEORY, "came"),
        (0, "X", colour(1), "came, outside it"),
    ):
        if len(rows := table[table["held"] == held]):
            panel.plot(rows["start"], rows["came"], marker, color=tint, label=name, clip_on=False)
    top = 1.05 * min(table[["high", "came"]].to_numpy().max(), 10 * table["came"].max() + 10)
    panel.set(title="Earlier forecasts, and what came", xlim=(0, log.end), ylim=(0, top + 1))
    panel.set(xlabel=f"start of the forecast ({_time_label(log)})", ylabel="failures in the period")
    legend(figure, panel, ncols=3)
    return figure


def _window_rates(log: FailureLog) -> tuple[Floats, Floats]:
    """Windows of about equally many failures, and the rate in each. A long silence is its own."""
    totals, windows = np.cumsum(log.counts), min(_WINDOWS, max(1, log.failures // 4))
    cuts = log.times[np.searchsorted(totals, np.linspace(0, log.failures, windows + 1)[1:-1])]
    edges = np.unique([0.0, *cuts, log.end])
    if log.silence > (log.end - edges[-2]) / 2 and log.failures > 2:
        edges = np.union1d(edges, log.times[log.counts > 0][-1:])
    so_far = np.append(0, totals)[np.searchsorted(log.times, edges, side="right")]
    return edges, np.diff(so_far) / np.diff(edges)


def plot_predictions(
    log: FailureLog, forecast: Predictions, models: Mapping[str, Predictions], ax: Axes | None
) -> Figure:
    """The forecast's one-step-ahead record beside that of `models`."""
    figure, (u_plot, y_plot, running, trend) = new_figure(4, size=(10.0, 8.0), ax=ax)
    # These labels hardly vary, and to measure them would take as long as to draw the picture.
    figure.set_layout_engine(None)
    if figure.get_layout_engine() is None:
        figure.subplots_adjust(0.1, 0.065, 0.98, 0.96, wspace=0.26, hspace=0.26)
    bold: dict[str, Any] = {"color": colour(0), "linewidth": 2.2}
    steps = np.arange(forecast.first + 1, len(log.times) + 1, dtype=np.float64)
    for name, made in {**models, "forecast": forecast}.items():
        style = bold if made is forecast else _style(name)
        _against_uniform(u_plot, made.u, name, style)
        _against_uniform(y_plot, made.y, name, style)
        lead = np.cumsum(made.log_density - forecast.log_density)
        running.plot(*_thinned(steps, lead), **style)
    for panel, letter, meaning in (u_plot, "u", "bias"), (y_plot, "y", "drift in the bias"):
        panel.plot([0, 1], [0, 1], color=MUTED, linewidth=0.8, linestyle="--")
        panel.set(title=f"{letter}-plot: {meaning}", xlabel=letter, xlim=(0, 1), ylim=(0, 1))
        panel.set_ylabel("share of predictions")
        if panel.get_legend_handles_labels()[0]:
            panel.legend(title="distance", fontsize=8, title_fontsize=8, loc="best")
    running.set(title="Lead over the forecast", ylabel="log prequential likelihood")
    running.set_xlabel(log.step)

    trend.axhspan(-CRITICAL, CRITICAL, color=MUTED, alpha=0.15, linewidth=0)
    trend.plot(*_thinned(np.arange(1.0, len(log.times) + 1), laplace_factors(log)), color=THEORY)
    trend.set(title="Trend: below the band is growth", xlabel=log.step, ylabel="Laplace factor")
    return figure


def _against_uniform(panel: Axes, values: Floats, name: str, style: dict[str, Any]) -> None:
    if len(values):
        shares = np.r_[np.linspace(0, 1, len(values) + 1), 1]
        points = _thinned(np.r_[0, np.sort(values), 1], shares)
        named = f"{distance_from_uniform(values):.3f}  {name}"
        panel.plot(*points, drawstyle="steps-post", label=named, **style)
