"""What `relgrow sweep` says."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from relgrow.analysis.sweep.plots import shown
from relgrow.analysis.wording import counted, listed, number
from relgrow.cli.report import Picture, Report, Section
from relgrow.scenarios.sweeps.result import SweepResult

MOST_NAMED = 3


def build(result: SweepResult) -> Report:
    caption = "The points share random numbers, so differences are often surer than the bars."
    return Report(
        command="sweep",
        title=result.scenario.name,
        subtitle=result.scenario.description,
        findings=list(_findings(result)),
        sections=[
            Section(
                heading=f"The {result.title}",
                text=["The change is from the first point."],
                table=_table(result),
                pictures=[Picture(file="sweep.png", draw=result.plot, caption=caption)],
                in_terminal=True,
            )
        ],
        data=result.to_dict(),
        files={"sweep.csv": result.points},
    )


def _findings(result: SweepResult) -> Iterator[str]:
    points = result.points
    if result.measure == "worst":
        parts = [("The", points)]
    else:
        parts = [(f"For {name}, the", rows) for name, rows in points.groupby("user", sort=False)]
    for opening, rows in parts[:MOST_NAMED]:
        low, high = rows["value"].min(), rows["value"].max()
        if np.isinf(low):
            yield f"{opening} {result.title} lies past the horizon at every point."
        elif low == high:
            yield f"{opening} {result.title} is {number(low)} at every point."
        else:
            # Of the points past the horizon, the worst is the one that fewest histories reach.
            last = rows["reached"].argmin() if np.isinf(high) else rows["value"].argmax()
            best, worst = (
                listed([f"{key} = {shown(rows[key].iloc[int(at)])}" for key in result.vary])
                for at in (rows["value"].argmin(), last)
            )
            yield (
                f"{opening} {result.title} is lowest, {number(low)}, with {best}; and highest, "
                f"{'past the horizon' if np.isinf(high) else number(high)}, with {worst}."
            )
    yield (
        f"{counted(result.replications, 'history', 'histories')} a point, seed {result.seed}, "
        f"on the {result.engine} engine."
    )


def _table(result: SweepResult) -> pd.DataFrame:
    points = result.points
    table = points[list(result.vary)].map(shown)
    if result.measure == "worst" or points["user"].nunique() > 1:
        table["user"] = points["user"]
    if result.quantile is None:
        table["mean pfd"], table["std error"] = points["value"], points["std_error"]
        if points["expected"].notna().any():
            table["closed form"] = points["expected"]
        table["change"], table["its std error"] = points["change"], points["change_std_error"]
        return table
    timed = "reached" in points
    headings = {"value": "time" if timed else "pfd", "low": "95% interval: from", "high": "to"}
    for column, heading in headings.items():
        table[heading] = [
            "not reached" if timed and np.isinf(value) else number(value)
            for value in points[column]
        ]
    table["change"] = points["change"].where(np.isfinite(points["change"]))
    if timed:
        table["reached by the horizon"] = [f"{share:.1%}" for share in points["reached"]]
    return table
