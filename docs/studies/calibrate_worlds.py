"""Simulated populations of faults that `calibrate`'s model does not assume."""

from collections.abc import Callable

import numpy as np
import pandas as pd
from scipy import optimize

USE = np.array([0.6, 0.25, 0.1, 0.05])
Draw = Callable[[np.random.Generator], np.ndarray]


def lognormal(sigma: float, apart: float, faults: int = 1000) -> Draw:
    """Log-normal sizes, times a log-normal factor of sd `apart` for each fault and group."""
    return lambda rng: rng.lognormal(0, sigma, (faults, 1)) * rng.lognormal(0, apart, (faults, 4))


def operations(sigma: float, count: int, evenness: float, faults: int = 1000) -> Draw:
    """Each fault lies in one of `count` operations, and each group has a Dirichlet profile."""

    def draw(rng: np.random.Generator) -> np.ndarray:
        profiles = rng.dirichlet(np.full(count, evenness), 4).T
        return rng.lognormal(0, sigma, (faults, 1)) * profiles[rng.integers(count, size=faults)]

    return draw


def niche(rng: np.random.Generator) -> np.ndarray:
    """The smallest group spends half of its use in an operation that the others hardly touch."""
    profiles = rng.dirichlet(np.full(7, 2.0), 4).T
    profiles = np.vstack([profiles * [1, 1, 1, 0.5], [0.003, 0.003, 0.003, 0.5]])
    return rng.lognormal(0, 1.5, (1000, 1)) * profiles[rng.integers(8, size=1000)]


WORLDS: dict[str, Draw] = {
    "log-normal (σ = 1.5), groups much alike": lognormal(1.5, 0.5),
    "log-normal (σ = 2), groups far apart": lognormal(2.0, 1.2, 1500),
    "log-normal (σ = 1), half seen": lognormal(1.0, 1.0, 600),
    "12 operations": operations(1.5, 12, 0.5),
    "6 operations": operations(1.5, 6, 1.0, 700),
    "30 operations, specialists": operations(1.2, 30, 0.2),
    "8 operations, one a small group's niche": niche,
    "Pareto sizes": lambda rng: (1 + rng.pareto(1.2, (1500, 1))) * rng.gamma(2, size=(1500, 4)),
    "gamma sizes": lambda rng: rng.gamma(0.4, size=(800, 1)) * rng.lognormal(0, 0.8, (800, 4)),
}


def expected_reports(world: Draw, rng: np.random.Generator, seen: float = 300) -> np.ndarray:
    """Faults × groups, with the use at which `seen` faults are expected to be reported."""
    q = world(rng)
    rates = q / q.sum(axis=0) * USE
    sizes = rates.sum(axis=1)
    return rates * optimize.brentq(lambda use: -np.expm1(-use * sizes).sum() - seen, 1, 1e12)


def dated_reports(
    world: Draw, rng: np.random.Generator, inflow: float = 0.0, fix_time: float | None = None
) -> tuple[pd.DataFrame, int]:
    """The reports of 200 days, and the faults that are new in the next 200.

    New code brings `inflow` times the first faults in 200 days. A fault is fixed after an
    exponential time with the mean `fix_time`, and is then reported no more.
    """
    rates = expected_reports(world, rng) / 200
    later = rates[rng.integers(len(rates), size=rng.poisson(2 * inflow * len(rates)))]
    appears = np.append(np.zeros(len(rates)), rng.uniform(0, 400, len(later)))
    counts = rng.poisson(np.vstack([rates, later]) * (400 - appears)[:, None])
    fault, group = (np.repeat(index.ravel(), counts.ravel()) for index in np.indices(counts.shape))
    table = pd.DataFrame({"fault": fault, "group": group, "date": rng.uniform(appears[fault], 400)})
    first = table.groupby("fault")["date"].transform("min")
    new = table["fault"][first >= 200].nunique()
    if fix_time is not None:
        table["fixed"] = first + rng.exponential(fix_time, len(appears))[fault]
        table = table[table["date"] < table["fixed"]]
        table = table.assign(fixed=table["fixed"].where(table["fixed"] < 200))
    table = table[table["date"] < 200].astype({"fault": str})
    for name in {"date", "fixed"}.intersection(table):
        table[name] = pd.Timestamp("2026-01-01") + np.floor(table[name]) * pd.Timedelta(days=1)
    return table, new
