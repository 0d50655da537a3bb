"""`relgrow pair`."""

from pathlib import Path
from typing import Annotated

import typer

from relgrow.cli.options import Json, Out
from relgrow.cli.table_options import DateOrder, Decimal, Encoding, Sheet
from relgrow.cli.terminal import progress_bar
from relgrow.simulator.errors import InputError

File = Annotated[
    str,
    typer.Argument(metavar="FILE", help="A table of counts or a bug log, or a bundled example."),
]
Products = Annotated[
    str | None, typer.Option(metavar="A,B", help="Assess only the pairs among these products.")
]
Confidence = Annotated[float, typer.Option(metavar="P", help="That of the upper bounds on β.")]
Rate = Annotated[
    list[str] | None,
    typer.Option(
        metavar="PRODUCT=RATE",
        help="A product's own failure rate in your use, to get the node's. Repeat for each.",
    ),
]
Usage = Annotated[
    list[str] | None,
    typer.Option(
        metavar="PRODUCT=AMOUNT",
        help="A product's usage so far, in the unit of the log's times. Repeat for each, or give"
        " one bare amount for all.",
    ),
]
InstalledBase = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A dated table of installed copies, for a log with dates."),
]
End = Annotated[
    str | None,
    typer.Option(metavar="DATE", help="The last day of observation, for a log with dates."),
]
Within = Annotated[
    list[float] | None,
    typer.Option(
        metavar="AMOUNT", help="Give the node's chance of lasting this much usage. Repeatable."
    ),
]


def pair(
    file: File,
    products: Products = None,
    confidence: Confidence = 0.9,
    rate: Rate = None,
    usage: Usage = None,
    installed_base: InstalledBase = None,
    end: End = None,
    within: Within = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    as_json: Json = False,
    out: Out = None,
) -> None:
    """Estimate from bug reports what a second, different product buys.

    Try: relgrow pair sql-servers, or relgrow pair simulated-bugs
    """
    from relgrow.cli.report import deliver
    from relgrow.scenarios.tables import TableOptions
    from relgrow.studies.pair.report import pair_report
    from relgrow.studies.pair.study import assess_pairs

    with progress_bar("Fitting pairs") as progress:
        assessment = assess_pairs(
            file,
            products=None if products is None else [name.strip() for name in products.split(",")],
            confidence=confidence,
            rates=_by_product("--rate", rate or []),
            usage=_usage(usage or []),
            installed_base=installed_base,
            end=end,
            options=TableOptions(sheet, encoding, decimal, date_order),
            progress=progress,
        )
    if within and assessment.no_models:
        raise InputError(f"--within needs the Littlewood model, and {assessment.no_models}")
    deliver(pair_report(assessment, within or ()), as_json=as_json, out=out)


def _usage(values: list[str]) -> dict[str, float] | float | None:
    if len(values) == 1 and "=" not in values[0]:
        return _number("--usage", values[0])
    return _by_product("--usage", values) or None


def _by_product(flag: str, values: list[str]) -> dict[str, float]:
    """`A=1` and `B=2`, or `A=1,B=2`, as a dictionary."""
    found: dict[str, float] = {}
    for value in values:
        for item in value.split(",") if value.count("=") > 1 and "," in value else [value]:
            name, _, amount = (part.strip() for part in item.rpartition("="))
            if not name:
                raise InputError(f"{flag}: {item!r} must be PRODUCT=NUMBER, such as A=0.5")
            if name in found:
                raise InputError(f"{flag}: {name!r} is given twice")
            found[name] = _number(f"{flag} {name}", amount)
    return found


def _number(key: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{key}: {text!r} is not a number such as 1500 or 2.5e-4") from None


def register(app: typer.Typer) -> None:
    app.command()(pair)
