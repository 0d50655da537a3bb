"""`relgrow app` in Chromium. The tests share one server and one tab, in any order."""

import http.client
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import time
import tomllib
import zipfile
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from playwright.sync_api import expect

from relgrow.cli.app.files import MOST_BYTES
from relgrow.scenarios.bundled import example_path

PATIENCE = 120
NAME = "<img src=x onerror='window.ran=1'>, a=b: \\\"$(c)\\\""
SCENARIO = f"""
name = "{NAME}"
horizon = 50
faults = [{{ name = "bug", count = 10, size = 0.01 }}]
users = [{{ name = "{NAME}", count = 2, demand_rate = 1 }}]
"""
expect.set_options(timeout=1000 * PATIENCE)


@contextmanager
def serving(scratch, *arguments):
    with subprocess.Popen(
        [sys.executable, "-m", "relgrow.cli", "app", "--no-browser", *arguments],
        env=os.environ | {"TMPDIR": str(scratch)},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        start_new_session=True,
    ) as process:
        try:
            found = re.search(r"http://127\.0\.0\.1:(\d+)/", process.stdout.readline())
            yield SimpleNamespace(process=process, url=found[0], port=int(found[1]), files=scratch)
        finally:
            process.kill()


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with serving(tmp_path_factory.mktemp("scratch")) as started:
        yield started


def new_tab(browser, server):
    page = browser.new_context(viewport={"width": 1280, "height": 800}).new_page()
    page.set_default_timeout(1000 * PATIENCE)
    page.complaints, page.requests = [], []
    page.on("console", lambda said: said.type == "error" and page.complaints.append(said.text))
    page.on("pageerror", lambda error: page.complaints.append(error))
    page.on("request", lambda request: page.requests.append(request.url))
    page.goto(server.url)
    page.wait_for_selector("[data-state]", state="attached")
    return page


@pytest.fixture(scope="module")
def tab(browser, server):
    return new_tab(browser, server)


@pytest.fixture
def page(tab, server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield tab
    assert tab.complaints == [] and tab.evaluate("window.ran") is None
    assert [url for url in tab.requests if not url.startswith((server.url, "data:"))] == []


def upload(page, files):
    for name, text in files.items():
        Path(name).write_text(text, encoding="utf-8")
    page.set_input_files("#upload", [Path(name).absolute() for name in files])


def example(name):
    return example_path(name).read_text(encoding="utf-8")


def shows(page, part):
    """Wait until the command has this part, and a picture is there."""
    expect(page.locator("#command")).to_contain_text(part)
    expect(page.locator("#answer img")).to_be_visible()


def download(page, label):
    with page.expect_download() as started:
        page.get_by_role("link", name=label, exact=True).press("Enter")
    return started.value.path()


def type_in(page, relgrow):
    for line in page.inner_text("#command").splitlines():
        outcome = relgrow(*shlex.split(line)[1:])
        assert outcome.status == 0, outcome.err


def keeps(server, name):
    """Unlike `rglob`, `os.walk` allows the server to delete a folder meanwhile."""
    return any(name in files for _, _, files in os.walk(server.files))


def eventually(holds):
    deadline = time.monotonic() + PATIENCE
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_from_an_export_to_a_report_by_keyboard(page, relgrow):
    upload(page, {"our bugs.csv": example("bug-tracker")})
    shows(page, "relgrow ship 'our bugs.csv' --date")
    expect(page.get_by_label("Fixers today")).to_have_value("4")
    page.get_by_label("Fixers today").focus()
    for key in "Tab", "Tab", "Tab", "ArrowRight":
        page.keyboard.press(key)
    shows(page, "--fixers 4 --what-if fixers=5")
    expect(page.locator("#answer .findings")).to_contain_text("5 fixers")
    report = download(page, "Report").read_text(encoding="utf-8")
    assert "5 fixers" in report and "As we are" in report
    expect(page.locator("#details")).to_contain_text("How the export was read")
    type_in(page, relgrow)
    assert report == Path("results/report.html").read_text(encoding="utf-8")
    assert download(page, "Scenario").read_bytes() == Path("results/scenario.toml").read_bytes()
    with zipfile.ZipFile(download(page, "All tables")) as everything:
        assert everything.read("results/plans.csv") == Path("results/plans.csv").read_bytes()

    page.set_viewport_size({"width": 360, "height": 740})
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    tops = [
        page.locator(part).first.bounding_box()["y"] for part in ("#answer img", "aside", "table")
    ]
    assert tops == sorted(tops)
    page.set_viewport_size({"width": 1280, "height": 800})


@pytest.mark.parametrize(
    ("name", "command"),
    [
        ("crash-reports", "calibrate"),
        ("test-results", "choose system"),
        ("sql-servers", "pair"),
    ],
)
def test_each_kind_of_table_gets_its_answer(page, name, command):
    upload(page, {"data.csv": example(name)})
    shows(page, f"relgrow {command} data.csv")


def test_a_question_becomes_a_choice(page):
    upload(page, {"log.csv": "x\n2.5\n7\n30\n41\n90.5\n"})
    page.get_by_role("button", name="Kind: gaps").press("Enter")
    shows(page, "relgrow fit log.csv --column x --kind gaps")
    expect(page.locator("#answer")).to_contain_text("5 failures in 171")
    page.get_by_role("button", name="Take them back").click()
    expect(page.get_by_role("button", name="Kind: times")).to_be_visible()


def test_a_slider_keeps_the_starting_plan_and_names_stay_text(page, relgrow):
    upload(page, {"-<b>it's.toml": SCENARIO})
    shows(page, "relgrow run")
    name = tomllib.loads(SCENARIO)["name"]
    expect(page.locator("#answer h1")).to_have_text(name)
    expect(page.locator("legend")).to_contain_text("-<b>it's.toml")
    page.get_by_role("slider", name=f"{name}: people").press("ArrowRight")
    shows(page, "relgrow compare")
    expect(page.locator("#answer .findings")).to_contain_text('"your plan" is best')
    report = download(page, "Report").read_bytes()
    type_in(page, relgrow)
    assert report == Path("results/report.html").read_bytes()
    shutil.rmtree("results")
    exec(page.inner_text("#python"), {})
    assert report == Path("results/report.html").read_bytes()
    taken = tomllib.loads(download(page, "Scenario").read_text(encoding="utf-8"))
    assert taken["users"] == [{"name": name, "count": 3, "demand_rate": 1}]
    page.get_by_role("button", name="Reset").click()
    shows(page, "relgrow run")
    expect(page.get_by_label(f"{name}: people", exact=True)).to_have_value("2")


def test_long_work_shows_progress_and_a_newer_request_replaces_it(page):
    page.select_option("#examples", "minimal")
    shows(page, "relgrow run minimal")
    histories = page.get_by_label("Histories to simulate", exact=True)
    histories.fill("100000000")
    histories.press("Enter")
    expect(page.locator("[data-state=working] progress[value]")).to_be_visible()
    histories.fill("77")
    histories.press("Enter")
    shows(page, "--replications 77")


def test_bad_input_gives_the_usual_message(page, relgrow):
    upload(page, {"bad.toml": SCENARIO.replace("0.01", "7")})
    usual = relgrow("run", "bad.toml").err.removeprefix("error: ").strip()
    expect(page.locator(".notice.error")).to_have_text(f"Error: {usual}")
    expect(page.locator("#take")).to_have_count(0)


def test_an_upload_can_name_only_what_came_with_it(page, tmp_path):
    table = "fault,u\nonly-here,0.1\n"
    (private := tmp_path / "private.csv").write_text(table)
    text = "horizon = 9\ntrigger_table = '{}'\nusers = [{{ name = 'u', demand_rate = 1 }}]"
    upload(page, {"nosy.toml": text.format(private)})
    expect(page.locator(".notice.error")).to_contain_text("private.csv: may not be read")
    upload(page, {"fair.toml": text.format("q.csv"), "q.csv": table})
    shows(page, "relgrow run fair.toml")


def test_an_upload_past_the_limit_is_not_sent(page):
    expect(page.get_by_placeholder("up to 100 MB")).to_be_visible()
    page.requests.clear()
    page.evaluate(
        """bytes => {
            const dataTransfer = new DataTransfer();
            dataTransfer.items.add(new File([new Uint8Array(bytes)], "big.csv"));
            document.body.dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
        }""",
        MOST_BYTES + 1,
    )
    expect(page.locator(".notice.error")).to_contain_text("at most 100 MB")
    assert page.requests == []


def test_tabs_share_nothing_and_leave_nothing(page, server):
    upload(page, {"first.toml": SCENARIO})
    shows(page, "relgrow run first.toml")
    other = page.context.new_page()
    other.goto(server.url)
    other.wait_for_selector("[data-state=empty]", state="attached")
    assert other.locator("#welcome").is_visible() and "first.toml" not in other.content()
    upload(other, {"second.toml": "not TOML"})
    eventually(lambda: keeps(server, "second.toml"))
    other.close()
    eventually(lambda: len(psutil.Process(server.process.pid).children()) == 1)
    eventually(lambda: not keeps(server, "second.toml"))
    shows(page, "relgrow run first.toml")
    page.select_option("#examples", "minimal")
    eventually(lambda: not keeps(server, "first.toml"))


def test_the_page_outlives_its_process(page, server):
    page.select_option("#examples", "minimal")
    shows(page, "relgrow run minimal")
    (process,) = psutil.Process(server.process.pid).children()
    process.kill()
    expect(page.locator(".notice.error")).to_contain_text("the work stopped")
    upload(page, {"again.toml": SCENARIO})
    shows(page, "relgrow run again.toml")


SOCKET = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "A" * 22 + "==",
}


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [
        ("/", {}, 200),
        ("/", {"Host": "localhost:PORT"}, 200),
        ("/", {"Host": "other.test:PORT"}, 403),
        ("/static/app.js", {"Host": "127.0.0.1.other.test"}, 403),
        ("/", {"Content-Length": str(MOST_BYTES + 1)}, 413),
        ("/", {"Transfer-Encoding": "chunked"}, 411),
        ("/websocket/", SOCKET | {"Origin": "http://127.0.0.1:PORT"}, 101),
        ("/websocket/", SOCKET | {"Origin": "http://other.test"}, 403),
        ("/websocket/", SOCKET | {"Origin": "http://127.0.0.1:1"}, 403),
        ("/websocket/", SOCKET | {"Origin": "null"}, 403),
        ("/websocket/", SOCKET | {"Origin": "http://other.test", "Host": "other.test"}, 403),
    ],
)
def test_only_its_own_page_is_answered(server, path, headers, status):
    connection = http.client.HTTPConnection("127.0.0.1", server.port, timeout=PATIENCE)
    headers = {name: text.replace("PORT", str(server.port)) for name, text in headers.items()}
    connection.request("GET", path, headers=headers)
    assert connection.getresponse().status == status
    connection.close()


def test_it_listens_on_this_computer_only(server, relgrow):
    sockets = [x for x in psutil.net_connections() if x.pid == server.process.pid]
    assert {x.laddr for x in sockets if x.status == "LISTEN"} == {("127.0.0.1", server.port)}
    taken = relgrow("app", "--no-browser", "--port", server.port)
    assert taken.status == 2 and f"--port {server.port}: Address already in use" in taken.err


def test_it_opens_a_named_file_and_ctrl_c_leaves_nothing(browser, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("first.toml").write_text(SCENARIO, encoding="utf-8")
    (scratch := tmp_path / "scratch").mkdir()
    with serving(scratch, "first.toml") as server:
        page = new_tab(browser, server)
        expect(page.locator("legend")).to_have_text("first.toml is read as a scenario.")
        upload(page, {"last.toml": SCENARIO})
        shows(page, "relgrow run last.toml")
        page.get_by_label("Histories to simulate", exact=True).fill("100000000")
        expect(page.locator("[data-state=working] progress[value]")).to_be_visible()
        children = psutil.Process(server.process.pid).children(recursive=True)
        assert children and keeps(server, "last.toml")
        os.killpg(server.process.pid, signal.SIGINT)
        assert server.process.wait(PATIENCE) == 130
        assert [each for each in children if each.is_running()] == []
        assert list(server.files.iterdir()) == []
        assert server.process.stdout.read().strip() == "Press Ctrl-C to stop it."
        expect(page.locator("#gone")).to_be_visible()
    assert Path("first.toml").exists()
