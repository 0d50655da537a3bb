"""The faults that a pair still has, as groups for a scenario: each product's own, then common."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.special import betaincinv, gammaincinv

from relgrow.analysis.pair.prediction import JEFFREYS, NodePrediction
from relgrow.simulator.arrays import Floats

DRAWS = 256  # as many rows as a run uses whole
MOST_FAULTS = 2000


class ProductFaults(NamedTuple):
    """Equal faults that just these products have. `totals` holds draws of their sizes' sum."""

    products: tuple[str, ...]
    faults: int
    totals: Floats


def stratified(random: np.random.Generator, *shape: int) -> Floats:
    """(…, DRAWS) uniform numbers, one in each DRAWS-th of the range: a Latin hypercube."""
    levels = np.broadcast_to((np.arange(DRAWS) + 0.5) / DRAWS, (*shape, DRAWS))
    return random.permuted(levels, axis=-1)


def groups_by_beta(
    directions: Sequence[dict[Any, Any]], rates: Sequence[float], random: np.random.Generator
) -> list[ProductFaults]:
    """From the pair's two rows of β, and its products' own rates.

    The common faults' rate is the larger of β_AB λ_A and β_BA λ_B, under Jeffreys' prior for each
    β, and no more than either λ. Each kind has as many faults as were reported.
    """
    names = tuple(row["reported_in"] for row in directions)
    shared = np.array([row["common"] for row in directions])
    alone = np.array([row["faults"] for row in directions]) - shared
    betas = betaincinv(shared[:, None] + JEFFREYS, alone[:, None] + JEFFREYS, stratified(random, 2))
    common = np.minimum((betas.T * rates)[:, shared + alone > 0].max(axis=1), min(rates))
    totals = rates[0] - common, rates[1] - common, common
    return _groups(names, [*alone, shared.sum()], totals)


def groups_by_littlewood(node: NodePrediction, random: np.random.Generator) -> list[ProductFaults]:
    """From the posterior of the extended Littlewood model. Both products must have been used.

    Given a and b, M unseen faults that have lasted x have a total rate of Gamma(M a, b + x). A
    common fault that was reported in one product only is now the other's own. The equal faults
    that stand for each kind are as many as lets its rate begin to fall as fast as in the model.
    """
    from scipy.stats import nbinom

    data = node.data
    point = np.searchsorted(node.weight.cumsum(), stratified(random))
    shape = node.shape.ravel()[point]
    b = data.searched[-1] / np.expm1(node.baseline.ravel()[point // node.shape.shape[1]])
    lasted = data.searched[:, None]
    found = -np.expm1(-shape * np.log1p(lasted / b))
    unseen = nbinom.ppf(stratified(random, 3), data.seen[:, None] + JEFFREYS, found)
    gammas = gammaincinv(np.maximum(unseen * shape, 1e-300), stratified(random, 3))
    totals = np.where(unseen > 0, gammas, 0) / (b + lasted)
    for side in 0, 1:
        elsewhere = data.exposure[data.common & np.isnan(data.times[:, side]), None]
        totals[side] += (
            random.gamma(shape + 1, size=(len(elsewhere), DRAWS)) / (b + elsewhere)
        ).sum(0)
    counts = (totals * (b + lasted) / (shape + 1)).mean(axis=1)
    return _groups(data.products, counts.tolist(), list(totals))


def _groups(
    names: tuple[str, ...], counts: Sequence[float], totals: Sequence[Floats]
) -> list[ProductFaults]:
    owners, crowding = (names[:1], names[1:], names), max(1, math.fsum(counts) / MOST_FAULTS)
    faults = (max(round(count / crowding), 1) for count in counts)
    return [ProductFaults(*each) for each in zip(owners, faults, totals, strict=True)]
