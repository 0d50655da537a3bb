"""For each question: what can be changed, and the calls that those changes ask for."""

import inspect
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import relgrow
from relgrow.cli import calibrate, choose, pair, reading, ship
from relgrow.cli.app.calls import Call
from relgrow.cli.app.controls import (
    Control,
    Texts,
    around,
    boxes,
    counts,
    days_after,
    moved,
    values,
)
from relgrow.cli.app.what_if import SEED, Setup, WhatIfSetup
from relgrow.cli.command import Command

TABLE = tuple(boxes(reading.TABLE))


class Direct(Setup):
    """Each control is a keyword of the call."""

    def __init__(self, call: Call, *controls: Control) -> None:
        self._call, self.asking = call, controls

    def calls(self, texts: Texts) -> list[Call]:
        return [self._call.given(**values(self.asking, texts))]


class Ship(Setup):
    # The backtest takes most of the time, and changes no other number.
    sooner = (("backtest", False),)

    def __init__(self, call: Call) -> None:
        # A first look, for today's date and bugs. Its warnings may not hold for the date asked.
        with warnings.catch_warnings(action="ignore"):
            self._call, today = call, call(seed=SEED, replications=20, backtest=False)
        names, bugs = today.priorities["priority"].tolist(), max(today.open_now, 10)
        self._ready = Control(
            "all",
            "Open bugs allowed",
            stops=tuple(range(0, 2 * bugs + 1, 1 + bugs // 100)),
            rest=today.open_now,
            empty="no rule",
        )
        example = ",".join(f"{name}={most}" for name, most in zip(names, (0, 5), strict=False))
        self._rule = Control("allow", "Or by priority", "text", empty=example)
        self._date = Control("date", "Date", "date", str(today.date), days_after(today.as_of, 365))
        hint = "Estimated from the export. Correct it if you know." if today.fixers else ""
        self._today = Control("fixers", "Fixers today", start=today.fixers, hint=hint)
        self.asking = (self._date, self._ready, *[self._rule] * (len(names) > 1), self._today)

    def changing(self, texts: Texts) -> Sequence[Control]:
        today = self._today.value(texts)
        known = today if isinstance(today, int) and today > 0 else None
        fixers = Control(
            "what_if.fixers",
            "Fixers",
            start=known,
            stops=counts(known or 1),
            hint="" if known else "First say how many fix bugs today.",
            disabled=not known,
        )
        times = (0, 0.25, 0.5, 0.75, 1, 1.25, 1.5, 2, 2.5, 3, 4, 5)
        return fixers, Control("what_if.testing", "Testing (1 is today's)", start=1, stops=times)

    def calls(self, texts: Texts) -> list[Call]:
        most, plan = self._ready.value(texts), moved(self.changing(texts), texts)
        rule = [self._rule.value(texts), None if most is None else f"all={most}"]
        changes = (f"{name.removeprefix('what_if.')}={value}" for name, value in plan.items())
        # Unless a what-if needs it as a fact, the report may say that the team is an estimate.
        team = (values if "what_if.fixers" in plan else moved)([self._today], texts)
        call = self._call.given(
            date=self._date.value(texts),
            **team,
            allow=",".join(filter(None, rule)) or None,
            what_if=",".join(changes) or None,
            seed=SEED,
        )
        return [call]


class Fit(Direct):
    """The log is fitted once, and then asked again."""

    def __init__(self, call: Call) -> None:
        log = relgrow.read_log(call.sources[0], **call.keywords)
        unit, rate = f" ({log.time_unit})" if log.time_unit else "", max(log.failures, 1) / log.end
        ahead = Control("period", f"Look ahead by{unit}", stops=around(log.end / 10, 30))
        target = Control("target", "Target failure rate", stops=around(rate / 10, 40))
        super().__init__(call, *(replace(each, empty="auto") for each in (ahead, target)))
        self._fitted: Any = None

    def result(self, call: Call, **progress: Any) -> Any:
        self._fitted = self._fitted or self._call(**progress)
        return self._fitted.asking(**{x.name: call.keywords.get(x.name) for x in self.asking})


def _calibrate(call: Call) -> Setup:
    hint = "1 is as much use, or time, as so far."
    return Direct(call, Control("ahead", "Look ahead by", start=1, stops=around(1, 10), hint=hint))


def _system(call: Call) -> Setup:
    return Direct(
        call,
        Control("voters", "Most products in a voter", start=3, stops=(2, 3, 5, 7)),
        Control("cost", "Each product's cost", "amounts", empty="NAME=COST,…"),
    )


def _pair(call: Call) -> Setup:
    levels = (0.5, 0.8, 0.9, 0.95, 0.99)
    return Direct(call, Control("confidence", "Confidence", start=0.9, stops=levels))


def _ranking(call: Call) -> Setup:
    stops = around(0.01, 100, 0.5)
    return Direct(call, Control("target", "Target pfd", stops=stops, empty="none"))


def _modules(call: Call) -> Setup:
    return Direct(
        call,
        Control("call_rate", "Calls per unit of time", start=1, stops=around(10, 100)),
        Control(
            "max_failure_rate", "Failures allowed per unit", start=1e-6, stops=around(1e-5, 1e4)
        ),
    )


def _scenario(call: Call) -> Setup:
    return WhatIfSetup(call.sources[0])


def scenario_name(sources: Sequence[str]) -> str:
    """The file for a scenario that is built from these."""
    return f"{Path(sources[0]).stem[:60].lstrip('-')}-scenario.toml"


def _derived(call: Call) -> Setup:
    """What-ifs on the scenario that `call` writes."""
    name = scenario_name(call.sources)
    Path(name).unlink(missing_ok=True)
    (first := call.given(scenario=name))()
    return WhatIfSetup(name, first)


@dataclass(frozen=True)
class View:
    """`look` reads the file, given a call of `function` with what the user said about `reading`."""

    function: str
    kind: str
    question: str
    look: Callable[[Call], Setup]
    reading: tuple[Control, ...] = ()


def _reading(command: Command, names: str) -> tuple[Control, ...]:
    flags = inspect.signature(command).parameters
    return tuple(boxes(flags[name] for name in names.split()))


_EXPORT = _reading(
    ship.ship, "as_of where priorities priority_column created_column resolved_column closed"
)
_LOG = tuple(boxes(reading.FAILURE_LOG))
_REPORTS = _reading(
    calibrate.calibrate,
    "usage min_count where start end fault_column group_column count_column date_column "
    "fixed_column",
)
_RESULTS = tuple(boxes([*choose.RESULTS, choose.WEIGHTS]))
_PAIR = (*boxes(choose.RESULTS), *_reading(pair.pair, "rate usage end"))
_COUNTS = "failures of several products"
_ROWS: list[tuple[str, str, str, Callable[[Call], Setup], tuple[Control, ...]]] = [
    ("ship", "a tracker's export", "Will we be ready on the date?", Ship, _EXPORT),
    ("fit", "a failure log", "How many more failures will come?", Fit, _LOG),
    ("calibrate", "repeated reports", "What is still unseen, and by whom?", _calibrate, _REPORTS),
    ("choose_system", "test results", "Which system is best?", _system, _RESULTS),
    ("pair", _COUNTS, "What does a second product buy?", _pair, _PAIR),
    ("choose_pair", _COUNTS, "Which pair is best?", _ranking, _RESULTS),
    ("choose_single", _COUNTS, "Which product is best?", _ranking, _RESULTS),
    ("choose_modules", "a catalogue", "Which modules are cheapest?", _modules, ()),
]
_WHAT_IFS = {
    "fit": "What if use or fixing changed?",
    "calibrate": "What if a group changed?",
    "choose_system": "What if the vendors go on fixing?",
}
# By key. A function's name is the key of its own question.
VIEWS = {row[0]: View(*row[:-1], (*row[-1], *TABLE)) for row in _ROWS}
VIEWS |= {
    f"{name} what-if": View(name, VIEWS[name].kind, question, _derived, VIEWS[name].reading)
    for name, question in _WHAT_IFS.items()
}
VIEWS["run"] = View("run", "a scenario", "How will reliability grow?", _scenario)
