"""What `ship` forecasts, against simulated teams whose futures are drawn apart from relgrow."""

import warnings
from dataclasses import asdict
from datetime import date, timedelta
from functools import cache

import numpy as np
import pytest
from scipy import stats
from ship import teams
from shown import Near, Shown

import relgrow as api
from relgrow.analysis.ship.future import Future
from relgrow.readers.ship.export import read_export
from relgrow.readers.ship.options import ExportOptions
from relgrow.studies.collect import Simulation
from relgrow.studies.ship.forecast import forecast_from

TODAY, AHEAD = 700, 40
DATE = teams.day(TODAY + AHEAD)
RULE = {"Highest": 0, "High": 1, "all": 60}
QUICK = {"backtest": False, "seed": 1, "replications": 256}


@cache
def busy():
    return teams.busy_team(TODAY, 80)


def true_futures(table, fixers=3):
    """(histories, priorities): the bugs open on the date, at the true rates."""
    rng, counts = np.random.default_rng(2), []
    backlog = teams.open_on(table, teams.day(TODAY)).map(list(teams.NAMES).index).to_numpy(int)
    for _ in range(400):
        created = np.append(np.zeros(len(backlog)), new := teams.arrivals(rng, 3, 0, AHEAD))
        rank = np.append(backlog, rng.choice(4, len(new), p=teams.SHARES))
        closed = teams.served(created, rank, rng.gamma(2, 0.5, len(created)), fixers)
        counts.append(np.bincount(rank[closed > AHEAD], minlength=4))
    return np.array(counts)


@cache
def team_result():
    plans = ["fixers=4", {"testing": 2}, "fixers=3"]
    asked = {"as_of": teams.day(TODAY), "allow": RULE, "fixers": 3, "what_if": plans}
    return api.ship(busy(), DATE, seed=1, replications=640, **asked)


def is_near(estimate, truth):
    """Two years of data leave a doubt of about half the spread that chance gives."""
    low, median, high = np.quantile(truth, [0.05, 0.5, 0.95])
    assert abs(estimate["value"] - median) <= 1 + (high - low) / 3
    assert 0.8 * (high - low) - 1 <= estimate["high"] - estimate["low"] <= 2 * (high - low) + 1


def test_a_teams_forecast_and_its_what_if_are_near_the_truth():
    data = team_result().to_dict()
    assert data["regime"]["name"] == "team at its limit"
    for outcome, fixers in (data, 3), (data["plans"][0], 4):
        truth = true_futures(busy(), fixers)
        is_near(outcome["open"], truth.sum(axis=1))
        for row, own in zip(outcome["priorities"], truth.T, strict=True):
            is_near(row["open"], own)
        met = (truth[:, 0] == 0) & (truth[:, 1] <= 1) & (truth.sum(axis=1) <= 60)
        assert outcome["chance"] == pytest.approx(met.mean(), abs=0.15)
    is_near(data["found"], stats.poisson(3 * AHEAD).ppf(np.linspace(0.001, 0.999, 999)))


def test_more_testing_opens_more_bugs_and_leaves_fewer_for_customers():
    data = team_result().to_dict()
    _, testing, same = data["plans"]
    # A steady inflow λ with hiding time τ: twice the testing finds λτ (1 − exp(−2t/τ)) / 2 more.
    extra = 3 * 180 * -np.expm1(-2 * AHEAD / 180) / 2
    assert testing["fewer_for_customers"] == pytest.approx(extra, rel=0.12)
    assert testing["open"]["value"] - data["open"]["value"] == pytest.approx(extra, rel=0.15)
    assert all(same[key] == data[key] for key in ("open", "priorities", "chance", "ready_by"))


def test_the_page_shows_those_numbers_and_no_jargon():
    shown = Shown(team_result())
    data, now = shown.json, len(teams.open_on(busy(), teams.day(TODAY)))
    shown.says("Expect about {} open bugs … range: {} to {})… {} now", *data["open"].values(), now)
    shown.says(
        "no Highest bugs, at most 1 High bug and at most 60 bugs in all open on that day is {}",
        data["chance"],
    )
    four = data["plans"][0]
    shown.says("With 4 fixers: about {}, chance {}.", four["open"]["value"], four["chance"])
    shown.says("3 fixers, busy {} of … can close {} bugs a week", Near(1, 0.05), Near(21, 0.1))
    shown.says("New bugs come at about {} a week", Near(21, 0.12))
    record = [data["backtest"][key] for key in ("held", "mean_error", "same_as_today_error")]
    shown.says("from {} earlier dates … held {} times. It was off by {} … by {}.", 12, *record)
    assert list(shown.csv["plans"]["open"]) == [x["open"]["value"] for x in (data, *data["plans"])]
    assert not any(word in shown.text for word in ("pfd", "likelihood", "Weibull", "Poisson"))


def test_the_backtest_is_judged_against_what_happened():
    record = team_result().to_dict()["backtest"]
    for row in record["dates"]:
        assert date.fromisoformat(row["date"]) - date.fromisoformat(row["as_of"]) == timedelta(
            AHEAD
        )
        assert row["open_now"] == len(teams.open_on(busy(), row["as_of"]))
        assert row["actual"] == len(teams.open_on(busy(), row["date"]))
    errors = np.abs(
        [[x["value"] - x["actual"], x["open_now"] - x["actual"]] for x in record["dates"]]
    )
    assert [record["mean_error"], record["same_as_today_error"]] == pytest.approx(
        errors.mean(axis=0)
    )
    assert record["held"] == sum(x["low"] <= x["actual"] <= x["high"] for x in record["dates"]) >= 8
    worse = "no better than guessing" in repr(team_result())
    assert worse == (record["mean_error"] >= record["same_as_today_error"])


@cache
def open_result():
    table = teams.open_tracker(np.random.default_rng(3), rate=4, days=TODAY)
    asked = {"as_of": teams.day(TODAY), "fixers": 10, "what_if": {"fixers": 20}}
    return table, api.ship(table, DATE, **asked, **QUICK).to_dict()


@pytest.mark.parametrize("fixers", [10, 20])
def test_an_open_trackers_forecast_is_near_its_closed_form(fixers):
    table, data = open_result()
    plan = data if fixers == 10 else data["plans"][0]
    backlog = table[table["Resolved"].isna()]
    ages = TODAY - (backlog["Created"] - teams.START) / np.timedelta64(1, "D")
    for rank, row in enumerate(plan["priorities"]):
        law = stats.lognorm(2, scale=8 * np.exp(0.5 * (rank - 2)))
        own = ages[backlog["Priority"] == row["name"]]
        times = own, own + AHEAD, np.linspace(0, AHEAD, 400)
        now, then, new = ((0.15 + 0.85 * law.sf(x)) ** (fixers / 10) for x in times)
        left, added = then / now, 4 * teams.SHARES[rank] * AHEAD * new.mean()
        spread = np.sqrt(left @ (1 - left) + added)
        assert row["open"]["value"] == pytest.approx(left.sum() + added, abs=1.5 * spread)
        assert 2.6 * spread < row["open"]["high"] - row["open"]["low"] < 6.6 * spread


def test_what_then_happens_falls_in_the_interval():
    held, simulation = [], Simulation(replications=192, seed=1)
    for seed in range(16):
        make = teams.team if seed % 2 else teams.open_tracker
        table = make(np.random.default_rng(seed), days=200)
        tracker = read_export(table, api.TableOptions(), ExportOptions(), teams.day(150))
        _, low, high = forecast_from(tracker, 50, None, 0.8, simulation).open
        held.append(low <= len(teams.open_on(table, teams.day(200))) <= high)
    assert sum(held) >= 9


@pytest.mark.parametrize("fixers", [3, 30])
def test_neither_batches_nor_part_time_fixers_hide_a_teams_pace(fixers):
    table, sprint = busy(), np.timedelta64(14 if fixers == 3 else 1, "D")
    ends = teams.START + np.ceil((table["Resolved"] - teams.START) / sprint) * sprint
    table = table.assign(Resolved=ends - np.timedelta64(1, "m"))
    tracker = read_export(table, api.TableOptions(), ExportOptions(), teams.day(TODAY))
    future = forecast_from(tracker, AHEAD, fixers, 0.9, Simulation(replications=192, seed=1))
    # As many come as are closed, which is 120.
    assert future.open.value == pytest.approx(tracker.is_open.sum(), abs=25)


def test_nothing_after_the_day_is_used():
    day, table = teams.day(200), teams.open_tracker(np.random.default_rng(4), days=300)
    end = np.datetime64(day + timedelta(1))
    then = table[table["Created"] < end].assign(
        Resolved=table["Resolved"].where(table["Resolved"] < end)
    )
    results = [
        api.ship(x, teams.day(230), as_of=day, allow="High=9", **QUICK) for x in (table, then)
    ]
    first, second = ({**each.to_dict(), "notes": None} for each in results)
    assert first == second


@pytest.mark.parametrize("make", [teams.team, teams.open_tracker])
def test_the_scenario_gives_the_forecast_when_it_is_run(make, tmp_path):
    table, path = make(np.random.default_rng(5), days=120), tmp_path / "backlog.toml"
    result = api.ship(table, teams.day(150), scenario=path, **QUICK | {"replications": 640})
    with warnings.catch_warnings():
        warnings.simplefilter("error", api.InputWarning)
        scenario = api.load_scenario(path)
    assert len(scenario.model.faults.backlog) == result.open_now == table["Resolved"].isna().sum()
    again = api.run(scenario, replications=640, seed=2).to_dict()["open"]
    width = result.open.high - result.open.low
    for key, value in asdict(result.open).items():
        assert again[key] == pytest.approx(value, abs=1 + 0.15 * width)


@pytest.mark.parametrize(
    ("chances", "ready"),
    [
        (np.linspace(0, 1, 101), 90),
        (np.linspace(0, 2, 101).clip(0, 1), 45),
        (np.linspace(1, 0, 101), None),
        (np.ones(101), 0),
        (np.where(abs(np.arange(101) - 20) < 5, 0.2, 1), 25),
        (np.where(np.arange(101) == 70, 0.91, 0.85), None),
    ],
)
def test_ready_by_agrees_with_the_chance_on_the_date(chances, ready):
    counts = np.zeros((1000, 101), dtype=int)
    totals = {"daily": [counts], "on_date": [counts[:, :2]], "found": [counts[:, 0]]}
    assert Future(totals | {"met": np.round(1000 * chances)}, 60, 0.9).ready_by(0.9) == ready


def test_the_busy_team_meets_its_true_figures(shared_data, relgrow):
    asked = "--as-of 2026-11-27 --date 2027-01-26 --fixers 3 --what-if fixers=5 --no-backtest"
    path = shared_data.parent / "cases/busy-team.csv"
    data = relgrow("ship", path, *asked.split(), "--seed", 1, "--json").json
    assert data["open_now"] == 62 and data["backtest"] is None
    three, five = data["open"], data["plans"][0]["open"]
    assert three["low"] <= 21 <= three["high"] and three["high"] - three["low"] <= 2 * (38 - 6)
    # The truth, 0 to 3, knows the rates. The true model with rates from this export gives 0 to 11.
    assert five["low"] <= 1 <= five["high"] <= 2 * 11


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--date 2026-10-01", "--date 2026-10-01: is in the past; it must be after 2026-12-17"),
        ("--date 2036-10-01", "more than three years"),
        ("--date soon", "'soon' is not a date"),
        ("--as-of 2026-07-15", "the history is too short"),
        ("--as-of 2020-01-01", "it has no bugs by 2020-01-01"),
        (
            "--allow Urgent=0",
            "no bug of the priority 'Urgent'; its priorities are 'Highest', 'High'",
        ),
        ("--allow High=-1", "--allow High=-1: must be a whole number"),
        ("--allow High=1,high=2", "'high' is given twice"),
        ("--allow High", "write it as NAME=NUMBER"),
        ("--what-if fixers=5", "needs today's number of fixers; give --fixers"),
        ("--what-if testers=2", "choose from 'fixers', 'testing'"),
        ("--what-if testing=lots", "must be from 0 to 100"),
        ("--fixers 0", "--fixers 0: must be a whole number from 1"),
        ("--level 90", "--level 90: must be from 0.5 to 0.99"),
    ],
)
def test_a_bad_question_gets_a_clear_message(flags, words, relgrow):
    outcome = relgrow("ship", "bug-tracker", "--date", "2027-01-29", *flags.split())
    assert outcome.status == 2 and words in outcome.err
