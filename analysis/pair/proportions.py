"""The proportions approach of Bishop et al. (2007): β, its bound, and the node's rate."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError, suggest

CONFIDENCE = 0.9


def upper_bound(common: ArrayLike, faults: ArrayLike, confidence: float = CONFIDENCE) -> Floats:
    """The one-sided Clopper-Pearson bound on a proportion, seen `common` times in `faults`."""
    if not 0 < confidence < 1:
        raise InputError(
            f"confidence is {confidence:g}; it must lie between 0 and 1, such as 0.9 for 90%"
        )
    hits = np.asarray(common, dtype=float)
    misses = np.asarray(faults, dtype=float) - hits
    return np.where(misses > 0, betaincinv(hits + 1, np.maximum(misses, 1), confidence), 1.0)


def proportions(counts: pd.DataFrame, *, confidence: float = CONFIDENCE) -> pd.DataFrame:
    """β of each pair in both directions, from a table of counts.

    In a product's own partition every demand is one of its reported faults, whether or not the
    failure was reproduced, and it is common if it failed the other product.

    Returns:
        Two rows a pair, with `reported_in`, `other`, `faults` (n_A), `common` (n_AB), `beta`
        (NaN without any fault) and `upper`.
    """
    found: dict[tuple[str, str], tuple[int, int]] = {}
    for row in counts.to_dict("records"):
        a, b = row["a"], row["b"]
        for own, other, other_alone in (a, b, row["only_b"]), (b, a, row["only_a"]):
            found.setdefault((own, other), (0, 0))
            if row["partition"] == own:
                found[own, other] = row["demands"], other_alone + row["both"]
    table = pd.DataFrame(
        [(*names, *numbers) for names, numbers in found.items()],
        columns=["reported_in", "other", "faults", "common"],
    )
    table["beta"] = table["common"] / table["faults"].where(table["faults"] > 0)
    table["upper"] = upper_bound(table["common"], table["faults"], confidence)
    return table


def node_rates(betas: pd.DataFrame, rates: Mapping[str, float]) -> pd.DataFrame:
    """The conservative failure rate of each pair: the larger of β_AB λ_A and β_BA λ_B.

    Args:
        betas: The result of `proportions`.
        rates: λ by product: its failure rate, or pfd, in the intended use.

    Returns:
        A row per pair with `a`, `b`, `rate`, `upper` (the same from the bounds on β),
        `directions` (how many of the two had both a rate and reports; a pair with none has no
        row), and `best_single`, the least of the pair's given rates.
    """
    products = list(dict.fromkeys(betas["reported_in"]))
    for name, rate in rates.items():
        if name not in products:
            raise InputError(f"rate: {name!r} is an unknown product; {suggest(name, products)}")
        if not (math.isfinite(rate) and rate > 0):
            raise InputError(f"rate: {name} is {rate:g}; it must be a number above 0")
    rows = []
    records = betas.to_dict("records")
    for both in zip(records[::2], records[1::2], strict=True):
        rated = [(row, rates[row["reported_in"]]) for row in both if row["reported_in"] in rates]
        if usable := [(row, rate) for row, rate in rated if row["faults"]]:
            rows.append(
                (
                    both[0]["reported_in"],
                    both[0]["other"],
                    max(row["beta"] * rate for row, rate in usable),
                    max(row["upper"] * rate for row, rate in usable),
                    len(usable),
                    min(rate for _, rate in rated),
                )
            )
    return pd.DataFrame(rows, columns=["a", "b", "rate", "upper", "directions", "best_single"])
