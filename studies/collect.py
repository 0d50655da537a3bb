"""Joining an engine to collectors, on however many workers, with the same numbers for all."""

import secrets
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
from scipy import special

from relgrow.analysis.compare.estimates import SampledDraws
from relgrow.analysis.summaries.collector import Collector, Totals, merge
from relgrow.analysis.summaries.doubt import ByDraw, pool_error
from relgrow.scenarios.checks import MOST_REDRAWN, too_often
from relgrow.scenarios.scenario import Scenario, shared_draws
from relgrow.simulator.arrays import Floats
from relgrow.simulator.engines import ENGINES, RunSpec, choose_engine
from relgrow.simulator.errors import InputError, naming, one_of, option
from relgrow.simulator.events.behaviours import Behaviour
from relgrow.simulator.model import Model
from relgrow.studies import workers as parallel

MOST_REPLICATIONS = 10**9
# A task is long enough to outweigh its totals, and short enough to share out and to interrupt.
FEWEST_TASKS, TASKS = 4, 64
TASK_HISTORIES = {"simpy": (64, 1024), "ensemble": (16_384, 32_768)}

Progress = Callable[[int, int], None]


def check_whole(name: str, value: object, low: int, high: int) -> int:
    """An option that must be a whole number in a range."""
    plain = value.item() if isinstance(value, np.generic) else value
    if isinstance(plain, int | float) and low <= plain <= high and plain % 1 == 0:
        return int(plain)
    raise InputError(f"{option(name, plain)}: must be a whole number from {low:,} to {high:,}")


def checked_seed(seed: int | None) -> int:
    """`seed`, or a new one."""
    return secrets.randbelow(10**9) if seed is None else check_whole("seed", seed, 0, 2**64)


def tasks_of(spec: RunSpec) -> list[range]:
    """Runs of blocks. They depend on the plan alone, and so do the sums over them."""
    least, most = TASK_HISTORIES[spec.engine]
    least = min(least, spec.replications // FEWEST_TASKS)
    each = spec.block_size if spec.draws is None else spec.replications // len(spec.blocks)
    step = max(min(max(spec.replications // TASKS, least), most) // each, 1)
    return [spec.blocks[first : first + step] for first in range(0, len(spec.blocks), step)]


def draw_error(spec: RunSpec, values: Floats) -> float:
    """What a finite pool of draws adds, in quadrature, to the error of the mean of `values`.

    They are (histories,). It is 0 without draws, and for a table that is used whole.
    """
    if spec.draws is None or spec.draws.basis is None:
        return 0.0
    by_draw, picks = ByDraw(), spec.picks
    parts = np.split(np.asarray(values, dtype=float), np.cumsum(picks.histories[picks.order])[:-1])
    for draw, own in zip(picks.order.tolist(), parts, strict=True):
        if len(own):
            by_draw.add(draw, own)
    return float(pool_error(by_draw.means(), spec.draws.basis)[0])


def sampled_draws(spec: RunSpec) -> SampledDraws | None:
    """What estimates need to know of the draws, unless there are none or they are a whole table."""
    if spec.draws is None or spec.draws.basis is None:
        return None
    return SampledDraws(int(np.count_nonzero(spec.picks.histories)), partial(draw_error, spec))


@dataclass(frozen=True)
class Job:
    """What a worker is sent.

    With draws, `collectors` is a function that makes them for each draw's model.
    """

    spec: RunSpec
    collectors: Sequence[Collector] | Callable[[Model], Sequence[Collector]]

    def _collectors(self, model: Model) -> Sequence[Collector]:
        if callable(self.collectors):
            return self.collectors(model)
        assert self.spec.draws is None, "each draw needs collectors for its own model"
        return self.collectors

    def __call__(self, blocks: range, on_block: Callable[[int], None] | None = None) -> Totals:
        spec, made_for = self.spec, lru_cache(1)(self._collectors)
        picks, model_of = spec.picks, lru_cache(1)(spec.model_of)
        totals: Totals = {"redrawn": 0}
        for collector in made_for(spec.model):
            totals |= collector.empty()
        for block, histories in spec.simulate(blocks):
            totals["redrawn"] += int(histories.redrawn.sum())
            for collector in made_for(model_of(picks[block].draw)):
                collector.add(totals, block, histories)
            if on_block:
                on_block(block)
        return totals


def _work(task: tuple[Job, range]) -> Totals:
    return task[0](task[1])


@dataclass(frozen=True, kw_only=True)
class Simulation:
    """The options of every study that simulates.

    Args:
        replications: How many histories to simulate.
        seed: Picked, and kept in the result, if left out.
        engine: "auto" (the default), "simpy" or "ensemble".
        workers: How many local processes to use. The numbers do not depend on it.
        scheduler: The address of a Dask scheduler, to use instead.
        progress: Called now and then with the work done and its total.
    """

    replications: int | None = None
    seed: int | None = None
    engine: str | None = None
    workers: int = 1
    scheduler: str | None = None
    progress: Progress | None = None

    def __post_init__(self) -> None:
        one_of("engine", "auto" if self.engine is None else self.engine, ENGINES)
        workers = check_whole("workers", self.workers, 1, parallel.MOST_WORKERS)
        if self.scheduler is not None and workers > 1:
            both = f"{option('workers', workers)} and {option('scheduler', self.scheduler)}"
            raise InputError(f"{both}: give one, not both")

    def spec(self, model: Model, usual: int = 1000, *, failures: bool = False) -> RunSpec:
        """What to simulate: `usual` histories, unless the options ask for another number."""
        asked = usual if self.replications is None else self.replications
        return RunSpec(
            model=model,
            engine=choose_engine(model, self.engine or "auto")[0],
            seed=checked_seed(self.seed),
            replications=check_whole("replications", asked, 1, MOST_REPLICATIONS),
            failures=failures,
        )

    def specs(
        self,
        scenarios: Sequence[Scenario],
        usual: int = 1000,
        *,
        points: int | None = None,
        failures: bool = False,
        behaviours: Sequence[Behaviour] = (),
    ) -> list[RunSpec]:
        """Likewise for whole scenarios, which get the same draws and the same random numbers.

        They share one engine, seed and size of block. `points` replaces their own number of times.
        """
        first = replace(self, engine=None).spec(scenarios[0].model, usual, failures=failures)
        specs, engines = [], set()
        for each, draws in zip(scenarios, shared_draws(scenarios, first.replications), strict=True):
            model = draws.whole if draws else each.model
            with naming(each.source):
                engines.add(choose_engine(model, self.engine or "auto", behaviours, draws)[0])
            model = replace(model, points=points) if points else model
            specs.append(replace(first, model=model, draws=draws, behaviours=behaviours))
        engine = "simpy" if "simpy" in engines else "ensemble"
        size = min(replace(spec, engine=engine).block_size for spec in specs)
        return [replace(spec, engine=engine, size=size) for spec in specs]

    def collect(self, job: Job, on_part: Callable[[Totals], None] | None = None) -> Totals:
        """The totals of one job."""
        (totals,) = self.collect_each([job], on_part)
        return totals

    def collect_each(
        self, jobs: Sequence[Job], on_part: Callable[[Totals], None] | None = None
    ) -> Generator[Totals, None, None]:
        """The totals of each job in turn, from one set of workers. Close it if it is not used up.

        `on_part` sees each task's totals, before they are merged.
        """
        workers, scheduler, progress = self.workers, self.scheduler, self.progress
        tasks = [(job, blocks) for job in jobs for blocks in tasks_of(job.spec)]
        done, total = 0, sum(job.spec.replications for job in jobs)

        def advance(spec: RunSpec, block: int) -> None:
            if progress:
                progress(done + sum(spec.picks[block][1:]), total)

        with ExitStack() as stack:
            parts: Iterator[Totals] = (
                job(blocks, partial(advance, job.spec)) for job, blocks in tasks
            )
            if scheduler is not None:
                cluster = parallel.dask_cluster(scheduler)
                parts = parallel.in_order(_work, tasks, *stack.enter_context(cluster))
            elif min(int(workers), len(tasks)) > 1:
                pool = parallel.local_processes(min(int(workers), len(tasks)))
                parts = parallel.in_order(_work, tasks, *stack.enter_context(pool))
            for spec in (job.spec for job in jobs):
                totals: Totals = {}
                for blocks, part in zip(tasks_of(spec), parts, strict=False):
                    if on_part:
                        on_part(part)
                    merge(totals, part)
                    advance(spec, blocks[-1])
                # The trial when the scenario was read may have been too short to see this.
                redrawn = totals["redrawn"]
                if redrawn and special.bdtrc(redrawn - 1, spec.replications, MOST_REDRAWN) < 1e-6:
                    raise too_often(redrawn, spec.replications)
                done += spec.replications
                yield totals
