"""Chance against ignorance in a run of an uncertain scenario, and the unknowns that matter."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.dates import Calendar
from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.summaries.doubt import DrawMeans, sources
from relgrow.analysis.theory.verdict import TheoryCheck
from relgrow.analysis.wording import counted, number
from relgrow.report.content import Section
from relgrow.report.data import plain, with_reasons
from relgrow.scenarios.schema import is_time
from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.pool import Pool

MOST_UNKNOWNS = 10
# A smaller share of the variance is not worth a measurement.
SLIGHT = 0.05
# With fewer histories than this, a simulated share is too rough to advise by.
FEWEST_HISTORIES = 200
NOUNS = {"pfd": "pfd", "rate": "failure rate", "found": "faults found", "open": "bugs open"}
NOT_TOLD = "it does not vary, or too few histories share a draw to tell"
CAPTION = (
    "Chance is the variance that would be left if every uncertain value were known. The unknowns' "
    "shares fall short of ignorance where they act together, and exceed it where they are "
    "correlated."
)


def _measures(check: TheoryCheck, totals: Totals) -> Iterator[tuple[str, list[Any], DrawMeans]]:
    """Each measure at the horizon, its users, and its means by draw: exact ones, if there are."""
    curves: CurveIndex = check.curves
    own, last = curves.judged, (curves.model.points - 1) * len(curves.entries)
    found = totals["curves by draw"].means(slice(last + own.start, last + own.stop))
    if check.obstacle is None:
        exact = check.theory.at_horizon(own)
        simulated = check.theory.sd_is_bound and np.isfinite(found.chance).all()
        found = exact._replace(chance=found.chance) if simulated else exact
    yield curves.entries[own.start].kind, [group.name for group in curves.model.groups], found
    for name in ("open", "found") if curves.model.fixing.takes_time else ("found",):
        yield name, [None], totals[f"{name} by draw"].means()


class UncertaintyTables:
    """The tables `spread`, `unknowns` and `draws`, which `RunResult` describes, and their words."""

    def __init__(
        self, pool: Pool, histories: Ints, check: TheoryCheck, totals: Totals, calendar: Calendar
    ) -> None:
        self._calendar = calendar
        self._rough: list[bool] = []
        self._values = {path: own for path, own in pool.values.items() if np.ptp(own)}
        self._values = self._values or dict(pool.values)
        self._central, keys = pool.central, np.array(list(self._values), dtype=object)
        self._means: list[tuple[Ints, Floats]] = []
        spread, unknowns = [], []
        for measure, users, found in _measures(check, totals):
            ignorance, shares = sources(found, self._values, pool.tabled)
            for user, share, own, means in zip(
                users, ignorance, shares.T, found.means.T, strict=True
            ):
                ranked = np.argsort(-own, kind="stable")[: MOST_UNKNOWNS * bool(share >= 0)]
                most = keys[ranked[0]] if own.max() > 0 else None
                spread.append((measure, user, 1 - share, share, most, own.max()))
                unknowns += [(measure, user, keys[at], own[at]) for at in ranked]
                self._means.append((found.draws, means))
                self._rough.append(bool(np.any(found.noise)) and sum(histories) < FEWEST_HISTORIES)
        columns = ["measure", "user", "chance", "ignorance", "matters_most", "its_share"]
        self.spread = pd.DataFrame(spread, columns=columns)
        self.unknowns = pd.DataFrame(unknowns, columns=["measure", "user", "key", "share"])
        numbers = np.arange(1, len(pool) + 1)
        self.draws = pd.DataFrame({"draw": numbers, "histories": histories, **pool.values})
        # The worst-off user's pfd leads, unless it does not vary.
        heads = [group.count > 0 for group in check.curves.model.groups]
        worst_first = np.argsort([-means.mean() for _, means in self._means[: len(heads)]])
        rows = [*(int(row) for row in worst_first if heads[row]), *range(len(heads), len(spread))]
        self._lead = next((row for row in rows if spread[row][3] >= 0), None)

    def _noun(self, row: int) -> str:
        measure, user = self.spread.iloc[row, :2].tolist()
        return f"the {NOUNS[measure]}" + (f" of {user}" if isinstance(user, str) else "")

    def _of(self, row: int) -> pd.DataFrame:
        measure, user = self.spread.iloc[row, :2].tolist()
        own: pd.DataFrame = self.unknowns[self.unknowns["measure"] == measure]
        return own[own["user"] == user] if isinstance(user, str) else own

    def findings(self, horizon: str, *, fitted: bool) -> Iterator[str]:
        """The faults of a `fitted` scenario only stand for its data, and cannot be counted."""
        counts = counted(len(self._values), "uncertain value"), counted(len(self.draws), "draw")
        opening = f"Every band and chance includes the doubt about {counts[0]}, in {counts[1]}."
        if self._lead is None:
            yield opening
            return
        row = self.spread.iloc[self._lead]
        advice = "Knowing them better would hardly narrow it."
        if self._rough[self._lead]:
            advice = "So few histories give only a rough split."
        elif row["its_share"] >= SLIGHT and fitted and row["matters_most"].startswith("faults."):
            advice = "More data on failures would narrow it."
        elif row["its_share"] >= SLIGHT:
            advice = (
                f"{row['matters_most']} matters most, and is the one to measure next: knowing it "
                f"would remove {row['its_share']:.0%} of the variance."
            )
        elif row["ignorance"] >= SLIGHT:
            advice = "No single unknown accounts for much of it."
        yield (
            f"{opening} Of the variance in {self._noun(self._lead)} at {horizon}, "
            f"{row['ignorance']:.0%} is ignorance and {row['chance']:.0%} is chance. {advice}"
        )

    def _writer(self, path: str) -> Callable[[float], str]:
        """How a key's values are written: as dates if they are times, and there are dates."""
        return self._calendar.text if self._calendar.start and is_time(path) else number

    def drawn(self) -> tuple[str, float, pd.DataFrame, Floats, Floats, Callable[..., str]] | None:
        """What the picture shows, if there is anything."""
        if self._lead is None:
            return None
        (draws, means), unknowns = self._means[self._lead], self._of(self._lead)
        key = unknowns["key"].iloc[0]
        ignorance = float(self.spread["ignorance"][self._lead])
        values = self._values[key][draws]
        return self._noun(self._lead), ignorance, unknowns, values, means, self._writer(key)

    def _ranges(self) -> pd.DataFrame:
        rows = [
            (path, self._central[path], *np.quantile(own, [0.05, 0.95], method="inverted_cdf"))
            for path, own in self._values.items()
        ]
        return pd.DataFrame(rows, columns=["key", "value", "low", "high"])

    def sections(self, horizon: str) -> Iterator[Section]:
        if self._lead is not None:
            told = self.spread[self.spread["ignorance"] >= 0]
            table = pd.DataFrame(
                {"variance in": [self._noun(row) for row in told.index]}, told.index
            )
            for name in "chance", "ignorance", "matters_most", "its_share":
                shown = told[name] if name == "matters_most" else told[name].map("{:.0%}".format)
                table[name.replace("_", " ")] = shown.fillna("–")
            yield Section(
                heading=f"Chance and ignorance at {horizon}",
                table=table,
                pictures={"uncertainty": CAPTION},
                brief=True,
            )
        rows = [
            (key, *map(self._writer(key), values)) for key, *values in self._ranges().to_numpy()
        ]
        table = pd.DataFrame(rows, columns=["key", "central value", "5%", "95%"])
        yield Section(heading="The uncertain values", table=table)

    def as_json(self) -> dict[str, Any]:
        spread = with_reasons(self.spread.drop(columns="user"), {"": NOT_TOLD})
        by_row: dict[tuple[str, str | None], list[dict[str, Any]]] = {}
        for each in plain(self.unknowns):
            by_row.setdefault((each.pop("measure"), each.pop("user")), []).append(each)
        for row, user in zip(spread, plain(self.spread["user"].tolist()), strict=True):
            row |= {"user": user} if user else {}
            row["unknowns"] = by_row.get((row["measure"], user), [])
        return {"draws": len(self.draws), "keys": plain(self._ranges()), "spread": spread}
