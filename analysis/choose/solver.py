"""Keeping compiled code off standard output."""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_LOCK = threading.RLock()


@contextmanager
def silenced() -> Iterator[None]:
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
