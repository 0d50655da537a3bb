"""The closed forms for faults that appear, are reported already, or have delays of their own."""

import math
from itertools import product

import numpy as np
import pytest
from cases import generated_changing, single
from scipy import integrate, stats

import relgrow

TIMES = np.array([0, 0.3, 1, 2.5, 6, 10])


def survival(keys, times=TIMES):
    return relgrow.fault_survival(keys, times=times).to_numpy()[:, 0]


def ten_faults(*more, **fixing):
    keys = single({"count": 10, "size": 0.002}, {"demand_rate": 10}, horizon=100, fixing=fixing)
    return keys | {"arrivals": "poisson", "faults": [*keys["faults"], *more]}


FEATURE = {"name": "feature", "count": 5, "size": 0.002, "appears": 60}


@pytest.mark.parametrize(
    ("keys", "engine", "pfd"),
    [
        (ten_faults(FEATURE), "ensemble", 0.0071999953),
        (ten_faults(FEATURE), "simpy", 0.0071999953),
        (ten_faults(regression=0.25), "auto", 0.0044626032),
    ],
)
def test_the_reference_values(keys, engine, pfd):
    result = relgrow.run(keys, seed=1, engine=engine, replications=600)
    user = result.users.iloc[0]
    assert (result.verdict, user["expected_pfd"]) == ("agrees", pytest.approx(pfd, abs=1e-10))
    assert user["mean_pfd"] == pytest.approx(pfd, abs=4.5 * user["std_error"])


def test_regressions_of_fixes_that_may_fail_against_their_markov_chain():
    from scipy.linalg import expm

    keys = single({"size": 0.3, "fix": 0.7, "appears": 1}, arrivals="poisson")
    keys["fixing"] = {"regression": 0.4}
    # Unreported, stuck after a failed fix, gone.
    rates = 0.3 * np.array([[0.7 * 0.4 - 1, 0.3, 0.7 * 0.6], [0, 0, 0], [0, 0, 0]])
    expected = [(t >= 1) * expm(rates * max(t - 1, 0))[0, :2].sum() for t in TIMES]
    assert survival(keys) == pytest.approx(expected)


def test_mean_and_sd_against_every_sequence_of_demands():
    q, appears, delay, fix = [0.3, 0.25, 0.2], [0, 2, 1.5], [1, 0, 2], [0.8, 1, 0.9]
    keys = single(horizon=6, points=7)
    keys["faults"] = [
        {"name": f"f{i}", "size": q[i], "appears": appears[i], "delay": delay[i], "fix": fix[i]}
        for i in range(3)
    ]
    keys["faults"].append({"name": "old", "size": 0.1, "reported": -1, "delay": 4, "fix": 0.5})
    moments = np.zeros((2, 7))
    for hits in product(range(4), repeat=6):
        chance = math.prod([*q, 1 - sum(q)][hit] for hit in hits)
        there = np.ones((4, 7))
        there[3, 3:] = 0.5
        for i in range(3):
            first = min(
                (m for m, hit in enumerate(hits, 1) if hit == i and m > appears[i]), default=9
            )
            there[i] = [
                (t >= appears[i]) * (1 - fix[i] * (t >= first + delay[i])) for t in range(7)
            ]
        sizes = np.array([*q, 0.1])
        mean = sizes @ there
        moments += chance * np.array([mean, mean**2 + sizes**2 @ (there * (1 - there))])
    table = relgrow.closed_form(keys)
    assert table["expected_pfd"].tolist() == pytest.approx(moments[0])
    assert table["expected_sd"].tolist() == pytest.approx(
        np.sqrt(np.abs(moments[1] - moments[0] ** 2)), abs=1e-7
    )
    assert not table["expected_sd_is_bound"].any()


@pytest.mark.parametrize("rate", [0.5, 20, 1e4])
@pytest.mark.parametrize("appears", [stats.uniform(0.5, 7), stats.gamma(2, scale=2)])
def test_a_random_appearance_against_its_integral(appears, rate):
    keys = single({"appears": appears}, {"demand_rate": 10 * rate}, arrivals="poisson")

    def there(t):
        # Over the number of reports that would be expected since the fault appeared.
        most, edges = min(rate * t, 40), rate * (t - np.array([0.5, 7.5]))
        kinks = edges[(edges > 0) & (edges < most)].tolist() or None
        return integrate.quad(
            lambda x: appears.pdf(t - x / rate) * math.exp(-x) / rate, 0, most, points=kinks
        )[0]

    assert survival(keys) == pytest.approx([there(t) for t in TIMES], rel=2e-4)


def test_a_random_appearance_among_regular_demands():
    appears = stats.gamma(2, scale=2)
    # A fault that appears between demands k and k + 1 meets those from k + 1 on.
    expected = [
        sum(
            (appears.cdf(min(k + 1, t)) - appears.cdf(k)) * 0.9 ** (int(t) - k)
            for k in range(int(t) + 1)
        )
        for t in TIMES
    ]
    assert survival(single({"appears": appears})) == pytest.approx(expected, abs=1e-10)


def test_a_random_appearance_and_a_random_delay():
    """Three exponential stages: to appear, to be reported, to be fixed."""
    keys = single({"appears": stats.expon(scale=4)}, {"demand_rate": 10}, arrivals="poisson")
    keys["fixing"] = {"delay": stats.expon(scale=0.5)}
    rates = [0.25, 1, 2]
    unfixed = sum(
        np.exp(-r * TIMES) * math.prod(s / (s - r) for s in rates if s != r) for r in rates
    )
    assert survival(keys) == pytest.approx(unfixed - np.exp(-0.25 * TIMES), abs=2e-5)


@pytest.mark.parametrize(("count", "error"), [(5, 1e-12), (500, 2e-5)])
def test_observed_delays(count, error):
    values = np.append([0, 0], np.random.default_rng(1).exponential(3, count))
    keys = single(arrivals="poisson", fixing={"delay": values, "stays_open": 0.2})
    unreported = np.exp(-0.1 * np.maximum(TIMES[:, None] - values, 0)).mean(axis=1)
    assert survival(keys) == pytest.approx(0.2 + 0.8 * unreported, abs=error)


LAWS = [
    stats.gamma(2.5, scale=1),
    stats.lognorm(1.5, scale=2),
    stats.expon(scale=2),
    stats.uniform(1, 4),
    stats.loguniform(0.2, 8),
    stats.pareto(1.5, scale=1),
    stats.weibull_min(0.6, scale=2),
    stats.beta(2, 0.7),
]


@pytest.mark.parametrize("stays", [0, 0.2])
@pytest.mark.parametrize("law", LAWS, ids=lambda law: law.dist.name)
def test_an_open_bug_given_its_age(law, stays):
    ages = np.array([0, 0.5, 3, 9])
    keys = single({"count": 4, "reported": -ages}, fixing={"delay": law, "stays_open": stays})
    left = stays + (1 - stays) * law.sf(ages + TIMES[:, None])
    expected = np.divide(left, left[0], out=np.zeros(left.shape), where=left[0] > 0)
    assert relgrow.fault_survival(keys, times=TIMES).to_numpy() == pytest.approx(expected, abs=1e-9)
    fixed = relgrow.simulate(keys, replications=20_000, seed=1).fixed[:, 0]
    share = (fixed[:, None] > TIMES[:, None]).mean(axis=0)
    assert (
        np.abs(share - expected) <= 5 * np.sqrt(expected * (1 - expected) / 20_000) + 1e-4
    ).all()


@pytest.mark.parametrize("law", [stats.expon(), stats.gamma(2), stats.weibull_min(1)])
def test_an_age_at_which_survival_underflows(law):
    result = relgrow.run(single({"reported": -5000}, fixing={"delay": law}, points=11), seed=1)
    assert result.verdict == "agrees"
    assert result.growth["expected_pfd"][1] == pytest.approx(0.1 / math.e, rel=1e-3)


def test_an_open_bug_with_observed_delays_by_hand():
    table = {"distribution": "observed", "values": [1, 2, 5, 10.1], "weights": [4, 3, 2, 1]}
    keys = single({"count": 4, "reported": [0, -2, -10, -11]}, fixing={"delay": table})
    there = relgrow.fault_survival(keys, times=[0, 1, 3]).to_numpy()
    assert there == pytest.approx(np.array([[1, 1, 1, 0], [0.6, 1, 0, 0], [0.3, 1 / 3, 0, 0]]))
    assert relgrow.run(keys, seed=1).verdict == "agrees"


@pytest.mark.parametrize("seed", range(0, 24, 2))
def test_the_verdict_on_generated_scenarios(seed):
    keys = generated_changing(seed)
    if len(keys["products"]) > 1:
        keys["fixing"]["delay"] = 1
    assert relgrow.run(keys, seed=seed, replications=30_000).verdict == "agrees"
