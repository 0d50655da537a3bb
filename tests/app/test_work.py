"""What a tab's process sends for what was asked, without a browser."""

import re
from contextlib import suppress
from contextvars import Context
from pathlib import Path

import pytest

from relgrow.cli.app.files import Opened, uploaded
from relgrow.cli.app.messages import Asked
from relgrow.cli.app.process import Process, Replaced
from relgrow.cli.app.work import Answerer
from relgrow.scenarios.bundled import example_path


class Shown(BaseException):
    """The first picture is there, which is all that these tests look at."""


@pytest.fixture
def ask(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = {}

    def receive(update):
        page.update(update)
        if update.get("answer"):
            raise Shown

    work = Answerer(receive)

    def ask(*uploads, **said):
        asked = Asked(Opened(uploads, uploads), tmp_path, **said)
        with suppress(Shown):
            Context().run(work.answer, asked)
        return dict(page)

    return ask


def upload(example, name):
    Path(name).write_bytes(example_path(example).read_bytes())
    return name


def test_the_starting_plan_does_not_jitter(ask):
    name, rows = upload("minimal", "s.toml"), []
    for people in "20", "30":
        details = ask(name, texts={"users.customers.count": people})["details"]
        rows.append(re.findall("<tr><td>(?:base|your plan)</td>.*", details))
    assert rows[0][0] == rows[1][0] and rows[0][1] != rows[1][1]


def test_an_upload_leads_to_what_ifs_on_its_scenario(ask):
    page = ask(upload("crash-reports", "r.csv"), view="calibrate what-if")
    first, second = page["recipe"].command.splitlines()
    assert first.endswith("--scenario r-scenario.toml") and "run r-scenario.toml" in second


def test_several_tables_are_the_results_of_a_product_each(ask, tmp_path):
    for name, last in ("ash", "fail"), ("elm", "pass"):
        Path(name).write_text(f"case,result\na,pass\nb,fail\nc,{last}\n")
    page = ask(
        *uploaded([(f"{name}.csv", Path(name)) for name in ("ash", "elm")], tmp_path).sources
    )
    assert "2 products, on 3 cases" in page["answer"]
    (error,) = ask(upload("bug-tracker", "1.csv"), upload("bug-tracker", "2.csv"))["notices"]
    assert error.text.endswith("otherwise give one file")


def test_the_answer_has_the_leading_findings_and_the_details_all_the_rest(ask):
    texts = {"all": "20", "fixers": "3", "what_if.fixers": "5"}
    page = ask(upload("bug-tracker", "bugs.csv"), texts=texts)
    findings = page["answer"].partition('class="findings"')[2].partition("</div>")[0]
    chance, bugs, what_if = re.findall("<p>(.*)</p>", findings)
    assert "the chance of" in chance and bugs.startswith("Expect") and "5 fixers" in what_if
    assert page["answer"].count("<img") == 1 and "By priority" in page["details"]
    assert not any(text in page["details"] for text in ("<img", chance, bugs, what_if))


def test_a_refused_box_stays_to_be_corrected(ask):
    name = upload("bug-tracker", "bugs.csv")
    page = ask(name, texts={"fixers": "three"})
    assert "'three' is not a number" in page["notices"][0].text
    assert "fixers" in [each.name for each in page["asking"]]
    page = ask(name, texts={"fixers": "3.0 ", "what_if.fixers": "5", "date": "2027-08-01"})
    assert "--fixers 3 --what-if fixers=5" in page["recipe"].command
    (warning,) = page["notices"]
    assert "rough guide" in warning.text and "rough guide" not in page["details"]


def test_a_junit_file_for_each_product(ask):
    for name, every in ("a.xml", 3), ("b.xml", 4):
        cases = (
            f'<testcase name="t{k}">{"" if k % every else "<failure/>"}</testcase>'
            for k in range(24)
        )
        Path(name).write_text(f"<testsuite>{''.join(cases)}</testsuite>")
    page = ask("a.xml", "b.xml")
    assert "choose system a.xml b.xml" in page["recipe"].command and "<img" in page["answer"]


def test_work_that_swallows_its_interruption_is_dropped(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("os.dup2", lambda *_: None)
    process = Process(str(tmp_path))
    work = process._work

    def as_matplotlib_does(*_):
        try:
            process._stop_if_replaced(0, None)
        except Replaced:
            raise ValueError("Invalid bounding box") from None

    monkeypatch.setattr("relgrow.recognise", as_matplotlib_does)
    process._may_stop = True
    process._waiting.set()
    with process._replies, pytest.raises(Replaced):
        Context().run(work.answer, Asked(Opened(("minimal",)), tmp_path))
    assert process._work is not work and tuple(capfd.readouterr()) == ("", "")
