"""The proportions approach of Bishop et al. (2007): β, its bound, and the node's rate."""

import math
from collections.abc import Mapping

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import betainc, betaincinv

from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError, option, suggest

CONFIDENCE = 0.9
CLEAR_LEAD = 0.9  # with less chance than this of beating a rival, a pair is too close to it
_LEVELS = (np.arange(2000) + 0.5) / 2000


def upper_bound(common: ArrayLike, faults: ArrayLike, confidence: float = CONFIDENCE) -> Floats:
    """The one-sided Clopper-Pearson bound on a proportion, seen `common` times in `faults`."""
    if not 0 < confidence < 1:
        wanted = "between 0 and 1, such as 0.9 for 90%"
        raise InputError(f"{option('confidence')} must be {wanted}, not {confidence:g}")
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

    If no common fault was seen that is 0, so β is then its mean under Jeffreys' prior, ½ / (n + 1).

    Args:
        betas: The result of `proportions`.
        rates: λ by product: its failure rate, or pfd, in the intended use.

    Returns:
        A row per pair with `a`, `b`, `rate`, `upper` (the same from the bounds on β),
        `directions` (how many of the two had both a rate and reports; a pair with none has no
        row), `best_single`, the least of the pair's given rates, and the `common` faults seen.
    """
    products, lead = list(dict.fromkeys(betas["reported_in"])), option("rate")
    for name, rate in rates.items():
        if name not in products:
            raise InputError(f"{lead}: {name!r} is an unknown product; {suggest(name, products)}")
        if not (math.isfinite(rate) and rate > 0):
            raise InputError(f"{lead}: {name} is {rate:g}; it must be a number above 0")
    rows = []
    records = betas.to_dict("records")
    for both in zip(records[::2], records[1::2], strict=True):
        rated = [(row, rates[row["reported_in"]]) for row in both if row["reported_in"] in rates]
        if usable := [(row, rate) for row, rate in rated if row["faults"]]:
            rate, upper = (max(row[key] * x for row, x in usable) for key in ("beta", "upper"))
            rate = rate or min(max(0.5 / (row["faults"] + 1) * x for row, x in usable), upper)
            names = both[0]["reported_in"], both[0]["other"]
            common = sum(row["common"] for row, _ in usable)
            rows.append((*names, rate, upper, len(usable), min(x for _, x in rated), common))
    columns = ["a", "b", "rate", "upper", "directions", "best_single", "common"]
    return pd.DataFrame(rows, columns=columns)


def rank_pairs(betas: pd.DataFrame) -> pd.DataFrame:
    """The pairs `a`, `b` by the larger of their two bounds on β, lowest first.

    `chance_beats_leader` is the chance that a pair's larger β is below the first pair's, with
    Jeffreys' prior for each β, and with the posteriors taken as independent.
    """
    cells = betas[["upper", "common", "faults"]].to_numpy(float).reshape(-1, 2, 3)
    order = np.lexsort(np.sort(cells[..., 0]).T)
    _, common, faults = cells[order].T[..., None]
    shapes = common + 0.5, faults - common + 0.5
    # P(X < Y) = ∫ F_X dF_Y, on the quantiles of the leader's two βs.
    grid = np.sort(betaincinv(*(each[:, 0] for each in shapes), _LEVELS).ravel())
    cdfs = betainc(*shapes, np.concatenate([[0], grid[::4], [1]])).prod(axis=0)
    chances = (cdfs[1:, 1:] + cdfs[1:, :-1]) / 2 @ np.diff(cdfs[0])
    pairs = betas.iloc[2 * order][["reported_in", "other"]].to_numpy()
    return pd.DataFrame(pairs, columns=["a", "b"]).assign(chance_beats_leader=[0.0, *chances])
