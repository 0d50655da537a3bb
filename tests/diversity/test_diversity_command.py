"""`relgrow diversity` as a user runs it, and the page of findings."""

import re
import runpy
from pathlib import Path

import pandas as pd
import pytest

DOCS = Path(__file__).resolve().parents[2] / "docs"


@pytest.fixture
def specialists(tmp_path):
    def write(q=0.4, horizon=4, top="", name="lefty", rate=1):
        users = {name: "left", "righty": "right"}
        text = f"horizon = {horizon}\n{top}\n"
        for user, fault in users.items():
            text += f"[[faults]]\nname = '{fault}'\n[[users]]\nname = '{user}'\n"
            text += f"demand_rate = {rate}\ntrigger = {{ {fault} = {q} }}\n"
        (tmp_path / "s.toml").write_text(text, encoding="utf-8")
        return tmp_path / "s.toml"

    return write


def test_two_specialists_confirm_the_theorem(relgrow, specialists):
    data = relgrow("diversity", specialists(), "--json", "--seed", 1).json
    assert data["replications"] == 10_000
    for user in data["users"]:
        assert user["verdict"] == "confirmed"
        assert user["exact_gap"] == pytest.approx(0.015268864, rel=1e-12)
        assert abs(user["simulated_gap"] - user["exact_gap"]) < 4 * user["std_error"]
        assert user["replications_needed"] is None and user["replications_needed_reason"]
        assert sorted(row["single_pfd"] for row in user["coverage"]) == pytest.approx(
            [0.4 * 0.6**8, 0.4]
        )


def test_poisson_arrivals_have_no_gap(relgrow, specialists):
    path = specialists(top="arrivals = 'poisson'")
    for user in relgrow("diversity", path, "--json", "--seed", 1).json["users"]:
        assert (user["verdict"], user["exact_gap"], user["matters"]) == ("no_gap", 0, "coverage")
        assert user["std_error"] > 0


def test_small_faults_are_inconclusive(relgrow, specialists):
    for user in relgrow("diversity", specialists(1e-6, 10**6), "--json", "--seed", 1).json["users"]:
        assert user["verdict"] == "inconclusive"
        assert user["exact_gap"] == pytest.approx(1e-6 * 0.36787944 * 2.5e-7, rel=1e-5, abs=0)
        plain = (2.576 + 0.842) ** 2 * 10_000 * (user["std_error"] / user["exact_gap"]) ** 2
        assert user["replications_needed"] == pytest.approx(plain, rel=0.01)


@pytest.mark.parametrize(("horizon", "count"), [(4, 1), (100, 50), (1000, 50)])
def test_histories_that_show_nothing_still_give_an_answer(relgrow, specialists, horizon, count):
    arguments = ("diversity", specialists(horizon=horizon), "--replications", count)
    for user in relgrow(*arguments, "--json").json["users"]:
        assert user["verdict"] == "inconclusive"
        assert user["replications_needed"] > 100
    assert "Inconclusive for every user" in relgrow(*arguments).out


def test_the_folder_and_the_summary(relgrow, specialists, tmp_path):
    out = tmp_path / "out"
    said = relgrow("diversity", specialists(name="<b>$x_$"), "--out", out, "--times", 2).out
    assert "Confirmed for every user" in said and "29% higher with average users" in said
    assert re.search(r"seed \d+", said)
    assert list(pd.read_csv(out / "gap.csv")["time"]) == [0, 0, 2, 2, 4, 4]
    assert {"gap.png", "coverage.png", "coverage.csv"} <= {path.name for path in out.iterdir()}
    assert "<b>$" not in (out / "report.html").read_text(encoding="utf-8")


def test_what_it_refuses(relgrow, specialists):
    cases = {
        "one product": ["diverse-pair"],
        "fixing.fixers": ["busy-fixers"],
        "nobody makes a demand": [specialists(rate=0)],
        "--times 0": ["specialists", "--times", 0],
        "--replications 0": ["specialists", "--replications", 0],
    }
    for message, arguments in cases.items():
        outcome = relgrow("diversity", *arguments)
        assert outcome.status == 2 and message in outcome.err


def test_the_findings_page_is_what_its_script_makes(tmp_path, shared_data):
    script = runpy.run_path(str(DOCS / "studies" / "findings.py"))
    script["main"]([], tmp_path)
    made, kept = ((d / "findings.md").read_text(encoding="utf-8") for d in (tmp_path, DOCS))

    def exact(page):
        return [line for line in page.splitlines() if not re.search("simulated|histories ab", line)]

    assert exact(made) == exact(kept)
    pictures = re.findall(r"\((images/.*?)\)", made)
    assert len(pictures) == 6 and all((tmp_path / name).is_file() for name in pictures)
