"""From what was read from a plan's histories to its rows in the results."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from relgrow.analysis.compare.estimates import ROUNDING, Mean, SampledDraws, SampleEstimate
from relgrow.analysis.compare.measures import Measure
from relgrow.analysis.compare.samples import Gain, Quantile, Sample, ratio
from relgrow.analysis.summaries.collector import Totals
from relgrow.simulator.arrays import Floats


@dataclass(frozen=True)
class Outcome:
    """One plan for one user: the histories, the `curve` at `times`, and `more` columns."""

    user: str
    sample: Sample
    times: Floats
    curve: Floats
    more: dict[str, Any] = field(default_factory=dict)

    def repeats(self, base: "Outcome") -> bool:
        """Whether it is another plan's, and yet the same in each history, though those differ."""
        own, other = self.sample.values, base.sample.values
        same = self is not base and np.allclose(own, other, rtol=ROUNDING, atol=0)
        return bool(same and own.min() < own.max())

    def row(self, base: "Outcome") -> dict[str, Any]:
        own = self.sample.estimate()
        change = (
            SampleEstimate(0.0, 0.0, 0.0, 0.0) if self is base else self.sample.change(base.sample)
        )
        return {
            "user": self.user,
            "value": own.value,
            "std_error": own.std_error,
            "low": own.low,
            "high": own.high,
            "change": change.value,
            "change_std_error": change.std_error,
            **self.more,
            "change_low": change.low,
            "change_high": change.high,
        }


def outcomes_of(
    measure: Measure,
    names: Sequence[Sequence[str]],
    totals: Totals,
    expected: Floats,
    pool: SampledDraws | None,
    times: Floats,
) -> list[Outcome]:
    """`names` has, for each outcome, the subjects that were read for it: a column each."""
    columns = _Columns(measure, totals, expected, pool, times)
    if measure.name == "worst":
        worst = int(columns.values.mean(axis=0).argmax())
        return [columns.outcome(names[worst][0], worst)]
    firsts = np.cumsum([0, *map(len, names)])[:-1].tolist()
    return [
        columns.gain(user, members, first) if members else columns.outcome(user, first)
        for (user, *members), first in zip(names, firsts, strict=True)
    ]


class _Columns:
    def __init__(
        self,
        measure: Measure,
        totals: Totals,
        expected: Floats,
        pool: SampledDraws | None,
        times: Floats,
    ) -> None:
        self.measure, self.expected, self.pool, self.times = measure, expected, pool, times
        self.values, self.most = np.concatenate(totals["values"]), np.max(totals["most"], axis=0)
        self.curves = np.zeros((0, len(self.most)))
        if spread := totals.get("curves"):
            ranked = measure.quantile is not None and not measure.is_time
            self.curves = spread.quantiles([measure.quantile])[0] if ranked else spread.moments.mean

    def _mean(self, column: int) -> Mean:
        return Mean(self.values[:, column].copy(), self.pool, self.most[column])

    def outcome(self, user: str, column: int) -> Outcome:
        measure, values = self.measure, self.values[:, column].copy()
        more = {"expected": self.expected[column]} if measure.has_closed_form else {}
        sample: Sample
        if measure.name == "chance":
            sample = Mean(1.0 * np.isfinite(values), self.pool, most=1)
        elif measure.quantile is None:
            sample = self._mean(column)
        elif measure.is_time:
            sample = Quantile(values, self.pool, measure.quantile, horizon=self.times[-1])
            more["reached"] = float(np.isfinite(values).mean())
        else:
            sample = Quantile(values, self.pool, measure.quantile)
        return Outcome(user, sample, self.times, self.curves[:, column], more)

    def gain(self, user: str, members: Sequence[str], node: int) -> Outcome:
        """The least of several simulated means is too low, so theory picks the best if it can."""
        own = slice(node + 1, node + 1 + len(members))
        means = self.expected[own]
        best = int((self.values[:, own].mean(axis=0) if np.isnan(means).any() else means).argmin())
        with np.errstate(all="ignore"):
            curve = self.curves[:, own].min(axis=1) / self.curves[:, node]
        more = {"expected": ratio(means[best], self.expected[node]), "best_member": members[best]}
        sample = Gain(self._mean(node), self._mean(own.start + best))
        return Outcome(user, sample, self.times, curve, more)
