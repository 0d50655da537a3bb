"""Running a scenario end to end."""

import codecs
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from relgrow.analysis.summaries.collector import Collector, Totals
from relgrow.analysis.summaries.growth import GrowthCollector
from relgrow.analysis.summaries.target import TargetCollector
from relgrow.analysis.summaries.workload import WorkloadCollector
from relgrow.analysis.theory.verdict import Referee
from relgrow.analysis.views import Layout
from relgrow.report.folder import staging
from relgrow.scenarios.collect import Job, Progress, collect, make_plan
from relgrow.scenarios.format.scenario import ScenarioLike, load_scenario, naming
from relgrow.scenarios.format.values import probability
from relgrow.scenarios.record import RunOptions, installed_versions, is_record, read_record
from relgrow.scenarios.runs.result import Request, RunResult
from relgrow.simulator.engines import choose_engine
from relgrow.simulator.errors import InputError, InputWarning
from relgrow.studies.run.histories import RowCollector

DEFAULTS = RunOptions(replications=1000, engine="auto")


def run(
    scenario: ScenarioLike,
    *,
    replications: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    target_pfd: float | None = None,
    count_failures: bool = False,
    workers: int = 1,
    scheduler: str | None = None,
    histories_file: str | Path | None = None,
    progress: Progress | None = None,
) -> RunResult:
    """Simulate a scenario, and compare it with its closed form.

    Args:
        scenario: whatever `load_scenario` takes. A run.json also supplies the options left out.
        replications: how many histories; 1,000 by default.
        seed: picked, and kept in the result, if left out.
        engine: "auto" (the default), "simpy" or "ensemble".
        target_pfd: find when each user reaches this; by default the scenario's own.
        count_failures: make the ensemble engine count failures, as SimPy always does.
        workers: how many local processes to use.
        scheduler: the address of a Dask scheduler, to use instead.
        histories_file: a CSV file to write, with a row for each history and user.
        progress: called now and then with the histories done and their total.
    """
    request = prepare(
        scenario,
        replications=replications,
        seed=seed,
        engine=engine,
        target_pfd=target_pfd,
        count_failures=count_failures,
    )
    return carry_out(request, workers, scheduler, histories_file, progress)


def prepare(
    scenario: ScenarioLike,
    *,
    replications: int | None,
    seed: int | None,
    engine: str | None,
    target_pfd: float | None,
    count_failures: bool,
) -> Request:
    """Read and check all that decides the numbers."""
    defaults = DEFAULTS
    if isinstance(scenario, str | Path) and is_record(scenario):
        defaults, seed = _recorded(scenario, seed)
    loaded = load_scenario(scenario)
    model, asked = loaded.model, defaults.engine if engine is None else engine
    targets = (target_pfd, defaults.target_pfd, loaded.target_pfd)
    target = checked_target(next((each for each in targets if each is not None), None))
    with naming(loaded.source):
        _, why_engine = choose_engine(model, asked)
    plan = make_plan(
        model,
        replications=defaults.replications if replications is None else replications,
        seed=seed,
        engine=asked,
        failures=count_failures or defaults.count_failures,
    )
    return Request(loaded, plan, why_engine, target)


def carry_out(
    request: Request,
    workers: int,
    scheduler: str | None,
    histories_file: str | Path | None,
    progress: Progress | None,
) -> RunResult:
    plan, model, target = request.plan, request.plan.model, request.target_pfd
    layout = Layout(model)
    referee = Referee(layout, plan.seed)
    collectors: list[Collector] = [GrowthCollector(layout), *referee.collectors]
    if target is not None:
        collectors.append(TargetCollector(layout, target))
    if model.fixing.takes_time:
        collectors.append(WorkloadCollector(model))
    if histories_file is not None:
        collectors.append(RowCollector(layout, plan.block_size, target))

    with _replaced_whole(histories_file) as file:

        def write_rows(part: Totals) -> None:
            if file is not None:
                if not file.tell() and not all(group.name.isascii() for group in model.groups):
                    file.write(codecs.BOM_UTF8)
                file.writelines(rows.encode() for rows in part.pop("rows"))

        totals = collect(
            Job(plan, collectors),
            workers=workers,
            scheduler=scheduler,
            progress=progress,
            on_part=write_rows,
        )
    return RunResult(request, referee, totals)


def checked_target(target: float | None) -> float | None:
    try:
        return None if target is None else probability(target)
    except ValueError as error:
        raise InputError(f"target_pfd = {target!r}: {error}") from None


def _recorded(path: str | Path, seed: int | None) -> tuple[RunOptions, int]:
    record, installed = read_record(path), installed_versions()
    for package in "relgrow", "numpy":
        if record.versions.get(package) != installed[package]:
            warnings.warn(
                f"{path} was made with {package} {record.versions.get(package)}, and this is "
                f"{installed[package]}; the histories may differ",
                InputWarning,
                stacklevel=3,
            )
    return record.options, record.seed if seed is None else seed


@contextmanager
def _replaced_whole(path: str | Path | None) -> Iterator[BinaryIO | None]:
    """A file that takes the place of `path` only if the block ends well."""
    if path is None:
        yield None
        return
    path = Path(path)
    if path.is_dir():
        raise InputError(f"histories_file = {str(path)!r}: is a folder, not a file")
    with staging(path.parent) as scratch:
        with (scratch / path.name).open("wb") as file:
            yield file
        (scratch / path.name).replace(path)
