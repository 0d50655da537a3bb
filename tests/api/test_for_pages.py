"""What a page needs: a file's kind, a report's HTML, and a guard on a stranger's scenario."""

import json
from pathlib import Path

import pandas as pd
import pytest

import relgrow
from relgrow.scenarios.bundled import example_path

TABLES = {
    "bug-tracker": "ship",
    "crash-reports": "calibrate",
    "failure-log": "fit",
    "simulated-bugs": "pair",
    "sql-servers": "pair",
    "test-results": "choose_system",
    "web-shop-modules": "choose_modules",
}
KINDS = {
    "Key,Issue Type,Created,Resolved\nA-1,Bug,2026-01-05,\nA-2,Bug,2026-01-09,\n": "ship",
    "id,created_at,closed_at\n1,2026-01-05,2026-01-08\n2,2026-01-09,\n": "ship",
    "Key,Issue Type,Created\nA-1,Bug,2026-01-05\nA-2,Bug,2026-01-09\n": "fit",
    "week,failures,hours\n1,9,40\n2,9,38\n3,4,40\n": "fit",
    "start,end,faults\n2026-01-01,2026-01-07,4\n2026-01-08,2026-01-14,4\n": "fit",
    "3\n30\n113\n": "fit",
    "signature,windows,mac\nfree,12,0\nparse,3,4\ndraw,1,0\n": "calibrate",
    "problem,P1,P2,P3\nlost,1,0,1\nslow,0,0,1\nugly,1,1,0\n": "calibrate",
    "test,platform\nt1,mac\nt1,linux\nt2,mac\nt1,mac\n": "calibrate",
    "test,A,B,C\nt1,1,0,1\nt2,0,0,1\nt3,1,1,0\n": "choose_system",
    "test,product,result\nt1,A,pass\nt1,B,fail\nt2,A,pass\nt2,B,pass\n": "choose_system",
    "# mine\nhorizon = 10\n": "run",
    '{\n  "format_version": 1}': "run",
}


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_each_example_is_recognised():
    found = {name: relgrow.recognise(name)[0] for name in relgrow.examples()}
    assert {name: kind for name, kind in found.items() if kind != "run"} == TABLES
    frame = pd.read_csv(example_path("test-results"), comment="#")
    assert relgrow.recognise(frame) == relgrow.recognise(["a.xml", "b.xml"])


@pytest.mark.parametrize("text", KINDS)
def test_a_file_is_recognised_by_what_it_holds(text):
    Path("data.txt").write_text(text)
    assert relgrow.recognise("data.txt")[0] == KINDS[text]


def test_real_files_are_recognised(shared_data):
    kinds = {
        "trackers/hadoop.csv": "ship",
        "reports/lewis-usability.csv": "calibrate",
        "reports/firefox-crashes.csv": "calibrate",
        "svg-renderers.csv": "choose_system",
        "as-distributed/ds1.csv": "fit",
        "tohma.csv": "fit",
    }
    assert {name: relgrow.recognise(shared_data / name)[0] for name in kinds} == kinds


USER, FAULT = {"name": "u", "demand_rate": 1}, {"name": "f", "size": 0.1}
NAMING = {
    "fault,u\nf,0.2\n": lambda file: {"trigger_table": file},
    "time,count\n0,2\n": lambda file: {"users": [USER | {"growth": {"file": file}}]},
    "delay\n1\n2\n": lambda file: {"fixing": {"delay": file}},
    "delay\n3\n4\n": lambda file: {"faults": [FAULT | {"delay": file}]},
    "faults.f.size\n0.1\n0.2\n": lambda file: {"uncertain": {"draws": file}},
}


@pytest.mark.parametrize("table", NAMING)
def test_no_key_reaches_a_file_that_was_not_given(table):
    record = {"format_version": 1, "seed": 1, "versions": {}}
    record["options"] = {"replications": 2, "engine": "auto"}
    keys = {"horizon": 9, "faults": [FAULT], "users": [USER]} | NAMING[table]("t.csv")
    Path("run.json").write_text(json.dumps(record | {"scenario": keys}))
    messages = set()
    for _ in "absent", "present":
        with relgrow.only_files("run.json"), pytest.raises(relgrow.InputError) as refused:
            relgrow.load_scenario("run.json")
        messages.add(str(refused.value))
        Path("t.csv").write_text(table)
    assert len(messages) == 1 and "t.csv: may not be read" in messages.pop()
    with relgrow.only_files("run.json", "t.csv"):
        given = relgrow.load_scenario("run.json")
    assert given.to_dict() == relgrow.load_scenario(keys).to_dict()


def test_an_inner_block_allows_no_more():
    Path("log.csv").write_text("gap\n1\n5\n9\n")
    with relgrow.only_files(), relgrow.only_files("log.csv"), pytest.raises(relgrow.InputError):
        relgrow.read_log("log.csv")
    assert relgrow.read_log("log.csv").failures == 3


def test_a_scenario_survives_as_toml():
    for name in relgrow.examples().keys() - TABLES.keys():
        scenario = relgrow.load_scenario(name)
        Path("copy.toml").write_text(scenario.to_toml(), encoding="utf-8")
        assert relgrow.load_scenario("copy.toml").to_dict() == scenario.to_dict()


def test_the_html_is_the_saved_page():
    result = relgrow.compare("minimal", plans={"later": {"horizon": 200}}, seed=1, replications=30)
    result.save("out")
    assert result.to_html() == Path("out/report.html").read_text(encoding="utf-8")
    bare = result.to_html(plots=[])
    assert "<img" not in bare and "<table>" in bare
