"""Holding simulated histories against the closed forms.

pfd is too skewed for a t-test, so every check here is exact or conservative at any number of
histories. Each family of checks has a share of the 1% chance of a false alarm, and divides it
among its tests (Bonferroni).
"""

from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.summaries.growth import Growth, going
from relgrow.analysis.theory.closed_form import ClosedForm
from relgrow.analysis.theory.laws import law
from relgrow.analysis.theory.quadrature import Atoms
from relgrow.analysis.theory.survival import Survival
from relgrow.analysis.views import Layout
from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.history import Histories
from relgrow.simulator.model import Distribution, Model

# With the 0.0015 of the two checks of Littlewood's law, these come to just under 1%.
LEVELS = {"each fault": 0.0035, "all faults": 0.001, "pairs of faults": 0.0025, "mean pfd": 0.001}
# The chance that some drawn size exceeds the bound that the check of the mean assumes.
SIZE_RISK = 1e-5
CANDIDATES, PAIRS_EACH_TIME, VIEWS_WITH_PAIRS = 6, 3, 8


@dataclass(frozen=True)
class Check:
    """A family of tests. `p_value` is the smallest, at `where`, times the number of tests."""

    name: str
    tests: int
    p_value: float
    level: float
    where: str

    @property
    def passed(self) -> bool:
        return self.p_value >= self.level


def check_times(model: Model) -> Ints:
    """The indices of up to eight times: some early, some evenly spaced, and the horizon."""
    last = model.points - 1
    spaced = [*np.geomspace(1, last, 5), *np.linspace(0, last, 5)[1:]]
    return np.unique(np.maximum(np.rint(spaced), 1)).astype(np.int64)


class PairCollector:
    """Counts how often both of two faults are there, for the pairs with the largest covariance.

    The pairs are picked from the closed form alone, before any history is seen.
    """

    def __init__(self, theory: ClosedForm) -> None:
        self.layout: Layout = theory.layout
        rows = []
        if theory.model.poisson or not isinstance(theory.model.fixing.delay, Distribution):
            for view in range(min(len(self.layout.views), VIEWS_WITH_PAIRS)):
                for time in check_times(theory.model).tolist():
                    rows += [(view, time, *pair) for pair in _pairs(theory, view, time)]
        table = np.array(rows).reshape(-1, 5)
        self.view, self.time, self.first, self.second = table[:, :4].T.astype(np.int64)
        self.chance = table[:, 4]

    def empty(self) -> Totals:
        return {"pairs": np.zeros(len(self.chance), dtype=np.int64)}

    def add(self, totals: Totals, block: int, histories: Histories) -> None:
        for view in np.unique(self.view):
            gone, own = going(self.layout, self.layout.views[view], histories), self.view == view
            earlier = np.minimum(gone[:, self.first[own]], gone[:, self.second[own]])
            totals["pairs"][own] += (earlier > self.time[own]).sum(axis=0)


def _pairs(theory: ClosedForm, index: int, time: int) -> list[tuple[int, int, float]]:
    """Pairs of faults, with the chance that both are there."""
    model, view, presence = theory.model, theory.layout.views[index], theory.presence[index]
    survival = Survival(model, view.group, view.node, model.times[[time]])
    there = presence.there[:, time]
    # The covariance is about u_i u_l Σ_k T_k p_ik p_lk, so it is largest where these scores are.
    everyone = np.arange(len(there))
    sizes = there * 0 if presence.sized is None else presence.sized[:, time] / (there + 1e-300)
    p = survival.reporting(Atoms(everyone, there, sizes, there))
    score = there * (1 - there) * np.sqrt(survival.demands[-1] @ p**2)
    best = [f for f in np.argsort(-score, kind="stable")[:CANDIDATES].tolist() if score[f] > 0]
    covariance = np.zeros((len(best), len(best)))
    if len(best) > 1 and not model.poisson:
        # Faults of one kind share their atoms.
        kinds, kind = np.unique(theory.kinds.example[best], return_inverse=True)
        atoms = Atoms.join([theory.kinds.atoms_of(fault) for fault in kinds.tolist()])
        if len(atoms) ** 2 * len(model.streams) * survival.term_count**2 > 2e7:
            return []
        average = (atoms.fault == kinds[kind][:, None]) * atoms.weight
        covariance = average @ next(survival.covariances(atoms)) @ average.T
    ranked = sorted((covariance[a, b], a, b) for a in range(len(best)) for b in range(a))
    return [
        (best[b], best[a], there[best[a]] * there[best[b]] + excess)
        for excess, a, b in ranked[:PAIRS_EACH_TIME]
    ]


class _Judge:
    """Allows for the closed form's numerical error, and for the histories that were redrawn.

    The closed form describes the first draw of the sizes, and replacing m of those changes a
    count by at most m.
    """

    def __init__(self, theory: ClosedForm, growth: Growth) -> None:
        self.theory, self.growth = theory, growth
        self.model = model = theory.model
        self.n, self.times = growth.replications, check_times(model)
        random_delay = isinstance(model.fixing.delay, Distribution)
        self.error = 2e-4 if random_delay else 1e-6 if model.redraws else 1e-12

    def _binomial(self, counts: Floats, chance: Floats) -> tuple[float, int]:
        """The smallest exact two-sided p among those of the most surprising counts, and where."""
        n, slack = self.n, self.growth.redrawn
        high = counts > n * chance
        counts = np.clip(np.where(high, counts - slack, counts + slack), 0, n)
        chance = np.clip(np.where(high, chance + self.error, chance - self.error), 0, 1)
        surprise = special.rel_entr(counts / n, chance) + special.rel_entr(
            1 - counts / n, 1 - chance
        )
        some = np.argsort(-surprise * (high == (counts > n * chance)))[:1000]
        above = stats.binom.sf(counts[some] - 1, n, chance[some])
        p = 2 * np.where(high[some], above, stats.binom.cdf(counts[some], n, chance[some]))
        return float(p.min()), int(some[p.argmin()])

    def _check(self, name: str, tests: int, p: float, what: str, time: int) -> Check:
        where = f"{what} at time {self.model.times[time]:.6g}"
        return Check(name, tests, min(p * tests, 1), LEVELS[name], where)

    def faults(self) -> list[Check]:
        """The histories that have a fault are binomial; their sum over faults is no more spread."""
        chance, share = (
            np.array([presence.there[:, self.times] for presence in source.presence])
            for source in (self.theory, self.growth)
        )
        counts = np.rint(share * self.n)
        p, place = self._binomial(counts.ravel(), chance.ravel())
        _, fault, time = np.unravel_index(place, chance.shape)
        tests = max(int(((chance > 0) & (chance < 1)).sum()), 1)
        name = f"fault {self.model.faults.names[fault]}"
        slack = chance.shape[1] * (self.growth.redrawn + self.n * self.error)
        totals = _bernstein(
            np.abs(counts.sum(axis=1) - self.n * chance.sum(axis=1)) - slack,
            self.n * (chance * (1 - chance) + self.error).sum(axis=1),
            1.0,
        )
        when = self.times[totals.min(axis=0).argmin()]
        return [
            self._check("each fault", tests, p, name, self.times[time]),
            self._check("all faults", totals.size, totals.min(), "the faults left", when),
        ]

    def pairs(self, pairs: PairCollector, totals: Totals) -> list[Check]:
        if not len(pairs.chance):
            return []
        p, at = self._binomial(totals["pairs"], np.clip(pairs.chance, 0, 1))
        names = self.model.faults.names
        what = f"faults {names[pairs.first[at]]} and {names[pairs.second[at]]}"
        return [self._check("pairs of faults", len(pairs.chance), p, what, pairs.time[at])]

    def means(self) -> Check:
        """Each group's mean pfd is a sum of bounded terms that are never positively correlated."""
        model, theory, layout = self.model, self.theory, self.theory.layout
        sizes = np.zeros(len(model.faults.names))
        for part in model.faults.drawn:
            with np.errstate(all="ignore"):
                largest = law(part.distribution).isf(SIZE_RISK / self.n / len(sizes))
            sizes[part.first : part.last] = min(largest, 1e100)
        everyone = np.arange(len(sizes))
        largest = np.hstack([view.weights.at(everyone, sizes).max(axis=0) for view in layout.views])
        own = np.ix_(self.times, np.arange(len(model.groups)))
        mean, initial = theory.mean[own], (theory.mean + theory.improvement)[own]
        slack = self.growth.redrawn / self.n + 100 * self.error * initial
        p = _bernstein(
            self.n * (np.abs(self.growth.mean[own] - mean) - slack),
            self.n * theory.variance_bound[own],
            np.minimum(largest, 1)[layout.column[own]],
        )
        time, group = np.unravel_index(p.argmin(), p.shape)
        what = f"user {model.groups[group].name}"
        return self._check("mean pfd", p.size, p.min(), what, self.times[time])


def _bernstein(excess: Floats, variance: Floats, largest: Floats | float) -> Floats:
    """Bernstein's bound on the two-sided p of a sum that lies `excess` from its mean."""
    excess = np.maximum(excess, 0)
    return np.asarray(2 * np.exp(-(excess**2) / (2 * variance + 2 * largest * excess / 3 + 1e-300)))


def compare(
    theory: ClosedForm, growth: Growth, pairs: PairCollector, totals: Totals
) -> list[Check]:
    """All the checks of one run."""
    judge = _Judge(theory, growth)
    return [*judge.faults(), *judge.pairs(pairs, totals), judge.means()]
