"""The best single product, and the best diverse pair, from a file of tests."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from relgrow.analysis.choose.assumptions import Assumptions, doubts
from relgrow.analysis.choose.belief import Belief, Release
from relgrow.analysis.choose.ranking import Criterion, Ranking, overall_posteriors
from relgrow.analysis.wording import some
from relgrow.readers.choose.counts import Evidence, partitions_of, read_evidence
from relgrow.readers.tables.options import DETECT, TableOptions
from relgrow.scenarios.collect import Progress
from relgrow.simulator.errors import InputError, InputWarning
from relgrow.studies.choose.saved import load_belief, save_belief


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Choice(Ranking):
    """A ranking whose posterior can be saved, and carried forward to a later release."""

    def save(self, path: str | Path) -> None:
        """Write the posterior to a JSON file, for `carry=` to read."""
        save_belief(self.belief, path)


def choose_single(
    source: str | Path,
    *,
    percentile: float | None = None,
    target: float | None = None,
    mission: float | None = None,
    weights: Mapping[str, float] | None = None,
    prior: str | None = None,
    own_prior: str | None = None,
    priors: Mapping[str, str] | None = None,
    carry: str | Path | Choice | None = None,
    options: TableOptions = DETECT,
    progress: Progress | None = None,
) -> Choice:
    """Rank single products by the posterior of their pfd. See `choose_pair` for the options."""
    criterion = Criterion.one_of(percentile=percentile, target=target, mission=mission)
    stated = Assumptions(weights=weights, prior=prior, own_prior=own_prior, priors=priors or {})
    return rank(read_evidence(source, options, 1), 1, criterion, stated, carry, progress)


def choose_pair(
    source: str | Path,
    *,
    percentile: float | None = None,
    target: float | None = None,
    mission: float | None = None,
    weights: Mapping[str, float] | None = None,
    prior: str | None = None,
    own_prior: str | None = None,
    priors: Mapping[str, str] | None = None,
    common_prior: str | None = None,
    carry: str | Path | Choice | None = None,
    options: TableOptions = DETECT,
    progress: Progress | None = None,
) -> Choice:
    """Rank 1-out-of-2 pairs by the posterior of the probability that both products fail.

    Args:
        source: A table of counts or a bug log, or the name of a bundled example.
        percentile: Rank by this percentile of the pfd (the default, at 99).
        target: Or by the chance that the pfd is at most this.
        mission: Or by the chance of no failure in this many demands.
        weights: Each partition's share of the demands in use, to any scale (equal).
        prior: Every product's prior in every partition, such as "beta:1,99". The default is Gashi
            and Popov's, which is meant for bug reports used as demands.
        own_prior: A product's prior in the partition that bears its name.
        priors: Priors by "PRODUCT" or "PRODUCT@PARTITION".
        common_prior: "paper" or "feasible": the range of the uniform prior of p_AB.
        carry: An earlier result, or a saved one, whose posterior is to be the prior.
        options: How to read the file, where that cannot be detected.
        progress: Called with the number of pairs done, and of all pairs.
    """
    criterion = Criterion.one_of(percentile=percentile, target=target, mission=mission)
    stated = Assumptions(
        weights=weights,
        prior=prior,
        own_prior=own_prior,
        priors=priors or {},
        common_prior=common_prior,
    )
    return rank(read_evidence(source, options, 2), 2, criterion, stated, carry, progress)


def rank(
    evidence: Evidence,
    size: int,
    criterion: Criterion,
    stated: Assumptions,
    carry: str | Path | Choice | None = None,
    progress: Progress | None = None,
) -> Choice:
    """Rank the products (size 1) or the pairs (size 2) that `evidence` has."""
    earlier, notes = None, []
    if carry is not None:
        earlier = carry.belief if isinstance(carry, Ranking) else load_belief(carry)
        evidence = evidence.spelt_as(earlier)
        notes = _carried(evidence.release, earlier, size)
    belief = stated.belief(evidence.release, partitions_of(evidence, earlier, size), earlier)
    candidates = evidence.release.candidates(size)
    products = len(evidence.release.candidates(1))
    if size == 2 and len(candidates) < (possible := products * (products - 1) // 2):
        notes.append(f"Only {len(candidates)} of the {possible} possible pairs are in the table.")
    doubtful = tuple(doubts(belief, candidates))
    for message in doubtful:
        warnings.warn(message, InputWarning, stacklevel=3)
    return Choice(
        belief=belief,
        criterion=criterion,
        posteriors=overall_posteriors(belief, candidates, progress),
        notes=(*evidence.notes, *notes),
        warnings=doubtful,
    )


def _carried(release: Release, earlier: Belief, size: int) -> list[str]:
    """Notes on what the carried posterior covers."""

    def named(*releases: Release) -> dict[frozenset[str], str]:
        return {frozenset(x): " + ".join(x) for each in releases for x in each.candidates(size)}

    old, new = named(*earlier.releases), named(release)
    if not old.keys() & new.keys():
        held = some(list(old.values())) if old else "single products only"
        raise InputError(
            f"{release.source}: has none of the {('products', 'pairs')[size - 1]} of the carried"
            f" posterior, which holds {held}; a product must keep its name from release to release"
        )
    notes = []
    if fresh := [name for key, name in new.items() if key not in old]:
        notes.append(f"Not in the carried posterior, so judged on this table alone: {some(fresh)}.")
    if absent := [name for key, name in old.items() if key not in new]:
        notes.append(f"In the carried posterior but not this table, so not ranked: {some(absent)}.")
    return notes
