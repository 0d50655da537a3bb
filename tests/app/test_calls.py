"""The page's calls, and the command and the Python that it shows, give the same numbers."""

import shlex
import subprocess
import sys
from pathlib import Path

import pytest

import relgrow as api
from relgrow.cli.app.calls import Call, commands, program
from relgrow.cli.app.controls import values
from relgrow.cli.app.files import uploaded
from relgrow.cli.app.views import VIEWS
from relgrow.cli.app.what_if import WhatIfSetup

FEW = {"replications": "30"}
CASES = [
    ("ship", "bug-tracker", {"all": "20", "allow": "Highest=0", "what_if.testing": "2"}),
    ("fit", "failure-log", {"period": "70", "target": "2e-3", "end": "200", "trim": "yes"}),
    ("calibrate what-if", "crash-reports", {"users.admins.count": "2", "target": "0.01", **FEW}),
    (
        "calibrate",
        "crash-reports",
        {"ahead": "1.5", "where": "segment!=admins", "skip_row": "8; 9"},
    ),
    ("choose_system", "test-results", {"products": "Alder,Elm", "cost": "Alder=1, Elm=2.5"}),
    ("pair", "sql-servers", {"confidence": "0.95", "decimal": "point", "rate": "PG=0.1,IB=0.2"}),
    ("choose_single", "sql-servers", {"target": "0.1"}),
    ("choose_modules", "web-shop-modules", {"call_rate": "20", "max_failure_rate": "1e-5"}),
    ("run", "minimal", {"target": "0.002", **FEW}),
    ("run", "quarterly-releases", {"horizon": "2026-09-01", "measure": "found", **FEW}),
]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def same_numbers(calls, relgrow):
    *before, last = (shlex.split(line)[1:] for line in commands(calls, "out").splitlines())
    assert last[-2:] == ["--out", "out"]
    for words in before:
        assert relgrow(*words).status == 0
    variables = {}
    exec(program(calls, "out").partition("\nprint(result)")[0], variables)
    numbers = variables["result"].to_dict()
    assert numbers == relgrow(*last[:-2], "--json").json
    return numbers


@pytest.mark.parametrize(("key", "source", "texts"), CASES)
def test_the_command_and_the_python_agree(key, source, texts, relgrow):
    view = VIEWS[key]
    setup = view.look(Call(view.function, (source,), values(view.reading, texts)))
    controls = (*view.reading, *setup.asking, *setup.changing(texts))
    assert set(texts) <= {each.name for each in controls}
    calls = setup.calls(texts)
    for name in texts:
        fewer = {other: text for other, text in texts.items() if other != name}
        assert name in values(view.reading, texts) or setup.calls(fewer) != calls
    same_numbers(calls, relgrow)


@pytest.mark.parametrize("name", ["a, b=c: d", 'it\'s "x" \\ $(y) `z`; #', "é.1 [2] {3}", "-😀"])
def test_any_name_can_be_typed(name, relgrow):
    keys = {"horizon": 9, "faults": [{"name": "bug", "size": 0.01}]}
    scenario = api.load_scenario(keys | {"users": [{"name": name, "demand_rate": 1}]})
    Path("upload").write_text(scenario.to_toml(), encoding="utf-8")
    (source,) = uploaded([(f"{name}.toml", Path("upload"))], Path()).sources
    calls = WhatIfSetup(source).calls({f"users.{name}.count": "3", "horizon": "20", **FEW})
    plan = same_numbers(calls, relgrow)["plans"][1]
    assert plan["values"] == {"horizon": 20, f"users.{name}.count": 3}
    line = calls[0].command
    in_a_shell = subprocess.check_output(["sh", "-c", f"printf '%s\\n' {line}"], encoding="utf-8")
    assert in_a_shell.splitlines() == shlex.split(line)


def test_a_record_is_replayed_as_it_was():
    first = api.run("minimal", seed=77, replications=30, target=0.003, count_failures=True)
    first.save("first")
    assert WhatIfSetup("first/run.json").calls({})[0]().to_dict() == first.to_dict()


@pytest.mark.parametrize(
    ("sent", "kept"), [("../../x.csv", "x.csv"), ("C:\\y\\x\n.csv", "x .csv"), ("..", "upload")]
)
def test_an_upload_stays_in_its_folder(sent, kept, tmp_path):
    (folder := tmp_path / "a" / "b").mkdir(parents=True)
    Path("sent").write_text("1")
    assert uploaded([(sent, Path("sent"))], folder).sources == (kept,)
    assert [path for path in tmp_path.rglob("*") if path.is_file()] == [folder / kept]


def test_without_shiny_it_says_what_to_install(relgrow, monkeypatch):
    monkeypatch.setitem(sys.modules, "shiny", None)
    outcome = relgrow("app")
    assert outcome.status == 2 and "relgrow[app]" in outcome.err


def test_a_missing_file_is_refused_at_once(relgrow):
    outcome = relgrow("app", "minimall", "--no-browser")
    assert outcome.status == 2 and "did you mean 'minimal'" in outcome.err
