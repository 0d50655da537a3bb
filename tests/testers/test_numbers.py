"""Each figure of `testers` against Lagrange's condition, or every whole split of the budget."""

import numpy as np
import pytest
from community import FAULTS, FIX, NAMES, REPORT, Q, scenario
from scipy import optimize
from shown import Near, Shown, holds

import relgrow

COUNT = 20_000
EVERYONE = np.array([3, 1]) @ Q / 4


def left(exposure):
    return 1 - FIX + FIX * np.exp(-exposure)


def assert_the_simulation_follows(shown, q, there):
    simulated, error = shown.json["simulated"], np.sqrt(q**2 @ (there * (1 - there)) / COUNT)
    holds(simulated, mean_pfd=Near(q @ there, abs=5 * error), std_error=Near(error, rel=0.03))
    shown.says(
        "Simulating that gives {}, with a standard error of {} ({} histories, seed {},",
        *(simulated["mean_pfd"], simulated["std_error"], COUNT, 1),
    )


def test_the_best_profile():
    q, budget = Q[1], 60

    def profile(level):
        return np.maximum(np.log(FIX * q / level), 0) / budget

    best = profile(optimize.brentq(lambda c: profile(c).sum() - q.sum(), 1e-9, 1, xtol=1e-16))
    there, own = left(budget * best), left(budget * q)
    options = {"budget": budget, "user": "batch", "replications": COUNT, "seed": 1}
    shown = Shown(relgrow.best_test_profile(scenario(1), **options))
    holds(shown.json, initial_pfd=q.sum(), expected_pfd=q @ there, own_profile_pfd=q @ own)
    for rows in shown.json["faults"], shown.csv["profile"]:
        holds(rows, trigger=q, test_trigger=best, still_present=there, still_present_own=own)
    table = {
        "fault": FAULTS[::-1],
        "q for the user": q[::-1],
        "q in testing": best[::-1],
        "chance that it is left": there[::-1],
        "with the user's own profile": own[::-1],
    }
    shown.tabulates("The best profile", table)
    shown.says("{} test demands would bring … batch from {} to {}.", budget, q.sum(), q @ there)
    shown.says("would leave {}. … aims at {} of the {} faults", q @ own, (best > 0).sum(), 8)
    assert_the_simulation_follows(shown, q, there)


@pytest.mark.parametrize("objective", ["mean", "worst"])
def test_the_best_mix(objective):
    budget = 700

    def there(web):
        return left(np.column_stack([web, budget - np.asarray(web)]) * REPORT @ Q)

    def cost(web):
        return there(web) @ EVERYONE if objective == "mean" else (there(web) @ Q.T).max(axis=1)

    web = cost(np.arange(budget + 1)).argmin()
    assert 0 < web < budget
    best, least = cost([web])[0], cost(np.linspace(web - 1, web + 1, 2001)).min()
    options = {"budget": budget, "objective": objective, "replications": COUNT, "seed": 1}
    shown = Shown(relgrow.best_tester_mix(scenario(1), **options))
    holds(shown.json, expected_pfd=best, lower_bound=Near(least, rel=1e-4))

    demands, after = np.array([web, budget - web]), Q @ there([web])[0]
    for rows in shown.json["testers"], shown.csv["mix"]:
        holds(rows, name=NAMES, demands=demands, share=demands / budget)
    for rows in shown.json["users"], shown.csv["mix-users"]:
        holds(rows, initial_pfd=Q.sum(axis=1), expected_pfd=after)
    shown.tabulates("Each user", {"before": Q.sum(axis=1), "after the best mix": after})
    order = np.argsort(-demands, kind="stable")
    shown.tabulates("Whom", {"demands": demands[order], "share": demands[order] / budget})
    first, second = np.array(NAMES)[order]
    words = f"Of {{}} test demands, give {{}} to {first} and {{}} to {second}."
    shown.says(words, budget, *demands[order] / budget)
    words = "is then {}; no split brings it below {}. Untested, the worst pfd is {}."
    shown.says(words, best, Near(least, rel=1e-4), Q.sum(axis=1).max())

    plans = {"only web": 700, "only batch": 0, "equal shares": 350, "by head count": 525}
    plans = dict(sorted(({"best mix": web} | plans).items(), key=lambda plan: cost([plan[1]])[0]))
    mean, each = there([*plans.values()]) @ EVERYONE, there([*plans.values()]) @ Q.T
    worst = np.array(NAMES)[each.argmax(axis=1)]
    for rows in shown.json["plans"], shown.csv["mix-plans"]:
        holds(rows, plan=[*plans], mean_pfd=mean, worst_pfd=each.max(axis=1), worst_user=worst)
    shown.tabulates("simpler plans", {"pfd of all users": mean, "worst pfd": each.max(axis=1)})
    judged = EVERYONE if objective == "mean" else Q[after.argmax()]
    assert_the_simulation_follows(shown, judged, there([web])[0])


def test_a_mix_of_many_specialists():
    """At the best split, q² exp(−n q) is the same for each kind."""
    q, budget = np.array([0.010, 0.012, 0.015, 0.02, 0.03, 0.04]), 5000
    users = [
        {"name": name, "demand_rate": 1, "trigger": {name: size}}
        for name, size in zip("abcdef", q.tolist(), strict=True)
    ]
    faults = [{"name": name} for name in "abcdef"]
    keys = {"horizon": 1, "arrivals": "poisson", "faults": faults, "users": users}
    level = ((2 * np.log(q) / q).sum() - budget) / (1 / q).sum()
    shares = (2 * np.log(q) - level) / q / budget
    Shown(relgrow.best_tester_mix(keys, budget=budget)).says(
        "give {} to a, {} to b, {} to c and the rest to {} other kinds.",
        *(Near(share, abs=1 / budget) for share in shares[:3]),
        3,
    )
