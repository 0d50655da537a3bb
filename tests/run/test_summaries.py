import pickle

import numpy as np
import pandas as pd
import pytest
from cases import single

from relgrow.analysis.summaries.streaming import Quantiles, Spread
from relgrow.scenarios import load_scenario, run, simulate

LEVELS = [0.001, 0.05, 0.5, 0.95, 1.0]


def test_merged_summaries_equal_those_of_all_the_values():
    rng = np.random.default_rng(1)
    values = np.stack(
        [
            rng.lognormal(-20, 8, 9000),
            1 + 1e-9 * rng.normal(size=9000),
            rng.exponential(size=9000) * (rng.random(9000) < 0.3),
        ],
        axis=1,
    )
    whole = Spread((3,))
    for part in np.split(values, [1, 10, 5000]):
        spread = Spread((3,))
        for batch in np.array_split(part, 7):
            spread.add(batch)
        whole += pickle.loads(pickle.dumps(spread))
    assert whole.moments.mean == pytest.approx(values.mean(axis=0), rel=1e-12)
    assert whole.moments.sd == pytest.approx(values.std(axis=0, ddof=1), rel=1e-6, abs=0)
    exact = np.quantile(values, LEVELS, axis=0, method="inverted_cdf")
    exact[exact < 1e-38] = 0
    assert whole.quantiles(LEVELS) == pytest.approx(exact, rel=0.01, abs=1e-38)


def test_the_state_does_not_grow_with_the_values():
    rng, quantiles, sizes = np.random.default_rng(1), Quantiles((2,)), []
    for count in 50_000, 500_000:
        quantiles.add(rng.uniform(1, 4, (count, 2)))
        sizes.append(len(pickle.dumps(quantiles)))
    assert sizes[0] == sizes[1]


def test_the_time_to_a_target_is_that_of_the_last_of_ten_exponentials():
    keys = single({"count": 10, "size": 0.01}, arrivals="poisson", horizon=450, target_pfd=0.005)
    user = run(keys, replications=40_000, seed=1).users.iloc[0]
    # The median's standard error is 0.25%, and the histogram's 0.4% at most.
    assert user["time_to_target_50"] == pytest.approx(-100 * np.log(1 - 0.5**0.1), rel=0.015)
    assert user["time_to_target_95"] == np.inf
    assert user["target_reached"] == pytest.approx((1 - np.exp(-4.5)) ** 10, abs=0.007)


def test_a_change_of_profile_can_undo_the_target():
    keys = single({"size": 0}, {"changes": [{"at": 4, "trigger": {"bug": 1}}]}, target_pfd=0.5)
    user = run(keys, replications=10, seed=1).users.iloc[0]
    assert user["time_to_target_50"] == pytest.approx(5, rel=0.01)


def test_saved_histories_are_those_of_the_summary(tmp_path):
    path = tmp_path / "histories.csv"
    result = run("testers-vs-community", replications=3000, seed=1, histories_file=path)
    rows = pd.read_csv(path).groupby("user", sort=False)
    assert (
        rows["history"].agg(list) == pd.Series([list(range(1, 3001))] * 3, index=rows.groups)
    ).all()
    assert list(rows["pfd"].mean()) == pytest.approx(list(result.users["mean_pfd"]))
    for column, level, name in ("pfd", 0.05, "q05"), ("time_to_target", 0.95, "time_to_target_95"):
        exact = [np.quantile(own, level, method="inverted_cdf") for _, own in rows[column]]
        assert list(result.users[name]) == pytest.approx(exact, rel=0.01)
    assert [each.name for each in tmp_path.iterdir()] == ["histories.csv"]


def test_a_group_whose_members_differ_has_their_mean_and_the_worst():
    trigger = load_scenario("varied-members").model.profiles.trigger
    there = np.isinf(simulate("varied-members", replications=500, seed=1).fixed[:, 0])
    members = there.mean(axis=0) @ trigger.T
    result = run("varied-members", replications=500, seed=1)
    user = result.users.iloc[0]
    assert [user["mean_pfd"], user["worst_member_pfd"]] == pytest.approx(
        [members.mean(), members.max()]
    )
    expected = trigger @ np.prod((1 - 0.2 * trigger) ** 1800, axis=0)
    assert user["worst_member"] == f"community[{expected.argmax() + 1}]"
    assert result.faults["mean_pfd"].sum() == pytest.approx(user["mean_pfd"])
