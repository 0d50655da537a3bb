"""With many groups, the curves come from kept histories, and the page shows a few groups."""

import numpy as np
import pandas as pd
import pytest

from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.summaries.target import times_to_target
from relgrow.scenarios import Scenario, run, simulate

GROUPS, HISTORIES = 90, 150
Q = np.random.default_rng(1).lognormal(-6, 1, (12, GROUPS))
LAGS = np.arange(GROUPS) % 3


def many(**keys):
    return Scenario.from_matrix(Q, demand_rate=0.2, horizon=50, fix=0.8, **keys)


def pfd_by_brute_force(found, times, lags):
    """(histories, times, groups), for faults that each have an entry of their own."""
    now = times[:, None, None]
    appeared = np.zeros(found.fixed[:, 0].shape) if found.appeared is None else found.appeared
    there = (found.fixed[:, :, None] + lags[:, None] > now) & (appeared[:, None, None] <= now)
    pfd = np.einsum("htgf,fg->htg", there, Q)
    if (new := found.regressions) is not None:
        there = (new.appeared + lags[:, None] <= now) & (now < new.fixed + lags[:, None])
        np.add.at(pfd, new.history, np.moveaxis(there * Q[new.fault].T, 2, 0))
    return pfd


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"upgrade_lag": LAGS, "appears": [0] * 10 + [7, 30]},
        {"upgrade_lag": LAGS, "fixing": {"regression": 0.3}, "arrivals": "poisson"},
    ],
)
def test_the_summaries_are_exactly_those_of_the_histories(keys):
    scenario, options = many(**keys), {"replications": HISTORIES, "seed": 1}
    result = run(scenario, target=0.01, **options)
    times = np.arange(101) / 2
    pfd = pfd_by_brute_force(simulate(scenario, **options), times, LAGS * ("upgrade_lag" in keys))
    levels = np.quantile(pfd, [0.05, 0.5, 0.95], axis=0, method="inverted_cdf")
    expected = [pfd.mean(axis=0), pfd.std(axis=0, ddof=1), *levels]
    for name, values in zip(("mean_pfd", "sd_pfd", "q05", "q50", "q95"), expected, strict=True):
        assert result.growth[name].to_numpy() == pytest.approx(values.ravel(), rel=1e-9, abs=1e-15)
    reached = (pfd[:, -1] <= 0.01).mean(axis=0)
    assert result.users["target_reached"].to_numpy() == pytest.approx(reached)


def test_workers_do_not_change_them():
    scenario = many(fixing={"attempts": 2, "delay": 1, "fixers": 2})
    one, two = (run(scenario, replications=1100, seed=1, workers=n) for n in (1, 2))
    assert len(one._spec.blocks) > 1
    pd.testing.assert_frame_equal(one.growth, two.growth, check_exact=True)
    assert one.to_dict() == two.to_dict()


def test_the_page_shows_the_ends_and_leaves_the_rest_to_the_tables():
    result = run(many(), replications=HISTORIES, seed=1, target=0.01)
    users = result.users.set_index("name")
    tables = [x for x in result._report().sections if x.table is not None and "user" in x.table]
    assert [len(each.table) for each in tables] == [20, 20, 20]
    assert all("15 worst off and the 5 best off of 90" in each.text[0] for each in tables)
    worst_first = users["mean_pfd"].sort_values(ascending=False).index.tolist()
    assert tables[0].table["user"].tolist() == worst_first[:15] + worst_first[-5:]
    reached = users["target_reached"]
    assert reached[tables[1].table["user"][:15]].tolist() == sorted(reached)[:15]
    assert len(result.files()["users.csv"]) == len(result.to_dict()["users"]) == GROUPS


def test_the_times_to_a_target_are_those_of_the_histories():
    """Each is the last fix before which the pfd was still above it."""
    scenario = many(arrivals="poisson", count=5)
    found = simulate(scenario, replications=HISTORIES, seed=1)
    fixed = found.fixed[:, 0]
    just_before = (fixed[:, None] >= fixed[:, :, None]) @ Q
    expected = np.where(just_before > 0.02, fixed[:, :, None], 0).max(axis=1)
    assert np.mean((expected > 0) & (expected < 50)) > 0.2
    assert np.array_equal(times_to_target(CurveIndex(scenario.model), found, 0.02), expected)
