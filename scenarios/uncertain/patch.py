"""Putting a draw's values among a scenario's checked keys, without checking the others again."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from pydantic import TypeAdapter, ValidationError

from relgrow.scenarios.edit import Address, addresses, put
from relgrow.scenarios.messages import explain
from relgrow.scenarios.schema import SECTIONS, ScenarioKeys
from relgrow.simulator.errors import InputError, suggest

Values = Mapping[str, float]
_WHOLE = ("count", "fixers", "attempts", "needs")
_BY_NAME = ("trigger", "profile", "report", "fix", "fixers")


@cache
def _checker(section: str, key: str) -> TypeAdapter[Any]:
    return TypeAdapter(SECTIONS[section].model_fields[key].rebuild_annotation())


class UncertainKey:
    """One key of a section, such as a user's `trigger`, with the paths that lead into it.

    Attributes:
        paths: each with its steps within the key's value. Later ones override earlier ones.
    """

    def __init__(self, address: Address, paths: list[tuple[str, Address]]) -> None:
        self.address, self.paths = address, paths
        *_, self.section, self.name = (step for step in address if isinstance(step, str))
        depths = {len(steps) for _, steps in paths}
        # Any other value is as good as each of its numbers, which are checked at their extremes.
        self.is_compound = not (depths == {0} or (depths == {1} and self.name in _BY_NAME))
        self.counts_faults = (self.section, self.name) == ("faults", "count")

    def placed(self, data: dict[str, Any], values: Values) -> dict[str, Any]:
        """A copy of the unchecked `data`, with these values."""
        for path, steps in self.paths:
            data = put(data, (*self.address, *steps), values[path], path)
        return data

    def check(self, data: dict[str, Any], path: str, values: Values) -> None:
        """Refuse the value at `path`, if it is out of range."""
        value, steps = values[path], dict(self.paths)[path]
        if self.counts_faults and value < 0:
            raise InputError(f"{path} = {value}: must be at least 0")
        if self.is_compound:
            self._compound(data, values)
        elif value or not self.counts_faults:
            self._checked(data, {steps[0]: value} if steps else value)

    def _compound(self, data: dict[str, Any], values: Values) -> Any:
        value: Any = self.placed(data, values)
        for step in self.address:
            value = value[step]
        return self._checked(data, value)

    def _checked(self, data: dict[str, Any], value: object) -> Any:
        try:
            return _checker(self.section, self.name).validate_python(value)
        except ValidationError as error:
            raise InputError(explain(error, data, self.address)) from None

    def value(self, data: dict[str, Any], before: Any, values: Values) -> Any:
        """The checked value, in the place of `before`."""
        if self.is_compound:
            return self._compound(data, values)
        if not self.paths[-1][1]:
            return values[self.paths[-1][0]]
        drawn = {steps[0]: values[path] for path, steps in self.paths}
        if self.name == "profile":
            # The shares that are not uncertain divide the rest between them, in proportion.
            others = sum(share for name, share in before.items() if name not in drawn)
            rest = max(1 - sum(drawn.values()), 0) / (others or 1)
            before = {name: share * rest for name, share in before.items()}
        return before | drawn


def uncertain_keys(data: Mapping[str, Any], paths: Sequence[str]) -> list[UncertainKey]:
    """The keys that `paths` lead into. A more specific path overrides one with `*`."""
    found = defaultdict(list)
    for path in sorted(paths, key=lambda path: ".*." not in path):
        for address in addresses(data, path):
            depth = 2 if address[0] == "fixing" else 5 if address[2] == "changes" else 3
            if len(address) < depth or (depth == 5 and not isinstance(address[3], int)):
                raise InputError(f"{path}: needs a number and a key, as in changes[1].demand_rate")
            known = SECTIONS["changes" if depth == 5 else str(address[0])].model_fields
            if (name := str(address[depth - 1])) not in known:
                raise InputError(f"{path}: unknown key; {suggest(name, known)}")
            found[address[:depth]].append((path, address[depth:]))
    return [UncertainKey(at, sorted(own, key=lambda x: len(x[1]))) for at, own in found.items()]


def whole_paths(keys: Sequence[UncertainKey]) -> set[str]:
    """The paths that take whole numbers."""
    return {
        path
        for key in keys
        for path, steps in key.paths
        if key.name in _WHOLE or (key.name == "growth" and steps[1:] == (1,))
    }


class Patch:
    """Gives the `checked` keys, which came from `data`, with a draw's values in `keys`.

    All else in the result is shared with `checked`.
    """

    def __init__(self, checked: ScenarioKeys, data: dict[str, Any], keys: Sequence[UncertainKey]):
        self._checked, self._data = checked, data
        self._tree: dict[Any, Any] = {}
        for key in keys:
            branch = self._tree
            for step in key.address[:-1]:
                branch = branch.setdefault(step, {})
            branch[key.address[-1]] = key

    def __call__(self, values: Values) -> ScenarioKeys:
        keys: ScenarioKeys = self._into(self._checked, self._tree, values)
        return keys

    def _into(self, holder: Any, branch: Any, values: Values) -> Any:
        if isinstance(branch, UncertainKey):
            return branch.value(self._data, holder, values)
        if isinstance(holder, list):
            entries = holder.copy()
            for place, inside in branch.items():
                entries[place] = self._into(holder[place], inside, values)
            return entries
        new = {key: self._into(getattr(holder, key), x, values) for key, x in branch.items()}
        return holder.model_copy(update=new)
