"""A scenario of several products, their common and separate faults, and nodes that run them."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from relgrow.analysis.choose.system.outcomes import System
from relgrow.analysis.pair.faults import ProductFaults
from relgrow.analysis.wording import rounded
from relgrow.scenarios.writing import toml_text

HORIZON = 100
MEETINGS = 3  # how often a product's users meet one of its typical faults by the horizon
_GROWTH = (
    "The data say nothing of future use or fixing, so edit those. Here each product has users of"
    " its own, who report every failure to its vendor alone, and meet a typical fault"
    f" {MEETINGS} times by the horizon. Every fix works at once, also of a common fault, and no"
    " fault is new."
)
_USERS = "The nodes only look on. Give one a demand_rate, and it reports to all of its vendors."
_DOUBT = (
    "Each row is one draw of all the sizes, in the place of the means above. To fix a size"
    " yourself, remove its column."
)


def scenario_text(
    name: str,
    products: Sequence[str],
    groups: Sequence[ProductFaults],
    nodes: Sequence[System],
    assumptions: Sequence[str],
) -> str:
    """The TOML, which opens with `assumptions`. The `nodes` go by the numbers of `products`."""
    totals, counts = np.array([x.totals for x in groups]), np.array([[x.faults] for x in groups])
    # Rounding must not take the sizes' sum past 1.
    sizes = totals / counts / np.maximum(totals.sum(axis=0) / 0.999, 1)
    typical = totals.sum(axis=0).mean() / counts.sum()
    demand_rate = rounded(MEETINGS / typical / HORIZON, 2)
    names = _group_names(groups)
    faults = [
        {"name": key, "products": group.products, "count": group.faults, "size": _short(size)}
        for key, group, size in zip(names, groups, sizes.mean(axis=1), strict=True)
    ]
    users: list[dict[str, Any]] = [
        {"name": f"{product} users", "runs": [product], "demand_rate": demand_rate}
        for product in products
    ]
    for node in nodes:
        runs = [products[member] for member in node.members]
        users.append(
            {"name": node.name(products), "runs": runs, "needs": node.needs, "demand_rate": 0}
        )
    draws = {
        f"faults.{key}.size": list(map(_short, x)) for key, x in zip(names, sizes, strict=True)
    }
    keys = {"name": name, "horizon": HORIZON, "arrivals": "poisson", "products": products}
    keys |= {"faults": faults, "users": users, "uncertain": {"draws": draws}}
    return toml_text(keys, [*assumptions, _GROWTH], users=_USERS, uncertain=_DOUBT)


def _group_names(groups: Sequence[ProductFaults]) -> list[str]:
    """Such as 'A only' and 'A + B', without the signs that mean something in a key's path."""
    names = [" + ".join(x.products) + " only" * (len(x.products) == 1) for x in groups]
    names = [re.sub(r"[.*\[\]=,]", "_", name) for name in names]
    if len({name.casefold() for name in names}) < len(names):
        return [f"{name} ({number})" for number, name in enumerate(names, 1)]
    return names


def _short(size: float) -> float:
    return rounded(size) if size > 1e-40 else 0.0
