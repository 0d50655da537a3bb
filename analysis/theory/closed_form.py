"""Expected pfd, expected improvement and standard deviation, for every curve and time."""

import numpy as np

from relgrow.analysis.curves import CurveGroup, CurveIndex, Presence
from relgrow.analysis.theory.covariance import JointSurvival
from relgrow.analysis.theory.quadrature import Kinds, SizeQuadrature
from relgrow.analysis.theory.scope import without_regressions
from relgrow.simulator.arrays import Floats

# The most work, in exponentials, and the most memory, in numbers, for the sum over pairs of faults.
PAIR_WORK = 4e8
PAIR_MEMORY = 2e7
TIMES_AT_ONCE = 128


class ClosedForm:
    """The closed forms of a model that has them. Curves are as in `CurveIndex`.

    Attributes:
        mean, improvement, sd: (times, curves).
        sd_is_bound: whether `sd` leaves out covariances, which are never positive.
        variance_bound: (times, curves), the variance without the covariances.
        presence: for each curve group, each fault's chance of still being there.

    The exact sd may take that `share` of the usual work.
    """

    def __init__(self, curves: CurveIndex, *, exact_sd: bool = True, share: float = 1) -> None:
        self.curves, self.model = curves, without_regressions(curves.model)
        self.kinds = Kinds(self.model)
        times = self.model.times
        self._sums = np.zeros((4, len(times), curves.width))
        independent = self.model.poisson or not self.model.streams
        self._pairs = not independent and exact_sd and self._pairs_affordable(share)
        self.sd_is_bound = not (independent or self._pairs)
        self.presence = [self._work_out(curve_group) for curve_group in curves.curve_groups]
        self.mean, self.improvement, bound, covariance = curves.pick(self._sums)
        self.variance_bound = np.maximum(bound, 0)
        self.sd = np.sqrt(np.maximum(bound + covariance, 0))

    def _pairs_affordable(self, share: float) -> bool:
        model = self.model
        if self.kinds.timings.random:
            return False
        pairs = sum(map(len, self.kinds.parts)) ** 2
        if pairs * model.points > share * PAIR_WORK:
            return False
        clocks = len({(s.rate, s.start, s.end, model.groups[s.group].node) for s in model.streams})
        work = 0.0
        for curve_group in self.curves.curve_groups:
            terms = JointSurvival(
                self.kinds, curve_group.group, curve_group.node, model.times[:1]
            ).term_count
            each_time = terms**2 * (1 + clocks / 10) + curve_group.weights.fixed.shape[1] / 50
            work += (pairs + 100) * (model.points * each_time + len(model.streams))
        return work <= share * PAIR_WORK and pairs * clocks <= PAIR_MEMORY

    def _work_out(self, curve_group: CurveGroup) -> Presence:
        model, kind = self.model, self.kinds.index
        moments = np.zeros((len(curve_group.weights.terms), self.kinds.count, model.points))
        for first in range(0, model.points, TIMES_AT_ONCE):
            times = slice(first, first + TIMES_AT_ONCE)
            survival = JointSurvival(
                self.kinds, curve_group.group, curve_group.node, model.times[times]
            )
            sums = self._sums[:, times, curve_group.columns]
            for rule in self.kinds.parts:
                there = self._add_sums(sums, survival, curve_group, rule)
                if self.kinds.is_drawn(fault := rule.fault[0]):
                    moments[0, kind[fault], times] = np.minimum(there @ rule.weight, 1)
                    moments[1, kind[fault], times] = there @ (rule.weight * rule.size)
                else:
                    moments[0, kind[rule.fault], times] = there.T
            if self._pairs:
                sums[3] = self._covariance(survival, curve_group)
        return Presence(moments, kind)

    def _add_sums(
        self, sums: Floats, survival: JointSurvival, curve_group: CurveGroup, rule: SizeQuadrature
    ) -> Floats:
        """Add Σ q P, Σ q (1 − P) and Σ q² P (1 − P), and the variance between sizes. Returns P."""
        there, gone, absent = survival.chances(rule)
        q = rule.of(curve_group.weights)
        all_q = q * rule.share[:, None]
        mean, all_squares = there @ all_q, all_q * q
        sums[0] += mean
        sums[1] += gone @ all_q
        sums[2] += (there * absent) @ all_squares
        if self.kinds.is_drawn(rule.fault[0]):
            sums[2] += there**2 @ all_squares - mean**2 / rule.copies[0]
        return there

    def _covariance(self, survival: JointSurvival, curve_group: CurveGroup) -> Floats:
        """(times, columns): Σ_{i≠l} q_i q_l Cov(i is there, l is there)."""
        rule = SizeQuadrature.join(self.kinds.parts)
        q = rule.of(curve_group.weights) * rule.share[:, None]
        different = 1 - (rule.fault[:, None] == rule.fault) / rule.copies
        covariances = survival.covariances(rule)
        return np.vstack([((each * different) @ q * q).sum(axis=1) for each in covariances])
