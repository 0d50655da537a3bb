"""Each figure of `diversity` against the products of Bosio et al., written out."""

from functools import cache

import numpy as np
import pytest
from scipy import stats
from shown import Near, Shown, holds

import relgrow

NAMES, COUNT = ["ann", "bob"], 4000
Q = np.array([[0.4, 0.02], [0.05, 0.3]])
RATE, FIX = np.array([1, 2]), np.array([1, 0.9])
P, SHARE = Q * [[1], [0.8]], RATE / RATE.sum()


def keys(q=Q, fix=FIX):
    users = [
        {
            "name": name,
            "demand_rate": rate,
            "report": r,
            "trigger": dict(zip("xy", own, strict=False)),
        }
        for name, rate, r, own in zip(NAMES, RATE.tolist(), (1, 0.8), q.tolist(), strict=True)
    ]
    faults = [{"name": "xy"[index], "fix": float(f)} for index, f in enumerate(fix)]
    return {"horizon": 4, "faults": faults, "users": users}


def expected_pfd(p, time=4):
    """(users,), if the two users' demands bring reports with the chances `p`."""
    return Q @ (1 - FIX + FIX * np.prod((1 - p) ** (time * RATE[:, None]), axis=0))


REAL, AVERAGE = expected_pfd(P), expected_pfd(SHARE @ P)
SINGLE = np.column_stack([expected_pfd(p) for p in P])  # (users, profiles)
GAIN = SINGLE - REAL[:, None]


@cache
def community():
    return Shown(relgrow.diversity(keys(), times=2, replications=COUNT, seed=1))


def test_both_communities_at_every_time():
    table = community().csv["gap"]
    real, average = (np.array([expected_pfd(p, t) for t in (0, 2, 4)]) for p in (P, SHARE @ P))
    # No pfd has a standard deviation above half its range.
    error = Q.sum(axis=1).max() / 2 / COUNT**0.5
    holds(
        table,
        time=[0, 0, 2, 2, 4, 4],
        expected_pfd=real,
        average_expected_pfd=average,
        exact_gap=average - real,
        mean_pfd=Near(real, abs=4 * error),
        average_mean_pfd=Near(average, abs=4 * error),
        simulated_gap=table["average_mean_pfd"] - table["mean_pfd"],
    )
    assert (
        abs(table["simulated_gap"] - table["exact_gap"]) <= 5 * table["std_error"] + 1e-14
    ).all()


def test_each_user_at_the_horizon():
    shown = community()
    final = shown.csv["gap"].tail(2)
    columns = {
        "expected_pfd": REAL,
        "average_expected_pfd": AVERAGE,
        "exact_gap": AVERAGE - REAL,
        "coverage_gain": GAIN @ SHARE,
        "best_profile": NAMES,
        "best_profile_pfd": SINGLE.min(axis=1),
        "worst_profile": NAMES[::-1],
        "worst_profile_pfd": SINGLE.max(axis=1),
        **final[["simulated_gap", "std_error", "mean_pfd", "average_mean_pfd"]],
    }
    holds(shown.json["users"], **columns)
    holds(shown.csv["diversity"], **columns)
    holds(shown.json, horizon=4, replications=COUNT, seed=1, level=0.01, power=0.8)
    table = {
        "expected pfd": REAL,
        "exact gap": AVERAGE - REAL,
        "simulated gap": final["simulated_gap"],
        "std error": final["std_error"],
    }
    shown.tabulates("The theorem", table)


def test_coverage():
    shown, community_pfd = community(), np.repeat(REAL, 2)
    columns = {"demand_share": [SHARE, SHARE], "single_pfd": SINGLE, "gain": GAIN}
    holds(shown.csv["coverage"], community_pfd=community_pfd, **columns)
    holds([row for user in shown.json["users"] for row in user["coverage"]], **columns)
    table = {
        "pfd then": SINGLE.ravel(),
        "pfd in the community": community_pfd,
        "community's gain": GAIN.ravel(),
    }
    shown.tabulates("Coverage", table)


def test_the_sentences():
    shown = community()
    shown.says(
        "Both … for every user. The pfd of ann would be {} times as high with a single profile …"
        " and {} higher with average users.",
        *(SINGLE[0] @ SHARE / REAL[0], AVERAGE[0] / REAL[0] - 1),
    )
    loser = (SINGLE.min(axis=1) / REAL).argmin()
    words = f"like {NAMES[loser]}, the pfd of {NAMES[loser]} would be {{}}, not {{}}."
    shown.says(words, SINGLE[loser].min(), REAL[loser])
    shown.says("{} pairs of histories, seed {},", COUNT, 1)


def test_the_standard_error_is_that_of_whole_histories():
    """With one fault each difference is 0 or ±q, so the sum of their squares counts histories."""
    result = relgrow.diversity(keys(Q[:, :1], [1]), times=1, replications=COUNT, seed=2)
    mean, error = (
        result.users[name].to_numpy() / Q[:, 0] for name in ("simulated_gap", "std_error")
    )
    net, differing = COUNT * mean, COUNT * (COUNT - 1) * error**2 + COUNT * mean**2
    worse, better = (differing + net) / 2, (differing - net) / 2
    assert [*worse, *better] == pytest.approx(np.round([*worse, *better]), abs=1e-6)
    assert (worse > 0).all()
    assert (better > -1e-6).all()


def test_the_histories_needed_are_those_of_the_json():
    shown = Shown(relgrow.diversity(keys(), times=1, replications=5, seed=3))
    needed = [user["replications_needed"] for user in shown.json["users"]]
    shown.tabulates("The theorem", {"histories needed": needed})
    shown.says("An {} chance of that takes about {} to {} histories.", 0.8, *sorted(needed))


def test_the_histories_needed_solve_the_equation_of_power():
    """With one fault and too few histories to trust, the variance is bounded by a formula."""
    users = relgrow.diversity(keys(Q[:, :1], [1]), times=1, replications=5, seed=4).users
    real, average = np.prod((1 - P[:, 0]) ** (4 * RATE)), (1 - SHARE @ P[:, 0]) ** 12
    gap, n = average - real, np.arange(1, 10**5)
    variance = 2 * real * (1 - real) + gap
    reach = stats.norm.isf(0.01 / 2) * (variance + gap**2) ** 0.5
    reach += stats.norm.ppf(0.8) * variance**0.5
    holds(users, replications_needed=[n[n * gap - 1 >= np.sqrt(n) * reach][0]] * 2)


def test_users_who_lose_nothing_to_the_community_are_not_told_so():
    alike = keys(np.array([[0.2, 0.1], [0.25, 0.125]]))
    result = relgrow.diversity(alike, times=1, replications=5, seed=5)
    holds(result.users, best_profile_pfd=result.users["expected_pfd"])
    assert "would be better" not in repr(result)
