"""Do the intervals of `choose system` hold? Prints the figures of docs/system-study.md.

python docs/studies/system_coverage.py [--tables N] [--real svg-renderers.csv]
"""

import argparse
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from relgrow.analysis.choose.system.outcomes import Outcomes, every_system
from relgrow.analysis.choose.system.ranking import SystemRanking, rank_systems
from relgrow.simulator.arrays import Bools, Floats


@dataclass(frozen=True)
class World:
    """How tables are made. Each table has its own rates and its own strength of dependence."""

    cases: int
    products: int = 5
    rates: tuple[float, float] = (0.02, 0.3)
    equal: bool = False  # the products are equally good, so the winner is only lucky
    shared_faults: bool = False  # or else some cases are harder for all
    skipped: float = 0.0
    weights: tuple[float, ...] = (1.0,)


WORLDS = {
    "Hard cases, 2,000": World(2000),
    "Hard cases, 200": World(200),
    "Shared faults, 2,000": World(2000, shared_faults=True),
    "Seven equal products, 1,000": World(1000, products=7, equal=True),
    "Rare failures, 2,000": World(2000, rates=(0.002, 0.02)),
    "A fifth skipped, 1,000": World(1000, skipped=0.2),
    "Three weighted partitions, 1,500": World(1500, weights=(0.7, 0.2, 0.1)),
}


def patterns_of(products: int) -> Bools:
    """(products, 2^products) every pattern of failure."""
    return np.asarray(np.arange(2**products) >> np.arange(products)[:, None] & 1, dtype=bool)


def chances(world: World, random: np.random.Generator) -> Floats:
    """The exact probability of each pattern."""
    drawn = np.exp(random.uniform(*np.log(world.rates), 1 if world.equal else world.products))
    rates = np.broadcast_to(drawn, world.products)
    if world.shared_faults:
        return _shared_faults(rates, random)
    correlation = random.uniform(0.2, 0.8)
    difficulty, mass = np.polynomial.hermite_e.hermegauss(40)
    shifted = ndtri(rates)[:, None] + np.sqrt(correlation) * difficulty
    fails = ndtr(shifted / np.sqrt(1 - correlation))[:, None]
    given = np.where(patterns_of(world.products)[..., None], fails, 1 - fails).prod(axis=0)
    return np.asarray(given @ mass / mass.sum())


def _shared_faults(rates: Floats, random: np.random.Generator) -> Floats:
    """Independent faults: one in each product, one in all, and five in random sets of them."""
    size = 2 ** len(rates)
    sets = [*(2 ** np.arange(len(rates))), size - 1, *random.integers(1, size, 5)]
    chance = np.eye(size)[0]
    for owners, hit in zip(sets, [*rates, *random.uniform(0.002, 0.03, 6)], strict=True):
        chance = (1 - hit) * chance + hit * np.bincount(np.arange(size) | owners, chance, size)
    return chance


def ranked(failed: Bools, known: Bools, weights: Floats, random: np.random.Generator) -> Any:
    """The ranking that `choose system` makes. The cases take the partitions in turn."""
    products, cases = failed.shape
    outcomes = Outcomes(
        source="simulated",
        products=tuple(map(str, range(products))),
        cases=np.arange(cases).astype(object),
        failed=failed & known,
        known=known,
        partition=np.arange(cases) % len(weights),
        partitions=tuple(map(str, range(len(weights)))),
    )
    systems = every_system(products, voters=3)
    return rank_systems(outcomes, systems, weights=weights, level=0.9, costs=None, random=random)


def simulated(world: World, random: np.random.Generator) -> dict[str, float]:
    """For one table, the share of each kind of interval that holds the truth."""
    patterns, weights = patterns_of(world.products), np.array(world.weights)
    by_partition = np.array([chances(world, random) for _ in weights])
    drawn = [random.choice(len(x), world.cases // len(weights), p=x) for x in by_partition]
    failed = patterns[:, np.transpose(drawn).ravel()]
    ranking = ranked(failed, random.random(failed.shape) >= world.skipped, weights, random)
    return held(ranking, patterns, weights @ by_partition)


def held(ranking: SystemRanking, patterns: Bools, chance: Floats) -> dict[str, float]:
    table, alone = ranking.table, patterns @ chance
    members = [list(system.members) for system in ranking.systems]
    wrong = np.array([patterns[each].sum(axis=0) for each in members])
    sizes = np.array([len(each) for each in members])
    pfd = (wrong > (sizes - table["needs"].to_numpy())[:, None]) @ chance
    gain = np.array([alone[each].min() for each in members]) / pfd
    pfd_held = ((table["pfd_low"] <= pfd) & (pfd <= table["pfd_high"])).to_numpy()
    gain_held = ((table["gain_low"] <= gain) & (gain <= table["gain_high"])).to_numpy()
    leaders, kinds = ranking.leaders, table["system"].str[-7:-1]
    nodes = [x for x in leaders if sizes[x.row] > 1]
    return {
        "pfd": pfd_held.mean(),
        **{f"gain, {x}": gain_held[kinds == x].mean() for x in ("1 of 2", "2 of 2", "2 of 3")},
        "leader, as counted": np.mean([pfd_held[x.row] for x in leaders]),
        "leader's pfd": np.mean([x.pfd.low <= pfd[x.row] <= x.pfd.high for x in leaders]),
        "above its median": np.mean([pfd[x.row] > x.pfd.value for x in leaders]),
        "leader's gain": np.mean([x.gain.low <= gain[x.row] <= x.gain.high for x in nodes]),
    }


def halves(path: str, splits: int, random: np.random.Generator) -> Iterator[dict[str, Any]]:
    """Choose on a random half of a real table of 0 and 1, and count failures on the other."""
    cells = pd.read_csv(path, index_col=0).dropna(how="all").to_numpy().T
    for products in 9, 5:
        for _ in range(splits):
            chosen = cells[random.permutation(len(cells))[:products]]
            first, second = np.array_split(random.permutation(chosen, axis=1), 2, axis=1)
            ranking = ranked(first == 1, ~np.isnan(first), np.ones(1), random)
            for leader in ranking.leaders:
                system, row = ranking.systems[leader.row], ranking.table.iloc[leader.row]
                wrong = second[list(system.members)].sum(axis=0)
                share = np.mean(wrong[~np.isnan(wrong)] > len(system.members) - system.needs)
                _, low, high = leader.next_failures
                yield {
                    "products": products,
                    "needs a check": system.needs_check,
                    "held": low <= round(share * row["cases"]) <= high,
                    "counted": row["failures"] / row["cases"],
                    "predicted": leader.pfd.value,
                    "held out": share,
                }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tables", type=int, default=300, help="for each row")
    parser.add_argument("--real", help="a wide table in which 1 is a failure")
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    warnings.simplefilter("error", RuntimeWarning)
    random = np.random.default_rng(arguments.seed)
    rows = {
        name: pd.DataFrame(simulated(world, random) for _ in range(arguments.tables)).mean()
        for name, world in WORLDS.items()
    }
    print((100 * pd.DataFrame(rows).T).round(1).to_string(), flush=True)
    if arguments.real:
        found = pd.DataFrame(halves(arguments.real, arguments.tables, random))
        print(found.groupby(["products", "needs a check"]).mean().round(4).to_string())


if __name__ == "__main__":
    main()
