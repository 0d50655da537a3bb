"""Replacing a scenario's table files and DataFrames by their contents, so that it stands alone.

The readers of tables need pandas, so they are imported only if there is a table.
"""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import TYPE_CHECKING, Any

from relgrow.analysis.dates import Calendar
from relgrow.scenarios.messages import shown
from relgrow.scenarios.spellings import usual_form
from relgrow.simulator.errors import FLAGS, InputError, suggest

if TYPE_CHECKING:
    from relgrow.readers.tables import Table

# For each key that may name a table: its function in side_tables, and the columns to look for.
_READERS = {
    "delay": ("observed", ("delay",)),
    "draws": ("draws", ()),
    "growth": ("growth", ("time", "count")),
}


def inline_tables(data: Mapping[str, Any], folder: Path, calendar: Calendar) -> dict[str, Any]:
    """`data` without references to files, which are looked for in `folder`."""

    def inlined(section: Mapping[str, Any], path: str, key: str) -> dict[str, Any]:
        if not _names_table(key, source := section.get(key)):
            return dict(section)
        from relgrow.scenarios import side_tables

        reader, columns = _READERS[key]
        with _reading(source, f"{path}.{key}", folder, columns) as table:
            return {**section, key: getattr(side_tables, reader)(table, calendar)}

    data = dict(data)
    source = data.pop("trigger_table", None)
    if isinstance(data.get("fixing"), Mapping):
        data["fixing"] = inlined(data["fixing"], "fixing", "delay")
    for section, key in ("faults", "delay"), ("users", "growth"):
        if are_sections(data.get(section)):
            data[section] = [inlined(x, f"{section}.{x['name']}", key) for x in data[section]]
    if (uncertain := data.pop("uncertain", None)) is not None:
        if not isinstance(uncertain, Mapping):
            raise InputError(f"uncertain = {shown(uncertain)}: must be a table of keys")
        data["uncertain"] = usual_form(inlined(uncertain, "uncertain", "draws"))
    faults = data.get("faults")
    no_faults = faults is None or (isinstance(faults, list | tuple) and not faults)
    if (
        source is not None
        and are_sections(data.get("users"))
        and (no_faults or are_sections(faults))
    ):
        from relgrow.scenarios.side_tables import add_triggers

        names = tuple(user["name"] for user in data["users"])
        with _reading(source, "trigger_table", folder, names) as table:
            add_triggers(data, table)
    return data


def _names_table(key: str, value: object) -> bool:
    if isinstance(value, Mapping):
        return "file" in value or key == "growth"
    quoted_number = isinstance(value, str) and not re.search(r"\.[A-Za-z]+$", value)
    return _is_table(value) and not (key == "delay" and quoted_number)


def are_sections(value: object) -> bool:
    """Whether this is a list of named sections. If not, the schema will say what is wrong."""
    return (
        isinstance(value, list | tuple)
        and len(value) > 0
        and all(isinstance(each, Mapping) and isinstance(each.get("name"), str) for each in value)
    )


def _is_table(value: object) -> bool:
    return isinstance(value, str | Path) or hasattr(value, "columns")


@contextmanager
def _reading(source: object, key: str, folder: Path, expect: tuple[str, ...]) -> Iterator["Table"]:
    """The table at `key`. Meanwhile errors name that key, and spell options as a scenario does."""
    from relgrow.readers.questions import Answer, answers_rewritten
    from relgrow.readers.tables import TableOptions, read_table

    given: dict[str, Any] = dict(source) if isinstance(source, Mapping) else {"file": source}
    known = ["file", *(field.name for field in fields(TableOptions))]
    for name, value in given.items():
        if name not in known:
            hint = suggest(str(name), known)
            raise InputError(f"{key}.{name} = {shown(value)}: unknown key; {hint}")
    file = given.pop("file", None)
    texts = (given.get(name, "") for name in ("sheet", "encoding", "decimal", "date_order"))
    if not _is_table(file) or not all(isinstance(value, str) for value in texts):
        raise InputError(
            f'{key} = {shown(source)}: must be a file name, or like {{ file = "…", sheet = "…" }}'
        )
    path = folder / str(file).replace("\\", "/") if isinstance(file, str | Path) else file

    def in_scenario(choice: Answer) -> Answer:
        if not choice.keywords:
            return choice
        keys = {"file": file, **given, **choice.keywords}
        written = ", ".join(f"{name} = {shown(value)}" for name, value in keys.items())
        return Answer(f"{key} = {{ {written} }} if {choice.label}", {})

    spelling = FLAGS.set({name: f"{key}.{name}" for name in known})
    try:
        with answers_rewritten(in_scenario):
            yield read_table(path, TableOptions(**given), expect=expect)
    except InputError as error:
        advice = rf"{re.escape(key)}\.({'|'.join(known[1:])})(?: (point|comma))?"
        message = re.sub(advice, lambda m: f'{m[1]} = "{m[2]}"' if m[2] else m[1], str(error))
        if found := re.search(advice, str(error)):
            message += f' (write {key} = {{ file = {shown(file)}, {found[1]} = "…" }})'
        raise InputError(f"{key}: {message}") from None
    finally:
        FLAGS.reset(spelling)
