"""Posteriors within one partition of the demand space (Gashi and Popov 2007, equations 1 to 7)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from relgrow.analysis.choose.distribution import LogDensity, PfdDistribution, Tilted, tabulate
from relgrow.analysis.choose.priors import Prior, log_power
from relgrow.analysis.choose.quadrature import first_guess, from_logit, integrate
from relgrow.simulator.arrays import Floats, Ints

MOST_DEMANDS = 10**12  # with more, rounding in the log-likelihood would reach the third figure


def single_posterior(prior: Prior, demands: int, failures: int) -> PfdDistribution:
    """One product's pfd after `failures` in `demands`."""
    density = partial(_log_posterior, prior, failures, demands - failures)
    return _tabulated(density, failures, demands - failures, prior.low, prior.high)[0]


def _log_posterior(prior: Prior, failures: int, passes: int, p: Floats, not_p: Floats) -> Floats:
    """The log of prior(p) × p^failures (1 − p)^passes."""
    return prior.log_density(p, not_p) + (log_power(p, failures) + log_power(not_p, passes))


@dataclass(frozen=True, kw_only=True)
class JointPosterior:
    """The posterior of (p_A, p_B, p_AB), after counts of the four outcomes of a demand.

    Given p_A and p_B, the prior of p_AB is uniform on [0, min(p_A, p_B)], with no weight on
    impossible points; or, if `feasible`, on [max(0, p_A + p_B − 1), min(p_A, p_B)].

    Inside, the outcomes' probabilities are z (both fail), u (only A), v (only B) and w (neither).
    Each is carried by itself, since one found by subtraction from 1 would lose its figures.
    """

    prior_a: Prior
    prior_b: Prior
    only_a: int
    only_b: int
    both: int
    neither: int
    feasible: bool = False

    @property
    def p_ab(self) -> PfdDistribution:
        """The probability that both fail: the pfd of the 1-out-of-2 pair."""
        return self._common[0]

    @cached_property
    def p_a(self) -> PfdDistribution:
        """A's own pfd."""
        counts = self.only_a + self.both, self.only_b + self.neither
        return _tabulated(self._given_a, *counts, self.prior_a.low, self.prior_a.high)[0]

    @cached_property
    def p_b(self) -> PfdDistribution:
        """B's own pfd."""
        swapped = replace(self, prior_a=self.prior_b, prior_b=self.prior_a)
        return replace(swapped, only_a=self.only_b, only_b=self.only_a).p_a

    def density(self, p_a: ArrayLike, p_b: ArrayLike, p_ab: ArrayLike) -> Floats:
        """The joint density, which is 0 at impossible points. The arguments are broadcast."""
        x, y, z = (np.asarray(p, dtype=float) for p in (p_a, p_b, p_ab))
        u, v, w = x - z, y - z, 1 - x - y + z
        possible = (z >= 0) & (u >= 0) & (v >= 0) & (w >= 0)
        for p, prior in (x, self.prior_a), (y, self.prior_b):
            possible = possible & (prior.low <= p) & (p <= prior.high)
        with np.errstate(all="ignore"):
            logs = self._a_terms(z, u, 1 - x) + self._b_terms(z, u, v, w)
            return np.where(possible, np.exp(logs - self._common[1]), 0.0)

    def _a_terms(self, z: Floats, u: Floats, not_a: Floats) -> Floats:
        """The terms of the log of prior × likelihood that do not depend on v."""
        likelihood = log_power(z, self.both) + log_power(u, self.only_a)
        return self.prior_a.log_density(z + u, not_a) + likelihood

    def _b_terms(self, z: Floats, u: Floats, v: Floats, w: Floats) -> Floats:
        """The other terms."""
        range_of_z = np.minimum(u, v) + (np.minimum(z, w) if self.feasible else z)
        likelihood = log_power(v, self.only_b) + log_power(w, self.neither)
        return self.prior_b.log_density(z + v, u + w) + likelihood - np.log(range_of_z)

    @cached_property
    def _common(self) -> Tilted:
        a, b = self.prior_a, self.prior_b
        low, high = max(0, a.low + b.low - 1), min(a.high, b.high)
        others = self.only_a + self.only_b + self.neither
        return _tabulated(self._given_both, self.both, others, low, high)

    def _given_both(self, z: Floats, not_z: Floats) -> Floats:
        """The log density at p_AB = z, integrated over u and v."""
        a, b = self.prior_a, self.prior_b
        least_u, least_v = _excess(a.low, z, not_z), _excess(b.low, z, not_z)
        length = np.minimum(_excess(a.high, z, not_z), not_z - least_v) - least_u
        spare = np.maximum(1 - a.high, least_v)
        counts = self.only_a, self.only_b + self.neither + 1
        return _integral(self._over_v, counts, (least_u, length, spare), z)

    def _given_a(self, x: Floats, not_x: Floats) -> Floats:
        """The log density at p_A = x, integrated over z and v."""
        b = self.prior_b
        least_z = np.maximum(b.low - not_x, 0)
        least_u = np.maximum(-_difference(b.high, x, not_x), 0)
        length = np.minimum(x, b.high) - least_z

        def log_f(not_a: Floats, z: Floats, u: Floats) -> Floats:
            return self._over_v(z, u, not_a)

        return _integral(log_f, (self.both, self.only_a), (least_z, length, least_u), not_x)

    def _over_v(self, z: Floats, u: Floats, not_a: Floats) -> Floats:
        """The log density integrated over v, in pieces between the corners of p_AB's prior."""
        shape = u.shape
        z, u, not_a = (each.ravel() for each in np.broadcast_arrays(z, u, not_a))
        b = self.prior_b
        first = _excess(b.low, z, u + not_a)
        last = np.minimum(_excess(b.high, z, u + not_a), not_a) if b.high < 1 else not_a
        corners = [u, not_a - z] if self.feasible else [u]
        cuts = np.sort([first, *np.clip(corners, first, last), last], axis=0)
        lengths = np.diff(cuts, axis=0)
        piece, at = np.nonzero((lengths > 0) & (first < last))
        part = cuts[piece, at], lengths[piece, at], not_a[at] - cuts[piece + 1, at]
        pieces, counts = np.full(lengths.shape, -np.inf), (self.only_b, self.neither)
        pieces[piece, at] = _integral(self._b_terms, counts, part, z[at], u[at])
        logs: Floats = np.logaddexp.reduce(pieces, axis=0) + self._a_terms(z, u, not_a)
        return logs.reshape(shape)


def _difference(bound: float, p: Floats, not_p: Floats) -> Floats:
    """bound − p, from whichever of p and 1 − p keeps more figures."""
    return np.where(p < 0.5, bound - p, not_p - (1 - bound))


def _excess(bound: float, p: Floats, not_p: Floats) -> Floats:
    return np.maximum(_difference(bound, p, not_p), 0)


def _tabulated(density: LogDensity, hits: int, misses: int, low: float, high: float) -> Tilted:
    """`tabulate`, for a density that is roughly p^hits (1 − p)^misses."""
    guess = first_guess(hits, misses, np.array(low), np.array(high - low), np.array(1 - high))
    return tabulate(density, low, high, guess)


def _integral(
    log_f: Callable[..., Floats], counts: tuple[int, int], part: Sequence[Floats], *fixed: Floats
) -> Floats:
    """For each row, log ∫ f(*fixed, start + s, spare + length − s) ds, for s from 0 to length.

    `part` is (start, length, spare). f is roughly its last two arguments to the powers `counts`.
    """
    start, length, spare = part

    def integrand(rows: Ints, t: Floats) -> Floats:
        below, above, log_jacobian = from_logit(t, length[rows, None])
        given = (each[rows, None] for each in fixed)
        return log_f(*given, start[rows, None] + below, spare[rows, None] + above) + log_jacobian

    return integrate(integrand, *first_guess(*counts, start, length, spare))
