"""Ranking products or 1-out-of-2 pairs by the posterior of their pfd over all partitions."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, Any, overload

import numpy as np
import pandas as pd

from relgrow.analysis.choose.assumptions import known
from relgrow.analysis.choose.belief import Belief, Candidate
from relgrow.analysis.choose.distribution import SMALLEST_CHANCE, PfdDistribution, weighted_sum
from relgrow.analysis.choose.posterior import MOST_DEMANDS, JointPosterior
from relgrow.analysis.wording import counted
from relgrow.simulator.errors import InputError, option, suggest

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

CLEAR_LEAD = 2 / 3  # with less chance than this of beating a rival, the leader is too close to it
_SMALLEST_SURVIVAL = 1e-300


@dataclass(frozen=True)
class Criterion:
    """What to rank by: a `percentile` of the pfd, a `target` pfd, or a `mission` of demands."""

    name: str = "percentile"
    value: float = 99.0

    @classmethod
    def one_of(cls, **given: float | None) -> "Criterion":
        """The one criterion that is not None, or the default."""
        asked = [cls(name, value) for name, value in given.items() if value is not None]
        if len(asked) > 1:
            both = " and ".join(option(each.name) for each in asked[:2])
            raise InputError(f"rank by one thing, not by both {both}")
        return asked[0] if asked else cls()

    def __post_init__(self) -> None:
        allowed, wanted = {
            "percentile": (1 <= self.value <= 99.9999, "from 1 to 99.9999 (it is per cent)"),
            "target": (0 < self.value < 1, "a pfd above 0 and below 1"),
            "mission": (
                1 <= self.value <= MOST_DEMANDS and float(self.value).is_integer(),
                f"a whole number of demands from 1 to {MOST_DEMANDS:g}",
            ),
        }[self.name]
        if not allowed:
            raise InputError(f"{option(self.name)} must be {wanted}, not {self.value:g}")

    def __str__(self) -> str:
        if self.name == "target":
            return f"the chance that the pfd is at most {self.value:g}"
        if self.name == "mission":
            return f"the chance of surviving {counted(self.value, 'demand')}"
        ending = {1: "st", 2: "nd", 3: "rd"}.get(int(f"{self.value:g}"[-1]), "th")
        ending = "th" if self.value in (11, 12, 13) else ending
        return f"the {self.value:g}{ending} percentile of the pfd"

    def score(self, pfd: PfdDistribution) -> tuple[float, float, bool]:
        """A key that sorts the best first; the score; and whether that is only an upper bound."""
        if self.name == "percentile":
            score = pfd.quantile(self.value / 100)
            return score, score, False
        if self.name == "target":
            score = max(float(pfd.cdf(self.value)), SMALLEST_CHANCE)
            return -min(score, 1 - SMALLEST_CHANCE), score, score == SMALLEST_CHANCE
        log_chance = pfd.log_survival(self.value)
        score = max(math.exp(log_chance), _SMALLEST_SURVIVAL)
        return -log_chance, score, score == _SMALLEST_SURVIVAL


@dataclass(frozen=True, kw_only=True, eq=False)
class Ranking:
    """Products, or pairs, best first."""

    belief: Belief = field(repr=False)
    criterion: Criterion
    posteriors: Mapping[Candidate, PfdDistribution] = field(repr=False)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @cached_property
    def _scores(self) -> dict[Candidate, tuple[float, float, bool]]:
        scores = {name: self.criterion.score(pfd) for name, pfd in self.posteriors.items()}
        order = sorted(scores, key=lambda x: (scores[x][0], self.posteriors[x].quantile(0.99)))
        return {name: scores[name] for name in order}

    @property
    def order(self) -> list[Candidate]:
        """The candidates, best first. Those level on the criterion go by their 99th percentile."""
        return list(self._scores)

    @property
    def undecided(self) -> bool:
        """Whether the criterion leaves the first two level."""
        keys = [key for key, *_ in self._scores.values()]
        return len(keys) > 1 and keys[0] == keys[1]

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each candidate. The chances take the candidates' posteriors as independent."""
        pfds = [self.posteriors[name] for name in self.order]
        best = np.array([pfd.chance_below(x for x in pfds if x is not pfd) for pfd in pfds])
        # Taken from both sides, so that identical candidates come out exactly even.
        beats_leader = [
            (1 + x.chance_below(pfds[:1]) - pfds[0].chance_below([x])) / 2 for x in pfds[1:]
        ]
        names = ["a", "b"] if len(self.order[0]) == 2 else ["name"]
        return pd.DataFrame(self.order, columns=names).assign(
            median=[pfd.quantile(0.5) for pfd in pfds],
            p99=[pfd.quantile(0.99) for pfd in pfds],
            mean=[pfd.mean() for pfd in pfds],
            score=[score for _, score, _ in self._scores.values()],
            score_is_upper_bound=[bound for *_, bound in self._scores.values()],
            chance_best=best / best.sum(),
            chance_beats_leader=np.append(0.0, beats_leader),
        )

    @property
    def too_close_to_call(self) -> list[Candidate]:
        """The leader and those that it does not clearly beat; empty if it beats them all."""
        close = list(compress(self.order, self.table["chance_beats_leader"] > 1 - CLEAR_LEAD))
        return [self.order[0], *close] if close else []

    def posterior(self, *names: str) -> PfdDistribution:
        """The distribution of one product's pfd, or of one pair's."""
        return self.posteriors[self._find(names)]

    def joint(self, a: str, b: str, *, partition: str) -> JointPosterior:
        """The posterior of (p_A, p_B, p_AB) in one partition."""
        self._find((a, b))
        return self.belief.joint((a, b), known(partition, self.belief.weights, "the partition is"))

    def marginals(self, a: str, b: str) -> pd.DataFrame:
        """p_A, p_B and p_AB of a pair's joint posterior, over the whole demand space."""
        self._find((a, b))
        weights = self.belief.positive_weights
        joints = [self.belief.joint((a, b), partition) for partition in weights]
        rows = []
        for name in "p_a", "p_b", "p_ab":
            pfd = weighted_sum([getattr(joint, name) for joint in joints], list(weights.values()))
            rows.append((name, pfd.quantile(0.5), pfd.quantile(0.99), pfd.mean()))
        return pd.DataFrame(rows, columns=["quantity", "median", "p99", "mean"])

    @overload
    def plot(self, *, ax: None = None) -> "Figure": ...
    @overload
    def plot(self, *, ax: "Axes") -> "Axes": ...
    def plot(self, *, ax: "Axes | None" = None) -> Any:
        """The leading candidates' posteriors, as a new figure, or on `ax`, which is returned."""
        from relgrow.analysis.choose.plots import plot_posteriors

        target = self.criterion.value if self.criterion.name == "target" else None
        figure = plot_posteriors({name: self.posteriors[name] for name in self.order}, target, ax)
        return ax or figure

    def _find(self, names: Sequence[str]) -> Candidate:
        """The candidate as it is ranked, whichever way round it is named."""
        for candidate in self.posteriors:
            if sorted(candidate) == sorted(names):
                return candidate
        asked = " + ".join(names)
        raise InputError(f"{asked!r} is not ranked; {suggest(asked, map(' + '.join, self.order))}")

    def __repr__(self) -> str:
        return f"Ranked by {self.criterion}:\n{self.table.to_string(index=False)}"


def overall_posteriors(
    belief: Belief,
    candidates: Sequence[Candidate],
    progress: Callable[[int, int], None] | None = None,
) -> dict[Candidate, PfdDistribution]:
    """Each candidate's pfd: the weighted sum over independent partitions (equations 8 to 10)."""
    weights, posteriors = belief.positive_weights, {}
    for done, candidate in enumerate(candidates, 1):
        parts = [belief.pfd(candidate, partition) for partition in weights]
        posteriors[candidate] = weighted_sum(parts, list(weights.values()))
        if progress:
            progress(done, len(candidates))
    return posteriors
