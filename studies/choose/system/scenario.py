"""The scenario of some products in a table of results."""

from collections.abc import Sequence

import numpy as np

from relgrow.analysis.choose.system.faults import groups_of_cases
from relgrow.analysis.choose.system.outcomes import Outcomes, System
from relgrow.analysis.choose.system.ranking import SystemRanking
from relgrow.analysis.pair.faults import MOST_FAULTS
from relgrow.analysis.wording import counted, listed
from relgrow.scenarios.from_systems import scenario_text
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError, option

# Each product doubles the groups of faults.
ALL_UP_TO, MOST_PRODUCTS = 5, 7
ASSUMED = (
    "The scenario takes each failing case for a fault of its own, which just the products that"
    " fail it have, and takes demands to be like the cases. If one fault fails many cases, fixing"
    " goes faster than it shows."
)


def leaders_scenario(ranking: SystemRanking, random: np.random.Generator) -> str:
    """The leaders' products, or all if they are few, with the best node of each design."""
    chosen = set(range(len(ranking.outcomes.products)))
    if len(chosen) > ALL_UP_TO:
        leaders = [set(ranking.systems[leader.row].members) for leader in ranking.leaders]
        chosen = both if len(both := set.union(*leaders)) <= MOST_PRODUCTS else leaders[0]
    chosen &= {member for system in ranking.systems for member in system.members}
    order, nodes = sorted(chosen), dict[tuple[int, int], System]()
    for system in ranking.systems:
        if len(system.members) > 1 and chosen.issuperset(system.members):
            renumbered = System(tuple(map(order.index, system.members)), system.needs)
            nodes.setdefault((len(system.members), system.needs), renumbered)
    outcomes = ranking.outcomes.of_products(order)
    return results_scenario(outcomes, ranking.weights, list(nodes.values()), random)


def results_scenario(
    outcomes: Outcomes, weights: Floats, nodes: Sequence[System], random: np.random.Generator
) -> str:
    """The text of a scenario whose faults are those cases that have every product's result."""
    whole, names = outcomes.of_cases(np.all(outcomes.known, axis=0)), listed(outcomes.products)
    if len(whole.partitions) < len(weights):
        raise InputError(
            f"{outcomes.source}: a scenario needs cases with results for all of {names}, in every"
            f" partition; name fewer with {option('products')}"
        )
    failing = int(whole.failed.any(axis=0).sum())
    crowded = f" Here they share about {MOST_FAULTS:,} faults." * (failing > MOST_FAULTS)
    assumptions = [
        f"From {outcomes.source}: {counted(len(whole.cases), 'case')} with results for {names}, of"
        f" which {failing:,} fail at least one.{crowded}",
        f"{ASSUMED} A pattern of failure that was never seen has one small fault. The figures do"
        " not allow for the luck of systems that were picked as the best.",
    ]
    groups = list(groups_of_cases(whole, weights, random))
    return scenario_text(
        f"Systems from {outcomes.source}", whole.products, groups, nodes, assumptions
    )
