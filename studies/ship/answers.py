"""All that `ship` found, and the same as JSON."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from datetime import date
from typing import Any

from relgrow.analysis.ship.future import Future, Rule
from relgrow.analysis.ship.outlook import Outlook
from relgrow.analysis.ship.tracker import Tracker
from relgrow.studies.ship.asked import ALL, WhatIf
from relgrow.studies.ship.forecast import BacklogBacktest

# The chances, in percent, for which `ready_by` has a date.
READY = (50, 90)


@dataclass(frozen=True, kw_only=True)
class Answers:
    """`plans` has today's first. `fixers` is the number that the user gave."""

    tracker: Tracker
    outlook: Outlook
    fixers: int | None
    rule: Rule
    level: float
    seed: int
    plans: list[tuple[WhatIf, Future]]
    backtest: BacklogBacktest | None

    @property
    def base(self) -> Future:
        return self.plans[0][1]

    @property
    def day(self) -> date:
        return self.tracker.day(self.outlook.days)

    @property
    def open_now(self) -> int:
        return int(self.tracker.is_open.sum())

    def ready_by(self, future: Future) -> dict[int, date | None]:
        days = {percent: future.ready_by(percent / 100) for percent in READY}
        return {key: None if day is None else self.tracker.day(day) for key, day in days.items()}

    def spared(self, future: Future) -> float:
        """How many fewer faults than today's plan this one leaves unfound on the date, on average.

        Every plan has the same faults, so these are the faults that it finds in addition.
        """
        return future.mean_found - self.base.mean_found

    def data(self, evidence: str, assumptions: Sequence[str]) -> dict[str, Any]:
        """The JSON, with those sentences of the page that belong in it."""
        tracker, regime, names = self.tracker, self.outlook.regime, (ALL, *self.tracker.priorities)
        return {
            "source": tracker.source,
            "bugs": len(tracker),
            **self._outcome(self.base),
            "allow": {names[column]: most for column, most in self.rule.items()},
            "level": self.level,
            "plans": [
                {"name": plan.name, **self._outcome(x), "fewer_for_customers": self.spared(x)}
                for plan, x in self.plans[1:]
            ],
            "regime": {
                "name": "team at its limit" if regime.fixers else "open tracker",
                "fixers": regime.fixers,
                "evidence": evidence,
            },
            "assumptions": assumptions,
            "backtest": None if self.backtest is None else _record(self.backtest),
            "seed": self.seed,
            "replications": self.base.histories,
            "notes": [*tracker.cautions, *tracker.notes],
        }

    def _outcome(self, future: Future) -> dict[str, Any]:
        rows = zip(self.tracker.priorities, self.tracker.open_now, future.priorities, strict=True)
        outcome = {
            "as_of": str(self.tracker.as_of),
            "date": str(self.day),
            "open_now": self.open_now,
            "open": asdict(future.open),
            "found": asdict(future.found),
            "priorities": [{"name": x, "open_now": now, "open": asdict(y)} for x, now, y in rows],
        }
        if not self.rule:
            return outcome
        ready = {str(key): day and str(day) for key, day in self.ready_by(future).items()}
        return outcome | {"chance": future.chance, "ready_by": ready}


def _record(backtest: BacklogBacktest) -> dict[str, Any]:
    return {
        "forecasts": len(backtest),
        "held": backtest.held,
        "mean_error": backtest.error("value"),
        "same_as_today_error": backtest.error("open_now"),
        "beats_same_as_today": backtest.beats_same_as_today if len(backtest) else None,
        "dates": backtest.table.astype({"as_of": str, "date": str}),
    }
