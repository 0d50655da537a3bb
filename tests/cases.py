"""Small scenarios that several tests use."""

import numpy as np

THREE_FAULTS = {
    "horizon": 100,
    "faults": [{"name": "parser", "fix": 0.9}, {"name": "index"}, {"name": "locking", "fix": 0.5}],
    "users": [
        {
            "name": "web",
            "count": 3,
            "demand_rate": 2,
            "trigger": {"parser": 0.004, "index": 0.0005},
            "report": 0.5,
        },
        {
            "name": "batch",
            "demand_rate": 0.29,
            "trigger": {"index": 0.02, "locking": 0.05},
            "report": {"index": 1.0, "locking": 0.25},
        },
        {
            "name": "free-rider",
            "demand_rate": 10,
            "start": 40,
            "trigger": {"parser": 0.001, "index": 0.001, "locking": 0.001},
            "report": 0,
        },
    ],
}

TWO_SPECIALISTS = {
    "horizon": 4,
    "faults": [{"name": "left"}, {"name": "right"}],
    "users": [
        {"name": "lefty", "demand_rate": 1, "trigger": {"left": 0.4}},
        {"name": "righty", "demand_rate": 1, "trigger": {"right": 0.4}},
    ],
}

PAIR = {
    "horizon": 200,
    "products": ["A", "B"],
    "faults": [
        {"name": "only-a", "products": ["A"]},
        {"name": "only-b", "products": ["B"]},
        {"name": "common", "fix": {"A": 0.8, "B": 0.6}},
    ],
    "users": [
        {
            "name": "on-a",
            "runs": ["A"],
            "demand_rate": 2,
            "trigger": {"only-a": 0.01, "common": 0.002},
            "report": 0.5,
        },
        {
            "name": "on-b",
            "runs": ["B"],
            "demand_rate": 1,
            "trigger": {"only-b": 0.004, "common": 0.002},
            "report": 0.5,
        },
        {
            "name": "node",
            "demand_rate": 1,
            "trigger": {"only-a": 0.01, "only-b": 0.004, "common": 0.003},
        },
    ],
}


def single(fault=(), user=(), **top):
    """One [[faults]] section and one [[users]] section, with these keys changed."""
    return {
        "horizon": 10,
        "faults": [{"name": "bug", "size": 0.1, **dict(fault)}],
        "users": [{"name": "ann", "demand_rate": 1, **dict(user)}],
        **top,
    }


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
