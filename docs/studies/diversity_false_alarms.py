"""How often `diversity` gives each verdict, over many seeds, where there is no gap to see.

    python docs/studies/diversity_false_alarms.py [SEEDS]

It also tries the number of histories that an inconclusive run asks for. The exit status is 1 if
1% of the runs of some scenario are contradicted.
"""

import sys
from collections import Counter
from typing import Any

import numpy as np
from scipy import special

from relgrow.scenarios.scenario import load_scenario
from relgrow.studies.diversity.study import diversity


def specialists(q: float, horizon: float, **top: Any) -> dict[str, Any]:
    return {
        "horizon": horizon,
        "faults": [{"name": name} for name in "ab"],
        "users": [{"name": name, "demand_rate": 1, "trigger": {name: q}} for name in "ab"],
        **top,
    }


def many_users(count: int) -> dict[str, Any]:
    """Two reporters, and onlookers who each depend on a fault of their own."""
    return {
        "horizon": 150,
        "arrivals": "poisson",
        "faults": [{"name": "bug", "count": count}],
        "users": [
            {"name": "reporter", "demand_rate": 1, "trigger": {"bug": 0.02}},
            {"name": "quiet", "demand_rate": 1, "report": 0.1, "trigger": {"bug": 0.02}},
            *(
                {"name": f"onlooker {k}", "demand_rate": 0, "trigger": {f"bug[{k}]": 0.5}}
                for k in range(1, count - 1)
            ),
        ],
    }


def heavy_tailed() -> dict[str, Any]:
    size = {"distribution": "lognormal", "median": 1e-5, "sigma": 2}
    return {
        "horizon": 10_000,
        "arrivals": "poisson",
        "redraw_faults": True,
        "faults": [{"name": name, "count": 2, "operation": name, "size": size} for name in "ab"],
        "users": [{"name": name, "demand_rate": 1, "profile": {name: 1}} for name in "ab"],
    }


# Each scenario, and its number of histories.
CASES = {
    "two specialists, Poisson": (specialists(0.4, 4, arrivals="poisson"), 10_000),
    "the same, with a fault left in 1 of 3,000": (specialists(0.4, 20, arrivals="poisson"), 10_000),
    "redrawn log-normal sizes, Poisson": (heavy_tailed(), 2000),
    "40 users, Poisson": (many_users(40), 500),
    "two specialists, regular, q = 1e-6": (specialists(1e-6, 1e6), 10_000),
}


def main(seeds: int) -> int:
    print("| scenario | histories | contradicted | confirmed | a t-test for each user |")
    print("|---|---|---|---|---|")
    worst = 0
    for name, (keys, histories) in CASES.items():
        scenario, runs = load_scenario(keys), Counter[str]()
        for seed in range(seeds):
            users = diversity(scenario, times=1, replications=histories, seed=seed).users
            runs.update(set(users["verdict"]))
            below = users["simulated_gap"] < special.ndtri(0.01) * users["std_error"]
            runs["t"] += bool(below.any())
        counts = " | ".join(str(runs[key]) for key in ("contradicted", "confirmed", "t"))
        print(f"| {name} | {histories:,} | {counts} |", flush=True)
        worst = max(worst, runs["contradicted"])

    scenario = load_scenario(specialists(0.15, 8))
    pilot = diversity(scenario, times=1, replications=1000, seed=seeds).users
    needed = int(np.nanmax(pilot["replications_needed"]))
    verdicts = [
        diversity(scenario, times=1, replications=needed, seed=seed).users["verdict"] == "confirmed"
        for seed in range(seeds)
    ]
    print(
        f"\nWith the {needed:,} histories that 1,000 asked for: {np.mean(verdicts):.1%} confirmed"
    )
    return int(worst >= 0.01 * seeds)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000))
