"""Small scenarios that several tests use."""

import numpy as np

from relgrow.studies.verify.cases import PAIR, THREE_FAULTS, TWO_SPECIALISTS, single

__all__ = ["PAIR", "THREE_FAULTS", "TWO_SPECIALISTS", "generated", "single"]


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
