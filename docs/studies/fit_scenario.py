"""How near the band that a fit's scenario gives for `found` is to the forecast's interval.

    python docs/studies/fit_scenario.py FOLDER

FOLDER is as for fit_public_logs.py. An end of a band may be off by 25%, or by 2 failures; errors
are shown as shares of that tolerance. "Doubled" sets two users for half the log's length against
the forecast for the whole. "Chance" is how far the scenario's chance of half today's rate, after
one length, is from the forecast's.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from fit_public_logs import public_logs

import relgrow
from relgrow.analysis import FailureLog, GrowthFit
from relgrow.studies.collect import Job, Simulation

HISTORIES = 2_000
SHARES = np.array([0.1, 0.5, 1.0])
# Each turns a share of the log's failures into the time by which they have come.
SHAPES = {
    "falling": lambda u: np.expm1(3 * u) / np.expm1(3),
    "level": lambda u: u,
    "rising": np.sqrt,
}


def simulated_logs(shape, sizes, rng):
    for size in sizes:
        times = np.sort(SHAPES[shape](rng.random(size)))
        yield FailureLog.from_times(times, end=1)
        yield FailureLog.from_counts(np.histogram(times, 20, (0, 1))[0])


class Found:
    """For each history: the faults reported by each of `SHARES`, and the final failure rate."""

    def __init__(self, model):
        self.model = model

    def empty(self):
        return {"rows": []}

    def add(self, totals, block, histories):
        reported, model = histories.reported[:, 0], self.model
        found = [np.sum(reported <= share * model.horizon, axis=1) for share in SHARES]
        pfd = (reported > model.horizon) @ model.profiles.trigger[0]
        totals["rows"].append(np.column_stack([*found, pfd * model.streams[0].rate]))


def simulated(scenario):
    simulation = Simulation(replications=HISTORIES, seed=1, workers=1)
    (spec,) = simulation.specs([scenario], points=2)
    (totals,) = simulation.collect_each([Job(spec, lambda model: [Found(model)])])
    return np.vstack(totals["rows"])


def error(found, forecast):
    ends = np.array([forecast.low, forecast.high])
    band = np.quantile(found, [0.05, 0.95], method="inverted_cdf")
    return np.max(np.abs(band - ends) / np.maximum(0.25 * ends, 2))


def trial(log, path):
    fit = GrowthFit(log)
    relgrow.save_scenario(fit, path)
    scenario = relgrow.load_scenario(path)
    once, twice = simulated(scenario), simulated(scenario.with_values({"users.users.count": 2}))
    forecasts = [fit.forecast(period=share * log.end) for share in SHARES]
    errors = [error(found, each.failures) for found, each in zip(once.T, forecasts, strict=False)]
    target = forecasts[0].target
    chance = np.mean(once[:, 3] <= target) - np.mean(fit._posterior.rates(log.end) <= target)
    return {
        **dict(zip(("tenth", "half", "whole"), errors, strict=True)),
        "doubled": error(twice[:, 1], forecasts[2].failures),
        "chance": abs(chance),
        "appears": "appears =" in path.read_text(encoding="utf-8"),
    }


def summary(logs, path):
    trials = pd.DataFrame(trial(log, path) for log in logs)
    met = trials[["tenth", "half", "whole"]].max(axis=1) <= 1
    counts = {"doubled met": np.sum(trials["doubled"] <= 1), "appears": trials["appears"].sum()}
    plain = {"doubled, none appear": trials["doubled"][~trials["appears"]].max()}
    return {"logs": len(trials), "met": met.sum(), **trials.max(), **counts, **plain}


if __name__ == "__main__":
    rng, sets = np.random.default_rng(2026), public_logs(Path(sys.argv[1]))
    sets |= {shape: simulated_logs(shape, (10, 30, 100, 1000), rng) for shape in SHAPES}
    sets["50,000 failures"] = [list(simulated_logs(shape, [50_000], rng))[1] for shape in SHAPES]
    with tempfile.TemporaryDirectory() as folder:
        for name, logs in sets.items():
            worst = summary(logs, Path(folder, "after.toml"))
            print(name, {key: round(float(x), 2) for key, x in worst.items()}, flush=True)
