import itertools
import math

import numpy as np
import pytest
from cases import PAIR, THREE_FAULTS, TWO_SPECIALISTS, generated, single
from scipy import integrate, stats

from relgrow.scenarios import closed_form, fault_survival, run
from relgrow.simulator import InputError

GAMMA = {"distribution": "gamma", "shape": 0.5, "rate": 2e4}


def at_horizon(keys):
    table = closed_form(keys)
    return table[table["time"] == keys["horizon"]]


def test_three_faults():
    final = at_horizon(THREE_FAULTS)
    means = [0.001722534753, 0.05194016163, 0.00169699774]
    assert list(final["expected_pfd"]) == pytest.approx(means, rel=1e-9)
    sds = [0.001948061218, 0.02051874674, 0.0007808752988]
    assert list(final["expected_sd"]) == pytest.approx(sds, rel=1e-9)
    initial = final["expected_pfd"] + final["expected_improvement"]
    assert list(initial) == pytest.approx([0.0045, 0.07, 0.003])


def test_two_specialists():
    final = at_horizon(TWO_SPECIALISTS)
    assert list(final["expected_pfd"]) == pytest.approx([0.05184] * 2)
    assert list(final["expected_sd"]) == pytest.approx([0.1343451317] * 2, rel=1e-9)


def test_a_pair_beside_its_products():
    expected = [0.001168373263, 0.002541018738, 0.001187570406]
    assert list(at_horizon(PAIR)["expected_pfd"]) == pytest.approx(expected, rel=1e-9)


def test_gamma_sizes_drawn_anew():
    keys = single(
        {"count": 100, "size": GAMMA}, horizon=2e4, arrivals="poisson", redraw_faults=True
    )
    ends = closed_form(keys).iloc[[0, -1]]
    assert list(ends["expected_pfd"]) == pytest.approx([2.5e-3, 2.5e-3 / 2**1.5], rel=1e-7)
    assert list(ends["expected_sd"]) == pytest.approx([3.5355e-4, 1.5916e-4], rel=5e-5)


@pytest.mark.parametrize(
    ("size", "law"),
    [
        ({"distribution": "gamma", "shape": 0.05, "mean": 1e-4}, stats.gamma(0.05, scale=2e-3)),
        ({"distribution": "gamma", "shape": 2, "scale": 1e-4}, stats.gamma(2, scale=1e-4)),
        ({"distribution": "log-normal", "median": 1e-5, "sigma": 2}, stats.lognorm(2, scale=1e-5)),
        (
            {"distribution": "lognormal", "mean": 1e-4, "sigma": 1},
            stats.lognorm(1, scale=1e-4 / math.e**0.5),
        ),
        ({"distribution": "exponential", "mean": 1e-4}, stats.expon(scale=1e-4)),
        ({"distribution": "uniform", "low": 0, "high": 1e-2}, stats.uniform(0, 1e-2)),
        ({"distribution": "loguniform", "low": 1e-8, "high": 1e-2}, stats.loguniform(1e-8, 1e-2)),
        ({"distribution": "pareto", "shape": 1.5, "minimum": 1e-5}, stats.pareto(1.5, scale=1e-5)),
        (
            {"distribution": "weibull", "shape": 0.5, "scale": 1e-4},
            stats.weibull_min(0.5, scale=1e-4),
        ),
        ({"distribution": "beta", "a": 0.5, "b": 3000}, stats.beta(0.5, 3000)),
    ],
)
def test_every_distribution_is_averaged_over_and_sampled_rightly(size, law):
    keys = single({"size": size, "count": 3}, horizon=1e4, redraw_faults=True)
    logs = np.linspace(-45, 0, 400_001)[:-1]
    s = np.exp(logs)
    expected = 3 * integrate.trapezoid(s * s * law.pdf(s) * (1 - s) ** 1e4, logs)
    assert at_horizon(keys)["expected_pfd"].item() == pytest.approx(expected, rel=2e-4)
    assert run(keys, replications=20_000, seed=1).verdict == "agrees"


def test_the_variance_with_drawn_sizes_has_the_covariances():
    """Two uniform sizes and three demands, by integration over both."""
    size = {"distribution": "uniform", "low": 0, "high": 0.5}
    keys = single({"size": size, "count": 2}, horizon=3, redraw_faults=True)

    def mean(function):
        return 4 * integrate.dblquad(function, 0, 0.5, 0, 0.5)[0]

    first = mean(lambda x, y: 2 * x * (1 - x) ** 3)
    second = mean(lambda x, y: 2 * x * x * (1 - x) ** 3 + 2 * x * y * (1 - x - y) ** 3)
    assert at_horizon(keys)["expected_sd"].item() == pytest.approx(
        (second - first**2) ** 0.5, rel=1e-6
    )


@pytest.mark.parametrize("seed", [0, 1, 2, 4, 5, 8, 14])
def test_nodes_against_enumeration(seed):
    """Go through every set of reports that the demands can bring, and every outcome of fixing."""
    keys = generated(seed) | {"fixing": {}}
    copies = [(p, f["name"], f["fix"]) for f in keys["faults"] for p in f["products"]]
    law = {frozenset(): 1.0}
    for user in keys["users"]:
        report = (
            user["report"]
            if isinstance(user["report"], dict)
            else dict.fromkeys("xyz", user["report"])
        )
        for _ in range(user["count"] * int(user["demand_rate"] * (user["end"] - user["start"]))):
            after = dict(law)
            for (heard, weight), (fault, q) in itertools.product(
                law.items(), user["trigger"].items()
            ):
                moved = weight * q * report.get(fault, 1)
                more = heard | {c for c in copies if c[1] == fault and c[0] in user["runs"]}
                after[heard] -= moved
                after[more] = after.get(more, 0) + moved
            law = after
    final = at_horizon(keys)
    for user, (_, row) in zip(keys["users"], final.iterrows(), strict=True):
        moments = np.zeros(2)
        for heard, weight in law.items():
            for fixed in itertools.product([False, True], repeat=len(heard)):
                chance = math.prod(
                    c[2] if f else 1 - c[2] for c, f in zip(heard, fixed, strict=True)
                )
                left = set(copies) - set(itertools.compress(heard, fixed))
                pfd = sum(
                    q
                    for fault, q in user["trigger"].items()
                    if sum(c[1] == fault and c[0] in user["runs"] for c in left)
                    > len(user["runs"]) - user["needs"]
                )
                moments += weight * chance * np.array([pfd, pfd**2])
        assert row["expected_pfd"] == pytest.approx(moments[0], abs=1e-12)
        assert row["expected_sd"] ** 2 == pytest.approx(moments[1] - moments[0] ** 2, abs=1e-12)


@pytest.mark.parametrize(
    ("q", "rate", "horizon", "start", "survival"),
    [
        (1e-15, 1e13, 100, 0, math.exp(-1)),
        (1.0, 0.001, 100, 0, 1),
        (1.0, 0.01, 100, 0, 0),
        (0.1, 0.29, 100, 0, 0.9**29),
        (0.5, 10, 40.1, 40, 0.5),
        (0.5, 1 / 3, 3, 0, 0.5),
        (0.5, 1, 900, 0, 0.5**900),
    ],
)
def test_the_extremes(q, rate, horizon, start, survival):
    keys = single({"size": q}, {"demand_rate": rate, "start": start}, horizon=horizon)
    assert fault_survival(keys)["bug"].iloc[-1] == pytest.approx(survival, rel=1e-12, abs=0)
    for engine in "simpy", "ensemble":
        assert run(keys, replications=300, seed=1, engine=engine).verdict == "agrees"


def test_a_tiny_improvement_is_not_lost_in_rounding():
    final = at_horizon(single({"size": 1e-15}))
    assert final["expected_improvement"].item() == pytest.approx(1e-29, rel=1e-9, abs=0)
    assert final["expected_sd"].item() == pytest.approx(1e-22, rel=1e-9, abs=0)


def test_too_many_different_faults_give_a_marked_bound():
    sizes = np.linspace(1e-5, 1e-4, 5000)
    keys = single(horizon=1e4) | {
        "faults": [{"name": f"f{i}", "size": s} for i, s in enumerate(sizes)]
    }
    final, u = at_horizon(keys), (1 - sizes) ** 1e4
    assert final["expected_sd_is_bound"].item()
    assert final["expected_sd"].item() == pytest.approx((sizes**2 * u * (1 - u)).sum() ** 0.5)


def test_very_many_equal_faults_keep_the_exact_sd():
    n, q, demands = 100_000, 1e-6, 10_000
    final = at_horizon(single({"count": n, "size": q}, horizon=demands, points=3))
    u = math.exp(demands * math.log1p(-q))
    excess = math.expm1(demands * math.log1p(-((q / (1 - q)) ** 2)))
    variance = q * q * (n * u * (1 - u) + n * (n - 1) * u * u * excess)
    assert not final["expected_sd_is_bound"].item()
    assert final["expected_sd"].item() == pytest.approx(variance**0.5)


def test_a_delay_releases_and_a_lag_shift_the_curve():
    delayed = fault_survival(single(fixing={"delay": 2.5}, points=11))["bug"]
    assert list(delayed) == pytest.approx([0.9 ** max(t - 3, 0) for t in range(11)])
    keys = single(user={"upgrade_lag": 1}, fixing={"delay": 1, "release_every": 4}, points=11)
    assert list(fault_survival(keys)["bug"]) == pytest.approx([1] * 5 + [0.9**3] * 4 + [0.9**7] * 2)


@pytest.mark.parametrize("rate", [0.3, 40.0, 1e5])
def test_a_random_delay_against_the_sum_of_two_exponentials(rate):
    fixing = {"delay": {"distribution": "exponential", "rate": 0.5}}
    found = fault_survival(
        single(user={"demand_rate": rate * 10}, arrivals="poisson", fixing=fixing)
    )
    t = found.index.to_numpy()
    exact = (rate * np.exp(-0.5 * t) - 0.5 * np.exp(-rate * t)) / (rate - 0.5)
    assert found["bug"].to_numpy() == pytest.approx(exact, abs=2e-5)


@pytest.mark.parametrize(("rate", "q"), [(1, 0.3), (2000, 1e-4), (2000, 0.01)])
@pytest.mark.parametrize("high", [1.001, 4])
def test_a_random_delay_after_regular_demands(rate, q, high):
    fixing = {"delay": {"distribution": "uniform", "low": 1, "high": high}}
    found = fault_survival(single({"size": q}, {"demand_rate": rate}, fixing=fixing))
    demand = np.arange(1, 10 * rate + 1)
    in_time = stats.uniform(1, high - 1).cdf(found.index.to_numpy()[:, None] - demand / rate)
    assert found["bug"].to_numpy() == pytest.approx(
        1 - in_time @ stats.geom(q).pmf(demand), abs=1e-4
    )


def test_feedback_has_no_closed_form():
    with pytest.raises(InputError, match=r"no closed form.*fixing\.attempts"):
        closed_form(single(fixing={"attempts": 2}))
