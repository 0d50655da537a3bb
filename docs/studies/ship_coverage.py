"""How often `relgrow ship` holds, on real trackers and on simulated ones.

    python docs/studies/ship_coverage.py real FOLDER [DAYS_APART]
    python docs/studies/ship_coverage.py simulated [TRACKERS]
    python docs/studies/ship_coverage.py informed EXPORT

FOLDER holds exports. The simulated trackers come from tests/ship/teams.py, which shares no code
with relgrow.
"""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import special

import relgrow
from relgrow.readers.ship.export import read_export
from relgrow.readers.ship.options import ExportOptions
from relgrow.studies.collect import Simulation
from relgrow.studies.ship.forecast import forecast_from

sys.path.append(str(Path(__file__).parents[2] / "tests/ship"))
import teams

AHEAD, FIRST = 56, 150
# An export with no open bugs has lost those that outlasted it, so its last days are not used.
LOST = 500
KINDS = (
    "team at its limit",
    "team of unknown size",
    "team with time to spare",
    "team that closes in batches",
    "open tracker",
)


def real(folder, apart=42):
    """Eight weeks ahead. Widths and errors are in units of √(open + 1)."""
    rows = []
    for path in sorted(Path(folder).glob("*.csv")):
        tracker = read_export(path, relgrow.TableOptions(), ExportOptions())
        latest = AHEAD - tracker.cut_off if tracker.is_open.any() else LOST
        for back in range(latest, -tracker.start - FIRST, int(apart)):
            then, simulation = tracker.earlier(back), Simulation(replications=600, seed=back)
            future = forecast_from(then, AHEAD, None, 0.9, simulation)
            value, low, high = future.open
            now, actual = then.is_open.sum(), tracker.open_at(AHEAD - back)
            kinds = (tracker.only(tracker.priority == at) for at in range(len(tracker.priorities)))
            parts = zip(future.priorities, (x.open_at(AHEAD - back) for x in kinds), strict=True)
            found = len(tracker.earlier(back - AHEAD)) - len(then)
            unit = np.sqrt(now + 1)
            rows.append(
                {
                    "tracker": path.stem,
                    "held": low <= actual <= high,
                    "width": (high - low) / unit,
                    "error": abs(value - actual) / unit,
                    "same as today": abs(now - actual) / unit,
                    "priorities held": np.mean([x.low <= truth <= x.high for x, truth in parts]),
                    "found held": future.found.low <= found <= future.found.high,
                }
            )
    table = summary(pd.DataFrame(rows), "tracker")
    print(table.assign(ratio=table["error"] / table["same as today"]).round(2).to_string())


def summary(table, by):
    both = pd.concat([table, table.assign(**{by: "all"})]).groupby(by, sort=False)
    return both.mean().assign(forecasts=both.size())


def random_tracker(rng, kind):
    """A tracker, the day to forecast from, and the fixers that the manager names."""
    days, rate = int(rng.integers(90, 300)), np.exp(rng.uniform(np.log(1), np.log(6)))
    decay = rng.choice([0, rng.uniform(0.002, 0.012)])
    shared = {"rate": rate, "decay": decay, "days": days + AHEAD}
    if kind == "open tracker":
        laws = {"median": rng.uniform(4, 15), "sigma": rng.uniform(1, 2.2)}
        return teams.open_tracker(rng, never=rng.uniform(0, 0.3), **laws, **shared), days, None
    fixers = int(rng.integers(1, 9))
    load = rng.uniform(0.4, 0.9) if kind == "team with time to spare" else rng.uniform(1.05, 1.6)
    work = load * fixers / (rate * np.exp(-decay * days / 2))
    habits = {"shape": rng.choice([0.7, 1, 2, 5]), "urgent": rng.random() < 0.7}
    table = teams.team(rng, fixers=fixers, work=work, **habits, **shared)
    if kind == "team that closes in batches":
        sprint = pd.Timedelta(days=rng.choice([7, 14]))
        ends = teams.START + np.ceil((table["Resolved"] - teams.START) / sprint) * sprint
        table = table.assign(Resolved=ends - pd.Timedelta(minutes=1))
    return table, days, None if kind == "team of unknown size" else fixers


def simulated(count=300):
    """The rule allows as many urgent bugs as are open today, so that its chances vary."""
    rows = []
    for seed in range(int(count)):
        table, days, fixers = random_tracker(np.random.default_rng(seed), kind := KINDS[seed % 5])
        today, date = teams.day(days), teams.day(days + AHEAD)
        now, then = teams.open_on(table, today), teams.open_on(table, date)
        allow = {"Highest": (now == "Highest").sum(), "all": len(now)}
        asked = {"as_of": today, "fixers": fixers, "allow": allow, "backtest": False}
        result = relgrow.ship(table, date, replications=600, seed=seed, **asked)
        value, low, high = result.open
        rows.append(
            {
                "kind": kind,
                "held": low <= len(then) <= high,
                "too low": len(then) > high,
                "error": abs(value - len(then)),
                "same as today": abs(len(now) - len(then)),
                "chance": result.chance,
                "met": (then == "Highest").sum() <= allow["Highest"] and len(then) <= len(now),
            }
        )
    table = pd.DataFrame(rows)
    print(summary(table, "kind").round(2).to_string())
    odds = table.groupby(pd.cut(table["chance"], [-1, 0.1, 0.3, 0.5, 0.7, 0.9, 1]), observed=True)
    print(odds[["chance", "met"]].mean().assign(forecasts=odds.size()).round(2).to_string())


def informed(export, ahead=60):
    """A busy team's forecast by one who knows the form of its model, but not the rates.

    Reports fall exponentially, and three fixers take gamma times of shape 2.
    """
    bugs, rng = (
        read_export(export, relgrow.TableOptions(), ExportOptions()),
        np.random.default_rng(1),
    )
    decays, closings = np.linspace(1e-4, 0.02, 400), np.sum(~bugs.is_open)
    fit = len(bugs) * np.log(decays / np.expm1(decays * bugs.days)) - decays * bugs.created.sum()
    busy = np.minimum(bugs.open_at(np.linspace(-bugs.days, 0, 10_000)), 3).mean() * bugs.days
    for fixers in 3, 5:
        counts = []
        for decay in rng.choice(decays, 10_000, p=special.softmax(fit)):
            rate = rng.gamma(len(bugs)) * decay / np.expm1(decay * bugs.days)
            created = np.append(
                np.zeros(bugs.is_open.sum()), teams.arrivals(rng, rate, decay, ahead)
            )
            work = rng.gamma(2, busy / rng.gamma(2 * closings), len(created))
            counts.append(np.sum(teams.served(created, 0 * created, work, fixers) > ahead))
        print(f"{fixers} fixers:", np.quantile(counts, [0.5, 0.05, 0.95]))


if __name__ == "__main__":
    warnings.simplefilter("ignore", relgrow.InputWarning)
    {"real": real, "simulated": simulated, "informed": informed}[sys.argv[1]](*sys.argv[2:])
