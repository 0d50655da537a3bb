"""`relgrow choose single`, `pair` and `modules`."""

import re
from pathlib import Path
from typing import Annotated, Any

import typer

from relgrow.cli.options import Json, Out
from relgrow.cli.table_options import DateOrder, Decimal, Encoding, Sheet
from relgrow.cli.terminal import progress_bar
from relgrow.simulator.errors import InputError


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text)


Tests = Annotated[
    str,
    typer.Argument(metavar="FILE", help="A table of counts or a bug log; try sql-servers."),
]
Percentile = Annotated[
    float | None, _option("--percentile", "P", "Rank by this percentile of the pfd (99).")
]
Target = Annotated[
    float | None, _option("--target", "PFD", "Rank by the chance that the pfd is at most this.")
]
Mission = Annotated[
    float | None, _option("--mission", "N", "Rank by the chance of no failure in N demands.")
]
Weights = Annotated[
    list[str] | None,
    _option("--weights", "NAME=W,…", "Each partition's share of the demands in use (equal)."),
]
Priors = Annotated[
    list[str] | None,
    _option(
        "--prior",
        "[WHERE=]PRIOR",
        "uniform:LOW,HIGH, beta:A,B or log-uniform:LOW,HIGH, for every product, or for the PRODUCT"
        " or PRODUCT@PARTITION named. Repeatable. The default suits bug reports used as demands.",
    ),
]
OwnPrior = Annotated[
    str | None,
    _option("--own-prior", "PRIOR", "A product's prior in the partition that bears its name."),
]
CommonPrior = Annotated[
    str | None,
    _option(
        "--common-prior",
        "paper|feasible",
        "The prior of both failing is uniform from 0 (paper), or on its feasible range.",
    ),
]
Carry = Annotated[
    Path | None, _option("--carry", "FILE", "Take this saved posterior as the prior.")
]
Save = Annotated[Path | None, _option("--save", "FILE", "Save the posterior, for --carry.")]


def rank(
    context: typer.Context,
    file: Tests,
    percentile: Percentile = None,
    target: Target = None,
    mission: Mission = None,
    weights: Weights = None,
    prior: Priors = None,
    own_prior: OwnPrior = None,
    common_prior: CommonPrior = None,
    carry: Carry = None,
    save: Save = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    from relgrow.cli.report import deliver
    from relgrow.report.folder import staging
    from relgrow.scenarios.tables import TableOptions
    from relgrow.studies.choose.products import choose_pair, choose_single
    from relgrow.studies.choose.ranking_result import ranking_report

    of_pairs = context.info_name == "pair"
    if common_prior is not None and not of_pairs:
        raise InputError("--common-prior is the prior of a pair; use it with `choose pair`")
    priors = _by_name("--prior", [text.rpartition("=")[::2] for text in prior or []])
    asked: dict[str, Any] = {
        "percentile": percentile,
        "target": target,
        "mission": mission,
        "weights": _weights(weights or []),
        "prior": priors.pop("", None),
        "own_prior": own_prior,
        "priors": priors,
        "carry": carry,
        "options": TableOptions(sheet, encoding, decimal, date_order),
    }
    with progress_bar("Integrating") as progress:
        if of_pairs:
            choice = choose_pair(file, common_prior=common_prior, progress=progress, **asked)
        else:
            choice = choose_single(file, progress=progress, **asked)
        report = ranking_report(choice, saved=save)
    # A failure to write the folder must not leave the posterior advanced by a release.
    if out is not None:
        with staging(out):
            pass
    if save is not None:
        choice.save(save)
    deliver(report, as_json=as_json, out=out)


def _by_name(option: str, entries: list[tuple[str, ...]]) -> dict[str, str]:
    seen: set[str] = set()
    for name, _ in entries:
        if (key := name.strip().casefold()) in seen:
            raise InputError(f"{option} is given twice for {name.strip() or 'every product'}")
        seen.add(key)
    return {name.strip(): value for name, value in entries}


def _weights(texts: list[str]) -> dict[str, float]:
    """NAME=W,NAME=W, where a name may itself hold a comma."""
    entry = r"(.+?)=\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(?:,(?!\d+(?:,|$))|$)"
    entries = []
    for text in texts:
        found = list(re.finditer(entry, text))
        if (
            sum(len(x[0]) for x in found) != len(text)
            or not found
            or any("=" in x[1] for x in found)
        ):
            raise InputError(f"--weights {text!r}: write it as NAME=0.7,OTHER=0.3")
        entries += [match.groups() for match in found]
    return {name: float(value) for name, value in _by_name("--weights", entries).items()}


def modules(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A catalogue of products; try web-shop-modules.")
    ],
    call_rate: Annotated[float, _option("--call-rate", "F", "Calls to the system per unit time.")],
    max_failure_rate: Annotated[
        float, _option("--max-failure-rate", "E", "The most failures allowed per unit time.")
    ],
    linear: Annotated[
        bool, typer.Option("--linear", help="Use the linear approximation of Jung et al.")
    ] = False,
    curve: Annotated[
        bool, typer.Option("--curve/--no-curve", help="Work out cost against the limit too.")
    ] = True,
    time_limit: Annotated[
        float, _option("--time-limit", "SECONDS", "Then settle for the best found so far.")
    ] = 30.0,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Find the cheapest product for each module, within a limit on the failure rate."""
    from relgrow.cli.report import deliver
    from relgrow.scenarios.tables import TableOptions
    from relgrow.studies.choose.modules import choose_modules
    from relgrow.studies.choose.modules_result import modules_report

    choice = choose_modules(
        file,
        call_rate=call_rate,
        max_failure_rate=max_failure_rate,
        linear=linear,
        time_limit=time_limit,
        options=TableOptions(sheet, encoding, decimal),
    )
    deliver(modules_report(choice, with_curve=curve), as_json=as_json, out=out)


def register(app: typer.Typer) -> None:
    choose = typer.Typer(no_args_is_help=True, rich_markup_mode=None)
    choose.command("single", help="Rank single products by the posterior of their pfd.")(rank)
    choose.command("pair", help="Rank 1-out-of-2 pairs by the posterior of their pfd.")(rank)
    choose.command()(modules)
    summary = "Choose the best product, the best diverse pair, or the cheapest modules."
    app.add_typer(choose, name="choose", help=summary)
