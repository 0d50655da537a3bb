"""Calling HiGHS, which prints on standard output and takes no notice of Ctrl-C."""

import ctypes
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import contextmanager
from pathlib import Path
from typing import TypeVar

import scipy

from relgrow.simulator.errors import FLAGS

Answer = TypeVar("Answer")
_LOCK = threading.RLock()


def solved(solve: Callable[[], Answer]) -> Answer:
    """What `solve` returns. It runs on a thread of its own, so that Ctrl-C can end our wait."""
    answer: Future[Answer] = Future()

    def work() -> None:
        try:
            answer.set_result(solve())
        except BaseException as error:
            answer.set_exception(error)

    thread = threading.Thread(target=work, daemon=True)
    with _silenced(), _killable():
        thread.start()
        while not answer.done():
            wait([answer], timeout=0.1)
    return answer.result()


@contextmanager
def _killable() -> Iterator[None]:
    """Before 1.15 SciPy keeps the interpreter's lock, so in a terminal Ctrl-C ends the process."""
    locks = tuple(map(int, scipy.__version__.split(".")[:2])) < (1, 15)
    if not locks or FLAGS.get() is None or threading.current_thread() != threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, before)


@contextmanager
def _silenced() -> Iterator[None]:
    """Discard what is written to file descriptor 1.

    HiGHS prints a debugging line there whatever its options, which would spoil a command's JSON.
    """
    c_library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    with _LOCK, Path(os.devnull).open("wb") as nowhere:
        c_library.fflush(None)
        original = os.dup(1)
        os.dup2(nowhere.fileno(), 1)
        try:
            yield
        finally:
            c_library.fflush(None)
            os.dup2(original, 1)
            os.close(original)
