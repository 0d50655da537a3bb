"""New bugs: how fast they come, and the unfound faults behind them."""

import numpy as np

from relgrow.analysis.ship.rates import follow
from relgrow.analysis.ship.tracker import Tracker, recency, weekly
from relgrow.simulator.arrays import Floats

# A tracker whose reports fall more slowly than this cannot show how many faults are left. A fault
# is then taken to hide for this many days on average, and new code to make up the difference.
LONGEST_HIDDEN = 180


class WeeklyInflow:
    """`counts` holds each week's new bugs, and `days` the days on which they could be seen."""

    def __init__(self, tracker: Tracker) -> None:
        self.counts = weekly(tracker.created, tracker.weeks)
        self.days = np.diff(np.minimum(tracker.weeks, tracker.cut_off))
        self.rate = follow(self.counts, self.days, drifts=True)
        self._mix = np.bincount(tracker.priority, recency(tracker.created), len(tracker.priorities))

    def expected(self, times: Floats) -> Floats:
        """(weeks, times): the daily rate at `times` after each week, as it was foreseen then."""
        level, drift = self.rate.mean.T[:, :, None]
        return daily_rate(np.exp(level), drift, times)

    def draw_shares(self, rng: np.random.Generator, count: int) -> Floats:
        """(count, priorities): each priority's share of the new bugs."""
        return rng.dirichlet(self._mix + 0.25, count)


def finding_rate(drift: Floats) -> Floats:
    """β: the daily rate at which each unfound fault is found."""
    return np.maximum(-drift, 1 / LONGEST_HIDDEN)


def new_code(rate: Floats, drift: Floats) -> Floats:
    """μ: the faults that new code brings each day, such that reports begin with this drift."""
    return np.asarray(rate * (1 + drift / finding_rate(drift)))


def daily_rate(rate: Floats, drift: Floats, times: Floats) -> Floats:
    """λ(t) = μ + (λ₀ − μ) exp(−β t), which is Goel and Okumoto's curve if μ = 0."""
    steady = new_code(rate, drift)
    return np.asarray(steady + (rate - steady) * np.exp(-finding_rate(drift) * times))
