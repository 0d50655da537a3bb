"""The manual's commands, code and scenarios run as they are written."""

import importlib
import re
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from relgrow.scenarios import fit_log, load_scenario, read_log
from relgrow.scenarios.schema import SECTIONS, ScenarioKeys

ROOT = Path(__file__).parents[2]
PAGES = {path.stem: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
# The other pages' commands read the user's own files, or take minutes.
WITH_COMMANDS = {"README", "tutorial", "results", "models", "fixing", "fit", "calibrate", "ship"}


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


def true_chance(rigs):
    """Straight from the model that made the log: the rate left when the last fixes are due."""
    rng = np.random.default_rng(1)
    rates = rng.gamma(1, 1 / (500 + 2000), (100_000, 200 - 154))
    unseen = rng.exponential(1 / rates) > rigs * (1000 - 168)
    return np.mean((rates * unseen).sum(axis=1) <= 0.005)


def test_the_tutorial_comes_to_its_decision(relgrow):
    follow("tutorial", relgrow)
    text = text_of("tutorial")
    chances = pd.read_csv("what-if/sweep.csv").set_index("users.users.count")["value"]
    printed = re.search(r"^\| Chance \|(.*)", text, re.MULTILINE)[1]
    printed = [int(each) / 100 for each in re.findall(r"(\d+)%", printed)]
    assert printed == pytest.approx(chances.tolist(), abs=0.03)
    assert "**Six rigs" in text and chances[5] < 0.8 < chances[6]
    # The forecast knows nothing of faults or of the simulator, and must give the same chances.
    fit = fit_log(read_log("log.csv"))
    forecast = [np.mean(fit._posterior.rates(n * (1000 - 168)) <= 0.005) for n in chances.index]
    assert chances.tolist() == pytest.approx(forecast, abs=0.05)
    (truth,) = re.findall(r"three rigs would have a (\d+)% chance, and four (\d+)%", text)
    assert [true_chance(3), true_chance(4)] == pytest.approx(np.array(truth, int) / 100, abs=0.008)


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
    reference = text_of("scenarios") + text_of("fixing") + text_of("changing")
    assert [key for key in keys if not re.search(rf"`\[*{key}\]*`", reference)] == []
    names = importlib.import_module("relgrow").__all__
    assert [name for name in names if not re.search(rf"[`.]{name}\b", text_of("api"))] == []
