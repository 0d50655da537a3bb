"""The scenarios of `choose system` and `pair` start where their estimates are."""

import numpy as np
import pandas as pd
import pytest
from choose.suites import of_patterns, simulated, worded
from scipy import stats

import relgrow as api

pytestmark = pytest.mark.filterwarnings("ignore::relgrow.InputWarning")
TRIO = of_patterns("abc", none=900, a=20, b=35, c=60, ab=6, ac=9, bc=14, abc=4)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "systems.toml"


def drawn_pfds(path):
    """Each user's pfd at time 0 in each draw, straight from the file's keys."""
    keys = api.load_scenario(path).to_dict()
    draws = pd.DataFrame(keys["uncertain"]["draws"])
    return pd.DataFrame(
        {
            user["name"]: sum(
                fault["count"] * draws[f"faults.{fault['name']}.size"]
                for fault in keys["faults"]
                if len(set(user["runs"]) - set(fault["products"])) < user.get("needs", 1)
            )
            for user in keys["users"]
        }
    )


def expected_pfds(path, time=0):
    return api.closed_form(path, times=[time]).set_index("user")["expected_pfd"]


def test_the_draws_give_the_pfds_and_gains_of_the_ranking(path):
    table = api.choose_system(worded(TRIO), scenario=path).table.set_index("system")
    pfds = drawn_pfds(path)
    nodes = ["a + b (1 of 2)", "a + b + c (2 of 3)", "a + b (2 of 2)"]
    assert list(pfds) == ["a users", "b users", "c users", *nodes]
    for node in nodes:
        row, levels = table.loc[node], [0.5, 0.05, 0.95]
        own = row[["pfd", "pfd_low", "pfd_high"]].tolist()
        assert pfds[node].quantile(levels).tolist() == pytest.approx(own, rel=0.07)
        own = row[["gain", "gain_low", "gain_high"]].tolist()
        assert (pfds["a users"] / pfds[node]).quantile(levels).tolist() == pytest.approx(
            own, rel=0.1
        )
    means = expected_pfds(path)[["a users", *nodes]]
    assert means.tolist() == pytest.approx(np.array([39.75, 10.5, 33.75, 89]) / 1049.5, rel=0.01)


def test_it_runs_with_its_doubt_and_the_gain_follows_each_vendors_fixes(path):
    api.pair(worded(TRIO), products="a,b", scenario=path)
    result = api.run(path, seed=1, replications=800)
    assert result.verdict == "agrees"
    start = api.closed_form(path, times=[0]).set_index("user").loc["a + b (1 of 2)"]
    assert start["expected_sd"] == pytest.approx(stats.beta(10.5, 1039).std(), rel=0.03)
    # A common fault goes when either product's users meet it: twice as fast as the others.
    before, after = expected_pfds(path), expected_pfds(path, 30)
    left = after / before
    assert left["a + b (1 of 2)"] == pytest.approx(left["a users"] ** 2, rel=0.1)


def test_with_many_products_it_has_the_leaders_and_their_weights(path):
    table = worded(simulated(900, np.linspace(0.05, 0.3, 7)))
    table["kind"] = np.where(table["p0"] == "fail", "x", np.resize(["x", "y"], 900))
    choice = api.choose_system(table, weights={"x": 1, "y": 4}, scenario=path)
    pfds = drawn_pfds(path).rename(columns=lambda name: name.removesuffix(" users"))
    for leader in choice.leaders:
        row = choice.table.iloc[leader.row]
        assert pfds[row["system"]].median() == pytest.approx(row["pfd"], rel=0.05)


@pytest.mark.parametrize(
    ("counts", "failures"), [({"none": 50}, [0, 0, 0, 0]), ({"ab": 3, "a": 1}, [4, 3, 3, 4])]
)
def test_no_failure_and_no_pass_still_give_a_scenario(path, counts, failures):
    table = worded(of_patterns("ab", **counts)).set_axis(['v1.2 "x"', "v1*2 [y]"], axis=1)
    api.choose_system(table, scenario=path)
    means = np.add(failures, [0.75, 0.75, 0.5, 1]) / (sum(counts.values()) + 1.5)
    assert expected_pfds(path).tolist() == pytest.approx(means, rel=0.03)


def test_counts_give_the_rates_and_the_common_share(path, relgrow):
    rates = "--rate", "PG=1e-3,IB=2e-3"
    assert relgrow("pair", "sql-servers", *rates, "--scenario", path, "--json").json["scenario"]
    random = np.random.default_rng(0)
    common = np.maximum(1e-3 * random.beta(0.5, 24.5, 10**5), 2e-3 * random.beta(1.5, 27.5, 10**5))
    expected = [1e-3, 2e-3, common.mean(), 3e-3 - common.mean()]
    assert expected_pfds(path).tolist() == pytest.approx(expected, rel=0.03)
    assert "given the pfd 0.001" in relgrow("pair", "sql-servers", "--scenario", path).out


def test_a_bug_log_gives_the_rates_of_the_littlewood_model(path):
    row = api.pair("simulated-bugs", scenario=path).littlewood.iloc[0]
    expected = row[["rate_a", "rate_b", "node_rate"]].tolist()
    assert expected_pfds(path)[:3].tolist() == pytest.approx(expected, rel=0.08)
