"""`relgrow run`."""

from contextlib import nullcontext
from typing import Annotated

import typer

from relgrow.cli import options
from relgrow.cli.terminal import progress_bar
from relgrow.simulator.errors import InputError


def run(
    scenario: options.ScenarioArgument,
    out: options.Out = None,
    as_json: options.Json = False,
    target: options.Target = None,
    replications: options.Replications = None,
    seed: options.Seed = None,
    engine: options.Engine = None,
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
    count_failures: Annotated[
        bool, typer.Option("--count-failures", help="Count failures on the ensemble engine too.")
    ] = False,
    save_histories: Annotated[
        bool, typer.Option("--save-histories", help="Write histories.csv: every history's outcome.")
    ] = False,
    events: Annotated[
        bool, typer.Option("--event-log", help="Write events.csv: one history in full.")
    ] = False,
    bug_log: Annotated[
        bool, typer.Option("--bug-log", help="Write bug-log.csv: one history, for relgrow pair.")
    ] = False,
) -> None:
    """Simulate a scenario, compare it with theory, and plot its growth.

    It simulates 1,000 histories unless told otherwise. Give the run.json of an earlier run as
    SCENARIO to repeat that run.
    """
    extras = {"--save-histories": save_histories, "--event-log": events, "--bug-log": bug_log}
    for flag, given in extras.items():
        if given and out is None:
            raise InputError(f"{flag} writes a file, so it needs --out DIR")

    from relgrow.cli.report import deliver
    from relgrow.report.folder import Content, staging
    from relgrow.scenarios.runs import runner
    from relgrow.studies.run import histories
    from relgrow.studies.run.report import build

    request = runner.prepare(
        scenario,
        replications=replications,
        seed=seed,
        engine=engine,
        target_pfd=target,
        count_failures=count_failures,
    )
    files: dict[str, Content] = {}
    if events:
        files["events.csv"] = histories.event_log(request.scenario, seed=request.plan.seed)
    if bug_log:
        files["bug-log.csv"] = histories.bug_log(request.scenario, seed=request.plan.seed)
    with staging(out) if out else nullcontext() as scratch:
        rows = scratch / "histories.csv" if scratch and save_histories else None
        with progress_bar(f"Simulating, seed {request.plan.seed}") as progress:
            result = runner.carry_out(request, workers, scheduler, rows, progress)
        if out:
            files |= result.files() | ({rows.name: rows} if rows else {})
        deliver(build(result, files), as_json=as_json, out=out)


def register(app: typer.Typer) -> None:
    app.command()(run)
