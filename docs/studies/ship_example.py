"""The bundled export `bug-tracker`, and the picture of docs/ship.md.

python docs/studies/ship_example.py
"""

from pathlib import Path

import numpy as np
import pandas as pd

import relgrow

ROOT = Path(__file__).parents[2]
HEADING = """\
# A simulated Jira export: five months of a team's bugs, made by relgrow's own simulator
# The truth is 700 faults, each found at the rate 0.006 a day, and four fixers who take the most
# urgent bug first and need 1.9 days for each.
"""
COUNTS = {"Highest": 45, "High": 165, "Medium": 290, "Low": 200}
TRUTH = {
    "horizon": 165,
    "arrivals": "poisson",
    "faults": [
        {"name": name, "count": count, "size": 6e-5, "severity": len(COUNTS) - rank}
        for rank, (name, count) in enumerate(COUNTS.items())
    ],
    "users": [{"name": "testers", "demand_rate": 100}],
    "fixing": {
        "fixers": 4,
        "order": "severity",
        "delay": {"distribution": "gamma", "shape": 2, "mean": 1.9},
    },
}


def export():
    bugs = relgrow.simulate(TRUTH, replications=1, seed=1).to_frame().sort_values("reported")
    bugs = bugs[np.isfinite(bugs["reported"])].replace({"fixed": {np.inf: np.nan}})
    start = pd.Timestamp("2026-07-06")
    created, resolved = (start + bugs[x] * pd.Timedelta(days=1) for x in ("reported", "fixed"))
    columns = {
        "Issue key": [f"SHOP-{number + 1}" for number in range(len(bugs))],
        "Status": np.where(resolved.isna(), "Open", "Done"),
        "Priority": bugs["fault"].astype(str).str.partition("[")[0],
        "Created": created,
        "Resolved": resolved,
    }
    return pd.DataFrame(columns).to_csv(
        index=False, date_format="%Y-%m-%d %H:%M", lineterminator="\n"
    )


if __name__ == "__main__":
    (ROOT / "scenarios/examples/bug-tracker.csv").write_text(HEADING + export(), encoding="utf-8")
    plans = ["fixers=6", "testing=2"]
    result = relgrow.ship("bug-tracker", "2027-01-29", fixers=4, what_if=plans, seed=1)
    result.plot().savefig(ROOT / "docs/images/ship-backlog.png", dpi=100)
