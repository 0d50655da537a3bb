"""The best single product, and the best diverse pair, from a file of tests."""

from collections.abc import Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

from relgrow.analysis.choose.assumptions import Assumptions, doubts
from relgrow.analysis.choose.belief import Belief, Release
from relgrow.analysis.choose.ranking import Criterion, Ranking, overall_posteriors
from relgrow.analysis.wording import some
from relgrow.readers.choose.counts import partitions_of, read_evidence
from relgrow.readers.results.reading import ResultOptions, ResultSource
from relgrow.readers.tables.options import DETECT, TableOptions
from relgrow.simulator.errors import InputError, warn
from relgrow.studies.choose.ranking_result import Choice
from relgrow.studies.choose.saved import load_belief, save_belief
from relgrow.studies.choose.sources import located
from relgrow.studies.collect import Progress
from relgrow.studies.keywords import filled, takes


@dataclass(frozen=True, kw_only=True)
class RankingOptions:
    """What to rank by, and what to assume.

    Args:
        percentile: Rank by this percentile of the pfd (the default, at 99).
        target: Or by the chance that the pfd is at most this.
        mission: Or by the chance of no failure in this many demands.
        weights: Each partition's share of the demands in use, to any scale. By default
            partitions weigh the same, and so do the cases of a table of results.
        prior: Every product's prior in every partition, such as "beta:1,99". The default suits
            test cases in a table of results, and otherwise bug reports used as demands.
        own_prior: A product's prior in the partition that bears its name.
        priors: Priors by "PRODUCT" or "PRODUCT@PARTITION".
        carry: An earlier result, or a saved one, whose posterior is to be the prior.
        save: Write the posterior to this file, for `carry` to read.
        progress: Called with the number of candidates done, and of all.
        options: The arguments from `sheet` on, as one `TableOptions`.
    """

    percentile: float | None = None
    target: float | None = None
    mission: float | None = None
    weights: Mapping[str, float] | None = None
    prior: str | None = None
    own_prior: str | None = None
    priors: Mapping[str, str] | None = None
    carry: str | Path | Ranking | None = None
    save: str | Path | None = None
    progress: Progress | None = None
    options: TableOptions = DETECT


@takes(RankingOptions, ResultOptions, TableOptions)
def choose_single(source: ResultSource, **keywords: Any) -> Choice:
    """Rank single products by the posterior of their pfd.

    Args:
        source: Test results as for `choose_system`, a table of counts or a bug log.

    >>> import relgrow
    >>> relgrow.choose_single("sql-servers").order[0]
    ('OR',)
    """
    return _rank(source, 1, None, keywords)


@takes(RankingOptions, ResultOptions, TableOptions)
def choose_pair(
    source: ResultSource, *, common_prior: str | None = None, **keywords: Any
) -> Choice:
    """Rank 1-out-of-2 pairs by the posterior of the probability that both products fail.

    Args:
        source: Test results as for `choose_system`, a table of counts or a bug log.
        common_prior: "paper" or "feasible": the range of the uniform prior of p_AB.

    >>> import relgrow
    >>> choice = relgrow.choose_pair("sql-servers")
    >>> print(f"{choice.posterior('PG', 'IB').quantile(0.99):.2f}")
    0.13
    """
    return _rank(source, 2, common_prior, keywords)


def _rank(
    source: ResultSource, size: int, common_prior: str | None, keywords: Mapping[str, Any]
) -> Choice:
    """Rank the products (size 1) or the pairs (size 2)."""
    said = filled(RankingOptions(), keywords)
    criterion = Criterion.one_of(
        percentile=said.percentile, target=said.target, mission=said.mission
    )
    earlier = said.carry.belief if isinstance(said.carry, Ranking) else None
    if isinstance(said.carry, str | PathLike):
        earlier = load_belief(said.carry)
    named = said.weights or (earlier.weights if earlier and "all" not in earlier.weights else ())
    reading = filled(said.options, keywords), filled(ResultOptions(), keywords)
    evidence, notes = read_evidence(located(source), *reading, size, named), []
    if earlier is not None:
        evidence = evidence.spelt_as(earlier)
        notes = _carried(evidence.release, earlier, size)
    stated = Assumptions(
        weights=said.weights,
        prior=said.prior,
        own_prior=said.own_prior,
        priors=said.priors or {},
        common_prior=common_prior,
        suite=evidence.suite,
    )
    belief = stated.belief(evidence.release, partitions_of(evidence, earlier, size), earlier)
    candidates = evidence.release.candidates(size)
    products = len(evidence.release.candidates(1))
    if size == 2 and len(candidates) < (possible := products * (products - 1) // 2):
        notes.append(f"Only {len(candidates)} of the {possible} possible pairs are in the table.")
    doubtful = tuple(doubts(belief, candidates, evidence.suite))
    for message in doubtful:
        warn(message)
    posteriors = overall_posteriors(belief, candidates, said.progress)
    if said.save is not None:
        save_belief(belief, said.save)
    return Choice(
        belief=belief,
        criterion=criterion,
        posteriors=posteriors,
        notes=(*evidence.notes, *notes),
        warnings=doubtful,
        _suite=evidence.suite,
        _saved_as=said.save,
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
