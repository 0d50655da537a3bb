"""When the faults of two products were found: the data of the extended Littlewood model."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from relgrow.analysis.pair.buglog import BugLog
from relgrow.simulator.arrays import Bools, Floats, Ints


@dataclass(frozen=True, kw_only=True, eq=False)
class Discoveries:
    """The faults seen in a pair. Arrays by kind are ordered: first only, second only, common.

    Attributes:
        products: The two names.
        usage: (2,) l_A and l_B, how much each product has been used.
        times: (faults, 2) each product's usage when the fault was reported in it, or NaN.
        common: (faults,) whether the fault is in both products.
    """

    products: tuple[str, str]
    usage: Floats
    times: Floats
    common: Bools

    @cached_property
    def reports(self) -> Ints:
        """(faults,) in how many products each fault was reported: 1 or 2."""
        return np.asarray((~np.isnan(self.times)).sum(axis=1))

    @cached_property
    def twice(self) -> int:
        """How many faults were reported in both products."""
        return int((self.reports == 2).sum())

    @cached_property
    def exposure(self) -> Floats:
        """(faults,) the usage that each fault lasted: T, T + l_B, T + l_A or T_A + T_B."""
        unreported = np.outer(self.common, self.usage)
        return np.asarray(np.where(np.isnan(self.times), unreported, self.times).sum(axis=1))

    @cached_property
    def seen(self) -> Ints:
        """(3,) n, the faults seen of each kind."""
        alone = (~np.isnan(self.times[~self.common])).sum(axis=0)
        return np.append(alone, self.common.sum())

    @cached_property
    def searched(self) -> Floats:
        """(3,) the usage that an unseen fault of each kind has lasted: l_A, l_B, l_A + l_B."""
        return np.append(self.usage, self.usage.sum())


def discoveries(
    log: BugLog, products: tuple[str, str], *, time: Floats, usage: Floats
) -> Discoveries:
    """The faults reported in either of two products that could be run on both.

    `time` is (reports,), in the usage of the product reported in; `usage` is (2,).
    """
    pair = [log.products.index(name) for name in products]
    rows = np.flatnonzero(np.isin(log.reported_in, pair) & log.tried[:, pair].all(axis=1))
    faults, fault = np.unique(log.fault[rows], return_inverse=True)
    side = (log.reported_in[rows] == pair[1]).astype(int)
    times = np.full((len(faults), 2), np.nan)
    times[fault, side] = time[rows]
    common = np.zeros(len(faults), dtype=bool)
    common[fault] = log.fails[rows, np.array(pair)[1 - side]]
    return Discoveries(products=products, usage=usage, times=times, common=common)
