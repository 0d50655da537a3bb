"""`choose single` and `choose pair`, as a user runs them."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from relgrow.studies.choose.products import choose_pair, choose_single

# Recomputed from Gashi and Popov's Table 3 by quadrature and by importance sampling, independently
# of this package: median and 99th percentile under their prior, and on the feasible range.
SQL_PAIRS = {
    ("PG", "IB"): (0.0370, 0.1340, 0.0378, 0.1447),
    ("PG", "OR"): (0.0721, 0.1919, 0.0956, 0.2139),
    ("PG", "MS"): (0.1120, 0.2159, 0.1216, 0.2338),
    ("IB", "OR"): (0.0315, 0.1331, 0.0373, 0.1599),
    ("IB", "MS"): (0.0595, 0.1590, 0.0625, 0.1704),
    ("OR", "MS"): (0.0305, 0.1328, 0.0366, 0.1607),
}
SQL_SINGLES = {
    "OR": (0.2385, 0.3125),
    "MS": (0.2703, 0.3940),
    "IB": (0.2866, 0.4189),
    "PG": (0.4059, 0.5429),
}
PRODUCTS = "product,partition,demands,failures"


@pytest.mark.parametrize(("prior", "first"), [("paper", 0), ("feasible", 2)])
def test_the_sql_servers_pairs(relgrow, prior, first):
    result = relgrow("choose", "pair", "sql-servers", "--common-prior", prior, "--json").json
    pairs = pd.DataFrame(result["pairs"]).set_index(["a", "b"])
    for pair, expected in SQL_PAIRS.items():
        found = list(pairs.loc[pair, ["median", "p99"]])
        assert found == pytest.approx(expected[first : first + 2], abs=1e-3)
    assert pairs["p99"].is_monotonic_increasing
    assert pairs["chance_best"].sum() == pytest.approx(1)
    close = {(pair["a"], pair["b"]) for pair in result["too_close_to_call"]}
    assert close == {("PG", "IB"), ("IB", "OR"), ("OR", "MS")}
    assert "meant for bug reports used as demands" in result["assumptions"][0]
    assert "independent" in result["assumptions"][-1]
    assert "independent. Pairs share" in result["assumptions"][-1]


def test_the_sql_servers_singly(relgrow):
    products = relgrow("choose", "single", "sql-servers", "--json").json["products"]
    assert [row["name"] for row in products] == list(SQL_SINGLES)
    for row in products:
        assert (row["median"], row["p99"]) == pytest.approx(SQL_SINGLES[row["name"]], abs=1e-3)


def test_a_million_demands_without_a_failure(relgrow, counts):
    (pair,) = relgrow("choose", "pair", counts("A,B,use,1000000,0,0,0"), "--json").json["pairs"]
    assert (pair["median"], pair["p99"]) == pytest.approx((2.22e-7, 2.86e-6), rel=0.01)
    assert pair["chance_best"] == 1


@pytest.mark.parametrize(
    ("criterion", "winner", "score"),
    [
        ({}, "known", lambda beta: beta.ppf(0.99)),
        ({"percentile": 50}, "new", lambda beta: beta.median()),
        ({"target": 0.02}, "new", lambda beta: beta.cdf(0.02)),
        ({"target": 0.07}, "known", lambda beta: beta.cdf(0.07)),
        ({"mission": 100}, "new", lambda beta: beta.expect(lambda p: (1 - p) ** 100)),
    ],
)
def test_each_criterion_has_its_own_winner(counts, criterion, winner, score):
    path = counts("known,1000,50", "new,20,0", header="product,demands,failures")
    first = choose_single(path, **criterion).table.iloc[0]
    exact = {"known": stats.beta(51, 951), "new": stats.beta(1, 21)}[winner]
    assert (first["name"], first["score"]) == (winner, pytest.approx(score(exact), rel=1e-3))


def test_a_target_that_none_can_meet_is_a_marked_bound(relgrow):
    arguments = "choose", "single", "sql-servers", "--target", 0.001
    assert all(x["score_is_upper_bound"] for x in relgrow(*arguments, "--json").json["products"])
    assert "does not separate the leaders" in relgrow(*arguments).out


def test_the_chance_of_being_best_equals_sampling(counts):
    table = choose_single(counts("A,x,50,2", "B,x,500,30", "C,x,9,0", header=PRODUCTS)).table
    draws = np.random.default_rng(0).beta([3, 31, 1], [49, 471, 10], (200_000, 3))
    shares = np.bincount(draws.argmin(axis=1)) / len(draws)
    assert list(table.sort_values("name")["chance_best"]) == pytest.approx(shares, abs=0.005)


def test_a_clear_lead_is_not_too_close(relgrow, counts):
    path = counts("A,B,x,900,20,20,0", "A,C,x,900,5,5,15")
    assert relgrow("choose", "pair", path, "--json").json["too_close_to_call"] == []
    assert "Only 2 of the 3 possible pairs" in relgrow("choose", "pair", path).out


def test_weights_and_priors_reach_the_posterior(relgrow, counts):
    rows = (f"{x},{y},10,1" for x in "AB" for y in ("A", "B", '"big, slow"'))
    priors = "beta:1,9", "b=beta:2,8", "A@big, slow=beta:3,7"
    result = relgrow(
        *("choose", "single", counts(*rows, header=PRODUCTS), "--json"),
        *("--weights", "a=1,big, slow=5", "--weights", "B=2", "--own-prior", "beta:9,1"),
        *(word for prior in priors for word in ("--prior", prior)),
    ).json
    means = {row["name"]: row["mean"] for row in result["products"]}
    expected = {"A": (10 + 2 * 2 + 5 * 4) / 160, "B": (3 + 2 * 10 + 5 * 3) / 160}
    assert means == pytest.approx(expected, rel=1e-3)


def test_a_bug_log_counts_every_run_of_a_product(relgrow, counts):
    rows = "1,A,yes,no,", "2,A,yes,,yes", "3,A,yes,yes,no", "4,B,no,yes,no", "5,C,no,no,yes"
    log = counts(*rows, header="fault,reported_in,A,B,C")
    belief = choose_pair(log).belief
    assert belief.counts(("A",), "A") == (3, 3)
    assert belief.counts(("B", "A"), "A") == (2, 0, 1, 1)


def test_the_joint_posterior_follows_the_order_asked_for(counts):
    choice = choose_pair(counts("A,B,x,100000,4000,1000,1000"))
    assert choice.joint("B", "A", partition="x").p_a.mean() == pytest.approx(0.02, rel=2e-3)
    assert list(choice.marginals("A", "B")["mean"]) == pytest.approx([0.05, 0.02, 0.01], rel=2e-3)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["A,x,0,0", "B,x,5,1"], "the prior alone speaks for A in 'x'"),
        (["A,A,100000,3"], "far outside the prior's range for A in 'A'"),
        (["A,A,5,5", "B,A,5,0"], "named after B"),
    ],
)
def test_doubtful_input_is_warned_of(relgrow, counts, rows, words):
    outcome = relgrow("choose", "single", counts(*rows, header=PRODUCTS), "--json")
    assert words in outcome.err
    assert words in outcome.json["warnings"][0]


@pytest.mark.parametrize("command", ["single", "pair"])
@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (["A,B,x,9,1,1,1", "A,B,y,5,3,2,1"], "row 3"),
        (["A,B,x,9,0,0,0", "A,B,y,9,0,0,0", "A,C,x,9,0,0,0"], "row 4: .*'C' lacks .*'y'.*row 3"),
        (["A,B,x,1e13,0,0,0"], "row 2: .* the limit is 1e"),
        ([f"A,B,p{index},1,0,0,0" for index in range(5001)], "the limits are"),
    ],
)
def test_a_bad_table_is_refused_by_row(refused, counts, command, rows, words):
    assert re.search(f"tests.csv.*{words}", refused(command, counts(*rows)))


@pytest.mark.parametrize("row", ["B,x,3,4", "B,x,-1,0", "B,x,2.5,0", ",x,1,0", "a,x,1,0"])
def test_a_bad_table_of_products_is_refused_by_row(refused, counts, row):
    assert "row 3" in refused("single", counts("A,x,1,0", row, header=PRODUCTS))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--percentile 0.99", "per cent"),
        ("--target nan", "not nan"),
        ("--mission 1.5", "whole number"),
        ("--target 0.1 --mission 5", "not by both"),
        ("--weights x=1", "'y' has no weight"),
        ("--weights x=1,z=1", "'z', which is unknown"),
        ("--weights x=1,y=-1", "not -1"),
        ("--weights x=0,y=0", "all 0"),
        ("--weights x=1,X=2", "twice"),
        ("--weights x=0,5,y=0,5", "write it as"),
        ("--weights 1,2", "write it as"),
        ("--prior C=uniform", "'C', which is unknown"),
        ("--prior uniform --prior beta:1,2", "twice"),
        ("--own-prior uniform", "no partition bears"),
        ("--common-prior feasable", "did you mean 'feasible'"),
    ],
)
def test_a_bad_option_is_refused(refused, counts, options, words):
    assert words in refused("pair", counts("A,B,x,9,0,0,0", "A,B,y,9,0,0,0"), *options.split())


def test_the_folder_has_the_plot_and_keeps_names_as_text(relgrow, counts, tmp_path):
    path, out = counts(r"=A<b>,$\oops$,x,30,1,2,0"), tmp_path / "out"
    assert relgrow("choose", "pair", path, "--out", out).status == 0
    assert (out / "posteriors.png").read_bytes().startswith(b"\x89PNG")
    assert "=A&lt;b&gt;" in (out / "report.html").read_text(encoding="utf-8")
    assert pd.read_csv(out / "pairs.csv")["a"][0] == "'=A<b>"


def test_each_plotted_density_has_unit_area(counts):
    path = counts("A,x,100,30", "B,x,50,10", header=PRODUCTS)
    lines = choose_single(path).plot().axes[0].lines
    assert [np.trapezoid(x.get_ydata(), x.get_xdata()) for x in lines] == pytest.approx(
        [1, 1], abs=0.01
    )


def test_a_column_that_is_not_used_is_named(counts, relgrow, refused):
    path = counts("A,0.9,100,1", "B,0.9,100,5", header="product,weight,demands,failures")
    outcome = relgrow("choose", "single", path, "--json")
    assert "--weights" in outcome.err
    assert "not used: 'weight'" in " ".join(outcome.json["notes"])
    assert "no column 'demands'" in refused(
        "single", counts("A,9,3", header="product,size,failures")
    )


def test_counts_may_have_other_usual_names(counts, relgrow):
    def products(header):
        path = counts("A,90,3", "B,50,4", header=header)
        return relgrow("choose", "single", path, "--json").json["products"]

    assert products("product,tests,failed") == products("product,demands,failures")
