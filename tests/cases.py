"""Small scenarios that several tests use."""

import numpy as np

from relgrow.studies.verify.cases import PAIR, THREE_FAULTS, TWO_SPECIALISTS, single

__all__ = [
    "PAIR",
    "THREE_FAULTS",
    "TWO_SPECIALISTS",
    "generated",
    "generated_changing",
    "single",
    "uniform",
]


def uniform(low, high):
    return {"distribution": "uniform", "low": low, "high": high}


def generated(seed):
    """A small scenario without feedback: large q, ties, late joiners, and perhaps nodes."""
    rng = np.random.default_rng(seed)

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    products = ["A", "B", "C"][: 1 + seed % 3]

    def some_products():
        return sorted(
            rng.choice(products, rng.integers(1, len(products) + 1), replace=False).tolist()
        )

    faults = [
        {"name": name, "products": pick(products, some_products()), "fix": pick(1, 0.8, 0.5)}
        for name in "xyz"
    ]
    users = []
    for name in "uvw":
        shares = rng.dirichlet(np.ones(3)) * pick(0.2, 0.5, 0.95)
        runs = some_products()
        users.append(
            {
                "name": name,
                "count": pick(1, 1, 2),
                "demand_rate": pick(1, 1, 0.5, 1.5),
                "start": pick(0, 0, 1, 0.5),
                "end": pick(4, 4, 3),
                "runs": runs,
                "needs": int(rng.integers(1, len(runs) + 1)),
                "trigger": dict(zip("xyz", shares.tolist(), strict=True)),
                "report": pick(1, 0.6, {"x": 0, "y": 0.5}),
            }
        )
    return {
        "horizon": 4,
        "points": 5,
        "arrivals": "poisson" if seed % 4 == 3 else "regular",
        "products": products,
        "faults": faults,
        "users": users,
        "fixing": {"delay": pick(0, 0, 1)},
    }


def generated_changing(seed):
    """The same, with late faults, a backlog, delays of their own and, for odd seeds, a queue."""
    keys, rng = generated(seed), np.random.default_rng([seed, 1])

    def pick(*choices):
        return choices[rng.integers(len(choices))]

    x, y, _ = keys["faults"]
    x["appears"] = pick(1, 1.5, 2, uniform(0, 3), uniform(1, 6))
    y |= pick({"appears": 2}, {"delay": 0.5}, {"stays_open": 0.3}, {"severity": 3})
    old = {"count": 2, "reported": [pick(0, -0.5, -1), pick(-1, -3)], "size": 0.02, "fix": 0.8}
    keys["faults"].append({"name": "old", "severity": pick(1, 2), **old})
    fixing = {"delay": pick(1, 2, uniform(0, 2), [0, 1, 1, 2.5])}
    fixing |= pick({}, {"release_every": 1.5}, {"stays_open": 0.2})
    if seed % 2:
        fixing |= {"fixers": pick(1, 2, {"A": 1}), "order": pick("arrival", "severity")}
    keys["users"][0]["upgrade_lag"] = pick(0, 1)
    return keys | {"fixing": fixing}
