"""The files that have been read, so that no result is ever written in the place of one."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path

from relgrow.simulator.errors import InputError

# The files that were read, and those that results are about to push aside.
_FILES: ContextVar[tuple[set[Path], list[Path]]] = ContextVar("files", default=(set(), []))


@contextmanager
def reserving(paths: Iterable[Path]) -> Iterator[None]:
    """A block of work whose results will go to `paths`, so that it may read none of them."""
    before = _FILES.set((set(), list(paths)))
    try:
        yield
    finally:
        _FILES.reset(before)


def note_input(path: Path) -> None:
    """Record that `path` is being read."""
    read, reserved = _FILES.get()
    read.add(path.absolute())
    for each in reserved:
        refuse_if_input(each)


def refuse_if_input(path: Path) -> None:
    """Raise an InputError if the file at `path` was read."""
    for each in list(_FILES.get()[0]):
        with suppress(OSError):
            if path.samefile(each):
                raise InputError(
                    f"{path}: is an input, and a result of that name would take its place; "
                    "write the results to another folder"
                )
