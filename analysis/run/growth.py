"""Each user's pfd over time."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from relgrow.analysis.dates import Calendar
from relgrow.analysis.plotstyle import COLOURS, MUTED, THEORY, colour, legend, new_figure, subtitle
from relgrow.analysis.run.axes import log_axis, part, some_users, time_axis, user_title
from relgrow.simulator.arrays import Floats

MOST_PANELS = 9
RANKS = ("worst off", "upper quartile", "median", "lower quartile", "best off")
MOST_LINES = 200
FAR_ABOVE = 100
SINGLES, IDEAL = "single histories", "ideal: instant fixes (not the expectation)"
MEAN, TARGET, WORST = colour(0), colour(2), colour(1)


def plot(
    growth: pd.DataFrame,
    users: pd.DataFrame,
    singles: Floats,
    calendar: Calendar,
    target: float | None,
    ylabel: str = "pfd (failures per demand)",
    ax: Axes | None = None,
) -> Figure:
    """A panel for each user; with many, one for all the means and five from worst to best off.

    On `ax` they are drawn together, each in a colour, without single histories or members.
    """
    many = len(users) > (len(COLOURS) if ax else MOST_PANELS)
    shown = some_users(users, len(RANKS) if many else MOST_PANELS)
    count = 1 if ax else len(shown) + many
    columns = 2 if count in (2, 4) else min(count, 3)
    title = "Reliability growth for each kind of user"
    figure, panels = new_figure(count, columns=columns, title=title, share_y=True, ax=ax)
    wide = {key: growth[key].to_numpy().reshape(-1, len(users)) for key in growth if key != "user"}
    times, means, ideal = wide["time"][:, 0], wide["mean_pfd"], "ideal_pfd" in wide
    theory = wide["ideal_pfd" if ideal else "expected_pfd"]
    dashes, law = (":", IDEAL) if ideal else ("--", "closed form")
    if target is not None and target > FAR_ABOVE * wide["q95"].max() > 0:
        # It was met from the start, and would only squeeze the curves.
        target = None
    for rank, user in enumerate(shown):
        name = user_title(users["name"][user], users["count"][user])
        name = f"{RANKS[rank]}: {name}" if many else name
        panel, shade = (ax, colour(rank)) if ax else (panels[many + rank], MEAN)
        mean, band = (name, None) if ax else ("simulated mean", "5–95% of histories")
        panel.plot(times, means[:, user], color=shade, lw=2.4, label=mean, zorder=2.1)
        low, high = wide["q05"][:, user], wide["q95"][:, user]
        panel.fill_between(times, low, high, color=shade, alpha=0.16, lw=0, label=band)
        if not ax:
            panel.set_title(name, fontsize=9 if many else 11)
            for path in singles[:, :, user]:
                panel.step(times, path, c=MUTED, where="post", lw=0.6, alpha=0.7, label=SINGLES)
            if "worst_member" in users and users["worst_member"][user] != users["name"][user]:
                worst = wide["worst_member_pfd"][:, user]
                panel.plot(times, worst, color=WORST, lw=1.4, label="worst-off member")
    for panel, own in [(ax, shown)] if ax else zip(panels[many:], shown, strict=True):
        panel.plot(times, theory[:, own], dashes, color=THEORY, lw=1.2, zorder=3)[0].set_label(law)
        if target is not None:
            panel.axhline(target, color=MUTED if ax else TARGET, lw=1.1, label=f"target {target:g}")
    if ax:
        subtitle(figure, ax, f"mean and 5–95% of histories{part(len(shown), len(users))}")
    elif many:
        _overview(panels[0], times, means[:, some_users(users, MOST_LINES)], len(users))
    main = [wide[key][:, shown] for key in ("q95", "worst_member_pfd") if key in wide]
    main += [means, np.array([target or np.nan])]
    lesser = [wide["q05"][:, shown], singles[:, :, shown], theory[:, shown]]
    log_axis(panels[0], np.concatenate(main, axis=None), np.concatenate(lesser, axis=None))
    for index, panel in enumerate(panels):
        time_axis(panel, calendar, times[-1], named=index >= count - columns)
        panel.set_ylabel("" if index % columns else ylabel)
    keys = [key for panel in panels for key in panel.get_legend_handles_labels()[0]]
    legend(figure, panels[0], keys, ncols=3 if ideal or columns == 1 else 6)
    return figure


def _overview(panel: Axes, times: Floats, means: Floats, users: int) -> None:
    lines = [np.column_stack([times, mean]) for mean in means.T]
    faint = min(max(8 / len(lines), 0.06), 0.7)
    panel.add_collection(LineCollection(lines, colors=MEAN, linewidths=0.8, alpha=faint))
    some = f"{len(lines):,} of the" if len(lines) < users else "all"
    panel.set_title(f"means of {some} {users:,} groups", fontsize=9)
