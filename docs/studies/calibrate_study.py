"""The figures of docs/calibrate-study.md, and on repeated debugging in docs/verification.md.

    python docs/studies/calibrate_study.py [simulated harder real speed debugging] [--worlds N]

`real` and `debugging` read public data from ../shared/data, which is not part of relgrow.
"""

import argparse
import resource
import time
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from calibrate_worlds import WORLDS, dated_reports, expected_reports

import relgrow

REPORTS = Path(__file__).resolve().parents[3] / "shared" / "data" / "reports"


def holds(estimate, truth):
    _, low, high = estimate
    return (low <= truth) & (truth <= high)


def ends(table: pd.DataFrame, name: str) -> np.ndarray:
    return table[[name, f"{name}_low", f"{name}_high"]].to_numpy().T


def rms(errors) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def trial(world, rng: np.random.Generator, **options) -> dict:
    """One population's estimates against its truth."""
    expected = expected_reports(world, rng, 300 * options.get("min_count", 1) ** 0.4)
    counts = rng.poisson(expected)
    totals, by_group = counts.sum(axis=1), expected.sum(axis=0)
    listed = totals >= options.get("min_count", 1)
    result = relgrow.calibrate(pd.DataFrame(counts[listed], columns=list("abcd")), **options)
    shares = expected[totals == 0].sum(axis=0) / by_group
    new = np.count_nonzero(rng.poisson(result.ahead * expected[totals == 0].sum(axis=1)))
    estimate = ends(result.groups, "unseen_share")
    good_turing = np.maximum(counts[totals == 1].sum(axis=0), 0.5) / counts.sum(axis=0)
    rates = result.rates()
    place = np.flatnonzero(listed)[rates["fault"].astype(int)], rates["group"].map("abcd".index)
    covered = expected.T @ (counts * listed[:, None] > 0) / by_group[:, None]
    clear = result.groups["chance_worst"].max() >= 0.7
    return {
        "new held": holds(result.new_faults, new),
        "high / low": result.new_faults.high / result.new_faults.low,
        "share held": holds(estimate, shares).mean(),
        "smallest held": holds(estimate, shares)[-1],
        "rate held": holds(ends(rates, "rate"), (expected / by_group)[place]).mean(),
        "overlap held": holds(ends(result.overlap, "share"), covered.ravel()).mean(),
        "worst right": result.groups["chance_worst"].argmax() == shares.argmax() if clear else None,
        "error": rms(np.log(estimate[0] / shares)),
        "baseline": rms(np.log(good_turing / shares)),
    }


def summary(trials: pd.DataFrame) -> pd.Series:
    figures = trials.drop(columns=["error", "baseline"]).astype(float).mean()
    figures["widest"] = trials["high / low"].max()
    figures["error / Good-Turing"] = rms(trials["error"]) / rms(trials["baseline"])
    return figures


def simulated(count: int) -> pd.DataFrame:
    rng = np.random.default_rng(2)
    trials = {
        name: pd.DataFrame([trial(world, rng) for _ in range(count)])
        for name, world in WORLDS.items()
    }
    trials["all"] = pd.concat(trials.values())
    return pd.DataFrame({name: summary(each) for name, each in trials.items()}).T


def dated_trial(world, rng: np.random.Generator, **kind) -> dict:
    table, new = dated_reports(world, rng, **kind)
    result = relgrow.calibrate(table)
    return {
        "new held": holds(result.new_faults, new),
        "high / low": result.new_faults.high / result.new_faults.low,
        "change seen": result.forecast.changing,
    }


def harder(count: int) -> pd.DataFrame:
    """Farther ahead, below a cut, and with dates; the worlds take turns."""
    rng, rows = np.random.default_rng(3), {}
    worlds = [list(WORLDS.values())[index % len(WORLDS)] for index in range(count)]
    for options in {"ahead": 5}, {"ahead": 10}, {"min_count": 3}:
        rows[str(options)] = summary(pd.DataFrame([trial(x, rng, **options) for x in worlds]))
    for kind in {}, {"inflow": 1.0}, {"fix_time": 20.0}:
        rows[f"dated {kind}"] = pd.DataFrame([dated_trial(x, rng, **kind) for x in worlds]).mean()
    return pd.DataFrame(rows).T


def real(_: int) -> pd.DataFrame:
    """Each file cut at 13 dates, and forecast for a quarter, a half and all of its past again."""
    rows = []
    for name in "thunderbird", "eclipse-jdt", "node-ci":
        table = pd.read_csv(REPORTS / f"{name}.csv", parse_dates=["time"])
        age = (table["time"] - table["time"].min()) / np.ptp(table["time"])
        first = age.groupby(table["fault"]).min()
        for cut in np.linspace(0.2, 0.8, 13):
            for ahead in (ahead for ahead in (0.25, 0.5, 1) if cut * (1 + ahead) < 1.001):
                new = relgrow.calibrate(table[age < cut], ahead=ahead).new_faults
                actual = first.between(cut, cut * (1 + ahead)).sum()
                recent = first.between(0.75 * cut, cut).sum() * 4 * ahead
                errors = np.abs(np.log((np.array([new.value, recent]) + 0.5) / (actual + 0.5)))
                rows.append((name, holds(new, actual), new.high / new.low, *errors))
    tried = pd.DataFrame(rows, columns=["file", "held", "high / low", "error", "recent rate's"])
    by_file = pd.concat([tried, tried.assign(file="all")]).groupby("file", sort=False)
    figures = by_file.mean().assign(forecasts=by_file.size())
    figures["high / low"] = by_file["high / low"].median()
    return figures.assign(ratio=figures["error"] / figures["recent rate's"])


def speed(_: int) -> pd.DataFrame:
    rng, rows = np.random.default_rng(4), []
    small = rng.poisson(expected_reports(WORLDS["12 operations"], rng))
    profiles = rng.dirichlet(np.full(20, 0.5), 50).T * rng.lognormal(0, 1, 50)
    large = rng.poisson(rng.lognormal(0, 1.5, (140_000, 1)) * profiles[np.arange(140_000) % 20])
    for counts in small, large[large.any(axis=1)][:100_000]:
        counts, start = counts[counts.any(axis=1)], time.process_time()
        relgrow.calibrate(pd.DataFrame(counts).add_prefix("group ")).to_dict()
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
        rows.append((*counts.shape, time.process_time() - start, memory))
    return pd.DataFrame(rows, columns=["faults", "groups", "CPU seconds", "peak GB"])


def discoveries(times: pd.DataFrame) -> np.ndarray:
    """Simulated histories × k: the input at which the k-th fault shows, given runs × faults.

    A run exposes a fault until it shows or the run ends. One input may show several faults, so
    they are simulated as independent, with Poisson arrivals rounded up to whole inputs.
    """
    exposed = times.T.fillna(times.max(axis=1)).sum(axis=1)
    rates = -np.log1p(-times.count() / (exposed + 0.5))
    keys = {"demand_rate": 100, "horizon": 1e7, "arrivals": "poisson"}
    scenario = relgrow.Scenario.from_matrix((rates / 100).to_frame("tester"), **keys)
    found = relgrow.simulate(scenario, replications=20_000, seed=1).to_frame()["reported"]
    return np.ceil(np.sort(found.to_numpy().reshape(-1, len(rates))))


def debugging(_: int) -> pd.DataFrame:
    """Nagel and Skrivan's runs: sizes from the odd runs, bands tested on the even, and back."""
    rows = []
    for program, runs in pd.read_csv(REPORTS / "nagel-skrivan.csv").groupby("program"):
        times = runs.pivot(index="segment", columns="fault", values="time")
        stages = times.count(axis=1).min()  # Only these were reached by every run.
        odd = times.index.str.removeprefix("run").astype(int) % 2 == 1
        for half in odd, ~odd:
            made, seen = discoveries(times[half])[:, :stages], np.sort(times[~half])[:, :stages]
            for stage in range(stages):
                row = {"program": program, "times": len(seen)}
                for level in 0.9, 0.5:
                    band = np.quantile(made[:, stage], [0.5, 0.5 - level / 2, 0.5 + level / 2])
                    row[f"in {level:.0%} band"] = holds(band, seen[:, stage]).mean()
                    row[f"simulated in {level:.0%}"] = holds(band, made[:, stage]).mean()
                rows.append(row)
    table = pd.DataFrame(rows)
    by_program = pd.concat([table, table.assign(program="all")]).groupby("program", sort=False)
    return by_program.mean().assign(times=by_program["times"].sum())


if __name__ == "__main__":
    studies = {each.__name__: each for each in (speed, simulated, harder, real, debugging)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(studies))
    parser.add_argument("--worlds", type=int, default=60)
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", relgrow.InputWarning)
    for name in arguments.names:
        print(f"\n{name}\n{studies[name](arguments.worlds).round(3).to_string()}", flush=True)
