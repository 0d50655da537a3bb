"""Writing results: strict JSON, spreadsheet-safe CSV, and folders that are replaced whole."""

import hashlib
import io
import json
import math
import shutil
import signal
import tempfile
import threading
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from relgrow.simulator.errors import InputError, InputWarning

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The hashes of the files that we wrote in a folder: only those may be replaced or removed.
MANIFEST = ".relgrow-files.json"

# A Path is a finished file or folder of files, which is moved into place.
Content: TypeAlias = "pd.DataFrame | Figure | str | bytes | Mapping[str, Any] | Path"


def json_text(value: object) -> str:
    """Strict JSON: NaN and the infinities become null, and NumPy's types plain ones."""
    return json.dumps(plain(value), indent=2, allow_nan=False) + "\n"


def plain(value: object) -> Any:
    """`value` in the types that JSON has. A table becomes a list of its rows."""
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"))
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if value is pd.NA or (isinstance(value, float) and not math.isfinite(value)):
        return None
    return value


def csv_rows(table: pd.DataFrame, *, header: bool = True) -> str:
    """CSV in which text that a spreadsheet would run as a formula starts with an apostrophe."""
    safe = table.rename(columns=_as_text)
    for position, dtype in enumerate(table.dtypes):
        if not pd.api.types.is_numeric_dtype(dtype):
            safe.isetitem(position, safe.iloc[:, position].map(_as_text).to_numpy())
    return safe.to_csv(index=False, header=header, lineterminator="\r\n")


def csv_bytes(table: pd.DataFrame) -> bytes:
    """A CSV file. Excel reads UTF-8 only after a byte-order mark, so it has one if it needs it."""
    text = csv_rows(table)
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _as_text(value: Any) -> Any:
    formula = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{value}" if formula else value


def png_bytes(figure: "Figure") -> bytes:
    """The figure as a PNG file."""
    buffer = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from font")
        figure.savefig(buffer, format="png", metadata={"Software": None})
    return buffer.getvalue()


def _encoded(content: "pd.DataFrame | Figure | str | bytes | Mapping[str, Any]") -> bytes:
    if isinstance(content, pd.DataFrame):
        return csv_bytes(content)
    if isinstance(content, Mapping):
        return json_text(content).encode()
    if isinstance(content, str):
        return content.encode()
    return content if isinstance(content, bytes) else png_bytes(content)


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """A scratch folder inside `folder`, from which files move into place without a copy."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        scratch = Path(tempfile.mkdtemp(prefix=".relgrow-", dir=folder))
    except OSError as error:
        cause = "it is a file" if folder.is_file() else error.strerror
        raise InputError(f"cannot write results to {folder}: {cause}") from None
    try:
        yield scratch
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def write_files(folder: str | Path, files: Mapping[str, Content], *, owner: str) -> list[Path]:
    """Write all of `files` to `folder`, or, if interrupted, none.

    Files left by an earlier call with the same `owner` (a command's name) are removed, so that
    the folder never mixes two of its runs. A file that we did not write, or that was edited
    since, is never lost: if it is in the way it is renamed, with a warning.
    """
    folder = Path(folder)
    with staging(folder) as scratch:
        try:
            for name, content in files.items():
                if isinstance(content, Path):
                    shutil.move(content, scratch / name)
                else:
                    (scratch / name).write_bytes(_encoded(content))
            _swap_in(scratch, folder, owner)
        except OSError as error:
            raise InputError(f"cannot write results to {folder}: {error}") from None
    return [folder / name for name in files]


def _swap_in(scratch: Path, folder: Path, owner: str) -> None:
    new = {
        path.relative_to(scratch).as_posix(): {"owner": owner, "sha256": _digest(path)}
        for path in sorted(scratch.rglob("*"))
        if path.is_file()
    }
    ours = _unchanged(folder)
    kept = {name: entry for name, entry in ours.items() if entry["owner"] != owner}
    (scratch / MANIFEST).write_text(json_text(kept | new), encoding="utf-8")
    with _uninterrupted():
        for name in new:
            target = folder / name
            target.parent.mkdir(exist_ok=True)
            if name not in ours and (target.exists() or target.is_symlink()):
                _set_aside(target)
            (scratch / name).replace(target)
        for name in ours.keys() - kept.keys() - new.keys():
            (folder / name).unlink()
        (scratch / MANIFEST).replace(folder / MANIFEST)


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


def _set_aside(path: Path) -> None:
    names = (path.with_stem(f"{path.stem}.kept-{number}") for number in count(1))
    spare = next(name for name in names if not name.exists())
    path.rename(spare)
    message = f"{path} was not written by relgrow, or was edited since; it is now {spare.name}"
    warnings.warn(message, InputWarning, stacklevel=2)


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
