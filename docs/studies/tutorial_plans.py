"""How often the tutorial's way of planning succeeds, on logs whose truth is known.

    python docs/studies/tutorial_plans.py [LOGS]

Each log is like the tutorial's: 2,000 hours of Littlewood's model, with 200 faults of shape 1 and
rate 500 hours. Its scenario is swept over the number of rigs, to find a plan whose chance is 75% to
85%. The plan is then carried out 2,000 times on the faults that are really left.
"""

import math
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import relgrow
from relgrow.analysis import FailureLog, GrowthFit

HOURS, DEADLINE, DELAY, TARGET = 2_000, 1_000, 168, 0.005
MOST_RIGS = 64


def true_chance(rates, rigs, rng):
    """That the faults not yet fixed at the deadline fail at most at the target rate."""
    unseen = rng.exponential(1 / rates, (2_000, len(rates))) > rigs * (DEADLINE - DELAY)
    return np.mean(unseen @ rates <= TARGET)


def plan(scenario, rigs, seed):
    """From a first guess, a number of rigs whose chance is about 80%, or else the nearest."""
    chances = {}
    while rigs not in chances and 1 <= rigs <= MOST_RIGS:
        values = {"users.users.count": [rigs], "fixing.delay": [DELAY], "horizon": [DEADLINE]}
        result = relgrow.sweep(scenario, values, measure="chance", target=TARGET, seed=seed)
        chances[rigs] = result.points["value"].item()
        if abs(chances[rigs] - 0.8) > 0.05:
            rigs += math.ceil(rigs / 4) * (1 if chances[rigs] < 0.8 else -1)
    return min(chances.items(), key=lambda item: abs(item[1] - 0.8))


def trial(seed, path):
    rng = np.random.default_rng([2026, seed])
    rates = rng.gamma(1.0, 1 / 500, 200)
    times = rng.exponential(1 / rates)
    fit = GrowthFit(FailureLog.from_times(times[times <= HOURS], end=HOURS))
    relgrow.save_scenario(fit, path)
    guess = fit.forecast(target=TARGET, level=0.6).testing.high / (DEADLINE - DELAY)
    rigs, chance = plan(relgrow.load_scenario(path), round(min(max(guess, 1), MOST_RIGS)), seed)
    return {"rigs": rigs, "given": chance, "true": true_chance(rates[times > HOURS], rigs, rng)}


if __name__ == "__main__":
    logs = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    with tempfile.TemporaryDirectory() as folder:
        trials = pd.DataFrame(trial(seed, Path(folder, "after.toml")) for seed in range(logs))
    for name, kept in ("all", trials), ("75% to 85%", trials[trials["given"].between(0.75, 0.85)]):
        print(
            f"{name}: {len(kept)} plans (median rigs {kept['rigs'].median():g}) were given "
            f"{kept['given'].mean():.1%} and succeed {kept['true'].mean():.1%} of the time "
            f"(standard error {kept['true'].sem():.1%}); {np.mean(kept['true'] < 0.5):.0%} of them "
            "are more likely to fail"
        )
