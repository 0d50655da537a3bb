"""The work that a bug takes a team with a queue. Its time to be closed is mostly waiting."""

from heapq import heappop, heappush

import numpy as np

from relgrow.analysis.ship.rates import follow
from relgrow.analysis.ship.team import MOST_CLOSINGS, steps
from relgrow.analysis.ship.tracker import Tracker, weekly
from relgrow.simulator.arrays import Floats

# The weeks' worth of evidence that the work varies as an exponential time does.
PRIOR_WEEKS = 4


class WorkEstimate:
    """A fixer is busy whenever there is a bug to take, so mean work = busy days / closings.

    `steady` is the prior chance that the pace never changes.

    Attributes:
        closings, busy: each week's closings and fixer-days.
        variation: the squared coefficient of variation of the work.
        rate: closings for each fixer-day.
    """

    def __init__(self, bugs: Tracker, fixers: int, urgent_first: bool, steady: float = 0.5) -> None:
        times, number = steps(bugs)
        so_far = np.append(0, np.cumsum(np.minimum(number, fixers) * np.diff(times)))
        self.busy = np.diff(np.interp(bugs.weeks, times, so_far))
        self.closings = weekly(bugs.closed, bugs.weeks)
        variation, error = self._scatter()
        work = _replayed(bugs, fixers, urgent_first)[-MOST_CLOSINGS:]
        # Where the team does keep to its order, each bug's own work is known, and says more.
        if len(work) >= 30 and np.mean(work < 0) < 0.02 and work.mean() > 0:
            variation = max(work.var() / work.mean() ** 2, variation - 2 * error)
        self.variation = float(np.clip(variation, 0.1, 4))
        counts, days = self.closings / self.variation, self.busy / self.variation
        self.rate = follow(counts, days, drifts=False, steady=steady)

    @property
    def shape(self) -> float:
        """Of the work's gamma law. Below 1, the bugs in hand today would be closed too soon."""
        return max(1 / self.variation, 1)

    def draw(self, rng: np.random.Generator, count: int, fixer_days: float) -> Floats:
        """Rates for so many days ahead. They carry the variation that `shape` leaves out."""
        rates = self.rate.draw(rng, count)[0]
        closings = fixer_days * rates / max(self.variation - 1, 1e-9) + 1
        return np.asarray(rates * rng.gamma(closings) / closings)

    def _scatter(self) -> tuple[float, float]:
        """The variation and its standard error, as Var(closings) = mean × variation."""
        rate = self.closings.sum() / max(self.busy.sum(), 1e-9)
        expected, weeks = rate * self.busy, len(self.busy)
        # Weeks are set against their neighbours, so that a change of pace is not taken for scatter.
        apart = np.diff(self.closings - expected) ** 2
        scatter = apart.sum() / max((expected[1:] + expected[:-1]).sum(), 1e-9)
        variation = (weeks * scatter + PRIOR_WEEKS) / (weeks + PRIOR_WEEKS)
        return variation, variation * np.sqrt(3 / (weeks + PRIOR_WEEKS))


def _replayed(bugs: Tracker, fixers: int, urgent_first: bool) -> Floats:
    """Each closed bug's work, if a fixer who came free always took the first in line."""
    order = np.argsort(bugs.created, kind="stable")
    created, closed = bugs.created[order].tolist(), bugs.closed[order].tolist()
    ranks = (bugs.priority[order] * urgent_first).tolist()
    now = max(created[0], bugs.start)
    free, come, work = [now] * fixers, 0, []
    line: list[tuple[int, int]] = []
    for _ in created:
        now = max(now, heappop(free), now if line else created[come])
        if now >= 0:
            break
        while come < len(created) and created[come] <= now:
            heappush(line, (ranks[come], come))
            come += 1
        bug = heappop(line)[1]
        heappush(free, closed[bug])
        work.append(closed[bug] - now)
    return np.compress(np.isfinite(work), work)
