"""Sweeps, against the laws of one fault and one or two users."""

import math

import numpy as np
import pandas as pd
import pytest
from cases import THREE_FAULTS, single
from scipy import stats

from relgrow.scenarios import closed_form, load_scenario, run
from relgrow.simulator.errors import InputError
from relgrow.studies.sweep import study as sweeps
from relgrow.studies.sweep.study import sweep
from relgrow.studies.sweep.vary import parse_vary


def assert_near(points, expected):
    assert ((points["value"] - expected).abs() < 4 * points["std_error"]).all()


def test_every_combination_has_its_mean():
    vary = {"users.ann.count": np.array([1, 2]), "faults.bug.size": [0.05, 0.1]}
    points = sweep(single(), vary, replications=5000, seed=1).points
    expected = [q * (1 - q) ** (10 * n) for n in (1, 2) for q in (0.05, 0.1)]
    assert list(points["users.ann.count"]) == [1, 1, 2, 2]
    assert list(points["expected"]) == pytest.approx(expected)
    assert_near(points, expected)


def test_the_extremes_are_not_called_when_they_may_be_chance():
    def uncalled(vary, seed):
        return "too close to call" in repr(sweep(single(), vary, replications=200, seed=seed))

    # Faults of no size change the random numbers, and not the law.
    bug = {"name": "bug", "size": 0.1}
    equal = [[{"name": "none", "size": 0, "count": count}, bug] for count in (1, 2, 3, 4)]
    assert sum(uncalled({"faults": equal}, seed) for seed in range(10)) >= 8
    assert not uncalled({"users.ann.count": [2, 1, 3]}, 1)


def test_all_users_count_by_head_and_named_ones_have_rows():
    pfd = {"web": 0.001722534753, "batch": 0.05194016163, "free-rider": 0.00169699774}
    everyone = sweep(THREE_FAULTS, {"horizon": [100]}, seed=1).points
    assert everyone["expected"][0] == pytest.approx(np.average([*pfd.values()], weights=[3, 1, 1]))
    assert_near(everyone, everyone["expected"])
    some = sweep(THREE_FAULTS, {"horizon": [100]}, user=["batch", "web"], seed=1).points
    assert_near(some, [pfd["batch"], pfd["web"]])


@pytest.mark.parametrize("name", ["varied-members", "voting", "releases", "lognormal-sizes"])
def test_the_worst_off_is_the_one_that_run_finds(name):
    users = run(name, replications=2, seed=1).users
    column = "expected_worst_member_pfd" if "worst_member" in users else "expected_pfd"
    points = sweep(name, {"name": ["x"]}, measure="worst", seed=1).points
    assert points["user"][0] == users.get("worst_member", users["name"])[users[column].argmax()]
    assert_near(points, users[column].max())


def test_a_group_of_nobody_is_not_the_worst_off():
    points = sweep(THREE_FAULTS, {"users.batch.count": [0, 1]}, measure="worst", seed=1).points
    assert points["user"][0] != "batch" and points["user"][1] == "batch"


def test_quantiles_of_a_binomial_pfd():
    keys = single({"count": 200, "size": 0.001}, arrivals="poisson", horizon=1000)
    points = sweep(keys, {"horizon": [500, 1000]}, measure="quantile", seed=1).points
    exact = 0.001 * stats.binom.ppf(0.95, 200, np.exp([-0.5, -1]))
    assert list(points["value"]) == pytest.approx(exact, abs=0.0021)
    assert (points["low"] <= points["value"]).all() and (points["value"] <= points["high"]).all()


def test_the_time_to_a_target_is_exponential_and_may_be_past_the_horizon():
    keys = single(arrivals="poisson", horizon=5, target_pfd=0.01)
    vary = {"users.ann.count": [1, 4]}
    result = sweep(keys, vary, measure="time-to-target", replications=10_000, seed=1)
    slow, fast = result.to_dict()["points"]
    assert slow["value"] is None and "horizon" in slow["value_reason"]
    assert slow["reached"] == pytest.approx(1 - math.exp(-0.5), abs=0.02)
    # The median of n exponentials has the standard error mean / √n.
    assert fast["value"] == pytest.approx(2.5 * math.log(2), abs=4 * 0.025)
    assert fast["high"] - fast["low"] == pytest.approx(2 * 1.96 * 0.025, rel=0.3)
    assert result.plot().axes


def test_dates_are_never_on_a_logarithmic_axis():
    keys = single(arrivals="poisson", horizon=50, start_date="2026-01-01", time_unit="day")
    result = sweep(keys, {"users.ann.count": [1, 100]}, target=0.01, seed=1)
    assert result.plot().axes[0].get_yscale() == "linear" and "is earliest" in repr(result)


def test_an_interval_that_runs_past_the_horizon_is_shown_as_open():
    # Five histories cannot bound a median.
    result = sweep(single(), {"users.ann.count": [1, 4]}, target=0.01, replications=5, seed=1)
    assert "or later" in repr(result)
    (axes,) = result.plot().axes
    tops = [line[1, 1] for bars in axes.collections for line in bars.get_segments()]
    assert max(tops) == axes.get_ylim()[1]


@pytest.mark.parametrize("engine", ["ensemble", "simpy"])
def test_points_share_random_numbers(engine):
    vary = {"users.web.report": [0.5, 0.51]}
    row = sweep(THREE_FAULTS, vary, user="web", replications=500, seed=1, engine=engine).points
    assert row["change_std_error"][1] < 0.4 * math.sqrt(2) * row["std_error"][1]


def test_a_point_does_not_depend_on_the_others_or_on_the_workers():
    options = {"replications": 9000, "seed": 1}
    alone = sweep(THREE_FAULTS, {"horizon": [50]}, **options).points
    among = sweep(THREE_FAULTS, {"horizon": [50, 20, 80]}, workers=2, **options).points
    pd.testing.assert_frame_equal(alone, among[:1])


def test_one_point_with_feedback_puts_all_on_simpy():
    keys = single({"count": 5}, {"count": 50}, fixing={"delay": 4, "order": "reports"})
    result = sweep(keys, {"fixing.fixers": [1, 2, None]}, replications=20, seed=1)
    assert result.engine == "simpy"
    # All is reported at time 1, and each fixer makes two fixes by time 10.
    assert list(result.points["value"]) == pytest.approx([0.3, 0.1, 0], abs=1e-9)
    first, _, unlimited = result.to_dict()["points"]
    assert first["expected"] is None and first["expected_reason"]
    free = closed_form(load_scenario(keys))["expected_pfd"].iloc[-1]
    assert unlimited["expected"] == pytest.approx(free)


def test_all_points_are_checked_before_any_is_simulated(monkeypatch):
    monkeypatch.setattr(sweeps.Simulation, "collect_each", pytest.fail)
    with pytest.raises(InputError, match=r"with users.ann.report = 2: .*probability"):
        sweep(single(), {"users.ann.report": [0.5, 2]})


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("10, 1e3,1_000", [10, 1000.0, 1000]),
        (".5,1", [0.5, 1]),
        ("regular,poisson", ["regular", "poisson"]),
        ("2,none,True", [2, None, True]),
        ("{a=1},{a=0.5,b=0.5}", [{"a": 1}, {"a": 0.5, "b": 0.5}]),
        ("[1,2],[3]", [[1, 2], [3]]),
    ],
)
def test_values_as_users_type_them(text, values):
    assert parse_vary([f"users.a b.key = {text}"]) == {"users.a b.key": values}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--vary horizon", "a key and its values"),
        ("--vary horizon=1,,2", "a value is empty"),
        ("--vary horizon=1,000", "commas separate"),
        ("--vary horizon=1,1", "given twice"),
        ("--vary horizon=1 --vary horizon=2", "given twice"),
        ("--vary horizon=nan", "horizon = nan"),
        ("--vary horizn=1", "did you mean 'horizon'"),
        ("--vary users.savr.count=1", "did you mean 'saver'"),
        ("--vary horizon={a", "as in TOML"),
        ("--vary horizon=1 --user savr", "did you mean 'saver'"),
        ("--vary horizon=1 --measure meen", "did you mean 'mean'"),
        ("--vary horizon=1 --quantile 95", "between 0 and 1"),
        ("--vary horizon=1 --measure mean --quantile 0.9", "has none"),
        ("--vary horizon=1 --measure mean --target 0.1", "time-to-target"),
        ("--vary horizon=1 --measure time-to-target", "give --target"),
        ("--vary horizon=1 --measure worst --user saver", "picks the user"),
        ("--vary horizon=1 --replications 900000000", "past the limit"),
        ("--vary fixing.local=0,0.5 --engine ensemble", "use simpy"),
    ],
)
def test_bad_input(relgrow, arguments, message):
    outcome = relgrow("sweep", "specialists", *arguments.split())
    assert outcome.status == 2 and message in outcome.err


def test_the_command_writes_one_table_and_one_plot(relgrow, tmp_path):
    vary = ("--vary", "arrivals=regular,poisson", "--vary", "users.*.count=1,2")
    data = relgrow("sweep", "specialists", *vary, "--out", tmp_path, "--json").json
    assert data["points"][2]["values"] == {"arrivals": "poisson", "users.*.count": 1}
    table = pd.read_csv(tmp_path / "sweep.csv")
    expected = 0.3 * np.array([0.7**8, 0.7**16, math.exp(-2.4), math.exp(-4.8)])
    assert list(table["expected"]) == pytest.approx(expected)
    assert (tmp_path / "sweep.png").is_file()


@pytest.mark.parametrize("measure", ["--measure=worst", "--quantile=0.9", "--target=0.1"])
@pytest.mark.parametrize("count", [1, 50])
def test_every_measure_has_a_summary_and_a_seed(relgrow, measure, count):
    outcome = relgrow(
        "sweep", "specialists", "--vary=horizon=1,8", measure, "--replications", count
    )
    assert outcome.status == 0 and "seed" in outcome.out and "nan" not in outcome.out
