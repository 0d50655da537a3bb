"""Reading [uncertain]: each draw's model, the spellings, setting a key, and bad input."""

import pickle
import tomllib
import warnings
from dataclasses import fields, is_dataclass
from datetime import date

import numpy as np
import pandas as pd
import pytest
from cases import single, uniform
from scipy import stats

import relgrow
from relgrow.scenarios.scenario import shared_draws
from relgrow.scenarios.writing import toml_text
from relgrow.simulator import InputError, InputWarning

GAMMA = {"distribution": "gamma", "shape": 2, "rate": 900}
RICH = {
    "horizon": 20,
    "points": 5,
    "products": ["A", "B"],
    "faults": [
        {"name": "old", "count": 3, "reported": -2, "size": 0.002, "severity": 2},
        {"name": "v1.bug", "count": 4, "size": GAMMA, "operation": "read", "fix": 0.9},
        {"name": "late", "count": 2, "size": 0.01, "operation": "write", "appears": uniform(1, 9)},
        {"name": "one", "size": 0.03, "products": ["B"], "delay": [1, 2, 4]},
    ],
    "users": [
        {
            "name": "ann",
            "demand_rate": 3,
            "report": 0.5,
            "trigger": {"one": 0.01},
            "changes": [{"at": 5, "demand_rate": 9}, {"at": 9, "trigger": {"old": 0.004}}],
        },
        {"name": "crowd", "count": 3, "spread": 0.2, "demand_rate": 2, "runs": ["A"]},
        {"name": "fans", "growth": [[2, 3], [8, 5]], "demand_rate": 1, "runs": ["B"]},
    ],
    "fixing": {"delay": 1, "releases": [4, 12]},
}
RICH["users"][2] |= {"report": 0.4, "severity_effect": 1}
EVERY_NUMBER = {
    "faults.old.count": [2, 5],
    "faults.old.reported": [-5, 0],
    "faults.*.severity": [1, 3],
    "faults.old.delay": [0, 3],
    "faults.old.stays_open": [0, 0.5],
    "faults.v1.bug.count": [2, 7],
    "faults.v1.bug.size.rate": [500, 2000],
    "faults.v1.bug.fix.A": [0.2, 1],
    "faults.late.size": [0, 0.05],
    "faults.late.appears.high": [2, 30],
    "faults.one.appears": [0, 7],
    "faults.one.fix": [0, 0.7],
    "faults.one.delay[2]": [0.5, 9],
    "users.ann.demand_rate": [0, 7.5],
    "users.ann.count": [0, 4],
    "users.ann.start": [0, 6],
    "users.ann.end": [10, 30],
    "users.ann.needs": [1, 2],
    "users.*.report": [0.1, 1],
    "users.ann.report.late": [0, 0.9],
    "users.ann.trigger.one": [0, 0.2],
    "users.ann.trigger.old[2]": [0.001, 0.1],
    "users.ann.changes[1].demand_rate": [1, 20],
    "users.ann.changes[2].at": [6, 17],
    "users.ann.changes[2].trigger.old": [0, 0.02],
    "users.crowd.upgrade_lag": [0, 3],
    "users.crowd.count": [1, 6],
    "users.crowd.spread": [0, 0.6],
    "users.crowd.report_trend": [1, 0.5],
    "users.fans.severity_effect": [0, 2],
    "users.fans.growth[2][2]": [1, 9],
    "fixing.delay": [0, 2],
    "fixing.fixers": [1, 3],
    "fixing.fixers.B": [1, 2],
    "fixing.attempts": [1, 2],
    "fixing.local": [0, 0.5],
    "fixing.regression": [0, 0.3],
    "fixing.release_every": [3, 7],
    "fixing.releases[1]": [1, 15],
}


def content(value):
    """A model as plain lists, less what tells a draw from a scenario of its own."""
    if is_dataclass(value):
        return {f.name: content(getattr(value, f.name)) for f in fields(value) if f.name != "draw"}
    if isinstance(value, tuple | list):
        return [content(each) for each in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def pool(keys, replications=1):
    return shared_draws([relgrow.load_scenario(keys)], replications)[0]


@pytest.mark.parametrize("redraw", [False, True])
def test_a_draw_of_any_number_is_the_scenario_with_that_value(redraw):
    keys = RICH | {"redraw_faults": redraw}
    certain = relgrow.load_scenario(keys)
    for path, values in EVERY_NUMBER.items():
        if redraw and not any(word in path for word in ("size", "trigger", "count")):
            continue
        draws = pool(keys | {"uncertain": {"draws": {path: values}}})
        for draw, value in enumerate(values):
            assert content(draws.model(draw)) == content(
                certain.with_values({path: value}).model
            ), path


@pytest.mark.parametrize("engine", ["ensemble", "simpy"])
def test_all_the_numbers_may_be_uncertain_at_once(engine, tmp_path):
    feedback = ("report_trend", "attempts", "local", "regression") if engine == "ensemble" else ()
    left_out = (*feedback, "fixers.B", "old[2]")
    table = {path: x for path, x in EVERY_NUMBER.items() if not path.endswith(left_out)}
    keys = RICH | {"uncertain": {"draws": table}}
    options = {"replications": 40, "seed": 1}
    result = relgrow.run(keys, target_rate=0.1, save_histories=True, **options)
    assert result.engine == engine
    histories = relgrow.simulate(keys, **options)
    found = np.isfinite(histories.reported).any(axis=1) & (histories.reported.min(axis=1) > 0)
    frame = histories.to_frame()
    regressions = np.isfinite(
        frame["reported"][frame.get("regression", frame["history"] < 0)]
    ).sum()
    assert result.found["mean"] == pytest.approx((found.sum() + regressions) / 40)
    had = frame[frame["has"] & frame["fault"].str.startswith("old") & (frame["product"] == "A")]
    counts = had.groupby("history")["fault"].nunique()
    assert counts.tolist() == histories.values["faults.old.count"].tolist()
    shares = result.faults.groupby("user")["share"].sum()
    assert shares.to_numpy() == pytest.approx(1)
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_an_uncertain_share_of_a_profile_leaves_the_others_in_proportion():
    keys = single({"operation": "a"}, {"profile": {"a": 0.3, "b": 0.1, "c": 0.6}})
    keys |= {
        "operations": ["a", "b", "c"],
        "uncertain": {"draws": {"users.ann.profile.c": [0, 0.8]}},
    }
    draws = pool(keys)
    assert [draws.model(i).profiles.trigger.item() for i in (0, 1)] == pytest.approx([0.075, 0.015])


def test_a_table_whose_medians_do_not_go_together_has_a_central_row():
    shares = dict(zip("abc", np.eye(3).tolist(), strict=True))
    table = {f"users.ann.profile.{name}": column for name, column in shares.items()}
    keys = single({"operation": "a"}, operations=list("abc"), uncertain={"draws": table})
    assert relgrow.closed_form(keys)["expected_pfd"][0] == pytest.approx(0.1 / 3)


TABLE = {"users.ann.report": [0.2, 0.5, 0.9], "faults.bug.count": [0, 1, 3]}


def test_every_spelling_of_a_table_is_the_same(tmp_path):
    rows = pd.DataFrame(TABLE)
    rows.to_csv(tmp_path / "a.csv", index=False)
    rows.to_csv(tmp_path / "b.csv", index=False, sep=";", decimal=",", encoding="utf-16")
    nested = {"users": {"ann": {"report": TABLE["users.ann.report"]}}}
    spellings = [
        rows,
        str(tmp_path / "a.csv"),
        {"file": str(tmp_path / "b.csv")},
        rows.to_dict("records"),
        [list(TABLE), *rows.to_numpy().tolist()],
        {key: rows[key] for key in rows},
        nested | {"faults.bug.count": np.array([0, 1, 3])},
        tomllib.loads(toml_text({"uncertain": {"draws": TABLE}}))["uncertain"]["draws"],
    ]
    for draws in spellings:
        scenario = relgrow.load_scenario(single(uncertain={"draws": draws}))
        assert scenario.to_dict()["uncertain"] == {"draws": TABLE}
    (tmp_path / "s.toml").write_text(toml_text(single(uncertain={"draws": "a.csv"})))
    assert relgrow.load_scenario(tmp_path / "s.toml").uncertain == tuple(TABLE)


@pytest.mark.parametrize(
    "frozen",
    [
        stats.norm(9, 2),
        stats.lognorm(1, scale=3),
        stats.gamma(0.5),
        stats.uniform(1, 4),
        stats.poisson(40),
    ],
)
def test_the_draws_of_a_distribution_have_its_mean_and_sd(frozen):
    values = pool(single(uncertain={"users.ann.demand_rate": frozen})).values
    assert values["users.ann.demand_rate"].mean() == pytest.approx(frozen.mean(), rel=2e-3)
    assert values["users.ann.demand_rate"].std() == pytest.approx(frozen.std(), rel=0.04)
    assert stats.kstest(values["users.ann.demand_rate"], frozen.cdf).statistic < 0.07


def observed(values, weights=None):
    return {"distribution": "observed", "values": values, "weights": weights}


def test_a_few_observed_values_have_their_exact_chances():
    doubt = {
        "faults.bug.size": observed([0.001, 0.5], [99, 1]),
        "faults.bug.reported": observed([-30, -2], [1, 3]),
        "draws": {"users.ann.report": [0.1, 0.2, 0.3, 0.4, 0.5]},
    }
    means = [own.mean() for own in pool(single(uncertain=doubt)).values.values()]
    assert means == pytest.approx([0.00599, -9, 0.3])


def test_a_count_with_a_long_tail_keeps_its_mean():
    law = stats.lognorm(1.5, scale=100)
    values = pool(single(uncertain={"users.ann.count": law})).values["users.ann.count"]
    assert values.mean() == pytest.approx(law.mean(), rel=2e-3)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (single(uncertain={"faults.bug.size": observed([1e-4, 0.5], [999, 1])}), "too rare"),
        (single(uncertain={"faults.bug.count": stats.poisson(0.002)}), "too rare"),
        (
            single(user={"trigger": {"bug": 0.1}}, uncertain={"faults.bug.size": uniform(0, 1)}),
            "uncertain size of 'bug' has no effect",
        ),
        (single({"delay": 1}, uncertain={"fixing.delay": uniform(0, 1)}), "delay has no effect"),
        (single({"stays_open": 0}, fixing={"stays_open": 0.1}), "stays_open has no effect"),
        (single({"appears": 11}), "cannot appear by the horizon"),
    ],
)
def test_what_has_no_effect_brings_a_warning(keys, words):
    with pytest.warns(InputWarning, match=words):
        relgrow.load_scenario(keys)


def test_what_has_no_effect_only_at_the_central_values_brings_none():
    draws = {"faults.bug.appears": [1, 20, 30], "fixing.delay": [0, 0, 5]}
    with warnings.catch_warnings(action="error"):
        relgrow.load_scenario(single(fixing={"fixers": 1}, uncertain={"draws": draws}))


def test_a_draw_whose_faults_sum_past_1_only_later_is_named():
    faults = [{"name": "old", "size": 0.7}, {"name": "new", "size": 0.7, "appears": 9}]
    keys = single(user={"demand_rate": 100}, faults=faults)
    with pytest.raises(InputError, match=r"row 3 of draws .* more than 1, as at time 9"):
        relgrow.load_scenario(keys | {"uncertain": {"draws": {"users.ann.report": [1, 1, 0]}}})


def test_a_parameter_of_a_distribution_can_be_set():
    scenario = relgrow.load_scenario(single(uncertain={"users.ann.report": uniform(0, 1)}))
    surer = scenario.with_values({"uncertain.users.ann.report.low": 0.8})
    assert pool(surer).values["users.ann.report"].mean() == pytest.approx(0.9)


def test_new_draws_can_be_set_with_other_values():
    scenario = relgrow.load_scenario(single(uncertain={"users.ann.report": uniform(0, 1)}))
    changes = {"uncertain.draws": pd.DataFrame({"faults.bug.fix": [0, 1]}), "horizon": 5}
    assert scenario.with_values(changes).uncertain == ("users.ann.report", "faults.bug.fix")


def test_several_unknowns_are_uncorrelated_and_longer_runs_have_more_draws():
    names = [f"f{i}" for i in range(30)]
    keys = single(faults=[{"name": name} for name in names])
    keys["uncertain"] = {f"faults.{name}.size": uniform(0, 0.01) for name in names}
    correlations = np.corrcoef(list(pool(keys).values.values())) - np.eye(30)
    assert np.abs(correlations).max() < 0.05
    assert len(pool(single(uncertain={"users.ann.report": uniform(0, 1)}), 140_000)) == 512


def test_a_long_table_is_thinned_evenly():
    reports = np.random.default_rng(1).beta(0.5, 2, 5000)
    used = pool(single(uncertain={"draws": {"users.ann.report": reports}})).values[
        "users.ann.report"
    ]
    assert len(used) == 256
    assert stats.ks_2samp(used, reports).statistic < 0.003


def test_a_time_may_be_a_date():
    days = {"low": date(2026, 1, 3), "high": date(2026, 1, 7)}
    keys = single(start_date=date(2026, 1, 1), time_unit="days")
    keys["uncertain"] = {
        "faults.bug.appears": {"distribution": "uniform", **days},
        "draws": {"users.ann.start": list(days.values())},
    }
    values = pool(keys).values
    assert values["faults.bug.appears"].mean() == pytest.approx(4)
    assert sorted(set(values["users.ann.start"])) == [2, 6]


def test_dates_among_the_draws_can_be_written_and_read():
    keys = single(start_date=date(2026, 1, 1), time_unit="day")
    for count in range(4, 10):
        times = [date(2026, 1, 2)] * count + [*pd.date_range("2026-01-03", periods=9, freq="h")]
        keys["uncertain"] = {"draws": {"faults.bug.appears": times}}
        assert tomllib.loads(toml_text(keys))["uncertain"] == keys["uncertain"]


TWO = single(users=[{"name": name, "demand_rate": 1} for name in ("ann", "bob")])


def test_setting_an_uncertain_key_replaces_its_distribution_and_says_so():
    doubt = {"users.ann.report": uniform(0, 1), "draws": {"faults.bug.size": [0.1, 0.2]}}
    scenario = relgrow.load_scenario(TWO | {"uncertain": doubt})
    assert scenario.replaced_by(["users.*.report", "horizon"]) == ["users.ann.report"]
    with pytest.warns(InputWarning, match="users.ann.report is set, so it is no longer uncertain"):
        fewer = scenario.with_values({"users.ann.report": 0.25})
    assert fewer.uncertain == ("faults.bug.size",)
    with pytest.warns(InputWarning, match="in the place of the uncertain faults.bug.size"):
        certain = fewer.with_values({"faults.*.size": 0.3})
    assert "uncertain" not in certain.to_dict()
    assert relgrow.closed_form(certain)["expected_pfd"].iloc[-1] == pytest.approx(
        0.3 * (0.925 * 0.7) ** 10
    )
    with warnings.catch_warnings(action="error"):
        assert scenario.with_values({"users.bob.report": 0.5}).uncertain == scenario.uncertain


def test_setting_one_of_all_leaves_the_others_uncertain():
    scenario = relgrow.load_scenario(TWO | {"uncertain": {"draws": {"users.*.report": [0.2, 0.6]}}})
    with pytest.warns(InputWarning, match=r"in the place of the uncertain users\.\*\.report"):
        draws = pool(scenario.with_values({"users.ann.report": 0.9}))
    reports = [draws.model(i).profiles.report.ravel().tolist() for i in range(len(draws))]
    assert reports == [[0.9, 0.2], [0.9, 0.6]]


@pytest.mark.parametrize(
    ("uncertain", "words"),
    [
        ({"users.ann.report": uniform(0, 2)}, r"users.ann.report = 1\.9\d+: must be a probability"),
        ({"users.*.report": uniform(-1, 1)}, r"draw of users\.\*\.report: users.ann.report = -0.9"),
        ({"draws": {"faults.bug.fix": [0.5] * 900 + [1.5]}}, "row 901: faults.bug.fix = 1.5"),
        ({"draws": {"faults.bug.count": [1, 2.5, 3]}}, "row 2: faults.bug.count = 2.5: .* whole"),
        ({"draws": {"faults.bug.count": [1, -1]}}, "row 2: faults.bug.count = -1: .* at least 0"),
        ({"draws": {"fixing.fixers": [0, 1]}}, "row 1: fixing.fixers = 0: must be at least 1"),
        (
            {"draws": {"faults.bug.count": [1, 2, 11]}},
            r"row 3 .*faults.bug.count = 11.* sum to 1.1",
        ),
        ({"faults.bug.count": uniform(20, 30)}, r"central values \(faults.bug.count = 25\)"),
        ({"draws": {"faults.bug.count": [1, 10**7]}}, "faults.bug.count .* past the limit"),
        ({"draws": {"users.ann.report": [0.5, float("nan")]}}, "row 2: users.ann.report = nan"),
        ({"draws": {"users.ann.report": [0.5, "x"]}}, 'row 2: users.ann.report = "x"'),
        ({"draws": {"users.ann.report": [1], "faults.bug.fix": [1, 1]}}, "has 2 values, but"),
        ({"draws": [{"users.ann.report": 1}, {"faults.bug.fix": 1}]}, "row 2: users.ann.report"),
        ({"draws": {"users.ann.report": 0.5}}, "must be a list"),
        ({"draws": 100}, "uncertain.draws = 100: must be a file's name"),
        ({"draws": "missing.csv"}, "uncertain.draws: missing.csv"),
        ({"draws": {"weight": [1]}}, "'weight' is not the path"),
        ({"horizon": uniform(1, 2)}, "'horizon' is not the path"),
        ({"users.an.report": uniform(0, 1)}, "unknown name 'an'; did you mean 'ann'"),
        ({"users.ann.reprot": uniform(0, 1)}, "unknown key; did you mean 'report'"),
        ({"users.ann.trigger.bog": uniform(0, 0.1)}, "unknown fault; did you mean 'bug'"),
        ({"users.ann.changes[1].at": uniform(1, 2)}, "changes has no entry 1"),
        ({"users.ann.changes.x.at": uniform(1, 2)}, "needs a number and a key"),
        ({"users.ann.name": uniform(0, 1)}, "must be a name"),
        ({"faults.bug.size.rate": uniform(1, 2)}, "size = 0.1 has no keys inside it"),
        ({"users.ann.report": 0.5}, "users.ann.report = 0.5: must be a distribution"),
        ({"users.ann.report": {"low": 0}}, "needs the key 'distribution'"),
        ({"users.ann.report": {"distribution": "normol"}}, "did you mean 'normal'"),
        ({"users.ann.report": {"distribution": "normal", "mean": 1}}, "report.sd is missing"),
        ({"users.ann.report": uniform(1, 0)}, "report.low = 1: must be below"),
        ({"users.ann.report": uniform(0, 1), "draws": {"users.ann.report": [1]}}, "has both"),
        ([1], "uncertain = .1.: must be a table"),
    ],
)
def test_bad_input_names_the_key(uncertain, words):
    with pytest.raises(InputError, match=words):
        relgrow.load_scenario(single(uncertain=uncertain))
