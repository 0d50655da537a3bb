"""The three ways to give the page a file: on the command line, as an example, or as an upload."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import relgrow
from relgrow.simulator.errors import InputError, suggest

MOST_BYTES = 100 * 10**6
LIMIT = f"{MOST_BYTES // 10**6} MB"
TOO_LARGE = f"An upload may have at most {LIMIT}. For a larger file, start with: relgrow app FILE"


@dataclass(frozen=True)
class Opened:
    """`sources` are as a command takes them. If there are `uploads`, nothing else may be read."""

    sources: tuple[str, ...]
    uploads: tuple[str, ...] = ()


def named(source: str) -> Opened:
    """The file that the user typed, which is read where it lies; or else an example."""
    if os.path.exists(source):  # noqa: PTH110
        return Opened((str(Path(source).absolute()),))
    if source not in (examples := relgrow.examples()):
        hint = "" if Path(source).suffix else f"; {suggest(source, examples)}"
        raise InputError(f"{source}: no such file or bundled example{hint}")
    return Opened((source,))


def uploaded(files: Sequence[tuple[str, Path]], folder: Path) -> Opened:
    """Move the files into `folder` under their own names, by which messages and commands go."""
    if sum(path.stat().st_size for _, path in files) > MOST_BYTES:
        raise InputError(TOO_LARGE)
    names = [_plain_name(name) for name, _ in files]
    for name, (_, path) in zip(names, files, strict=True):
        try:
            if (folder / name).exists():
                raise InputError(f"two of the files are called {name!r}; rename one")
            path.replace(folder / name)
        except OSError as error:
            raise InputError(f"{name}: {error.strerror}; rename it") from None
    # A command would take a leading hyphen for a flag.
    sources = [f"./{name}" if name.startswith("-") else name for name in _main(names)]
    return Opened(tuple(sources), tuple(names))


def _plain_name(name: str) -> str:
    """Whatever a browser sends, this is one name in one folder."""
    last = re.split(r"[/\\:]" if os.name == "nt" else r"[/\\]", name)[-1]
    shown = "".join(sign if sign.isprintable() else " " for sign in last)
    return shown if shown.strip(". ") else "upload"


def _main(names: list[str]) -> list[str]:
    """A scenario comes with the tables that it names. Other files are each a product's results."""
    scenarios = [name for name in names if name.lower().endswith(".toml")]
    if len(scenarios) > 1:
        raise InputError("give one scenario, with the tables that it names")
    return scenarios or names
