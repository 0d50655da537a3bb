"""The server's hold on a tab's process: it passes on the newest request, and only its replies."""

import asyncio
import os
import pickle
import signal
import sys
from collections.abc import Awaitable, Callable
from contextlib import suppress
from pathlib import Path

from relgrow.cli.app.messages import Alert, Asked, Update, stopped

# Compiled code cannot be interrupted. A process that is deaf for this long is replaced.
GRACE_SECONDS = 3
DIED = Alert("error", "the work stopped, perhaps for lack of memory; try a smaller input")
_RUNNING: set[asyncio.subprocess.Process] = set()


class Worker:
    def __init__(self, folder: Path, receive: Callable[[Update], Awaitable[None]]) -> None:
        self._folder, self._receive = folder, receive
        self._process: asyncio.subprocess.Process | None = None
        # The numbers of the newest request, and of the one that the process was last heard on.
        self._newest = self._heard = 0
        self._asked: Asked | None = None
        self._deadline: asyncio.TimerHandle | None = None
        self._restart = False
        self._task = asyncio.create_task(self._serve())

    def ask(self, asked: Asked | None) -> None:
        """Replace whatever was asked before. With None, only stop listening to it."""
        self._newest, self._asked = self._newest + 1, asked
        if self._task.done():
            self._task = asyncio.create_task(self._serve())
        self._pass_on()

    def stop(self) -> None:
        self._task.cancel()
        _kill(self._process)

    def _pass_on(self) -> None:
        if self._asked and self._process and self._process.stdin:
            self._process.stdin.write(pickle.dumps((self._newest, self._asked)))
            if self._heard and not self._deadline:
                self._deadline = asyncio.get_running_loop().call_later(GRACE_SECONDS, self._replace)

    def _replace(self) -> None:
        self._restart = True
        _kill(self._process)

    async def _serve(self) -> None:
        self._restart = True
        while self._restart:
            self._restart, self._heard = False, 0
            process = await self._start()
            try:
                self._pass_on()
                with suppress(asyncio.IncompleteReadError):
                    await self._listen(process)
            finally:
                self._process = None
                self._relent()
                _kill(process)
                await process.wait()
                _RUNNING.discard(process)
        await self._receive(stopped(DIED))

    async def _start(self) -> asyncio.subprocess.Process:
        # -P keeps the working folder off the path. In its own session it gets no Ctrl-C.
        self._process = await asyncio.create_subprocess_exec(
            *(sys.executable, "-P", "-m", "relgrow.cli.app.process", self._folder),
            stdin=asyncio.subprocess.PIPE,
            stdout=asyncio.subprocess.PIPE,
            env=os.environ | {"TMPDIR": str(self._folder)},
            start_new_session=True,
        )
        _RUNNING.add(self._process)
        return self._process

    async def _listen(self, process: asyncio.subprocess.Process) -> None:
        while process.stdout:
            size = int.from_bytes(await process.stdout.readexactly(8))
            number, update = pickle.loads(await process.stdout.readexactly(size))
            if number > self._heard:
                self._heard = number
                self._relent()
            if number == self._newest:
                await self._receive(update)

    def _relent(self) -> None:
        if self._deadline:
            self._deadline.cancel()
        self._deadline = None


def _kill(process: asyncio.subprocess.Process | None) -> None:
    """Its own `kill` may reap it before asyncio does, which then complains."""
    if process and process.returncode is None:
        with suppress(OSError):
            os.kill(process.pid, signal.SIGTERM)


async def stop_all() -> None:
    """End every tab's process."""
    for process in list(_RUNNING):
        _kill(process)
        await process.wait()
