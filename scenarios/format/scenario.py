"""A checked scenario, and reading one from a file."""

import copy
import re
import tomllib
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from relgrow.readers.text import read_text
from relgrow.scenarios.bundled import locate
from relgrow.scenarios.checks import build_model
from relgrow.scenarios.format import values
from relgrow.scenarios.format.edit import set_key
from relgrow.scenarios.format.inline import inline_tables
from relgrow.scenarios.messages import explain
from relgrow.scenarios.record import is_record, read_record
from relgrow.scenarios.schema import ScenarioKeys
from relgrow.simulator.errors import InputError, InputWarning
from relgrow.simulator.model import Model


class Scenario:
    """A product's faults and its users. Get one from `load_scenario`.

    Attributes:
        name, description, time_unit, target_pfd: the keys of those names.
        model: the arrays that the engines and the closed forms work on.
    """

    def __init__(self, data: Mapping[str, Any], source: str = "scenario", folder: Path = Path()):
        with naming(source):
            self._data: dict[str, Any] = _plain(inline_tables(data, folder))
            try:
                keys = ScenarioKeys.model_validate(self._data)
            except ValidationError as error:
                raise InputError(explain(error, self._data)) from None
            with warnings.catch_warnings(record=True) as doubts:
                warnings.simplefilter("always", InputWarning)
                self.model: Model = build_model(keys)
        # Kept, so that a copy with other values warns only of what is new.
        self._doubts = [str(doubt.message) for doubt in doubts]
        for doubt in doubts:
            warnings.warn(doubt.message, stacklevel=3)
        for entry in (*self._data["faults"], *self._data["users"]):
            entry["name"] = values.name(entry["name"])
        self.source = source
        self.name = keys.name or Path(source).stem
        self.description = keys.description
        self.time_unit = keys.time_unit
        self.target_pfd = keys.target_pfd

    def to_dict(self) -> dict[str, Any]:
        """The keys as they were given, with the contents of any table files in place."""
        return copy.deepcopy(self._data)

    def with_values(self, changes: Mapping[str, object]) -> "Scenario":
        """A copy with other values, such as {"users.beta.count": 100, "fixing.fixers": 2}."""
        data = self.to_dict()
        with naming(self.source):
            for path, value in changes.items():
                set_key(data, path, _plain(value))
        with warnings.catch_warnings():
            for known in self._doubts:
                warnings.filterwarnings("ignore", re.escape(known), InputWarning)
            return Scenario(data, self.source)

    def __repr__(self) -> str:
        faults, users = len(self.model.faults.names), len(self.model.groups)
        return f"<Scenario {self.name!r}: {faults:,} faults, {users:,} groups of users>"


ScenarioLike = Scenario | Mapping[str, Any] | str | Path


def load_scenario(source: ScenarioLike) -> Scenario:
    """The scenario in a TOML file or a run.json, a bundled example, or a dict of the same keys."""
    if isinstance(source, Scenario):
        return source
    if isinstance(source, Mapping):
        return Scenario(source)
    if is_record(source):
        return Scenario(read_record(source).scenario, str(source))
    path = locate(source, ".toml")
    text = read_text(path)
    with naming(str(source)):
        data = _parse(text)
    return Scenario(data, str(source), path.parent)


@contextmanager
def naming(source: str) -> Iterator[None]:
    """Put the file's name before the message of any InputError."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1] if found else text.rstrip().rpartition("\n")[2]
        hints = {
            r"[“”‘’]": "use straight quotes",
            r"\xa0": "the line has a no-break space",
            r"\d,\d": "write decimals with a point",
            r"""(?:^|[{,])\s*[^\s"'={},#]*[^\x00-\x7f][^"'={},]*=""": "put accented keys in quotes",
            r'"[^"]*\\': "write paths with /",
        }
        hint = next(
            (f"; {hint}" for sign, hint in hints.items() if re.search(sign, line[:300])), ""
        )
        raise InputError(f"is not valid TOML: {error}: {line.strip()[:80]}{hint}") from None


def _plain(value: Any) -> Any:
    """A deep copy in Python's own types, so that NumPy's numbers and tuples will do as well."""
    if isinstance(value, float | str | int) and not isinstance(value, np.generic):
        return value
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.generic | np.ndarray) else value
