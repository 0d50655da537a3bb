"""Simulated times against the Pareto laws of Littlewood's model, at the scenario's own a and b.

Times are measured in expected demands. Each is turned into its probability under the law, which
is then uniform as far as the horizon lets it be seen. The Kolmogorov distance is judged by the
Dvoretzky-Kiefer-Wolfowitz bound, which holds for binned and for censored times too.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.theory.comparison import FamilyOfTests
from relgrow.analysis.theory.exposure import demands_made
from relgrow.analysis.theory.scope import fixes_come_late
from relgrow.simulator.arrays import Bools, Floats, Ints
from relgrow.simulator.history import Histories
from relgrow.simulator.model import Model
from relgrow.simulator.seeds import Purpose, generator

BINS = 1000
LEVEL = 0.00075
MOST_NODES = 8


def broken_assumptions(model: Model) -> list[str]:
    """Each assumption of Littlewood's model that `model` does not meet."""
    faults, profiles = model.faults, model.profiles
    laws = {part.distribution for part in faults.drawn}
    all_drawn = sum(part.last - part.first for part in faults.drawn) == len(faults.names)
    families = sorted({each.family for each in laws} - {"gamma", "exponential"})
    broken = {
        "demands are regular, not Poisson": not model.poisson,
        "fault sizes are not all drawn anew for each history": not all_drawn,
        f"fault sizes are {' and '.join(families)}, not gamma": bool(families),
        "the faults do not share one distribution of sizes": len(laws) > 1,
        "a fault's size differs between users": all_drawn and bool(np.any(profiles.exposure != 1)),
        "some failures are not reported": any(
            (profiles.report[s.profile] < 1).any() or model.groups[s.group].report_trend < 1
            for s in model.streams
        ),
        "some fixes fail": bool((faults.fix[faults.has] < 1).any() or model.fixing.local),
        "fixes do not reach users at once": fixes_come_late(model),
        "new faults come in": model.gains_faults,
        "some faults are reported already": bool(faults.backlog.size),
        "some values are uncertain": model.draw is not None,
        "nobody makes demands": not model.streams,
    }
    return [assumption for assumption, fails in broken.items() if fails]


def pareto_cdf(time: Floats, a: float, b: float) -> Floats:
    """P(T < t) = 1 − (b / (b + t))^a."""
    return np.asarray(-np.expm1(-a * np.log1p(time / b)))


def binned(chances: Floats, reach: float) -> Ints:
    """How many of `chances` fall in each of the equal bins from 0 to `reach`."""
    bins = np.minimum(chances * (BINS / max(reach, 1e-300)), BINS - 1).astype(np.int64)
    return np.bincount(bins, minlength=BINS)


def distance_test(counts: Ints, total: int, reach: float, slack: float = 0) -> tuple[float, float]:
    """The Kolmogorov distance and its p. `counts` holds those of `total` times that were seen."""
    expected = reach * np.arange(1, BINS + 1) / BINS
    distance = float(np.abs(np.cumsum(counts) / total - expected).max())
    return distance, min(2 * float(np.exp(-2 * total * max(distance - slack, 0) ** 2)), 1.0)


@dataclass(frozen=True, eq=False)
class _Sample:
    """The faults whose times are pooled, and the demands (`used`) that they have met by `knots`."""

    kind: str
    name: str
    faults: Bools
    knots: Floats
    used: Floats
    group: int = 0


class LittlewoodCollector:
    """For a model that meets the assumptions.

    Discovery times are pooled over the faults that the same products have. The time to the next
    failure is that of a user's product, or 1-out-of-n node, as it stands at the horizon.
    """

    def __init__(self, model: Model, seed: int) -> None:
        self.model, self.seed = model, seed
        parameters = model.faults.drawn[0].distribution.parameters
        self.a, self.b = parameters if len(parameters) == 2 else (1.0, *parameters)
        has = model.faults.has
        self.samples = []
        for pattern in np.unique(has, axis=1).T[::-1][:MOST_NODES]:
            names = [name for name, own in zip(model.products, pattern, strict=True) if own]
            label = f"faults of {' and '.join(names)}" if len(has) > 1 else "all faults"
            label += " only" if len(names) < len(has) else ""
            faults: Bools = np.asarray((has == pattern[:, None]).all(axis=0))
            self.samples.append(_Sample("discovery", label, faults, *self._clock(pattern)))
        nodes = {group.node: index for index, group in reversed(list(enumerate(model.groups)))}
        for node, index in sorted(nodes.items(), key=lambda item: item[1])[:MOST_NODES]:
            if node.needs == 1:
                faults = np.asarray(has[list(node.runs)].all(axis=0))
                clock = self._clock(np.isin(np.arange(len(has)), node.runs))
                name = model.groups[index].name
                self.samples.append(_Sample("next failure", name, faults, *clock, index))
        self.samples = [sample for sample in self.samples if self._reach(sample) > 0]

    def _clock(self, products: Bools) -> tuple[Floats, Floats]:
        """The expected demands of the users of any of `products`, at the times where it bends."""
        model = self.model
        streams = [
            s for s in model.streams if products[list(model.groups[s.group].node.runs)].any()
        ]
        knots = np.unique([0, model.horizon, *(t for s in streams for t in (s.start, s.end))])
        return knots, demands_made(streams, knots, poisson=True).sum(axis=1)

    def _cdf(self, sample: _Sample, demands: Floats) -> Floats:
        """The law of a discovery time, or of the time to the next failure.

        Each of N faults is unseen after l demands with chance u = (1 + l/b)^−a, and then has a
        Gamma(a, b + l) size. So the M unseen ones let a node survive t more demands with chance
        (1 + t/(b + l))^(−aM), and M is Binomial(N, u).
        """
        if sample.kind == "discovery":
            return pareto_cdf(demands, self.a, self.b)
        used = sample.used[-1]
        fails = (1 + used / self.b) ** -self.a * pareto_cdf(demands, self.a, self.b + used)
        log_survival = sample.faults.sum() * np.log1p(-np.minimum(fails, 1 - 1e-16))
        return np.asarray(-np.expm1(log_survival))

    def _demands(self, sample: _Sample, chance: Floats) -> Floats:
        """The inverse of `_cdf`."""
        scale = self.b
        if sample.kind != "discovery":
            scale += sample.used[-1]
            each = -np.expm1(np.log1p(-chance) / sample.faults.sum())
            chance = np.minimum(each * (scale / self.b) ** self.a, 1)
        return np.asarray(scale * np.expm1(-np.log1p(-chance) / self.a))

    def _reach(self, sample: _Sample) -> float:
        """The share of the times that can be seen: before the horizon, or at all."""
        longest = sample.used[-1] if sample.kind == "discovery" else np.inf
        return float(self._cdf(sample, np.array(longest)))

    def empty(self) -> Totals:
        return {"littlewood": np.zeros((len(self.samples), BINS), dtype=np.int64)}

    def add(self, totals: Totals, block: int, histories: Histories) -> None:
        model, rng = self.model, generator(self.seed, Purpose.NEXT_FAILURE, block)
        for counts, sample in zip(totals["littlewood"], self.samples, strict=True):
            if sample.kind == "discovery":
                times = histories.reported.min(axis=1)[:, sample.faults]
                demands = np.interp(times[np.isfinite(times)], sample.knots, sample.used)
            else:
                gone = histories.gone(model, sample.group, model.groups[sample.group].node)
                pfd = np.sum(histories.sizes * (gone == np.inf), axis=1)
                left = (gone == np.inf).any(axis=1)
                demands = rng.standard_exponential(len(pfd))[left] / np.maximum(pfd[left], 1e-250)
            counts += binned(self._cdf(sample, demands), self._reach(sample))

    def _total(self, sample: _Sample, replications: int) -> int:
        return replications * (int(sample.faults.sum()) if sample.kind == "discovery" else 1)

    def tests(self, totals: Totals, replications: int) -> pd.DataFrame:
        """A row for each sample of times. `unseen` is the share beyond the horizon, or never."""
        rows = []
        for counts, sample in zip(totals["littlewood"], self.samples, strict=True):
            total, reach = self._total(sample, replications), self._reach(sample)
            distance, p = distance_test(counts, total, reach, totals["redrawn"] / replications)
            unseen = 1 - counts.sum() / total
            rows.append((sample.kind, sample.name, total, unseen, 1 - reach, distance, p))
        columns = ["kind", "name", "times", "unseen", "expected_unseen", "distance", "p_value"]
        return pd.DataFrame(rows, columns=columns)

    def curves(self, totals: Totals, replications: int) -> pd.DataFrame:
        """The simulated and the exact distribution function of each sample, against demands."""
        parts = []
        for counts, sample in zip(totals["littlewood"], self.samples, strict=True):
            expected = self._reach(sample) * np.arange(1, BINS) / BINS
            with np.errstate(over="ignore", divide="ignore"):
                demands = self._demands(sample, expected)
            simulated = np.cumsum(counts)[:-1] / self._total(sample, replications)
            values = {"demands": demands, "simulated": simulated, "expected": expected}
            parts.append(pd.DataFrame({"kind": sample.kind, "name": sample.name, **values}))
        return pd.concat(parts, ignore_index=True)

    def checks(self, totals: Totals, replications: int) -> list[FamilyOfTests]:
        """The checks of the discovery times and of the times to the next failure."""
        checks = []
        for kind, own in self.tests(totals, replications).groupby("kind", sort=False):
            worst = own.sort_values("p_value").iloc[0]
            p = min(worst["p_value"] * len(own), 1)
            checks.append(FamilyOfTests(f"{kind} times", len(own), p, LEVEL, worst["name"]))
        return checks
