"""`relgrow diversity`."""

from typing import Annotated

import typer

from relgrow.cli import options
from relgrow.cli.terminal import progress_bar


def diversity(
    scenario: options.ScenarioArgument,
    out: options.Out = None,
    as_json: options.Json = False,
    times: Annotated[
        int | None,
        typer.Option("--times", metavar="N", help="At how many times --out shows the gap (8)."),
    ] = None,
    replications: options.Replications = None,
    seed: options.Seed = None,
    engine: options.Engine = None,
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Check that diverse users beat average ones, and see what matters more.

    It simulates 10,000 pairs of histories unless told otherwise: the real community, and one in
    which every user is the average user. It also compares the community with the same number of
    demands from each single profile in it.
    """
    from relgrow import scenarios
    from relgrow.cli.report import deliver
    from relgrow.studies.diversity.report import build

    with progress_bar("Simulating both communities") as progress:
        result = scenarios.diversity(
            scenario,
            times=times if times is not None else 8 if out else 1,
            replications=replications,
            seed=seed,
            engine=engine,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    deliver(build(result), as_json=as_json, out=out)


def register(app: typer.Typer) -> None:
    app.command()(diversity)
