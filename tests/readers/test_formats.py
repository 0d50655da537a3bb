"""JSON, older and open workbooks, money, and the limits that hold for them all."""

import io
import json
import zipfile
from pathlib import Path

import openpyxl
import pytest

from relgrow import InputError, InputWarning, choose_modules, load_scenario, read_log
from relgrow.readers.tables import cells, read_table

pytestmark = pytest.mark.filterwarnings("error::relgrow.InputWarning")
DAYS = ["2024-03-01T23:05:00Z", "2024-03-04T10:00:00Z", "2024-03-20T08:30:00Z"]
LATER = "2024-06-01T00:00:00Z"
GITHUB = [
    {
        "id": 900 + 7 * n,
        "number": n + 1,
        "title": f"Fault {n}",
        "user": {"login": "ann", "id": 4},
        "labels": [{"name": "bug"}, {"name": "ui"}][: 1 + n % 2],
        "milestone": {"title": "1.0", "created_at": "2023-01-01T00:00:00Z"},
        "comments": 3 * n % 5,
        "updated_at": LATER,
        "created_at": day,
        "closed_at": None,
    }
    for n, day in enumerate(DAYS)
]
JIRA = [
    {"key": f"A-{n}", "fields": {"issuetype": {"name": "Bug"}, "created": day, "updated": LATER}}
    for n, day in enumerate(DAYS)
]
EXPORTS = {
    "GitHub": json.dumps(GITHUB, indent=2),
    "GitHub, in pages": json.dumps(GITHUB[:2]) + json.dumps(GITHUB[2:]),
    "GitHub, pages in a list": json.dumps([GITHUB[:2], GITHUB[2:]]),
    "GraphQL": json.dumps({"data": {"issues": {"edges": [{"node": x} for x in GITHUB]}}}),
    "lines": "\n".join(map(json.dumps, GITHUB)),
    "GitLab": json.dumps(
        [{"iid": n, "labels": ["bug"], "created_at": x} for n, x in enumerate(DAYS)]
    ),
    "Jira": json.dumps({"startAt": 0, "total": 3, "issues": JIRA}),
    "Jira, in pages": json.dumps([{"issues": JIRA[:1]}, {"issues": JIRA[1:], "total": 3}]),
    "Azure": json.dumps({"value": [{"fields": {"System.CreatedDate": x}} for x in DAYS]}),
    "columns": json.dumps({"created": DAYS}),
    "pandas, split": json.dumps({"columns": ["created"], "data": [[x] for x in DAYS]}),
    "a count under each date": json.dumps({day[:10]: 1 for day in DAYS}),
    "fenced": f"```json\n{json.dumps(GITHUB, indent=2)}\n```\n",
    "commented": f"// exported in June\n{json.dumps(GITHUB)}",
    "pandas": json.dumps({"created": dict(enumerate(DAYS))}),
}


@pytest.mark.parametrize("name", EXPORTS)
def test_json_as_trackers_export_it(file, name):
    log = read_log(file(EXPORTS[name]))
    assert (log.failures, log.dates) == (3, ("2024-03-01", "2024-03-20"))


def test_nested_fields_and_lists_can_be_filtered(file):
    assert read_log(file(EXPORTS["GitHub"]), where="labels=ui").failures == 1
    for name in "issuetype", "fields.issuetype.name":
        assert read_log(file(EXPORTS["Jira"]), where=f"{name}=bug").failures == 3


def test_pull_requests_events_and_missing_pages_are_noticed(file, follow):
    pull = GITHUB[1] | {"id": 5, "pull_request": {"url": "u", "html_url": "v"}}
    path = file(json.dumps([*GITHUB, pull]))
    assert (follow(path, "issues").failures, follow(path, "every").failures) == (3, 4)
    sentry = [
        {
            "id": f"7{n}",
            "count": f"{50 - n}",
            "lastSeen": LATER,
            "firstSeen": day,
            "stats": {"24h": [[1, 2]]},
        }
        for n, day in enumerate(DAYS)
    ]
    assert follow(file(json.dumps(sentry)), "one fault").failures == 3
    with pytest.warns(InputWarning, match="only 3 of 50 records"):
        read_log(file(json.dumps({"total": 50, "issues": JIRA})))


@pytest.mark.parametrize(
    "text", ["[" * 100_000, '{"a":' * 60 + "1" + "}" * 60, '[{"a":' * 40 + "1" + "}]" * 40 + "{}"]
)
def test_the_limit_on_nesting(file, text):
    with pytest.raises(InputError, match="limit of 50 levels"):
        read_table(file(text))


def test_records_with_no_field_in_common_meet_the_limit_on_cells(file, monkeypatch):
    monkeypatch.setattr(cells, "MOST_CELLS", 1000)
    with pytest.raises(InputError, match="limit of 1,000 cells"):
        read_table(file(json.dumps([{f"k{n}": 1} for n in range(100)])))


def ods(*rows):
    spaces = " ".join(f'xmlns:{x}="urn:{x}"' for x in ("office", "table", "text"))
    xml = (
        f'<office:d {spaces}><table:table table:name="log">{"".join(rows)}</table:table></office:d>'
    )
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", xml)
    return data.getvalue()


def row(*given, more=""):
    made = (
        f"<table:table-cell {x}/>"
        if "=" in x
        else f"<table:table-cell><text:p>{x}</text:p></table:table-cell>"
        for x in given
    )
    return f"<table:table-row {more}>{''.join(made)}</table:table-row>"


def test_xls_and_ods_keep_their_types_merges_and_hidden_rows(file):
    def day(number):
        return f'office:date-value="2024-02-{number:02}"'

    spent, rest = 'office:time-value="PT30H00M00S"', 'table:number-columns-repeated="16000"'
    merged = row(day(1), "a", 'office:value="1.234"', spent, rest).replace(
        "<table:table-cell><", '<table:table-cell table:number-rows-spanned="2"><'
    )
    opened = ods(
        row("created", "team", "size", "spent"),
        merged,
        row(day(2), "", 'office:value="2"', spent),
        row(day(13), "b", 'office:value="3"', spent, more='table:visibility="filter"'),
        row(rest, more='table:number-rows-repeated="1048000"'),
    )
    for path in file(opened), Path(__file__).parent / "cases" / "old.xls":
        with pytest.warns(InputWarning, match="1 hidden row, from row 4"):
            table = read_table(path)
        assert table.dates("created").astype("datetime64[D]").astype(str)[1] == "2024-02-02"
        assert (table.text("team"), table.numbers("size").tolist()) == (
            ["a", "a", "b"],
            [1.234, 2, 3],
        )
        assert table.numbers("spent").tolist() == [30, 30, 30]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (row("1", more='table:number-rows-repeated="999999999"'), "limit of 2,000,000 rows"),
        (row('office:value="1" table:number-columns-repeated="999999999"'), "limit of 25,000,000"),
        (row("gap") + row('table:formula="of:=1+1"'), "row 2: its formula was never calculated"),
    ],
)
def test_an_ods_file_that_is_refused(file, content, words):
    with pytest.raises(InputError, match=words):
        read_table(file(ods(content)))


def test_a_count_merged_over_two_periods_is_not_counted_twice(tmp_path):
    book = openpyxl.Workbook()
    for each in ["week", "bugs"], [1, 9], [2, 5], [3], [4, 1]:
        book.active.append(each)
    book.active.merge_cells("B3:B4")
    book.save(tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=r"row 4.*merged with the row above"):
        read_log(tmp_path / "a.xlsx")


@pytest.mark.parametrize(
    ("costs", "separator"),
    [
        (["$1,200", "$35"], "\t"),
        (["1.200 €", "35,00 €"], ";"),
        (["€1.200", "€35"], ","),
        (["USD 1200", "35"], ","),
    ],
)
def test_money(file, costs, separator):
    text = "\n".join(separator.join(x) for x in zip(["x", "a", "b"], ["cost", *costs], strict=True))
    assert read_table(file(text)).numbers("cost").tolist() == [1200, 35]


def test_two_currencies_are_refused(file):
    with pytest.raises(InputError, match=r"mixes \$ and €"):
        read_table(file("x,cost\na,$5\nb,€6\n")).numbers("cost")


def test_a_catalogues_other_columns(file):
    def cost(header, *cells, **keywords):
        rows = "db,basic,1,1e-9", "db,solid,5,1e-9", "web,a,1,1e-9"
        lines = [
            f"module,product,cost,failure_rate,{header}",
            *map(",".join, zip(rows, cells, strict=True)),
        ]
        path = file("\n".join(lines))
        return choose_modules(path, call_rate=1, max_failure_rate=1, **keywords).to_dict()["cost"]

    assert cost("vendor", "x", "y", "x") == cost("needs", "", "", "solid", ignore="needs") == 2
    for header, *given in (
        ("needs", "", "", "solid"),
        ("calls", "4", "4", "90"),
        ("sold", "no", "yes", "yes"),
    ):
        with pytest.warns(InputWarning, match=f"'{header}'.*not used"):
            cost(header, *given)


def test_a_scenarios_table_is_asked_about_in_the_scenarios_words(file):
    file("fault,web,old\na,0.1,0.5\nb,0.2,0.5\nc,0.4,0\nTotal,0.7,1\n", "q.csv")
    users = '\nhorizon = 1\n[[users]]\nname = "web"\ndemand_rate = 1\n'
    with pytest.raises(InputError, match="'old' is not a user") as asked:
        load_scenario(file('trigger_table = "q.csv"' + users, "a.toml"))
    advice = str(asked.value).partition("; give ")[2].partition(" if ")[0]
    assert list(load_scenario(file(advice + users, "a.toml")).model.faults.names) == ["a", "b", "c"]


@pytest.mark.parametrize(
    "page",
    [
        {"hits": {"total": {"value": 30}, "hits": [{"_source": x} for x in GITHUB]}},
        {"data": {"issues": {"nodes": GITHUB, "pageInfo": {"hasNextPage": True}}}},
    ],
)
def test_a_nested_page_that_is_not_the_last_is_noticed(file, page):
    with pytest.warns(InputWarning, match="holds only 3"):
        read_table(file(json.dumps(page)))
