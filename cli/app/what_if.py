"""A scenario's sliders: `run` until one is moved, and then `compare` with the starting plan."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import relgrow
from relgrow.cli.app.calls import Call
from relgrow.cli.app.controls import Control, Texts, around, counts, days_after, moved, values
from relgrow.scenarios.record import is_record, read_record

SEED = 1
PLAN, NO_LIMIT = "your plan", "no limit"
MOST_GROUPS = 8
# By engine: as many as a slider can wait for.
HISTORIES = {"ensemble": 1000, "simpy": 50}
MEASURES = ("mean", "worst", "time-to-target", "chance", "open", "found")
SHARES = (0, 0.01, 0.02, *(step / 20 for step in range(1, 21)))


class Setup(ABC):
    """What a view made of one file. Both plans share the controls in `asking`."""

    asking: Sequence[Control] = ()
    # Keywords for a quicker first picture, with the same numbers.
    sooner: Sequence[tuple[str, Any]] = ()

    def changing(self, texts: Texts) -> Sequence[Control]:
        """The controls of a plan to set beside the starting one."""
        return ()

    @abstractmethod
    def calls(self, texts: Texts) -> list[Call]:
        """The last one gives the result."""

    def result(self, call: Call, **progress: Any) -> Any:
        """What the last call returns."""
        return call(**progress)

    def scenario(self, texts: Texts) -> str | None:
        """The scenario to take away, unless the result has its own."""
        return None


class WhatIfSetup(Setup):
    def __init__(self, source: str, *before: Call) -> None:
        self._before, self._run = before, Call("run", (source,))
        self._base = base = relgrow.load_scenario(source)
        if is_record(source):
            record = read_record(source)
            self._seed, histories = record.seed, record.options.replications
        else:
            self._seed, histories = SEED, HISTORIES[relgrow.run(base, replications=2).engine]
        self.asking = (_target(base),)
        self._histories = Control(
            "replications", "Histories to simulate", start=histories, stops=around(1000, 20)
        )
        self._plan = tuple(_sliders(base.to_dict(), base.time_unit))
        self._measure = Control(
            "measure", "Compare by", "choice", stops=MEASURES, empty="automatic"
        )

    def changing(self, texts: Texts) -> Sequence[Control]:
        return (*self._plan, self._measure, self._histories)

    def calls(self, texts: Texts) -> list[Call]:
        call = self._run.given(**moved(self.asking, texts))
        if changes := moved(self._plan, texts):
            call = replace(call, function="compare")
            call = call.given(plans={PLAN: changes}, **values([self._measure], texts))
        return [*self._before, call.given(**values([self._histories], texts), seed=self._seed)]

    def scenario(self, texts: Texts) -> str:
        changes = moved(self._plan, texts) | {"name": self._base.name}
        for target in moved(self.asking, texts).values():
            key = "target_rate" if self._base.pfd_scale == "arbitrary" else "target_pfd"
            changes |= {"target_pfd": None, "target_rate": None, key: target}
        return self._base.with_values(changes).to_toml()


def _target(scenario: relgrow.Scenario) -> Control:
    if scenario.pfd_scale == "arbitrary":
        label, start, stops = "Target failure rate", scenario.target_rate, around(0.1, 1000)
    else:
        label, start, stops = "Target pfd", scenario.target_pfd, around(1e-4, 1000)
    stops = around(start, 30, 1 if "pfd" in label else 30 * start) if start else stops
    return Control("target", label, start=start, stops=stops, empty="none")


def _sliders(keys: Mapping[str, Any], unit: str) -> Iterator[Control]:
    unit, doubtful = f" ({unit})" if unit else "", keys.get("uncertain") or {}

    def slider(path: str, label: str, start: Any, stops: Any, empty: str = "") -> Control:
        """A key that is uncertain, or not one number, has no start. Moving it makes it one."""
        if path in doubtful or path in doubtful.get("draws", ()):
            start, empty = None, "uncertain"
        elif not isinstance(start, int | float | None):
            start, empty = None, "varies"
        rest = stops[-1] if empty == NO_LIMIT else None
        return Control(path, label, start=start, stops=stops, rest=rest, empty=empty)

    horizon, fixing = keys["horizon"], keys.get("fixing") or {}
    if isinstance(horizon, int | float):
        span = horizon
        yield slider("horizon", f"Horizon{unit}", horizon, around(horizon, 5))
    else:
        first, last = (date.fromisoformat(str(x)[:10]) for x in (keys["start_date"], horizon))
        span = (last - first).days or 1
        yield Control("horizon", "Date", "date", str(last), days_after(first, 3 * span))
    delays = (0, *around(span / 50, 20))
    yield slider("fixing.delay", f"Time for a fix{unit}", fixing.get("delay", 0), delays)
    fixers = fixing.get("fixers")
    teams = counts(fixers if isinstance(fixers, int) else 1)
    hint = "" if fixing.get("delay") else "They matter once a fix takes time."
    yield replace(slider("fixing.fixers", "Fixers", fixers, teams, NO_LIMIT), hint=hint)
    users = keys["users"] if len(keys["users"]) <= MOST_GROUPS else []
    for user in users:
        name, people = user["name"], user.get("count", 1)
        if not user.get("growth"):
            sizes = counts(people or 1, least=0 if len(users) > 1 else 1)
            yield slider(f"users.{name}.count", f"{name}: people", people, sizes)
        yield slider(
            f"users.{name}.report", f"{name}: share reported", user.get("report", 1), SHARES
        )
    if not users:
        yield slider("users.*.count", "People in each group", {}, counts(100))
        yield slider("users.*.report", "Share reported, by all", {}, SHARES)
