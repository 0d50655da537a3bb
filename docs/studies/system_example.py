"""Makes the bundled example test-results, and its picture: python docs/studies/system_example.py"""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import ndtri

import relgrow

ROOT = Path(__file__).parents[2]
PFDS = {"Alder": 0.05, "Birch": 0.06, "Cedar": 0.07, "Elm": 0.09, "Fir": 0.12, "Hazel": 0.2}
AREAS = {"parse": (300, -0.2), "layout": (300, 0.0), "print": (200, 0.3)}  # cases, and hardness
COMMENT = (
    "# Six simulated products on one test suite, for choose system. Birch is a fork of Alder.\n"
)

if __name__ == "__main__":
    random = np.random.default_rng(1)
    rows = [(f"{x}-{n + 1}", x, hard) for x, (cases, hard) in AREAS.items() for n in range(cases)]
    table = pd.DataFrame(rows, columns=["case", "area", "hardness"])
    own = random.normal(size=(len(PFDS), len(table)))
    own[1] = 0.9 * own[0] + np.sqrt(1 - 0.9**2) * own[1]
    trouble = 0.6 * random.normal(size=len(table)) + 0.8 * own + table.pop("hardness").to_numpy()
    for (name, pfd), each in zip(PFDS.items(), trouble, strict=True):
        table[name] = np.where(each > ndtri(1 - pfd), "fail", "pass")
    table.loc[random.random(len(table)) < 0.03, "Fir"] = "skip"
    text = COMMENT + table.to_csv(index=False, lineterminator="\n")
    (ROOT / "scenarios/examples/test-results.csv").write_text(text, encoding="utf-8")
    figure = relgrow.choose_system("test-results").plot()
    figure.savefig(ROOT / "docs/images/choose-system.png", dpi=100)
