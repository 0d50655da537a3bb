"""Comparisons, against the laws of a few equal faults."""

import math
from datetime import date

import numpy as np
import pandas as pd
import pytest
from cases import PAIR, single
from scipy import stats
from shown import Shown, holds

import relgrow as api
from relgrow.studies.compare.changes import parse_plans

TWICE = {"twice": {"users.ann.count": 2}}


def poisson(count=1, size=0.1, **keys):
    """One user, with one demand a unit of time, for 10 of them."""
    return single({"count": count, "size": size}, arrivals="poisson", **keys)


def assert_near(plans, exact):
    exact = np.asarray(exact)
    assert (abs(plans["value"] - exact) <= 4 * plans["std_error"] + 1e-12).all()
    assert (
        abs(plans["change"] - (exact - exact[0])) <= 4 * plans["change_std_error"] + 1e-12
    ).all()


def curve(result, name):
    own = result.curves[result.curves["name"] == name]
    return own["time"].to_numpy(), own["value"].to_numpy()


# For n users and the time t, with 20 faults of size 0.01 and fixes that take 2 units of time.
def unfixed(n, t):
    return np.exp(-0.01 * n * np.maximum(t - 2, 0))


LAWS = {
    "mean": (lambda n, t: 0.2 * unfixed(n, t), "twice"),
    "worst": (lambda n, t: 0.2 * unfixed(n, t), "twice"),
    "found": (lambda n, t: 20 * (1 - np.exp(-0.01 * n * t)), "twice"),
    "open": (lambda n, t: 20 * (unfixed(n, t) - np.exp(-0.01 * n * t)), "base"),
    "chance": (lambda n, t: stats.binom.cdf(18, 20, unfixed(n, t)), "twice"),
}
DELAYED = poisson(20, 0.01, fixing={"delay": 2}, target_pfd=0.185)


@pytest.mark.parametrize("measure", LAWS)
def test_a_measure_its_change_its_curve_and_the_best_plan(measure):
    law, best = LAWS[measure]
    result = api.compare(DELAYED, plans=TWICE, measure=measure, replications=4000, seed=1)
    assert_near(result.plans, [law(1, 10), law(2, 10)])
    times, values = curve(result, "twice")
    assert values == pytest.approx(law(2, times), abs=0.06 * law(2, times).max())
    assert values[-1] == pytest.approx(result.plans["value"][1])
    assert result.best == best and f'"{best}" is best' in repr(result)
    swept = api.sweep(
        DELAYED, {"users.ann.count": [1, 2]}, measure=measure, replications=4000, seed=1
    )
    pd.testing.assert_frame_equal(swept.points.iloc[:, 1:], result.plans.iloc[:, 1:-1])
    assert result.plot().axes and swept.plot().axes


@pytest.mark.parametrize("measure", ["mean", "open", "chance"])
def test_the_intervals_hold_the_closed_form(measure):
    base, law, runs = api.load_scenario(DELAYED), LAWS[measure][0], 100
    options = {"measure": measure, "replications": 150}
    vary = {"users.ann.count": [1, 2]}
    rows = pd.concat(api.sweep(base, vary, seed=seed, **options).points[1:] for seed in range(runs))
    for prefix, truth in ("", law(2, 10)), ("change_", law(2, 10) - law(1, 10)):
        held = ((rows[f"{prefix}low"] <= truth) & (truth <= rows[f"{prefix}high"])).sum()
        assert held >= stats.binom.ppf(0.001, runs, 0.95)


def test_quantiles_of_counts_and_times():
    found = api.compare(DELAYED, plans=TWICE, measure="found", quantile=0.8, seed=1)
    holds(found.plans, value=stats.binom.ppf(0.8, 20, 1 - np.exp([-0.1, -0.2])))
    assert curve(found, "twice")[1][-1] == found.plans["value"][1]
    timed = api.compare(poisson(), plans=TWICE, target=0.01, replications=4000, seed=1)
    assert_near(timed.plans, [10 * math.log(2), 5 * math.log(2)])
    assert timed.best == "twice"


def test_a_nodes_gain_over_its_best_member():
    result = api.compare(
        PAIR, plans={"sooner": {"horizon": 50}}, measure="gain", replications=4000, seed=1
    )
    nodes = api.run(PAIR, replications=2, seed=1).nodes
    exact = nodes.groupby("time")["expected_gain"].min()[[200, 50]].to_numpy()
    holds(result.plans, expected=exact, user=["node"] * 2)
    assert_near(result.plans, exact)
    assert curve(result, "base")[1][25] == pytest.approx(exact[1], rel=0.05)


def test_a_node_that_never_failed_has_a_least_gain():
    faults = [{"name": "a", "size": 0.01, "fix": 0}, {"name": "b", "size": 0.02, "fix": 0}]
    faults = [fault | {"products": [fault["name"]]} for fault in faults]
    keys = single(user={"runs": ["a", "b"]}, products=["a", "b"], horizon=500)
    keys["faults"] = [*faults, {"name": "both", "size": 0.5}]
    result = api.compare(keys, plans={"alone": {"users.ann.runs": ["b"]}}, measure="gain", seed=1)
    node, alone = result.to_dict()["plans"]
    assert node["value"] is None and node["best_member"] == "a" and alone["value"] == 1
    assert node["low"] == pytest.approx(0.01 / (0.5 * math.log(40) / 1000), rel=0.005)
    assert result.best == "base" and result.plot().axes


def test_the_curve_follows_a_change_of_profile_and_the_worst_member():
    changes = [{"at": 5, "trigger": {"bug": 0.3}}]
    keys = single({"fix": 0}, {"changes": changes})
    times, values = curve(api.compare(keys, plans=TWICE, seed=1, replications=9), "twice")
    assert values == pytest.approx(np.where(times < 5, 0.1, 0.3))
    queue = {"queue": {"fixing.fixers": 1, "fixing.delay": 1e-9}}
    result = api.compare("varied-members", plans=queue, measure="worst", seed=1)
    assert result.plans["user"].nunique() == 1
    assert curve(result, "queue")[1] == pytest.approx(curve(result, "base")[1], rel=0.05)


@pytest.mark.parametrize(
    ("measure", "value", "reach"),
    [("mean", 0, 0.3), ("worst", 0, 0.3), ("open", 0, 3), ("found", 3, -3), ("chance", 1, -1)],
)
def test_histories_that_all_agree_give_a_bound(measure, value, reach):
    keys = poisson(3, fixing={"delay": 1}, target_pfd=0.01)
    result = api.sweep(keys, {"horizon": [1000, 2000]}, measure=measure, seed=1)
    most = stats.binomtest(0, 1000).proportion_ci().high
    row = result.points.iloc[1]
    assert [row["low"], row["high"]] == pytest.approx(
        sorted([value, value + reach * most]), abs=3e-5
    )
    assert row["change_low"] < 0 < row["change_high"]
    Shown(result).says("the chance of another outcome may be up to {}.", most)


def test_a_quantile_is_bounded_only_by_enough_histories():
    def high(replications):
        options = {"quantile": 0.95, "replications": replications, "seed": 1}
        return api.sweep(poisson(), {"horizon": [1000]}, **options).points["high"][0]

    assert 0.95**71 > 0.025 > 0.95**72 and (high(71), high(72)) == (math.inf, 0)


def test_plans_that_are_too_close_to_call():
    plans = {"same": {"name": "other"}, "idle": {"users.ann.report": 0.1}}
    result = api.compare(poisson(), plans=plans, seed=1)
    assert result.best is None and list(result.plans["may_be_best"]) == [True, True, False]
    assert '"base" and "same" are too close to call, allowing for 3 plans' in repr(result)
    assert '"idle" is worse' in repr(result)


def test_a_short_horizon_does_not_lose_to_a_time_that_it_cannot_see():
    result = api.compare(poisson(), plans={"short": {"horizon": 2}}, target=0.01, seed=1)
    assert result.best is None and 'its own horizon: 10 for "base"; 2 for "short"' in repr(result)


def test_units_and_start_dates_share_one_axis():
    days = poisson(name="days", time_unit="day", start_date=date(2026, 1, 11), horizon=20)
    hours = days | {
        "name": "hours",
        "time_unit": "hour",
        "start_date": date(2026, 1, 1),
        "horizon": 480,
    }
    hours["users"] = [{"name": "ann", "demand_rate": 1 / 24}]
    result = api.compare(days, hours, target=0.01, seed=1)
    assert result.plans["change"][1] == pytest.approx(-10) and result.best == "hours"
    assert result.plans["date"][1] in ("2026-01-07", "2026-01-08")
    ends = result.curves.groupby("name")["date"].max()
    assert list(ends) == list(pd.to_datetime(["2026-01-31", "2026-01-21"]))
    with pytest.raises(api.InputError, match="'run' cannot be converted to 'day'"):
        api.compare(days, poisson(time_unit="run"))


def test_groups_and_targets_that_differ():
    other = poisson(target_pfd=0.02, name="other") | {"users": [{"name": "bob", "demand_rate": 2}]}
    notes = " ".join(api.compare([poisson(target_pfd=0.01), other], measure="chance").notes)
    assert "not all have ann and bob" in notes and 'a pfd of 0.02 for "other"' in notes
    with pytest.raises(api.InputError, match=r"user='ann': is not known"):
        api.compare(poisson(), other, user="ann")


@pytest.mark.parametrize(
    ("text", "name", "changes"),
    [
        ("hire: a.b=3, c = none,", "hire", {"a.b": 3, "c": None}),
        ("v2: fast: a=x", "v2: fast", {"a": "x"}),
        (
            'your plan: "users.a, b=c: \\"d.n"=3, e=9',
            "your plan",
            {'users.a, b=c: "d.n': 3, "e": 9},
        ),
        ("x: users.o'neil.count=2", "x", {"users.o'neil.count": 2}),
        ("n=3: a=3", "n=3", {"a": 3}),
        (
            "x: a={p=1, q='b,c'}, o'neil=[1,2], it's=1",
            "x",
            {"a": {"p": 1, "q": "b,c"}, "o'neil": [1, 2], "it's": 1},
        ),
        ("late: a=2026-03-01", "late", {"a": date(2026, 3, 1)}),
        ("a=2026-03-01T10:00:00, b=1", None, {"a": pd.Timestamp("2026-03-01 10:00"), "b": 1}),
    ],
)
def test_plans_as_users_type_them(text, name, changes):
    assert parse_plans([text]) == {name or text: changes}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "nothing to compare"),
        ("--plan|x", "a name and its changes"),
        ("--plan|x: horizon=1,000", "commas separate"),
        ("--plan|x: horizon=1 points=2", "put a comma"),
        ("--plan|x: horizon=1, horizon=2", "given twice"),
        ("--plan|x: horizon=1|--plan|x: horizon=2", "called 'x' too"),
        ("--plan|base: horizon=1", "pick another name"),
        ("--plan|x: horizn=1", "plan 'x': specialists: horizn"),
        ("--plan|x: horizon=2026-01-01", "needs a start_date"),
        ("--plan|x: target_pfd=0.1|--target|0.2", "one or the other"),
        ("minimal|--measure|gain", "needs a node"),
        ("minimal|--measure|chance", "give --target"),
        ("minimal|--measure|open|--user|saver", "no one user"),
        ("minimal|--measure|gain|--quantile|0.5", "has none"),
        ("minimal|--user|saver", "minimal: --user saver: is not known"),
    ],
)
def test_bad_input(relgrow, arguments, message):
    outcome = relgrow("compare", "specialists", *filter(None, arguments.split("|")))
    assert outcome.status == 2 and message in outcome.err


def test_the_command_tells_copies_apart_and_takes_dates(relgrow, tmp_path):
    text = 'name = "shop"\ntime_unit = "day"\nstart_date = 2026-01-01\nhorizon = 10\n'
    text += '[[faults]]\nname = "bug"\nsize = 0.1\n[[users]]\nname = "ann"\ndemand_rate = '
    for name, rate in ("slow", 1), ("fast", 2):
        (tmp_path / f"{name}.toml").write_text(f"{text}{rate}")
    files, plan = [tmp_path / "slow.toml", tmp_path / "fast.toml"], "later: horizon=2026-01-31"
    data = relgrow("compare", *files, "--plan", plan, "--json", "--seed", 1).json
    holds(
        data["plans"], name=["slow", "fast", "later"], expected=0.1 * 0.9 ** np.array([10, 20, 30])
    )
    assert data["best"] == "later" and data["plans"][2]["values"] == {"horizon": "2026-01-31"}


def test_the_page_shows_the_figures():
    result = api.compare(DELAYED, plans=TWICE, measure="chance", seed=1)
    shown, (base, twice) = Shown(result), result.to_dict()["plans"]
    shown.says(
        '"twice" is best: the chance of meeting a pfd of 0.185 is {}. With "base" it is {}.',
        twice["value"],
        base["value"],
    )
    shown.tabulates("chance", {"chance": [base["value"], twice["value"]]})
    row = shown.cells("chance").iloc[1]
    figures = [row["change (percentage points)"], *row["its interval"].split(" to ")]
    exact = [100 * twice[key] for key in ("change", "change_low", "change_high")]
    assert list(map(float, figures)) == pytest.approx(exact, abs=0.051)
    holds(shown.csv["compare"], change=[0, twice["change"]])


def test_a_change_that_has_no_effect_is_named():
    plans = {"weekly": {"fixing.release_every": 7}, **TWICE}
    (note,) = api.compare(DELAYED, plans=plans, measure="open", seed=1).notes
    assert note.startswith('In each history, "weekly" gave the same as "base".')
    assert not api.compare(DELAYED, plans=plans, seed=1).notes
    assert "No bug is ever open" in repr(api.sweep(poisson(), {"horizon": [1, 2]}, measure="open"))


def test_a_plan_may_be_a_file_and_a_value_may_be_a_table():
    delays = [pd.DataFrame({"delay": [0, late]}) for late in (2, 4)]
    exact = 0.1 * (unfixed(1, 12) + unfixed(1, np.array([10, 8])))
    plans = {"slow": {"fixing.delay": delays[1]}, "other": "minimal"}
    _, slow, other = api.compare(DELAYED, plans=plans, replications=5).to_dict()["plans"]
    assert slow["values"] == {"fixing.delay": {"delay": [0, 4]}} and other["name"] == "other"
    holds(api.sweep(DELAYED, {"fixing.delay": delays}).to_dict()["points"], expected=exact)


def test_a_mean_that_moves_with_the_mix_of_users_says_so():
    """Onlookers who meet no fault help nobody, but lower the mean."""
    keys = poisson()
    keys["users"].append({"name": "idle", "demand_rate": 0, "trigger": {"bug": 0}})
    vary = {"users.idle.count": [1, 9]}
    assert "shares of all users differ" in repr(api.sweep(keys, vary, seed=1))
    assert "shares" not in repr(api.sweep(keys, vary, user="ann", seed=1))
    assert "shares" not in repr(api.sweep(keys, {"users.*.count": [1, 9]}, seed=1))
