"""The estimates behind a forecast, against trackers whose truth is known."""

import numpy as np
import pytest
from scipy import stats
from ship import teams

from relgrow import InputWarning, TableOptions
from relgrow.analysis.ship.ages import LifeTable, cumulative
from relgrow.analysis.ship.inflow import WeeklyInflow, daily_rate
from relgrow.analysis.ship.rates import follow
from relgrow.analysis.ship.team import neglected, regime_of, worked_on
from relgrow.analysis.ship.tracker import weekly_days
from relgrow.analysis.ship.wander import PastForecasts, Wander
from relgrow.analysis.ship.work import WorkEstimate
from relgrow.readers.ship.export import read_export
from relgrow.readers.ship.options import ExportOptions


def tracker_of(table):
    return read_export(table, TableOptions(), ExportOptions())


def test_the_days_in_each_week_are_those_of_brute_force():
    starts = np.random.default_rng(1).uniform(-40, 0, 50)
    stops, weeks = starts + np.arange(50) / 3, np.array([-30.0, -28, -21, -14, -7, 0])
    overlap = np.minimum(stops[:, None], weeks[1:]) - np.maximum(starts[:, None], weeks[:-1])
    np.testing.assert_allclose(weekly_days(starts, stops, weeks), overlap.clip(0).sum(axis=0))


@pytest.mark.parametrize("drift", [0.0, -0.006])
def test_the_doubt_in_a_rate_is_honest(drift):
    rng, days, errors = np.random.default_rng(2), np.full(26, 7.0), []
    for _ in range(60):
        rate = follow(
            rng.poisson(21 * np.exp(drift * 7 * (np.arange(26) + 0.5))), days, drifts=True
        )
        errors.append((rate.mean[-1, 0] - np.log(3) - drift * 182) / np.sqrt(rate.variance(0)[-1]))
    assert abs(np.mean(errors)) < 0.6 and 0.5 < np.std(errors) < 1.3


def test_a_rate_follows_a_step_and_the_mean_of_batches_but_not_a_burst():
    days = np.full(60, 7.0)
    step, burst = np.repeat([70.0, 21.0], [48, 12]), np.where(np.arange(60) == 52, 400.0, 21)
    for counts in step, burst, np.resize([0.0, 42.0], 60):
        rate = follow(counts, days, drifts=True)
        assert np.exp(rate.mean[-1, 0]) == pytest.approx(3, rel=0.35) and rate.steady < 0.01


def test_the_inflow_is_goel_and_okumotos_or_begins_with_its_drift():
    times = np.array([0, 1e-3, 50])
    np.testing.assert_allclose(daily_rate(2.0, np.array(-0.02), times), 2 * np.exp(-0.02 * times))
    for drift in -0.001, 0.003:
        now, soon, _ = daily_rate(2.0, np.array(drift), times)
        assert np.log(soon / now) / 1e-3 == pytest.approx(drift, rel=1e-3)


def test_the_life_table_allows_for_the_bugs_that_are_still_open():
    table = LifeTable(tracker_of(teams.open_tracker(np.random.default_rng(3), rate=20, days=400)))
    ages = np.array([3.5, 30.5, 244.5])
    for priority in 1, 2, 3:
        truth = 0.15 + 0.85 * stats.lognorm.sf(ages, 2, scale=8 * np.exp(0.5 * (priority - 2)))
        found = np.exp(-cumulative(table.hazard[priority], ages))
        np.testing.assert_allclose(found, truth, atol=4 * np.sqrt(0.25 / 1200))
        left = np.exp(-table.ahead(priority, ages[1:2], np.array([214.0])))
        assert left[0] == pytest.approx(truth[2] / truth[1], abs=4 * np.sqrt(0.25 / 300))


@pytest.mark.parametrize("size", [0.0, 0.4])
def test_the_wander_is_recovered_with_its_correlation(size):
    rng, expected = np.random.default_rng(4), np.full(156, 200.0)
    shared = rng.multivariate_normal([0, 0], [[1, 0.6], [0.6, 1]], 156).T
    seen = rng.poisson(expected * (1 + size * shared / 2) ** 2)

    def records(origins, ahead):
        return tuple(PastForecasts(expected[origins], x[origins], expected[origins]) for x in seen)

    wander = Wander(records, 156, 7, steady=0.5)
    np.testing.assert_allclose(wander.sizes, size, atol=0.1)
    if size:
        assert np.corrcoef(*wander.draw(rng, 4000))[0, 1] == pytest.approx(0.6, abs=0.3)


@pytest.mark.parametrize("last", [0.6, 1.4])
def test_a_pace_that_has_come_in_long_spells_is_carried_forward(last):
    pace = np.repeat(np.resize([2 - last, last], 6), 26)
    seen = np.cumsum(np.random.default_rng(4).poisson(200 * np.array([np.ones(156), pace])), axis=1)

    def records(origins, ahead):
        due = np.full(len(origins), 200.0 * ahead)
        return tuple(PastForecasts(due, x[origins + ahead] - x[origins], due) for x in seen)

    _, speed = Wander(records, 156, 28, steady=0.5).draw(np.random.default_rng(5), 4000)
    assert np.median(speed) == pytest.approx(last, abs=0.15)


def test_an_export_of_the_open_and_the_lately_closed_is_not_taken_for_a_slow_team():
    table = teams.open_tracker(np.random.default_rng(3), rate=10, days=400)
    with pytest.warns(InputWarning, match="leave out bugs closed before 1 November 2026"):
        tracker = tracker_of(table[~(table["Resolved"] < "2026-11-01")])
    left = np.exp(-cumulative(LifeTable(tracker).hazard[2], np.array(30.5)))
    assert left == pytest.approx(0.15 + 0.85 * stats.lognorm.sf(30.5, 2, scale=8), abs=0.08)
    assert WeeklyInflow(tracker).expected(np.zeros(1))[-1, 0] == pytest.approx(10, rel=0.15)


def test_a_stray_bug_of_long_ago_does_not_unsettle_the_rate():
    table = teams.open_tracker(np.random.default_rng(3), days=200)
    table.loc[0, "Created"] -= np.timedelta64(170, "D")
    rate = WeeklyInflow(tracker_of(table)).rate
    assert abs(rate.mean[-1, 0] - np.log(3)) < 0.3 and np.sqrt(rate.variance(0)[-1]) < 0.15


@pytest.mark.parametrize("urgent", [True, False])
@pytest.mark.parametrize("fixers", [1, 4])
def test_a_team_at_its_limit_is_seen_with_its_size_and_its_order(fixers, urgent):
    rng = np.random.default_rng(5)
    tracker = tracker_of(teams.team(rng, fixers=fixers, work=0.6 * fixers, rate=3, urgent=urgent))
    regime = regime_of(tracker, None)
    assert (regime.fixers, regime.urgent_first) == (fixers, urgent)
    assert neglected(tracker, regime) == 0


@pytest.mark.parametrize("rate", [1.0, 3.0])
def test_the_work_is_right_whether_or_not_the_team_is_ever_idle(rate):
    tracker = tracker_of(teams.team(np.random.default_rng(6), rate=rate, decay=0, days=900))
    work = WorkEstimate(tracker, 3, urgent_first=True)
    assert np.exp(-work.rate.mean[-1, 0]) == pytest.approx(2, rel=4 * np.sqrt(0.5 / 400))
    assert work.variation == pytest.approx(0.5, abs=0.2)
    # In the wrong order, the weeks' scatter has to serve.
    scatter = WorkEstimate(tracker, 3, urgent_first=False).variation
    assert rate == 1 or scatter == pytest.approx(0.5, abs=4 * 0.5 * np.sqrt(3 / 128))


@pytest.mark.parametrize("fixers", [None, 5])
def test_an_open_tracker_is_no_queue_whatever_its_team(fixers):
    regime = regime_of(tracker_of(teams.open_tracker(np.random.default_rng(7))), fixers)
    assert regime.fixers is None and regime.passed_over > 0.7


def test_duplicates_that_are_closed_at_once_do_not_hide_a_queue():
    table = teams.team(np.random.default_rng(8), rate=3)
    copies = table.assign(
        Resolved=table["Created"] + np.timedelta64(1, "h"), Resolution="Duplicate"
    )
    tracker = tracker_of(table.merge(copies, how="outer"))
    assert len(worked_on(tracker)) == len(table) and regime_of(tracker, None).fixers == 3


def test_an_urgent_bug_that_was_passed_over_is_noticed():
    table = teams.team(np.random.default_rng(9), rate=3)
    table.loc[table.index[table["Priority"] == "Highest"][0], "Resolved"] = None
    tracker = tracker_of(table)
    assert neglected(tracker, regime_of(tracker, 3)) == 1
