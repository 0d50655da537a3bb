"""An error about an option names its keyword in Python, and its flag in a terminal."""

import pickle

import pytest
from scipy.special import betaln

import relgrow as api

SINGLE = "choose single sql-servers", api.choose_single, "sql-servers", {}
PAIRS = "choose pair sql-servers", api.choose_pair, "sql-servers", {}
PAIR = "pair sql-servers", api.pair, "sql-servers", {}
MODULES = (
    "choose modules web-shop-modules --call-rate 1 --max-failure-rate 1",
    api.choose_modules,
    "web-shop-modules",
    {"call_rate": 1, "max_failure_rate": 1},
)


@pytest.mark.parametrize(
    ("study", "keyword", "value", "typed"),
    [
        (SINGLE, "percentile", 0.5, "--percentile 0.5"),
        (SINGLE, "target", 2, "--target 2"),
        (SINGLE, "mission", 1.5, "--mission 1.5"),
        (SINGLE, "weights", {"PG": 1}, "--weights PG=1"),
        (SINGLE, "weights", {"zz": 1}, "--weights zz=1"),
        (SINGLE, "prior", "beta:0,1", "--prior beta:0,1"),
        (SINGLE, "priors", {"zz": "uniform"}, "--prior zz=uniform"),
        (SINGLE, "priors", {"PG": "gamma"}, "--prior PG=gamma"),
        (SINGLE, "own_prior", "beta", "--own-prior beta"),
        (PAIRS, "common_prior", "zz", "--common-prior zz"),
        (PAIR, "confidence", 90, "--confidence 90"),
        (PAIR, "rate", {"PG": 0}, "--rate PG=0"),
        (PAIR, "rate", {"zz": 1}, "--rate zz=1"),
        (("pair simulated-bugs", api.pair, "simulated-bugs", {}), "within", -1, "--within -1"),
        (MODULES, "call_rate", 0, "--call-rate 0"),
        (MODULES, "max_failure_rate", -1, "--max-failure-rate -1"),
        (MODULES, "time_limit", 0, "--time-limit 0"),
    ],
)
def test_an_error_begins_with_the_keyword_or_the_flag(study, keyword, value, typed, relgrow):
    command, function, source, needed = study
    with pytest.raises(api.InputError, match=rf"^{keyword}\b") as raised:
        function(source, **needed | {keyword: value})
    rest = str(raised.value).removeprefix(keyword)
    assert "--" not in rest
    assert relgrow(*command.split(), *typed.split()).err == f"error: {typed.split()[0]}{rest}\n"


def test_two_criteria_are_both_named(relgrow):
    with pytest.raises(api.InputError, match="both target and mission"):
        api.choose_single("sql-servers", target=0.1, mission=5)
    outcome = relgrow(*SINGLE[0].split(), "--target", 0.1, "--mission", 5)
    assert "both --target and --mission" in outcome.err


def test_a_pickled_posterior_still_gives_a_chance_far_out_in_its_tail(counts):
    header = "product,partition,demands,failures"
    choice = api.choose_single(counts("A,x,100,30", header=header), prior="uniform")
    pfd = pickle.loads(pickle.dumps(choice)).posterior("A")
    # E (1 − p)^n for p ~ Beta(a, b) is B(a, b + n) / B(a, b).
    assert pfd.log_survival(10**5) == pytest.approx(betaln(31, 71 + 10**5) - betaln(31, 71), 1e-4)


def test_demands_may_be_called_tests(relgrow, tmp_path):
    (tmp_path / "counts.csv").write_text("Product,Tests,Failures\nA,100,5\nB,100,1\nC,20,1\n")
    ranked = relgrow("choose", "single", tmp_path / "counts.csv", "--json").json["products"]
    assert [x["name"] for x in ranked] == ["B", "A", "C"]
