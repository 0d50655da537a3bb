"""New code, fixes, and the forecast on a file's own past."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import relgrow

STUDY = runpy.run_path(str(Path(__file__).parents[2] / "docs/studies/calibrate_worlds.py"))
WORLD = STUDY["lognormal"](1.5, 0.7)


def test_steady_reports_are_forecast_from_their_counts():
    rng = np.random.default_rng(1)
    tables = [STUDY["dated_reports"](WORLD, rng)[0] for _ in range(6)]
    steady = [x for x in map(relgrow.calibrate, tables) if not x.forecast.changing]
    assert len(steady) >= 4
    assert all(x.new_faults.high < 2 * x.new_faults.low for x in steady)


def test_new_code_is_seen_and_allowed_for():
    table, new = STUDY["dated_reports"](WORLD, np.random.default_rng(2), inflow=4.0)
    result = relgrow.calibrate(table, level=0.98)
    dates = result.to_dict()["dates"]
    assert dates["changing"] and dates["new_faults_if_unchanged"]["high"] < new
    assert result.new_faults.low <= new <= result.new_faults.high
    latest = ~table.sort_values("date")["fault"].duplicated()[-len(table) // 5 :]
    assert result.unseen_share.value == pytest.approx(latest.mean(), abs=0.03)


def test_a_fix_limits_the_exposure():
    """Faults that fail twice a day are fixed on day 10 of 100. Reports go on for a day more."""
    rng = np.random.default_rng(3)
    sizes = np.append(np.full(30, 200.0), rng.lognormal(0, 1.2, 600))
    fault = np.repeat(np.arange(630), rng.poisson(sizes))
    table = pd.DataFrame({"fault": fault, "day": rng.integers(100, size=len(fault))})
    table = table[(fault >= 30) | (table["day"] <= 10)]
    table = table.assign(fixed=np.where(table["fault"] < 30, 9, np.nan))
    result = relgrow.calibrate(table, usage={"users": 1e5})
    assert result.q["users"][:30].mean() == pytest.approx(200 / 1e5, rel=0.15)
    assert result.groups["fixed_share"][0] == pytest.approx(6000 / sizes.sum(), abs=0.04)
    unseen = np.delete(sizes, table["fault"].unique()).sum()
    assert result.unseen_share.value == pytest.approx(unseen / sizes.sum(), rel=0.35)
    late = ((table["fault"] < 30) & (table["day"] == 10)).sum()
    shown = result.to_dict()
    assert shown["reports"] == len(table) and shown["faults_fixed"] == 30
    assert f"{late} reports came after the fault's fix" in " ".join(shown["notes"])


def test_the_backtest_uses_only_the_past():
    table = STUDY["dated_reports"](WORLD, np.random.default_rng(4), inflow=2.0)[0]
    tested = relgrow.calibrate(table, ahead=0.5).backtest
    first = table.groupby("fault")["date"].min()
    assert len(tested) == 6
    for row in tested.itertuples():
        assert row.faults_seen == (first <= row.cut).sum()
        assert row.actual == ((first > row.cut) & (first <= row.until)).sum()
        assert row.held == (row.new_faults_low <= row.actual <= row.new_faults_high)
    row = tested.iloc[2]
    assert (row["cut"], row["until"]) == ("2026-04-10", "2026-05-30")
    assert row["recent_rate"] == pytest.approx(2 * first.between("2026-03-17", row["cut"]).sum())
    then = relgrow.calibrate(table[table["date"] <= row["cut"]], ahead=0.5).new_faults
    assert row["new_faults"] == pytest.approx(then.value, rel=0.1)


@pytest.mark.filterwarnings("ignore::relgrow.InputWarning")
def test_real_reports_are_forecast_as_well_as_by_the_recent_rate(shared_data):
    files = (
        shared_data / "reports" / f"{x}.csv" for x in ("thunderbird", "eclipse-jdt", "node-ci")
    )
    tested = pd.concat(relgrow.calibrate(file).backtest for file in files)
    ours, recent = (
        np.log(tested[x] / tested["actual"]).abs().mean() for x in ("new_faults", "recent_rate")
    )
    assert len(tested) == 18 and tested["held"].mean() >= 0.8 and ours <= 1.2 * recent


def test_firefox_is_cut_and_what_is_missing_is_what_mozilla_counted(shared_data, relgrow):
    file = shared_data / "reports" / "firefox-crashes.csv"
    outcome = relgrow("calibrate", file)
    assert "--min-count 10" in outcome.err and "Taken as whole" in outcome.out
    outcome = relgrow("calibrate", file, "--min-count", 10, "--json")
    totals = pd.read_csv(file.with_name("firefox-crashes-totals.csv"), index_col="segment")
    missing = 1 - totals["listed_crashes"] / totals["all_crashes"]
    assert "--min-count" not in outcome.err
    for group in (x for x in outcome.json["groups"] if x["reports"] > 20_000):
        share = group["unlisted_share"]
        assert share["low"] < missing[group["name"]] < share["high"] < 0.6
