"""Writing a scenario as TOML, without losing a file that the user has edited."""

import hashlib
import re
import textwrap
from collections.abc import Iterable, Mapping
from itertools import count, starmap
from pathlib import Path
from typing import Any

import tomlkit

from relgrow.scenarios.inline import are_sections
from relgrow.scenarios.plain import plain
from relgrow.simulator.errors import InputError, warn


def toml_text(keys: Mapping[str, Any], heading: Iterable[str] = (), **notes: str) -> str:
    """A scenario's `keys` as TOML, less those that are None.

    The paragraphs of `heading` open it as a comment, and each of `notes` stands above the
    section of its name.
    """
    top, sections = plain(keys), []
    for key in [k for k, value in top.items() if isinstance(value, dict) or are_sections(value)]:
        value = top.pop(key)
        header, tables = (f"[{key}]", [value]) if isinstance(value, dict) else (f"[[{key}]]", value)
        draws = (
            value.pop("draws")
            if key == "uncertain" and isinstance(value.get("draws"), dict)
            else {}
        )
        body = "\n".join(f"{header}\n{_entries(table)}" for table in tables)
        if draws:
            body = (
                f"{body}\n" * bool(value)
                + f"[{key}.draws]\n{''.join(starmap(_column, draws.items()))}"
            )
        sections.append(_comment(notes.get(key, "")) + body)
    parts = ["#\n".join(map(_comment, heading)), _entries(top), *sections]
    return "\n".join(filter(None, parts))


def _entries(table: Mapping[str, Any]) -> str:
    return "".join(f"{pair}\n" for pair in _pairs(table))


def _column(path: str, values: list[Any]) -> str:
    """A long list of numbers or dates, on lines that an editor can show."""
    texts = (str(value).replace(" ", "T") for value in values)
    lines = textwrap.wrap(", ".join(texts), 92, break_on_hyphens=False)
    return "\n    ".join([f"{tomlkit.key(_printable(path)).as_string()} = [", *lines]) + "\n]\n"


def _pairs(table: Mapping[str, Any]) -> list[str]:
    given = {tomlkit.key(_printable(k)).as_string(): v for k, v in table.items() if v is not None}
    return [f"{key} = {_inline(value)}" for key, value in given.items()]


def _inline(value: Any) -> str:
    """`value` as it is written after an equals sign. tomlkit's own tables take quadratic time."""
    if isinstance(value, dict):
        return f"{{{', '.join(_pairs(value))}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return tomlkit.item(_printable(value) if isinstance(value, str) else value).as_string()


def _printable(text: str) -> str:
    return re.sub("[\x00-\x1f\x7f\ud800-\udfff]", " ", text)


def _comment(text: str) -> str:
    return "".join(f"# {line}\n" for line in textwrap.wrap(_printable(text), 94))


def write_sealed(text: str, path: str | Path, command: str) -> None:
    """Write the scenario `text`, and a last line by which `command` will know it for its own.

    A file in the way is renamed, with a warning, unless `command` wrote it and nobody edited it.
    """
    path = Path(path)
    if path.suffix.lower() != ".toml":
        raise InputError(f"{path}: a scenario's name must end in .toml")
    seal = f"\n# If you edit this file, `relgrow {command}` will keep it, and not write over it: "

    def sealed(text: str) -> str:
        return f"{text}{seal}{hashlib.sha256(text.encode()).hexdigest()[:12]}\n"

    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        present = path.read_text(encoding="utf-8", errors="replace") if path.exists() else None
        if present is not None and present != sealed(present.rpartition(seal)[0]):
            spares = (path.with_stem(f"{path.stem}.kept-{index}") for index in count(1))
            spare = path.rename(next(each for each in spares if not each.exists()))
            message = f"{path} was edited, or is not from relgrow {command}; it is now {spare.name}"
            warn(message)
        path.write_text(sealed(text), encoding="utf-8")
    except OSError as error:
        raise InputError(f"cannot write the scenario to {path}: {error.strerror}") from None
