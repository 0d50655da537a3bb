"""A 0-1 programme: one option from each group, at least cost, within a limit on the total load.

HiGHS does the search. Its tolerances are absolute and about 1e-6, so nothing reaches it unscaled,
and no answer is believed until its load has been summed exactly.
"""

import math
import time
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from relgrow.analysis.choose.solver import solved
from relgrow.simulator.arrays import Bools, Floats, Ints

_MARGIN = 2e-6  # the scaled limit is eased by more than the solver's tolerances
_SMALL = 1e-7  # the solver would lose a smaller coefficient
_BASE, _DIGITS = 2**13, 4  # 52 bits in all


class OutOfTime(Exception):
    """The deadline came before any choice was found or shown not to exist."""


@dataclass(frozen=True)
class Solution:
    """The options chosen, in order. Unless `proven`, the deadline cut the search short."""

    chosen: Ints
    proven: bool = True


@dataclass(frozen=True)
class Programme:
    """Options, each in a `group` (numbered from 0), under the rules `rows` @ x ≤ `bounds`."""

    group: Ints
    rows: sparse.csr_array
    bounds: Floats

    def minimise(
        self, cost: Floats, load: Floats, limit: float, deadline: float
    ) -> Solution | None:
        """The cheapest choice whose load is within `limit`, or None if there is none.

        Costs and loads are not negative. `deadline` is a reading of `time.monotonic`.
        Each group's least load and cost are taken off first. An option's `share` is then the part
        of the remaining slack that it uses, so that the limit reads Σ share ≤ 1.
        """
        least = self._least(load)
        slack = math.fsum([limit, *-least])
        extra = load - least[self.group]
        allowed = extra <= slack
        if slack < 0:
            return None
        if math.isinf(slack) or slack == 0:
            extra, slack = np.zeros_like(extra), 1.0
        share = np.where(allowed, extra, 0) / slack
        cost = cost - self._least(np.where(allowed, cost, np.inf))[self.group]

        if unconstrained := self._cheapest_of_each(cost, share, allowed):
            return unconstrained
        best = self._search_core_first(cost, share, allowed, deadline)
        while best and best.proven and cost[allowed].max() > 1e4 * cost[best.chosen].sum() > 0:
            # Options far dearer than the whole answer hid its finer differences: drop them.
            allowed = allowed & (cost <= cost[best.chosen].sum())
            best = self._improve(best, cost, share, allowed, deadline)
        return best

    def lower_bound(self, cost: Floats, load: Floats, limit: float) -> float:
        """A cost that no choice within `limit` can beat, found without a search."""
        allowed = load <= limit
        share = np.where(allowed, load, 0) / (limit or 1)
        return max(float(self._lagrangian_bounds(cost, share, allowed).min()), 0.0)

    def _cheapest_of_each(self, cost: Floats, share: Floats, allowed: Bools) -> Solution | None:
        """Each group's cheapest option, if together they obey the rules and Σ share ≤ 1."""
        order = np.lexsort((share, np.where(allowed, cost, np.inf), self.group))
        cheapest = np.sort(order[np.unique(self.group[order], return_index=True)[1]])
        obeys = (self.rows[:, cheapest].sum(axis=1) <= self.bounds).all()
        return Solution(cheapest) if obeys and math.fsum(share[cheapest]) <= 1 else None

    def _least(self, values: Floats) -> Floats:
        least = np.full(self.group.max() + 1, np.inf)
        np.minimum.at(least, self.group, values)
        return least

    def _search_core_first(
        self, cost: Floats, share: Floats, allowed: Bools, deadline: float
    ) -> Solution | None:
        """Search the most promising options first, and then only those that could still help."""
        groups = self.group.max() + 1
        if allowed.sum() > groups + 100 and cost[allowed].any():
            lower = self._lagrangian_bounds(cost, share, allowed)
            core = allowed & (lower <= np.partition(lower, groups + 40)[groups + 40])
            if best := self._search(cost, share, core, deadline):
                useful = allowed & (lower <= cost[best.chosen].sum())
                useful[best.chosen] = True
                if not (useful & ~core).any():
                    return best
                return self._improve(best, cost, share, useful, deadline)
        return self._search(cost, share, allowed, deadline)

    def _improve(
        self, best: Solution, cost: Floats, share: Floats, allowed: Bools, deadline: float
    ) -> Solution:
        try:
            found = self._search(cost, share, allowed, deadline) or best
        except OutOfTime:
            return Solution(best.chosen, proven=False)
        cheaper = min(found, best, key=lambda each: math.fsum(cost[each.chosen]))
        return Solution(cheaper.chosen, found.proven)

    def _lagrangian_bounds(self, cost: Floats, share: Floats, allowed: Bools) -> Floats:
        """For each option, a cost that no choice containing it can beat.

        With prices y ≥ 0 from the linear relaxation, cost ≥ Σ (c + y A) x − y b. The bound
        holds for any prices, so an error in them only weakens it.
        """
        rows = sparse.vstack([self.rows, share[None]], format="csr")
        bounds, unit = np.append(self.bounds, 1), cost[allowed].max() or 1.0
        one_each = self._one_each(allowed)
        relaxed = linprog(
            cost[allowed] / unit, rows[:, allowed], bounds, one_each, np.ones(one_each.shape[0])
        )
        prices = unit * np.maximum(-relaxed.ineqlin.marginals, 0) if relaxed.success else 0 * bounds
        priced = np.where(allowed, cost + prices @ rows, np.inf)
        least = self._least(priced)
        lower = priced - least[self.group] + (least.sum() - prices @ bounds)
        return np.asarray(lower - 1e-10 * (least.sum() + unit))

    def _one_each(self, allowed: Bools) -> sparse.csr_array:
        count = int(allowed.sum())
        places = self.group[allowed], np.arange(count)
        return sparse.csr_array((np.ones(count), places), shape=(self.group.max() + 1, count))

    def _search(
        self, cost: Floats, share: Floats, allowed: Bools, deadline: float
    ) -> Solution | None:
        """Solve with the limit eased, and only if that answer is over it, with the exact one."""

        def solve(rows: Floats, bounds: Floats) -> Solution | None:
            # Half of the time is kept back for the attempts that may follow.
            return self._solve(cost, allowed, rows, bounds, (deadline - time.monotonic()) / 2)

        row = share[None, allowed]
        found = solve(np.where(row < _SMALL, 0, row), np.array([1 + _MARGIN]))
        if found is None or math.fsum(share[found.chosen]) <= 1:
            return found
        if found.proven:
            with suppress(OutOfTime):
                return solve(*_in_digits(share[allowed]))
        found = solve(np.where(row > 0, np.maximum(row, _SMALL), 0), np.array([1 - _MARGIN]))
        if found is None or math.fsum(share[found.chosen]) > 1:
            raise OutOfTime
        return Solution(found.chosen, proven=False)

    def _solve(
        self, cost: Floats, allowed: Bools, rows: Floats, bounds: Floats, seconds: float
    ) -> Solution | None:
        """`rows` has a column for each allowed option, and then one for each carry."""
        options = np.flatnonzero(allowed)
        carries = rows.shape[1] - len(options)

        def padded(matrix: sparse.csr_array) -> sparse.csr_array:
            return sparse.hstack([matrix, sparse.csr_array((matrix.shape[0], carries))])

        # A power of two keeps whole costs whole, which lets the solver round its bounds.
        scaled = np.ldexp(cost[options], 20 - math.frexp(cost[options].max())[1])
        search = partial(
            milp,
            np.pad(scaled, (0, carries)),
            integrality=1,
            bounds=Bounds(0, np.repeat([1, self.group.max() + 2], [len(options), carries])),
            constraints=[
                LinearConstraint(padded(self._one_each(allowed)), 1, 1),
                LinearConstraint(padded(self.rows[:, allowed]), ub=self.bounds),
                LinearConstraint(rows, ub=bounds),
            ],
            options={"mip_rel_gap": 0, "time_limit": max(seconds, 1e-9)},
        )
        result = solved(search)
        if result.x is not None:
            return Solution(options[result.x[: len(options)] > 0.5], proven=result.success)
        if result.status == 2:
            return None
        if result.status == 1:
            raise OutOfTime
        raise RuntimeError(f"the solver failed: {result.message}")


def _in_digits(share: Floats) -> tuple[Floats, Floats]:
    """Σ share × x ≤ 1 as long addition: a row for each digit, with a carry to the one before.

    All coefficients are small whole numbers, so no tolerance lets a choice past the limit.
    """
    places = float(_BASE) ** np.arange(1, _DIGITS + 1)
    digits = np.floor(places[:, None] * share)
    digits[1:] %= _BASE
    carries = np.eye(_DIGITS, _DIGITS - 1) - _BASE * np.eye(_DIGITS, _DIGITS - 1, -1)
    return np.hstack([digits, carries]), _BASE * np.eye(_DIGITS)[0]
