"""`relgrow app`: a page that calls the public functions and shows their reports.

A tab's state is an `Asked`. Its own process (`work.py`) turns that into calls by way of a `View`,
and sends back the parts of the page as they become ready.
"""

from importlib.util import find_spec
from typing import Annotated

import typer

from relgrow.simulator.errors import InputError

_FILE = typer.Argument(metavar="[FILE]", help="A file or a bundled example to start with.")
_PORT = typer.Option(
    metavar="N", min=0, max=65535, show_default=False, help="The port; by default any free one."
)
_BROWSER = typer.Option("--browser/--no-browser", help="Open the page, or only print its address.")


def app(
    source: Annotated[str | None, _FILE] = None,
    port: Annotated[int, _PORT] = 0,
    browser: Annotated[bool, _BROWSER] = True,
) -> None:
    """Drop a file on a page in your browser, move a slider, and see the answer."""
    if find_spec("shiny") is None:
        raise InputError('the page needs Shiny; install it with: pip install "relgrow[app]"')
    from relgrow.cli.app.server import serve

    serve(source, port, browser)
