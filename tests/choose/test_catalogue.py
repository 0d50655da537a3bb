"""`choose modules`, as a user runs it."""

import re

import pandas as pd
import pytest

HEADER = "module,product,cost,failure_rate,sojourn_time,requires,excludes"
ROWS = (
    "storage,basic-store,1,9e-10,1,,",
    "storage,solid-store,5,1e-10,1,,",
    "queue,basic-queue,1,9e-10,1,,",
    "queue,solid-queue,5,1e-10,1,,",
)


@pytest.fixture
def arguments(counts):
    def build(*rows, limit=3e-10, header=HEADER):
        path = counts(*rows, header=header)
        return "modules", path, "--call-rate", 1, "--max-failure-rate", limit

    return build


@pytest.mark.parametrize("formula", [[], ["--linear"]])
def test_rates_far_below_the_solvers_tolerance(relgrow, arguments, formula):
    result = relgrow("choose", *arguments(*ROWS), *formula, "--json").json
    assert (result["cost"], result["proven"]) == (10, True)
    assert result["failure_rate"] == pytest.approx(2e-10, rel=1e-9, abs=0)
    assert result["choice"] == {"storage": "solid-store", "queue": "solid-queue"}
    assert [row["cost"] for row in result["curve"]] == [10, 6, 2]


def test_when_nothing_is_feasible_the_lowest_rate_is_given(relgrow, arguments, tmp_path):
    rows = *ROWS, "cache,only,0,1.23412e-11,1,,"
    result = relgrow("choose", *arguments(*rows, limit=0), "--json", "--out", tmp_path).json
    assert (result["feasible"], result["cost"], result["choice"]) == (False, None, None)
    assert result["lowest"]["failure_rate"] == pytest.approx(2.123412e-10, rel=1e-9, abs=0)
    printed = re.search(r"can be reached is (\S+),", result["reason"])[1]
    assert relgrow("choose", *arguments(*rows, limit=printed), "--json").json["cost"] == 10
    assert list(pd.read_csv(tmp_path / "cost-curve.csv")["cost"]) == [10, 6, 2]
    assert (tmp_path / "cost-curve.png").exists()


def test_a_total_exactly_on_the_limit_meets_it(relgrow, arguments):
    given = arguments("a,x,1,0.1,1,,", "b,y,1,0.2,1,,", limit=0.3)
    assert relgrow("choose", *given, "--linear", "--json").json["feasible"]


@pytest.mark.parametrize(
    ("rules", "cost"),
    [
        ("-,none", 2),
        ("Solid-Store,", 6),
        ("storage:solid-store,", 6),
        ("solid-store;solid-queue,", 10),
        ('"solid-store, solid-queue",', 10),
        ("solid-store|solid-queue,", 6),
        (",basic-store", 6),
        (",basic-store;basic-queue", 10),
        (",basic-store;solid-store", 52),
    ],
)
def test_requires_and_excludes(relgrow, arguments, rules, cost):
    given = arguments(*ROWS, f"app,free,0,0,1,{rules}", "app,dear,50,0,1,,", limit=1e-6)
    assert relgrow("choose", *given, "--json").json["cost"] == cost


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ("app,x,-3,0,1,,", "'cost' is -3, but cannot be negative"),
        ("app,x,1,-1e-9,1,,", "'failure_rate' is -1e-9, but cannot be negative"),
        ("app,x,1,0,1e200,,", "'sojourn_time' is 1e200, which is past the limit"),
        ("app,x,,0,1,,", "'cost' must be a number"),
        (",x,1,0,1,,", "'module' is empty"),
        ("Queue,basic-queue,1,0,1,,", "already has the product 'basic-queue'"),
        ("app,x,1,0,1,solid-stor,", "'requires' names 'solid-stor', .* 'solid-store'"),
        ("app,x,1,0,1,,ghost", "'excludes' names 'ghost'"),
        ("app,solid-store,1,0,1,solid-store,", "offered for 2 modules"),
    ],
)
def test_a_bad_row_is_named(refused, arguments, row, words):
    assert re.search(f"tests.csv, row 6: .*{words}", refused(*arguments(*ROWS, row)))


@pytest.mark.parametrize("module", ["QUEUE", "queue.", "ｑｕｅｕｅ"])
def test_a_slip_in_a_modules_name_makes_no_new_module(relgrow, arguments, module):
    result = relgrow("choose", *arguments(*ROWS, f"{module},fine,2,0,1,,"), "--json").json
    assert result["choice"] == {"storage": "solid-store", "queue": "fine"}


def test_rules_that_nothing_can_obey(refused, arguments):
    assert "whatever the limit" in refused(*arguments("a,x,1,0,1,,y", "b,y,1,0,1,,"))


def test_a_product_that_can_never_be_chosen_is_warned_of(relgrow, arguments):
    outcome = relgrow("choose", *arguments(*ROWS, "queue,odd,0,0,1,basic-queue,"), "--json")
    assert "row 6: 'odd' requires another product for its own module" in outcome.err
    assert outcome.json["cost"] == 10


@pytest.mark.parametrize(("right", "wrong"), [("requires", "required"), ("_time", " time (s)")])
def test_a_misspelt_column_is_not_ignored(refused, arguments, right, wrong):
    assert "did you mean" in refused(*arguments(*ROWS, header=HEADER.replace(right, wrong)))


@pytest.mark.parametrize(
    "option", ["--call-rate=0", "--call-rate=inf", "--max-failure-rate=-1", "--time-limit=nan"]
)
def test_a_bad_number_is_refused(refused, arguments, option):
    assert f"not {option.partition('=')[2]}" in refused(*arguments(*ROWS), option)


def test_the_bundled_catalogue_keeps_its_rules(relgrow):
    limit = "--call-rate", 20, "--max-failure-rate", 6e-6
    choice = relgrow("choose", "modules", "web-shop-modules", *limit, "--json").json["choice"]
    assert (choice["search"], choice["database"]) == ("index-cluster", "cluster-db")
