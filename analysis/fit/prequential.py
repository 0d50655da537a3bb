"""Judging models by what they would have predicted, one step ahead (Dawid; Abdel-Ghaly et al.)."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from relgrow.analysis.fit import prefixes
from relgrow.analysis.fit.fitting import Estimates, choose, estimates_at, unfittable
from relgrow.analysis.fit.likelihood import log_falling_factorial, objective
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.maximise import search
from relgrow.analysis.fit.models import CONSTANT_RATE, MODELS, GrowthModel
from relgrow.analysis.fit.prefixes import Prefixes
from relgrow.simulator.arrays import Floats

# By the number of a model's coordinates: refit after each of this many steps, and from then on
# whenever the log has grown by this share.
REFITS = {0: (400, 0.02), 1: (400, 0.02), 2: (150, 0.05)}


@dataclass(frozen=True, kw_only=True)
class Predictions:
    """How each step from the index `first` on was predicted from the steps before it.

    `log_density` is of the gap or count that came, and `u` is the predicted probability of a
    smaller one. If the predictions are right, the u are independent and uniform.
    """

    first: int
    log_density: Floats
    u: Floats

    def since(self, first: int) -> "Predictions":
        """The predictions from a later step on."""
        skip = first - self.first
        return Predictions(first=first, log_density=self.log_density[skip:], u=self.u[skip:])

    @property
    def log_likelihood(self) -> float:
        """The log prequential likelihood: -inf if something came that was called impossible."""
        return float(self.log_density.sum())

    @property
    def y(self) -> Floats:
        """The y-plot's points, which are uniform unless the predictions' bias drifts."""
        waits = np.cumsum(-np.log1p(-np.clip(self.u, 1e-300, 1 - 1e-16)))
        return np.asarray(waits[:-1] / waits[-1]) if len(waits) else waits


def distance_from_uniform(values: Floats) -> float:
    """Kolmogorov's distance, as read from a u-plot or y-plot; NaN if there are no values."""
    if not len(values):
        return np.nan
    excess = np.arange(1, len(values) + 1) / len(values) - np.sort(values)
    return float(max(excess.max(), 1 / len(values) - excess.min()))


def count_u(log: FailureLog, below: Floats, log_probability: Floats) -> Floats:
    """u for the log's last counts: a point within the jump that the cdf makes at each count.

    The points are random, or u would not be uniform, but are the same in every run and model.
    """
    within = np.random.Generator(np.random.PCG64(0)).random(len(log.counts))
    return np.minimum(below + within[len(within) - len(below) :] * np.exp(log_probability), 1.0)


@np.errstate(all="ignore")
def model_predictions(
    log: FailureLog, progress: Callable[[int, int], None] | None = None
) -> dict[str, Predictions]:
    """Each model's predictions, with its maximum-likelihood parameters of the time.

    While a model cannot yet be fitted, it predicts as a constant rate does.
    """
    steps = np.arange(log.earliest_prediction, len(log.times))
    history = cache(lambda every, growth: prefixes.history(log, every_until=every, growth=growth))

    @cache
    def refitted(model: GrowthModel, schedule: tuple[int, float]) -> tuple[Estimates, Floats]:
        data = history(*schedule)
        points, value = search(objective(model, data), len(data), model.axes)
        found = estimates_at(model, log, data, points, value)
        return found, np.array(_predict(model, found, log, data))

    made = {}
    for done, model in enumerate(MODELS, 1):
        schedule = REFITS[len(model.axes)]
        candidates = [refitted(each, schedule) for each in (*model.limits, model, CONSTANT_RATE)]
        choice = choose([found for found, _ in candidates[:-1]])
        for _, met in unfittable(model, log, history(*schedule)):
            choice[met] = -1
        chosen = choice[history(*schedule).latest(steps)]
        log_density, u = np.array([each for _, each in candidates])[chosen, :, steps - steps[:1]].T
        made[model.name] = Predictions(first=log.earliest_prediction, log_density=log_density, u=u)
        if progress is not None:
            progress(done, len(MODELS))
    return made


def _predict(
    model: GrowthModel, found: Estimates, log: FailureLog, data: Prefixes
) -> tuple[Floats, Floats]:
    """The log density and u of each step, under the latest estimates that came before it."""
    steps = np.arange(log.earliest_prediction, len(log.times))
    latest = data.latest(steps)
    size, shape = found.size[latest], [each[latest] for each in found.shape]
    start, stop, count = log.times[steps - 1], log.times[steps], log.counts[steps]
    curve = model.curve
    if model.fixed_count:
        unseen = np.maximum(size - np.cumsum(log.counts)[steps - 1], 0.0)
        log_surviving = curve.log_mass(stop, np.inf, shape)
        hazard = curve.log_mass(start, np.inf, shape) - log_surviving
        if log.grouped:
            return _binomial(log, count, unseen, hazard)
        log_factor, mean = np.log(unseen) - log_surviving, unseen * hazard
    else:
        log_mean = size + curve.log_mass(start, stop, shape)
        log_factor, mean = size, np.exp(log_mean)
        if log.grouped:
            log_power = np.where(count > 0, count * log_mean, 0.0)
            log_probability = _possible(log_power - mean - special.gammaln(count + 1))
            below = np.where(count > 0, special.gammaincc(count, mean), 0.0)
            return log_probability, count_u(log, below, log_probability)
    return _possible(log_factor + curve.log_rate(stop, *shape) - mean), -np.expm1(-mean)


def _binomial(
    log: FailureLog, count: Floats, unseen: Floats, hazard: Floats
) -> tuple[Floats, Floats]:
    """As `_predict`, for `count` faults found of `unseen`, which need not be a whole number."""
    chance, left = -np.expm1(-hazard), unseen - count
    ways = log_falling_factorial(np.maximum(left, 0.0), count) - special.gammaln(count + 1)
    log_probability = ways + special.xlogy(count, chance) - left * hazard
    log_probability = _possible(np.where(left >= 0, log_probability, -np.inf))
    below = np.where(left > -1, special.betaincc(count, left + 1, chance), 1.0)
    return log_probability, count_u(log, np.where(count > 0, below, 0.0), log_probability)


def _possible(log_density: Floats) -> Floats:
    return np.where(np.isnan(log_density), -np.inf, log_density)
