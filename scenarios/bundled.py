"""The bundled examples. Each file's first line is a comment that describes it."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from relgrow.simulator.errors import InputError, suggest

if TYPE_CHECKING:
    from relgrow.readers.tables import TableSource

FOLDER = Path(__file__).parent / "examples"


def _paths() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.*"))}


def examples() -> dict[str, str]:
    """The name and the one-line description of each bundled example.

    >>> import relgrow
    >>> "minimal" in relgrow.examples()
    True
    """
    return {
        name: path.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ").strip()
        for name, path in _paths().items()
    }


def example_path(name: str) -> Path:
    """The file of the bundled example called `name`."""
    paths = _paths()
    if name not in paths:
        raise InputError(f"there is no bundled example {name!r}; {suggest(name, paths)}")
    return paths[name]


def locate(source: str | Path, suffix: str) -> Path:
    """The file at `source`, or else the bundled example of that name that ends in `suffix`."""
    if not isinstance(source, str | PathLike):
        raise InputError(
            f"expected a file's path or an example's name, not a {type(source).__name__}"
        )
    path = Path(source)
    paths = {name: path for name, path in _paths().items() if path.suffix == suffix}
    try:
        if path.exists() and not (path.is_dir() and str(source) in paths):
            return path
    except (OSError, ValueError) as error:
        raise InputError(f"{source}: cannot be opened ({error})") from None
    if str(source) in paths:
        return paths[str(source)]
    if str(source) in _paths():
        kind = (
            "a table, for fit, calibrate, pair or choose"
            if suffix == ".toml"
            else "a scenario, for run"
        )
        raise InputError(f"{source}: that example is {kind}")
    hint = "" if path.suffix or len(path.parts) > 1 else f"; {suggest(str(source), paths)}"
    raise InputError(f"{source}: no such file or bundled example{hint}")


def locate_table(source: "TableSource") -> "TableSource":
    """`source`, or the file of the bundled table that it names."""
    return locate(source, ".csv") if isinstance(source, str | PathLike) else source
