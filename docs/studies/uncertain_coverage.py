"""Over many seeds of uncertain scenarios: false alarms, and whether errors and bands are true.

    python docs/studies/uncertain_coverage.py [SEEDS]

Each run has its own `population_seed` too, so that the pool's error counts. The truth comes from
a million histories of plain NumPy, each with values of its own. The exit status is 1 if 1% of all
the runs disagree.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from relgrow import run
from relgrow.studies.verify.cases import UNKNOWN_REPORTING, single

RNG, MANY = np.random.default_rng(1), 10**6
ROWS = {
    "faults.bug.count": [0, 2, 3, 3, 5, 8],
    "faults.bug.size": [0.3, 0.2, 0.1, 0.3, 0.05, 0.02],
}
THREE = {
    "faults.bug.size": {"distribution": "lognormal", "median": 2e-4, "sigma": 0.7},
    "users.ann.demand_rate": {"distribution": "lognormal", "median": 1000, "sigma": 0.8},
    "users.ann.report": {"distribution": "uniform", "low": 0.1, "high": 0.9},
}


def of_one() -> Any:
    return 0.001 * RNG.binomial(20, np.exp(-3 * RNG.random(MANY)))


def of_three() -> Any:
    size, rate = RNG.lognormal(np.log([2e-4, 1000]), [0.7, 0.8], (MANY, 2)).T
    return size * RNG.binomial(100, np.exp(-10 * size * rate * RNG.uniform(0.1, 0.9, MANY)))


def of_rows() -> Any:
    left, size = np.array(list(ROWS.values()))[:, RNG.integers(6, size=MANY)]
    for _ in range(10):
        left -= RNG.random(MANY) < left * size
    return left * size


# Each scenario, its true pfds at the horizon, and its share of the seeds.
CASES: dict[str, tuple[dict[str, Any], Callable[[], Any], float]] = {
    "one distribution": (UNKNOWN_REPORTING, of_one, 0.3),
    "three distributions": (
        single({"count": 100}, arrivals="poisson", uncertain=THREE),
        of_three,
        0.2,
    ),
    "six rows, regular demands": (single(uncertain={"draws": ROWS}), of_rows, 1),
}


def main(seeds: int) -> int:
    print("| Scenario | Runs | `disagrees` | True mean within 1.645 errors | Share in the band |")
    print("|---|---|---|---|---|")
    alarms = runs = 0
    for name, (keys, truth, share) in CASES.items():
        pfd, rows = np.sort(truth()), []
        for seed in range(round(seeds * share)):
            result = run(keys | {"points": 11, "population_seed": seed}, seed=seed)
            user = result.users.iloc[0]
            # The quantiles are within 1%, and the band includes its ends.
            ends = pfd.searchsorted([0.992 * user["q05"], 1.008 * user["q95"]])
            held = abs(user["mean_pfd"] - pfd.mean()) < 1.645 * user["std_error"]
            rows.append((result.verdict != "agrees", held, np.ptp(ends) / MANY))
        wrong, held, inside = np.array(rows).T
        band = f"{inside.mean():.1%} ± {inside.std():.1%}"
        print(
            f"| {name} | {len(rows):,} | {wrong.sum():.0f} | {held.mean():.0%} | {band} |",
            flush=True,
        )
        alarms, runs = alarms + wrong.sum(), runs + len(rows)
    return int(alarms >= 0.01 * runs)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000))
