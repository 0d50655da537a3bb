"""Simulating several models on the same random numbers, with one set of workers for all."""

from collections.abc import Generator, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import islice

import numpy as np
from scipy import special

from relgrow.analysis.summaries.collector import Totals
from relgrow.scenarios import parallel
from relgrow.scenarios.collect import Job, Progress, check_whole, tasks_of
from relgrow.scenarios.format.build import MOST_REDRAWN, too_often
from relgrow.simulator.arrays import Floats
from relgrow.simulator.engines import Plan
from relgrow.simulator.errors import InputError

# The most values, one for each history and user, that are kept for one model.
MOST_VALUES = 50_000_000


@dataclass(frozen=True, eq=False, kw_only=True)
class SharedPlan(Plan):
    """Random streams belong to blocks, so plans share them only if their blocks are one size."""

    size: int

    @property
    def block_size(self) -> int:
        return self.size


def _work(task: tuple[Job, range]) -> Totals:
    return task[0](task[1])


def values_of(
    jobs: Sequence[Job], workers: int, scheduler: str | None, progress: Progress | None
) -> Generator[Floats, None, None]:
    """For each job in turn, the "values" that it collects, as (histories, columns)."""
    workers = check_whole("workers", workers, 1, parallel.MOST_WORKERS)
    if scheduler is not None and workers > 1:
        raise InputError(f"workers = {workers} and scheduler = {scheduler!r}: give one, not both")
    tasks = [(job, blocks) for job in jobs for blocks in tasks_of(job.plan)]
    done, total = 0, sum(job.plan.replications for job in jobs)
    with ExitStack() as stack:
        parts: Iterator[Totals] = map(_work, tasks)
        if scheduler is not None:
            cluster = parallel.dask_cluster(scheduler)
            parts = parallel.in_order(_work, tasks, *stack.enter_context(cluster))
        elif min(workers, len(tasks)) > 1:
            pool = parallel.local_processes(min(workers, len(tasks)))
            parts = parallel.in_order(_work, tasks, *stack.enter_context(pool))
        for job in jobs:
            values, redrawn, count = [], 0, job.plan.replications
            for part in islice(parts, len(tasks_of(job.plan))):
                values += part["values"]
                redrawn += part["redrawn"]
                done += sum(map(len, part["values"]))
                if progress:
                    progress(done, total)
            if redrawn and special.bdtrc(redrawn - 1, count, MOST_REDRAWN) < 1e-6:
                raise too_often(redrawn, count)
            yield np.concatenate(values)
