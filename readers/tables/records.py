"""JSON and JSON Lines as a table: a row for each record, and a column for each field."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from relgrow.readers.questions import Doubt
from relgrow.readers.tables.cells import Grid, as_text, check_size, chosen_table
from relgrow.readers.tables.dates import is_date
from relgrow.simulator.errors import InputError

MOST_DEPTH, LONGEST_NAME = 50, 1000
NESTED = (dict, list, tuple, np.ndarray)
_OPENS = re.compile(r'\s*(?:\[\s*[\[{\]"]|\{\s*["}]|\[[-+\d\s.,eE]*\]\s*$)')
_ABOVE = re.compile(r"\s*(?:(?://|#|```|~~~)[^\n]*|/\*.*?\*/)", re.S)
_FENCE = re.compile(r"^(?:```|~~~)\w*[ \t\r]*$", re.M)
_BETWEEN = re.compile(r"[\s,\x1e]*")
# Where trackers put the records, and the fields by which they name a status, label or person.
_PAGES = ("issues", "bugs", "items", "data", "results", "value", "values", "nodes", "workItems")
_NAMING = ("name", "displayName", "login", "username", "title", "value")
_TOTALS = ("total", "total_count", "totalCount")
_WRAPPERS = ("fields", "node", "nodes", "edges")


def json_in(text: str) -> str | None:
    """`text`, if it begins as JSON does. Comments above it and a Markdown fence are blanked."""
    start = 0
    while above := _ABOVE.match(text, start):
        start = above.end()
    if not _OPENS.match(body := _FENCE.sub("", text[start:]) if start else text):
        return None
    return "\n" * text.count("\n", 0, start) + body if start else text


def json_grid(text: str, source: str, table: int | None) -> Grid:
    """The records of one document, of several pages, or of a document on each line."""
    check_size(source, 0, text.count('":'))
    try:
        documents = list(_documents(text, source))
        if len(documents) == 1 and isinstance(documents[0], dict):
            records = _records_in(documents[0], source, table)
        else:
            records = [record for document in documents for record in _page(document)]
        _warn_if_partial(documents[-1], len(records), source)
    except RecursionError:
        raise _too_deep(source) from None
    lists: set[str] = set()
    columns = flattened(records, source, lists)
    rows = {at: row for at, row in enumerate(zip(*columns.values(), strict=True), 1) if any(row)}
    # The numbers beside the records are like the text above a table.
    fields = documents[0].items() if len(documents) == 1 and type(documents[0]) is dict else ()
    return Grid(
        source=source,
        rows=list(rows.values()),
        lines=list(rows),
        comments=tuple(f"{_text(name)}: {x}" for name, x in fields if type(x) in (int, float)),
        header=tuple(columns) if _are_records(records) else None,
        lists=frozenset(lists),
    )


def _too_deep(source: str) -> InputError:
    return InputError(f"{source}: is nested past the limit of {MOST_DEPTH} levels")


def _documents(text: str, source: str) -> Iterator[Any]:
    decoder, at, count = json.JSONDecoder(parse_constant=lambda _: None), 0, 0
    while (gap := _BETWEEN.match(text, at)) and gap.end() < len(text):
        try:
            document, at = decoder.raw_decode(text, gap.end())
        except ValueError as error:
            raise InputError(f"{source}: is not valid JSON ({error})") from None
        check_size(source, count := count + 1, 0)
        yield document


def _are_records(value: Any) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(x, dict) for x in value)


def _page(document: Any) -> list[Any]:
    """The records in a page of an export, which may be a single record."""
    if isinstance(document, list):
        return [x for each in document for x in (each if _are_records(each) else _item(each))]
    return _item(document)


def _item(value: Any) -> list[Any]:
    if isinstance(value, dict) and not {"id", "key", "number"} & value.keys():
        return next((value[name] for name in _PAGES if _are_records(value.get(name))), [value])
    return [value]


def _records_in(document: dict[str, Any], source: str, table: int | None) -> list[Any]:
    """The list of records that an object wraps; or its columns, as rows; or itself."""
    lists = dict(_lists(document, "", 0))
    usual = {path: x for path, x in lists.items() if path.rpartition(".")[2] in _PAGES}
    if lists := usual if len(usual) == 1 else lists:
        return list(lists.values())[chosen_table(source, [f"is {x!r}" for x in lists], table)]
    parts, names, data = list(document.values()), document.get("columns"), document.get("data")
    if isinstance(names, list) and isinstance(data, list) and all(type(x) is list for x in data):
        return [dict(zip(map(str, names), row, strict=False)) for row in data]
    if len(parts) > 1 and all(type(x) is int for x in parts):
        label = "date" if all(map(is_date, document)) else "entry"
        return [{label: name, "count": count} for name, count in document.items()]
    if parts and all(isinstance(part, dict) for part in parts):
        # A record under each id, or, as pandas writes it, a column under each name.
        if not all(name.isdigit() for name in parts[0]):
            return [{"entry": name} | part for name, part in document.items()]
        return [{name: part.get(row) for name, part in document.items()} for row in parts[0]]
    columns = {name: part for name, part in document.items() if isinstance(part, list)}
    if len({len(part) for part in columns.values()}) == 1:
        check_size(source, len(next(iter(columns.values()))), 0)
        return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return [document]


def _lists(value: dict[str, Any], path: str, depth: int) -> Iterator[tuple[str, list[Any]]]:
    if depth > MOST_DEPTH:
        raise RecursionError
    for name, inner in value.items():
        if _are_records(inner):
            yield path + name, inner
        elif isinstance(inner, dict):
            yield from _lists(inner, f"{path}{name[:LONGEST_NAME]}.", depth + 1)


def _warn_if_partial(last: Any, count: int, source: str) -> None:
    """Beside its list of records, a page may give their total, or say that more follow."""
    if not isinstance(last, dict) or {"id", "key", "number"} & last.keys():
        return
    if not any(map(_are_records, last.values())):
        for inner in last.values():
            _warn_if_partial(inner, count, source)
        return
    total = next((last[name] for name in _TOTALS if name in last), None)
    total = total.get("value") if isinstance(total, dict) else total
    paging = last["pageInfo"] if isinstance(last.get("pageInfo"), dict) else {}
    more = last.get("isLast") is False or paging.get("hasNextPage") is True
    if (isinstance(total, int) and total > count) or more:
        of = f" of {total:,}" if isinstance(total, int) else ""
        Doubt(f"{source}: holds only {count:,}{of} records; export the other pages too").warn()


def flattened(records: list[Any], source: str, lists: set[str]) -> dict[str, list[str]]:
    """The cells of each field. The names of those that are lists are added to `lists`."""
    check_size(source, len(records), 0)
    names: dict[str, None] = {}
    flat = []
    for record in records:
        if not isinstance(record, dict):
            record = dict(enumerate(record if isinstance(record, list) else [record]))
        try:
            flat.append(dict(_fields(record, "", 0, lists)))
        except RecursionError:
            raise _too_deep(source) from None
        names.update(dict.fromkeys(flat[-1]))
        check_size(source, 0, len(records) * len(names))
    return {name: [record.get(name, "") for record in flat] for name in names}


def _fields(value: Any, path: str, depth: int, lists: set[str]) -> Iterator[tuple[str, str]]:
    """Each cell under its dotted path. An object's name stands for it, and a list is one cell."""
    if depth > MOST_DEPTH or len(path) > LONGEST_NAME:
        raise RecursionError
    if isinstance(value, dict):
        naming = next((x for x in _NAMING if isinstance(value.get(x), str)), None) if path else None
        for name, inner in value.items():
            wraps = name in _WRAPPERS and isinstance(inner, dict | list if path else dict)
            below = path if wraps or name == naming else f"{path}.{_text(name)}".removeprefix(".")
            yield from _fields(inner, below, depth + 1, lists)
    elif isinstance(value, NESTED):
        lists.add(path)
        items = (dict(_fields(each, path, depth + 1, lists)) for each in value)
        yield path, "; ".join(item.get(path, "…") for item in items)
    else:
        yield path, _text(value)


def _text(value: Any) -> str:
    # JSON may hold half of a surrogate pair, which cannot be printed.
    return as_text(value.encode(errors="replace").decode() if isinstance(value, str) else value)
