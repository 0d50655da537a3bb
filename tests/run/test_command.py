import json
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pandas as pd
import pytest
from cases import THREE_FAULTS, single

from relgrow.analysis.plotstyle import png_bytes
from relgrow.report import files as output
from relgrow.report import folder
from relgrow.scenarios import bundled, examples, run

SCENARIOS = [name for name in examples() if bundled.example_path(name).suffix == ".toml"]
STORED = Path(__file__).parent / "run-v1.json"


@pytest.mark.parametrize("name", SCENARIOS)
def test_every_example_runs(relgrow, name):
    outcome = relgrow("run", name, "--json", "--seed", 1, "--replications", 20)
    assert outcome.err == ""
    queued = "fixers" in tomllib.loads(relgrow("examples", name).out).get("fixing", {})
    assert outcome.json["verdict"] == ("no_closed_form" if queued else "agrees")
    assert outcome.json["engine"] == "ensemble"
    for row in outcome.json["users"]:
        assert all(f"{key}_reason" in row for key, value in row.items() if value is None)


def test_the_list_of_examples(relgrow):
    listed = {row["name"]: row for row in relgrow("examples", "--json").json["examples"]}
    assert {"minimal", "testers-vs-community", "free-riders", "late-joiner"} <= listed.keys()
    assert all(len(row["description"]) > 20 for row in listed.values())


@pytest.mark.parametrize("engine", ["simpy", "ensemble"])
def test_the_reference_scenario_agrees(engine):
    result = run(THREE_FAULTS, seed=1, engine=engine).to_dict()
    assert result["verdict"] == "agrees"
    for user in result["users"]:
        assert user["mean_pfd"] == pytest.approx(user["expected_pfd"], abs=4.5 * user["std_error"])


def test_a_run_without_a_seed_is_repeated_exactly_after_its_files_are_gone(relgrow, tmp_path):
    inputs, out = tmp_path / "inputs", tmp_path / "out"
    inputs.mkdir()
    (inputs / "q.csv").write_text("fault,ann\na,0.1\nb,0.03\n")
    (inputs / "mine.toml").write_text(
        'horizon = 9\ntrigger_table = "q.csv"\n[[users]]\nname = "ann"\ndemand_rate = 1\n'
    )
    options = ["--replications", 70, "--target", 0.05, "--count-failures"]
    first = relgrow("run", inputs / "mine.toml", "--out", out, *options)
    assert f"seed {json.loads((out / 'run.json').read_text())['seed']}" in first.out
    before = {path.name: path.read_bytes() for path in out.iterdir()}
    shutil.rmtree(inputs)
    assert relgrow("run", out / "run.json", "--out", out).out == first.out
    assert {path.name: path.read_bytes() for path in out.iterdir()} == before
    columns = ["time", "user", "mean_pfd", "std_error", "sd_pfd", "q05", "q50", "q95"]
    assert list(pd.read_csv(out / "growth.csv"))[:10] == [*columns, "expected_pfd", "expected_sd"]


def test_a_stored_run_of_format_1_opens_whole(relgrow):
    """The file uses every key of that format. It must never be edited."""
    stored = json.loads(STORED.read_text())
    result = relgrow("run", STORED, "--json").json
    assert (result["seed"], result["replications"], result["target_pfd"]) == (7, 12, 0.01)
    assert [user["name"] for user in result["users"]] == [
        u["name"] for u in stored["scenario"]["users"]
    ]


def test_a_later_format_or_another_version_is_pointed_out(relgrow, tmp_path):
    stored, path = json.loads(STORED.read_text()), tmp_path / "run.json"
    path.write_text(json.dumps(stored | {"format_version": 99}))
    assert "format_version = 99" in relgrow("run", path).err
    path.write_text(json.dumps(stored | {"versions": {"relgrow": "0.1.0", "numpy": "1.0"}}))
    assert "numpy 1.0" in relgrow("run", path).err


def test_out_loses_no_file_that_it_did_not_write(relgrow, tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "report.html").write_text("my page")
    first = relgrow("run", "minimal", "--out", tmp_path, "--event-log", "--save-histories")
    assert "report.kept-1.html" in first.err
    (tmp_path / "events.csv").write_text("edited")
    assert relgrow("run", "minimal", "--out", tmp_path).err == ""
    kept = [
        (tmp_path / name).read_text() for name in ("notes.txt", "report.kept-1.html", "events.csv")
    ]
    assert kept == ["mine", "my page", "edited"]
    assert not (tmp_path / "histories.csv").exists()


def test_an_interruption_while_writing_leaves_the_earlier_files(tmp_path, monkeypatch):
    folder.write_files(tmp_path, {"a.txt": "old", "b.csv": "old"}, owner="run")

    def interrupt(table):
        raise KeyboardInterrupt

    monkeypatch.setattr(output, "csv_bytes", interrupt)
    with pytest.raises(KeyboardInterrupt):
        folder.write_files(tmp_path, {"a.txt": "new", "b.csv": pd.DataFrame()}, owner="run")
    assert sorted(path.name for path in tmp_path.iterdir()) == [folder.MANIFEST, "a.txt", "b.csv"]
    assert (tmp_path / "a.txt").read_text() == "old"


def test_names_stay_text_in_plots_and_spreadsheets(tmp_path):
    keys = single(
        {"name": r"$\bad{$"}, {"name": "=1+1 é"}, products=["_$a$", "@b"], target_pfd=0.05
    )
    keys |= {"time_unit": "$^$", "fixing": {"delay": 1}}
    result = run(keys, replications=20, seed=1, histories_file=tmp_path / "rows.csv")
    result.save(tmp_path)
    for name in "growth.csv", "rows.csv":
        assert (tmp_path / name).read_bytes().startswith(b"\xef\xbb\xbf")
        assert set(pd.read_csv(tmp_path / name)["user"]) == {"'=1+1 é"}
    assert set(pd.read_csv(tmp_path / "nodes.csv")["product"]) == {"_$a$", "'@b"}
    assert result.plot("faults").axes[0].get_yticklabels()[0].get_text() == r"\$\bad{\$"


@pytest.mark.parametrize(
    ("users", "size", "panels"), [(1, 0, 1), (1, 1, 1), (6, 0.1, 6), (500, 0.1, 6)]
)
def test_the_growth_plot_copes_with_pfd_0_and_with_many_users(users, size, panels):
    keys = single({"size": size})
    keys["users"] = [{"name": f"u{k}", "demand_rate": 1} for k in range(users)]
    figure = run(keys, replications=20, seed=1).plot()
    assert png_bytes(figure).startswith(b"\x89PNG")
    assert len(figure.axes) == panels
    assert figure.axes[0].get_ylim()[0] < 0


def test_an_exported_bug_log_is_read_by_pair(relgrow, tmp_path):
    assert (
        relgrow("run", "littlewood", "--replications", 9, "--bug-log", "--out", tmp_path).status
        == 0
    )
    rows = pd.read_csv(tmp_path / "bug-log.csv")
    found = relgrow("pair", tmp_path / "bug-log.csv", "--json").json["proportions"]
    assert {row["reported_in"]: row["faults"] for row in found} == dict(
        rows["reported_in"].value_counts()
    )


def test_help_loads_no_heavy_library():
    code = "import sys; from relgrow.cli.entry import build_app; build_app(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    )
    assert not {"numpy", "pandas", "scipy", "matplotlib", "pydantic"} & set(loaded.stdout.split())


def test_json_loads_nothing_that_only_pages_tables_or_fits_need():
    """These have drawn sizes, random delays and a queue."""
    code = """
import contextlib, sys
from relgrow.cli import main
for name in "testers-vs-community", "littlewood", "releases", "busy-fixers":
    with contextlib.suppress(SystemExit):
        main(["run", name, "--replications", "20", "--json"])
print(*sys.modules, file=sys.stderr)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert done.stdout.count('"verdict":') == 4
    unwanted = {"scipy.stats", "scipy.optimize", "matplotlib", "jinja2", "tomlkit"}
    assert not {*unwanted, "relgrow.readers.tables"} & set(done.stderr.split())


def test_a_saved_figure_is_drawn_once():
    figure, draws = run("minimal", replications=9, seed=1).plot("bugs"), []
    draw = figure.draw
    figure.draw = lambda renderer: draws.append(draw(renderer))
    assert png_bytes(figure).startswith(b"\x89PNG")
    assert len(draws) == 1
