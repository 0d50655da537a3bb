"""`relgrow pair` on bug logs."""

import json

import numpy as np
import pandas as pd
import pytest
from pair.pair_samples import draw, log_text, nan, observed

from relgrow.analysis.pair.likelihood import fit_pair
from relgrow.analysis.pair.prediction import predict_node

TIMED = "fault,reported_in,time,A,B\n1,A,5,yes,no\n2,A,20,yes,yes\n2,B,8,yes,yes\n3,B,30,no,yes\n"
DATED = (
    "fault,reported_in,date,A,B\n1,A,2024-01-01,yes,no\n2,A,2024-01-11,yes,yes\n"
    "2,B,2024-01-05,yes,yes\n3,B,2024-01-20,no,yes\n"
)
COUNTS = "a,b,partition,demands,only_a,only_b,both\nA,B,A,10,8,0,2\nA,B,B,5,0,5,0\n"


@pytest.fixture
def pair(relgrow, tmp_path, monkeypatch):
    """Run the command on a file of this text, beside a table of the installed base."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "base.csv").write_text("date,A,B\n2024-01-01,10,0\n2024-02-10,10,80\n")

    def call(text, *arguments):
        (tmp_path / "log.csv").write_text(text, encoding="utf-8")
        return relgrow("pair", "log.csv", *arguments)

    return call


def test_a_log_with_times_gets_the_model_of_its_discoveries(pair):
    data, _ = draw(np.random.default_rng(1), (60, 40, 15), 0.5, 100, (900, 400))
    arguments = "--usage", "A=900", "--usage", "B=400", "--within", "50", "--json"
    outcome = pair(log_text(data), *arguments)
    (model,) = outcome.json["littlewood"]
    assert list(model["seen"].values()) == data.seen.tolist()
    assert model["log_likelihood"] == pytest.approx(fit_pair(data).log_likelihood)
    expected = float(predict_node(data).survival(50))
    assert model["node"]["survival"] == [{"time": 50, "probability": pytest.approx(expected)}]
    in_a = ~np.isnan(data.times[:, 0])
    row = outcome.json["proportions"][0]
    assert (row["faults"], row["common"]) == (in_a.sum(), data.common[in_a].sum())
    assert outcome.err == ""


def test_usage_ends_at_the_last_report_unless_given(pair):
    outcome = pair(TIMED, "--usage", "A=50", "--json")
    assert outcome.json["littlewood"][0]["usage"] == {"A": 50, "B": 30}
    assert "B (30)" in outcome.err and "A (" not in outcome.err
    assert pair(TIMED, "--usage", "70", "--json").json["littlewood"][0]["usage"]["B"] == 70


def test_the_installed_base_turns_dates_into_usage(pair):
    result = pair(DATED, "--installed-base", "base.csv", "--end", "2024-01-30", "--json").json
    # After d days, counted to noon, A has been used for 10 d copy-days and B for d².
    data = observed((300, 900), [(5, nan, 0), (105, 4.5**2, 1), (nan, 19.5**2, 0)])
    (model,) = result["littlewood"]
    assert model["usage"] == pytest.approx({"A": 300, "B": 900})
    assert model["log_likelihood"] == pytest.approx(fit_pair(data).log_likelihood)
    assert result["usage_unit"] == "copy-days"


def test_dates_alone_give_the_checks_and_say_what_the_model_needs(pair):
    result = pair(DATED, "--json").json
    assert "--installed-base" in result["littlewood_reason"]
    assert [row["second_common"] for row in result["constancy"]] == [1, 0]


def test_a_report_at_time_zero_is_moved_with_a_note(pair):
    result = pair(TIMED.replace("1,A,5", "1,A,0"), "--usage", "40", "--json").json
    moved = pair(TIMED.replace("1,A,5", "1,A,10"), "--usage", "40", "--json").json
    assert result["littlewood"] == moved["littlewood"]
    assert "row 2" in result["notes"][-1]


def test_every_null_has_a_reason(pair, tmp_path):
    result = pair("fault,reported_in,time,A,B\n1,A,5,yes,no\n", "--json", "--out", "out").json
    assert result["proportions"][1]["beta"] is None and result["proportions"][1]["reason"]
    assert result["constancy"][0]["u_plot_p"] is None
    assert result["constancy"][0]["reason"] == "no common fault"
    (model,) = result["littlewood"]
    assert model["product_rates"]["B"] is None and model["reason"]
    assert model["node"]["median_time"] is None and model["node"]["median_time_reason"]
    assert model["node"]["rate"] > 0
    assert json.loads((tmp_path / "out" / "pair.json").read_text()) == result


def test_counts_in_one_direction_give_one_beta_and_a_warning(pair):
    outcome = pair(COUNTS.replace("A,B,B,5,0,5,0\n", ""), "--json")
    assert [row["beta"] for row in outcome.json["proportions"]] == [0.2, None]
    assert "row 2" in outcome.err and "partition is 'B'" in outcome.err


def test_a_rising_share_is_called_optimistic(pair):
    rows = [f"{i},A,yes,{'yes' if i >= 30 else 'no'}" for i in range(40)]
    out = pair("\n".join(["fault,reported_in,A,B", *rows])).out
    assert "0 of 20 in the first half of the log, 10 of 20" in out
    assert "may be optimistic" in out and "rows are taken to be in order" in out


def test_reports_made_to_both_vendors_at_once_get_a_warning(pair):
    rows = [f"{i},{name},{i},yes,yes" for i in (1, 2, 3) for name in "AB"]
    outcome = pair("\n".join(["fault,reported_in,time,A,B", *rows]), "--usage", "9")
    assert outcome.status == 0 and "same moment" in outcome.err


def test_the_folder_keeps_names_as_text(pair, tmp_path):
    name = "=<b>$x^$"
    text = TIMED.replace(",A", f",{name}")
    assert pair(text, "--usage", "40", "--rate", f"{name}=1", "--out", "out").status == 0
    folder = tmp_path / "out"
    assert {path.name for path in folder.glob("*.png")} == {
        "beta.png",
        "u-plot.png",
        "littlewood.png",
    }
    assert "<b>" not in (folder / "report.html").read_text(encoding="utf-8")
    assert pd.read_csv(folder / "node_rates.csv").loc[0, ["a", "rate"]].tolist() == [
        f"'{name}",
        0.5,
    ]


@pytest.mark.parametrize(
    ("text", "arguments", "words"),
    [
        (TIMED, "--usage A=10", ["row 3", "time 20", "later than the end", "10"]),
        (TIMED, "--usage C=10", ["usage", "'C'", "unknown product"]),
        (TIMED, "--usage A=-1", ["usage: A is -1"]),
        (TIMED, "--usage A=nan", ["usage: A is nan"]),
        (TIMED, "--usage A=lots", ["--usage A", "'lots'"]),
        (TIMED, "--usage A=50 --usage A=60", ["'A' is given twice"]),
        (TIMED, "--usage 50 --within -1", ["--within", "not -1"]),
        (TIMED, "--end 2024-01-01", ["--end", "no dates", "--usage"]),
        (TIMED, "--usage 50 --installed-base base.csv", ["not both"]),
        ("fault,reported_in,time,A,B\n1,A,0,yes,no\n", "--usage 0", ["row 2", "usage so far is 0"]),
        (DATED, "--end 2024-01-19", ["row 5", "2024-01-20", "later than the end"]),
        (DATED, "--end soon", ["'soon' is not a date"]),
        (DATED, "--end 03/04/2024", ["more than one way"]),
        (DATED, "--usage 50", ["--usage", "--installed-base"]),
        (DATED.replace("2024-01-01", "2023-12-31"), "--installed-base base.csv", ["row 2", "base"]),
        (DATED.replace("B", "C"), "--installed-base base.csv", ["base.csv", "'C'"]),
        (COUNTS.replace("B,B", "B,Bb"), "", ["row 3", "'Bb'", "unknown product"]),
        (COUNTS + "Aa,B,A,5,5,0,0\n", "", ["row 4", "'Aa'"]),
        (COUNTS, "--rate C=1", ["rate", "'C'", "unknown product"]),
        (COUNTS, "--rate A=0", ["rate: A is 0"]),
        (COUNTS, "--rate 0.1", ["NAME=NUMBER"]),
        (COUNTS, "--confidence 90", ["--confidence", "not 90"]),
        (COUNTS, "--products A,C", ["products", "'C'"]),
        (COUNTS, "--products A", ["no pair"]),
        (COUNTS, "--within 5", ["--within", "times"]),
        ("fault,reported_in,A,B\n1,A,yes,\n2,B,,yes\n", "", ["nothing to estimate"]),
    ],
)
def test_bad_input_is_one_line_that_names_the_row_or_key(pair, text, arguments, words):
    outcome = pair(text, *arguments.split())
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    for word in words:
        assert word in outcome.err
