"""A tab's own process. It does one thing at a time, and drops it when a newer request comes.

Matplotlib, the filters of warnings and the solver are not safe in threads, and a thread cannot be
stopped. Requests and replies are pickles on standard input and output, with the request's number.
"""

import _thread
import os
import pickle
import shutil
import signal
import sys
import threading
import time
import traceback
import warnings
from contextlib import suppress
from contextvars import Context
from importlib import import_module
from types import FrameType

import relgrow
from relgrow.cli.app.messages import Asked, Update
from relgrow.cli.app.work import Answerer

RETRY_SECONDS = 0.05
# What most answers need, to be imported while the user looks for a file.
_LIKELY = ("recognise", "ship", "compare", "run", "fit")


class Replaced(BaseException):
    """A newer request has come."""


class Process:
    def __init__(self, folder: str) -> None:
        self._folder, self._work = folder, Answerer(self._send)
        # Whatever else is printed must not mix with the replies.
        self._replies = os.fdopen(os.dup(1), "wb")
        os.dup2(2, 1)
        self._newest: tuple[int, Asked]
        self._number, self._may_stop, self._stopped = 0, False, False
        self._waiting = threading.Event()

    def serve(self) -> None:
        signal.signal(signal.SIGINT, self._stop_if_replaced)
        for task in self._listen, self._nudge:
            threading.Thread(target=task, daemon=True).start()
        import_module("relgrow.analysis.plotstyle")
        for name in _LIKELY:
            if not self._waiting.is_set():
                getattr(relgrow, name)
        while self._waiting.wait():
            self._waiting.clear()
            (self._number, asked), self._stopped = self._newest, False
            # The context and the filters are new each time, in case a request is cut short.
            with warnings.catch_warnings(action="ignore"), suppress(Replaced):
                self._send({})
                Context().run(self._work.answer, asked)
                self._may_stop = False

    def _send(self, update: Update) -> None:
        if self._stopped:
            # Compiled code took the interruption for an error, so nothing since can be trusted.
            self._work = Answerer(self._send)
            raise Replaced
        self._may_stop = False
        data = pickle.dumps((self._number, update))
        with suppress(OSError):
            self._replies.write(len(data).to_bytes(8) + data)
            self._replies.flush()
        self._may_stop = True

    def _listen(self) -> None:
        """Take requests until the server is gone, however that comes about."""
        try:
            while True:
                self._newest = pickle.load(sys.stdin.buffer)
                self._waiting.set()
        finally:
            shutil.rmtree(self._folder, ignore_errors=True)
            os._exit(0)

    def _nudge(self) -> None:
        while self._waiting.wait():
            _thread.interrupt_main()
            time.sleep(RETRY_SECONDS)

    def _stop_if_replaced(self, _: int, frame: FrameType | None) -> None:
        """Not within an import or a finaliser, which must not be left half done."""
        if not (self._may_stop and self._waiting.is_set()):
            return
        places = (each.f_code for each, _ in traceback.walk_stack(frame))
        if not any("<frozen importlib" in x.co_filename or x.co_name == "__del__" for x in places):
            self._may_stop, self._stopped = False, True
            raise Replaced


if __name__ == "__main__":
    sys.unraisablehook = lambda _: None
    Process(sys.argv[1]).serve()
