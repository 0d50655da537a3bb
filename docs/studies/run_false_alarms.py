"""How often `run` says `disagrees` of a sound engine, over many seeds.

    python docs/studies/run_false_alarms.py [SEEDS]

The exit status is 1 if 1% of the runs of some scenario disagree.
"""

import sys
from typing import Any

from scipy import stats

from relgrow.scenarios import load_scenario, run
from relgrow.studies.verify.cases import PAIR, THREE_FAULTS, single


def redrawn(count: int, **size: Any) -> dict[str, Any]:
    return single({"count": count, "size": size}, horizon=2e4, redraw_faults=True)


HEAVY = redrawn(20, distribution="lognormal", median=1e-5, sigma=2)
PARETO = redrawn(50, distribution="gamma", shape=0.5, rate=2e4) | {"arrivals": "poisson"}
# Each scenario, its engine and its number of histories.
CASES: dict[str, tuple[Any, str, int]] = {
    "three faults, three kinds of user": (THREE_FAULTS, "ensemble", 1000),
    "the same on SimPy": (THREE_FAULTS, "simpy", 200),
    "the same with few histories": (THREE_FAULTS, "ensemble", 10),
    "three faults with q = 0.3": (single({"size": 0.3, "count": 3}), "ensemble", 1000),
    "a diverse pair": (PAIR, "ensemble", 1000),
    "redrawn log-normal sizes": (HEAVY, "ensemble", 1000),
    "Littlewood's model": (PARETO, "ensemble", 1000),
    "`testers-vs-community`": ("testers-vs-community", "ensemble", 1000),
}


def t_test_alarm(users: Any, histories: int) -> bool:
    """Whether a 1% t-test, shared among the users, rejects some mean pfd at the horizon."""
    limit = stats.t.isf(0.005 / len(users), histories - 1) * users["std_error"]
    return bool(((users["mean_pfd"] - users["expected_pfd"]).abs() > limit).any())


def main(seeds: int) -> int:
    print("| Scenario | Engine | Histories | `disagrees` | t-test |")
    print("|---|---|---|---|---|")
    worst = 0
    for name, (keys, engine, histories) in CASES.items():
        scenario, alarms, naive = load_scenario(keys), 0, 0
        for seed in range(seeds):
            result = run(scenario, replications=histories, seed=seed, engine=engine)
            alarms += result.verdict != "agrees"
            naive += t_test_alarm(result.users, histories)
        print(f"| {name} | {engine} | {histories:,} | {alarms} | {naive} |", flush=True)
        worst = max(worst, alarms)
    return int(worst >= 0.01 * seeds)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 1000))
