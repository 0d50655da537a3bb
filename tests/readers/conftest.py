import shlex
import warnings
from importlib import import_module

import pytest

from relgrow import InputWarning, read_log
from relgrow.readers.questions import Question


@pytest.fixture
def file(tmp_path):
    def write(content, name="log.csv"):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return write


def attempt(source, **keywords):
    """The log or the question, and the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", InputWarning)
        try:
            outcome = read_log(source, **keywords)
        except Question as question:
            outcome = question
    return outcome, [each.message for each in caught]


@pytest.fixture(name="attempt")
def attempt_fixture():
    return attempt


@pytest.fixture
def follow(relgrow, monkeypatch):
    """Answer with the choice whose label has these words, in Python and as a terminal prints it."""
    logs = []

    def only_read(source, **keywords):
        own = ("level", "replay")
        logs.append(read_log(source, **{k: v for k, v in keywords.items() if k not in own}))
        raise SystemExit

    monkeypatch.setattr(import_module("relgrow"), "fit", only_read)

    def call(path, words, **keywords):
        outcome, doubts = attempt(path, **keywords)
        asked = outcome if isinstance(outcome, Question) else doubts[0]
        choice = next(x for x in asked.choices if words in x.label)
        log, doubts = attempt(path, **keywords | choice.keywords)
        assert not isinstance(log, Question) and not doubts, (log, doubts)
        flags = [x for k, v in keywords.items() for x in (f"--{k.replace('_', '-')}", v)]
        printed = relgrow("fit", path, *flags)
        assert printed.status == (2 if asked is outcome else 0)
        advice = " ".join(printed.err.split()).partition(f" if {choice.label}")[0]
        typed = advice.rpartition("; give ")[2].rpartition("; or ")[2]
        again = relgrow("fit", path, *flags, *shlex.split(typed))
        assert (again.status, again.err) == (0, "")
        assert (logs[-1].times.tolist(), logs[-1].failures) == (log.times.tolist(), log.failures)
        return log

    return call
