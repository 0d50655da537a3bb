"""`relgrow verify`."""

import typer

from relgrow.cli import options
from relgrow.cli.terminal import progress_bar


def verify(
    out: options.Out = None,
    as_json: options.Json = False,
    replications: options.Replications = None,
    seed: options.Seed = None,
    engine: options.Engine = None,
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Check this installation against theory and the papers' tables.

    It checks both engines, unless --engine names one, and exits with status 1 if a check fails.
    """
    from relgrow.cli.report import deliver
    from relgrow.cli.reports.verify import build
    from relgrow.studies.verify import study as suite

    with progress_bar("Verifying") as progress:
        checks = suite.verify(
            seed=seed,
            replications=replications,
            engine=engine,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    deliver(build(checks), as_json=as_json, out=out)
    if not checks["passed"].all():
        raise typer.Exit(1)


def register(app: typer.Typer) -> None:
    app.command()(verify)
