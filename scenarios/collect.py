"""Joining an engine to collectors, on however many workers, with the same numbers for all."""

import secrets
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from relgrow.analysis.summaries.collector import Collector, Totals, merge
from relgrow.scenarios.checks import MOST_REDRAWN, too_often
from relgrow.simulator.engines import Plan, choose_engine
from relgrow.simulator.errors import InputError
from relgrow.simulator.model import Model
from relgrow.studies import workers as parallel

MOST_REPLICATIONS = 10**9
# A task is long enough to outweigh its totals, and short enough to share out and to interrupt.
FEWEST_TASKS, TASKS = 4, 64
TASK_HISTORIES = {"simpy": (64, 1024), "ensemble": (4096, 32_768)}

Progress = Callable[[int, int], None]


def check_whole(name: str, value: object, low: int, high: int) -> int:
    """An option that must be a whole number in a range."""
    plain = value.item() if isinstance(value, np.generic) else value
    if isinstance(plain, int | float) and low <= plain <= high and plain % 1 == 0:
        return int(plain)
    raise InputError(f"{name} = {plain!r}: must be a whole number from {low:,} to {high:,}")


def checked_seed(seed: int | None) -> int:
    """`seed`, or a new one."""
    return secrets.randbelow(10**9) if seed is None else check_whole("seed", seed, 0, 2**64)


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
        seed=checked_seed(seed),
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


def _work(task: tuple[Job, range]) -> Totals:
    return task[0](task[1])


def collect_each(
    jobs: Sequence[Job],
    *,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    on_part: Callable[[Totals], None] | None = None,
) -> Generator[Totals, None, None]:
    """The totals of each job in turn, from one set of workers. Close it if it is not used up.

    `on_part` sees each task's totals, before they are merged.
    """
    workers = check_whole("workers", workers, 1, parallel.MOST_WORKERS)
    if scheduler is not None and workers > 1:
        raise InputError(f"workers = {workers} and scheduler = {scheduler!r}: give one, not both")
    tasks = [(job, blocks) for job in jobs for blocks in tasks_of(job.plan)]
    done, total = 0, sum(job.plan.replications for job in jobs)

    def advance(plan: Plan, block: int) -> None:
        if progress:
            progress(done + min((block + 1) * plan.block_size, plan.replications), total)

    with ExitStack() as stack:
        parts: Iterator[Totals] = (job(blocks, partial(advance, job.plan)) for job, blocks in tasks)
        if scheduler is not None:
            cluster = parallel.dask_cluster(scheduler)
            parts = parallel.in_order(_work, tasks, *stack.enter_context(cluster))
        elif min(workers, len(tasks)) > 1:
            pool = parallel.local_processes(min(workers, len(tasks)))
            parts = parallel.in_order(_work, tasks, *stack.enter_context(pool))
        for plan in (job.plan for job in jobs):
            totals: Totals = {}
            for blocks, part in zip(tasks_of(plan), parts, strict=False):
                if on_part:
                    on_part(part)
                merge(totals, part)
                advance(plan, blocks[-1])
            # The trial when the scenario was read may have been too short to see this.
            redrawn = totals["redrawn"]
            if redrawn and special.bdtrc(redrawn - 1, plan.replications, MOST_REDRAWN) < 1e-6:
                raise too_often(redrawn, plan.replications)
            done += plan.replications
            yield totals


def collect(
    job: Job,
    *,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
    on_part: Callable[[Totals], None] | None = None,
) -> Totals:
    """The totals of one job."""
    (totals,) = collect_each(
        [job], workers=workers, scheduler=scheduler, progress=progress, on_part=on_part
    )
    return totals
