"""Make the bundled example crash-reports, print the truth about it, and draw its heat map.

python docs/studies/calibrate_example.py
"""

from pathlib import Path

import numpy as np
import pandas as pd

import relgrow

PATH = Path(__file__).parents[2] / "scenarios" / "examples" / "crash-reports.csv"
HEADING = "# Simulated crash reports of half a year, from four kinds of user; for calibrate.\n"
DEMANDS = {"office": 500_000, "mobile": 250_000, "analysts": 150_000, "admins": 100_000}
OPERATIONS = ("edit", "view", "sync", "search", "report", "setup")
PROFILES = [
    [0.50, 0.30, 0.05, 0.13, 0.019, 0.001],
    [0.10, 0.45, 0.40, 0.045, 0.001, 0.004],
    [0.10, 0.10, 0.02, 0.30, 0.475, 0.005],
    [0.05, 0.10, 0.10, 0.10, 0.05, 0.60],
]
FAULTS, DAYS = 900, 182

if __name__ == "__main__":
    rng = np.random.default_rng(1)
    operation = np.arange(FAULTS) % len(OPERATIONS)
    q = rng.lognormal(np.log(2.5e-6), 1.4, (FAULTS, 1)) * np.transpose(PROFILES)[operation]
    expected = q * list(DEMANDS.values())
    counts = rng.poisson(expected)
    fault, group = (np.repeat(index.ravel(), counts.ravel()) for index in np.indices(counts.shape))
    days = pd.Timestamp("2026-01-01") + rng.integers(DAYS, size=len(fault)) * pd.Timedelta(days=1)
    names = [f"{OPERATIONS[operation[i]]}-{i // len(OPERATIONS) + 1}" for i in fault]
    table = pd.DataFrame({"date": days, "signature": names, "segment": np.array([*DEMANDS])[group]})
    rows = table.sort_values("date", kind="stable").to_csv(index=False, lineterminator="\n")
    PATH.write_text(HEADING + rows, encoding="utf-8")
    picture = Path(__file__).parents[1] / "images" / "calibrate-overlap.png"
    relgrow.calibrate(PATH).plot("overlap").savefig(picture, dpi=90)
    unseen = counts.sum(axis=1) == 0
    print("unseen shares", dict(zip(DEMANDS, (q[unseen].sum(0) / q.sum(0)).round(3), strict=True)))
    print("new faults expected", -np.expm1(-expected[unseen].sum(axis=1)).sum())
