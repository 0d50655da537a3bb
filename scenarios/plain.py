"""NumPy's and SciPy's objects as the plain values that a scenario's file would hold."""

from collections.abc import Callable, Mapping
from datetime import datetime
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from relgrow.simulator.errors import InputError

# By SciPy's name: our family, and its keys as a function of SciPy's shapes and `scale`.
_FAMILIES: dict[str, tuple[str, Callable[..., dict[str, float]]]] = {
    "gamma": ("gamma", lambda a, scale: {"shape": a, "scale": scale}),
    "erlang": ("gamma", lambda a, scale: {"shape": a, "scale": scale}),
    "lognorm": ("lognormal", lambda s, scale: {"sigma": s, "median": scale}),
    "expon": ("exponential", lambda scale: {"mean": scale}),
    "uniform": ("uniform", lambda scale, loc=0.0: {"low": loc, "high": loc + scale}),
    "loguniform": ("loguniform", lambda a, b, scale: {"low": a * scale, "high": b * scale}),
    "reciprocal": ("loguniform", lambda a, b, scale: {"low": a * scale, "high": b * scale}),
    "pareto": ("pareto", lambda b, scale: {"shape": b, "minimum": scale}),
    "weibull_min": ("weibull", lambda c, scale: {"shape": c, "scale": scale}),
    "beta": ("beta", lambda a, b, scale: {"a": a, "b": b}),
}
# Those that only an entry of [uncertain] may have.
_OF_UNKNOWNS: dict[str, Callable[..., dict[str, Any]]] = {
    "norm": lambda own: {"distribution": "normal", "mean": own.mean(), "sd": own.std()},
    "poisson": lambda own: {"distribution": "poisson", "mean": own.mean()},
}


def plain(value: Any, path: str = "") -> Any:
    """A deep copy in Python's own types. `path` is the key at which `value` stands."""
    if isinstance(value, datetime) and hasattr(value, "to_pydatetime"):
        value = value.to_pydatetime(warn=False)
    elif hasattr(value, "to_numpy") and path.endswith(
        (".reported", ".delay", ".values", ".weights")
    ):
        value = value.to_numpy() if np.ndim(value) == 1 else value
    if isinstance(value, np.generic | np.ndarray):
        value = (value.astype("datetime64[us]") if value.dtype.kind == "M" else value).tolist()
    if isinstance(value, float | str | int):
        return value
    if isinstance(value, Mapping):
        return {
            key: item if type(item) is float else plain(item, f"{path}.{key}".lstrip("."))
            for key, item in value.items()
        }
    if isinstance(value, list | tuple):
        if all(type(item) in (float, int) for item in value):
            return list(value)
        return [plain(item, path + entry_name(item, index)) for index, item in enumerate(value)]
    if type(value).__module__.startswith("scipy.stats"):
        return _from_scipy(value, path)
    return float(value) if isinstance(value, Real | Decimal) else value


def entry_name(entry: object, index: int) -> str:
    """How a path goes on into an entry of a list: by its name, or else by its place from 1."""
    name = entry.get("name") if isinstance(entry, Mapping) else None
    return f".{name}" if isinstance(name, str) and name.strip() else f"[{index + 1}]"


def _from_scipy(frozen: Any, path: str) -> dict[str, Any]:
    """The keys of the same distribution as SciPy's `frozen`."""
    if not hasattr(frozen, "kwds"):
        raise InputError(f"{path}: must be a frozen distribution, like stats.gamma(2, scale=0.1)")
    name = frozen.dist.name
    shifted = name == "poisson" and frozen.support()[0] != 0
    if path.startswith("uncertain") and name in _OF_UNKNOWNS and not shifted:
        return dict(plain(_OF_UNKNOWNS[name](frozen)))
    problem = f"{path}: SciPy's {name} cannot be used"
    if name not in _FAMILIES or not type(frozen.dist).__module__.startswith("scipy."):
        raise InputError(f"{problem}; the families are {', '.join(_FAMILIES)}")
    order = [*(frozen.dist.shapes or "").replace(",", " ").split(), "loc", "scale"]
    given = plain({"scale": 1.0} | dict(zip(order, frozen.args, strict=False)) | frozen.kwds)
    if not all(isinstance(each, Real) for each in given.values()):
        raise InputError(f"{problem} unless each of its parameters is one number")
    family, keys = _FAMILIES[name]
    if family != "uniform" and (loc := given.pop("loc", 0)):
        raise InputError(
            f"{problem} with loc = {loc}, since our {family} cannot be shifted; "
            "if that number is the scale, write scale= before it"
        )
    if family == "beta" and given["scale"] != 1:
        raise InputError(f"{problem} with scale = {given['scale']}, since ours runs from 0 to 1")
    return {"distribution": family, **keys(**given)}
