"""Maximum-likelihood fits, which name the limit when the maximum lies at one."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from relgrow.analysis.fit import prefixes
from relgrow.analysis.fit.curves import Shape
from relgrow.analysis.fit.likelihood import best_size, constant_term, objective, shape_at
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.maximise import newton, search
from relgrow.analysis.fit.models import COX_LEWIS, DUANE, MODELS, GrowthModel
from relgrow.analysis.fit.prefixes import Prefixes
from relgrow.simulator.arrays import Bools, Floats, Ints

# A model is at a limit unless its own best log-likelihood is higher by this much.
LIMIT_TOLERANCE = 1e-6
_EXACT_SEARCH_UNTIL = 500
_NO_MAXIMUM = "its likelihood has no maximum on this log"


@dataclass(frozen=True, kw_only=True)
class Estimates:
    """A model's own maximum on each of P prefixes. `value` is -inf where it has none.

    `at_edge` marks a search that ended at a bound. See `best_size` for `size`.
    """

    value: Floats
    at_edge: Bools
    size: Floats
    shape: Shape


@dataclass(frozen=True, kw_only=True)
class ModelFit:
    """One model's fit to a log.

    At a limit, `limit` names the limiting model and `parameters` are that model's. If there is no
    fit, `reason` says why and the numbers are NaN. `remaining` is the expected number of faults
    not yet found, which may be infinite.
    """

    name: str
    log_likelihood: float = math.nan
    aic: float = math.nan
    parameters: Mapping[str, float] = field(default_factory=dict)
    limit: str | None = None
    remaining: float = math.nan
    reason: str | None = None
    _model: GrowthModel | None = field(default=None, repr=False)
    _estimates: Estimates | None = field(default=None, repr=False)

    def expected_failures(self, times: ArrayLike) -> Floats:
        """The mean number of failures from time 0 up to each of `times`."""
        times = np.asarray(times, dtype=float)
        if self._model is None or self._estimates is None:
            return np.full(times.shape, np.nan)
        size, shape = self._estimates.size[0], [each[0] for each in self._estimates.shape]
        with np.errstate(all="ignore"):
            log_size = np.log(size) if self._model.fixed_count else size
            return np.asarray(np.exp(log_size + self._model.curve.log_mass(0.0, times, shape)))


@np.errstate(all="ignore")
def fit_models(log: FailureLog) -> dict[str, ModelFit]:
    """Every model's fit to `log`, by name."""
    exact, rough = prefixes.whole(log), prefixes.whole(log, every_until=_EXACT_SEARCH_UNTIL)

    @cache
    def maximum(model: GrowthModel) -> Estimates:
        points, value = search(objective(model, rough), 1, model.axes, tries=4)
        if len(log.times) > _EXACT_SEARCH_UNTIL:
            points, value = newton(objective(model, exact), points, model.axes)
        return estimates_at(model, log, exact, points, value)

    def fit(model: GrowthModel) -> ModelFit:
        if reason := why_unfittable(model, log):
            return ModelFit(name=model.name, reason=reason)
        candidates = (*model.limits, model)
        choice = choose([maximum(each) for each in candidates])[0]
        if choice < 0:
            return ModelFit(name=model.name, reason=_NO_MAXIMUM)
        return _fit(model, candidates[choice], maximum(candidates[choice]), log)

    return {model.name: fit(model) for model in MODELS}


def why_unfittable(model: GrowthModel, log: FailureLog) -> str | None:
    """Why `model` cannot be fitted to `log`, if that is plain before any search."""
    data = prefixes.whole(log, every_until=1)
    return next((why for why, met in unfittable(model, log, data) if met[0]), None)


def unfittable(model: GrowthModel, log: FailureLog, data: Prefixes) -> list[tuple[str, Bools]]:
    """Each thing that can leave `model` without a maximum, and the prefixes in which it does."""
    if not model.axes:
        return []
    needed = len(model.parameters) + 1
    found: list[tuple[str, Bools]] = [
        (f"it needs at least {needed} failures", data.failures < needed)
    ]
    first = log.earliest_prediction - 1
    last = np.maximum.accumulate(np.where(log.counts > 0, np.arange(len(log.counts)), 0))
    last = last[data.steps - 1]
    if log.grouped:
        found.append((f"it needs at least {needed - 1} periods", data.steps < needed - 1))
        found.append(("every failure is in the first period", np.asarray(last == 0)))
        bunched, at_end = last - first < 2, first == data.steps - 1
        words = "in one period or two neighbouring ones", "in the last period"
    else:
        bunched, at_end = log.times[last] == log.times[0], log.times[0] == data.scales.end
        words = "at the same time", "at the very end"
    if model.peaked:
        found.append((f"every failure is {words[0]}", np.asarray(bunched)))
    if model in (DUANE, COX_LEWIS):
        found.append((f"every failure is {words[1]}", np.asarray(at_end)))
    return found


def estimates_at(
    model: GrowthModel, log: FailureLog, data: Prefixes, points: Floats, value: Floats
) -> Estimates:
    """What a search that ended at `points` [P, D], with `value` [P], has found."""
    shape = [each[:, 0] for each in shape_at(model, data, np.arange(len(data)), points[:, None])]
    at_edge = np.zeros(len(data), dtype=bool)
    for axis, coordinate in zip(model.axes, points.T, strict=True):
        at_edge |= (coordinate <= axis.low) | (coordinate >= axis.high)
    for _, met in unfittable(model, log, data):
        value = np.where(met, -np.inf, value)
    size = best_size(model, data.failures, data.scales.end, shape)
    return Estimates(value=value, at_edge=at_edge, size=size, shape=shape)


def choose(candidates: list[Estimates]) -> Ints:
    """For each prefix, the candidate with the highest maximum, the earlier on a tie; -1 for none.

    A search that ended at a bound was on its way to a limit. If it is well above all the limits
    that are known, it was on its way to a degenerate one.
    """
    choice = np.full(len(candidates[0].value), -1)
    best = np.full(len(choice), -np.inf)
    for index, each in enumerate(candidates):
        margin = LIMIT_TOLERANCE + 1e-13 * np.abs(each.value)
        better = ~each.at_edge & (each.value - margin > best)
        choice[better], best[better] = index, each.value[better]
    highest = np.max([each.value for each in candidates], axis=0)
    return np.where(highest > best + 0.5, -1, choice)


def _fit(model: GrowthModel, reached: GrowthModel, found: Estimates, log: FailureLog) -> ModelFit:
    """The fit of `model`, whose maximum is that of `reached`: itself or one of its limits."""
    size, shape = found.size[0], [each[0] for each in found.shape]
    if reached.fixed_count:
        remaining = size - log.failures
    elif reached.curve.log_beyond is None:
        size, remaining = np.exp(size), math.inf
    else:
        remaining = np.exp(size + reached.curve.log_mass(log.end, np.inf, shape))
        size = log.failures + remaining
    if not 0 < size < math.inf:
        return ModelFit(name=model.name, reason="its parameters are too extreme to be written")
    log_likelihood = float(found.value[0]) + constant_term(log)
    return ModelFit(
        name=model.name,
        log_likelihood=log_likelihood,
        aic=2 * len(model.parameters) - 2 * log_likelihood,
        parameters=dict(zip(reached.parameters, map(float, (size, *shape)), strict=True)),
        limit=None if reached is model else reached.name,
        remaining=float(remaining),
        _model=reached,
        _estimates=found,
    )
