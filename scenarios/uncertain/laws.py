"""The distributions that an unknown may have, and equally likely values that stand for one."""

from collections.abc import Mapping
from typing import Annotated, Any

import numpy as np
from pydantic import BaseModel, Field

from relgrow.scenarios.values import (
    BadEntry,
    Number,
    ObservedKeys,
    Positive,
    distribution,
    observed,
)
from relgrow.simulator.arrays import Floats
from relgrow.simulator.distributions import FAMILIES
from relgrow.simulator.errors import suggest
from relgrow.simulator.model import Distribution, Observed

Belief = Distribution | Observed
NODES = 32
# How far the draws of a discrete law may miss its mean, as a share of its mean size.
MEAN_TOLERANCE = 0.05
_Signed = Annotated[Number, Field(ge=-1e30, le=1e30)]


class _Normal(BaseModel):
    mean: _Signed
    sd: Positive


class _Uniform(BaseModel):
    low: _Signed
    high: _Signed


class _Poisson(BaseModel):
    mean: Annotated[Positive, Field(le=1e9)]


class _Observed(ObservedKeys):
    values: list[_Signed]


# Beside the families of sizes and delays. An unknown, such as `mu`, may be negative.
_OWN: dict[str, type[BaseModel]] = {"normal": _Normal, "uniform": _Uniform, "poisson": _Poisson}


def belief(table: Any) -> Belief:
    """The distribution that one entry of [uncertain] gives."""
    if not isinstance(table, Mapping):
        raise ValueError(
            'must be a distribution, such as { distribution = "uniform", low = 0, high = 1 }; '
            "lists of values go under draws"
        )
    family, known = str(table.get("distribution")).lower(), [*(FAMILIES | _OWN), "observed"]
    if "distribution" not in table:
        raise ValueError(f"needs the key 'distribution'; {suggest('', known)}")
    if family.replace("-", "").replace("_", "") not in known:
        problem = f"is not a known distribution; {suggest(family, known)}"
        raise BadEntry("distribution", table["distribution"], problem)
    if family not in _OWN:
        return observed(table, _Observed) if family == "observed" else distribution(table)
    keys = _OWN[family].model_fields
    for key in (key for key in table if key not in ("distribution", *keys)):
        problem = f"is not a key of the {family} distribution; {suggest(str(key), keys)}"
        raise BadEntry(key, table[key], problem)
    given = dict(_OWN[family].model_validate(table))
    if family == "uniform" and not given["low"] < given["high"]:
        raise BadEntry("low", table["low"], f"must be below high = {table['high']}")
    return Distribution(family, tuple(given.values()))


def quantiles(what: Belief, levels: Any) -> Floats:
    from relgrow.analysis.theory.laws import law

    with np.errstate(all="ignore"):
        return np.asarray(np.clip(law(what).ppf(levels), -1e100, 1e100), dtype=np.float64)


def stand_ins(what: Belief, count: int) -> Floats:
    """`count` equally likely values, in rising order, whose mean is that of the distribution.

    The range is cut into equally likely slices, each of which gives its own mean ± its own sd.
    For a uniform law that is Gauss's two-point rule. A discrete law gives evenly spaced quantiles.
    """
    if isinstance(what, Observed) or what.family == "poisson":
        return quantiles(what, (np.arange(count) + 0.5) / count)
    slices = count if count % 2 else count // 2
    nodes, weights = np.polynomial.legendre.leggauss(NODES)
    values = quantiles(what, (np.arange(slices)[:, None] + (1 + nodes) / 2) / slices)
    mean = values @ weights / 2
    if slices == count:
        return np.asarray(mean)
    sd = np.sqrt((values - mean[:, None]) ** 2 @ weights / 2)
    reach = np.min([sd, mean - values[:, 0], values[:, -1] - mean], axis=0)
    return np.column_stack([mean - reach, mean + reach]).ravel()


def misses_rare_values(what: Belief, count: int) -> bool:
    """Whether the mean of `count` stand-ins is far off. Only that of a discrete law can be."""
    if isinstance(what, Observed):
        mean, size = np.array([what.values, np.abs(what.values)]) @ what.chances
    elif what.family == "poisson":
        mean = size = what.parameters[0]
    else:
        return False
    return bool(abs(stand_ins(what, count).mean() - mean) > MEAN_TOLERANCE * size)
