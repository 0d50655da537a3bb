"""The kinds of value in a scenario, each with the message for a value that is not of its kind."""

import math
import unicodedata
from collections.abc import Callable, Mapping
from typing import Annotated, Any

from pydantic import PlainValidator

from relgrow.simulator.distributions import FAMILIES
from relgrow.simulator.errors import suggest
from relgrow.simulator.model import Distribution

LARGEST = 1e30


class BadEntry(ValueError):
    """A bad `value` under `key` of a table that is itself a value."""

    def __init__(self, key: str, value: object, problem: str) -> None:
        super().__init__(problem)
        self.key, self.value = key, value


def number(low: float, high: float, what: str) -> Callable[[Any], float]:
    """A check for a number from `low` to `high`, which the message calls `what`."""

    def check(value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float):
            quotes = ", without quotes" if isinstance(value, str) else ""
            raise ValueError(f"must be {what}{quotes}")
        if not low <= value <= high:
            raise ValueError(f"must be {what}")
        return float(value) + 0.0

    return check


def whole(low: int, high: int) -> Callable[[Any], int]:
    """A check for a whole number, which may be written like 1e6."""
    what = f"a whole number of at least {low}"
    in_range = number(low, math.inf, what)

    def check(value: Any) -> int:
        if isinstance(value, int | float) and value > high:
            raise ValueError(f"is past the limit of {high:,}")
        if not in_range(value).is_integer():
            raise ValueError(f"must be {what}")
        return int(value)

    return check


def name(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError("must be a name, in quotes and not empty")
    return unicodedata.normalize("NFC", value.strip())


def table_of(check: Callable[[Any], Any], *, or_single: bool) -> Callable[[Any], Any]:
    """A check for a table by name, or, if `or_single`, for one value that holds for all."""

    def check_table(value: Any) -> Any:
        if not isinstance(value, Mapping):
            if or_single:
                return check(value)
            raise ValueError("must be a table, such as { name = 0.5 }")
        checked = {}
        for key, item in value.items():
            try:
                clean = name(key)
                if clean in checked:
                    raise ValueError("is given twice")
                checked[clean] = check(item)
            except ValueError as error:
                raise BadEntry(str(key), item, str(error)) from None
        return checked

    return check_table


probability = number(0, 1, "a probability from 0 to 1")
amount = number(0, LARGEST, f"a number from 0 to {LARGEST:g}")
positive = number(1 / LARGEST, LARGEST, f"a positive number, from {1 / LARGEST:g} to {LARGEST:g}")
_form = number(1e-8, 1e8, "a positive number, from 1e-08 to 1e+08")
_PARAMETERS = {
    "mu": number(-700, 700, "a number from -700 to 700"),
    "sigma": number(1e-8, 20, "a positive number, at most 20"),
    "low": amount,
    "shape": _form,
    "a": _form,
    "b": _form,
}


def distribution(table: Mapping[str, Any]) -> Distribution:
    """The distribution that a table such as { distribution = "gamma", shape = 1, … } gives."""
    if "distribution" not in table:
        raise ValueError(f"needs the key 'distribution'; {suggest('', FAMILIES)}")
    family_name = str(table["distribution"]).lower().replace("-", "").replace("_", "")
    if family_name not in FAMILIES:
        problem = f"is not a known distribution; {suggest(family_name, FAMILIES)}"
        raise BadEntry("distribution", table["distribution"], problem)
    family = FAMILIES[family_name]
    known = [*family.parameters, *family.alternatives]
    given = {}
    for key, value in table.items():
        if key == "distribution":
            continue
        if key not in known:
            problem = f"is not a key of the {family_name} distribution; {suggest(key, known)}"
            raise BadEntry(key, value, problem)
        try:
            given[key] = _PARAMETERS.get(key, positive)(value)
        except ValueError as error:
            raise BadEntry(key, value, str(error)) from None
    spellings = {
        parameter: [parameter, *(k for k, (p, _) in family.alternatives.items() if p == parameter)]
        for parameter in family.parameters
    }
    for keys in spellings.values():
        if sum(key in given for key in keys) != 1:
            which = f"exactly one of {', '.join(keys)}" if len(keys) > 1 else f"the key {keys[0]!r}"
            raise ValueError(f"the {family_name} distribution needs {which}")
    for key in given.keys() & family.alternatives.keys():
        parameter, convert = family.alternatives[key]
        given[parameter] = convert(given.pop(key), **given)
    if "low" in given and not given["low"] < given["high"]:
        raise BadEntry("low", table["low"], f"must be below high = {table['high']}")
    if family_name == "loguniform" and given["low"] < 1 / LARGEST:
        raise BadEntry("low", table["low"], "must be positive")
    return Distribution(family_name, tuple(given[key] for key in family.parameters))


def _or_distribution(check: Callable[[Any], float]) -> Callable[[Any], Any]:
    def either(value: Any) -> Any:
        if not isinstance(value, Mapping):
            return check(value)
        distribution(value)
        return dict(value)

    return either


def _names(value: Any) -> list[str]:
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list | tuple) or not names:
        raise ValueError('must be a list of at least one name, such as ["A", "B"]')
    names = [name(each) for each in names]
    if len(set(names)) < len(names):
        raise ValueError("has a duplicate name")
    return names


def _growth(value: Any) -> list[list[float]]:
    pairs = isinstance(value, list | tuple) and value
    if not pairs or not all(isinstance(row, list | tuple) and len(row) == 2 for row in pairs):
        raise ValueError("must be a list of [time, count] pairs, or the name of a table's file")
    rows: list[list[float]] = []
    for index, (time, count) in enumerate(pairs, start=1):
        try:
            rows.append([amount(time), whole(0, MOST_USERS)(count)])
            if index > 1 and rows[-1][0] <= rows[-2][0]:
                raise ValueError("must come later than the row before it")
        except ValueError as error:
            raise BadEntry(f"row {index}", [time, count], str(error)) from None
    return rows


MOST_USERS = 10**12

Name = Annotated[str, PlainValidator(name)]
Names = Annotated[list[str], PlainValidator(_names)]
Amount = Annotated[float, PlainValidator(amount)]
Positive = Annotated[float, PlainValidator(positive)]
Probability = Annotated[float, PlainValidator(probability)]
Probabilities = Annotated[dict[str, float], PlainValidator(table_of(probability, or_single=False))]
ProbabilityByName = Annotated[
    float | dict[str, float], PlainValidator(table_of(probability, or_single=True))
]
Size = Annotated[float | dict[str, Any], PlainValidator(_or_distribution(probability))]
Duration = Annotated[float | dict[str, Any], PlainValidator(_or_distribution(amount))]
Growth = Annotated[list[list[float]], PlainValidator(_growth)]
