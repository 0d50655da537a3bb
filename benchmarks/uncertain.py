"""What uncertainty costs: each run against the same one with central values, within this process.

    python benchmarks/uncertain.py [runs] [commands]

Times are the processor's, and include reading the scenario. The target is at most three times.
"""

from measure import RELGROW, best_in_turn, least_seconds, show, usage  # isort: skip

import sys
import tempfile
import warnings
from functools import partial
from pathlib import Path

from workloads import fitted, tracker, workload

import relgrow
from relgrow.scenarios.scenario import shared_draws
from relgrow.scenarios.writing import toml_text

REPORT = {"users.*.report": {"distribution": "beta", "a": 3, "b": 7}}


def example(name):
    return relgrow.load_scenario(name).to_dict()


def with_central_values(keys):
    scenario = relgrow.load_scenario(keys)
    with warnings.catch_warnings(action="ignore"):
        return scenario.with_values(shared_draws([scenario])[0].central).to_dict()


def runs():
    standard = workload() | {"uncertain": REPORT}
    cases = [
        ("the standard workload", standard, "ensemble", (1000, 65_536)),
        ("the standard workload on SimPy", standard, "simpy", (800,)),
        ("a tracker's 3,300 bugs, 40 rows", tracker(), "ensemble", (1000,)),
        ("gamma sizes from 200 rows", fitted(), "ensemble", (1000, 20_000)),
        ("uncertain-beta", example("uncertain-beta"), "ensemble", (1000, 20_000, 100_000)),
    ]
    for what, keys, engine, counts in cases:
        both = keys, with_central_values(keys)
        for count in counts:
            run = partial(relgrow.run, replications=count, engine=engine, seed=1)
            uncertain, fixed = least_seconds(3, *(partial(run, each) for each in both))
            show(f"{what}, {count:,} histories, {uncertain:.2f} s", uncertain / fixed, "×", most=3)


def commands():
    keys = example("uncertain-beta")
    with tempfile.TemporaryDirectory() as folder:
        paths = Path(folder) / "uncertain.toml", Path(folder) / "fixed.toml"
        for path, each in zip(paths, (keys, with_central_values(keys)), strict=True):
            path.write_text(toml_text(each), encoding="utf-8")
        runs = (partial(usage, *RELGROW, "run", path, "--json") for path in paths)
        uncertain, fixed = best_in_turn(3, *runs)
    show("relgrow run uncertain-beta --json", uncertain.seconds / fixed.seconds, "×", most=3)


if __name__ == "__main__":
    for name in sys.argv[1:] or ("runs", "commands"):
        {"runs": runs, "commands": commands}[name]()
