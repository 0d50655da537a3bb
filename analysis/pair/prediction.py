"""The time to a node's next failure under the extended Littlewood model.

Common faults are few, so the likeliest number M still unseen is often 0, and a forecast from the
fit alone would call the node perfect. This one averages over M, and over a and b as well.

Let F(x) = 1 − (1 + x/b)^−a and L = l_A + l_B. The priors are:

- Each kind of fault is Poisson in number, with Jeffreys' prior on how many are expected to have
  been seen. That makes the share of common faults among those seen Beta(1/2, 1/2), as is usual
  for β. Given a and b, M is then negative binomial, of size n_AB + 1/2 and probability F(L).
- F(L), the chance that a common fault has been found by now, is uniform on (0, 1).
- 1/(1 + a) is uniform on (0, 1).

Averaged over M, the paper's (1 + t/(b + L))^(−aM) is (F(L) / F(L + t))^(n_AB + 1/2). The average
over a and b is a sum on a logarithmic grid of two variables: baseline = log(1 + L/b), and the
cumulative hazard a × baseline = −log(1 − F(L)).
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from relgrow.analysis.pair.discoveries import Discoveries
from relgrow.simulator.arrays import Floats

JEFFREYS = 0.5
GRID_POINTS = 160
BASELINES, HAZARDS = (1e-7, 400.0), (1e-7, 1e4)
# The grid closes in on the points whose log posterior is within this of the highest.
NEGLIGIBLE = 18.0


@dataclass(frozen=True, kw_only=True, eq=False)
class NodePrediction:
    """What is to be expected of the two products as they are now, run as a 1-out-of-2 node.

    Times and rates are in the unit of the products' usage.

    Attributes:
        baseline: (baselines, 1) the grid's values of log(1 + L/b).
        shape: (baselines, hazards) its values of a.
        weight: (baselines, hazards) their posterior probabilities.
    """

    data: Discoveries
    baseline: Floats
    shape: Floats
    weight: Floats

    def survival(self, times: ArrayLike) -> Floats:
        """The probability that the node runs for each of `times` without a failure."""
        times = np.asarray(times, dtype=float)
        return np.reshape([1 - self.failure_probability(time) for time in times.flat], times.shape)

    def failure_probability(self, time: float) -> float:
        """The probability that the node fails within `time`, which may be infinite."""
        further = np.log1p(-np.expm1(-self.baseline) * time / self.data.searched[-1])
        # (F(L + t) − F(L)) / F(L), without the subtraction.
        gained = self._odds_unseen(self.baseline) * -np.expm1(-self.shape * further)
        size = self.data.seen[-1] + JEFFREYS
        return float((self.weight * -np.expm1(-size * np.log1p(gained))).sum())

    @property
    def perfect(self) -> float:
        """The probability that no common fault is left, so that the node never fails."""
        return 1 - self.failure_probability(math.inf)

    @property
    def rate(self) -> float:
        """The node's expected failure rate."""
        return self._unseen_rate(2)

    def product_rate(self, side: int) -> float:
        """The expected failure rate of the first (0) or second (1) product alone.

        It still has the common faults that were reported only in the other. NaN if never used.
        """
        if not self.data.usage[side]:
            return math.nan
        spread = np.expm1(self.baseline) / self.data.searched[-1]
        elsewhere = self.data.exposure[self.data.common & np.isnan(self.data.times[:, side])]
        each = np.array([[(1 / (1 / value + elsewhere)).sum()] for value in spread.flat])
        known = (self.weight * (self.shape + 1) * each).sum()
        return self._unseen_rate(side) + self.rate + float(known)

    def time_to(self, probability: float) -> float:
        """The time within which the node fails with this probability; infinite if it never does."""
        start = math.log(probability / self.rate) - 1  # The failure rate only falls.
        stop = math.log(self.data.searched[-1]) + 230

        def excess(log_time: float) -> float:
            return self.failure_probability(math.exp(log_time)) - probability

        return math.exp(brentq(excess, start, stop)) if excess(stop) > 0 else math.inf

    def _odds_unseen(self, baseline: Floats) -> Floats:
        """(1 − F) / F at the usage x for which log(1 + x/b) is `baseline`."""
        return np.asarray(np.exp(-self.shape * baseline) / -np.expm1(-self.shape * baseline))

    def _unseen_rate(self, kind: int) -> float:
        """E[M a / (b + x)] for the unseen faults of one kind, which have lasted x."""
        searched = self.data.searched[kind]
        baseline = np.log1p(np.expm1(self.baseline) * searched / self.data.searched[-1])
        each = self.shape * -np.expm1(-baseline) / searched
        unseen = (self.data.seen[kind] + JEFFREYS) * self._odds_unseen(baseline)
        return float((self.weight * unseen * each).sum())


def predict_node(data: Discoveries) -> NodePrediction:
    """The posterior prediction. It needs every exposure to be above 0."""
    ranges = np.log([BASELINES, HAZARDS])
    while True:
        log_base, log_hazard = (np.linspace(low, high, GRID_POINTS) for low, high in ranges)
        baseline = np.exp(log_base)[:, None]
        shape = np.exp(log_hazard) / baseline
        logs = _log_posterior(data, baseline, shape)
        logs -= logs.max()
        kept = logs > -NEGLIGIBLE
        closer = np.array([_span(log_base, kept.any(axis=1)), _span(log_hazard, kept.any(axis=0))])
        if (np.diff(closer) > 0.7 * np.diff(ranges)).all():
            weight = np.exp(logs) / np.exp(logs).sum()
            return NodePrediction(data=data, baseline=baseline, shape=shape, weight=weight)
        ranges = closer


def _span(values: Floats, kept: ArrayLike) -> tuple[float, float]:
    """The range of the kept values, with a margin."""
    indices = np.flatnonzero(kept)
    return values[max(indices[0] - 3, 0)], values[min(indices[-1] + 3, len(values) - 1)]


def _log_posterior(data: Discoveries, baseline: Floats, shape: Floats) -> Floats:
    """Up to a constant. On the grid, the priors are H e^−H for the hazard H, and a/(1 + a)²."""
    hazard, logs = shape * baseline, _log_likelihood(data, baseline, shape)
    return np.asarray(logs + np.log(hazard) - hazard + np.log(shape) - 2 * np.log1p(shape))


def _log_likelihood(data: Discoveries, baseline: Floats, shape: Floats) -> Floats:
    """The log density of the report times, given that these faults were seen.

    A fault with r reports and exposure x gives a (a + 1)^(r − 1) b^−r (1 + x/b)^−(a + r) / F.
    """
    spread = np.expm1(baseline)  # 1/b, with usage in units of L.
    exposure = data.exposure / data.searched[-1]
    powers = np.column_stack([np.ones(len(exposure)), data.reports])
    sums = np.array([np.log1p(value * exposure) @ powers for value in spread.flat])
    logs = (
        len(exposure) * np.log(shape)
        + data.twice * np.log1p(shape)
        + data.reports.sum() * np.log(spread)
        - shape * sums[:, :1]
        - sums[:, 1:]
    )
    for seen, searched in zip(data.seen, data.searched / data.searched[-1], strict=True):
        if seen:
            logs -= seen * np.log(-np.expm1(-shape * np.log1p(spread * searched)))
    return np.asarray(logs)
