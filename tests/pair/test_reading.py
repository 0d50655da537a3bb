"""The two kinds of file, good and bad."""

import pytest

from relgrow.readers.pair.crosstests import read_cross_tests
from relgrow.scenarios import assess_pairs
from relgrow.simulator.errors import InputError, InputWarning

COUNTS = "a,b,partition,demands,only_a,only_b,both\nA,B,A,10,8,0,2\n"
LOG = "fault,reported_in,time,A,B\nf1,A,1,yes,no\n"


@pytest.fixture
def read(tmp_path):
    def call(text):
        path = tmp_path / "file.csv"
        path.write_text(text, encoding="utf-8")
        return read_cross_tests(path)

    return call


@pytest.mark.filterwarnings("ignore:.*no report was made in it")
def test_a_log_is_counted_by_pair_and_by_the_product_reported_in(read):
    tests = read(
        "fault,reported_in,A,B,C\n"
        "1,A,yes,no,\n2,A,yes,yes,no\n2,B,yes,yes,no\n3,A,no,yes,no\n4,B,,yes,yes\n5,A,no,no,no\n"
    )
    assert tests.counts.to_numpy().tolist() == [
        ["A", "B", "A", 4, 1, 1, 1],
        ["A", "B", "B", 1, 0, 0, 1],
        ["A", "C", "A", 3, 1, 0, 0],
        ["A", "C", "B", 1, 1, 0, 0],
        ["B", "C", "A", 3, 2, 0, 0],
        ["B", "C", "B", 2, 1, 0, 1],
    ]
    assert any("not reproduced" in note and "row 5" in note for note in tests.notes)


def test_a_log_as_people_keep_it(read):
    tests = read(
        "Fault;Reported in;Summary;Priority;a;b\n"
        "1;A;crash;1;;No\n2;a;no;2;Y;TRUE\n3;B;slow;1;n/a;yes\n4;b;hang;3;0;1\n"
    )
    assert tests.counts.to_numpy().tolist() == [
        ["a", "b", "a", 2, 1, 0, 1],
        ["a", "b", "b", 1, 0, 1, 0],
    ]
    assert any("'Summary' and 'Priority'" in note for note in tests.notes)


def test_only_the_first_report_of_a_fault_in_a_product_counts(read):
    tests = read(LOG + "f2,A,9,yes,yes\nf3,A,5,yes,no\nf2,A,3,yes,\n")
    assert tests.log.time.tolist() == [1, 3, 5]
    assert tests.log.sequence("A", "B").tolist() == [False, True, False]
    assert any("'f2'" in note and "row 3" in note for note in tests.notes)


@pytest.mark.parametrize("column", ["date", "time"])
@pytest.mark.parametrize("step", [1, -1])
def test_a_dated_log_may_be_newest_first(read, column, step):
    rows = ["1,A,2024-01-05,yes,no", "2,A,2024-01-05,yes,yes", "3,A,2024-02-01,yes,no"]
    tests = read("\n".join([f"fault,reported_in,{column},A,B", *rows[::step]]))
    assert tests.log.sequence("A", "B").tolist() == [False, True, False]
    assert tests.log.time is None


def test_a_pair_written_both_ways_round_is_one_pair(read):
    assert read(COUNTS + "b,A,B,7,4,1,2\n").counts.iloc[1].tolist() == ["A", "B", "B", 7, 1, 4, 2]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (COUNTS + "A,B,B,3,0,0,4\n", ["row 3", "= 4", "3 demands"]),
        (COUNTS + "A,B,B,3,-1,0,0\n", ["row 3", "'only_a' is -1"]),
        (COUNTS + "A,B,B,3.5,0,0,0\n", ["row 3", "'demands' is 3.5"]),
        (COUNTS + "A,B,B,1e300,0,0,0\n", ["row 3", "'demands' is 1e300"]),
        (COUNTS + "A,B,B,3,0,few,0\n", ["row 3", "only_b", "few"]),
        (COUNTS + "B,A,A,3,0,0,0\n", ["row 3", "already", "row 2"]),
        (COUNTS + "A,A,A,3,0,0,0\n", ["row 3", "both 'A'"]),
        (COUNTS + "A,B,,3,0,0,0\n", ["row 3", "'partition' is empty"]),
        (COUNTS.replace("both", "bothe"), ["'both'", "bothe"]),
        ("x,y\n1,2\n", ["table of counts", "bug log"]),
        (LOG + "f2,C,2,yes,no\n", ["row 3", "'C'", "unknown product"]),
        (LOG + "f2,A,2,yes,maybe\n", ["row 3", "B is 'maybe'"]),
        (LOG + "f2,A,-2,yes,no\n", ["row 3", "time is -2"]),
        (LOG + "f2,A,1e99,yes,no\n", ["row 3", "time is 1e99"]),
        (LOG + "f2,A,,yes,no\n", ["row 3", "time", "empty"]),
        (LOG + ",A,2,yes,no\n", ["row 3", "'fault' is empty"]),
        (LOG + "f1,B,2,yes,yes\n", ["row 2", "row 3", "'f1'"]),
        (LOG + "f1,B,2,no,yes\n", ["row 2", "row 3", "different names"]),
        ("fault,reported_in,A\nf1,A,yes\n", ["two product columns", "'A'"]),
        ("fault,reported,A,B\nf1,A,yes,no\n", ["reported_in"]),
        (
            "fault,reported_in,time,A,B,total_usage\n1,A,1,yes,no,9\n2,A,2,yes,no,8\n",
            ["row 3", "total_usage is 8", "row 2"],
        ),
    ],
)
def test_bad_files_name_the_row_and_the_value(read, text, words):
    with pytest.raises(InputError) as caught:
        read(text)
    for word in ["file.csv", *words]:
        assert word in str(caught.value)


def test_a_trackers_own_columns_are_no_products_and_its_dates_are_understood(read):
    tests = read(
        "fault,reported_in,Created,time (h),A,B,fixed\n"
        "2,A,2024-02-01,9,yes,yes,no\n1,B,2024-01-01,4,,yes,yes\n"
    )
    assert (tests.log.products, tests.log.time.tolist()) == (("A", "B"), [4, 9])
    assert str(tests.log.date[0]).startswith("2024-01-01")
    assert "1 of the 2 reports could not be run" in " ".join(tests.notes)
    with pytest.warns(InputWarning, match="no report was made in it: 'urgent'"):
        read("fault,reported_in,A,B,urgent\n1,A,yes,no,yes\n2,B,no,yes,no\n")


def test_products_may_be_named_in_any_case():
    exact = assess_pairs("sql-servers", products=["PG", "IB"], rates={"PG": 1e-3})
    loose = assess_pairs("sql-servers", products="pg, ib", rates={"pg": 1e-3})
    assert len(exact.node_rates) == 1 and loose.node_rates.equals(exact.node_rates)


@pytest.mark.parametrize(
    ("header", "words"),
    [("Bug ID,Found in", "yes no"), ("Fehler,Produkt", "ja nein"), ("remark,DBMS", "fail pass")],
)
def test_a_bug_log_under_other_names_is_no_test_suite(relgrow, tmp_path, header, words):
    rows = "a,A,{0},{1}\nb,A,{0},{0}\nc,A,{0},{1}\nd,B,{1},{0}\n".format(*words.split())
    (tmp_path / "log.csv").write_text(f"{header},A,B\n{rows}")
    found = relgrow("pair", tmp_path / "log.csv", "--json").json["proportions"]
    assert [(x["faults"], x["common"]) for x in found] == [(3, 1), (1, 0)]


def test_a_suite_may_say_whose_each_case_is(relgrow, tmp_path):
    rows = "a,A,1,1\nb,A,1,0\nc,B,1,1\nd,B,1,1\ne,B,0,0\n"
    (tmp_path / "suite.csv").write_text(f"case,origin,A,B\n{rows}")
    suite = relgrow("pair", tmp_path / "suite.csv", "--failed", 0, "--json").json["suite"]
    assert (suite[0]["cases"], suite[0]["both"]) == (5, 1)


def test_slips_of_typing_make_no_new_product(tmp_path):
    rows = "PG,IB,x,9,1,2,0", "PG.,IB,y,9,1,2,0", "ＰＧ,ib,z,9,1,2,0"
    text = "\n".join(["a,b,partition,demands,only_a,only_b,both", *rows])
    (tmp_path / "counts.csv").write_text(text, encoding="utf-8")
    counts = read_cross_tests(tmp_path / "counts.csv").counts
    assert set(zip(counts["a"], counts["b"], strict=True)) == {("PG", "IB")}
