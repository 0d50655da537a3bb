"""Posteriors within one partition of the demand space (Gashi and Popov 2007, equations 1 to 7)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from relgrow.analysis.choose.distribution import Distribution, tabulate
from relgrow.analysis.choose.priors import Prior, log_power
from relgrow.analysis.choose.quadrature import first_guess, integrate, stretch
from relgrow.simulator.arrays import Floats, Ints

MOST_DEMANDS = 10**12  # with more, rounding in the log-likelihood would reach the third figure


def single_posterior(prior: Prior, demands: int, failures: int) -> Distribution:
    """One product's pfd after `failures` in `demands`."""

    def log_density(p: Floats, not_p: Floats) -> Floats:
        likelihood = log_power(p, failures) + log_power(not_p, demands - failures)
        return prior.log_density(p, not_p) + likelihood

    guess = _guess(failures, demands - failures, prior.low, prior.high)
    return tabulate(log_density, prior.low, prior.high, guess)[0]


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
    def p_ab(self) -> Distribution:
        """The probability that both fail: the pfd of the 1-out-of-2 pair."""
        return self._common[0]

    @cached_property
    def p_a(self) -> Distribution:
        """A's own pfd."""
        low, high = self.prior_a.low, self.prior_a.high
        guess = _guess(self.only_a + self.both, self.only_b + self.neither, low, high)
        return tabulate(self._given_a, low, high, guess)[0]

    @cached_property
    def p_b(self) -> Distribution:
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
    def _common(self) -> tuple[Distribution, float]:
        a, b = self.prior_a, self.prior_b
        low, high = max(0, a.low + b.low - 1), min(a.high, b.high)
        guess = _guess(self.both, self.only_a + self.only_b + self.neither, low, high)
        return tabulate(self._given_both, low, high, guess)

    def _given_both(self, z: Floats, not_z: Floats) -> Floats:
        """The log density at p_AB = z, integrated over u and v."""
        a, b = self.prior_a, self.prior_b
        least_u, least_v = _room(a.low, z, not_z), _room(b.low, z, not_z)
        length = np.minimum(_room(a.high, z, not_z), not_z - least_v) - least_u
        spare = np.maximum(1 - a.high, least_v)

        def log_f(rows: Ints, t: Floats) -> Floats:
            below, above, log_jacobian = stretch(t, length[rows, None])
            u, not_a = least_u[rows, None] + below, spare[rows, None] + above
            return self._over_v(z[rows, None], u, not_a) + log_jacobian

        guess = first_guess(self.only_a, self.only_b + self.neither + 1, least_u, length, spare)
        return integrate(log_f, *guess)

    def _given_a(self, x: Floats, not_x: Floats) -> Floats:
        """The log density at p_A = x, integrated over z and v."""
        b = self.prior_b
        least_z = np.maximum(b.low - not_x, 0)
        least_u = np.maximum(-_gap(b.high, x, not_x), 0)
        length = np.minimum(x, b.high) - least_z

        def log_f(rows: Ints, t: Floats) -> Floats:
            below, above, log_jacobian = stretch(t, length[rows, None])
            z, u = least_z[rows, None] + below, least_u[rows, None] + above
            return self._over_v(z, u, not_x[rows, None]) + log_jacobian

        return integrate(log_f, *first_guess(self.both, self.only_a, least_z, length, least_u))

    def _over_v(self, z: Floats, u: Floats, not_a: Floats) -> Floats:
        """The log density integrated over v, in pieces between the corners of p_AB's prior."""
        shape = u.shape
        z, u, not_a = (each.ravel() for each in np.broadcast_arrays(z, u, not_a))
        b = self.prior_b
        first = _room(b.low, z, u + not_a)
        last = np.minimum(_room(b.high, z, u + not_a), not_a) if b.high < 1 else not_a
        corners = [u, not_a - z] if self.feasible else [u]
        cuts = np.sort([first, *np.clip(corners, first, last), last], axis=0)
        lengths = np.diff(cuts, axis=0)
        piece, at = np.nonzero((lengths > 0) & (first < last))
        start, length = cuts[piece, at], lengths[piece, at]
        spare = not_a[at] - cuts[piece + 1, at]

        def log_f(rows: Ints, t: Floats) -> Floats:
            below, above, log_jacobian = stretch(t, length[rows, None])
            v, w = start[rows, None] + below, spare[rows, None] + above
            return self._b_terms(z[at[rows], None], u[at[rows], None], v, w) + log_jacobian

        pieces = np.full(lengths.shape, -np.inf)
        guess = first_guess(self.only_b, self.neither, start, length, spare)
        pieces[piece, at] = integrate(log_f, *guess)
        logs: Floats = np.logaddexp.reduce(pieces, axis=0) + self._a_terms(z, u, not_a)
        return logs.reshape(shape)


def _gap(bound: float, p: Floats, not_p: Floats) -> Floats:
    """bound − p, from whichever of p and 1 − p keeps more figures."""
    return np.where(p < 0.5, bound - p, not_p - (1 - bound))


def _room(bound: float, p: Floats, not_p: Floats) -> Floats:
    return np.maximum(_gap(bound, p, not_p), 0)


def _guess(hits: int, misses: int, low: float, high: float) -> tuple[Floats, Floats]:
    return first_guess(hits, misses, np.array(low), np.array(high - low), np.array(1 - high))
