"""A system's pfd and gain, with intervals."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from relgrow.analysis.choose.system.outcomes import System
from relgrow.analysis.choose.system.patterns import (
    PRIOR_CASES,
    PatternPosterior,
    Pfd,
    prior_failures,
)
from relgrow.analysis.estimate import Estimate
from relgrow.analysis.wording import rounded
from relgrow.simulator.arrays import Floats


@dataclass(frozen=True, eq=False)
class SystemPfd:
    """A system's pfd, and those of its members on the same cases."""

    system: System
    own: Pfd
    members: Sequence[Pfd]
    weighted: bool

    def quantiles(self, levels: ArrayLike) -> Floats:
        """Of the pfd. With one partition its posterior is a beta distribution."""
        if self.weighted:
            return np.asarray(np.quantile(self.own.draws, np.asarray(levels)), dtype=float)
        failing = self.own.failures + prior_failures(self.system)
        return np.asarray(betaincinv(failing, self.own.cases + PRIOR_CASES - failing, levels))

    @cached_property
    def best_member(self) -> Pfd:
        return min(self.members, key=lambda member: member.mean)

    def gain(self, levels: Floats) -> Estimate:
        """The best member's pfd over the system's: the least of the members' ratios.

        The posterior of a least value lies too low when several are level, and its interval then
        misses. So each end is the least of the ratios' own. The upper end can fail through any of
        the m members that may be the best, so past m = 2 they share the whole chance of a miss.
        """
        ratios = np.sort([member.draws / self.own.draws for member in self.members])

        def at(level: float) -> Floats:
            return np.asarray(ratios[:, round(level * (ratios.shape[1] - 1))], dtype=float)

        value, low, high = levels
        contenders = max(int(np.sum(at(low) <= at(high).min())), 2)
        ends = value, low, 1 - (1 - high) * 2 / contenders
        return Estimate(*(rounded(at(level).min(), 5) for level in ends))

    def if_independent(self) -> dict[str, float]:
        """What the members' counts would promise. One with no failure has its posterior mean."""
        pfds = [member.counted or member.mean for member in self.members]
        pfd = self.system.if_independent(pfds)
        share = self.system.if_independent(x.failures / x.cases for x in self.members)
        return {"failures": share * self.own.cases, "pfd": pfd, "gain": min(pfds) / pfd}


def measure(posterior: PatternPosterior, systems: Sequence[System]) -> list[SystemPfd]:
    """Each system, on the cases that have a result for all its members."""
    parts = [(x, *(System((member,)) for member in x.members)) for x in systems]
    pfds = iter(posterior.pfds([(part, each[0].members) for each in parts for part in each]))
    weighted = len(posterior.weights) > 1
    return [SystemPfd(x, next(pfds), [next(pfds) for _ in x.members], weighted) for x in systems]
