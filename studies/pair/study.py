"""From counts, a bug log or test results to an assessment of each diverse pair in it."""

import datetime
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from relgrow.analysis.choose.system.outcomes import Outcomes
from relgrow.analysis.pair.assessment import PairModel
from relgrow.analysis.pair.buglog import BugLog
from relgrow.analysis.pair.discoveries import discoveries
from relgrow.analysis.pair.likelihood import fit_pair
from relgrow.analysis.pair.prediction import predict_node
from relgrow.analysis.pair.proportions import CONFIDENCE, node_rates, proportions, upper_bound
from relgrow.readers.installed_base import read_installed_base
from relgrow.readers.pair.crosstests import CrossTests, of_products, read_cross_tests
from relgrow.readers.pair.usage import (
    Clock,
    clock_from_dates,
    clock_from_times,
    end_of_observation,
)
from relgrow.readers.results.reading import ResultOptions, ResultSource
from relgrow.readers.tables import TableSource
from relgrow.readers.tables.options import DETECT, TableOptions
from relgrow.scenarios.writing import write_sealed
from relgrow.simulator.errors import InputError, option, warn
from relgrow.studies.choose.sources import located
from relgrow.studies.collect import Progress, check_whole
from relgrow.studies.keywords import filled, takes
from relgrow.studies.pair.result import PairResult
from relgrow.studies.pair.scenario import pair_scenario


@takes(ResultOptions, TableOptions)
def pair(
    source: ResultSource,
    *,
    confidence: float = CONFIDENCE,
    rate: Mapping[str, float] | None = None,
    usage: Mapping[str, float] | float | None = None,
    installed_base: TableSource | None = None,
    end: str | datetime.date | None = None,
    within: Sequence[float] | float = (),
    scenario: str | Path | None = None,
    seed: int = 0,
    progress: Progress | None = None,
    rates: Mapping[str, float] | None = None,
    options: TableOptions = DETECT,
    **reading: Any,
) -> PairResult:
    """Estimate what running two products as a 1-out-of-2 node buys, from their failures.

    Args:
        source: A table of counts, a bug log, or test results as for `choose_system`: a file, a
            DataFrame or a bundled example's name.
        confidence: That of the one-sided bounds on β.
        rate: Products' own failure rates in the intended use, from which the node's follows.
        rates: Another name for `rate`.
        usage: For a log with times: each product's usage so far, or one amount for all.
        installed_base: For a log with dates: a dated table of installed copies.
        end: For a log with dates: the last day of observation.
        within: Give the node's chance of lasting these amounts of usage.
        scenario: Write the first pair and its faults to this file, to run and edit.
        seed: That of the scenario's draws.
        progress: Called with the number of pairs fitted, and of all.
        options: The arguments from `sheet` on, as one `TableOptions`.

    >>> import relgrow
    >>> betas = relgrow.pair("sql-servers", products=["PG", "IB"]).proportions
    >>> betas["upper"].round(2).tolist()
    [0.09, 0.13]
    """
    options, rates = filled(options, reading), {**(rates or {}), **(rate or {})}
    said, seed = filled(ResultOptions(), reading), check_whole("seed", seed, 0, 2**64)
    source = source[0] if isinstance(source, list) and len(source) == 1 else source
    tests = read_cross_tests(located(source), options, said)
    others = tests.outcomes.other_products if tests.outcomes else ()
    every = (*tests.counts["a"], *tests.counts["b"], *others)
    spellings = {name.casefold(): name for name in every}

    def spelt(name: str) -> str:
        return name if name in spellings.values() else spellings.get(name.casefold(), name)

    rates = {spelt(name): rate for name, rate in rates.items()}
    if isinstance(usage, Mapping):
        usage = {spelt(name): amount for name, amount in usage.items()}
    counts = tests.counts if tests.outcomes else of_products(tests, said)
    betas = proportions(counts, confidence=confidence)
    if tests.outcomes is None:
        _check_own_partitions(tests, counts, betas)
    names = list(dict.fromkeys(betas["reported_in"]))
    left_out = set(every) - set(names)
    rated = node_rates(betas, {k: v for k, v in rates.items() if k not in left_out})
    clock = _clock(tests, names, usage, installed_base, end, options)
    log, sequences, ordered_by, models = tests.log, {}, None, []
    if log is not None:
        directions = zip(betas["reported_in"], betas["other"], strict=True)
        sequences = {direction: log.sequence(*direction) for direction in directions}
        ordered_by = "date" if log.date is not None else "row" if log.time is None else "time"
    if log is not None and clock is not None:
        pairs = list(combinations(names, 2))
        for done, both in enumerate(pairs, 1):
            models += _models(log, both, clock)
            if progress:
                progress(done, len(pairs))
    result = PairResult(
        source=str(source) if isinstance(source, str | PathLike) else tests.source,
        confidence=confidence,
        proportions=betas,
        node_rates=rated,
        sequences=sequences,
        ordered_by=ordered_by,
        models=models,
        no_models=None if models else _why_no_models(log),
        unit=clock.unit if clock else None,
        notes=(*tests.notes, *(clock.notes if clock else ())),
        suite=None if tests.outcomes is None else _on_suite(tests.outcomes, confidence),
        within=within,
    )
    if np.size(within) and result.no_models:
        why = result.no_models.replace("--installed-base", option("installed_base"))
        raise InputError(f"{option('within')} needs the Littlewood model, and {why}")
    result.survival(within)
    if scenario is None:
        return result
    text, note = pair_scenario(result, tests.outcomes, rates, np.random.default_rng(seed))
    write_sealed(text, scenario, "pair")
    notes = (*result.notes, f"Wrote the scenario {scenario}. {note}")
    return replace(result, notes=notes, scenario=scenario)


def _on_suite(outcomes: Outcomes, confidence: float) -> pd.DataFrame:
    table = outcomes.together()[["a", "b", "cases", "both"]]
    if table.empty:
        raise InputError(f"{outcomes.source}: no case has a result for two products")
    table = table.assign(upper=upper_bound(table["both"], table["cases"], confidence))
    return table.sort_values("upper", kind="stable", ignore_index=True)


def _check_own_partitions(tests: CrossTests, counts: pd.DataFrame, betas: pd.DataFrame) -> None:
    """β needs the reports of a pair's own products. Other names in their place are slips."""
    known = {*tests.counts["a"], *tests.counts["b"]}
    for pair, rows in counts.groupby(["a", "b"], sort=False) if tests.log is None else ():
        missing = [repr(name) for name in pair if name not in set(rows["partition"])]
        strays = rows["partition"][~rows["partition"].isin(known)]
        problem = (
            f"the pair {pair[0]!r}, {pair[1]!r} has no row whose partition is"
            f" {' or '.join(missing)}, and β needs the faults reported there"
        )
        if missing and len(strays):
            stray = f"the partition {strays.iloc[0]!r} is an unknown product"
            raise InputError(f"{tests.where[strays.index[0]]}: {stray}; {problem}")
        if len(missing) == 2:
            raise InputError(f"{tests.where[rows.index[0]]}: {problem}")
        if missing:
            warn(f"{tests.where[rows.index[0]]}: {problem}")
    if not betas["faults"].any():
        raise InputError(
            f"{tests.source}: no fault that was reported in one product of a pair could be run on"
            " the other, so there is nothing to estimate β from"
        )


def _clock(
    tests: CrossTests,
    products: Sequence[str],
    usage: Mapping[str, float] | float | None,
    installed_base: TableSource | None,
    end: str | datetime.date | None,
    options: TableOptions,
) -> Clock | None:
    log = tests.log
    timed = log is not None and log.time is not None
    dated = log is not None and log.date is not None
    by_times, by_dates = option("usage"), option("installed_base")
    if usage is not None and installed_base is not None:
        raise InputError(f"give {by_times} or {by_dates}, not both")
    if usage is not None and not timed:
        hint = f"; for its dates, give {by_dates}" if dated else ""
        raise InputError(
            f"{by_times} needs a bug log with times, and {tests.source} has none{hint}"
        )
    for name, value in (by_dates, installed_base), (option("end"), end):
        if value is not None and not dated:
            hint = f"; for its times, give {by_times}" if timed else ""
            raise InputError(f"{name} needs a dated bug log, and {tests.source} has no dates{hint}")
    if log is None:
        return None
    last = None if end is None else end_of_observation(log, end, options.date_order)
    if installed_base is not None:
        base = read_installed_base(installed_base, replace(options, sheet=None))
        return clock_from_dates(log, products, base, last)
    return clock_from_times(log, products, usage) if timed else None


def _models(log: BugLog, pair: tuple[str, str], clock: Clock) -> list[PairModel]:
    """The pair's model, or none if none of its faults could be run on both products."""
    sides = [log.products.index(name) for name in pair]
    data = discoveries(log, pair, time=clock.time, usage=clock.usage[sides])
    if not len(data.common):
        return []
    moments = clock.time if log.date is None else log.date.astype(float)
    calendar = discoveries(log, pair, time=moments, usage=data.usage).times
    together = int(np.sum(calendar[:, 0] == calendar[:, 1]))
    if together >= max(2, data.twice / 2):
        message = (
            f"{together:,} faults were reported in {pair[0]} and {pair[1]} at the same moment; the"
            " Littlewood model assumes that each product's users find a fault on their own"
        )
        warn(message)
    return [PairModel(fit=fit_pair(data), prediction=predict_node(data))]


def _why_no_models(log: BugLog | None) -> str:
    if log is not None and log.date is not None:
        return "it needs usage, not dates; give --installed-base to turn one into the other"
    return "it needs a bug log with times, or with dates and --installed-base"
