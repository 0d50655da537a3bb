"""From a table of test results to a ranking of the systems that its products could form."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

import numpy as np

from relgrow.analysis.choose.assumptions import known, shares_of
from relgrow.analysis.choose.system.outcomes import Outcomes, System, count_systems, every_system
from relgrow.analysis.choose.system.ranking import SystemRanking, rank_systems
from relgrow.analysis.wording import counted, percent, some
from relgrow.readers.results.reading import ResultOptions, ResultSource, read_results
from relgrow.readers.tables.options import DETECT, TableOptions
from relgrow.scenarios.writing import write_sealed
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError, option, warn
from relgrow.studies.choose.sources import located
from relgrow.studies.choose.system.result import SystemChoice
from relgrow.studies.choose.system.scenario import leaders_scenario
from relgrow.studies.collect import check_whole
from relgrow.studies.keywords import filled, takes

MOST_SYSTEMS = 5000
MOST_VOTERS = 7
MOST_PARTITIONS = 100
MANY_UNKNOWN = 0.05  # a product that lacks more of the results than this gets a warning


@takes(ResultOptions, TableOptions)
def choose_system(
    source: ResultSource,
    *,
    voters: int = 3,
    cost: Mapping[str, float] | None = None,
    weights: Mapping[str, float] | None = None,
    level: float = 0.9,
    scenario: str | Path | None = None,
    seed: int = 0,
    **reading: Any,
) -> SystemChoice:
    """Rank single products, pairs and voters by their failures on one test suite.

    Args:
        source: A table of results (a file, a DataFrame or a bundled example's name); or a table
            or JUnit XML file for each product: a list, a dict by product, or their folder.
        voters: Rank majority voters of up to this many products, such as 5 for 3 of 5.
        cost: Each product's cost. A system costs the sum of its members.
        weights: Each partition's share of the demands in use, to any scale. Without them every
            case counts the same.
        level: The intervals' probability.
        scenario: Write the best systems and their faults to this file, to run and edit.
        seed: That of the posterior's draws.

    >>> import relgrow
    >>> choice = relgrow.choose_system("test-results", products=["Alder", "Cedar", "Elm"])
    >>> choice.table["system"][0]
    'Alder + Cedar (1 of 2)'
    """
    voters = check_whole("voters", voters, 2, MOST_VOTERS)
    seed = check_whole("seed", seed, 0, 2**64)
    if not 0.5 <= level <= 0.99:
        raise InputError(f"{option('level', level)}: must be from 0.5 to 0.99, such as 0.9 for 90%")
    weights, cost = (dict({} if each is None else each) for each in (weights, cost))
    said, options = filled(ResultOptions(), reading), filled(DETECT, reading)
    outcomes = read_results(located(source), options, said, partitions=weights)
    systems = _systems(outcomes, voters)
    outcomes, shares = _weighted(outcomes, weights)
    costs, random = _costs(cost, outcomes) if cost else None, np.random.default_rng(seed)
    ranking = rank_systems(
        outcomes, systems, weights=shares, level=level, costs=costs, random=random
    )
    if ranking is None:
        raise InputError(f"{outcomes.source}: no product has a result in every weighted partition")
    doubts = (*_left_out(ranking, systems), *_unknown(outcomes))
    for message in doubts:
        warn(message)
    if scenario is not None:
        write_sealed(leaders_scenario(ranking, random), scenario, "choose system")
    ranked = {each.name: getattr(ranking, each.name) for each in fields(ranking)}
    return SystemChoice(**ranked, seed=seed, warnings=doubts, scenario=scenario)


def _systems(outcomes: Outcomes, voters: int) -> list[System]:
    products = len(outcomes.paired().products)
    if (count := count_systems(products, voters)) > MOST_SYSTEMS:
        most = max(x for x in range(products) if count_systems(x, voters) <= MOST_SYSTEMS)
        raise InputError(
            f"{outcomes.source}: its {products} products make {count:,} systems, and the limit is"
            f" {MOST_SYSTEMS:,}; name up to {most} of them with {option('products')}"
        )
    return every_system(products, voters)


def _weighted(outcomes: Outcomes, weights: Mapping[str, float] | None) -> tuple[Outcomes, Floats]:
    """The cases that count, and the weights of their partitions."""
    if not weights:
        return outcomes, np.ones(1)
    shares = np.array(list(shares_of(weights, outcomes.partitions).values()))
    if np.count_nonzero(shares) > MOST_PARTITIONS:
        raise InputError(f"{option('weights')}: the limit is {MOST_PARTITIONS} partitions")
    counts = shares > 1e-100
    return outcomes.of_cases(counts[outcomes.partition]), shares[counts]


def _costs(cost: Mapping[str, float], outcomes: Outcomes) -> Floats:
    lead, every = option("cost"), (*outcomes.products, *outcomes.other_products)
    given = {known(name, every, f"{lead} names"): value for name, value in dict(cost).items()}
    if missing := [repr(name) for name in outcomes.products if name not in given]:
        raise InputError(f"{lead}: give every product a cost (0 will do); it lacks {some(missing)}")
    for name, value in given.items():
        if not (isinstance(value, int | float | np.number) and 0 <= value < math.inf):
            raise InputError(f"{lead}: {name!r} needs a finite cost of 0 or more, not {value!r}")
    return np.array([given[name] for name in outcomes.products], dtype=float)


def _left_out(ranking: SystemRanking, systems: Sequence[System]) -> Iterator[str]:
    ranked = set(ranking.systems)
    if missing := [x.name(ranking.outcomes.products) for x in systems if x not in ranked]:
        where = " in some weighted partition" * (len(ranking.weights) > 1)
        yield f"Not ranked, for want of a case with all their results{where}: {some(missing)}."


def _unknown(outcomes: Outcomes) -> Iterator[str]:
    """A product may have skipped just the cases that it would fail."""
    lacking, cases = np.sum(~outcomes.known, axis=1), len(outcomes.cases)
    gaps = [
        f"{product} has no result for {counted(count, 'case')} ({percent(count / cases)})"
        for product, count in zip(outcomes.products, lacking, strict=True)
        if count > MANY_UNKNOWN * cases
    ]
    if gaps:
        yield (
            f"{some(gaps)}. A system is judged on the cases that have all its results, so it looks"
            " too good if the others were hard."
        )
