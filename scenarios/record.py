"""run.json: all that it takes to repeat a run."""

import json
import platform
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, ValidationError

from relgrow.readers.text import read_text
from relgrow.simulator.errors import InputError

FORMAT_VERSION = 1
PACKAGES = ("relgrow", "numpy", "scipy", "simpy", "pandas")


class RunOptions(BaseModel):
    """The options that decide the numbers."""

    model_config = ConfigDict(extra="forbid", strict=True, defer_build=True)

    replications: int
    engine: str
    target_pfd: float | None = None
    target_rate: float | None = None
    count_failures: bool = False
    # The classes of any behaviours. Their code is not stored, so the run cannot be replayed alone.
    behaviours: list[str] = []


class RunRecord(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, defer_build=True)

    format_version: int = FORMAT_VERSION
    seed: int
    options: RunOptions
    versions: dict[str, str]
    scenario: dict[str, Any]
    note: str = ""

    def as_json(self) -> dict[str, Any]:
        """It leaves out the unused keys that earlier readers of format 1 would refuse."""
        unused = {
            key for key in ("behaviours", "target_rate") if getattr(self.options, key) in ([], None)
        }
        left_out: Any = {"options": unused} | ({"note": True} if "behaviours" in unused else {})
        return self.model_dump(mode="json", exclude=left_out)


def installed_versions() -> dict[str, str]:
    return {name: version(name) for name in PACKAGES} | {"python": platform.python_version()}


def is_record(source: object) -> bool:
    return isinstance(source, str | Path) and Path(source).suffix.lower() == ".json"


def read_record(path: str | Path) -> RunRecord:
    text = read_text(path)
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: is not valid JSON: {error}") from None
    found = data.get("format_version") if isinstance(data, dict) else None
    if found is None:
        raise InputError(f"{path}: format_version is missing, so it is not a run.json of relgrow")
    if found != FORMAT_VERSION:
        raise InputError(
            f"{path}: format_version = {found!r}: this relgrow reads format {FORMAT_VERSION}; "
            "upgrade it to read a later one"
        )
    try:
        return RunRecord.model_validate(data)
    except ValidationError as error:
        first = error.errors()[0]
        key = ".".join(map(str, first["loc"]))
        value = "" if first["type"] == "missing" else f" = {first['input']!r:.70}"
        raise InputError(f"{path}: {key}{value}: {first['msg'].lower()}") from None
