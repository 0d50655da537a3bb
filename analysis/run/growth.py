"""Each user's pfd over time."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from relgrow.analysis.plotstyle import MUTED, THEORY, colour, new_figure
from relgrow.analysis.run.axes import label_edges, log_axis, some_users, time_label, user_title
from relgrow.simulator.arrays import Floats

MOST_PANELS = 9
RANKS = ("worst off", "upper quartile", "median", "lower quartile", "best off")
MOST_LINES = 1000
FAR_ABOVE = 100
MEAN, TARGET, WORST = colour(0), colour(2), colour(1)


def plot(
    growth: pd.DataFrame, users: pd.DataFrame, singles: Floats, unit: str, target: float | None
) -> Figure:
    """A panel for each user; with many, one for all the means and five from worst to best off."""
    many = len(users) > MOST_PANELS
    shown = some_users(users, len(RANKS) if many else MOST_PANELS)
    count = len(shown) + many
    columns = 2 if count in (2, 4) else min(count, 3)
    figure, panels = new_figure(
        count, columns=columns, title="Reliability growth for each kind of user", share_y=True
    )
    wide = {
        name: growth[name].to_numpy().reshape(-1, len(users)) for name in growth if name != "user"
    }
    times, ideal = wide["time"][:, 0], "ideal_pfd" in wide
    theory = wide["ideal_pfd" if ideal else "expected_pfd"]
    keys = [
        Line2D([], [], color=MEAN, linewidth=2.4, label="simulated mean"),
        Patch(color=MEAN, alpha=0.16, linewidth=0, label="5–95% of histories"),
        Line2D([], [], color=MUTED, linewidth=0.7, label="single histories"),
    ]
    style = {"color": THEORY, "linewidth": 1.2, "linestyle": ":" if ideal else "--"}
    name = "ideal: instant fixes (not the expectation)" if ideal else "closed form"
    extras: dict[str, Line2D] = {}
    if target is not None and target > FAR_ABOVE * wide["q95"].max() > 0:
        # It was met from the start, and would only squeeze the curves.
        target = None
    if many:
        _overview(panels[0], times, wide["mean_pfd"][:, some_users(users, MOST_LINES)], len(users))
    for rank, (panel, user) in enumerate(zip(panels[many:], shown, strict=True)):
        low, high = wide["q05"][:, user], wide["q95"][:, user]
        panel.fill_between(times, low, high, color=MEAN, alpha=0.16, linewidth=0)
        panel.plot(
            times,
            singles[:, :, user].T,
            color=MUTED,
            linewidth=0.6,
            alpha=0.7,
            drawstyle="steps-post",
        )
        panel.plot(times, wide["mean_pfd"][:, user], color=MEAN, linewidth=2.4)
        (extras[name],) = panel.plot(times, theory[:, user], **style)  # type: ignore[arg-type]
        if "worst_member" in users and users["worst_member"][user] != users["name"][user]:
            (extras["worst-off member"],) = panel.plot(
                times, wide["worst_member_pfd"][:, user], color=WORST, linewidth=1.4
            )
        if target is not None:
            extras[f"target {target:g}"] = panel.axhline(target, color=TARGET, linewidth=1.1)
        title = user_title(users["name"][user], users["count"][user])
        if many:
            title = f"{RANKS[rank]}: {title}"
        panel.set_title(title, fontsize=9 if many else 11)
    for panel in panels:
        panel.set_xlim(0, times[-1])
    main = [
        wide[each][:, shown].ravel()
        for each in ("mean_pfd", "q95", "worst_member_pfd")
        if each in wide
    ]
    main += [wide["mean_pfd"].ravel(), np.array([target or np.nan])]
    lesser = [wide["q05"][:, shown], singles[:, :, shown], theory[:, shown]]
    log_axis(panels[0], np.concatenate(main), np.concatenate([each.ravel() for each in lesser]))
    label_edges(panels, columns, time_label(unit), "pfd (failures per demand)")
    figure.legend(
        [*keys, *extras.values()],
        [*(str(key.get_label()) for key in keys), *extras],
        loc="outside lower center",
        ncols=3 if ideal or columns == 1 else 6,
        frameon=False,
        fontsize=9,
    )
    return figure


def _overview(panel: Axes, times: Floats, means: Floats, users: int) -> None:
    lines = [np.column_stack([times, mean]) for mean in means.T]
    faint = min(max(8 / len(lines), 0.06), 0.7)
    panel.add_collection(LineCollection(lines, colors=MEAN, linewidths=0.8, alpha=faint))
    some = f"{len(lines):,} of the" if len(lines) < users else "all"
    panel.set_title(f"means of {some} {users:,} groups", fontsize=9)
