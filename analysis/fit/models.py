"""The table of growth models.

A model is a curve and one of two likelihoods. In a Poisson model the failure rate is the curve
times a free factor. In a `fixed_count` model, N faults each have the curve as the density of
their discovery time. Either way that one size has a best value that is known, so only the shape is
searched for, in coordinates that have no unit: days and seconds then give the same fit.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from relgrow.analysis.fit import curves
from relgrow.analysis.fit.curves import Law, RateShape, Shape
from relgrow.simulator.arrays import Floats


class Scales(NamedTuple):
    """What gives coordinates their unit: the log's end, and the mean time and log time."""

    end: Floats
    mean: Floats
    mean_log: Floats


class Axis(NamedTuple):
    """A coordinate's bounds, and the values from which a search starts."""

    low: float
    high: float
    starts: tuple[float, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class GrowthModel:
    """A row of the table.

    `shape` turns (scales, *coordinates) into the curve's arguments. `parameters` names the size
    and then those arguments. `limits` are the models that this one tends to at its edges.
    A `peaked` curve can gather all its mass at any one time.
    """

    name: str
    curve: RateShape
    parameters: tuple[str, ...]
    axes: tuple[Axis, ...]
    shape: Callable[..., Shape]
    limits: tuple["GrowthModel", ...] = ()
    fixed_count: bool = False
    peaked: bool = False

    def __reduce__(self) -> tuple[Callable[[str], "GrowthModel"], tuple[str]]:
        """Pickle by name: the table holds functions, and models are compared by identity."""
        return model_named, (self.name,)


# log(1 + x) for an x ≥ 0 that reaches a limiting model at 0.
_DECAY = Axis(1e-9, 40.0, (0.05, 0.4, 0.9, 1.5, 2.3, 3.5, 6.0))
_BEND = Axis(1e-9, 60.0, (0.05, 0.7, 1.7, 3.0, 5.0, 8.0, 14.0))
_LOG_POWER = Axis(-8.0, 12.0, (-2.0, -1.0, -0.4, 0.2, 1.0, 2.5))


def _decay_rate(scales: Scales, decay: Floats) -> Shape:
    return (np.expm1(decay) / scales.end,)


def _pareto_shape(scales: Scales, hazard: Floats, bend: Floats) -> Shape:
    return np.expm1(hazard) / bend, scales.end / np.expm1(bend)


CONSTANT_RATE = GrowthModel(
    name="constant-rate", curve=curves.CONSTANT, parameters=("rate",), axes=(), shape=lambda _: ()
)
DUANE = GrowthModel(
    name="duane",
    curve=curves.POWER,
    parameters=("coefficient", "exponent"),
    axes=(_LOG_POWER,),
    shape=lambda _, log_power: (np.exp(log_power),),
)
MUSA_OKUMOTO = GrowthModel(
    name="musa-okumoto",
    curve=curves.HYPERBOLIC,
    parameters=("scale", "rate"),
    axes=(_BEND,),
    shape=_decay_rate,
    limits=(CONSTANT_RATE,),
)
GOEL_OKUMOTO = GrowthModel(
    name="goel-okumoto",
    curve=curves.EXPONENTIAL,
    parameters=("faults", "rate"),
    axes=(_DECAY,),
    shape=_decay_rate,
    limits=(CONSTANT_RATE,),
)
JELINSKI_MORANDA = GrowthModel(
    name="jelinski-moranda",
    curve=curves.EXPONENTIAL,
    parameters=("faults", "rate"),
    axes=(_DECAY,),
    shape=_decay_rate,
    limits=(CONSTANT_RATE,),
    fixed_count=True,
)
LITTLEWOOD = GrowthModel(
    name="littlewood",
    curve=curves.PARETO,
    parameters=("faults", "shape", "rate"),
    axes=(_DECAY, _BEND),
    shape=_pareto_shape,
    limits=(CONSTANT_RATE, JELINSKI_MORANDA, MUSA_OKUMOTO),
    fixed_count=True,
)
# A rate that rises exponentially. It is here only as a limit of the truncated laws.
COX_LEWIS = GrowthModel(
    name="cox-lewis",
    curve=curves.RISING,
    parameters=("scale", "rate"),
    axes=(_DECAY,),
    shape=_decay_rate,
    limits=(CONSTANT_RATE,),
)


def _location_scale(name: str, law: Law, *, on_log_time: bool) -> GrowthModel:
    """The coordinates are the failures' mean as a standard score, and the curve's steepness there.

    The way to each limit is then a straight line, along the first.
    """

    def shape(scales: Scales, score: Floats, log_steepness: Floats) -> Shape:
        centre, unit = (scales.mean_log, 1.0) if on_log_time else (scales.mean, scales.mean)
        sigma = unit * np.exp(-log_steepness) * np.hypot(1, law.slope(score))
        return centre - score * sigma, sigma

    return GrowthModel(
        name=name,
        curve=law.on_log_time() if on_log_time else law.truncated(),
        parameters=("faults", "location", "scale"),
        axes=(
            Axis(*law.reach, (-3.0, -1.5, -0.5, 0.5, 1.5, 3.0)),
            Axis(-12.0, 16.0, (-1.7, -0.9, -0.3, 0.3, 1.0, 2.0, 4.0)),
        ),
        shape=shape,
        limits=(DUANE,) if on_log_time else (CONSTANT_RATE, GOEL_OKUMOTO, COX_LEWIS),
        peaked=True,
    )


_LAWS = {
    "normal": curves.NORMAL,
    "logistic": curves.LOGISTIC,
    "extreme-max": curves.EXTREME_MAX,
    "extreme-min": curves.EXTREME_MIN,
}
MODELS = (
    LITTLEWOOD,
    JELINSKI_MORANDA,
    MUSA_OKUMOTO,
    GOEL_OKUMOTO,
    DUANE,
    CONSTANT_RATE,
    GrowthModel(
        name="gamma",
        curve=curves.GAMMA,
        parameters=("faults", "shape", "rate"),
        axes=(_LOG_POWER, _DECAY),
        shape=lambda scales, log_power, decay: (np.exp(log_power), *_decay_rate(scales, decay)),
        limits=(DUANE,),
        peaked=True,
    ),
    GrowthModel(
        name="pareto",
        curve=curves.PARETO,
        parameters=("faults", "shape", "scale"),
        axes=(_DECAY, _BEND),
        shape=_pareto_shape,
        limits=(CONSTANT_RATE, GOEL_OKUMOTO, MUSA_OKUMOTO),
    ),
    *(
        _location_scale(f"{prefix}-{name}", law, on_log_time=prefix == "log")
        for name, law in _LAWS.items()
        for prefix in ("truncated", "log")
    ),
)


def model_named(name: str) -> GrowthModel:
    """The model, or the limit of one, that has this name."""
    return next(model for model in (*MODELS, COX_LEWIS) if model.name == name)
