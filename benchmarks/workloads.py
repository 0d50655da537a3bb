"""The scenarios that are timed, and the two yardsticks: the baseline and the floor."""

import random
from bisect import bisect_right

import numpy as np
import simpy

REPORT, FIX, INITIAL_PFD = 0.3, 0.9, 0.01


def triggers(faults: int, groups: int) -> np.ndarray:
    """(groups, faults): log-normal sizes (σ = 2), weighted differently by each profile."""
    rng = np.random.default_rng(2002)
    q = rng.lognormal(0, 2, faults) * rng.exponential(1, (groups, faults))
    return q * (INITIAL_PFD / q.sum(axis=1, keepdims=True))


def workload(
    faults: int = 200, groups: int = 20, demands: float = 5e4, users: int = 1, uneven: bool = False
) -> dict:
    """The standard workload, by default. If `uneven`, no two groups tick together."""
    names = [f"f{index}" for index in range(faults)]
    return {
        "horizon": 100,
        "faults": [{"name": name, "fix": FIX} for name in names],
        "users": [
            {
                "name": f"u{index}",
                "count": users,
                "demand_rate": demands / 100 * (1 + uneven * index / groups / 10),
                "report": REPORT,
                "trigger": dict(zip(names, q.tolist(), strict=True)),
            }
            for index, q in enumerate(triggers(faults, groups))
        ],
    }


def tracker(bugs: int = 3000, rows: int = 40) -> dict:
    """Open bugs in five priorities, an uncertain inflow, and a team of uncertain speed."""
    rng, inflow = np.random.default_rng(1), {"distribution": "uniform", "low": 0, "high": 60}
    faults, draws = [], {"fixing.delay.mean": rng.lognormal(0, 0.2, rows)}
    for level in range(1, 6):
        faults.append(
            {"name": f"open {level}", "count": bugs // 5, "reported": -30, "severity": level}
        )
        faults.append({"name": f"new {level}", "size": 1e-3, "appears": inflow, "severity": level})
        draws[f"faults.new {level}.count"] = rng.poisson(60, rows)
    delay = {"distribution": "gamma", "shape": 2}
    return {
        "horizon": 60,
        "arrivals": "poisson",
        "faults": faults,
        "users": [{"name": "users", "demand_rate": 1e4}],
        "fixing": {"fixers": 5, "order": "severity", "delay": delay},
        "uncertain": {"draws": draws},
    }


def fitted(rows: int = 200) -> dict:
    """Some hundreds of faults whose number and gamma sizes come from a table."""
    rng = np.random.default_rng(1)
    draws = {
        "faults.bug.count": rng.poisson(rng.lognormal(6, 0.5, rows)),
        "faults.bug.size.shape": rng.lognormal(-1, 0.3, rows),
        "faults.bug.size.rate": rng.lognormal(12, 0.5, rows),
    }
    return {
        "horizon": 100,
        "arrivals": "poisson",
        "redraw_faults": True,
        "faults": [{"name": "bug", "size": {"distribution": "gamma"}}],
        "users": [{"name": "users", "demand_rate": 1000}],
        "uncertain": {"draws": draws},
    }


def baseline(seed: int) -> int:
    """One history of the standard workload, with a timeout for each demand. Returns the fixes."""
    rng, env = random.Random(seed), simpy.Environment()
    reported: set[int] = set()
    fixed: set[int] = set()

    def user(edges: list[float]):
        for _ in range(50_000):
            yield env.timeout(1)
            spot = rng.random()
            if spot < edges[-1]:
                fault = bisect_right(edges, spot)
                if fault not in reported and rng.random() < REPORT:
                    reported.add(fault)
                    if rng.random() < FIX:
                        fixed.add(fault)

    for q in triggers(200, 20):
        env.process(user(q.cumsum().tolist()))
    env.run()
    return len(fixed)


def floor(histories: int) -> None:
    """Two variates for each fault of each history, and nothing else."""
    rng = np.random.default_rng(1)
    for _ in range(histories // 256):
        rng.standard_exponential((256, 200))
        rng.random((256, 200))
