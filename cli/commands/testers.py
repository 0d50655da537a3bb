"""`relgrow testers profile` and `relgrow testers mix`."""

from typing import Annotated

import typer

from relgrow.cli import options
from relgrow.cli.terminal import progress_bar

REPLICATIONS = 2000
Budget = Annotated[float, typer.Option("--budget", metavar="N", help="How many test demands.")]


def profile(
    scenario: options.ScenarioArgument,
    budget: Budget,
    user: Annotated[
        str | None,
        typer.Option("--user", metavar="NAME", help="The group to serve; by default all users."),
    ] = None,
    out: options.Out = None,
    as_json: options.Json = False,
    replications: options.Replications = None,
    seed: options.Seed = None,
    engine: options.Engine = None,
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Find the test profile that leaves a user the lowest pfd.

    The answer is exact. It is also simulated 2,000 times; --replications 0 skips that.
    """
    from relgrow.cli.report import deliver
    from relgrow.cli.reports.testers import profile_report
    from relgrow.studies.testers.study import best_test_profile

    with progress_bar("Simulating the answer") as progress:
        result = best_test_profile(
            scenario,
            budget=budget,
            user=user,
            replications=REPLICATIONS if replications is None else replications,
            seed=seed,
            engine=engine,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    deliver(profile_report(result), as_json=as_json, out=out)


def mix(
    scenario: options.ScenarioArgument,
    budget: Budget,
    objective: Annotated[
        str,
        typer.Option(
            "--objective",
            metavar="mean|worst",
            help="The pfd to minimise: that of all users, or that of the worst off.",
        ),
    ] = "mean",
    tester: Annotated[
        list[str] | None,
        typer.Option(
            "--tester", metavar="NAME", help="A group that can test (all). May be repeated."
        ),
    ] = None,
    out: options.Out = None,
    as_json: options.Json = False,
    replications: options.Replications = None,
    seed: options.Seed = None,
    engine: options.Engine = None,
    workers: options.Workers = 1,
    scheduler: options.Scheduler = None,
) -> None:
    """Find whom to recruit: the best split of the demands among kinds of tester.

    Each group of users is a kind of tester. One with count = 0 can test, but is not a user. The
    answer is also simulated 2,000 times; --replications 0 skips that.
    """
    from relgrow.cli.report import deliver
    from relgrow.cli.reports.testers import mix_report
    from relgrow.studies.testers.study import best_tester_mix

    with progress_bar("Simulating the answer") as progress:
        result = best_tester_mix(
            scenario,
            budget=budget,
            objective=objective,
            testers=tester or None,
            replications=REPLICATIONS if replications is None else replications,
            seed=seed,
            engine=engine,
            workers=workers,
            scheduler=scheduler,
            progress=progress,
        )
    deliver(mix_report(result), as_json=as_json, out=out)


def register(app: typer.Typer) -> None:
    group = typer.Typer(
        help="Spend a budget of test demands best.", no_args_is_help=True, rich_markup_mode=None
    )
    group.command()(profile)
    group.command()(mix)
    app.add_typer(group, name="testers")
