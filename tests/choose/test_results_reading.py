"""Test results in every layout and wording give the same outcomes, or a question."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from choose.suites import junit, of_patterns, simulated, worded

import relgrow as api
from relgrow.readers.questions import Doubt, Question
from relgrow.readers.results import junit as junit_reader
from relgrow.readers.results.reading import ResultOptions, read_results
from relgrow.readers.tables import TableOptions

TABLE = simulated(60, [0.15, 0.2, 0.3], skipped=0.05)
pytestmark = pytest.mark.filterwarnings("error::relgrow.InputWarning")


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def read(source, partitions=(), ignore=(), skip_row=(), **said):
    if isinstance(source, pd.DataFrame):
        source.to_csv("table.csv", index=source.index.name is not None)
        source = "table.csv"
    how = TableOptions(ignore=ignore, skip_row=skip_row)
    return read_results(source, how, ResultOptions(**said), partitions)


def same(outcomes, table=TABLE):
    found = pd.DataFrame(
        np.where(outcomes.known, outcomes.failed, np.nan).T, outcomes.cases, outcomes.products
    )
    assert found.shape == table.shape
    np.testing.assert_array_equal(found.loc[table.index, table.columns], table)


def long(table, names=("case", "product", "result")):
    rows = table.reset_index().melt("case").sample(frac=1, random_state=0)
    return rows.set_axis(names, axis=1)


def write(name, text, encoding="utf-8"):
    Path(name).parent.mkdir(exist_ok=True, parents=True)
    Path(name).write_text(text, encoding=encoding)
    return name


@pytest.mark.parametrize(
    "words",
    [
        ("pass", "fail", ""),
        ("PASSED", "Failed (timeout)", "SKIPPED"),
        ("ok", "error", "n/a"),
        ("ok", "not ok", "not run"),
        ("✓", "✗", ""),
        ("✔️", "❌ failed", "-"),
        ("P", "F", "?"),
        ("**Pass**", "ＦＡＩＬ.", ""),
        ("+", "-", ""),
        ("i.O.", "n.i.O.", ""),
        ("合格", "不合格", ""),
        ("OK", "KO", "Non testé"),
        ("pass", "fail", "N/A - not supported"),
        ("通过", "不通过", "未执行"),
        ("PASS 0.3s", "Fail - see bug 12", ""),
    ],
)
def test_plain_words_need_no_question_wide_or_long(words):
    same(read(worded(TABLE, *words)))
    same(read(long(worded(TABLE, *words))))


@pytest.mark.parametrize(
    "words",
    [
        ("0", "1"),
        ("1", "0"),
        ("yes", "no"),
        ("No", "Yes"),
        ("TRUE", "FALSE"),
        ("T", "F"),
        ("0.0", "1.0"),
    ],
)
def test_the_rarer_of_two_unclear_values_is_the_failure_and_that_can_be_reversed(words):
    for table in worded(TABLE, *words), long(worded(TABLE, *words)):
        with pytest.warns(Doubt, match="was taken to mean a failure") as caught:
            outcomes = read(table)
        same(outcomes)
        assert "reverses that" in outcomes.guess
        same(read(table, **caught[0].message.choices[0].keywords), 1 - TABLE)


def test_a_columns_name_says_what_one_means():
    same(read(long(worded(TABLE, "0", "1"), ("test", "browser", "passed"))), 1 - TABLE)
    same(read(long(worded(TABLE, "no", "yes"), ("test", "browser", "failed"))))


def test_one_products_name_does_not_say_what_one_means():
    for names in ["OkHttp", "crash-db", "other"], ["result 1", "result 2", "test 3"]:
        with pytest.warns(Doubt, match="mean a failure"):
            same(read(TABLE.set_axis(names, axis=1)), TABLE.set_axis(names, axis=1))


def test_picking_products_does_not_change_what_one_means():
    table = of_patterns("abcde", ab=8, none=2)
    with pytest.warns(Doubt):
        same(read(table.astype(int), products="a,b"), table[["a", "b"]])


def test_strange_names_and_further_columns():
    rows = long(worded(TABLE), ("Prüfling", "Fabrikat", "Befund"))
    rows = rows.assign(
        seconds=np.arange(len(rows)) / 7, host="ci", flaky=np.resize(["no", "no", "yes"], len(rows))
    )
    same(read(rows.iloc[:, ::-1]))
    same(read(rows[rows["Befund"] != ""]))
    same(read(worded(TABLE).assign(expected="pass", seconds=np.arange(60) / 7, automated="yes")))
    same(read(worded(TABLE).rename_axis("program")))
    same(read(worded(TABLE).T.rename_axis("product")))


@pytest.mark.parametrize("rare", [0.0, 0.01, 0.3])
def test_no_case_is_taken_for_a_total(rare):
    table = simulated(60, [rare] * 3)
    names = ["sum", "test_total", "mean", "max-size", "all", "setup", *table.index[6:]]
    for order in names, np.roll(names, 30):
        table.index = pd.Index(order, name="case")
        same(read(table.astype(int), failed="1"), table)


def test_a_row_of_totals_is_left_out():
    table = pd.concat([TABLE, TABLE.sum().to_frame("Total").T]).rename_axis("case")
    same(read(table, failed=1))
    rows = long(worded(TABLE)).assign(seconds=2)
    same(read(pd.concat([rows, pd.DataFrame({"case": ["Total"], "seconds": [360]})])))


@pytest.mark.parametrize(
    ("table", "answers", "expected"),
    [
        (worded(TABLE, "gut", "schlecht"), {"gut": "a pass", "schlecht": "a failure"}, TABLE),
        (worded(TABLE).assign(p2=worded(TABLE, "fine")["p2"]), {"fine": "a pass"}, TABLE),
        (worded(TABLE, "0", "139"), {"139": "a failure"}, TABLE),
        (worded(TABLE, unknown="partial"), {"partial": "no result"}, TABLE),
        (
            long(worded(TABLE, "AC", "WA", "CE")),
            {"AC": "a pass", "WA": "a failure", "CE": "no result"},
            TABLE,
        ),
        (worded(TABLE.fillna(0), "", "x"), {"empty": "a pass"}, TABLE.fillna(0)),
    ],
)
def test_following_the_questions_gives_the_right_outcomes(table, answers, expected):
    keywords = {}
    with pytest.raises(Question):
        read(table)
    for _ in range(4):
        try:
            return same(read(table, **keywords), expected)
        except Question as question:
            truth = next(x for word, x in answers.items() if word in question.problem)
            keywords |= next(x.keywords for x in question.choices if truth in x.label)
    pytest.fail("the questions never end")


def test_ticks_and_blanks_get_a_warning_that_can_be_followed():
    table = worded(TABLE.fillna(0), "✓", "")
    with pytest.warns(Doubt, match="has no failure") as caught:
        assert not read(table).failed.any()
    same(read(table, **caught[0].message.choices[0].keywords), TABLE.fillna(0))


def test_doubtful_rows_and_columns_are_warned_of():
    with pytest.warns(Doubt, match="'count' may weigh the rows"):
        read(worded(TABLE).assign(count=np.resize([1, 5, 2], 60)))
    with pytest.warns(Doubt, match="row 62: 'case' repeats 't0'"):
        read(worded(pd.concat([TABLE, TABLE[:1]])))
    with (
        pytest.warns(Doubt, match="'gpu' was taken for a product"),
        pytest.warns(Doubt, match="mean"),
    ):
        read(worded(TABLE).assign(gpu=np.resize(["yes", "no"], 60)))
    rows = long(worded(TABLE))
    with pytest.warns(Doubt, match="came more than once"):
        same(read(pd.concat([rows, rows.query("result == 'fail'").assign(result="pass")])))


def test_ones_and_blanks_are_asked_about():
    table = worded(TABLE.fillna(0), "", "1")
    with pytest.raises(Question, match="has no pass") as asked:
        read(table)
    same(read(table, **asked.value.choices[0].keywords), TABLE.fillna(0))


def test_the_first_answer_settles_exit_codes_and_rows_of_rates():
    codes = worded(TABLE, "0", "139").assign(p2=worded(TABLE, "0", "1")["p2"])
    rates = pd.concat([worded(TABLE), TABLE.mean().round(2).to_frame("Rate").T]).rename_axis("case")
    for table in codes, rates:
        with pytest.raises(Question) as asked:
            read(table)
        same(read(table, **asked.value.choices[0].keywords))


def test_answers_are_compared_with_the_expected_ones():
    right = np.resize([0, 1, 1, 0, 2], 60)
    answers = TABLE.add(right, axis=0) % 3
    names = {0: "accept", 1: "reject", 2: "defer"}
    same(read(answers.replace(names).assign(expected=[names[x] for x in right])))
    same(
        read(long(answers, ("case", "model", "actual")).assign(truth=lambda x: right[x.index % 60]))
    )
    same(read(answers.add_suffix("_pred").assign(digit=right)), TABLE.add_suffix("_pred"))
    same(read(worded(TABLE).assign(expected=np.resize(["pass"] * 5 + ["fail"], 60))))
    same(
        read(worded(TABLE.rename(columns={"p0": "Oracle"}))), TABLE.rename(columns={"p0": "Oracle"})
    )
    verdicts = worded(TABLE).assign(expected=worded(TABLE.fillna(0))["p0"])
    with pytest.warns(Doubt, match="was compared with 'expected'") as caught:
        assert not read(verdicts).failed[0].any()
    same(read(verdicts, **caught[0].message.choices[0].keywords))


@pytest.mark.parametrize("name", ["answer", "Correct answer", "answer_key", "solution"])
def test_an_answer_key_may_be_called_the_answer(name):
    right = np.resize([0, 1, 1, 0, 2], 60)
    answers = (TABLE.add(right, axis=0) % 3).replace({0: "A", 1: "B", 2: "C"})
    same(read(answers.assign(**{name: np.array(["A", "B", "C"])[right]})))


def test_names_that_take_two_columns_or_two_rows():
    rows = long(worded(TABLE))
    names = {"p0": "ant 2.0", "p1": "ant 3.1", "p2": "bee 3.1"}
    product, version = rows["product"].map(names).str.split(expand=True).T.to_numpy()
    same(read(rows.assign(product=product, version=version)), TABLE.rename(columns=names))
    assert len(read(pd.concat([rows.assign(size=1), rows.assign(size=8)])).cases) == 120
    parts = {x: pd.DataFrame({"result": worded(TABLE)[x], "time": 0.5}) for x in TABLE}
    text = pd.concat(parts, axis=1).to_csv(header=False)
    path = write("two.csv", f",p0,,p1,,p2,\ncase{',result,time' * 3}\n{text}")
    same(read(path), TABLE.add_suffix(" result"))


def test_other_shapes_of_the_same_results():
    same(read(long(worded(TABLE, "0", "-11"), ("input", "program", "returncode"))))
    same(read(worded(TABLE).assign(consensus=worded(TABLE)["p0"])))
    same(read(write("nested.json", worded(TABLE).to_json())))
    same(
        read(write("aligned.txt", worded(TABLE, unknown="-").reset_index().to_string(index=False)))
    )
    assert len(read(write("bare.csv", worded(TABLE).to_csv(header=False))).cases) == 60


def test_counts_of_passes_are_refused():
    text = "suite,product,passed,failed\n" + "".join(f"{x},{y},7,3\n" for x in "abc" for y in "AB")
    with pytest.raises(api.InputError, match="'passed' counts cases"):
        read(write("counts.csv", text))


def test_junit_with_projects_and_repeated_names():
    def suite(product, *failed):
        cases = (f"<testcase classname='Test{product}Io' name='{x}'>" for x in "aabb")
        ends = ("<failure/>" * (at in failed) + "</testcase>" for at in range(4))
        return (
            f"<testsuite hostname='{product}'>{''.join(map(str.__add__, cases, ends))}</testsuite>"
        )

    outcomes = read(write("all.xml", f"<a>{suite('Chrome', 0)}{suite('Edge', 0, 1)}</a>"))
    assert outcomes.products == ("Chrome", "Edge") and outcomes.cases[1] == "*::a #2"
    assert outcomes.failed.tolist() == [[1, 0, 0, 0], [1, 1, 0, 0]]


@pytest.mark.parametrize(
    ("attributes", "outcome"),
    [
        ("name='io'", "<error message='collection failure'/>"),  # pytest
        ("classname='io' name=''", "<error/>"),  # Maven
        ("classname='io' name='initializationError'", "<failure/>"),  # Gradle
        ("classname='Test suite failed to run' name='io'", "<error/>"),  # Jest
        ("classname='io' name='[build failed]'", "<error/>"),  # go-junit-report
        ("classname='' name='TestMain'", "<failure/>"),  # gotestsum
    ],
)
def test_a_module_that_does_not_load_is_no_case(attributes, outcome):
    text = f"<testsuite name='io'><testcase {attributes}>{outcome}</testcase>{{}}</testsuite>"
    case = "<testcase classname='c' name='t'/>"
    with pytest.warns(Doubt, match="a: '.*io.*' could not be loaded"):
        outcomes = read([write("a.xml", text.format(case)), write("b.xml", case)])
    assert list(outcomes.cases) == ["c::t"] and not outcomes.failed.any()


def report(*cases):
    """A JUnit report of these names, of which those that end in ! fail."""
    tags = (
        f"<testcase name='{x.strip('!')}'>{'<failure/>' * ('!' in x)}</testcase>" for x in cases
    )
    return f"<a>{''.join(tags)}</a>"


@pytest.mark.parametrize(
    ("ant", "bee"),
    [
        (("TestA!", "TestA/x!", "TestA/y", "TestB"), ("TestA", "TestA/x", "TestA/y", "TestB!")),
        (("a[jvm]!", "b[jvm]", "c[jvm]"), ("a[js, node]", "b[js, node]", "c[js, node]!")),
        (("a!", "b", "c[ant]"), ("a", "b", "c[bee]!")),
        (("a!", "a", "a"), ("a", "a", "a!")),
    ],
)
def test_the_cases_of_two_reports_are_matched(ant, bee):
    outcomes = read([write("junit-ant.xml", report(*ant)), write("junit-bee.xml", report(*bee))])
    assert outcomes.failed.tolist() == [[1, 0, 0], [0, 0, 1]] and outcomes.known.all()


def test_a_product_may_have_several_reports():
    parts = [(x, n, TABLE[x][n * 30 : n * 30 + 30]) for x in TABLE for n in (0, 1)]
    files = [write(f"all/{x}/target/{n}.xml", junit(part)) for x, n, part in parts]
    expected = TABLE.rename(lambda name: f"c::{name}")
    same(read(files), expected)
    same(read([f"{Path(x).parts[1]}={x}" for x in files]), expected)
    write("all/coverage.xml", "<coverage/>")
    with pytest.warns(Doubt, match="coverage.xml: has no <testcase>"):
        same(read("all"), expected)


def test_a_bug_log_in_other_words_is_not_taken_for_results():
    log = worded(TABLE, "✗", "✓").assign(**{"Found in": np.resize(TABLE.columns, 60)})
    with pytest.raises(Question, match="as in a bug log") as asked:
        read(log)
    same(read(log, **asked.value.choices[0].keywords), 1 - TABLE)


def test_more_columns_than_there_can_be_products_are_cases():
    same(read(worded(TABLE).T.rename_axis("Fabrikat")))


def test_a_list_of_nothing_but_failures_is_refused():
    with pytest.raises(api.InputError, match="lists only failures"):
        read(long(worded(TABLE)).query("result == 'fail'"))


def test_rows_may_be_patterns_with_their_counts():
    table = pd.DataFrame({"A": ["ok", "fail", "ok"], "B": ["ok", "fail", "fail"], "n": [90, 3, 7]})
    outcomes = read(table)
    assert (len(outcomes.cases), *outcomes.failed.sum(axis=1)) == (100, 3, 10)


def test_partitions_come_from_a_column_or_from_the_names():
    kinds = np.resize(["big", "small", "Small"], 60)
    rows = long(worded(TABLE))
    rows["load"] = kinds[rows["case"].str[1:].astype(int)]
    by_name = worded(TABLE).set_axis(pd.Index(kinds + ("/" + TABLE.index), name="case"))
    for table in worded(TABLE).assign(load=kinds), rows, by_name:
        outcomes = read(table, ["big", "small"])
        sizes = dict(
            zip(map(str.lower, outcomes.partitions), np.bincount(outcomes.partition), strict=True)
        )
        assert sizes == {"big": 20, "small": 40}


def test_cases_of_one_name_in_two_suites_stay_apart():
    rows = long(worded(TABLE))
    assert len(read(pd.concat([rows.assign(suite="x"), rows.assign(suite="y")])).cases) == 120


def test_other_kinds_of_table_are_not_taken_for_results(relgrow):
    for name in "sql-servers", "simulated-bugs":
        assert "are for `choose pair`" in relgrow("choose", "system", name).err
    for name in "failure-log", "web-shop-modules":
        assert "expected test results" in relgrow("choose", "system", name).err


def test_junit_files_by_list_name_or_folder(relgrow):
    files = [write(f"flat/{x}.xml", junit(TABLE[x], suite=x)) for x in TABLE]
    nested = [write(f"deep/{x}/junit.xml", junit(TABLE[x]), "utf-16") for x in TABLE]
    expected = TABLE.rename(lambda name: f"c::{name}")
    for source in files, nested, "flat", "deep", dict(zip(TABLE, files, strict=True)):
        same(read(source), expected)
    renamed = relgrow("choose", "system", f"A={files[0]}", files[1], "--json").json
    assert renamed["products"] == ["A", "p1"]
    both = TABLE[["p0", "p1"]].dropna()
    row = relgrow("pair", *files[:2], "--json").json["suite"][0]
    assert (row["cases"], row["both"]) == (len(both), both.all(axis=1).sum())
    assert (
        relgrow("choose", "single", "flat", "--json").json["products"][0]["name"]
        == TABLE.mean().idxmin()
    )


def test_junit_as_runners_write_it():
    text = """<?xml version="1.0" encoding="Shift_JIS"?><!DOCTYPE testsuites SYSTEM "none.dtd">
    <testsuites xmlns="urn:x"><testsuite name="outer"><error/><testsuite name="inner">
    <testcase name="表[NAME]"><system-out>\x1b[31m&lt;failure/></system-out></testcase>
    <testcase name="error[NAME]"><error/></testcase>
    <testcase name="both[NAME]"><failure/><skipped/></testcase>
    <testcase name="flaky[NAME]"><flakyFailure/></testcase>
    <testcase name="xfail[NAME]"><skipped type="pytest.xfail"/></testcase>
    <testcase name="ctest[NAME]" status="fail"/><testcase name="off[NAME]" status="notrun"/>
    </testsuite></testsuite></testsuites>"""
    outcomes = read([write(f"{x}.xml", text.replace("NAME", x), "shift_jis") for x in ("aa", "bb")])
    assert outcomes.cases[0] == "inner::表[*]" and outcomes.known.all()
    assert outcomes.failed.tolist() == [[False, True, True, True, True, True]] * 2
    assert "1 case with no result" in " ".join(outcomes.notes)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ('<!DOCTYPE a [<!ENTITY x "y"><!ENTITY z "&x;&x;">]><a>&z;</a>', "may define entities"),
        ('<!DOCTYPE a [<!ENTITY x SYSTEM "good.xml">]><a>&x;</a>', "may define entities"),
        ("<a>" * 5000, "nested past the limit"),
        ('<a b="' + "x" * 300_000 + '"/>', "has a tag past the limit"),
        ("<testsuite>\n<testcase name='a'>", "line 2: is not valid XML"),
        ("<project/>", "has no <testcase>"),
        ("<testcase/>", "no name"),
        ("case,result\n1,pass\n", "is not XML"),
        ("", "is not XML"),
        ('<testcase name="other"/>', "no case has a result for two products"),
    ],
    ids=lambda value: value[:25],
)
def test_bad_xml_is_refused(text, words, monkeypatch):
    monkeypatch.setattr(junit_reader, "_PIECE", 2**14)
    monkeypatch.setattr(junit_reader, "LONGEST_TAG", 2**17)
    with pytest.raises(api.InputError, match=words):
        read([write("good.xml", junit(TABLE["p0"])), write("bad.xml", text)])


def test_long_output_in_a_report_is_no_long_tag(monkeypatch):
    monkeypatch.setattr(junit_reader, "_PIECE", 2**14)
    monkeypatch.setattr(junit_reader, "LONGEST_TAG", 2**17)
    output = "x" * 300_000
    text = f"<testcase name='a'><failure><![CDATA[{output}]]>{output}</failure></testcase>"
    assert read([write("a.xml", text), write("b.xml", text)]).failed.all()


def test_a_table_for_each_product():
    for product, rows in long(worded(TABLE, "pass", "fail", "skip")).groupby("product"):
        rows[["case", "result"]].assign(ms=rows.index).to_csv(f"{product}.csv", index=False)
    files = [f"{product}.csv" for product in TABLE]
    write("README.txt", "The results")
    columns = dict(worded(TABLE, "pass", "fail", "skip").items())
    with pd.ExcelWriter("book.xlsx") as book:
        pd.DataFrame({"name": list(columns), "passed": 50}).to_excel(book, sheet_name="summary")
        for product, column in columns.items():
            column.to_excel(book, sheet_name=product)
    for source in files, ".", columns, "book.xlsx":
        same(read(source))
    with pytest.raises(api.InputError, match="needs the same columns"):
        read({"a": TABLE["p0"].rename("passed"), "b": TABLE["p1"].rename("failed")})
    Path("other.csv").write_text("test,verdict\na,pass\n")
    with pytest.raises(api.InputError, match=r"other\.csv: .* needs the same columns"):
        read([*files, "other.csv"])
