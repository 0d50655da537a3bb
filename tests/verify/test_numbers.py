"""The chances and tolerances of `verify` against formulas, and its page against its JSON."""

from functools import cache

import numpy as np
import pandas as pd
from scipy import stats
from shown import Near, Shown, holds

import relgrow

COUNT = 1500


@cache
def verified():
    shown = Shown(relgrow.verify(engine="ensemble", replications=COUNT, seed=1))
    return shown, pd.DataFrame(shown.json["checks"])


def test_the_chances_that_the_engine_is_held_to():
    chances = {
        "a fix is decided once": 0.6 + 0.4 * 0.5**10,
        "a demand at the horizon counts": 0.5**3,
        "Poisson arrivals": np.exp(-1.5),
        "q = 1e-15 over 1e15 demands": np.exp(-1),
        "a group of a million": (1 - 1e-7) ** 1e7,
        "gamma sizes drawn anew": (1 + 4000 * 0.001 / 4) ** -0.5,
        "a delay and releases": 0.9**6,
        "failures counted in bulk": stats.binom.pmf(2, 10, 0.1),
    }
    checks = verified()[1].set_index("name").loc[[f"ensemble: {name}" for name in chances]]
    holds(checks, expected=Near([*chances.values()], rel=1e-5))


def test_the_tolerances_share_half_a_percent_of_false_alarms():
    checks = verified()[1].query("name.str.startswith('ensemble')")
    chance = checks["expected"].to_numpy()
    ends = np.array(stats.binom.interval(1 - 0.005 / len(checks), COUNT, chance)) / COUNT
    holds(checks, tolerance=abs(ends - chance).max(axis=0))
    holds(checks, got=np.round(checks["got"] * COUNT) / COUNT)


def test_the_page_and_the_file_show_the_json():
    shown, checks = verified()
    columns = dict(checks[["expected", "got", "tolerance"]])
    passed = abs(checks["got"] - checks["expected"]) <= checks["tolerance"]
    holds(shown.csv["checks"], passed=passed, **columns)
    shown.tabulates("The checks", columns | {"result": np.where(passed, "pass", "FAIL")})
    shown.says("{} checks …, with seed {}.", len(checks), 1)
