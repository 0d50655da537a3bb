"""Speed and memory of the engines, against their targets. Every ratio is taken within this run.

    python benchmarks/simulation.py [large] [engines] [growth] [queue] [workers] [start] [verify]

Times include the summaries that `run` makes.
"""

from measure import RELGROW, best_in_turn, least_seconds, seconds, show, usage  # isort: skip

import sys
import time
from functools import partial
from pathlib import Path

from workloads import baseline, fitted, floor, tracker, workload

import relgrow

HISTORIES = {"simpy": 800, "ensemble": 65_536}
LIBRARIES = "import numpy, pandas, scipy.special, pydantic, typer, rich.table"


def running(keys, histories, engine="auto", **options):
    scenario = relgrow.load_scenario(keys)
    return partial(relgrow.run, scenario, replications=histories, seed=1, engine=engine, **options)


def engines():
    runs = [running(workload(), histories, engine) for engine, histories in HISTORIES.items()]
    base, *others = least_seconds(5, partial(baseline, 1), *runs, partial(floor, 65_536))
    show("baseline: a timeout for each demand", base, "s")
    targets = {"simpy engine": 380, "ensemble engine": 30_000, "floor: two variates a fault": None}
    counts = [*HISTORIES.values(), 65_536]
    for (what, target), taken, count in zip(targets.items(), others, counts, strict=True):
        show(f"{what}, a history", taken / count * 1e6, "µs")
        show("  against the baseline", base / taken * count, "×", least=target)


def growth():
    """Each run has as many histories as its yardstick, so that fixed costs count too."""
    for engine, count in ("simpy", 200), ("ensemble", 8192):
        changes = {
            "10 × the faults": (workload(faults=2000), count, 13),
            "10 × the groups": (workload(groups=200), count, 13),
            "1,000,000 × the demands": (workload(demands=5e10), count, 3),
            "10 × the replications": (workload(), 10 * count, 13),
        }
        runs = [running(keys, histories, engine) for keys, histories, _ in changes.values()]
        base, *others = least_seconds(2, running(workload(), count, engine), *runs)
        for (what, (*_, most)), taken in zip(changes.items(), others, strict=True):
            show(f"{engine}: {what}", taken / base, "×", most=most)
    busy, harm = relgrow.load_scenario("busy-fixers"), {"fixing": {"regression": 0.2}}
    tenfold = {
        "busy-fixers, 150 to 1,500 faults": (busy, busy.with_values({"faults.bug.count": 1500})),
        "regressions, 100 to 1,000 faults": (workload(100, 2) | harm, workload(1000, 2) | harm),
        "2,000 to 20,000 faults": (workload(faults=2000), workload(faults=20_000)),
        "200 to 2,000 groups": (workload(groups=200), workload(groups=2000)),
        "1,000 to 10,000 open bugs": (tracker(1000), tracker(10_000)),
        "25 to 250 draws": (fitted(25), fitted(250)),
    }
    for what, both in tenfold.items():
        few, many = least_seconds(2, *(partial(relgrow.run, keys, seed=1) for keys in both))
        show(f"1,000 histories: {what}", many / few, "×", most=13)


def queue():
    two_attempts = relgrow.load_scenario("busy-fixers")
    queued = two_attempts.with_values({"fixing.attempts": 1})
    both = queued, queued.with_values({"fixing.fixers": None})
    one, free = least_seconds(3, *(running(each, 8192, count_failures=True) for each in both))
    show("busy-fixers with one attempt, against the same with no queue", one / free, "×", most=2)
    regressions = queued.with_values({"fixing.regression": 0.2})
    for what, scenario in ("two attempts", two_attempts), ("regressions", regressions):
        runs = running(scenario, 256, "simpy"), running(scenario, 4096, "ensemble")
        simpy, ensemble = least_seconds(2, *runs)
        show(f"  with {what}: ensemble engine against SimPy", 16 * simpy / ensemble, "×")


def workers():
    """These are the only times by the clock, so they need an idle machine."""
    for engine, histories in ("simpy", 10_000), ("ensemble", 1_000_000):
        runs = [running(workload(), histories, engine, workers=count) for count in (1, 2)]
        one, two = best_in_turn(2, *(partial(seconds, run, time.perf_counter) for run in runs))
        show(f"{engine}: {histories:,} histories on one worker", one, "s")
        show("  two workers against one", one / two, "×", least=1.7)


def million():
    running(workload(), 10**6)()


def large():
    used = usage(sys.executable, Path(__file__), "million")
    show("a million histories", used.seconds, "s")
    show("  peak memory", used.megabytes, "MB", most=500)
    for uneven in False, True:
        keys = workload(faults=10_000, groups=100, demands=100, users=10_000, uneven=uneven)
        taken = seconds(partial(relgrow.run, keys, seed=1))
        rates = "100 rates" if uneven else "one rate"
        show(f"10,000 faults, 100 × 10,000 users at {rates}, 1,000 histories", taken, "s", most=60)


def start():
    commands = [
        (*RELGROW, "--help"),
        (*RELGROW, "run", "testers-vs-community", "--json"),
        (sys.executable, "-c", LIBRARIES),
    ]
    helping, run, imports = best_in_turn(7, *(partial(usage, *each) for each in commands))
    show("relgrow --help", helping.seconds, "s", most=0.5)
    show("relgrow run testers-vs-community --json", run.seconds, "s")
    show("  against importing its libraries", run.seconds / imports.seconds, "×", most=1.6)


def verify():
    show("relgrow verify", usage(*RELGROW, "verify").seconds, "s")


if __name__ == "__main__":
    # `large` comes first, because a child's peak memory starts from its parent's.
    parts = {x.__name__: x for x in (large, engines, growth, queue, workers, start, verify)}
    for name in sys.argv[1:] or parts:
        (parts | {"million": million})[name]()
