"""One set of reports, written in many ways; and bad input."""

import json
import warnings
from itertools import compress

import pandas as pd
import pytest

import relgrow
from relgrow.readers.calibrate.options import ReportOptions
from relgrow.readers.calibrate.reading import read_reports
from relgrow.readers.calibrate.usage import read_usage
from relgrow.readers.tables import TableOptions
from relgrow.studies.keywords import filled

COUNTS = pd.DataFrame(
    {"win": [5, 1, 0, 2, 1, 0], "mac": [2, 0, 1, 2, 0, 3]}, index=[f"E{n}" for n in range(6)]
)
CELLS = [(f, g, n) for (f, g), n in COUNTS.stack().items() if n]
ROWS = [(f, g) for f, g, n in CELLS for _ in range(n)]
DATED = [(f, g, f"2026-03-{at + 1:02}") for at, (f, g) in enumerate(ROWS)]
BY_GROUP = COUNTS.T.stack().loc[lambda n: n > 0]
WIDE = list(COUNTS.itertuples())


@pytest.fixture
def read(tmp_path):
    def call(header, rows=(), allowed="$", **options):
        source = header
        if isinstance(header, str):
            source = tmp_path / "reports.csv"
            lines = [header, *(",".join(map(str, row)) for row in rows)]
            source.write_text("\n".join(lines) + "\n", encoding="utf-8")
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            warnings.filterwarnings("ignore", allowed)
            how = filled(TableOptions(), options), filled(ReportOptions(), options)
            return read_reports(source, *how)

    return call


def is_right(reports):
    table = pd.DataFrame(reports.table, reports.faults, reports.groups)
    return table.loc[COUNTS.index, COUNTS.columns].eq(COUNTS).all(axis=None) and table.size == 12


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("fault,group", ROWS),
        ("Crash Signature,Platform", ROWS),
        ("participant,Problem ID", [(g, f) for f, g in ROWS]),
        ("test_name,os,time", DATED),
        ("Fehler,Plattform,Datum", DATED),
        ("bug id,issue,segment", [(900 + 7 * at, *row) for at, row in enumerate(ROWS)]),
        ("issue,title,segment", [(f, f"about {f}", g) for f, g in ROWS]),
        ("issue,segment,events", CELLS),
        ("signature,platform,Number of crashes,users", [(*row, 1 + row[2] // 2) for row in CELLS]),
        ("fault,group,total", CELLS),
        ("fault,group,count", [*CELLS, ("E9", "win", 0)]),
        ("fault,group,count", [*CELLS, *((f, "any", w + m) for f, w, m in WIDE)]),
        (
            "run_id,test,runner_os,duration_s",
            [(900 + at // 2, *x, at) for at, x in enumerate(ROWS)],
        ),
        ("issue_title,issue_id,OS version", [("ab"[f > "E2"], f, g) for f, g in ROWS]),
        (
            "eventID,groupID,platform,contexts.os",
            [(at, f, "go", g) for at, (f, g) in enumerate(ROWS)],
        ),
        ("Error,Cliente,Occurrences (30d)", CELLS),
        ("signature,os,runs,failed", [(f, g, 200, n) for f, g, n in CELLS]),
        ("os,signature,Count of id", [(g * (f == "E0"), f, n) for (g, f), n in BY_GROUP.items()]),
        ("signature,count,win,mac,installs", [(f, w + m, w, m, 2) for f, w, m in WIDE]),
        (
            "problem,Impact,win,mac,Fixed?,Mean rating",
            [(f, 2, w, m, "no", 1.5) for f, w, m in WIDE],
        ),
        ("fault,win,mac", WIDE),
        (",win,mac", WIDE),
        ("what,win,mac", [(f, w or "", m or "-") for f, w, m in WIDE]),
        ("rank,signature,win,mac,Total", [(at + 1, *x, x[1] + x[2]) for at, x in enumerate(WIDE)]),
        ("signature,count,win,mac", [(f, w + m, w, m) for f, w, m in WIDE]),
        ("fault,win,mac", [*WIDE, ("Total", 9, 8)]),
        ("fault,win,mac,linux", [(*row, 0) for row in WIDE]),
        ("fault,date,win,mac", [(f, d, int(g == "win"), int(g == "mac")) for f, g, d in DATED]),
        ("platform,E0,E1,E2,E3,E4,E5", list(COUNTS.T.itertuples())),
        ("counter,title,os,fail_count", [(at + 4, *row) for at, row in enumerate(CELLS)]),
        ("bug,platform,op_sys", [(f, "x86", g) for f, g in ROWS]),
        ("bug,win,mac,Story points", [(*row, 1 + row[1] % 2) for row in WIDE]),
        ("build,os,failed_tests", [(g, g, ";".join(f for f, x in ROWS if x == g)) for g in COUNTS]),
    ],
)
def test_a_layout_is_read_without_a_word(read, header, rows):
    assert is_right(read(header, rows))


def test_frames_and_json_are_read(read, tmp_path):
    assert is_right(read(COUNTS)) and is_right(read(COUNTS.rename_axis("bug")))
    assert is_right(read(pd.DataFrame(CELLS, columns=["fault", "group", "count"])))
    path = tmp_path / "events.json"
    path.write_text(json.dumps([{"signature": f, "platform": g} for f, g in ROWS]))
    assert is_right(read(path))


def test_ticks_one_group_and_numbered_testers(read):
    ticks = read("problem,P1,P2", [("a", "x", "X"), ("b", "", "✓"), ("c", "x", "")])
    assert ticks.table.tolist() == [[1, 1], [0, 1], [1, 0]]
    totals = COUNTS.sum(axis=1)
    for one in read("fault", [(f,) for f, _ in ROWS]), read("issue,events", totals.items()):
        assert one.groups == ("users",) and list(one.totals) == list(totals)
    assert read("fault,tester,customer", WIDE).groups == ("tester", "customer")
    assert read("fault,participant", [(f, len(g) + (g == "mac")) for f, g in ROWS]).groups == (
        "3",
        "4",
    )


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("wat,platform,build", [(f, g, "ab"[at % 2]) for at, (f, g) in enumerate(ROWS)]),
        ("fault,flavour", ROWS),
        ("fault,group,aantal", CELLS),
        ("test,os,result", [(*x, "failed") for x in ROWS] + [("E7", "win", "passed")] * 3),
        ("test,os,passed", [(*x, "false") for x in ROWS] + [("E7", "win", "true")] * 3),
        ("fault,group", [*ROWS, ("Other", "win"), ("Other", "mac")]),
        ("fault,group,events,reports", [(*row, 7) for row in CELLS]),
        ("fault,flavour,platform", [(*row, "java") for row in ROWS]),
        ("fault,win,mac", [*WIDE, ("Sessions", 900, 400)]),
        ("what,os,events,sort", [(f, g, n, "ab"[n % 2]) for f, g, n in CELLS]),
    ],
)
def test_the_first_answer_to_a_question_is_right(read, header, rows):
    with pytest.raises((relgrow.InputError, relgrow.InputWarning)) as asked:
        read(header, rows)
    assert is_right(read(header, rows, **asked.value.choices[0].keywords))


def test_dates_and_fixes_are_placed_in_the_period(read):
    rows = [(*row, "2026-03-03" if row[0] == "E0" else "") for row in DATED]
    reports = read("fault,group,date,fixed on", rows, end="2026-03-30")
    assert (reports.timeline.span, reports.timeline.moment(0)) == (30, "2026-03-01")
    assert list(reports.exposure) == pytest.approx([0.1, 1, 1, 1, 1, 1])
    assert reports.totals[0] == 3 and list(reports.after_fix) == [2, 2]
    rows = [(*row, "2026-03-05" if row[0] == "E3" else "") for row in WIDE]
    undated = read("fault,win,mac,resolved", rows, start="2026-03-01", end="2026-03-10")
    assert is_right(undated) and list(undated.exposure) == [1, 1, 1, 0.5, 1, 1]
    with pytest.raises(relgrow.InputError, match="give the period with start and end"):
        read("fault,win,mac,resolved", rows)
    with pytest.raises(relgrow.InputError, match="'date' is 2026-03-11, after end"):
        read("fault,group,date", DATED, end="2026-03-10")


@pytest.mark.parametrize(
    "text",
    [
        "group,usage\nmac,20\nwin,10\n",
        "win,mac\n10,20\n",
        "month,win,mac\n2026-01,4,15\n2026-02,6,5\n",
        "date,os,users,runs\n2026-01-01,win,1,4\n2026-01-02,win,2,6\n2026-01-02,mac,7,20\n",
        "os,hours,usage\nwin,1,10\nmac,7,20\n",
        "System;Sitzungen;Anteil\nwin;10;33%\nmac;20;67%\n",
        "Details,Values\nos,hours\nmac,20\nwin,10\n",
        "Sessions;Platform\n10;Win\n20;MAC\n",
    ],
)
def test_usage_may_be_a_file(text, tmp_path):
    (tmp_path / "use.csv").write_text(text)
    assert list(read_usage(tmp_path / "use.csv", ["win", "mac"], TableOptions())) == [10, 20]


GOOD = "fault,win,mac\na,3,1\nb,1,0\nc,0,1\nd,2,0\n"


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        (GOOD + "e,-1,4\n", "", "row 6: 'win' is -1, but cannot be negative"),
        (GOOD + "e,1,0.5\n", "", "row 6: 'mac' is 0.5, but must be a whole number"),
        ("fault,group,count\na,w,2\na,m,-2\nb,w,1\n", "", "'count' is -2, but cannot be negative"),
        ("fault,group,count\na,w,2\na,m,1.5\nb,w,1\n", "", "'count' is 1.5, but must be a whole"),
        ("fault,group\na,w\nb,w\nc,m\nd,m\n", "", "no fault repeats"),
        ("fault,group\na,w\nb,m\nc,l\n", "", "no fault repeats"),
        ("fault,win,mac\na,0,0\nb,0,0\n", "", "every count is 0"),
        ("fault,group\na,w\na,w\n", "", "has 1 fault, and it takes at least 3"),
        ("segment,all,listed\nwin,9,8\nmac,4,1\n", "", "names no faults"),
        ("times seen,number of faults\n1,9\n2,4\n3,4\n", "", "each needs its own row"),
        ("fault,P1,P2\na,x,x\nb,(x),x\nc,x,\nd,,x\n", "", "'P1' must be a number, but is '(x)'"),
        (
            "bug,os,2026-01,2026-02\na,w,1,2\na,m,0,1\nb,w,3,0\n",
            "",
            "a row for each fault and date",
        ),
        (GOOD, "--usage win=9", "--usage has nothing for the group 'mac'"),
        (GOOD, "--usage win=9,mac=0", "'mac' has 0.0, but"),
        (GOOD, "--usage win=9,mac=x", "'x' is not a number"),
        (GOOD, "--usage none.csv", "none.csv"),
        (GOOD, "--min-count 9", "has 0 faults with --min-count 9"),
        (GOOD, "--min-count 0", "--min-count 0: must be a whole number, at least 1"),
        (GOOD, "--ahead nan", "--ahead nan: must be a number above 0"),
        (GOOD, "--level 90", "--level 90: must lie between 0 and 1"),
        (GOOD, "--fault-column bug", "has no column 'bug'"),
        (GOOD, "--fixed all", "needs --scenario"),
        (GOOD, "--fixed a,z --scenario s.toml", "--fixed z: is not among the faults"),
        (GOOD, "--end 2026-01-01", "has no dates"),
    ],
)
def test_bad_input_names_its_cause(text, flags, message, relgrow, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "r.csv").write_text(text)
    outcome = relgrow("calibrate", "r.csv", *flags.split())
    assert outcome.status == 2 and message in outcome.err


def test_names_that_are_spelt_alike_are_pointed_out(read):
    assert "faults 'E0' and 'e0'" in " ".join(read("fault,group", [*ROWS, ("e0", "mac")]).notes)
    with pytest.raises(relgrow.InputWarning, match=r"groups 'mac' and 'Mac\.'"):
        read("fault,group", [*ROWS, ("E0", "Mac.")])


def test_duplicates_are_reports_of_their_original(read):
    rows = [(1, "", "win"), (2, "1.0", "mac"), (3, "", "win"), (4, "2.0", "win"), (5, 6, "mac")]
    reports = read("id,duplicate of,os", [*rows, (6, 5, "mac")])
    assert reports.table.tolist() == [[2, 1], [1, 0], [0, 2]]
    each_lists_all = [(1, "2;4"), (2, "1;4"), (3, ""), (4, "1;2"), (5, 6), (6, 5)]
    assert read("issue_id,duplicates", each_lists_all).totals.tolist() == [3, 1, 2]


TICKS = [[1, 0, 1], [1, 0, 0], [0, 1, 1], [1, 1, 1], [0, 1, 0], [0, 0, 1]]
PEOPLE = ["P1", "P2", "P3"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Issue,Screen no,P1,P2,P3", lambda row: [4 + sum(row), *row]),
        ("Observation,P1,P2,P3,Frequency", lambda row: [*("x" * n for n in row), sum(row)]),
        ("Issue,P1,P2,P3", lambda row: ["❌✅"[n] for n in row]),
        ("Issue,P1,P2,P3", lambda row: [("nein", "ja")[n] for n in row]),
        ("Issue,P1,P2,P3,Ticket", lambda row: [*row, "UX-1" * row[0]]),
        ("Issue,Found by", lambda row: ["; ".join(compress(PEOPLE, row))]),
    ],
)
def test_the_tables_of_usability_tests(read, header, cells):
    reports = read(header, [(f"about {'abcdef'[at]}", *cells(x)) for at, x in enumerate(TICKS)])
    assert pd.DataFrame(reports.table, columns=reports.groups)[PEOPLE].to_numpy().tolist() == TICKS
    assert len(reports.groups) == 3


def test_a_row_for_each_problem_and_person_is_asked_about(read):
    rows = [
        (f"E{i}", x, ("no", "yes")[n])
        for i in range(6)
        for x, n in zip(PEOPLE, TICKS[i], strict=True)
    ]
    with pytest.raises(relgrow.Question, match="'met' may mark the reports") as asked:
        read("problem,participant,met", rows)
    reports = read("problem,participant,met", rows, **asked.value.choices[0].keywords)
    assert reports.totals.tolist() == [2, 1, 2, 3, 1, 1]


def test_other_ways_to_give_each_faults_total(read, tmp_path):
    totals = COUNTS.sum(axis=1)
    (tmp_path / "r.json").write_text(totals.to_json())
    (tmp_path / "uniq.txt").write_text("".join(f"{n:7} {f}\n" for f, n in totals.items()))
    for reports in [
        read("bug,duplicates", (totals - 1).items()),
        read("errorGroupId,exception,count", [(f, "ab"[n % 2], n) for f, n in totals.items()]),
        read("class,name", [("AB"[f > "E2"], int(f[1]) % 3) for f, _ in ROWS]),
        read("shortId,title,count", [(f, "ab"[n % 2], n) for f, n in totals.items()]),
        read("title,count,Linked issues", [(f, n, "A-1; A-2") for f, n in totals.items()]),
        read("date," + ",".join("abcdefghijk"), [(DATED[0][2], *totals, *[0] * 5)]),
        read(tmp_path / "r.json"),
        read(tmp_path / "uniq.txt"),
    ]:
        assert reports.totals.tolist() == totals.tolist()


def test_a_fault_with_the_mean_count_is_no_summary(read):
    rows = [("hangs", 5), ("cannot select all", 3), ("slow", 1), ("max size", 3), *WIDE[2:]]
    assert len(read("fault,count", [(row[0], max(row[1:])) for row in rows]).faults) == 8


def test_a_matrix_with_no_names_has_a_fault_in_each_row(read):
    assert read("P1,P2,P3", [(1, 0, 1), (1, 0, 0), (0, 1, 1)]).totals.tolist() == [2, 1, 2]


@pytest.mark.parametrize(
    ("header", "rows", "words"),
    [
        ("fault,2026-01,2026-02", WIDE, "if they are periods"),
        (
            "fault,win,mac,uptime",
            [(f"E{n}", 12 - n, n % 2, 500 + 9 * n) for n in range(12)],
            "'uptime' was taken for a group",
        ),
        ("error,2026-01-05,2026-01-12", WIDE, "if they are periods"),
        ("test,time", [(f, at * 7 % 10 / 4) for at, (f, _) in enumerate(ROWS)], "in no order"),
        ("issue,date,closed", [(f, d, d) for f, _, d in DATED], "most faults have several"),
        ("issue,a,b,c", [(f"E{n}", 2 + n % 3, 2 + n % 3, "") for n in range(6)], "a rating"),
        ("fault,This week,Last week", WIDE, "if they are periods"),
        ("message", [(f"bad read at 0x{n:x}",) for n in range(9)], "differ only in an address"),
        ("who," + ",".join("abcdefg"), [("x", *[1] * 7), ("y", *[2] * 7)], "may name groups"),
    ],
)
def test_what_may_be_no_group_or_date_is_pointed_out(read, header, rows, words):
    with pytest.raises((relgrow.Question, relgrow.InputWarning), match=words):
        read(header, rows)


GRID = pd.DataFrame(
    [[int((row * 3 + column) % 5 < 1 + row % 2) for column in range(5)] for row in range(12)],
    index=pd.Index([f"E{n}" for n in range(12)], name="problem"),
    columns=[f"P{n}" for n in range(5)],
)


@pytest.mark.parametrize(
    "table",
    [
        GRID.assign(Blocker=[0, 1] * 6),
        GRID.rename(
            columns=lambda x: x.translate(dict(zip(b"01234", "abcde", strict=True)))
        ).assign(Aufwand=[3, 1, 2, 2] * 3),
        pd.concat([GRID, pd.DataFrame(40, ["Age"], GRID.columns)]).rename_axis("problem"),
    ],
)
def test_what_is_no_tick_is_left_out_by_the_warnings_answer(read, table):
    with pytest.raises(relgrow.InputWarning) as doubt:
        read(table)
    assert read(table, **doubt.value.choices[0].keywords).table.tolist() == GRID.to_numpy().tolist()


def test_a_grid_with_a_row_for_each_person_may_number_its_problems(read):
    reports = read("subject,1,2,3,4,5,6", zip(PEOPLE, *TICKS, strict=True))
    assert reports.table.tolist() == TICKS


def test_one_date_for_a_faults_whole_count_gives_no_trend(read):
    rows = [(*row, f"2026-03-0{at + 1}") for at, row in enumerate(WIDE)]
    cells = [(*row, f"2026-03-0{at + 1}") for at, row in enumerate(CELLS)]
    for file in ("issue,win,mac,first seen", rows), ("issue,os,events,first seen", cells):
        assert is_right(reports := read(*file)) and reports.timeline is None
        assert read(*file, date_column="first seen").timeline is not None


def test_usage_may_be_a_number_or_a_count_of_failures(tmp_path):
    assert list(read_usage(50, ["users"], TableOptions())) == [50]
    with pytest.raises(relgrow.InputError, match="is one number, but the groups are"):
        read_usage(50, ["win", "mac"], TableOptions())
    (tmp_path / "use.csv").write_text("segment,all_crashes,listed_crashes\nwin,9,8\nmac,4,1\n")
    with pytest.warns(relgrow.InputWarning, match="'all_crashes' counts failures and not use"):
        assert list(read_usage(tmp_path / "use.csv", ["win", "mac"], TableOptions())) == [9, 4]


def test_too_many_groups_are_a_question(read):
    with pytest.raises(relgrow.Question, match="300 groups, past the limit of 200"):
        read("fault,user", [(f"E{at % 7}", f"u{at % 300}") for at in range(600)])


@pytest.mark.parametrize(
    ("name", "shape", "total", "dated"),
    [
        ("thunderbird", (5564, 5), 9960, True),
        ("eclipse-jdt", (6842, 5), 8236, True),
        ("node-ci", (1028, 10), 10_547, True),
        ("firefox-crashes", (1657, 17), 84_783, False),
        ("lewis-usability", (145, 15), 354, False),
        ("nagel-skrivan", (44, 50), 1284, False),
    ],
)
def test_the_public_files_are_read(read, shared_data, name, shape, total, dated):
    reports = read(shared_data / "reports" / f"{name}.csv", allowed=".*'Windows-x86-1core'")
    assert (reports.table.shape, reports.table.sum()) == (shape, total)
    assert (reports.timeline is not None) == dated


def pivot(counts, form="top"):
    """Excel's compact form, with the subtotals at the top, at the bottom, or left out."""
    for outer, column in counts.items():
        if form != "only below":
            yield outer, column.sum() if form == "top" else ""
        yield from ((f"  {inner}", n) for inner, n in column.items() if n)
        if "below" in form:
            yield f"{outer} Total", column.sum()


@pytest.mark.parametrize("total", [[], [("Grand Total", 17)]])
@pytest.mark.parametrize("form", ["top", "below", "only below", "none"])
@pytest.mark.parametrize("counts", [COUNTS, COUNTS.T], ids=["by group", "by fault"])
def test_a_compact_pivot_table_keeps_its_groups(read, counts, form, total):
    file = "Row Labels,Count of id", [*pivot(counts, form), *total]
    assert is_right(read(*file, allowed=".*as if 'win' is a group and 'E0' a fault"))
    with pytest.raises(relgrow.InputWarning) as doubt:
        read(*file)
    usual, turned = (read(*file, **choice.keywords) for choice in doubt.value.choices)
    assert is_right(usual) and set(turned.faults) == {"win", "mac"}


def test_a_pivot_table_of_three_levels(read):
    rows = [row for x in ("v1", "v2") for row in [(x, 17), *pivot(COUNTS)]]
    reports = read("Row Labels,Count", rows, fault_column="level 3", group_column="level 2")
    assert reports.groups == ("win", "mac") and reports.table.sum(axis=0).tolist() == [18, 16]


def test_subtotals_that_may_be_chance_are_a_question(read):
    file = "name,count", list(zip("abcdefg", [5, 2, 3, 9, 4, 4, 1], strict=True))
    with pytest.raises(relgrow.Question, match="may be subtotals") as asked:
        read(*file)
    nested, _, flat = (read(*file, **choice.keywords) for choice in asked.value.choices)
    assert (nested.groups, nested.table.sum(), flat.table.sum()) == (("a", "d"), 14, 28)
    by_size = zip("abcdefgh", [9, 5, 4, 2, 1, 1, 1, 1], strict=True)
    assert read("fault,count", by_size).table.sum() == 24


def test_no_break_spaces_make_no_new_fault(read):
    assert read("fault,count", [("a b", 2), ("a\xa0b", 3), ("c", 1)]).totals.tolist() == [5, 1]


def test_a_pivot_table_in_outline_form(read):
    rows = [("", x, n) if x.startswith(" ") else (x, "", n) for x, n in pivot(COUNTS)]
    assert is_right(read("os,signature,Count", [*rows, ("Grand Total", "", 17)]))


def test_a_pivot_table_below_its_filter_and_with_blanks(read):
    counts = COUNTS.rename(index={"E3": "(blank)"}, columns={"mac": "(blank)"})
    rows = [("", ""), ("Row Labels", "Count of id"), *pivot(counts), ("Grand Total", 17)]
    reports = read("Status,(All)", rows, group_column="level 1")
    assert reports.groups == ("win", "(blank)") and reports.table.sum(axis=0).tolist() == [9, 8]


def test_a_helpdesks_group_is_not_its_customers(read):
    rows = [(f, ("Tier 1", "Tier 2")[at % 2], g, "ann") for at, (f, g) in enumerate(ROWS)]
    assert is_right(read("Problem,Group,Organization,Assignee", rows))


@pytest.mark.parametrize(("order", "written"), [("dmy", "{}/03/2026"), ("mdy", "03/{}/2026")])
def test_the_period_is_read_in_the_order_of_the_dates(read, order, written):
    rows = [(f, g, written.format(1 + at // 2)) for at, (f, g) in enumerate(ROWS)]
    ends = {"start": written.format(1), "end": written.format(12)}
    line = read("fault,group,date", rows, date_order=order, **ends).timeline
    assert (line.origin.isoformat(), line.span) == ("2026-03-01T00:00:00", 12)


def test_a_column_that_chooses_the_rows_is_not_called_unused(read):
    rows = [*((*row, "live", "x") for row in ROWS), ("E9", "win", "staging", "x")]
    reports = read("fault,group,site,note", rows, where="site=live")
    assert is_right(reports) and "These columns were not used: 'note'." in reports.notes
