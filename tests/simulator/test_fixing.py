"""The parts of real fixing and reporting, each against something worked out apart."""

import math

import numpy as np
import pytest
from cases import THREE_FAULTS, single
from scipy import stats

from relgrow.scenarios import closed_form, run, simulate
from relgrow.simulator import InputError
from relgrow.simulator.events import tracker


def assert_share(happened, chance):
    assert stats.binomtest(int(happened.sum()), happened.size, chance).pvalue > 1e-4


def certain_reports(order):
    """a, b and c are first reported at 1, 2 and 3; b twice in all, c three times at once."""

    def user(fault, start, end, count=1):
        keys = {"demand_rate": 1, "start": start, "end": end, "count": count}
        return {"name": fault, "trigger": {fault: 1}, **keys}

    return {
        "horizon": 20,
        "points": 21,
        "faults": [{"name": n, "severity": s} for n, s in zip("abcd", (1, 1, 1, 5), strict=True)],
        "users": [user("a", 0, 1), user("b", 1, 3), user("c", 2, 3, count=3), user("d", 4, 5)],
        "fixing": {"delay": 4, "fixers": 1, "order": order},
    }


@pytest.mark.parametrize(
    ("order", "ends"),
    [("arrival", [5, 9, 13, 17]), ("severity", [5, 13, 17, 9]), ("reports", [5, 13, 9, 17])],
)
@pytest.mark.parametrize("engine", ["auto", "simpy"])
def test_a_small_queue_by_hand(order, ends, engine):
    assert simulate(certain_reports(order), seed=1, engine=engine).fixed.ravel().tolist() == ends


def test_the_workload_of_that_queue_by_hand():
    result = run(certain_reports("arrival"), replications=3, seed=1)
    backlog = [0, 1, 2, 3, 3, 3, 3, 3, 3, 2, 2, 2, 2, 1, 1, 1, 1, 0, 0, 0, 0]
    assert list(result.backlog["mean_backlog"]) == list(result.backlog["q95"]) == backlog
    assert list(result.backlog["utilisation"]) == pytest.approx([0, 0] + [1] * 16 + [0] * 3)
    vendor = result.vendors.iloc[0]
    assert vendor["mean_wait"] == pytest.approx((0 + 3 + 6 + 8) / 4)
    assert vendor["mean_time_to_fix"] == pytest.approx((4 + 7 + 10 + 12) / 4)
    assert vendor["utilisation"] == pytest.approx(16 / 20)
    # A fix counts from the moment that its work ends.
    assert list(result.growth[result.growth["user"] == "a"]["mean_pfd"][4:6]) == [1, 0]
    assert result.verdict == "no_closed_form"
    assert result.growth["expected_pfd"].isna().all()
    assert list(result.growth[result.growth["user"] == "a"]["ideal_pfd"][:2]) == [1, 0]


def test_the_mean_wait_of_an_m_m_c_queue():
    """Of 400,000 faults under 0.4% are found, so reports are all but a Poisson stream."""
    arrivals, fixers = 1.2, 2
    fixing = {"delay": {"distribution": "exponential", "mean": 1}, "fixers": fixers}
    keys = single(
        {"count": 400_000, "size": 1e-6},
        {"demand_rate": arrivals / 0.4},
        horizon=1200,
        points=2,
        arrivals="poisson",
        fixing=fixing,
    )
    work = simulate(keys, replications=24, seed=1).work
    steady = (work.opened > 50) & (work.opened < 1150)
    waits = work.started[steady] - work.opened[steady]
    means = np.bincount(work.history[steady], waits) / np.bincount(work.history[steady])
    queueing = arrivals**fixers / math.factorial(fixers) / (1 - arrivals / fixers)
    erlang_c = queueing / (1 + arrivals + queueing)
    assert means.mean() == pytest.approx(erlang_c / (fixers - arrivals), abs=4.5 * stats.sem(means))


@pytest.mark.parametrize("attempts", [1, 2, 4])
def test_further_attempts(attempts):
    keys = single({"size": 0.5, "fix": 0.3}, {"report": 0.6}, fixing={"attempts": attempts})
    reports = np.arange(11)
    survival = stats.binom.pmf(reports, 10, 0.3) @ 0.7 ** np.minimum(reports, attempts)
    assert_share(np.isinf(simulate(keys, replications=2000, seed=1).fixed), survival)


@pytest.mark.parametrize("trend", [0, 0.5, 2])
def test_a_changing_chance_of_reporting(trend):
    keys = single({"size": 0.5}, {"report": 0.1, "report_trend": trend})
    silent = np.cumprod([1, *(1 - min(0.1 * trend**k, 1) for k in range(10))])
    survival = stats.binom.pmf(np.arange(11), 10, 0.5) @ silent
    assert_share(np.isinf(simulate(keys, replications=2000, seed=1).reported), survival)


def test_users_who_gave_up_cost_nothing_more():
    keys = single(user={"report": 1e-9, "report_trend": 0.5, "demand_rate": 1e11})
    failures = simulate(keys, seed=1).failures.item()
    assert failures == pytest.approx(1e11, abs=5 * math.sqrt(1e12 * 0.09))


def test_endless_repeats_are_refused(monkeypatch):
    monkeypatch.setattr(tracker, "MOST_REPEATS", 1000)
    keys = single(user={"demand_rate": 1e9}, fixing={"delay": 5, "fixers": 1, "order": "reports"})
    keys["faults"][0]["count"] = 2
    with pytest.raises(InputError, match="repeated sightings or reports"):
        simulate(keys, seed=1)


def test_a_local_fix_leaves_each_group_on_its_own():
    keys = single(arrivals="poisson", fixing={"local": 1})
    keys["users"].append({"name": "bob", "demand_rate": 0.5})
    fixed = simulate(keys, replications=2000, seed=1).fixed_for
    assert_share(np.isinf(fixed[:, 0]), math.exp(-1))
    assert_share(np.isinf(fixed[:, 1]), math.exp(-0.5))


def test_severity_weights_the_loss_and_raises_reporting():
    keys = single({"severity": 3}, {"report": 0.2, "severity_effect": 1})
    user = run(keys, replications=4000, seed=1).users.iloc[0]
    assert user["expected_pfd"] == pytest.approx(0.1 * (1 - 0.1 * (1 - 0.8**3)) ** 10)
    assert user["expected_loss"] == pytest.approx(3 * user["expected_pfd"])
    assert user["mean_loss"] == pytest.approx(3 * user["mean_pfd"])


def test_changes_and_growth_count_the_right_demands():
    changes = [{"at": 2.5, "trigger": {"bug": 0.2}}, {"at": 6, "demand_rate": 2}]
    pfd = closed_form(single(user={"changes": changes}, points=21))["expected_pfd"]
    assert [pfd[4], pfd[5], pfd[20]] == pytest.approx(
        [0.1 * 0.81, 0.2 * 0.81, 0.2 * 0.81 * 0.8**12]
    )
    grown = closed_form(single(user={"growth": [[2, 1], [4, 3], [8, 2]]}))
    assert grown["expected_pfd"].iloc[-1] == pytest.approx(0.1 * 0.9 ** (2 + 3 * 4 + 2 * 2))


@pytest.mark.parametrize("engine", ["simpy", "ensemble"])
@pytest.mark.filterwarnings("ignore:fixing.fixers has no effect")
def test_parts_that_are_switched_off_change_nothing(engine):
    off = THREE_FAULTS | {
        "fixing": {"delay": 0, "fixers": 1, "order": "reports", "attempts": 1, "local": 0},
        "users": [
            user | {"report_trend": 1, "upgrade_lag": 0, "severity_effect": 1}
            for user in THREE_FAULTS["users"]
        ],
    }
    plain, same = (
        run(keys, replications=200, seed=1, engine=engine) for keys in (THREE_FAULTS, off)
    )
    assert same.verdict == "agrees"
    assert same.growth.equals(plain.growth)


def test_enough_fixers_are_as_good_as_unlimited_ones():
    delay = {"distribution": "gamma", "shape": 2, "mean": 10}
    limited, unlimited = (
        simulate(THREE_FAULTS | {"fixing": fixing}, replications=100, seed=1, engine="simpy")
        for fixing in ({"delay": delay, "fixers": 3}, {"delay": delay})
    )
    assert np.array_equal(limited.fixed, unlimited.fixed)
    assert (
        run(THREE_FAULTS | {"fixing": {"delay": delay}}, seed=1, engine="simpy").verdict == "agrees"
    )


def test_the_ensemble_engine_says_why_it_does_not_apply():
    with pytest.raises(InputError, match=r"does not apply.*fixing\.local"):
        run(single(fixing={"local": 0.5}), engine="ensemble")
