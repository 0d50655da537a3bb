"""The flags of every command that reads a table. They fill a `TableOptions`."""

from typing import Annotated

import typer

Sheet = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="The sheet of a workbook to read.")
]
Encoding = Annotated[
    str | None,
    typer.Option("--encoding", metavar="NAME", help="The text's encoding, such as cp1251."),
]
Decimal = Annotated[
    str | None,
    typer.Option("--decimal", metavar="point|comma", help="The decimal mark, if 1,234 is unclear."),
]
DateOrder = Annotated[
    str | None,
    typer.Option(
        "--date-order",
        metavar="dmy|mdy|ymd",
        help="Day or month first, if 01/02/2024 is unclear.",
    ),
]
