"""`relgrow sweep`."""

from typing import Annotated

import typer

from relgrow.cli import options
from relgrow.cli.terminal import progress_bar


def sweep(
    scenario: options.ScenarioArgument,
    vary: Annotated[
        list[str],
        typer.Option(
            "--vary",
            metavar="KEY=V1,V2,…",
            help="A key and its values, such as users.beta.count=10,100,1000. May be repeated.",
        ),
    ],
    measure: Annotated[
        str | None,
        typer.Option(
            "--measure",
            metavar="NAME",
            help="mean, quantile or worst, of the pfd at the horizon; or time-to-target.",
        ),
    ] = None,
    user: Annotated[
        list[str] | None,
        typer.Option(
            "--user", metavar="NAME", help="Measure this group, not all users. May be repeated."
        ),
    ] = None,
    quantile: Annotated[
        float | None,
        typer.Option(
            "--quantile", metavar="Q", help="Over histories: by default 0.95, or 0.5 of a time."
        ),
    ] = None,
    target: options.Target = None,
    out: options.Out = None,
    as_json: options.Json = False,
    replications: options.Replications = None,
    seed: options.Seed = None,
    engine: options.Engine = None,
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Vary some of a scenario's keys, and compare one measure.

    Every combination of values gets 1,000 histories, on the same random numbers. The measure is
    the mean pfd, unless --measure, --target or --quantile asks for another.
    """
    from relgrow import scenarios
    from relgrow.cli.report import deliver
    from relgrow.cli.reports.sweep import build
    from relgrow.studies.sweep.vary import parse_vary

    with progress_bar("Simulating") as progress:
        result = scenarios.sweep(
            scenario,
            parse_vary(vary),
            measure=measure,
            user=user,
            quantile=quantile,
            target_pfd=target,
            replications=replications,
            seed=seed,
            engine=engine,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    deliver(build(result), as_json=as_json, out=out)


def register(app: typer.Typer) -> None:
    app.command()(sweep)
