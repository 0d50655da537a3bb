"""`relgrow choose system`, `single`, `pair` and `modules`."""

from pathlib import Path
from typing import Any

from relgrow.cli.command import command, show
from relgrow.cli.named import by_name, numbers_by_name
from relgrow.cli.options import LEVEL, argument, flag
from relgrow.cli.reading import TABLE
from relgrow.simulator.errors import InputError

RESULTS = (
    flag("--products A,B", str, "Take only these products."),
    flag("--failed VALUE", list[str], "In test results, this means a failure. Repeatable."),
    flag("--passed VALUE", list[str], "This means a pass; empty is an empty cell. Repeatable."),
    flag("--skipped VALUE", list[str], "This means that there is no result. Repeatable."),
)
FILES = argument(
    "FILE...",
    "Test results (a table, or a file for each product), a table of counts or a bug log.",
    list[str],
)
WEIGHTS = flag("--weights NAME=W,…", list[str], "Each partition's share of the demands in use.")
RANKING = (
    FILES,
    flag("--percentile P", float, "Rank by this percentile of the pfd (99)."),
    flag("--target PFD", float, "Rank by the chance that the pfd is at most this."),
    flag("--mission N", float, "Rank by the chance of no failure in N demands."),
    WEIGHTS,
    flag(
        "--prior [WHERE=]PRIOR",
        list[str],
        "uniform:LOW,HIGH, beta:A,B or log-uniform:LOW,HIGH, for every product, or for the PRODUCT"
        " or PRODUCT@PARTITION named. Repeatable. The default suits the kind of table.",
    ),
    flag("--own-prior PRIOR", str, "A product's prior in the partition that bears its name."),
    flag("--common-prior paper|feasible", str, "The range of a pair's prior of failing together."),
    flag("--carry FILE", Path, "Take this saved posterior as the prior."),
    flag("--save FILE", Path, "Save the posterior, for --carry."),
    *RESULTS,
    *TABLE,
)


@command(
    argument(
        "FILE...", "A table of test results, or a table or JUnit file for each product.", list[str]
    ),
    flag("--voters N", int, "Rank majority voters of up to N products, such as 3 of 5 (3)."),
    flag("--cost PRODUCT=COST,…", list[str], "Show the cheapest system at each level of pfd."),
    WEIGHTS,
    LEVEL,
    flag("--scenario FILE", Path, "Write the best systems as a scenario, to run and edit."),
    flag("--seed N", int, "That of the posterior's draws (0)."),
    *RESULTS,
    *TABLE,
)
def system(source: list[str], **options: Any) -> None:
    """Rank single products, pairs and voters by their results on one test suite.

    Try: relgrow choose system test-results
    """
    for name in "cost", "weights":
        options[name] = numbers_by_name(f"--{name}", options.get(name, ()), any_case=True)
    show("choose_system", source, **options)


def _rank(function: str, source: list[str], options: dict[str, Any]) -> None:
    priors = by_name("--prior", (x.rpartition("=")[::2] for x in options.pop("prior", ())), True)
    weights = numbers_by_name("--weights", options.pop("weights", ()), any_case=True)
    show(function, source, prior=priors.pop("", None), priors=priors, weights=weights, **options)


@command(*RANKING)
def single(source: list[str], **options: Any) -> None:
    """Rank single products by the posterior of their pfd."""
    if "common_prior" in options:
        raise InputError("--common-prior is the prior of a pair; use it with `choose pair`")
    _rank("choose_single", source, options)


@command(*RANKING)
def pair(source: list[str], **options: Any) -> None:
    """Rank 1-out-of-2 pairs by the posterior of their pfd.

    Try: relgrow choose pair sql-servers
    """
    _rank("choose_pair", source, options)


@command(
    argument("FILE", "A catalogue of products; try web-shop-modules."),
    flag("--call-rate F", float, "Calls to the system per unit time.", ...),
    flag("--max-failure-rate E", float, "The most failures allowed per unit time.", ...),
    flag("--linear", bool, "Use the linear approximation of Jung et al."),
    flag("--curve/--no-curve", bool, "Work out cost against the limit too.", True),
    flag("--time-limit SECONDS", float, "Then settle for the best found so far (30)."),
    *TABLE,
)
def modules(source: str, **options: Any) -> None:
    """Find the cheapest product for each module, within a limit on the failure rate."""
    show("choose_modules", source, **options)
