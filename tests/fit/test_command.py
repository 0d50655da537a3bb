import json
import math
import re

import pytest

from relgrow import fit


def nulls_without_reason(value, path=""):
    """The places in the JSON at which a number is null and no reason stands beside it."""
    if isinstance(value, list):
        return [place for item in value for place in nulls_without_reason(item, path)]
    if not isinstance(value, dict) or path == ".prequential":
        return []
    found = [
        f"{path}.{key}"
        for key, item in value.items()
        if item is None and key not in ("reason", "limit", "time_unit") and not value.get("reason")
    ]
    return found + [p for k, v in value.items() for p in nulls_without_reason(v, f"{path}.{k}")]


def test_the_example_from_log_to_page_and_scenario(relgrow, tmp_path):
    unit = "<b>$x^$</b>"
    data = relgrow("fit", "failure-log", "--time-unit", unit, "--json", "--out", tmp_path).json
    assert (data["end"], data["trend"]["verdict"], len(data["models"])) == (2000, "growth", 16)
    assert data["prequential"].keys() == {"forecast", *(model["name"] for model in data["models"])}
    assert nulls_without_reason(data) == []
    # The truth: 200 faults, each still unfound at the rate 1 / (500 + 2,000) on average.
    left, forecast = 200 - data["failures"], data["forecast"]
    assert forecast["remaining"]["low"] < left < (forecast["remaining"]["high"] or math.inf)
    assert forecast["rate"]["low"] < left / 2500 < forecast["rate"]["high"]
    assert json.loads((tmp_path / "fit.json").read_text(encoding="utf-8")) == data
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert page.count("data:image/png") == 3
    assert unit not in page
    said = relgrow("run", data["scenario"], "--seed", 1, "--replications", 400).out
    assert "simulation agrees" in said
    assert "More data on failures" in said and "measure next" not in said


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("gap\n5\n", "only 1 failure"),
        ("gap\n3\n40\n", "only 2 failures"),
        ("count\n7\n", "only one period"),
        ("count\n5\n4\n6\n5\n", "shows no growth"),
        ("count\n1\n9\n30\n32\n8\n2\n", "the rate rose and has since fallen"),
        ("count\n90\n40\n30\n31\n29\n30\n32\n30\n", "has not clearly grown since"),
        ("count\n40\n2\n35\n1\n30\n9\n", "may be growing, but bursts"),
        ("count\n0\n0\n0\n9\n", "coming more often"),
        ("gap\n0\n0\n1\n2\n0\n5\n9\n0\n40\n", "Reliability is growing"),
    ],
)
def test_a_thin_or_odd_log_gets_a_clear_answer(tmp_path, text, said):
    (tmp_path / "log.csv").write_text(text)
    result = fit(tmp_path / "log.csv")
    # Drawing is slow, so only the thinnest logs of each kind are drawn.
    if said in ("only 1 failure", "only one period"):
        result.save(tmp_path / "out")
    assert said in str(result)
    page = result.to_html(plots=()).partition("<body")[2]
    assert "Faults remaining" in page and not re.search(r"\b(nan|inf|None)\b", page)
    assert nulls_without_reason(result.to_dict()) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--first", 1], "--first 1: must be from 2 to"),
        (["--level", 90], "--level 90: must be from 0.5"),
        (["--period", "nan"], "--period nan: must be a number above 0"),
        (["--target", 0], "--target 0: must be a number above 0"),
        (["--end", 10], "--trim"),
        (["--replay"], "needs --scenario"),
        (["--sheet", "x"], "is not a workbook"),
        (["--decimal", "x"], "point or comma"),
        (["--where", "failed"], "COLUMN=VALUE"),
    ],
)
def test_a_bad_option_gets_one_line(relgrow, arguments, message):
    outcome = relgrow("fit", "failure-log", *arguments)
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert message in outcome.err
