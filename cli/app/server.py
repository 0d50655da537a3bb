"""Serving the page on this computer alone, and leaving nothing behind."""

import asyncio
import os
import signal
import socket
import tempfile
import threading
import webbrowser
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import uvicorn
from shiny import App, Inputs, Outputs, Session

from relgrow.cli.app.files import named
from relgrow.cli.app.guard import guarded
from relgrow.cli.app.layout import page
from relgrow.cli.app.tab import Tab
from relgrow.cli.app.worker import stop_all
from relgrow.simulator.errors import InputError, option

HOST = "127.0.0.1"


def serve(source: str | None, port: int, browser: bool) -> None:
    """Serve until Ctrl-C. Each tab starts with `source`, if there is one."""
    first = None if source is None else named(source)

    def open_tab(inputs: Inputs, outputs: Outputs, session: Session) -> None:
        Tab(session, first)

    app = App(page(), open_tab, static_assets={"/static": Path(__file__).parent / "static"})
    config = uvicorn.Config(
        guarded(app), log_level="error", proxy_headers=False, timeout_graceful_shutdown=2
    )
    with _listening(port) as listener, _private_temporary_files():
        address = f"http://{HOST}:{listener.getsockname()[1]}/"
        print(f"relgrow is at {address}\nPress Ctrl-C to stop it.", flush=True)
        if browser:
            # A browser in the terminal would not return until it is closed.
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        # Closing the terminal cleans up too.
        if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:
            signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))
        asyncio.run(_Server(config).serve([listener]))


class _Server(uvicorn.Server):
    async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
        await super().shutdown(sockets)
        await stop_all()


def _listening(port: int) -> socket.socket:
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise InputError(f"{option('port', port)}: {cause}; leave it out for a free one") from None


@contextmanager
def _private_temporary_files() -> Iterator[None]:
    """In this block all temporary files, and so all uploads, go to a folder that goes with it."""
    with tempfile.TemporaryDirectory(prefix="relgrow-app-", ignore_cleanup_errors=True) as folder:
        before, tempfile.tempdir = tempfile.tempdir, folder
        try:
            yield
        finally:
            tempfile.tempdir = before
