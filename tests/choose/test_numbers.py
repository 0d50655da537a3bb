"""Each figure of `choose` against Beta posteriors, weighted draws, or every possible choice."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from shown import Near, Shown, holds

import relgrow

TESTS = pd.DataFrame(
    {"product": ["x", "y", "z"], "demands": [200, 100, 150], "failures": [2, 3, 9]}
).assign(partition="all")
LAWS = [stats.beta(2 + k, 30 + n - k) for n, k in TESTS[["demands", "failures"]].to_numpy()]


def close(values):
    return Near(values, rel=1e-3, abs=1e-5)


def chance_below(law, others):
    values = law.ppf((np.arange(2000) + 0.5) / 2000)
    return np.prod([other.sf(values) for other in others], axis=0).mean()


def test_single_products():
    shown = Shown(relgrow.choose_single(TESTS, prior="beta:2,30", percentile=90))
    median, p90, p99 = np.transpose([law.ppf([0.5, 0.9, 0.99]) for law in LAWS])
    best = np.array([chance_below(law, [x for x in LAWS if x is not law]) for law in LAWS])
    beats = [0, *(chance_below(law, LAWS[:1]) for law in LAWS[1:])]
    for rows in shown.json["products"], shown.csv["products"]:
        holds(rows, name=["x", "y", "z"], median=close(median), p99=close(p99), score=close(p90))
        holds(rows, mean=close([law.mean() for law in LAWS]))
        holds(rows, chance_best=Near(best, abs=5e-4), chance_beats_leader=Near(beats, abs=5e-4))
    table = {
        "percentile 90": close(p90),
        "median pfd": close(median),
        "99th percentile": close(p99),
        "chance of being best (%)": Near(100 * best, abs=0.1),
    }
    shown.tabulates("best first", table)
    shown.tabulates("Priors", {"weight": [1] * 3, **TESTS[["demands", "failures"]]})
    shown.says(
        "x ranks first. … median {}, and is at most {} with 99%", *map(close, (median[0], p99[0]))
    )
    shown.says("the 90th percentile of the pfd is {}.", close(p90[0]))
    shown.says("x is truly better than y is {}, and no other", close(1 - beats[1]))


@pytest.mark.parametrize(
    ("criterion", "chance"),
    [
        ({"target": 0.02}, lambda law: law.cdf(0.02)),
        ({"mission": 40}, lambda law: stats.betabinom.pmf(0, 40, *law.args)),
    ],
)
def test_the_chance_of_a_target_or_a_mission(criterion, chance):
    result = relgrow.choose_single(TESTS, prior="beta:2,30", **criterion)
    holds(result.to_dict()["products"], score=close([chance(law) for law in LAWS]))


@pytest.mark.parametrize(("failures", "too_close"), [(23, True), (24, False)])
def test_a_lead_needs_two_chances_in_three(failures, too_close):
    tests = TESTS[:2].assign(demands=400, failures=[21, failures])
    leader, rival = (stats.beta(1 + k, 401 - k) for k in tests["failures"])
    assert (chance_below(leader, [rival]) < 2 / 3) == too_close
    data = relgrow.choose_single(tests, prior="uniform").to_dict()
    assert bool(data["too_close_to_call"]) == too_close


def test_a_pair_over_two_weighted_partitions():
    rng, weights = np.random.default_rng(1), {"day": 0.75, "night": 0.25}
    outcomes = {"day": (1, 3, 1, 3), "night": (0, 2, 2, 1)}  # only x, only y, both, neither
    draws = 0
    for name, counts in outcomes.items():
        x, y, share = rng.random((3, 400_000))
        both = share * np.minimum(x, y)
        cells = np.maximum([x - both, y - both, both, 1 - x - y + both], 0)
        likelihood = np.exp(special.xlogy(np.array(counts)[:, None], cells).sum(axis=0))
        kept = rng.choice(len(x), 100_000, p=likelihood / likelihood.sum())
        draws = draws + weights[name] * np.array([x, y, both])[:, kept]
    rows = [("x", "y", name, sum(counts), *counts[:3]) for name, counts in outcomes.items()]
    tests = pd.DataFrame(
        rows, columns=["a", "b", "partition", "demands", "only_a", "only_b", "both"]
    )
    shown = Shown(relgrow.choose_pair(tests, weights={"day": 3, "night": 1}))
    median, p99 = np.quantile(draws, [0.5, 0.99], axis=1)
    columns = {"median": median, "p99": p99, "mean": draws.mean(axis=1)}
    near = {name: Near(values, abs=0.006) for name, values in columns.items()}
    node = {name: Near(values[2], abs=0.006) for name, values in columns.items()}
    holds([*shown.json["best_pair"].values()], **near)
    holds(shown.json["pairs"], **node)
    holds(shown.csv["pairs"], **node)
    table = {"median": near["median"], "99th percentile": near["p99"], "mean": near["mean"]}
    shown.tabulates("Inside the best pair", table)
    shown.says("median {}, and is at most {} with 99%", node["median"], node["p99"])
    shown.says("weigh day {} and night {}.", 0.75, 0.25)
    holds(shown.csv["priors"], weight=[0.75, 0.25] * 2, demands=[8, 5] * 2, failures=[2, 2, 4, 4])


def test_modules():
    offers = pd.DataFrame(
        [
            ("db", "db1", 10, 0.09, 0.5),
            ("db", "db2", 47, 0.02, 0.7),
            ("ui", "ui1", 5, 0.04, 2.0),
            ("ui", "ui2", 21, 0.013, 1.5),
            ("ui", "ui3", 90, 0.001, 1.1),
        ],
        columns=["module", "product", "cost", "failure_rate", "sojourn_time"],
    )
    load = (offers["failure_rate"] * offers["sojourn_time"]).to_numpy()
    choices = sorted(
        (20 * (1 - np.exp(-load[list(rows)].sum())), offers["cost"][list(rows)].sum(), list(rows))
        for rows in product([0, 1], [2, 3, 4])
    )
    steps = [x for at, x in enumerate(choices) if all(x[1] < y[1] for y in choices[:at])]
    limits, costs, _ = zip(*steps, strict=True)
    rate, cost, rows = [step for step in steps if step[0] <= 1.3][-1]
    shown = Shown(relgrow.choose_modules(offers, call_rate=20, max_failure_rate=1.3))
    holds(shown.json, cost=cost, failure_rate=rate, cost_lower_bound=cost, call_rate=20)
    holds(shown.json["lowest"], cost=costs[0], failure_rate=limits[0])
    for curve in shown.json["curve"], shown.csv["cost-curve"]:
        holds(curve, limit=limits, cost=costs)
    chosen, share = offers.iloc[rows], load[rows] / load[rows].sum()
    holds(shown.csv["choice"], **chosen, share=share)
    table = {
        "cost": chosen["cost"],
        "failure rate": chosen["failure_rate"],
        "sojourn time": chosen["sojourn_time"],
        "share of failures (%)": 100 * share,
    }
    shown.tabulates("The choice", table)
    shown.tabulates("Cost against", {"limit": close(limits), "cost": costs})
    assert (shown.cells("Cost against")["limit"].astype(float) >= list(limits)).all()
    shown.says("costs {}. Its failure rate is {}, within the limit of {}.", cost, rate, 1.3)
    shown.says("can be reached is {}, at a cost of {}.", close(limits[0]), costs[0])
    shown.says("{} modules, {} products; … f = {}", 2, 5, 20)


def test_two_leaders_that_are_both_sure_of_the_target_are_called_level():
    assert max(law.sf(0.5) for law in LAWS) < 1e-12
    result = relgrow.choose_single(TESTS[:2], prior="beta:2,30", target=0.5)
    assert "does not separate the leaders" in repr(result)
