"""The split of a budget of demands among kinds of tester that minimises an expected pfd.

With n_k demands from kind k, user j's pfd is Σ_i q_ij (1 − f_i + f_i exp(Σ_k n_k log(1 − p_ik))).
Its logarithm is convex in n, and so is the largest of several users': a local optimum is global,
and tangent planes bound how far any answer is from it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import optimize, special

from relgrow.simulator.arrays import Floats, Ints

ROWS_AT_ONCE = 20
ROUNDS = 50
CLOSE = 1e-9
# Where the worst-off user is indifferent, this little weight lets the others decide.
TIE_BREAK = 1e-6
MOST_MOVES = 200


@dataclass(frozen=True, eq=False)
class ExpectedPfd:
    """Some users' expected pfd, given the demands from each kind of tester.

    Attributes:
        miss: (kinds, faults), the log of the chance that one demand brings no report.
        fixable: (users, faults), q f.
        floor: (users,), Σ q (1 − f), which no testing removes.
    """

    miss: Floats
    fixable: Floats
    floor: Floats

    def pfd(self, demands: Floats) -> Floats:
        """From (…, kinds) to (…, users)."""
        return np.asarray(self.floor + np.exp(demands @ self.miss) @ self.fixable.T)

    def rows(self, users: Ints) -> "ExpectedPfd":
        return ExpectedPfd(self.miss, self.fixable[users], self.floor[users])

    def log_pfd(self, demands: Floats) -> tuple[Floats, Floats]:
        """(users,), and its gradient (users, kinds). It does not underflow."""
        with np.errstate(divide="ignore"):
            terms = np.log(self.fixable) + demands @ self.miss
            value = np.logaddexp(np.log(self.floor), special.logsumexp(terms, axis=1))
        return value, np.exp(terms - value[:, None]) @ self.miss.T


def best_mix(users: ExpectedPfd, everyone: ExpectedPfd, budget: int) -> tuple[Ints, float]:
    """Whole demands for each kind that minimise the largest pfd among `users`.

    Also returns a bound below which no split can bring that pfd. `everyone` has one row, and
    settles ties.
    """
    kinds = len(users.miss)
    floor = float(users.floor.max())
    users = users.rows(np.flatnonzero(users.fixable.any(axis=1) | (users.floor > 0)))
    shares = np.full(kinds, 1 / kinds)
    if not users.fixable.any():
        return _whole(shares, budget), floor
    if len(users.floor) == 1:
        # Alone, the floor changes nothing, and would only hide the differences.
        shares = _solve(ExpectedPfd(users.miss, users.fixable, np.zeros(1)), None, shares, budget)
        active = users
    else:
        shares, active = _solve_for_the_worst(users, everyone, shares, budget)
    demands = _whole(shares, budget)
    for _ in range(MOST_MOVES):
        if not _move_one(users, demands):
            break
    return demands, max(_lower_bound(active, shares, budget), floor)


def _solve_for_the_worst(
    users: ExpectedPfd, everyone: ExpectedPfd, shares: Floats, budget: int
) -> tuple[Floats, ExpectedPfd]:
    """Solve for a few badly-off users, and add any who are then worse off, until none is."""
    active = np.zeros(0, dtype=np.int64)
    for _ in range(ROUNDS):
        values = users.log_pfd(shares * budget)[0]
        worse = np.flatnonzero(values > values[active].max(initial=-np.inf) + CLOSE)
        if not worse.size:
            break
        active = np.append(active, worse[np.argsort(-values[worse])[:ROWS_AT_ONCE]])
        shares = _solve(users.rows(active), everyone, shares, budget)
    return shares, users.rows(active)


def _solve(users: ExpectedPfd, everyone: ExpectedPfd | None, shares: Floats, budget: int) -> Floats:
    """Minimise z over the shares and z, subject to each user's log pfd ≤ z.

    The slope can change by orders of magnitude on the way, so it starts again until nothing is
    gained, each time with z in units of the slope at its start.
    """
    for _ in range(ROUNDS):
        before = _cost(users, everyone, shares * budget)
        tried = _descend(users, everyone, shares, budget)
        gain = before - _cost(users, everyone, tried * budget)
        shares = tried if gain > 0 else shares
        if not gain > CLOSE:
            break
    return shares


def _cost(users: ExpectedPfd, everyone: ExpectedPfd | None, demands: Floats) -> float:
    others = 0 if everyone is None else TIE_BREAK * everyone.log_pfd(demands)[0][0]
    return float(users.log_pfd(demands)[0].max() + others)


def _descend(
    users: ExpectedPfd, everyone: ExpectedPfd | None, shares: Floats, budget: int
) -> Floats:
    values, slopes = users.log_pfd(shares * budget)
    origin = values.max()
    least = 1e-100 if everyone is None else TIE_BREAK
    unit = max(np.abs(slopes[values.argmax()]).max() * budget, np.abs(slopes).max(), least)

    def cost(x: Floats) -> tuple[float, Floats]:
        if everyone is None:
            return x[-1], np.append(np.zeros(len(shares)), 1)
        value, slope = everyone.log_pfd(x[:-1] * budget)
        weight = TIE_BREAK / unit
        return x[-1] + weight * value[0], np.append(weight * budget * slope[0], 1)

    def slack(x: Floats) -> Floats:
        return np.asarray(x[-1] - (users.log_pfd(x[:-1] * budget)[0] - origin) / unit)

    def slack_slopes(x: Floats) -> Floats:
        slopes = users.log_pfd(x[:-1] * budget)[1]
        return np.column_stack([slopes * (-budget / unit), np.ones(len(slopes))])

    whole = np.append(np.ones(len(shares)), 0)
    found = optimize.minimize(
        cost,
        np.append(shares, 0),
        jac=True,
        method="SLSQP",
        bounds=[(0, 1)] * len(shares) + [(None, None)],
        constraints=[
            {"type": "ineq", "fun": slack, "jac": slack_slopes},
            {"type": "eq", "fun": lambda x: whole @ x - 1, "jac": lambda _: whole},
        ],
        options={"ftol": 1e-15, "maxiter": 200},
    )
    tried = np.clip(found.x[:-1], 0, 1)
    return np.asarray(tried / tried.sum()) if tried.sum() > 0 else shares


def _lower_bound(users: ExpectedPfd, shares: Floats, budget: int) -> float:
    """The least, over all splits, of the largest of the users' tangent planes at `shares`."""
    values, slopes = users.log_pfd(shares * budget)
    # Each plane's height where one kind has the whole budget: (users, kinds).
    corners = values[:, None] + budget * (slopes - (slopes @ shares)[:, None])
    bound = corners.min(axis=1).max()
    kinds = len(shares)
    found = optimize.linprog(
        np.append(np.zeros(kinds), 1),
        A_ub=np.column_stack([corners - values.max(), -np.ones(len(values))]),
        b_ub=np.zeros(len(values)),
        A_eq=[np.append(np.ones(kinds), 0)],
        b_eq=[1],
        bounds=[(0, 1)] * kinds + [(None, None)],
    )
    if found.success:
        # Any mean of the planes is a bound, so the solver's tolerance cannot make it wrong.
        weights = np.abs(found.ineqlin.marginals)
        bound = max(bound, (weights / weights.sum() @ corners).min())
    return float(np.exp(bound))


def _whole(shares: Floats, budget: int) -> Ints:
    """Whole numbers that sum to `budget`, by the largest remainders."""
    exact = shares * budget
    demands = np.floor(exact).astype(np.int64)
    demands[np.argsort(demands - exact, kind="stable")[: max(budget - demands.sum(), 0)]] += 1
    demands[demands.argmax()] += budget - demands.sum()
    return demands


def _move_one(users: ExpectedPfd, demands: Ints) -> bool:
    """Move one demand between two kinds, the best such move, if that gains anything."""
    one = np.eye(len(demands))
    least, move = users.pfd(demands.astype(float)).max() * (1 - CLOSE), None
    for giver in np.flatnonzero(demands):
        pfd = users.pfd(demands - one[giver] + one).max(axis=1)
        if pfd.min() < least:
            least, move = pfd.min(), (giver, pfd.argmin())
    if move is not None:
        demands[move[0]] -= 1
        demands[move[1]] += 1
    return move is not None
