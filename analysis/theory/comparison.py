"""Holding simulated histories against the closed forms.

pfd is too skewed for a t-test, so every check here is exact or conservative at any number of
histories. Each family of checks has a share of the 1% chance of a false alarm, and divides it
among its tests (Bonferroni). For an uncertain scenario they hold given each history's draw.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.summaries.growth import Growth
from relgrow.analysis.summaries.presence import GridPresence
from relgrow.analysis.theory.closed_form import ClosedForm
from relgrow.analysis.theory.covariance import JointSurvival
from relgrow.analysis.theory.expectation import Expectation, check_times
from relgrow.analysis.theory.quadrature import SizeQuadrature
from relgrow.simulator.arrays import Floats
from relgrow.simulator.history import Histories

# With the 0.0015 of the two checks of Littlewood's law, these come to just under 1%.
LEVELS = {"each fault": 0.0035, "all faults": 0.001, "pairs of faults": 0.0025, "mean pfd": 0.001}
CANDIDATES, PAIRS_EACH_TIME, GROUPS_WITH_PAIRS = 6, 3, 8


@dataclass(frozen=True)
class FamilyOfTests:
    """A family of tests. `p_value` is the smallest, at `where`, times the number of tests."""

    name: str
    tests: int
    p_value: float
    level: float
    where: str

    @property
    def passed(self) -> bool:
        return self.p_value >= self.level


class PairCollector:
    """Counts how often both of two faults are there, for the pairs with the largest covariance.

    The pairs are picked from the closed form alone, before any history is seen. It counts only
    among the `histories` of that closed form's draw.
    """

    def __init__(self, theory: ClosedForm, histories: int) -> None:
        self.curves: CurveIndex = theory.curves
        self.histories, self.draw = histories, theory.model.draw.number if theory.model.draw else 0
        self.key = f"pairs {self.draw}"
        rows = []
        if theory.model.poisson or not theory.kinds.timings.random:
            for curve_group in range(min(len(self.curves.curve_groups), GROUPS_WITH_PAIRS)):
                for time in check_times(theory.model).tolist():
                    rows += [
                        (curve_group, time, *pair) for pair in _pairs(theory, curve_group, time)
                    ]
        table = np.array(rows).reshape(-1, 5)
        self.curve_group, self.time, self.first, self.second = table[:, :4].T.astype(np.int64)
        self.chance = table[:, 4]

    def empty(self) -> Totals:
        return {self.key: np.zeros(len(self.chance), dtype=np.int64)}

    def add(self, totals: Totals, block: int, histories: Histories) -> None:
        if histories.draw is not None and histories.draw[0] != self.draw:
            return
        for index in np.unique(self.curve_group).tolist():
            presence, own = GridPresence(self.curves, index, histories), self.curve_group == index
            first, second = (presence.of(x[own], self.time[own]) for x in (self.first, self.second))
            totals[self.key][own] += (first & second).sum(axis=0)


def _pairs(theory: ClosedForm, index: int, time: int) -> list[tuple[int, int, float]]:
    """Pairs of faults, with the chance that both are there."""
    model, curve_group, presence = (
        theory.model,
        theory.curves.curve_groups[index],
        theory.presence[index].at([time]),
    )
    survival = JointSurvival(theory.kinds, curve_group.group, curve_group.node, model.times[[time]])
    there = presence.there[:, 0]
    # The covariance is about u_i u_l Σ_k T_k p_ik p_lk, so it is largest where these scores are.
    everyone = np.arange(len(there))
    sizes = presence.moments[-1, :, 0] / (there + 1e-300)
    p = survival.reporting(SizeQuadrature(everyone, there, sizes, there))
    demands = survival.counted(theory.kinds.timings.of(0)._replace(appears=0.0)).demands[-1]
    score = there * (1 - there) * np.sqrt(demands @ p**2)
    best = [f for f in np.argsort(-score, kind="stable")[:CANDIDATES].tolist() if score[f] > 0]
    covariance = np.zeros((len(best), len(best)))
    if len(best) > 1 and not model.poisson:
        # Faults of one kind share their quadrature.
        kinds, kind = np.unique(theory.kinds.example[best], return_inverse=True)
        rule = SizeQuadrature.join([theory.kinds.rule_for(fault) for fault in kinds.tolist()])
        if len(rule) ** 2 * len(model.streams) * survival.term_count**2 > 2e7:
            return []
        average = (rule.fault == kinds[kind][:, None]) * rule.weight
        covariance = average @ next(survival.covariances(rule))[0] @ average.T
    ranked = sorted((covariance[a, b], a, b) for a in range(len(best)) for b in range(a))
    return [
        (best[b], best[a], there[best[a]] * there[best[b]] + excess)
        for excess, a, b in ranked[:PAIRS_EACH_TIME]
    ]


class ExactTests:
    """Allows for the closed form's numerical error, and for the histories that were redrawn.

    The closed form describes the first draw of the sizes, and replacing m of those changes a
    count by at most m.
    """

    def __init__(self, expected: Expectation, growth: Growth) -> None:
        self.expected, self.growth, self.model = expected, growth, growth.curves.model
        self.n, self.times, self.error = growth.replications, expected.times, expected.error

    def _binomial(self, counts: Floats, chance: Floats, n: int) -> tuple[float, int]:
        """The smallest exact two-sided p among those of the most surprising counts, and where.

        If the histories' chances differ, the count is less spread than with their mean `chance`
        (Hoeffding 1956).
        """
        slack = self.growth.redrawn
        high = counts > n * chance
        counts = np.clip(np.where(high, counts - slack, counts + slack), 0, n)
        chance = np.clip(np.where(high, chance + self.error, chance - self.error), 0, 1)
        surprise = special.rel_entr([counts / n, 1 - counts / n], [chance, 1 - chance]).sum(axis=0)
        some = np.argsort(np.where(high == (counts > n * chance), -surprise, 0))[:1000]
        # The binomial's tails are incomplete beta functions.
        k, own = counts[some], chance[some]
        above = np.where(k > 0, special.betainc(k, n - k + 1, own), 1)
        below = np.where(k < n, special.betaincc(k + 1, n - k, own), 1)
        p = 2 * np.where(high[some], above, below)
        return float(p.min()), int(some[p.argmin()])

    def _check(self, name: str, tests: int, p: float, what: str, time: int) -> FamilyOfTests:
        where = f"{what} at time {self.model.times[time]:.6g}"
        return FamilyOfTests(name, tests, min(p * tests, 1), LEVELS[name], where)

    def faults(self) -> list[FamilyOfTests]:
        """The histories that have a fault are binomial; their sum over faults is no more spread."""
        chance = np.minimum(self.expected.there, 1)
        counts = np.rint([each.at(self.times).there * self.n for each in self.growth.presence])
        p, place = self._binomial(counts.ravel(), chance.ravel(), self.n)
        _, fault, time = np.unravel_index(place, chance.shape)
        tests = max(int(((chance > 0) & (chance < 1)).sum()), 1)
        name = f"fault {self.model.faults.names[fault]}"
        slack = chance.shape[1] * (self.growth.redrawn + self.n * self.error)
        excess = np.abs(counts.sum(axis=1) - self.n * chance.sum(axis=1)) - slack
        totals = _bernstein(
            excess, self.n * (self.expected.spread + chance.shape[1] * self.error), 1.0
        )
        when = self.times[totals.min(axis=0).argmin()]
        return [
            self._check("each fault", tests, p, name, self.times[time]),
            self._check("all faults", totals.size, totals.min(), "the faults left", when),
        ]

    def pairs(self, collectors: Sequence[PairCollector], totals: Totals) -> list[FamilyOfTests]:
        if not (own := [each for each in collectors if len(each.chance)]):
            return []
        found = [self._binomial(totals[x.key], np.clip(x.chance, 0, 1), x.histories) for x in own]
        (p, at), pairs = min(found), own[found.index(min(found))]
        names, tests = pairs.curves.model.faults.names, sum(len(each.chance) for each in own)
        what = f"faults {names[pairs.first[at]]} and {names[pairs.second[at]]}"
        return [self._check("pairs of faults", tests, p, what, pairs.time[at])]

    def means(self) -> FamilyOfTests:
        """Each group's mean pfd is a sum of bounded terms that are never positively correlated."""
        model, expected = self.model, self.expected
        simulated = self.growth.mean[self.times, : len(model.groups)]
        slack = self.growth.redrawn / self.n + 100 * self.error * expected.initial
        excess = self.n * (np.abs(simulated - expected.mean) - slack)
        p = _bernstein(excess, self.n * expected.variance, expected.largest)
        time, group = np.unravel_index(p.argmin(), p.shape)
        what = f"user {model.groups[group].name}"
        return self._check("mean pfd", p.size, p.min(), what, self.times[time])


def _bernstein(excess: Floats, variance: Floats, largest: Floats | float) -> Floats:
    """Bernstein's bound on the two-sided p of a sum that lies `excess` from its mean."""
    excess = np.maximum(excess, 0)
    return np.asarray(2 * np.exp(-(excess**2) / (2 * variance + 2 * largest * excess / 3 + 1e-300)))
