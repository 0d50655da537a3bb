"""From the simulator to a bug log, and from the log back to the truth."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest

from relgrow.analysis.pair.proportions import upper_bound
from relgrow.report.files import csv_bytes
from relgrow.scenarios import load_scenario, simulate
from relgrow.simulator.errors import InputError
from relgrow.studies.run.bug_log import bug_log, history_log

STUDIES = Path(__file__).parents[2] / "docs" / "studies"
SIZE = {"distribution": "gamma", "shape": 0.5, "rate": 2e4}
GAMMA = {
    "horizon": 100,
    "arrivals": "poisson",
    "products": ["A", "B"],
    "redraw_faults": True,
    "faults": [
        {"name": "only-a", "count": 80, "products": ["A"], "size": SIZE},
        {"name": "only-b", "count": 50, "products": ["B"], "size": SIZE},
        {"name": "common", "count": 20, "size": SIZE},
    ],
    "users": [
        {"name": "on-a", "runs": ["A"], "demand_rate": 200, "count": 3},
        {"name": "on-b", "runs": ["B"], "demand_rate": 1000, "start": 20},
    ],
}


@pytest.mark.parametrize("engine", ["simpy", "ensemble"])
def test_the_log_counts_each_products_own_demands(engine):
    scenario = load_scenario(
        {
            "horizon": 10,
            "products": ["A", "B"],
            "faults": [{"name": "own", "products": ["A"]}, {"name": "shared"}],
            "users": [
                {"name": "first", "runs": ["A"], "demand_rate": 1, "trigger": {"own": 1}},
                {"name": "node", "demand_rate": 2, "start": 3, "trigger": {"shared": 1}},
            ],
        }
    )
    log = bug_log(scenario.model, simulate(scenario, seed=1, engine=engine))
    assert list(log) == ["fault", "reported_in", "time", "A", "B", "total_usage"]
    assert log.to_numpy().tolist() == [
        ["own", "A", 1, "yes", "no", 24],
        ["shared", "A", 4, "yes", "yes", 24],
        ["shared", "B", 1, "yes", "yes", 14],
    ]


def test_an_exported_history_is_read_back_whole(relgrow, tmp_path):
    model, histories = load_scenario(GAMMA).model, simulate(GAMMA, replications=3, seed=1)
    path = tmp_path / "bugs.csv"
    path.write_bytes(csv_bytes(bug_log(model, histories, 2)))
    outcome = relgrow("pair", path, "--json")
    found = np.isfinite(histories.reported[2])
    for row, own in zip(outcome.json["proportions"], found, strict=True):
        assert (row["faults"], row["common"]) == (own.sum(), own[-20:].sum())
    (fitted,) = outcome.json["littlewood"]
    assert fitted["usage"] == {"A": 60_000, "B": 80_000}
    assert fitted["reported_in_both"] == found.all(axis=0).sum()
    assert outcome.err == ""


def test_what_cannot_be_exported_is_refused():
    with pytest.raises(InputError, match="no history 1"):
        bug_log(load_scenario(GAMMA).model, simulate(GAMMA, seed=1), 1)
    for products, message in (["A"], "only one"), (["A", "Time"], "'Time'"):
        scenario = load_scenario(
            {
                "horizon": 1,
                "products": products,
                "faults": [{"name": "fault", "size": 0.1}],
                "users": [{"name": "user", "demand_rate": 1}],
            }
        )
        with pytest.raises(InputError, match=message):
            bug_log(scenario.model, simulate(scenario, seed=1))


def test_beta_is_unbiased_and_overstates_the_nodes_rate_by_the_known_factor():
    model, histories = load_scenario(GAMMA).model, simulate(GAMMA, replications=2000, seed=2)
    logs = [history_log(model, histories, index) for index in range(len(histories))]
    sequences = [log.sequence("A", "B") for log in logs]
    common, faults = np.array([(each.sum(), len(each)) for each in sequences]).T
    beta, root = common / faults, math.sqrt(len(logs))
    assert abs(beta.mean() - 0.2) < 4 * beta.std() / root
    assert np.mean(upper_bound(common, faults) >= 0.2) > 0.9

    present = model.faults.has & np.isinf(histories.fixed)
    of_a, of_node = ((each * histories.sizes).sum(1) for each in (present[:, 0], present.all(1)))
    factor = ((2e4 + 6e4) / (2e4 + 6e4 + 8e4)) ** 1.5
    errors = of_node - factor * beta * of_a
    assert abs(errors.mean()) < 4 * errors.std() / root < 0.1 * of_node.mean()


def test_the_bundled_log_needs_no_options(relgrow):
    outcome = relgrow("pair", "simulated-bugs", "--json")
    assert outcome.json["littlewood"][0]["usage"] == {"A": 1e5, "B": 6e4}
    assert outcome.err == ""


@pytest.mark.filterwarnings("ignore::RuntimeWarning")  # So few histories leave some ratios 0/0.
def test_the_study_prints_its_tables_and_draws_its_pictures(tmp_path, monkeypatch, capsys):
    monkeypatch.syspath_prepend(STUDIES)
    monkeypatch.setattr("sys.argv", ["", "--histories=3", "--fits=1", f"--images={tmp_path}"])
    runpy.run_path(STUDIES / "beta_study.py", run_name="__main__")
    out = capsys.readouterr().out
    page = (STUDIES.parent / "beta-study.md").read_text(encoding="utf-8")
    headers = [line for line in out.splitlines() if line.startswith("| common faults")]
    assert len(headers) == 4 and all(header in page for header in headers)
    assert len(list(tmp_path.glob("*.png"))) == 2
