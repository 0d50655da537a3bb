"""How the presence of two faults covaries, since no regular demand can hit both."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import product

import numpy as np

from relgrow.analysis.theory.exposure import demands_made
from relgrow.analysis.theory.quadrature import SizeQuadrature
from relgrow.analysis.theory.survival import Survival, log_miss
from relgrow.simulator.arrays import Bools, Floats, Ints

PAIRS_AT_ONCE = 2**15


class JointSurvival(Survival):
    def covariances(self, rule: SizeQuadrature) -> Iterator[Floats]:
        """(some times, points, points): the covariance of two different faults' being there.

        It comes from u_il / (u_i u_l) = Π_k (1 − p_ik p_lk / ((1 − p_ik)(1 − p_lk)))^T_k, where T_k
        are the demands that count for both. That is for regular demands and constant timings.
        """
        p = self.reporting(rule)
        miss = log_miss(p, poisson=False)
        which, before, demands = self._windows(rule)
        terms = []
        for users, coefficient in self._coefficients(rule):
            if users.any():
                log_unreported = np.zeros((len(self.times), len(rule)))
                for index, own in enumerate(demands):
                    log_unreported[:, which == index] = (
                        own[:, users] @ miss[users][:, which == index]
                    )
                terms.append((users, coefficient * np.exp(log_unreported)))
        firsts, matrices = self._log_ratios(p, [users for users, _ in terms])
        first, lasts = before[:, firsts], (before + demands.swapaxes(0, 1))[:, :, firsts]
        step = max(PAIRS_AT_ONCE // (len(rule) ** 2 * (len(firsts) if len(first) > 1 else 1)), 1)
        for start in range(0, len(self.times), step):
            times = slice(start, start + step)
            last = lasts[times]
            both = np.minimum(last[:, :, None], last[:, None]) - np.maximum(first[:, None], first)
            covariance = np.zeros((len(last), len(rule), len(rule)))
            for (users, left), (others, right) in product(terms, repeat=2):
                shared = np.maximum(both, 0) * (users & others)[firsts]
                if shared.any():
                    excess = np.expm1(_summed(shared, which, matrices))
                    covariance += left[times, :, None] * right[times, None] * excess
            yield covariance

    def _windows(self, rule: SizeQuadrature) -> tuple[Ints, Floats, Floats]:
        """Each point's timing; and for each timing the demands (streams,) before those that count,
        and those that do (times, streams).
        """
        indices, which = np.unique(self.timings.index[rule.fault], return_inverse=True)
        timings = [self.timings.distinct[index] for index in indices.tolist()]
        before = demands_made(self.model.streams, np.array([t.appears for t in timings]), False)
        return which, before, np.array([self.counted(t).demands * (not t.backlog) for t in timings])

    def _log_ratios(self, p: Floats, terms: list[Bools]) -> tuple[list[int], Floats]:
        """log(u_il / (u_i u_l)) for one demand of each of some streams, as (streams, i, l).

        Such a stream stands for all those that tick with it and are in the same `terms`.
        """
        odds, streams = p / np.maximum(1 - p, 1e-100), self.model.streams
        clocks = defaultdict(list)
        for k, stream in enumerate(streams):
            key = (stream.rate, stream.start, stream.end, stream.carry, *(u[k] for u in terms))
            clocks[key].append(k)
        counts = np.array([stream.count for stream in streams], dtype=np.float64)
        totals = [_log_products(odds[own], counts[own] / counts[own[0]]) for own in clocks.values()]
        return [own[0] for own in clocks.values()], np.array(totals)


def _log_products(odds: Floats, weights: Floats) -> Floats:
    """Σ_k w_k log(1 − o_ki o_kl). For small odds, each power in the log's series is one product."""
    largest = max(odds.max() ** 2, 1e-300)
    powers = int(np.log(1e-17) / np.log(largest)) + 1 if largest < 0.5 else np.inf
    if powers >= len(odds):
        parts = (w * log_miss(np.outer(o, o), False) for w, o in zip(weights, odds, strict=True))
    else:
        parts = (-(odds.T**m * weights / m) @ odds**m for m in range(1, int(powers) + 1))
    return np.asarray(sum(parts))


def _summed(shared: Floats, which: Ints, matrices: Floats) -> Floats:
    """Σ_k shared[t, which_i, which_l, k] matrices[k, i, l]."""
    if shared.shape[1] == 1:
        return np.tensordot(shared[:, 0, 0], matrices, axes=1)
    return np.asarray(np.einsum("tilk,kil->til", shared[:, which[:, None], which], matrices))
