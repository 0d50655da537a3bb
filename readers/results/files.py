"""Results that come apart for each product: which files are whose, and their tables as one."""

import os
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from relgrow.analysis.wording import quoted, some
from relgrow.readers.results.verdicts import hint
from relgrow.readers.tables import Table, TableOptions, read_table
from relgrow.readers.tables.cells import Grid, key
from relgrow.simulator.errors import InputError

Files = Mapping[str, Sequence[Any]]  # each product's paths, or its DataFrame
_TABLES = (".csv", ".tsv", ".txt", ".json", ".jsonl", ".xlsx", ".xls", ".ods")


def files_by_product(source: object) -> Files | None:
    """Each product's files; None if `source` is a table.

    A folder that is given alone holds the products. Any other folder holds one product's files.
    """
    if isinstance(source, Mapping):
        return {str(name): _files(each) for name, each in source.items()}
    if isinstance(source, list | tuple):
        named = [_named(each) for each in source]
    elif not isinstance(source, str | os.PathLike):
        return None
    elif (path := _named(source)[1]).is_dir():
        inside = dict.fromkeys(path / x.relative_to(path).parts[0] for x in _within(path))
        named = [("", x) for x in inside]
    elif path.suffix.lower() == ".xml":
        named = [_named(source)]
    else:
        return None
    if not named:
        raise InputError(f"{source}: has no JUnit XML file and no table")
    plain = iter(_names([path for name, path in named if not name]))
    files: dict[str, list[Any]] = defaultdict(list)
    for name, path in named:
        files[name or next(plain)] += _files(path)
    for name, count in Counter(map(str.casefold, files)).items():
        if count > 1:
            raise InputError(f"two files are of the product {name!r}; write each as NAME=FILE")
    return dict(files)


def is_table(file: object) -> bool:
    """Whether it is a DataFrame, or is named as a table is."""
    return not isinstance(file, Path) or file.suffix.lower() in _TABLES


def _path(given: object) -> Path:
    if not isinstance(given, str | os.PathLike):
        raise InputError(
            f"expected a path, not a {type(given).__name__}; give DataFrames in a dict by product"
        )
    return Path(given)


def _named(given: object) -> tuple[str, Path]:
    """NAME=FILE, unless a file is called that."""
    name, equals, rest = str(path := _path(given)).partition("=")
    return (name.strip(), Path(rest)) if equals and not os.path.lexists(path) else ("", path)


def _within(folder: Path) -> list[Path]:
    """Its XML files, or else its tables of the commonest format."""
    shown = (x for x in folder.rglob("*") if x.relative_to(folder).parts[0][0] not in ".~")
    files = sorted(x for x in shown if x.is_file())
    kinds = Counter(x.suffix.lower() for x in files)
    kind = ".xml" if kinds[".xml"] else max(_TABLES, key=kinds.__getitem__)
    return [x for x in files if x.suffix.lower() == kind]


def _files(given: object) -> list[Any]:
    if isinstance(given, pd.DataFrame | pd.Series):
        return [given]
    return (_within(path) if os.path.isdir(path := _path(given)) else []) or [path]  # noqa: PTH112


def _names(paths: Sequence[Path]) -> list[str]:
    """The last part that tells all the paths apart, as in chrome.xml or chrome/junit.xml.

    Failing that, a product has several files, and is named by the first part that differs.
    """
    parts = [(*x.absolute().parent.parts, x.name if x.is_dir() else x.stem)[::-1] for x in paths]
    levels = [list(level) for level in zip(*parts, strict=False)] or [[]]
    apart = [level for level in levels if len(set(level)) == len(paths)]
    return (apart or [level for level in levels[::-1] if len(set(level)) > 1] or levels)[0]


def stacked(parts: Sequence[tuple[str, Table]], options: TableOptions) -> Table:
    """The products' tables as one long table, whose rows are numbered on from 1.

    The one column that each may name in its own way, as after its product, holds the results.
    """
    first, rows = parts[0][1], list[tuple[str, ...]]()
    apart = [x for x in first.columns if not parts[-1][1].find(x)][:1]
    shared = [x for x in first.columns if x not in apart and key(x) != "product"]
    for product, part in parts:
        own = [x for x in part.columns if key(x) not in (*map(key, shared), "product")]
        mixed = part.find("product") and len(part.profile("product").tally) > 1
        if mixed or [*map(hint, own)] != [*map(hint, apart)] or not all(map(part.find, shared)):
            raise part.error(
                "a table for each product needs the same columns as the others, and the results "
                f"of no other product, but this has {quoted(part.columns, 12)}"
            )
        rows += ((*row, product) for row in zip(*map(part.text, shared + own), strict=True))
    grid = Grid(
        source=f"the tables of {some(list(dict(parts)))}, end to end",
        rows=rows,
        lines=list(range(1, len(rows) + 1)),
        header=(*shared, *["result"] * len(apart), "product"),
        notes=tuple(f"In {part.source}: {note}" for _, part in parts for note in part.notes),
        all_data=True,
    )
    return read_table(grid, options)
