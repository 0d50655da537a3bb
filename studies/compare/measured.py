"""What the results of `compare` and `sweep` share: a row for each plan, in words and in JSON."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pandas as pd

from relgrow.analysis.compare.estimates import independent, not_certain
from relgrow.analysis.compare.outcomes import Outcome
from relgrow.analysis.dates import SECONDS
from relgrow.analysis.wording import counted, number, percent, some
from relgrow.report.data import with_reasons
from relgrow.report.result import Result
from relgrow.studies.compare.trial import Trial
from relgrow.studies.run.target import Target

# Why a figure is null, for each measure that has reasons of its own.
_REASONS = {
    "time-to-target": "too few histories reach the target by the horizon",
    "gain": "the node fails in too few histories",
}


class Measured(Result):
    """One measure of several plans."""

    def __init__(
        self, trial: Trial, outcomes: Iterable[Sequence[Outcome]], labels: Sequence[str]
    ) -> None:
        self._measure, self._calendar = trial.measure, trial.timeline.calendar
        self.measure, self.quantile = trial.measure.name, trial.measure.quantile
        targets = {measurement.target for measurement in trial.measurements}
        self._target = targets.pop() if len(targets) == 1 else None
        value, rate = self._target or Target(None, False)
        self.target_pfd = None if rate else value
        self.target_rate = value if rate else None
        plans, self.notes = trial.plans, list(trial.notes)
        self.seed, self.replications, self.engine = plans.seed, plans.replications, plans.engine
        self._draws = plans.draws
        rows, agreeing, repeating, first = [], [], [], None
        for label, own in zip(labels, outcomes, strict=True):
            first = first or own
            rows += [outcome.row(base) for outcome, base in zip(own, first, strict=True)]
            agreeing += [label] * any(outcome.sample.all_agree for outcome in own)
            repeating += [label] * all(map(Outcome.repeats, own, first))
        self._rows = pd.DataFrame(rows)
        if self._dated:
            self._rows["date"] = self._calendar.texts(self._rows["value"])
        if agreeing:
            bound = not_certain(independent(self.replications, plans.pool))
            self.notes.append(f"Every history gave the same for {some(agreeing, 3)}. {bound}")
        if repeating:
            self.notes.append(
                f"In each history, {some(repeating, 3)} gave the same as {labels[0]}. "
                "What was changed may have no effect on this measure."
            )

    @property
    def _dated(self) -> bool:
        return self._measure.is_time and self._calendar.start is not None

    def _aimed(self, words: str) -> str:
        target = self._target
        return words if target is None else words.replace("the target", in_words(target))

    @property
    def title(self) -> str:
        """The measure in words."""
        title, unit = self._aimed(self._measure.title), self._calendar.unit
        if self._dated:
            return title.replace("time to", "date of reaching")
        return f"{title} ({unit})" if self._measure.is_time and unit else title

    def _text(self, value: float) -> str:
        if self.measure == "chance":
            return f"{value:.0%}" if value in (0, 1) else _percent(value)
        return self._calendar.reached(value) if self._measure.is_time else number(value)

    def _said(self, value: float) -> str:
        """`_text`, for a sentence."""
        if math.isfinite(value):
            return self._text(value)
        if self._measure.is_time:
            return "past the horizon"
        return "not defined" if math.isnan(value) else "unbounded (the node never failed)"

    def _change_text(self, change: float) -> str:
        return number(change * (100 if self.measure == "chance" else 1))

    @property
    def _change_unit(self) -> str:
        unit = self._calendar.unit if self._measure.is_time else ""
        unit += "s" * (unit in SECONDS)
        unit = "percentage points" if self.measure == "chance" else unit
        return f" ({unit})" if unit else ""

    def _table(self, table: pd.DataFrame) -> pd.DataFrame:
        """The figures, after the columns of `table`, which name the plans."""
        rows, change = self._rows, self._change_text
        if self.measure in ("worst", "gain") or rows["user"].nunique() > 1:
            table["user"] = rows["user"]
        short = {
            "time-to-target": "date" if self._dated else "time",
            "quantile": "pfd",
            "mean": "mean pfd",
            "worst": "mean pfd",
        }
        table[short.get(self.measure, self.measure)] = rows["value"].map(self._text)
        table["95% interval"] = _ranges(rows["low"].map(self._text), rows["high"].map(self._text))
        if "expected" in rows and rows["expected"].notna().any():
            table["closed form"] = rows["expected"]
        changes = rows["change"].where(rows["change"].abs() < math.inf)
        table[f"change{self._change_unit}"] = changes.map(change)
        table["its interval"] = _ranges(
            rows["change_low"].map(change), rows["change_high"].map(change)
        )
        if "reached" in rows:
            table["reached by the horizon"] = [f"{share:.1%}" for share in rows["reached"]]
        if "best_member" in rows:
            table["best member"] = rows["best_member"]
        return table

    def _closing(self, each: str) -> Iterator[str]:
        yield from self.notes
        draws = f", on the same {self._draws:,} draws of the uncertain keys" if self._draws else ""
        yield (
            f"{counted(self.replications, 'history', 'histories')} a {each}"
            f"{draws}, seed {self.seed}, "
            f"on the {self.engine} engine."
        )

    def _settings(self) -> dict[str, Any]:
        options = {
            "quantile": self.quantile,
            "target_pfd": self.target_pfd,
            "target_rate": self.target_rate,
            "draws": self._draws or None,
        }
        return {
            "measure": self.measure,
            **{key: value for key, value in options.items() if value is not None},
            "engine": self.engine,
            "seed": self.seed,
            "replications": self.replications,
            **({"notes": self.notes} if self.notes else {}),
        }

    def _records(self, rows: pd.DataFrame) -> list[dict[str, Any]]:
        none = "there is no closed form here" + ", or it is not finite" * (self.measure == "gain")
        return with_reasons(
            rows, {"expected": none, "": _REASONS.get(self.measure, "too few histories")}
        )


def in_words(target: Target) -> str:
    return f"a {target.noun} of {target.value:g}"


def _percent(chance: float) -> str:
    """To a tenth of a point, or as much finer as it takes not to round it to 0 or to certainty."""
    return f"{chance:.1%}" if 0.001 <= chance <= 0.999 else percent(chance)


def _ranges(lows: Iterable[str], highs: Iterable[str]) -> list[str]:
    texts = (x if x == high else f"{x} to {high}" for x, high in zip(lows, highs, strict=True))
    return [text.replace("to not reached", "or later") for text in texts]
