"""The scenario that `calibrate` writes, and what its page says."""

import re
import runpy
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from shown import Near, Shown, reads_as

import relgrow
from relgrow.scenarios import from_reports

STUDY = runpy.run_path(str(Path(__file__).parents[2] / "docs/studies/calibrate_worlds.py"))
USAGE = {"office": 500_000, "mobile": 250_000, "analysts": 150_000, "admins": 100_000}


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    path = tmp_path_factory.mktemp("calibrate") / "after.toml"
    return relgrow.calibrate("crash-reports", usage=USAGE, scenario=path), path


@pytest.fixture(scope="module")
def changing(tmp_path_factory):
    path = tmp_path_factory.mktemp("calibrate") / "after.toml"
    table = STUDY["dated_reports"](STUDY["lognormal"](1.5, 1), np.random.default_rng(1), 2.0)[0]
    return relgrow.calibrate(table, ahead=0.5, fixed="all", scenario=path), path


@pytest.mark.parametrize("case", ["example", "changing"])
def test_its_finds_are_the_forecast(case, request):
    result, path = request.getfixturevalue(case)
    run = relgrow.run(path, seed=1, replications=1500).to_dict()
    found = [run["found"][end] for end in ("value", "low", "high")]
    assert found == pytest.approx(list(result.new_faults), rel=0.1)
    assert ('pfd_scale = "arbitrary"' in path.read_text()) == (case == "changing")
    assert ("appears" in path.read_text()) == (case == "changing")


def test_its_users_have_their_names_demands_and_rates(example):
    result, path = example
    keys, groups = tomllib.loads(path.read_text()), result.groups.set_index("name")
    users = {user["name"]: user for user in keys["users"]}
    assert {name: x["demand_rate"] * 182 for name, x in users.items()} == pytest.approx(USAGE)
    for name, user in users.items():
        assert user["trigger"] == pytest.approx(result.q[name].to_dict(), rel=1e-3)
        unseen = [x for x in keys["faults"] if "reported" not in x]
        rate = sum(x["count"] * x["size"] * user["profile"][x["operation"]] for x in unseen)
        assert rate == pytest.approx(groups["unseen_rate"][name], rel=0.12)
        pfd = rate + sum(user["trigger"].values())
        assert pfd == pytest.approx(groups["reports"][name] / USAGE[name], rel=0.12)


@pytest.mark.parametrize("case", ["example", "changing"])
@pytest.mark.parametrize(
    "command",
    ["sweep {} --vary fixing.delay=0,30", "diversity {}", "testers mix {} --budget 100000"],
)
def test_it_runs_in_the_other_commands(command, case, request, relgrow):
    words = [x.format(request.getfixturevalue(case)[1]) for x in command.split()]
    assert relgrow(*words, "--replications", 20, "--seed", 1, "--json").json


@pytest.mark.parametrize(
    ("fixed", "left"),
    [("dated", "bcd"), ("none", "abcd"), ("all", ""), ("b, d", "ac"), (["c"], "abd")],
)
def test_the_user_chooses_which_faults_are_fixed(fixed, left, tmp_path):
    table = pd.DataFrame(
        {"fault": [*"abcd"], "count": [9, 3, 1, 1], "fixed": [5, None, None, None]}
    )
    path = tmp_path / "after.toml"
    result = relgrow.calibrate(table, start=0, end=10, fixed=fixed, scenario=path)
    faults = tomllib.loads(path.read_text())["faults"]
    assert "".join(x["name"] for x in faults if x.get("reported") == 0) == left
    how_many = {0: "all", 4: "none of the"}.get(len(left), f"{4 - len(left)} of the")
    assert f"It takes {how_many} 4 faults seen as fixed" in repr(result)


def test_odd_names_small_usage_and_many_faults_still_load(tmp_path, monkeypatch):
    monkeypatch.setattr(from_reports, "MOST_TRIGGERS", 8)
    names = ['say "x".y', "unseen-1-small", "故障", "a\\b[1]", "e", "f", "g"]
    table = pd.DataFrame({"v1.2 <b>": [9, 4, 3, 2, 1, 0, 1], "$x$": [5, 2, 0, 1, 0, 1, 0]}, names)
    result = relgrow.calibrate(table, usage={"v1.2 <b>": 2, "$x$": 1}, scenario=tmp_path / "s.toml")
    model = relgrow.load_scenario(tmp_path / "s.toml").model
    assert [group.name for group in model.groups] == list(table.columns)
    assert set(names[:4]) < set(model.faults.names) and len(model.faults.backlog) == 7
    assert "v1.2 &lt;b&gt;" in result._repr_html_()


def test_the_page_answers_the_three_questions(example):
    """The truth is from docs/studies/calibrate_example.py."""
    result = example[0]
    shown, groups = Shown(result), result.groups.set_index("name")
    assert result.new_faults.low < 131.4 < result.new_faults.high
    shown.says(
        "The next 182 days will bring about {} new faults (90% interval: {} to {})",
        *result.new_faults,
    )
    shown.says("nobody has reported cause {} ({} to {})", *result.unseen_share)
    shown.says("orst served is…admins: {} (", Near(0.349, rel=0.25))
    best = groups["unseen_rate"].idxmax()
    shown.says(f"Recruit next from…about {{}} demands from {best}", 1 / groups["unseen_rate"][best])
    top = result.rates(1).set_index("group").loc["mobile"]
    per = float(re.search(r"reports per ([\d,]+) demands", shown.text)[1].replace(",", ""))
    assert reads_as(shown.cells("most reported")["mobile"][0].split()[0], per * top["rate"])
    helps = result.overlap.query("reported_by == 'office' and group != 'office'")["share"]
    shown.says(
        "office help the others most: they cover {} of…down to {} of", helps.max(), helps.min()
    )
    assert "relative scale" not in shown.text
    assert len(shown.csv["rates"]) == 4 * shown.json["faults_seen"]
    assert set(shown.json["groups"][0]["unseen_share"]) == {"value", "low", "high"}
    assert result.plots == ["discovery", "unseen", "overlap"]


def test_without_usage_the_scale_is_relative_and_the_shares_are_the_same(example):
    relative = relgrow.calibrate("crash-reports")
    assert "relative scale" in repr(relative) and relative.to_dict()["scale"] == "relative"
    assert relative.groups["unseen_share"].equals(example[0].groups["unseen_share"])
    whole = relative.q.sum().to_numpy() + relative.groups["unseen_share"].to_numpy()
    assert whole == pytest.approx(1, abs=0.08)
