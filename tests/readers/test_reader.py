import datetime

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from relgrow.readers.installed_base import read_installed_base
from relgrow.readers.tables import TableOptions, cells, read_table
from relgrow.readers.text import read_text
from relgrow.simulator.errors import InputError, InputWarning

CLEAN = "name,size\nCafé,1234.5\nb,0.25\nc,12\n"


@pytest.fixture
def read(tmp_path):
    def call(content, expect=(), **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, TableOptions(**options), expect=expect)

    return call


SAVED = {
    "clean": CLEAN,
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "separate accents": CLEAN.replace("é", "e\u0301"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "decimal comma": "name;size\nCafé;1.234,5\nb;0,25\nc;12\n",
    "quoted decimal comma": 'name,size\nCafé,"1234,5"\nb,"0,25"\nc,12\n',
    "grouped": 'name,size\nCafé,"1,234.5"\nb,2.5E-1\nc,１２\n',
    "grouped with spaces": "name\tsize\nCafé\t1\u00a0234,5\nb\t25%\nc\t12\n",
    "aligned": "name   size\nCafé   1234.5\n  b    0.25\nc\t12\n",
    "case and spaces": " NAME , Size \n Café , 1234.5\nb,0.25\nc,12",
    "comments": '# about, "this\n# more\n' + CLEAN,
    "title": "My table,\nExported:,2024-01-31\n\n" + CLEAN,
    "empty rows": "name,size,\n\nCafé,1234.5,\n,,\nb,0.25,\n  \nc,12,\n,,\n",
    "separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "markdown": "| name | size |\n|---|---|\n| Café | 1234.5 |\n| b | 0.25 |\n| c | 12 |\n",
    "units and total": "name,size\n,(m)\nCafé,1234.5\nb,0.25\nc,12\nTotal,1246.75\n",
    "joined files": "name,size\nCafé,1234.5\nname,size\nb,0.25\nc,12\n",
}


@pytest.mark.parametrize("expect", [(), ("name", "size")])
@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_gives_the_same_table(read, form, expect):
    table = read(SAVED[form], expect)
    assert table.text(table.require("name")) == ["Café", "b", "c"]
    assert table.numbers(table.require("size")).tolist() == [1234.5, 0.25, 12]


@pytest.mark.parametrize("separator", [", ", " , ", ",  ", "; ", " | ", "\t "])
def test_spaces_round_the_separator_in_a_table_of_numbers(read, separator):
    table = read("time,count\n0,20\n30.5,1500\n60,12\n".replace(",", separator))
    assert table.numbers("time").tolist() == [0, 30.5, 60]
    assert table.numbers("count").tolist() == [20, 1500, 12]


def test_rows_that_are_left_out_are_named(read):
    notes = " ".join(read("A title\n" + SAVED["units and total"]).notes)
    assert "begins at row 2" in notes
    assert "row 3: it gives the units" in notes
    assert "row 7: it holds the sum" in notes
    assert "ruled lines among the data, from row 4" in read("gap\n---\n1\n---\n2\n").notes[0]


def test_rows_that_only_look_like_totals_or_comments_are_kept(read):
    with pytest.warns(InputWarning, match="taken as data"):
        table = read("#,size\n#1,1\n# 2,2\ntotal,7\n")
    assert table.text("#") == ["#1", "# 2", "total"]
    assert len(read("title,id,state\na,1,open\nb,2,open\nTotal outage,3,open\n")) == 3


@pytest.mark.parametrize("separator", ",\t")
def test_two_stray_quotation_marks_swallow_no_rows(read, separator):
    text = 'id,title\n1,"Save fails\n2,x\n3,24" monitor\n4,x\n'.replace(",", separator)
    with pytest.raises(InputError, match=r"row 2: a quotation mark.*as far as 4"):
        read(text)
    sound = 'id,title,n\n1,"two\nlines, ""quoted""" ,5\n2,24" monitor,6\n'.replace(",", separator)
    assert read(sound).numbers("n").tolist() == [5, 6]


@pytest.mark.parametrize(
    "text", ["2024-01-02,failure,disk\n2024-01-05,crash,net\n", "3,failure\n8,failure\n"]
)
def test_a_first_row_of_data_is_no_header_although_it_holds_a_known_name(read, text):
    table = read(text, ["failure"])
    assert (table.headed, len(table)) == (False, 2)


def test_a_reader_can_rule_out_totals(tmp_path):
    (path := tmp_path / "a.csv").write_text("case,a\nx,1\ny,0\nsum,1\n")
    assert (len(read_table(path)), len(read_table(path, may_sum=lambda _: False))) == (2, 3)


def test_rows_are_numbered_as_in_an_editor(read):
    table = read('# note\nname,size\n"two\nlines",1\n\nb,oops\n')
    with pytest.raises(InputError, match=r"table.csv, row 6: 'size' must be a number.*'oops'"):
        table.numbers("size")


def test_a_table_of_text_and_a_header_of_numbers(read):
    table = read("fault,7.2,8.0\nf1,yes,\nf2,no,yes\n", ["fault"])
    assert table.columns == ("fault", "7.2", "8.0")
    assert table.text("8.0") == ["", "yes"]


def test_an_unnamed_first_column_is_kept(read):
    table = read(",web,batch\nf1,0.1,\nf2,0.2,0.3\n")
    assert table.columns == ("column 1", "web", "batch")
    assert table.numbers("batch", empty=0).tolist() == [0, 0.3]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("gap\n1,5\n2,25\n", {}),
        ("Failures\n\ngap\n1,5\n2,25\n", {}),
        ("# gap\n1.5\n2.25\n", {}),
        ("1,5\n2,25\n", {"decimal": "comma"}),
    ],
)
def test_one_column(read, text, options):
    table = read(text, ["gap", "failures"], **options)
    assert [table.numbers(column).tolist() for column in table.columns] == [[1.5, 2.25]]


@pytest.mark.parametrize("cell", ["nan", "inf", "1e999", "1_0", "10³", "1,23,4", "1.2.3", "0x10"])
def test_what_is_no_finite_number_is_refused(read, cell):
    with pytest.raises(InputError, match="row 3"):
        read(f"name;size\na;0.5\nb;{cell}\n").numbers("size")


def test_a_doubtful_decimal_mark_is_asked_about_or_taken_from_the_rest(read):
    text = "a\tb\n1,234\t5\n12\t6\n"
    with pytest.raises(InputError, match=r"'1,234'.*decimal='point'"):
        read(text).numbers("a")
    assert read(text, decimal="point").numbers("a")[0] == 1234
    assert read(text, decimal=",").numbers("a")[0] == 1.234
    assert read(text.replace("5", "0,5")).numbers("a")[0] == 1.234
    with pytest.raises(InputError, match="row 3"):
        read("a;b\n1,5;1\n2.5;1\n").numbers("a")


@pytest.mark.parametrize(
    ("cell", "moment"),
    [
        *(
            (cell, "2024-01-31")
            for cell in [
                "2024-01-31",
                "2024/1/31",
                "31/01/2024",
                "1/31/2024",
                "1/31/24",
                "31.01.24",
                "31 Jan 2024",
                "Wed, January 31st, 2024",
                "31. Januar 2024",
                "2024年1月31日",
                "45322",
                "20240131",
            ]
        ),
        ("31/Jan/24 3:45 PM", "2024-01-31T15:45"),
        ("2024-01-31T12:00:05.123Z", "2024-01-31T12:00:05"),
        ("2024-01-31 23:30:00 -0500", "2024-01-31T23:30"),
        ("Wed Jan 31 00:10:00 2024", "2024-01-31T00:10"),
        ("mar. 31 janv. 2024 à 15:45", "2024-01-31T15:45"),
        ("quarta-feira, 31 de janeiro de 2024", "2024-01-31"),
        ("2024/01/31 (水)", "2024-01-31"),
        ("Wed Jan 31 15:45:00 2024 -0800", "2024-01-31T15:45"),
        ("Wed Jan 31 2024 15:45:00 GMT+0100 (Central European Time)", "2024-01-31T15:45"),
        ("31/Jan/2024:15:45:00 +0100", "2024-01-31T15:45"),
        ("1706659200", "2024-01-31"),
    ],
)
def test_date_spellings(read, cell, moment):
    assert read(f"id;date\n1;{cell}\n").dates("date")[0] == np.datetime64(moment)


def test_day_or_month_first(read):
    text = "id,date\n1,01/02/2024\n2,03/04/2024\n"
    with pytest.raises(InputError, match=r"01/02/2024.*date_order='dmy' .* or date_order='mdy'"):
        read(text).dates("date")
    assert read(text, date_order="mdy").dates("date")[0] == np.datetime64("2024-01-02")
    # A row that is not selected still settles it.
    assert read(text + "3,13/04/2024\n").select([0]).dates("date") == np.datetime64("2024-02-01")
    with pytest.raises(InputError, match=r"row 4.*'30/02/2024'"):
        read(text + "3,30/02/2024\n4,14/02/2024\n").dates("date")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("a,b\n", "no rows of data"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "row 3: has 3 cells"),
        ('a,b\n1,2\n3,"x\n6,7\n', "row 3: a quotation mark"),
        ('[{"a": 1}', "not valid JSON"),
        ("<html>", "is XML or HTML"),
        (bytes(range(256)) * 4, "not a text file"),
        (b"PK\x03\x04 cut short", "cannot be read as a workbook"),
        (b"\xd0\xcf\x11\xe0", "save it as CSV"),
    ],
)
def test_a_file_that_is_no_table(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_twin_columns_matter_only_when_used(read):
    table = read("id,label,label\n1,a,b\n")
    assert table.numbers("id") == [1]
    with pytest.raises(InputError, match="2 columns called 'label'"):
        table.find("label")


def test_the_size_limit(read, monkeypatch):
    monkeypatch.setattr(cells, "MOST_CELLS", 7)
    with pytest.raises(InputError, match="limit of 7 cells"):
        read(CLEAN)


@settings(max_examples=300)
@given(st.text(',;\t| \n"#-.:/019aé', max_size=40))
def test_any_text_is_a_table_or_an_input_error(tmp_path_factory, text):
    path = tmp_path_factory.getbasetemp() / "any.csv"
    path.write_text(text, encoding="utf-8")
    try:
        table = read_table(path, expect=["a"])
        assert all(len(table.numbers(name, empty=0)) == len(table) for name in table.columns)
    except InputError as error:
        assert "any.csv" in str(error)


def test_an_assumed_encoding_is_warned_of(read, tmp_path):
    with pytest.warns(InputWarning, match="line 2.*Windows-1252.*give encoding"):
        assert read(CLEAN.encode("cp1252")).text("name")[0] == "Café"
    assert read("a,b\nЖук,1\n".encode("cp1251"), encoding="cp1251").text("a") == ["Жук"]
    with pytest.raises(InputError, match="no text encoding 'klingon'"):
        read(CLEAN, encoding="klingon")
    with pytest.raises(InputError, match="is a folder"):
        read_text(tmp_path)


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_a_workbook_keeps_its_numbers_dates_and_rows(tmp_path):
    rows = [
        ["Title"],
        [],
        ["date", "size"],
        [datetime.date(2024, 2, 1), 1.234],
        ["2024-02-02", "2,5"],
    ]
    table = read_table(workbook(tmp_path / "a.xlsx", log=rows))
    assert table.numbers("size").tolist() == [1.234, 2.5]
    assert table.dates("date")[0] == np.datetime64("2024-02-01")
    assert table.where(1).endswith("sheet log, row 5")


def test_several_sheets(tmp_path):
    path = workbook(tmp_path / "a.xlsx", one=[["a"], [1]], two=[["b"], [2]])
    with pytest.raises(InputError, match=r"sheet='one'.*sheet='two'"):
        read_table(path)
    assert read_table(path, TableOptions(sheet="TWO")).numbers("b") == [2]
    assert "--sheet" in read_table(path, expect=["b"]).notes[0]


def test_a_formula_without_a_result_is_not_an_empty_cell(tmp_path):
    with pytest.raises(InputError, match="cell B2: its formula"):
        read_table(workbook(tmp_path / "a.xlsx", one=[["a", "b"], [1, "=A2"]]))


def test_usage_is_the_area_under_the_installed_base(tmp_path):
    path = tmp_path / "base.csv"
    path.write_text("date,A,B\n2024-01-11,100,5\n2024-01-01,0,5\n")
    base = read_installed_base(path)
    dates = np.array(["2024-01-06", "2024-01-11", "2024-01-13"], dtype="datetime64[s]")
    assert base.usage(dates, "a").tolist() == [125, 500, 700]
    assert base.usage(dates, "B").tolist() == [25, 50, 60]
    with pytest.raises(InputError, match="begins on 2024-01-01"):
        base.usage(dates - np.timedelta64(9, "D"), "A")
    with pytest.raises(InputError, match="call the one that is meant 'copies'"):
        base.usage(dates)


@pytest.mark.parametrize(
    ("text", "columns", "count"),
    [
        ("hang\ncrash\nhang\nleak\n", ("column 1",), 4),
        ("crash_56\ncrash_3\nleak\n", ("column 1",), 3),
        ("Meldung\ncrash\nhang\ncrash\n", ("Meldung",), 3),
        (",n,n\nbrowser,a,b\nbug,,\nB-0,1,2\nB-1,,3\n", ("bug", "a", "b"), 2),
        (
            ",a,,b\n,x,y,x,y\nTest,,,,\nt0,Pass,1,Fail,2\nt1,Pass,3,Pass,4\n",
            ("Test", "a x", "a y", "b x", "b y"),
            2,
        ),
    ],
)
def test_a_list_with_no_header_and_the_header_of_pandas(file, text, columns, count):
    table = read_table(file(text))
    assert (table.columns, len(table)) == (columns, count)
