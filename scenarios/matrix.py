"""The keys of a scenario, from a matrix of q and values for each user or fault."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from pydantic import TypeAdapter, ValidationError

from relgrow.scenarios import limits
from relgrow.scenarios.plain import plain
from relgrow.scenarios.schema import ScenarioKeys, UserKeys
from relgrow.scenarios.values import Probability, name
from relgrow.simulator.errors import InputError, suggest

_OF_FAULTS = ["fix", "severity", "appears", "reported"]
_OF_USERS = [k for k in UserKeys.model_fields if k not in ("name", "trigger", "profile", "spread")]
_OF_ALL = [key for key in ScenarioKeys.model_fields if key not in ("faults", "users")]
# One user's value of these is itself a list, so only labels can give each user their own.
_LISTS = ("runs", "changes", "growth")
_CHANCES = TypeAdapter(list[list[Probability]])


def matrix_keys(q: Any, given: Mapping[str, Any]) -> dict[str, Any]:
    """The keys of the scenario that `Scenario.from_matrix` describes."""
    limits.within(getattr(q, "size", 0), limits.CELLS, "q: faults × users")
    rows, columns = _cells(q, "q").shape
    labelled = hasattr(q, "columns")
    faults = _labels(q.index, "q") if labelled else [f"fault {n + 1}" for n in range(rows)]
    users = _labels(q.columns, "q") if labelled else [f"user {n + 1}" for n in range(columns)]
    keys: dict[str, Any] = {
        "faults": [{"name": fault} for fault in faults],
        "users": [{"name": user} for user in users],
    }
    for key, value in {"q": q, **given}.items():
        if key in _OF_ALL:
            keys[key] = value
            continue
        if key == "q" or (key == "report" and np.asarray(value, dtype=object).ndim > 1):
            section, values = "users", _by_user(value, key, faults, users)
        elif key in _OF_USERS:
            section, values = "users", _each(value, key, users, "user")
        elif key in _OF_FAULTS:
            section, values = "faults", _each(value, key, faults, "fault")
        else:
            raise InputError(
                f"{key}: unknown key; {suggest(key, _OF_USERS + _OF_FAULTS + _OF_ALL)}"
            )
        for entry, own in zip(keys[section], values, strict=True):
            entry["trigger" if key == "q" else key] = own
    return keys


def _cells(matrix: Any, key: str) -> np.ndarray:
    cells = np.array(matrix.tolist() if hasattr(matrix, "tolist") else matrix, dtype=object)
    if cells.ndim != 2 or not cells.size:
        raise InputError(
            f"{key}: must be a matrix of faults × users, with rows of one length, "
            f"but its shape is {cells.shape}"
        )
    return cells


def _labels(labels: Iterable[object], key: str) -> list[str]:
    names = [str(label).strip() and name(str(label)) for label in labels]
    for label, uses in Counter(names).items():
        if uses > 1 or not label:
            raise InputError(f"{key}: the label {label!r} is {'a duplicate' if label else 'empty'}")
    return names


def _order(labels: Iterable[object], key: str, names: list[str], kind: str) -> list[int]:
    """Where each of `names` stands among `labels`, which must be the same in some order."""
    places = {label: place for place, label in enumerate(_labels(labels, key))}
    if unknown := sorted(places.keys() - names):
        raise InputError(
            f"{key}: the label {unknown[0]!r} is not a {kind} of q (a list or an array goes by "
            f"position); {suggest(unknown[0], names)}"
        )
    if missing := [each for each in names if each not in places]:
        raise InputError(f"{key}: has no value for the {kind} {missing[0]!r}")
    return [places[each] for each in names]


def _each(value: Any, key: str, names: list[str], kind: str) -> list[Any]:
    """A value for each of `names`: by label, by position, or the same for all."""
    if hasattr(value, "items") and not hasattr(value, "columns"):
        values = [item for _, item in value.items()]
        return [values[place] for place in _order(value.keys(), key, names, kind)]
    value = value.tolist() if hasattr(value, "tolist") else value
    if key in _LISTS or not isinstance(value, list | tuple | range):
        return [value] * len(names)
    if len(value) != len(names):
        raise InputError(
            f"{key}: has {len(value)} value(s), but q, which is faults × users, has "
            f"{len(names)} {kind}(s); give one value, or one for each"
        )
    return list(value)


def _by_user(matrix: Any, key: str, faults: list[str], users: list[str]) -> list[Any]:
    """For each user, a table by fault, from a matrix of probabilities."""
    cells, shape = _cells(matrix, key), (len(faults), len(users))
    if hasattr(matrix, "columns"):
        cells = cells[_order(matrix.index, key, faults, "fault")]
        cells = cells[:, _order(matrix.columns, key, users, "user")]
    if cells.shape != shape:
        raise InputError(f"{key}: its shape is {cells.shape}, but q's is {shape}: faults × users")
    try:
        columns = _CHANCES.validate_python(plain(cells.T, key))
    except ValidationError as error:
        user, fault = map(int, error.errors()[0]["loc"])
        raise InputError(
            f"{key}[{faults[fault]!r}, {users[user]!r}] = {cells[fault, user]!r}: "
            "must be a probability from 0 to 1"
        ) from None
    return [dict(zip(faults, column, strict=True)) for column in columns]
