"""JUnit XML reports, one for each product. Only the test cases' names and outcomes are kept."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from relgrow.readers.results.verdicts import FAIL, PASS, UNKNOWN
from relgrow.readers.tables.cells import MOST_ROWS
from relgrow.readers.text import decode, read_bytes
from relgrow.simulator.errors import InputError

MOST_DEPTH = 100
MOST_ELEMENTS = 10 * MOST_ROWS
LONGEST_TAG = 2**23  # bytes. Expat reads an unfinished tag again with each further piece.
LONGEST_NAME = 1000
_PIECE = 2**20
_DECLARED = re.compile(rb"<\?xml[^>]{0,100}?encoding=[\"']([\w.:-]+)")
# Test runners copy a terminal's colour codes into their reports, though XML forbids them.
_FORBIDDEN = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_FAILURES = {"failure", "error", "flakyfailure", "flakyerror", "rerunfailure", "rerunerror"}
_STATUSES = dict.fromkeys(("fail", "failed", "failure", "error", "timeout"), FAIL)
_STATUSES |= dict.fromkeys(("notrun", "disabled", "skip", "skipped", "suppressed"), UNKNOWN)
# What runners write for a module or class that failed before its cases ran, as class::name.
_UNLOADED = re.compile(
    r"Test suite failed to run::.*|::TestMain|.*::(|initializationError|\[(build|setup) failed\])"
)


class Case(NamedTuple):
    suite: str
    group: str  # its class, or else its suite
    name: str
    verdict: int
    host: str


@dataclass
class JUnitReport:
    """One product's cases, and how many were `counted` as failures though not plainly so."""

    cases: list[Case] = field(default_factory=list)
    counted: Counter[str] = field(default_factory=Counter)
    unloaded: list[str] = field(default_factory=list)  # the modules whose cases could not be run


def read_report(paths: Sequence[Path], encoding: str | None) -> JUnitReport:
    """The cases in one product's files. In a folder, XML of other kinds is passed over."""
    report = JUnitReport()
    for path in paths:
        data = read_bytes(path)
        declared = (found := _DECLARED.match(data)) and found[1].decode()
        # A file that is saved again keeps its declaration, so Unicode is told by its bytes.
        own = None if not declared or declared.lower().startswith("utf") else declared
        text = _FORBIDDEN.sub("", decode(data, str(path), encoding or own)).lstrip()
        if not text.startswith("<"):
            raise InputError(
                f"{path}: is not XML; give a table for every product, or a JUnit file for every one"
            )
        _Parser(str(path), report).parse(text.encode(errors="replace"))
    report.cases = _without_parents(report.cases)
    return report


def _without_parents(cases: list[Case]) -> list[Case]:
    """Go lists a test beside its subtests. It is a case only if it failed while they did not."""
    worst: dict[tuple[str, str], int] = {}
    for case in (x for x in cases if x.name.startswith("Test") and "/" in x.name):
        parent = case.group, case.name.rpartition("/")[0]
        worst[parent] = max(worst.get(parent, PASS), case.verdict)
    return [x for x in cases if x.verdict > worst.get((x.group, x.name), -2)]


class _Parser:
    """Adds a file's cases to a report, without building a tree or expanding any entity."""

    def __init__(self, source: str, report: JUnitReport) -> None:
        self._source, self._report, self._elements = source, report, 0
        self._open: list[tuple[str, str]] = []  # each open element's tag, and the suite it is in
        self._host, self._stands_in = "", False
        self._expat = expat.ParserCreate("utf-8")
        self._expat.StartElementHandler = self._start
        self._expat.EndElementHandler = lambda _: self._open.pop()
        self._expat.StartDoctypeDeclHandler = self._doctype

    def parse(self, data: bytes) -> None:
        try:
            for start in range(0, len(data), _PIECE):
                self._expat.Parse(data[start : start + _PIECE], start + _PIECE >= len(data))
                if start - self._expat.CurrentByteIndex > LONGEST_TAG:
                    raise self._refusal(f"has a tag past the limit of {LONGEST_TAG >> 20} MiB")
        except expat.ExpatError as error:
            raise self._refusal(f"is not valid XML ({expat.ErrorString(error.code)})") from None

    def _refusal(self, problem: str) -> InputError:
        return InputError(f"{self._source}, line {self._expat.CurrentLineNumber}: {problem}")

    def _doctype(self, _name: str, _system: str | None, _public: str | None, defines: bool) -> None:
        if defines:
            raise self._refusal("has a DOCTYPE that may define entities, which are not read")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag, cases = tag.rpartition(":")[2].lower(), self._report.cases
        parent, suite = self._open[-1] if self._open else ("", "")
        if tag == "testsuite":
            suite = attributes.get("name", "")[:LONGEST_NAME]
            self._host = attributes.get("hostname", "")[:LONGEST_NAME]
        self._open.append((tag, suite))
        self._elements += 1
        if len(self._open) > MOST_DEPTH:
            raise self._refusal(f"is nested past the limit of {MOST_DEPTH} levels")
        if len(cases) > MOST_ROWS or self._elements > MOST_ELEMENTS:
            raise self._refusal(
                f"is past the limit of {MOST_ROWS:,} cases or {MOST_ELEMENTS:,} tags"
            )
        if tag == "testcase":
            name, group = attributes.get("name", "").strip(), attributes.get("classname", "")
            if not (name or group):
                raise self._refusal("has a <testcase> with no name")
            stated = (attributes.get(key, "").lower() for key in ("status", "result"))
            verdict = next((_STATUSES[x] for x in stated if x in _STATUSES), PASS)
            self._stands_in = bool(_UNLOADED.fullmatch(f"{group}::{name}"))
            cases.append(Case(suite, group or suite, name, verdict, self._host))
        elif parent == "testcase" and cases[-1].verdict != FAIL:
            self._outcome(tag, attributes)

    def _outcome(self, tag: str, attributes: dict[str, str]) -> None:
        expected = tag == "skipped" and "xfail" in attributes.get("type", "")
        unloaded = self._stands_in or attributes.get("message") == "collection failure"
        if unloaded and tag in _FAILURES:
            case, tag = self._report.cases[-1], "skipped"
            self._report.unloaded.append(" ".join(dict.fromkeys((case.group, case.name))).strip())
        if expected or (tag in _FAILURES and tag.startswith("flaky")):
            self._report.counted["marked xfail" if expected else "marked flaky"] += 1
        if tag in _FAILURES or tag == "skipped":
            verdict = FAIL if expected or tag in _FAILURES else UNKNOWN
            self._report.cases[-1] = self._report.cases[-1]._replace(verdict=verdict)
