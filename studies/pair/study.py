"""From a table of counts or a bug log to an assessment of each diverse pair in it."""

import datetime
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np
import pandas as pd

from relgrow.analysis.pair.assessment import PairAssessment, PairModel
from relgrow.analysis.pair.buglog import BugLog
from relgrow.analysis.pair.discoveries import discoveries
from relgrow.analysis.pair.likelihood import fit_pair
from relgrow.analysis.pair.prediction import predict_node
from relgrow.analysis.pair.proportions import CONFIDENCE, node_rates, proportions
from relgrow.readers.installed_base import read_installed_base
from relgrow.readers.pair.crosstests import CrossTests, read_cross_tests
from relgrow.readers.pair.usage import (
    Clock,
    clock_from_dates,
    clock_from_times,
    end_of_observation,
)
from relgrow.readers.tables.options import DETECT, TableOptions
from relgrow.simulator.errors import InputError, InputWarning, suggest


def assess_pairs(
    source: str | Path,
    *,
    products: Sequence[str] | None = None,
    confidence: float = CONFIDENCE,
    rates: Mapping[str, float] | None = None,
    usage: Mapping[str, float] | float | None = None,
    installed_base: str | Path | None = None,
    end: str | datetime.date | None = None,
    options: TableOptions = DETECT,
    progress: Callable[[int, int], None] | None = None,
) -> PairAssessment:
    """Estimate what running two products as a 1-out-of-2 node buys, from their bug reports.

    Args:
        source: A table of counts or a bug log: a file, or the name of a bundled example.
        products: Assess only the pairs among these.
        confidence: That of the one-sided bounds on β.
        rates: Products' own failure rates in the intended use, from which the node's follows.
        usage: For a log with times: each product's usage so far, or one amount for all.
        installed_base: For a log with dates: a dated table of installed copies.
        end: For a log with dates: the last day of observation.
        options: How to read the files.
        progress: Called with the number of pairs fitted, and of all.
    """
    tests = read_cross_tests(source, options)
    spellings = {name.casefold(): name for name in (*tests.counts["a"], *tests.counts["b"])}

    def spelt(name: str) -> str:
        return name if name in spellings.values() else spellings.get(name.casefold(), name)

    if products is not None:
        given = products.split(",") if isinstance(products, str) else products
        products = [spelt(name.strip()) for name in given]
    rates = {spelt(name): rate for name, rate in (rates or {}).items()}
    if isinstance(usage, Mapping):
        usage = {spelt(name): amount for name, amount in usage.items()}
    counts = _chosen(tests, products)
    betas = proportions(counts, confidence=confidence)
    _check_own_partitions(tests, counts, betas)
    names = list(dict.fromkeys(betas["reported_in"]))
    left_out = {*tests.counts["a"], *tests.counts["b"]} - set(names)
    rated = node_rates(betas, {k: v for k, v in rates.items() if k not in left_out})
    clock = _clock(tests, names, usage, installed_base, end, options)
    log, sequences, ordered_by, models = tests.log, {}, None, []
    if log is not None:
        directions = zip(betas["reported_in"], betas["other"], strict=True)
        sequences = {direction: log.sequence(*direction) for direction in directions}
        ordered_by = "date" if log.date is not None else "row" if log.time is None else "time"
    if log is not None and clock is not None:
        pairs = list(combinations(names, 2))
        for done, pair in enumerate(pairs, 1):
            models += _models(log, pair, clock)
            if progress:
                progress(done, len(pairs))
    return PairAssessment(
        source=str(source),
        confidence=confidence,
        proportions=betas,
        node_rates=rated,
        sequences=sequences,
        ordered_by=ordered_by,
        models=models,
        no_models=None if models else _why_no_models(log),
        unit=clock.unit if clock else None,
        notes=(*tests.notes, *(clock.notes if clock else ())),
    )


def _chosen(tests: CrossTests, products: Sequence[str] | None) -> pd.DataFrame:
    counts = tests.counts
    if products is None:
        return counts
    known = list(dict.fromkeys([*counts["a"], *counts["b"]]))
    for name in products:
        if name not in known:
            raise InputError(f"products: {name!r} is an unknown product; {suggest(name, known)}")
    counts = counts[counts["a"].isin(products) & counts["b"].isin(products)]
    if counts.empty:
        raise InputError(f"products: {tests.source} has no pair among {', '.join(products)}")
    return counts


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
            warnings.warn(f"{tests.where[rows.index[0]]}: {problem}", InputWarning, stacklevel=3)
    if not betas["faults"].any():
        raise InputError(
            f"{tests.source}: no fault that was reported in one product of a pair could be run on"
            " the other, so there is nothing to estimate β from"
        )


def _clock(
    tests: CrossTests,
    products: Sequence[str],
    usage: Mapping[str, float] | float | None,
    installed_base: str | Path | None,
    end: str | datetime.date | None,
    options: TableOptions,
) -> Clock | None:
    log = tests.log
    timed = log is not None and log.time is not None
    dated = log is not None and log.date is not None
    if usage is not None and installed_base is not None:
        raise InputError("give --usage or --installed-base, not both")
    if usage is not None and not timed:
        hint = "; for its dates, give --installed-base" if dated else ""
        raise InputError(f"--usage needs a bug log with times, and {tests.source} has none{hint}")
    for flag, value in ("--installed-base", installed_base), ("--end", end):
        if value is not None and not dated:
            hint = "; for its times, give --usage" if timed else ""
            raise InputError(f"{flag} needs a dated bug log, and {tests.source} has no dates{hint}")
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
        warnings.warn(message, InputWarning, stacklevel=3)
    return [PairModel(fit=fit_pair(data), prediction=predict_node(data))]


def _why_no_models(log: BugLog | None) -> str:
    if log is not None and log.date is not None:
        return "it needs usage, not dates; give --installed-base to turn one into the other"
    return "it needs a bug log with times, or with dates and --installed-base"
