"""How often the 90% intervals of `relgrow fit` hold the truth, on simulated logs.

    python docs/studies/fit_coverage.py [LOGS_PER_SOURCE]

Each log runs from 0 to 1 and has about 100 failures. Every second one is given as 20 counts.
"""

import sys

import numpy as np
import pandas as pd

from relgrow import FailureLog
from relgrow.analysis.fit.forecast import answer
from relgrow.analysis.fit.mixture import combine
from relgrow.analysis.fit.posterior import RatePosterior
from relgrow.analysis.fit.trend import laplace_test

SEED = 2026


def fixed_count(rates, rng):
    """The times, and the truth at time 1: rate, chance to survive 0.01, halving time, faults."""
    times = rng.exponential(1 / rates)
    order = np.argsort(times)
    times, left = times[order], rates[order][times[order] > 1]
    halved = times[times > 1][np.argmax(np.cumsum(left) >= left.sum() / 2)] - 1
    return times, left.sum(), np.exp(-0.01 * left.sum()), halved, len(left)


def poisson(mean, inverse, halving, rng):
    """The same for a Poisson process with that mean function, whose faults never run out."""
    times = inverse(np.cumsum(rng.exponential(size=500)))
    rate = (mean(1 + 1e-6) - mean(1)) / 1e-6
    return times, rate, np.exp(mean(1) - mean(1.01)), halving, np.inf


def goel_okumoto(rng):
    times = np.sort(rng.exponential(1 / 1.5, rng.poisson(130)))
    left = 130 * np.exp(-1.5)
    return times, 1.5 * left, np.exp(left * np.expm1(-0.015)), np.log(2) / 1.5, np.sum(times > 1)


def wandering(rng):
    """Musa-Okumoto, times the exponential of a Brownian motion with sd 0.8 at time 1."""
    edges = np.linspace(0, 2, 2001)
    walk = np.exp(np.cumsum(rng.normal(0, 0.8 * np.sqrt(1e-3), 2000)))
    means = np.diff(33 * np.log1p(20 * edges)) * walk
    times = np.repeat(edges[:-1], rng.poisson(means))
    times = np.sort(times + 1e-3 * rng.random(len(times)))
    return times, 1e3 * means[1000], np.exp(-means[1000:1010].sum()), np.nan, np.inf


def clustered(rng, spread=0.002):
    """Goel-Okumoto, in bursts of three on average. Only the counts have a truth to compare."""
    bursts = rng.exponential(1 / 1.5, rng.poisson(130 / 3))
    times = np.repeat(bursts, rng.geometric(1 / 3, len(bursts)))
    times = np.sort(times + rng.exponential(spread, len(times)))
    return times, np.nan, np.nan, np.nan, np.sum(times > 1)


SOURCES = {
    "littlewood": lambda rng: fixed_count(rng.gamma(1.0, 2.0, 150), rng),
    "jelinski-moranda": lambda rng: fixed_count(np.full(130, 1.5), rng),
    "goel-okumoto": goel_okumoto,
    "musa-okumoto": lambda rng: poisson(
        lambda t: 33 * np.log1p(20 * t), lambda m: np.expm1(m / 33) / 20, 1.05, rng
    ),
    "duane": lambda rng: poisson(lambda t: 100 * t**0.5, lambda m: (m / 100) ** 2, 3.0, rng),
    "constant-rate": lambda rng: poisson(lambda t: 100 * t, lambda m: m / 100, np.inf, rng),
    "rising": lambda rng: poisson(
        lambda t: 100 * t**1.5, lambda m: (m / 100) ** (2 / 3), np.inf, rng
    ),
    "wandering": wandering,
    "clustered": clustered,
    "tightly clustered": lambda rng: clustered(rng, 1e-6),
}


def trial(source, grouped, rng):
    times, rate, survival, halving, remaining = SOURCES[source](rng)
    seen = times[times <= 1]
    if grouped:
        counts, edges = np.histogram(seen, 20, (0, 1))
        log = FailureLog.from_counts(counts, ends=edges[1:])
    else:
        log = FailureLog.from_times(seen, end=1)
    # As GrowthFit(log).forecast() does, without the 16 fits that the forecast has no need of.
    known = log, RatePosterior(combine(log).belief), laplace_test(log), ""
    target = None if np.isnan(rate) else rate / 2
    near, far = (
        answer(*known, level=0.9, period=each, mission=0.01, target=target) for each in (0.1, 1)
    )
    truths = {
        "rate": (near.rate, rate),
        "next tenth": (near.failures, np.sum(times <= 1.1) - len(seen)),
        "as long again": (far.failures, np.sum(times <= 2) - len(seen)),
        "survival": (near.survival, survival),
        "testing": (near.testing, halving),
        "remaining": (near.remaining, remaining),
    }
    held = {
        name: np.nan if np.isnan(truth) else float(each.low <= truth <= each.high)
        for name, (each, truth) in truths.items()
    }
    return {"source": source, "kind": "counts" if grouped else "times", **held}


if __name__ == "__main__":
    logs = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    rng = np.random.default_rng(SEED)
    trials = pd.DataFrame(trial(name, index % 2, rng) for name in SOURCES for index in range(logs))
    groups = [trials.groupby(by, sort=False).mean(numeric_only=True) for by in ("source", "kind")]
    groups.append(trials.mean(numeric_only=True).to_frame("all").T)
    print((100 * pd.concat(groups)).round(1).to_string())
    far = trials.pivot_table("as long again", "source", "kind", sort=False)
    print(f"\nAs long again, by kind of log\n{(100 * far).round(1).to_string()}")
