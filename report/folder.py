"""Putting results in a folder: all of them or none, and never at the cost of a user's file."""

import hashlib
import json
import os
import secrets
import shutil
import signal
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from relgrow.readers.inputs import refuse_if_input
from relgrow.report.files import Content, write
from relgrow.simulator.errors import InputError, warn

# The hashes of the files that we wrote in a folder: only those may be replaced or removed.
MANIFEST = ".relgrow-files.json"


@contextmanager
def _staging(folder: Path, inside: Path | None = None) -> Iterator[Path]:
    """A scratch folder inside `folder`, from which files move into place without a copy.

    It is an ordinary folder: on Windows, files keep the private permissions of a `mkdtemp`.
    """
    scratch = (inside or folder) / f".relgrow-{secrets.token_hex(6)}"
    try:
        scratch.mkdir(parents=True)
        yield scratch
    except OSError as error:
        cause = "it is a file" if os.path.isfile(folder) else error.strerror or error  # noqa: PTH113
        raise InputError(f"cannot write results to {folder}: {cause}") from None
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def check_writable(folder: Path) -> None:
    """Refuse a folder that cannot take results, before the work on them begins."""
    nearest = next(each for each in (folder, *folder.absolute().parents) if os.path.lexists(each))
    with _staging(folder, nearest):
        pass


def in_the_way(folder: Path, names: Iterable[str]) -> list[Path]:
    """The user's own files in `folder` that have any of these names."""
    ours = _unchanged(folder)
    return [folder / name for name in names if name not in ours and os.path.lexists(folder / name)]


def write_file(path: Path, content: Content) -> None:
    """Write one file, whole or not at all."""
    with _staging(path.parent) as scratch:
        write(scratch / path.name, content)
        (scratch / path.name).replace(path)


def write_files(folder: str | Path, files: Mapping[str, Content], *, owner: str) -> list[Path]:
    """Write all of `files` to `folder`, or, if any fails or we are interrupted, none.

    Files left by an earlier call with the same `owner` (a command's name) are removed, so that
    the folder never mixes two of its runs. A file that we did not write, or that was edited
    since, is never lost: if it is in the way it is renamed, with a warning, unless it is an input.
    """
    folder = Path(folder)
    aside = {path: _spare_name(path) for path in in_the_way(folder, files)}
    for path in aside:
        refuse_if_input(path)
    with _staging(folder) as scratch:
        for name, content in files.items():
            write(scratch / name, content)
        ours = _unchanged(folder)
        kept = {name: x for name, x in ours.items() if x["owner"] != owner and name not in files}
        new = {name: {"owner": owner, "sha256": _digest(scratch / name)} for name in files}
        write(scratch / MANIFEST, kept | new)
        replaced = enumerate(name for name in ours if name not in kept)
        _move_all(
            [
                *aside.items(),
                *((folder / name, scratch / f"old-{index}") for index, name in replaced),
                *((scratch / name, folder / name) for name in (*files, MANIFEST)),
            ],
            folder,
        )
    for path, spare in aside.items():
        message = f"{path} was not written by relgrow, or was edited since; it is now {spare.name}"
        warn(message)
    return [folder / name for name in files]


def _move_all(moves: list[tuple[Path, Path]], folder: Path) -> None:
    """Make every move, or undo those that were made."""
    with _uninterrupted():
        for made, (source, target) in enumerate(moves):
            try:
                source.replace(target)
            except OSError as error:
                for back, moved in reversed(moves[:made]):
                    moved.replace(back)
                raise InputError(
                    f"cannot replace {folder / source.name}: {error.strerror or error}; close it "
                    "if another program has it open. The folder is as it was"
                ) from None


def _spare_name(path: Path) -> Path:
    names = (path.with_stem(f"{path.stem}.kept-{number}") for number in count(1))
    return next(name for name in names if not os.path.lexists(name))


def _unchanged(folder: Path) -> dict[str, dict[str, str]]:
    """The manifest's entries for files inside `folder` that are still as we wrote them."""
    try:
        listed = json.loads((folder / MANIFEST).read_text(encoding="utf-8"))
        return {
            name: {"owner": entry["owner"], "sha256": entry["sha256"]}
            for name, entry in listed.items()
            if (folder / name).resolve().is_relative_to(folder.resolve())
            and (folder / name).is_file()
            and _digest(folder / name) == entry["sha256"]
        }
    except (OSError, ValueError, AttributeError, KeyError, TypeError):
        return {}


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@contextmanager
def _uninterrupted() -> Iterator[None]:
    """Hold back Ctrl-C and termination until the block ends."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    held: list[int] = []
    before = {
        number: signal.signal(number, lambda caught, _: held.append(caught))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
        if held:
            signal.raise_signal(held[0])
