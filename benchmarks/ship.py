"""Speed of `relgrow ship`, against its targets.

    python benchmarks/ship.py [EXPORT]

Without EXPORT, simulated trackers of 20,000 bugs stand in.
"""

from measure import RELGROW, best_in_turn, least_seconds, show, usage  # isort: skip

import sys
import tempfile
from datetime import timedelta
from pathlib import Path

import numpy as np

import relgrow
from relgrow.readers.ship.export import read_export
from relgrow.readers.ship.options import ExportOptions

sys.path.append(str(Path(__file__).parents[1] / "tests/ship"))
import teams

ASKED = "--fixers 20 --allow all=100 --what-if fixers=25 --what-if testing=2"
TRACKERS = {
    "an open tracker": lambda rng: teams.open_tracker(rng, rate=9.1, days=2200),
    "a team at its limit": lambda rng: teams.team(
        rng, fixers=20, work=2.2, rate=9.1, decay=0, days=2200
    ),
}


def against_fit(what, export, scratch):
    date = read_export(export, relgrow.TableOptions(), ExportOptions()).as_of + timedelta(56)
    asked = "--date", date, *ASKED.split()
    ship, fit = best_in_turn(
        2,
        lambda: usage(*RELGROW, "ship", export, *asked, "--out", f"{scratch}/ship").seconds,
        lambda: usage(*RELGROW, "fit", export, "--out", f"{scratch}/fit").seconds,
    )
    show(f"ship against fit, on {what}, {ship:.1f} s", ship / fit, "×", most=3)


def what_if():
    asked = {"allow": "Highest=0,High=5", "fixers": 4, "what_if": "fixers=6,testing=2"}
    return relgrow.ship("bug-tracker", "2027-01-29", backtest=False, seed=1, **asked)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for export in sys.argv[1:]:
            against_fit(Path(export).name, export, scratch)
        for what, make in () if sys.argv[1:] else TRACKERS.items():
            make(np.random.default_rng(1)).to_csv(export := f"{scratch}/export.csv", index=False)
            against_fit(what, export, scratch)
    show("a what-if on the example", least_seconds(3, what_if)[0], "s", most=1)
