"""The manual's commands, code and scenarios run as they are written."""

import importlib
import re
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pytest

from relgrow.scenarios import fit_log, load_scenario, read_log
from relgrow.scenarios.schema import SECTIONS, ScenarioKeys

ROOT = Path(__file__).parents[2]
PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
# The other pages' commands read the user's own files, or take minutes.
WITH_COMMANDS = {"README", "tutorial", "results", "models", "fixing", "fit"}


def text_of(page):
    return PAGES[page].read_text(encoding="utf-8")


def blocks(page, *languages):
    found = re.findall(r"^```(\w+)\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)
    return [(language, body) for language, body in found if language in languages]


def type_in(relgrow, lines):
    """Run each command. Any other line is output, which the command before it must print."""
    for line in lines:
        if line.startswith(("relgrow ", "$ relgrow ")):
            command, _, file = line.removeprefix("$ ").partition(" > ")
            outcome = relgrow(*shlex.split(command)[1:])
            assert outcome.status == 0, f"{line}\n{outcome.err}"
            if file:
                Path(file).write_text(outcome.out, encoding="utf-8")
        elif line != "...":
            assert line in outcome.out


def follow(page, relgrow):
    """Do what the page says, in order. Returns the variables of its Python code."""
    variables = {}
    shell = ("sh", "console") if page in WITH_COMMANDS else ()
    for language, body in blocks(page, "python", "toml", *shell):
        if language == "python":
            exec(compile(body, str(PAGES[page]), "exec"), variables)
        elif language == "toml":
            load_scenario(tomllib.loads(body))
        else:
            type_in(relgrow, body.splitlines())
    return variables


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_readme(relgrow):
    assert follow("README", relgrow)["result"].verdict == "agrees"
    assert Path("results/report.html").exists() and Path("growth.png").exists()
    (example,) = re.findall(r"`(relgrow run .*?)`", text_of("README"))
    assert example in (ROOT / "Makefile").read_text()


def chance_in_time(faults, shape, rate, rigs):
    """Straight from Littlewood's model: the rate left when the last fixes are due."""
    rng = np.random.default_rng(1)
    rates = rng.gamma(shape, 1 / (rate + 2000), (100_000, faults))
    unseen = rng.exponential(1 / rates) > rigs * (1000 - 168)
    return np.mean((rates * unseen).sum(axis=1) <= 0.005)


def test_the_tutorial_comes_to_its_decision(relgrow):
    variables = follow("tutorial", relgrow)
    fitted = fit_log(read_log("log.csv")).models.set_index("name")["parameters"]["littlewood"]
    expected = chance_in_time(25, fitted["shape"], fitted["rate"], rigs=3)
    assert variables["chance"] == pytest.approx(expected, abs=0.008)
    assert expected == pytest.approx(0.98, abs=0.006)
    truth = [chance_in_time(46, 1, 500, rigs) for rigs in (3, 4)]
    assert truth == pytest.approx([0.65, 0.942], abs=0.008)
    assert round(variables["rigs"]) == 8
    rows = [line.split(",") for line in Path("what-if/sweep.csv").read_text().splitlines()[1:]]
    hours = {(row[0], row[1]): float(row[3]) for row in rows}
    assert hours["2", "0"] > 1000
    assert hours["3", "168"] == pytest.approx(900, abs=30)


@pytest.mark.parametrize(
    "page",
    [
        page
        for page in PAGES
        if page not in ("README", "tutorial")
        and (page in WITH_COMMANDS or blocks(page, "python", "toml"))
    ],
)
def test_a_page_runs(page, relgrow):
    follow(page, relgrow)


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text_of(page)):
        path = PAGES[page].parent / target if target else PAGES[page]
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_every_key_and_public_name_is_in_the_manual():
    keys = {key for section in (ScenarioKeys, *SECTIONS.values()) for key in section.model_fields}
    reference = text_of("scenarios") + text_of("fixing")
    assert [key for key in keys if not re.search(rf"`\[*{key}\]*`", reference)] == []
    for package in "scenarios", "analysis", "simulator":
        names = importlib.import_module(f"relgrow.{package}").__all__
        assert [name for name in names if not re.search(rf"[`.]{name}\b", text_of("api"))] == []
