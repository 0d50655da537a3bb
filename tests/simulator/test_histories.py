import math

import numpy as np
import pytest
from cases import PAIR, THREE_FAULTS, single
from scipy import stats

from relgrow.scenarios import event_log, run, simulate
from relgrow.simulator import InputError
from relgrow.simulator.events import log

ENGINES = pytest.mark.parametrize("engine", ["simpy", "ensemble"])


@ENGINES
@pytest.mark.parametrize("arrivals", ["regular", "poisson"])
@pytest.mark.parametrize(("count", "rate"), [(1, 1e11), (10**9, 100), (10**6, 1e11)])
def test_a_frequent_fault_that_is_never_fixed_is_counted_in_bulk(engine, arrivals, count, rate):
    keys = single({"fix": 0}, {"count": count, "demand_rate": rate}, arrivals=arrivals)
    failures = simulate(keys, replications=100, seed=1, engine=engine, count_failures=True).failures
    demands = 10 * count * rate
    scores = (failures - 0.1 * demands) / math.sqrt(
        demands * (0.1 if arrivals == "poisson" else 0.09)
    )
    assert stats.kstest(scores.ravel(), "norm").pvalue > 1e-4


@ENGINES
def test_all_demands_of_one_instant_see_the_same_software(engine):
    """0.3 × 10 and 0.1 × 10 meet at time 10 only to within rounding."""
    keys = single({"size": 1}, {"count": 3, "demand_rate": 0.1})
    keys["users"].append({"name": "bob", "demand_rate": 0.3, "start": 20 / 3})
    found = simulate(keys, replications=1000, seed=1, engine=engine, count_failures=True)
    assert (found.failures == [3, 1]).all()
    assert stats.binomtest(int((found.reporter == 0).sum()), 1000, 0.75).pvalue > 1e-4


@ENGINES
def test_onlookers_and_free_riders_change_nothing(engine):
    keys = single(user={"report": 0})
    keys["users"].append({"name": "onlooker", "demand_rate": 0})
    result = run(keys, replications=400, seed=1, engine=engine, count_failures=True)
    assert (result.growth["mean_pfd"] == 0.1).all()
    assert list(result.users["mean_failures"]) == pytest.approx(
        [1, 0], abs=4.5 * (0.9 / 400) ** 0.5
    )


@ENGINES
def test_neighbouring_seeds_share_no_history(engine):
    keys = single({"size": 1}, arrivals="poisson", horizon=100)
    times = [
        simulate(keys, replications=50, seed=seed, engine=engine).reported for seed in (1, 2, 3)
    ]
    assert len(np.unique(times)) == 150


def test_sizes_that_sum_past_one_are_drawn_again_and_counted():
    size = {"distribution": "exponential", "rate": 8}
    keys = single({"size": size}, redraw_faults=True)
    result = run(keys, replications=60_000, seed=1)
    assert stats.binomtest(result.redrawn, 60_000, math.exp(-8)).pvalue > 1e-4
    assert result.verdict == "agrees"
    assert simulate(keys, replications=60_000, seed=1).sizes.max() <= 1


def test_the_event_log_of_a_certain_history():
    keys = single({"size": 1}, {"count": 2}, fixing={"delay": 1})
    events = event_log(keys, seed=1)
    rows = list(events[["time", "event", "member"]].fillna(0).itertuples(index=False, name=None))
    each = [
        (t, event, member) for t in (1, 2) for member in (1, 2) for event in ("failure", "report")
    ]
    assert rows == [*each, (2, "fix", 0)]


def test_event_logs_have_the_failures_that_the_engine_counts():
    keys = PAIR | {"fixing": {"delay": 20}}
    counted = simulate(keys, replications=20_000, seed=1, count_failures=True)
    logs = [event_log(keys, seed=seed) for seed in range(250)]
    for masked, expected in (False, counted.failures[:, 2]), (True, counted.masked[:, 2]):
        seen = [((each["user"] == "node") & (each["masked"] == masked)).sum() for each in logs]
        assert np.mean(seen) == pytest.approx(expected.mean(), abs=4.5 * expected.std() / 250**0.5)
    assert all(each["time"].is_monotonic_increasing for each in logs)


def test_an_event_log_past_its_limit_is_refused(monkeypatch):
    with pytest.raises(InputError, match="1,000,000 events"):
        event_log(single({"fix": 0}, {"demand_rate": 1e12}))
    monkeypatch.setattr(log, "MOST_EVENTS", 100)
    with pytest.raises(InputError, match="100 events"):
        event_log(single(user={"demand_rate": 1e12, "report": 0}))


@ENGINES
def test_run_sums_up_the_histories_that_simulate_gives(engine):
    options = {"replications": 300, "seed": 5, "engine": engine}
    there = np.isinf(simulate(THREE_FAULTS, **options).fixed[:, 0])
    pfd = there @ np.array([0.004, 0.0005, 0])
    web = run(THREE_FAULTS, **options).users.iloc[0]
    assert [web["mean_pfd"], web["sd_pfd"]] == pytest.approx([pfd.mean(), pfd.std(ddof=1)])
