"""Joining an engine to collectors, on however many workers, with the same numbers for all."""

import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass

import numpy as np
from scipy import special

from relgrow.analysis.summaries.collector import Collector, Totals, merge
from relgrow.scenarios import parallel
from relgrow.scenarios.format.build import MOST_REDRAWN, too_often
from relgrow.simulator.engines import Plan, choose_engine
from relgrow.simulator.errors import InputError
from relgrow.simulator.model import Model

MOST_REPLICATIONS = 10**9
# A task is long enough to outweigh its totals, and short enough to share out and to interrupt.
FEWEST_TASKS, TASKS = 4, 64
TASK_HISTORIES = {"simpy": (16, 1024), "ensemble": (4096, 32_768)}

Progress = Callable[[int, int], None]


def check_whole(name: str, value: object, low: int, high: int) -> int:
    """An option that must be a whole number in a range."""
    plain = value.item() if isinstance(value, np.generic) else value
    if isinstance(plain, int | float) and low <= plain <= high and plain % 1 == 0:
        return int(plain)
    raise InputError(f"{name} = {plain!r}: must be a whole number from {low:,} to {high:,}")


def make_plan(
    model: Model,
    *,
    replications: int,
    seed: int | None,
    engine: str = "auto",
    failures: bool = False,
    by_user: bool = False,
) -> Plan:
    """Check the options, pick the engine, and pick a seed if there is none."""
    return Plan(
        model=model,
        engine=choose_engine(model, engine)[0],
        seed=secrets.randbelow(10**9) if seed is None else check_whole("seed", seed, 0, 2**64),
        replications=check_whole("replications", replications, 1, MOST_REPLICATIONS),
        failures=failures,
        by_user=by_user,
    )


def tasks_of(plan: Plan) -> list[range]:
    """Runs of blocks. They depend on the plan alone, and so do the sums over them."""
    least, most = TASK_HISTORIES[plan.engine]
    least = min(least, plan.replications // FEWEST_TASKS)
    step = max(min(max(plan.replications // TASKS, least), most) // plan.block_size, 1)
    return [plan.blocks[first : first + step] for first in range(0, len(plan.blocks), step)]


@dataclass(frozen=True)
class Job:
    """What a worker is sent."""

    plan: Plan
    collectors: Sequence[Collector]

    def __call__(self, blocks: range, on_block: Callable[[int], None] | None = None) -> Totals:
        totals: Totals = {"redrawn": 0}
        for collector in self.collectors:
            totals |= collector.empty()
        for block, histories in self.plan.simulate(blocks):
            totals["redrawn"] += int(histories.redrawn.sum())
            for collector in self.collectors:
                collector.add(totals, block, histories)
            if on_block:
                on_block(block)
        return totals


def collect(
    job: Job,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    on_part: Callable[[Totals], None] | None = None,
) -> Totals:
    """The totals over all of the job's plan. `on_part` sees each task's, before they are merged."""
    plan, tasks = job.plan, tasks_of(job.plan)
    workers = check_whole("workers", workers, 1, parallel.MOST_WORKERS)
    if scheduler is not None and workers > 1:
        raise InputError(f"workers = {workers} and scheduler = {scheduler!r}: give one, not both")

    def advance(block: int) -> None:
        if progress:
            progress(min((block + 1) * plan.block_size, plan.replications), plan.replications)

    totals: Totals = {}
    with ExitStack() as stack:
        parts: Iterator[Totals]
        if scheduler is not None:
            parts = parallel.in_order(
                job, tasks, *stack.enter_context(parallel.dask_cluster(scheduler))
            )
        elif min(workers, len(tasks)) > 1:
            pool = parallel.local_processes(min(workers, len(tasks)))
            parts = parallel.in_order(job, tasks, *stack.enter_context(pool))
        else:
            parts = (job(task, advance) for task in tasks)
        for task, part in zip(tasks, parts, strict=True):
            if on_part:
                on_part(part)
            if totals:
                merge(totals, part)
            else:
                totals = part
            advance(task[-1])
    # The trial when the scenario was read may have been too short to see this.
    if (
        totals["redrawn"]
        and special.bdtrc(totals["redrawn"] - 1, plan.replications, MOST_REDRAWN) < 1e-6
    ):
        raise too_often(totals["redrawn"], plan.replications)
    return totals
