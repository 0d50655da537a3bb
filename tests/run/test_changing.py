"""What `run` and the other studies make of software that changes, and of dates."""

import json
from datetime import UTC, date, datetime

import numpy as np
import pandas as pd
import pytest
from cases import THREE_FAULTS, generated_changing, single
from scipy import stats

import relgrow as api
from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.summaries.presence import GridPresence
from relgrow.analysis.summaries.streaming import CountQuantiles
from relgrow.analysis.summaries.target import times_to_target

START = {"start_date": date(2026, 1, 1), "time_unit": "days"}


def faults(*entries, **top):
    return single(**top) | {"faults": [{"name": f"f{i}", **each} for i, each in enumerate(entries)]}


def test_the_target_counts_from_when_the_pfd_stays_there():
    """The first fault is fixed at 1, and the second is there from 4.5 to 5."""
    keys = faults({"size": 1}, {"size": 1, "appears": 4.5}, points=21)
    result = api.run(keys, target=0.1, replications=4)
    assert result.users["time_to_target_50"][0] == 5
    assert result.growth["mean_pfd"].tolist() == [1, 1] + [0] * 7 + [1] + [0] * 11
    late = faults({"size": 1}, {"size": 0.5, "appears": 10})
    assert api.run(late, target=0.1, replications=4).users["target_reached"][0] == 0


@pytest.mark.parametrize("seed", [0, 3, 4])
def test_times_to_the_target_against_a_fine_grid(seed):
    keys = generated_changing(seed) | {"points": 401}
    keys["users"][1]["changes"] = [{"at": 2.5, "trigger": {"x": 0.01, "z": 0.04}}]
    keys["fixing"]["regression"] = 0.1 * (seed == 3)
    curves, histories = (
        CurveIndex(api.load_scenario(keys).model),
        api.simulate(keys, replications=100, seed=1),
    )
    values = [GridPresence(curves, i, histories).values() for i in range(len(curves.curve_groups))]
    above = curves.pick(np.concatenate(values, axis=2))[:, :, :3] > 0.07
    last = (above * np.arange(1, 402)[:, None]).max(axis=1) / 100
    expected = np.where(above[:, -1], np.inf, last)
    assert times_to_target(curves, histories, 0.07) == pytest.approx(expected, abs=0.0101)


def test_found_and_open_by_severity_are_binomial():
    mild, severe = {"count": 400, "size": 1e-3}, {"count": 100, "size": 2e-3, "severity": 3}
    keys = faults(mild, severe, {"reported": -1}, user={"demand_rate": 100}, arrivals="poisson")
    data = api.run(keys | {"fixing": {"delay": 4}}, replications=4000, seed=1).to_dict()
    assert [each["severity"] for each in data["severities"]] == [3, 1]
    for row, count, rate in zip(data["severities"], (100, 400), (0.2, 0.1), strict=True):
        chances = {"found": 1 - np.exp(-10 * rate), "open": np.exp(-6 * rate) - np.exp(-10 * rate)}
        for name, chance in chances.items():
            law, got = stats.binom(count, chance), row[name]
            assert [got["low"], got["value"], got["high"]] == pytest.approx(
                law.ppf([0.05, 0.5, 0.95]), abs=1
            )
            assert got["mean"] == pytest.approx(law.mean(), abs=4.5 * law.std() / 4000**0.5)
    assert data["open"]["mean"] == pytest.approx(sum(r["open"]["mean"] for r in data["severities"]))


def test_large_counts_have_exact_quantiles():
    values = np.random.default_rng(1).poisson([5, 3000, 30_000, 400_000], (999, 4)) * 1.0
    counts = CountQuantiles((4,))
    counts.add(values)
    expected = np.quantile(values, [0.05, 0.5], axis=0, method="inverted_cdf")
    assert counts.at([0.05, 0.5])[:, :3].tolist() == expected[:, :3].tolist()
    assert counts.at([0.05, 0.5]) == pytest.approx(expected, rel=2e-4)


def test_a_queue_on_the_ensemble_engine_keeps_all_that_simpy_gave(tmp_path):
    keys = THREE_FAULTS | {"fixing": {"delay": 5, "fixers": 1}}
    fast, slow = (api.run(keys, replications=30, seed=1, engine=e) for e in ("auto", "simpy"))
    assert fast.engine == "ensemble"
    assert fast.to_dict()["users"][0].keys() == slow.to_dict()["users"][0].keys()
    held = [
        {k for k, v in vars(api.simulate(keys, engine=e)).items() if v is not None}
        for e in ("auto", "simpy")
    ]
    assert held[0] == held[1]
    for result in fast, slow:
        (tmp_path / "run.json").write_text(json.dumps(result.files()["run.json"]))
        again = api.run(tmp_path / "run.json")
        assert again.engine == result.engine
        assert again.users.equals(result.users)


def test_every_time_may_be_a_date():
    def keys(t):
        user = {
            "start": t(1),
            "end": t(9),
            "growth": [[t(2), 3]],
            "changes": [{"at": t(4), "report": 0.5}],
        }
        inflow = {"distribution": "uniform", "low": t(2), "high": t(8)}
        late = [{"size": 0.1, "appears": each} for each in (t(3), inflow)]
        old = {"size": 0.1, "count": 2, "reported": [t(-3), t(0)]}
        return faults(*late, old, user=user, horizon=t(10), fixing={"releases": [t(6)], "delay": 4})

    plain = api.closed_form(keys(lambda day: day))
    for form in pd.Timestamp.date, pd.Timestamp.isoformat, pd.Timestamp.to_datetime64, pd.Timestamp:
        dated = api.closed_form(
            keys(lambda day, f=form: f(pd.Timestamp(2026, 1, 1) + pd.Timedelta(days=day))) | START
        )
        assert dated.drop(columns="date").equals(plain)
    assert str(dated["date"].iloc[5]) == "2026-01-01 12:00:00"


@pytest.mark.parametrize(
    ("unit", "time"), [("weeks", 2), ("Day", 14), ("h", 336), ("second", 1_209_600)]
)
def test_units(unit, time):
    keys = single(horizon=date(2026, 1, 15)) | START | {"time_unit": unit}
    assert api.load_scenario(keys).model.horizon == time


def test_time_zones():
    keys = single(horizon="2026-01-02T00:00:00+02:00", time_unit="hour")
    assert (
        api.load_scenario(keys | {"start_date": datetime(2026, 1, 1, tzinfo=UTC)}).model.horizon
        == 22
    )


def test_results_show_dates_and_replay(relgrow, tmp_path):
    (tmp_path / "users.csv").write_text("date,count\n2026-01-03,1\n")
    (tmp_path / "closed.csv").write_text("delay,weight\n3,2\n9,0\n")
    (tmp_path / "s.toml").write_text(
        'start_date = 2026-01-01\ntime_unit = "day"\nhorizon = 2026-01-11\ntarget_pfd = 0.1\n'
        'faults = [{ name = "bug", size = 1 }]\nfixing = { delay = "closed.csv" }\n'
        'users = [{ name = "ann", demand_rate = 1, growth = "users.csv" }]\n'
    )
    out = tmp_path / "out"
    said = relgrow("run", tmp_path / "s.toml", "--replications", 20, "--out", out).out
    assert "reached by 2026-01-07" in " ".join(said.split())
    data = relgrow("run", out / "run.json", "--json").json
    assert (data["horizon_date"], data["users"][0]["date_of_target_95"]) == (
        "2026-01-11",
        "2026-01-07",
    )
    for name in "growth", "bugs", "backlog":
        assert pd.read_csv(out / f"{name}.csv")["date"].iloc[-1] == "2026-01-11 00:00:00"
    axis = api.run(out / "run.json").plot().axes[0].xaxis
    ticks = {
        label.get_text(): at
        for label, at in zip(axis.get_ticklabels(), axis.get_ticklocs(), strict=True)
    }
    assert ticks["05"] == pytest.approx(4)
    vary = "faults.bug.appears=2026-01-05,2026-01-10"
    points = relgrow(
        "sweep", tmp_path / "s.toml", "--vary", vary, "--target", 0.1, "--json", "--out", out / "s"
    ).json["points"]
    assert [(p["values"]["faults.bug.appears"], p["date"]) for p in points] == [
        ("2026-01-05", "2026-01-09"),
        ("2026-01-10", None),
    ]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (single(horizon=date(2026, 3, 1)), "horizon = 2026-03-01: a date needs a start_date"),
        (single({"appears": date(2026, 3, 1)}), "faults.bug.appears = 2026-03-01: a date needs"),
        (single(**START | {"time_unit": "month"}), 'time_unit = "month": with a start_date'),
        (single(start_date=date(2026, 1, 1)), "time_unit is missing"),
        (single(start_date=5), "start_date = 5: must be a date"),
        (single(horizon=date(2025, 1, 1), **START), "horizon = 2025-01-01: is before start_date"),
        (single(horizon="2026-02-30", **START), "is not a date"),
        (single(horizon=1e9, **START), "past the year 9999"),
        (single(horizon=datetime(2026, 2, 1, tzinfo=UTC), **START), "start_date needs one too"),
        (single(fixing={"delay": date(2026, 2, 1)}, **START), "fixing.delay = .*must be a number"),
        (single({"reported": date(2026, 2, 1)}, **START), "is after start_date"),
        (single({"reported": 3}), "faults.bug.reported = 3: must be a time of 0 or earlier"),
        (single({"reported": True}), "faults.bug.reported = true"),
        (single({"reported": [-1, 2], "count": 2}), r"faults.bug.reported\[2\] = 2"),
        (single({"reported": [-1, -2]}), "has 2 times, but count = 1"),
        (single({"reported": -1, "appears": 2}), "cannot appear later"),
        (single({"appears": -1}), "faults.bug.appears = -1"),
        (single(fixing={"regression": 1.5}), "fixing.regression = 1.5: must be a probability"),
        (single(fixing={"delay": []}), "at least one value"),
        (single(fixing={"delay": [1, -2]}), r"fixing.delay.*\[2\] = -2"),
        (
            single({"delay": {"distribution": "observed", "values": [1], "weights": [1, 2]}}),
            "weights",
        ),
        (single({"delay": {"distribution": "observed", "value": [1]}}), "did you mean 'values'"),
        (
            faults({"size": 0.6, "fix": 0}, {"size": 0.6, "appears": 5}),
            "more than 1, as at time 5,",
        ),
        (faults(*[{"size": 0.6, "appears": 5}] * 2), "more than 1, as at time 5,"),
    ],
)
def test_bad_input(keys, message):
    with pytest.raises(api.InputError, match=message):
        api.load_scenario(keys)


def test_a_sum_that_only_some_histories_take_past_one_is_refused_too():
    with pytest.raises(api.InputError, match="more than 1"):
        api.run(faults({"size": 0.6}, {"size": 0.6, "appears": 5}), seed=1, replications=5000)


@pytest.mark.parametrize("other", [{"appears": 2}, {"reported": 0}])
def test_studies_that_cannot_honour_a_key_say_so(other):
    keys, key = faults({"size": 0.1}, {"size": 0.2, **other}), f"faults.{next(iter(other))}"
    with pytest.warns(api.InputWarning, match=f"{key}.* are left out"):
        assert api.diversity(keys, replications=9).users["expected_pfd"][0] == pytest.approx(
            0.1 * 0.9**10
        )
    with pytest.warns(api.InputWarning, match=f"{key}.* are left out"):
        assert api.best_test_profile(keys, budget=5).expected_pfd == pytest.approx(0.1 * 0.9**5)
    with pytest.raises(api.InputError, match=f"all the faults.*{key}"):
        api.best_tester_mix(single(other), budget=5)


def test_regressions_are_never_ignored_in_silence():
    keys = single(fixing={"regression": 0.5})
    with pytest.raises(api.InputError, match=r"fixing\.regression"):
        api.diversity(keys)
    with pytest.raises(api.InputError, match=r"fixing\.regression"):
        api.bug_log(keys | {"products": ["A", "B"]})
    with pytest.warns(api.InputWarning, match=r"fixing\.regression is ignored"):
        api.best_test_profile(keys, budget=5)


def test_a_sweep_over_the_new_keys():
    vary = {"fixing.regression": [0, 0.5], "faults.bug.appears": [0, 4]}
    points = api.sweep(single(arrivals="poisson"), vary, seed=1, replications=400).points
    exact = 0.1 * np.exp(-0.1 * np.array([10, 6, 5, 3]))
    assert points["expected"].tolist() == pytest.approx(exact)
    assert (np.abs(points["value"] - exact) < 4.5 * points["std_error"]).all()


def test_the_event_log_has_the_backlog_and_appearances():
    keys = faults({"reported": -2}, {"size": 1, "appears": 8}, fixing={"regression": 1})
    log = api.event_log(keys).query("time <= 9")
    assert list(zip(log["time"], log["event"], log["fault"], strict=True)) == [
        (-2, "report", "f0"),
        (0, "fix", "f0"),
        (0, "appearance", "f0 (regression 1)"),
        (8, "appearance", "f1"),
        (9, "failure", "f1"),
        (9, "report", "f1"),
        (9, "fix", "f1"),
        (9, "appearance", "f1 (regression 2)"),
    ]


def test_the_quarterly_example_is_a_saw_tooth():
    pfd = api.run("quarterly-releases", replications=200, seed=1).growth.set_index("date")[
        "mean_pfd"
    ]
    jumps = pfd.diff().nlargest(3)
    assert sorted(day.month for day in jumps.index) == [4, 7, 10]
    assert jumps.tolist() == pytest.approx([25 * 2e-5 * np.exp(0.5)] * 3, rel=0.1)


def test_the_adams_example_has_his_figures(shared_data):
    table = pd.read_csv(shared_data / "adams-1984.csv", index_col=0).mean(axis=1)
    q = np.sort(api.load_scenario("adams").model.profiles.trigger[0])
    assert q == pytest.approx(
        np.repeat(1 / 30.44 / table.index, (10 * table).round().astype(int))[::-1], rel=0.005
    )
    assert (len(q), round(q[-16:].sum() / q.sum(), 2)) == (1001, 0.58)
    assert q[:615].sum() / q.sum() < 0.03
