"""The products on offer for each module, and the rules on combining them."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from relgrow.analysis.choose.programme import Programme

ROUNDING = 1e-12  # a total this much over its limit, relatively, meets it: 0.1 + 0.2 ≤ 0.3


@dataclass(frozen=True, kw_only=True)
class Offer:
    """One product for one module. Its rules name other offers by their place in the catalogue."""

    module: str
    product: str
    cost: float
    failure_rate: float  # λ, per unit of time
    sojourn_time: float = 1.0  # s, the time that a call spends in the module
    requires: tuple[frozenset[int], ...] = ()  # at least one offer from each set
    excludes: frozenset[int] = frozenset()


@dataclass(frozen=True, kw_only=True)
class Selection:
    """One product for every module. Unless `proven`, a better choice may exist."""

    offers: tuple[Offer, ...]
    cost: float
    load: float  # Σ λ s
    failure_rate: float
    proven: bool

    @property
    def choice(self) -> dict[str, str]:
        """The product of each module."""
        return {offer.module: offer.product for offer in self.offers}

    @property
    def table(self) -> pd.DataFrame:
        """A row for each module, with its share of the system's failures."""
        columns = ["module", "product", "cost", "failure_rate", "sojourn_time"]
        table = pd.DataFrame([vars(offer) for offer in self.offers], columns=columns)
        return table.assign(share=table["failure_rate"] * table["sojourn_time"] / (self.load or 1))


def programme(offers: tuple[Offer, ...]) -> Programme:
    """The rules as linear constraints on one 0-1 variable for each offer."""
    modules: dict[str, int] = {}
    group = np.array([modules.setdefault(offer.module, len(modules)) for offer in offers])
    rules = list(_rules(offers))
    rows = sparse.lil_array((len(rules), len(offers)))
    for row, (offer, others, sign) in enumerate(rules):
        rows[row, sorted(others)] = sign
        rows[row, offer] += 1
    return Programme(group, rows.tocsr(), np.array([float(sign > 0) for *_, sign in rules]))


def _rules(offers: tuple[Offer, ...]) -> Iterator[tuple[int, frozenset[int], int]]:
    """x − Σ others ≤ 0 for a requirement (sign −1), and x + other ≤ 1 for an exclusion (+1)."""
    for index, offer in enumerate(offers):
        for alternatives in offer.requires:
            yield index, alternatives, -1
        for other in sorted(offer.excludes):
            yield index, frozenset([other]), 1
