"""The kinds of value in a scenario. Pydantic checks the bounds, and messages.py words them."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import lru_cache
from itertools import pairwise
from typing import Annotated, Any, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    Discriminator,
    Field,
    PlainValidator,
    Tag,
    TypeAdapter,
    ValidationError,
    WrapValidator,
)

from relgrow.scenarios import limits
from relgrow.simulator.distributions import FAMILIES
from relgrow.simulator.errors import suggest
from relgrow.simulator.model import Distribution, Observed

# Pydantic puts these in an error's location, where they are not keys.
ONE, TABLE = "<one value>", "<table>"
T = TypeVar("T")
U = TypeVar("U")


class BadEntry(ValueError):
    """A bad `value` under `key` of a table that is itself a value."""

    def __init__(self, key: str, value: object, problem: str) -> None:
        super().__init__(problem)
        self.key, self.value = key, value


def must_be(what: str) -> WrapValidator:
    """One message for all the bounds before it, where its words say more than theirs."""

    def check(value: Any, bounds: Any) -> Any:
        try:
            return bounds(value)
        except ValidationError:
            raise ValueError(f"must be {what}") from None

    return WrapValidator(check)


def name(value: Any) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError("must be a name, in quotes and not empty")
    return unicodedata.normalize("NFC", value.strip())


def _names(value: Any) -> list[str]:
    names = [value] if isinstance(value, str) else value
    if not isinstance(names, list) or not names:
        raise ValueError('must be a list of at least one name, such as ["A", "B"]')
    if len(set(map(name, names))) < len(names):
        raise ValueError("has a duplicate name")
    return list(map(name, names))


def _named_once(table: Any, check: Any) -> Any:
    checked = check(table)
    if len(checked) < len(table):
        twice = Counter(map(name, table)).most_common(1)[0][0]
        raise BadEntry(twice, checked[twice], "is given twice")
    return checked


@lru_cache(maxsize=16)
def _are_names(keys: tuple[Any, ...]) -> bool:
    """Whether each is a name as it stands. Thousands of users may have the same faults."""
    return all(isinstance(key, str) and key.strip() and name(key) == key for key in keys)


def _quickly(table: Any, check: Any) -> Any:
    """A table of probabilities that is plainly right needs no check of each entry."""
    if type(table) is dict and _are_names(tuple(table)):
        values = [abs(x) for x in table.values() if type(x) is float and 0 <= x <= 1]
        if len(values) == len(table):
            return dict(zip(table, values, strict=True))
    return check(table)


def _whole(value: Any) -> Any:
    """A whole number may be written like 1e6."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


Name = Annotated[str, PlainValidator(name)]
Names = Annotated[list[str], PlainValidator(_names)]
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Whole = Annotated[int, Field(strict=True), BeforeValidator(_whole)]
HeadCount = Annotated[Whole, Field(ge=0, le=limits.USERS)]
# abs turns -0.0 into 0.0.
NotNegative = Annotated[Number, Field(ge=0), AfterValidator(abs)]
Amount = Annotated[NotNegative, Field(le=1e30)]
Positive = Annotated[Amount, Field(ge=1e-30), must_be("a positive number, from 1e-30 to 1e+30")]
Probability = Annotated[
    Number, Field(ge=0, le=1), AfterValidator(abs), must_be("a probability from 0 to 1")
]
ByName = Annotated[dict[Name, T], WrapValidator(_named_once)]
OneOrTable = Annotated[
    Annotated[T, Tag(ONE)] | Annotated[U, Tag(TABLE)],
    Discriminator(lambda value: TABLE if isinstance(value, Mapping) else ONE),
]
OneOrMany = Annotated[
    Annotated[T, Tag(ONE)] | Annotated[U, Tag(TABLE)],
    Discriminator(lambda value: TABLE if isinstance(value, Mapping | list) else ONE),
]
Past = Annotated[Number, Field(ge=-1e30, le=0), must_be("a time of 0 or earlier, such as -14")]
Probabilities = Annotated[ByName[Probability], WrapValidator(_quickly)]
ProbabilityByName = OneOrTable[Probability, Probabilities]
_Form = Annotated[Number, Field(ge=1e-8, le=1e8), must_be("a positive number, from 1e-08 to 1e+08")]


class _Parameters(BaseModel, extra="allow"):
    """The bounds of every family's parameters. Those that are not listed are positive."""

    __pydantic_extra__: dict[str, Positive]
    mu: Annotated[Number, Field(ge=-700, le=700)] = 0
    sigma: Annotated[Number, Field(ge=1e-8, le=20), must_be("a positive number, at most 20")] = 1
    low: Amount = 0
    shape: _Form = 1
    a: _Form = 1
    b: _Form = 1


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
    given = {str(key): value for key, value in table.items() if key != "distribution"}
    for key in (key for key in given if key not in known):
        problem = f"is not a key of the {family_name} distribution; {suggest(key, known)}"
        raise BadEntry(key, given[key], problem)
    given = {key: value for key, value in _Parameters.model_validate(given) if key in given}
    for parameter in family.parameters:
        keys = [parameter, *(k for k, (p, _) in family.alternatives.items() if p == parameter)]
        if sum(key in given for key in keys) != 1:
            which = f"exactly one of {', '.join(keys)}" if len(keys) > 1 else f"the key {keys[0]!r}"
            raise ValueError(f"the {family_name} distribution needs {which}")
    for key in given.keys() & family.alternatives.keys():
        parameter, convert = family.alternatives[key]
        given[parameter] = convert(given.pop(key), **given)
    if "low" in given and not given["low"] < given["high"]:
        raise BadEntry("low", table["low"], f"must be below high = {table['high']}")
    if family_name == "loguniform" and given["low"] < 1e-30:
        raise BadEntry("low", table["low"], "must be positive")
    return Distribution(family_name, tuple(given[key] for key in family.parameters))


class ObservedKeys(BaseModel, extra="forbid"):
    distribution: str
    values: list[Amount]
    weights: list[Amount] | None = None


_AMOUNTS = TypeAdapter(list[Amount])


def delay_law(value: Any) -> Distribution | Observed:
    """A distribution, or observed values: a list, or a table with `values` and any `weights`."""
    table = value
    if isinstance(value, list):
        table = {"distribution": "observed", "values": _AMOUNTS.validate_python(value)}
    if str(table.get("distribution")).lower() != "observed":
        return distribution(table)
    return observed(table, ObservedKeys)


def observed(table: Mapping[str, Any], keys: type[ObservedKeys]) -> Observed:
    for key in table.keys() - keys.model_fields:
        raise BadEntry(key, table[key], f"unknown key; {suggest(key, ['values', 'weights'])}")
    given = keys.model_validate(table)
    weights = [1.0] * len(given.values) if given.weights is None else given.weights
    if len(weights) != len(given.values):
        raise BadEntry(
            "weights", weights, f"must have one for each of the {len(given.values)} values"
        )
    totals: dict[float, float] = defaultdict(float)
    for each, weight in sorted(zip(given.values, weights, strict=True)):
        if weight:
            totals[each] += weight
    if not totals:
        raise ValueError("must have at least one value whose weight is not 0")
    whole = sum(totals.values())
    return Observed(tuple(totals), tuple(total / whole for total in totals.values()))


class _Step(BaseModel):
    time: Amount
    count: HeadCount


_STEPS = TypeAdapter(dict[str, _Step])


def _growth(value: Any) -> list[tuple[float, int]]:
    pairs = isinstance(value, list) and value
    if not pairs or not all(isinstance(row, list) and len(row) == 2 for row in pairs):
        raise ValueError("must be a list of [time, count] pairs, or the name of a table's file")
    rows = {f"row {n}": {"time": time, "count": count} for n, (time, count) in enumerate(pairs, 1)}
    steps = [(step.time, step.count) for step in _STEPS.validate_python(rows).values()]
    for n, (before, after) in enumerate(pairwise(steps), start=2):
        if after[0] <= before[0]:
            raise BadEntry(f"row {n}", pairs[n - 1], "must come later than the row before it")
    return steps


Drawn = Annotated[Distribution, PlainValidator(distribution)]
DelayLaw = OneOrMany[Amount, Annotated[Distribution | Observed, PlainValidator(delay_law)]]
Growth = Annotated[list[tuple[float, int]], PlainValidator(_growth)]
