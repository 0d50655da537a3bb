"""Each figure of `pair` against counting, scipy.stats, and a plain grid over the priors."""

from functools import cache
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, special, stats
from shown import Near, Shown, holds

import relgrow

USAGE, RATES, WITHIN = np.array([1000.0, 600.0]), np.array([0.02, 0.05]), [50, 400]


def spread_out(count):
    return stats.lomax(0.5, scale=60).ppf((np.arange(count) + 0.5) / count)


# A row for each fault: when it is found in A and in B. Its kind is A only, B only or common.
KIND = np.repeat([0, 1, 2], [50, 36, 12])
FOUND = np.full((len(KIND), 2), np.inf)
FOUND[KIND == 0, 0], FOUND[KIND == 1, 1] = spread_out(50), spread_out(36)
FOUND[KIND == 2] = np.column_stack([spread_out(12), np.roll(spread_out(12), 2)]) * 1.01
REPORTED = FOUND < USAGE
KIND, FOUND, REPORTED = (each[REPORTED.any(axis=1)] for each in (KIND, FOUND, REPORTED))
SEEN, SEARCHED = np.bincount(KIND), np.append(USAGE, USAGE.sum())
LASTED = np.where(REPORTED, FOUND, np.outer(KIND == 2, USAGE)).sum(axis=1)
FAULTS, COMMON = REPORTED.sum(axis=0), REPORTED[KIND == 2].sum(axis=0)


def answer(fails):
    return "yes" if fails else "no"


@cache
def assessed():
    rows = [
        (f"f{i}", "AB"[side], FOUND[i, side], answer(KIND[i] != 1), answer(KIND[i] != 0))
        for i, side in np.argwhere(REPORTED)
    ]
    log = pd.DataFrame(rows, columns=["fault", "reported_in", "time", "A", "B"])
    usage, rate = (dict(zip("AB", each.tolist(), strict=True)) for each in (USAGE, RATES))
    return Shown(relgrow.pair(log, usage=usage, rate=rate, within=WITHIN, confidence=0.8))


def test_beta_and_the_rate_that_follows():
    shown, beta = assessed(), COMMON / FAULTS
    upper = [
        stats.binomtest(k, n, alternative="less").proportion_ci(0.8).high
        for k, n in zip(COMMON, FAULTS, strict=True)
    ]
    for rows in shown.json["proportions"], shown.csv["proportions"]:
        holds(rows, faults=FAULTS, common=COMMON, beta=beta, upper=upper)
    shown.tabulates("Common", {"faults": FAULTS, "common": COMMON, "β": beta, "80% bound": upper})
    for side, name in enumerate("AB"):
        shown.says(
            f"Of {{}} faults reported in {name}, {{}} … β is {{}}, and at most {{}} with {{}}",
            *(FAULTS[side], COMMON[side], beta[side], upper[side], 0.8),
        )
    rate, bound = max(beta * RATES), max(upper * RATES)
    for rows in shown.json["node_rates"], shown.csv["node_rates"]:
        holds(rows, rate=rate, upper=bound, directions=2, best_single=0.02)
    table = {"node's rate": [rate], "at the 80% bounds": [bound], "best product alone": [0.02]}
    shown.tabulates("by β", table)
    words = "rate of {}, or {} at the {} bound. Even that is {} times below {},"
    shown.says(words, rate, bound, 0.8, 0.02 / bound, 0.02)


def log_density(a, b):
    """Of the seen faults' times, each with its Gamma(a, b) rate integrated out."""
    return sum(
        np.log(special.poch(a, reports)) + a * np.log(b) - (a + reports) * np.log(b + lasted)
        for lasted, reports in zip(LASTED, REPORTED.sum(axis=1), strict=True)
    )


def test_the_fit_is_the_maximum_of_the_likelihood():
    def height(point):
        unseen, a, b = point[:3] - SEEN, *point[3:]
        ways = special.gammaln(point[:3] + 1) - special.gammaln(unseen + 1)
        return ways.sum() - a * unseen @ np.log1p(SEARCHED / b) + log_density(a, b)

    shown = assessed()
    (model,) = shown.json["littlewood"]
    point = np.array([*model["parameters"].values()])
    assert model["log_likelihood"] == pytest.approx(height(point))
    assert max(height(point * (1 + step)) for step in np.eye(5) / 100) < height(point)
    holds(model["seen"], only_a=SEEN[0], only_b=SEEN[1], both=SEEN[2])
    assert model["reported_in_both"] == REPORTED.all(axis=1).sum()
    shown.tabulates("model of A and B", {"seen": SEEN, "fitted number at the start": point[:3]})
    shown.says("Usage so far is {} for A and {} for B.", *USAGE)
    shown.says("shape a = {}, rate b = {} and log-likelihood {}.", *point[3:], height(point))


def test_the_prediction():
    """The priors are uniform on F(L) and 1/(1 + a). The unseen faults are negative binomial."""
    found, share = np.meshgrid(*[(np.arange(150) + 0.5) / 150] * 2)
    a = 1 / share - 1
    b = SEARCHED[2] / np.expm1(np.minimum(-np.log1p(-found) / a, 300))
    chance = [-np.expm1(-a * np.log1p(usage / b)) for usage in SEARCHED]
    height = log_density(a, b) - sum(n * np.log(p) for n, p in zip(SEEN, chance, strict=True))
    weight = special.softmax(height)

    def survival(time):
        each = (1 + time / (b + SEARCHED[2])) ** -a
        return np.sum(weight * (chance[2] / (1 - (1 - chance[2]) * each)) ** (SEEN[2] + 0.5))

    def time_to(level):
        return Near(optimize.brentq(lambda time: survival(time) - level, 0, 1e9), rel=0.01)

    unseen = [
        np.sum(weight * (n + 0.5) * (1 - p) / p * a / (b + usage))
        for n, p, usage in zip(SEEN, chance, SEARCHED, strict=True)
    ]
    unfixed = [
        sum(np.sum(weight * (a + 1) / (b + x)) for x in LASTED[(KIND == 2) & ~REPORTED[:, side]])
        for side in (0, 1)
    ]
    rate, perfect = Near(unseen[2], rel=0.01), Near(survival(np.inf), rel=0.01)
    rate_a, rate_b = (Near(unseen[side] + unseen[2] + unfixed[side], rel=0.01) for side in (0, 1))
    chances = [survival(time) for time in WITHIN]

    shown = assessed()
    (model,) = shown.json["littlewood"]
    node = {"probability_perfect": perfect, "median_time": time_to(0.5)}
    holds(model["node"], rate=rate, **node)
    holds(model["product_rates"], A=rate_a, B=rate_b)
    holds(shown.csv["littlewood"], node_rate=rate, rate_a=rate_a, rate_b=rate_b, **node)
    for rows in model["node"]["survival"], shown.csv["survival"]:
        holds(rows, time=WITHIN, probability=Near(chances, rel=0.01))
    shown.says(
        "rate of {} per unit of usage, against {} for A and {} for B. … 90% chance of lasting {}",
        *(rate, rate_a, rate_b, time_to(0.9)),
    )
    shown.says(
        "usage of 50 ({}) and 400 ({}). The median … is {}. … no common fault is left is {},",
        *(Near(each, rel=0.01) for each in chances),
        *(time_to(0.5), perfect),
    )


def test_the_checks_of_a_rising_share():
    common = np.isin(np.arange(17), [7, 12, 13, 14, 15, 16])
    rows = [(f"f{i}", "A", "yes", answer(both)) for i, both in enumerate(common)]
    log = pd.DataFrame([*rows, ("g", "B", "no", "yes")], columns=["fault", "reported_in", "A", "B"])
    shown, halves = Shown(relgrow.pair(log)), [[1, 7], [5, 4]]
    placings = np.array([*combinations(range(1, 18), 6)]) / 17
    ranks = np.arange(1, 7) / 6
    distances = np.maximum(ranks - placings, placings - ranks + 1 / 6).max(axis=1)
    distance = stats.kstest((np.flatnonzero(common) + 1) / 17, "uniform").statistic
    p = {
        "u_plot_p": np.mean(distances > distance - 1e-12),
        "fisher_p": stats.fisher_exact(halves, alternative="less").pvalue,
        "two_proportion_p": stats.chi2_contingency(halves, correction=False).pvalue,
    }
    two_sided = stats.fisher_exact(halves).pvalue
    for rows in shown.json["constancy"][:1], shown.csv["constancy"][:1]:
        holds(rows, u_plot_distance=distance, fisher_two_sided_p=two_sided, **p)
    headings = ["u-plot p", "Fisher p", "two-proportion p"]
    table = {name: [value, np.nan] for name, value in zip(headings, p.values(), strict=True)}
    table |= {"first half": ["1 of 8", "0 of 0"], "second half": ["5 of 9", "0 of 1"]}
    shown.tabulates("constant", table)
    words = "1 of 8 in the first half of the log, 5 of 9 in the second (u-plot p = {}). It rises"
    shown.says(words, p["u_plot_p"])


def test_a_falling_share_is_not_called_rising():
    rows = [(f"f{i}", "A", "yes", answer(i < 6)) for i in range(17)]
    log = pd.DataFrame([*rows, ("g", "B", "no", "yes")], columns=["fault", "reported_in", "A", "B"])
    Shown(relgrow.pair(log)).says("6 of 8 in the first half …, 0 of 9 in … It falls.")
