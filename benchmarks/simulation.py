"""Speed and memory of the engines, against their targets. Every ratio is taken within this run.

    python benchmarks/simulation.py [engines] [growth] [workers] [large] [start]

Times are per history on one core, and include the summaries that `run` makes.
"""

import os

# One core means one thread; this must come before NumPy is loaded.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import resource
import subprocess
import sys
import time
from pathlib import Path

from workloads import baseline, floor, workload

from relgrow.scenarios import load_scenario, run

HISTORIES = {"simpy": 800, "ensemble": 65_536}


def seconds(work, repeats=3):
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return min(times)


def per_history(keys, engine, histories, **options):
    scenario = load_scenario(keys)
    repeats = options.pop("repeats", 3)

    def work():
        run(scenario, replications=histories, seed=1, engine=engine, **options)

    return seconds(work, repeats) / histories


def show(what, value, unit, least=None, most=None):
    verdict = ""
    if least or most:
        met = value >= least if least else value <= most
        verdict = (
            f"{'at least' if least else 'at most'} {least or most:,}: {'met' if met else 'MISSED'}"
        )
    figure = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    print(f"{what:<64}{figure:>9} {unit:<4}{verdict}", flush=True)


def engines():
    """The best of five rounds. Each round times all four, so that a slow spell hits them alike."""
    rounds = [
        (
            seconds(lambda: baseline(1), 1),
            *(per_history(workload(), *each, repeats=1) for each in HISTORIES.items()),
            seconds(lambda: floor(65_536), 1) / 65_536,
        )
        for _ in range(5)
    ]
    base, *others = map(min, zip(*rounds, strict=True))
    show("baseline: a timeout for each demand", base, "s")
    targets = {"simpy engine": 250, "ensemble engine": 15_000, "floor: two variates a fault": None}
    for (what, target), each in zip(targets.items(), others, strict=True):
        show(what, each * 1e6, "µs")
        show("  against the baseline", base / each, "×", least=target)


def growth():
    """Every run has the same number of histories, so that fixed costs count too."""
    changes = [
        ("10 × the faults", workload(faults=2000), 1, 13),
        ("10 × the groups", workload(groups=200), 1, 13),
        ("1,000,000 × the demands", workload(demands=5e10), 1, 3),
        ("10 × the replications", workload(), 10, None),
    ]
    for engine, histories in ("simpy", 200), ("ensemble", 16_384):
        base = per_history(workload(), engine, histories)
        for what, keys, more, most in changes:
            each = per_history(keys, engine, more * histories, repeats=2)
            show(f"{engine}: {what}", more * each / base, "×", most=most)


def workers():
    """The better of two runs each, taken in turn, so that a slow spell hits both alike."""
    for engine, histories in ("simpy", 16_384), ("ensemble", 1_000_000):
        times = [
            per_history(workload(), engine, histories, workers=n, repeats=1) for n in (1, 2, 1, 2)
        ]
        one, two = min(times[::2]), min(times[1::2])
        show(f"{engine}: {histories:,} histories on one worker", one * histories, "s")
        show("  two workers against one", one / two, "×", least=1.7)


def million():
    """Run in a process of its own, so that its peak memory is its own."""
    taken = seconds(lambda: run(workload(), replications=10**6, seed=1), 1)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    show("a million histories", taken, "s")
    show("  peak memory", peak / 1e6, "MB", most=500)


def large():
    subprocess.run([sys.executable, Path(__file__), "million"], check=True)
    for uneven in False, True:
        keys = workload(faults=10_000, groups=100, demands=100, users=10_000, uneven=uneven)
        taken = seconds(lambda keys=keys: run(keys, replications=1000, seed=1), 1)
        rates = "100 rates" if uneven else "one rate"
        show(f"10,000 faults, 100 × 10,000 users at {rates}, 1,000 histories", taken, "s", most=60)


def start():
    command = [sys.executable, "-m", "relgrow.cli", "--help"]
    taken = seconds(lambda: subprocess.run(command, check=True, capture_output=True), 5)
    show("relgrow --help", taken, "s", most=0.5)


if __name__ == "__main__":
    # `large` comes first, because a child's peak memory starts from its parent's.
    parts = {part.__name__: part for part in (large, engines, growth, workers, start)}
    for name in sys.argv[1:] or parts:
        (parts | {"million": million})[name]()
