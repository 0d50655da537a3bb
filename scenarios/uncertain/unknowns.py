"""Reading [uncertain], and taking keys out of it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, TypeAdapter, ValidationError

from relgrow.scenarios import limits
from relgrow.scenarios.edit import addresses, path_of
from relgrow.scenarios.messages import explain, shown
from relgrow.scenarios.schema import NUMBER_PATH
from relgrow.scenarios.uncertain.laws import Belief, belief
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError

_BELIEFS: TypeAdapter[Any] = TypeAdapter(dict[str, Annotated[Any, PlainValidator(belief)]])


@dataclass(frozen=True, eq=False)
class Unknowns:
    """By path: the distributions, and the columns of the table of joint draws."""

    beliefs: dict[str, Belief] = field(default_factory=dict)
    table: dict[str, Floats] = field(default_factory=dict)

    @property
    def paths(self) -> tuple[str, ...]:
        return (*self.beliefs, *self.table)

    @property
    def rows(self) -> int:
        return len(next(iter(self.table.values()), ()))


def read_unknowns(data: Mapping[str, Any]) -> Unknowns:
    """`data` has its table of draws inline, as columns."""
    section = dict(data.get("uncertain") or {})
    columns = section.pop("draws", {})
    for path in (*section, *columns):
        if not NUMBER_PATH.match(path):
            raise InputError(
                f"uncertain: {path!r} is not the path of a number of faults, users or fixing, "
                'such as "users.beta.report"; the only other key here is draws'
            )
        if path in section and path in columns:
            raise InputError(f"uncertain: {path} has both a distribution and a column of draws")
    try:
        beliefs = _BELIEFS.validate_python(section)
    except ValidationError as error:
        raise InputError(explain(error, data, ("uncertain",))) from None
    unknowns = Unknowns(beliefs, {path: _column(path, own) for path, own in columns.items()})
    limits.within(len(unknowns.paths), limits.UNKNOWNS, "uncertain: the keys")
    for path, column in unknowns.table.items():
        if len(column) != unknowns.rows:
            raise InputError(
                f"uncertain.draws: {path} has {len(column):,} values, but "
                f"{next(iter(columns))} has {unknowns.rows:,}; each row is one draw of them all"
            )
    return unknowns


def _column(path: str, values: object) -> Floats:
    if not isinstance(values, list) or not values:
        raise InputError(
            f"uncertain.draws: {path} = {shown(values)}: must be a list, with a value for each draw"
        )
    for row, value in enumerate(values, start=1):
        if type(value) not in (int, float) or not abs(value) < 1e300:
            raise InputError(
                f"uncertain.draws: row {row}: {path} = {shown(value)}: must be a finite number"
            )
    return np.array(values, dtype=np.float64)


def overlapping(data: Mapping[str, Any], paths: Iterable[str]) -> list[str]:
    """The uncertain paths that lose some or all of their keys if `paths` are set."""
    known = [address for path in paths for address in addresses(data, path)]
    return [
        path
        for path in _paths(data)
        if any(a[: len(b)] == b[: len(a)] for a in addresses(data, path) for b in known)
    ]


def _paths(data: Mapping[str, Any]) -> list[str]:
    section = data.get("uncertain") or {}
    return [*(key for key in section if key != "draws"), *section.get("draws", ())]


def make_certain(data: dict[str, Any], path: str, value: object) -> list[str]:
    """Take the keys at `path`, which are about to be set to `value`, out of [uncertain].

    Where an uncertain path also stands for other keys, as with `*`, it stays, and these get a
    distribution with one value. The result is the paths that were `overlapping`.
    """
    known, pins, lost = addresses(data, path), {}, overlapping(data, [path])
    for uncertain in lost:
        own, section = addresses(data, uncertain), data["uncertain"]
        covered = [a for a in own if any(a[: len(b)] == b for b in known)]
        if covered == own:
            (section if uncertain in section else section["draws"]).pop(uncertain)
            continue
        if type(value) not in (int, float):
            raise InputError(
                f"{path} = {shown(value)}: is a part of the uncertain {uncertain}, so it can only "
                "be set to a number"
            )
        for address in covered or [b for b in known if any(b[: len(a)] == a for a in own)]:
            pins[path_of(data, address)] = {"distribution": "observed", "values": [value]}
    if left := {key: x for key, x in (data.pop("uncertain", {}) | pins).items() if x}:
        data["uncertain"] = left
    return lost
