"""Ranking systems, in two classes: those that need a check of the answer, and the others."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from relgrow.analysis.choose.system.estimates import SystemPfd, measure
from relgrow.analysis.choose.system.luck import leaders_luck
from relgrow.analysis.choose.system.outcomes import Outcomes, System
from relgrow.analysis.choose.system.patterns import DRAWS, PatternPosterior, Pfd
from relgrow.analysis.estimate import Estimate, levels_of
from relgrow.analysis.wording import rounded
from relgrow.simulator.arrays import Floats

CLEAR_LEAD = 0.95  # with less chance than this of beating a rival, the leader is too close to it


@dataclass(frozen=True, kw_only=True)
class Leader:
    """The first of its class, with figures that allow for its having been picked as the best.

    Attributes:
        row: Its row in the table of systems.
        among: How many systems it was picked from.
        next_failures: The failures to expect in as many new cases as it was judged on.
    """

    row: int
    among: int
    pfd: Estimate
    gain: Estimate
    next_failures: Estimate


@dataclass(frozen=True, kw_only=True, eq=False)
class SystemRanking:
    """Systems, lowest expected pfd first.

    Attributes:
        table: A row for each system.
        leaders: The best that needs no check, then the best that needs one.
        frontier: With costs, the systems that no cheaper one beats, with and without a check.
        together: How often each pair of products fails together.
    """

    outcomes: Outcomes = field(repr=False)
    weights: Floats
    level: float
    systems: Sequence[System] = field(repr=False)
    table: pd.DataFrame
    leaders: Sequence[Leader]
    frontier: pd.DataFrame | None
    together: pd.DataFrame

    @property
    def defeating(self) -> pd.DataFrame:
        """A row for each case that fails a leader."""
        outcomes, systems = self.outcomes, [self.systems[x.row] for x in self.leaders]
        return pd.DataFrame(
            [
                (system.name(outcomes.products), case)
                for system in systems
                for case in outcomes.cases[outcomes.defeating(system)]
            ],
            columns=["system", "case"],
        )

    def too_close_to_call(self, leader: Leader) -> pd.DataFrame:
        """The rows of the rivals that it does not clearly beat, the closest first."""
        alike = self.table[self.table["needs_check"] == self.systems[leader.row].needs_check]
        close = alike[alike["chance_beats_leader"] > 1 - CLEAR_LEAD]
        return close.sort_values("chance_beats_leader", ascending=False, kind="stable")


def rank_systems(
    outcomes: Outcomes,
    systems: Sequence[System],
    *,
    weights: Floats,
    level: float,
    costs: Floats | None,
    random: np.random.Generator,
) -> SystemRanking | None:
    """Rank those of `systems` that have cases in every partition; None if there is none."""
    posterior = PatternPosterior(outcomes, weights, random)
    ranked = measure(posterior, [x for x in systems if posterior.covers(x.members)])
    if not ranked:
        return None
    ranked.sort(key=lambda x: rounded(x.own.mean, 12))
    table = pd.DataFrame([_row(x, outcomes.products, level) for x in ranked])
    leaders, contests = [], []
    for _, rows in table.groupby("needs_check"):
        rivals = [ranked[row] for row in rows.index]
        leaders.append(_leader(int(rows.index[0]), rivals, level, random))
        contests.append(_contest(posterior, rivals).set_index(rows.index))
    table = table.join(pd.concat(contests))
    if costs is not None:
        table["cost"] = [rounded(costs[list(x.system.members)].sum(), 15) for x in ranked]
    return SystemRanking(
        outcomes=outcomes,
        weights=weights,
        level=level,
        systems=[x.system for x in ranked],
        table=table,
        leaders=leaders,
        frontier=None if costs is None else _frontier(table, posterior, ranked),
        together=outcomes.together(),
    )


def _row(measured: SystemPfd, products: Sequence[str], level: float) -> dict[str, Any]:
    system, levels = measured.system, levels_of(level)
    return {
        "system": system.name(products),
        "needs": system.needs,
        "needs_check": system.needs_check,
        "cases": measured.own.cases,
        "failures": measured.own.failures,
        **dict(zip(("pfd", "pfd_low", "pfd_high"), measured.quantiles(levels), strict=True)),
        **dict(zip(("gain", "gain_low", "gain_high"), measured.gain(levels), strict=True)),
        **{f"independent_{name}": value for name, value in measured.if_independent().items()},
    }


def _leader(
    row: int, rivals: Sequence[SystemPfd], level: float, random: np.random.Generator
) -> Leader:
    first, luck, levels = rivals[0], leaders_luck(rivals), levels_of(level)
    failures = random.binomial(first.own.cases, first.quantiles(luck.pfd))
    return Leader(
        row=row,
        among=len(rivals),
        pfd=Estimate(*first.quantiles(np.quantile(luck.pfd, levels)).tolist()),
        gain=first.gain(np.quantile(luck.gain, levels)),
        next_failures=Estimate.of(failures, level),
    )


def _contest(posterior: PatternPosterior, rivals: Sequence[SystemPfd]) -> pd.DataFrame:
    """Each one's rank, its chance of being the best, and that of beating the first."""
    draws = np.array([x.own.draws for x in rivals])
    lowest = draws == draws.min(axis=0)
    duels = list(_head_to_head(posterior, [(x, rivals[0]) for x in rivals]))
    return pd.DataFrame(
        {
            "rank": np.arange(len(rivals)) + 1,
            "chance_best": (lowest / lowest.sum(axis=0)).sum(axis=1) / DRAWS,
            "chance_beats_leader": [0.0, *(_chance_below(a, b) for a, b, _ in duels[1:])],
            "cases_with_leader": [cases for *_, cases in duels],
        }
    )


def _head_to_head(
    posterior: PatternPosterior, pairs: Sequence[tuple[SystemPfd, SystemPfd]]
) -> Iterator[tuple[Pfd, Pfd, int]]:
    """Each pair's pfds on the cases that they share, and how many those are.

    Skipping the hard cases then wins nothing. Where that leaves a partition empty, each is taken
    on its own cases, and none count as shared.
    """
    members = [(*a.system.members, *b.system.members) for a, b in pairs]
    shared = {index: on for index, on in enumerate(members) if posterior.covers(on)}
    answers = iter(posterior.pfds([(x.system, on) for at, on in shared.items() for x in pairs[at]]))
    for index, pair in enumerate(pairs):
        a, b = (next(answers) if index in shared else x.own for x in pair)
        yield a, b, a.cases * (index in shared)


def _chance_below(a: Pfd, b: Pfd) -> float:
    return float(np.mean(a.draws < b.draws) + np.mean(a.draws == b.draws) / 2)


def _frontier(
    table: pd.DataFrame, posterior: PatternPosterior, ranked: Sequence[SystemPfd]
) -> pd.DataFrame:
    """By rising cost, each system that has a lower expected pfd than all that cost no more.

    It must also fail less often than the step before, on the cases that they share. Whoever has a
    check may still prefer a system that needs none, so that list draws on all.
    """
    steps = []
    for with_check in False, True:
        costs = table["cost"] if with_check else table["cost"][~table["needs_check"]]
        first, *dearer = costs.index[costs < costs.cummin().shift(fill_value=np.inf)][::-1]
        rows, chances = [first], [np.nan]
        for row in dearer:
            ((new, old, _),) = _head_to_head(posterior, [(ranked[row], ranked[rows[-1]])])
            if new.counted < old.counted:
                rows.append(row)
                chances.append(_chance_below(new, old))
        steps.append(table.loc[rows].assign(with_check=with_check, chance_beats_cheaper=chances))
    columns = ["with_check", "cost", "system", "cases", "failures", "pfd", "pfd_low", "pfd_high"]
    return pd.concat(steps)[[*columns, "chance_beats_cheaper"]]
