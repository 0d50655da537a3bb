"""Results are written all or none, and never in the place of an input."""

import os
import stat
from pathlib import Path

import pytest

import relgrow as api
from relgrow.report.folder import write_files
from relgrow.studies.collect import Simulation

SCENARIO = """horizon = 9
trigger_table = "faults.csv"
[[users]]
name = "ann"
demand_rate = 1
"""


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("mine.toml").write_text(SCENARIO)
    Path("faults.csv").write_text("fault,ann\nbug,0.1\n")
    return tmp_path


def test_an_input_in_the_way_is_refused_before_the_run(project, relgrow, monkeypatch):
    before = contents(project)
    monkeypatch.setattr(Simulation, "collect", pytest.fail)
    outcome = relgrow("run", "mine.toml", "--out", ".")
    assert outcome.status == 2 and "faults.csv: is an input" in outcome.err
    assert contents(project) == before


def test_save_never_moves_an_input(project):
    result, before = api.run("mine.toml", seed=1, replications=5), contents(project)
    with pytest.raises(api.InputError, match=r"faults\.csv: is an input"):
        result.save(project)
    assert contents(project) == before


def test_a_run_can_be_repeated_into_its_own_folder(project, relgrow):
    relgrow("run", "mine.toml", "--out", "out", "--replications", 5)
    before = contents(project / "out")
    assert relgrow("run", "out/run.json", "--out", "out").status == 0
    assert contents(project / "out") == before


@pytest.mark.parametrize("failing", range(7))
def test_a_file_that_cannot_be_moved_leaves_the_folder_as_it_was(failing, tmp_path, monkeypatch):
    write_files(tmp_path, {"a.csv": "old", "stale.csv": "old"}, owner="run")
    (tmp_path / "mine.csv").write_text("mine")
    before, moves, replace = contents(tmp_path), iter(range(99)), Path.replace

    def locked(source, target):
        if next(moves) == failing:
            raise PermissionError(13, "Permission denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", locked)
    with pytest.raises(api.InputError, match=r"Permission denied.*as it was"):
        write_files(tmp_path, dict.fromkeys(["a.csv", "mine.csv", "b.csv"], "new"), owner="run")
    assert contents(tmp_path) == before


@pytest.mark.skipif(os.name != "posix", reason="it reads POSIX modes")
def test_files_are_staged_in_an_ordinary_folder(tmp_path, monkeypatch):
    (tmp_path / "ordinary").mkdir()
    modes, replace = set(), Path.replace
    monkeypatch.setattr(
        Path,
        "replace",
        lambda a, b: modes.add(stat.S_IMODE(a.parent.stat().st_mode)) or replace(a, b),
    )
    write_files(tmp_path / "out", {"a.csv": "new"}, owner="run")
    assert modes == {stat.S_IMODE((tmp_path / "ordinary").stat().st_mode)}


@pytest.mark.parametrize(
    "command",
    [
        "run absent",
        "sweep absent --vary horizon=1",
        "diversity absent",
        "testers mix absent --budget 1",
        "fit absent",
        "pair absent",
        "choose pair absent",
        "choose modules absent --call-rate 1 --max-failure-rate 1",
        "verify --workers 0",
    ],
)
@pytest.mark.parametrize("out", ["mine.toml", "mine.toml/inside"])
def test_the_folder_is_checked_before_anything_else(command, out, project, relgrow):
    outcome = relgrow(*command.split(), "--out", out)
    assert outcome.status == 2 and f"cannot write results to {out}" in outcome.err
