"""Plans with uncertain keys, and targets that are failure rates."""

import math

import numpy as np
import pandas as pd
import pytest
from cases import single
from scipy import stats
from shown import Near, holds

import relgrow as api

UNIFORM = {"distribution": "uniform", "low": 0, "high": 1}
FAULTS = {"count": 20, "size": 0.001}
UNSURE = single(FAULTS, {"demand_rate": 30}, arrivals="poisson", horizon=100)
UNSURE["uncertain"] = {"users.ann.report": UNIFORM}


def mean_pfd(horizon):
    """The mean of 0.02 exp(−0.03 r t) over r."""
    return 0.02 * -np.expm1(-0.03 * horizon) / (0.03 * horizon)


def test_every_point_has_the_same_draws():
    result = api.sweep(UNSURE, {"horizon": [100, 105]}, seed=1)
    points, exact = result.points, mean_pfd(np.array([100, 105]))
    assert exact[0] == pytest.approx(0.0063347529)
    holds(points, expected=Near(exact, rel=1e-3))
    assert (abs(points["value"] - exact) < 4 * points["std_error"]).all()
    assert points["std_error"][0] == pytest.approx(0.005420517 / math.sqrt(1000), rel=0.1)
    assert abs(points["change"][1] - np.diff(exact)[0]) < 4 * points["change_std_error"][1]
    assert points["change_std_error"][1] < 0.15 * points["std_error"][1]
    assert f"the same {result.to_dict()['draws']} draws" in repr(result)


def test_setting_an_uncertain_key_replaces_its_distribution():
    with pytest.warns(api.InputWarning, match="in the place of the uncertain"):
        result = api.compare(UNSURE, plans={"keen": {"users.*.report": 0.9}}, seed=1)
    exact = [mean_pfd(100), 0.02 * math.exp(-2.7)]
    holds(result.plans, expected=Near(exact, rel=1e-3), value=Near(exact, rel=0.1))
    assert "users.ann.report is set, that value replaces its distribution" in repr(result)


def test_a_sweep_warns_once_of_what_all_its_points_do():
    with pytest.warns(api.InputWarning, match="no longer uncertain") as caught:
        api.sweep(UNSURE, {"users.ann.report": [0.1, 0.2, 0.3]}, replications=2)
    assert len(caught) == 1


def over_pools(keys, **options):
    """With so many histories, nearly all the error is that of the draws."""
    options |= {"replications": 60_000, "seed": 1}
    each = (keys | {"population_seed": seed} for seed in range(4))
    return pd.concat(api.sweep(own, {"horizon": [10]}, **options).points for own in each)


def test_the_error_of_a_mean_counts_the_draws():
    """The pfd is U with the chance V. No stratifying of each averages their product."""
    keys = single(user={"demand_rate": 10**6}, arrivals="poisson")
    keys["uncertain"] = {"faults.bug.size": UNIFORM, "faults.bug.fix": UNIFORM}
    rows = over_pools(keys)
    errors = (rows["value"] - 0.25) / rows["std_error"]
    # The draws are spread more evenly than the error assumes, so it is an upper bound.
    assert stats.chi2.cdf((errors**2).sum(), len(rows)) < 0.999
    # What is left is (U − ½)(V − ½), with the sd 1/12, in each of 128 draws.
    assert rows["std_error"].mean() == pytest.approx(1 / 12 / 128**0.5, rel=0.25)


def test_the_interval_of_a_quantile_counts_the_draws():
    """The pfd is U + V in every history of a draw."""
    keys = single() | {"faults": [{"name": name, "fix": 0} for name in "ab"]}
    keys["uncertain"] = {f"faults.{name}.size": UNIFORM | {"high": 0.5} for name in "ab"}
    rows, exact = over_pools(keys, quantile=0.8), stats.triang(0.5).ppf(0.8)
    assert ((rows["low"] <= exact) & (exact <= rows["high"])).sum() >= 3


def test_a_bound_counts_the_draws():
    keys = UNSURE | {"uncertain": {"users.ann.report": UNIFORM | {"low": 0.5}}}
    result = api.sweep(keys, {"horizon": [10**4]}, replications=5000, seed=1)
    most = stats.binomtest(0, result.to_dict()["draws"]).proportion_ci().high
    holds(result.points, value=0, high=Near(0.02 * most, rel=0.02))


@pytest.mark.parametrize("measure", ["worst", "quantile", "chance", "open", "found"])
def test_the_count_of_faults_may_be_uncertain(measure):
    keys = UNSURE | {"uncertain": {"draws": {"faults.bug.count": [0, 10, 50]}}, "target_pfd": 1e-9}
    keys["fixing"] = {"delay": 40}
    row = api.compare(keys, plans={"short": {"horizon": 60}}, measure=measure, seed=1).plans.iloc[1]
    counts, unfixed, unfound = np.array([0, 10, 50]), math.exp(-0.6), math.exp(-1.8)
    exact = {
        "worst": 0.02 * unfixed,
        "quantile": 0.001 * stats.binom.ppf(0.85, 50, unfixed),
        "chance": np.mean((1 - unfixed) ** counts),
        "open": 20 * (unfixed - unfound),
        "found": 20 * (1 - unfound),
    }
    assert abs(row["value"] - exact[measure]) <= 4 * row["std_error"] + 1e-12


def test_the_worst_off_must_be_the_same_people_in_every_draw():
    keys = single({"operation": "x"}, {"spread": 0.3}, operations=["x", "y"])
    keys["uncertain"] = {"draws": {"users.ann.count": [2, 5]}}
    with pytest.raises(api.InputError, match="same users in every draw"):
        api.sweep(keys, {"horizon": [1]}, measure="worst")


def test_a_target_may_be_a_failure_rate():
    keys = single({"count": 2}, {"demand_rate": 20}, arrivals="poisson", horizon=0.5)
    vary, options = {"users.ann.count": [1, 2]}, {"measure": "chance", "seed": 1}
    # Each fault fails twice a unit of time, so the target is met when one of the two is gone.
    by_rate = api.sweep(keys, vary, target_rate=3, **options)
    holds(by_rate.points, value=Near(1 - np.exp([-2, -4]), abs=0.04))
    assert by_rate.to_dict()["target_rate"] == 3 and "a failure rate of 3" in by_rate.title
    fitted = keys | {"pfd_scale": "arbitrary"}
    assert api.sweep(fitted, vary, target=3, **options).points.equals(by_rate.points)
    with pytest.raises(api.InputError, match="a pfd for some plans and a failure rate for others"):
        api.compare(keys, fitted, target=0.5)
    with pytest.raises(api.InputError, match="arbitrary scale"):
        api.compare(keys, fitted)
