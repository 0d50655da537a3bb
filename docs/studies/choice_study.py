"""How often `choose pair` finds the truly best pair: python docs/studies/choice_study.py

Prints the figures of docs/choice-study.md.
"""

import argparse
import tempfile
import warnings
from collections.abc import Iterator
from itertools import combinations
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from relgrow.scenarios import simulate
from relgrow.simulator.arrays import Bools, Floats
from relgrow.simulator.errors import InputWarning
from relgrow.studies.choose.products import choose_pair, choose_single

PRODUCTS = ("A", "B", "C", "D")
PAIRS = list(combinations(range(len(PRODUCTS)), 2))
TEST_DEMANDS = (10**4, 10**5, 10**6)
SIZE = {"distribution": "gamma", "shape": 0.5, "rate": 2e4}


def market(random: np.random.Generator) -> tuple[dict[str, Any], Bools]:
    """A scenario with random fault counts and use, and which products have which faults."""
    owners = [(index,) for index in range(len(PRODUCTS))] + PAIRS
    counts = [int(random.integers(*((40, 121) if len(x) == 1 else (2, 26)))) for x in owners]
    names = [[PRODUCTS[index] for index in each] for each in owners]
    scenario = {
        "horizon": 100,
        "arrivals": "poisson",
        "redraw_faults": True,
        "products": list(PRODUCTS),
        "faults": [
            {"name": "".join(products), "count": count, "size": SIZE, "products": products}
            for products, count in zip(names, counts, strict=True)
        ],
        "users": [
            {"name": f"on-{name}", "runs": [name], "demand_rate": float(random.uniform(100, 400))}
            for name in PRODUCTS
        ],
    }
    has = [[index in each for each in owners] for index in range(len(PRODUCTS))]
    return scenario, np.repeat(has, counts, axis=1)


def cross_tests(
    present: Bools, sizes: Floats, demands: int, random: np.random.Generator
) -> pd.DataFrame:
    """The table of counts when the same demands are sent to every product."""
    hits = random.multinomial(demands, [*sizes, 1 - sizes.sum()])[:-1]
    rows = [
        (PRODUCTS[a], PRODUCTS[b], "use", demands, hits @ (x & ~y), hits @ (~x & y), hits @ (x & y))
        for a, b in PAIRS
        for x, y in [(present[a], present[b])]
    ]
    return pd.DataFrame(
        rows, columns=["a", "b", "partition", "demands", "only_a", "only_b", "both"]
    )


def bug_log(has: Bools, reported: Bools) -> pd.DataFrame:
    """Each report, run on the first release of every product."""
    rows = [
        (f"bug-{fault}", PRODUCTS[product], *np.where(has[:, fault], "yes", "no"))
        for product, fault in np.argwhere(reported)
    ]
    return pd.DataFrame(rows, columns=["fault", "reported_in", *PRODUCTS])


def judged(
    table: pd.DataFrame, sizes: Floats, truths: dict[str, Bools]
) -> Iterator[dict[str, Any]]:
    """What the commands make of `table`, against each named state of the products."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)
        table.to_csv(path := Path(folder) / "tests.csv", index=False)
        pairs, singles = choose_pair(path), choose_single(path)
    chosen = frozenset(pairs.order[0])
    best_two = frozenset(name for (name,) in singles.order[:2])
    for evidence, present in truths.items():
        pfd = {
            frozenset((PRODUCTS[a], PRODUCTS[b])): sizes @ (present[a] & present[b])
            for a, b in PAIRS
        }
        least = min(pfd.values())
        truly_best_two = frozenset(PRODUCTS[index] for index in np.argsort(present @ sizes)[:2])
        yield {
            "evidence": evidence,
            "right": pfd[chosen] == least,
            "not_best_two": chosen != best_two,
            "not_truly_best_two": chosen != truly_best_two,
            "best_two_right": pfd[best_two] == least,
            "truly_best_two_right": pfd[truly_best_two] == least,
            "pfd_chosen": pfd[chosen],
            "pfd_best_two": pfd[best_two],
            "pfd_least": least,
            "stated_chance": pairs.table["chance_best"][0],
            "clear": not pairs.too_close_to_call,
            "covered": pfd[chosen] <= pairs.table["p99"][0],
        }


def trial(seed: int, index: int) -> list[dict[str, Any]]:
    """One market, and a row for each kind of evidence about it."""
    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(index,)))
    scenario, has = market(random)
    history = simulate(scenario, seed=int(random.integers(2**31)))
    assert history.sizes is not None
    sizes, left = history.sizes[0], has & np.isinf(history.fixed[0])
    log = bug_log(has, has & np.isfinite(history.reported[0]))
    rows = list(judged(log, sizes, {"bug logs, before the fixes": has, "bug logs": left}))
    for demands in TEST_DEMANDS:
        table = cross_tests(left, sizes, demands, random)
        rows += judged(table, sizes, {f"{demands:,} demands": left})
    return [row | {"reports": len(log) / len(PRODUCTS)} for row in rows]


def share(flags: pd.Series) -> str:
    """A percentage and its standard error."""
    if flags.empty:
        return "–"
    return f"{100 * flags.mean():.0f} ± {100 * flags.std(ddof=0) / len(flags) ** 0.5:.0f}%"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--markets", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    asked = parser.parse_args()
    rows = pd.DataFrame([row for index in range(asked.markets) for row in trial(asked.seed, index)])
    print(f"{asked.markets} markets, {rows['reports'].mean():.0f} reports for each product")
    for evidence, each in rows.groupby("evidence", sort=False):
        figures = {
            "chosen pair is truly best": share(each["right"]),
            "chosen pair is not the top two of `single`": share(each["not_best_two"]),
            "chosen pair is not the truly best two": share(each["not_truly_best_two"]),
            "top two of `single` are the truly best pair": share(each["best_two_right"]),
            "truly best two are the truly best pair": share(each["truly_best_two_right"]),
            "mean pfd of the chosen pair": f"{each['pfd_chosen'].mean():.2g}",
            "mean pfd of the top two of `single`": f"{each['pfd_best_two'].mean():.2g}",
            "mean pfd of the truly best pair": f"{each['pfd_least'].mean():.2g}",
            "stated chance of being best": f"{each['stated_chance'].mean():.0%}",
            "lead is clear": share(each["clear"]),
            "truly best when clear": share(each["right"][each["clear"]]),
            "truly best when too close to call": share(each["right"][~each["clear"]]),
        }
        if "demands" in str(evidence):  # a pfd on bug reports is not the pfd in use
            figures["true pfd is within the 99th percentile"] = share(each["covered"])
        print(f"\n{evidence}", *(f"  {name:<46}{x}" for name, x in figures.items()), sep="\n")


if __name__ == "__main__":
    main()
