"""From failures to faults: who shares them, and draws of how much of the demands they fail."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import gammaincinv

from relgrow.analysis.choose.system.outcomes import Outcomes
from relgrow.analysis.choose.system.patterns import PRIOR_CASES, prior_shares
from relgrow.analysis.pair.faults import MOST_FAULTS, ProductFaults, stratified
from relgrow.simulator.arrays import Floats


def groups_of_cases(
    outcomes: Outcomes, weights: Floats, random: np.random.Generator
) -> Iterator[ProductFaults]:
    """A group for every pattern of failure, seen or not, with a fault for each of its cases.

    Every case must have all its results. The totals are draws of the patterns' posterior. Past
    MOST_FAULTS, the cases share faults evenly.
    """
    size, patterns = len(outcomes.products), 2 ** len(outcomes.products)
    pattern = (1 << np.arange(size)) @ outcomes.failed
    cells = np.bincount(outcomes.partition * patterns + pattern, minlength=len(weights) * patterns)
    counts = cells.reshape(len(weights), patterns)
    prior = [PRIOR_CASES / (size + 1) / math.comb(size, x.bit_count()) for x in range(patterns)]
    shapes = counts + np.outer(prior_shares(weights, counts.sum(axis=1)), prior)
    gammas = gammaincinv(shapes[..., None], stratified(random, *shapes.shape))
    totals = np.tensordot(weights, gammas / gammas.sum(axis=1, keepdims=True), 1)
    faults = counts.sum(axis=0) / max(1, np.count_nonzero(pattern) / MOST_FAULTS)
    for each in sorted(range(1, patterns), key=int.bit_count):
        owners = tuple(name for bit, name in enumerate(outcomes.products) if each >> bit & 1)
        yield ProductFaults(owners, max(round(faults[each]), 1), totals[each])
