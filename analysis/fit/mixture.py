"""The forecast's belief at the end of a log and before it, and its predictions one step ahead."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from relgrow.analysis.fit.filtering import RateBelief, beliefs, update_steps
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.prequential import Predictions, count_u
from relgrow.analysis.fit.prior import NOISES, CurveGrid, gamma_shape, noise_mean
from relgrow.simulator.arrays import Floats, Ints

# As shares of the log's length: the belief is kept at the first update after each.
_EARLIER = np.arange(0.15, 0.9, 0.1)
_DISCOUNTS = (0.7, 0.85, 0.95)
_LONGEST_MEMORY = 35  # in steps, of a rate that counts as recent
_CHUNK = 5_000
# Gaps whose noise probably has more than this variance come in bursts.
_BURSTY = 1.0


@dataclass(frozen=True)
class Mixture:
    """The `belief` at the log's end, some `earlier` ones, and the `predictions` on the way.

    `log` is what the beliefs rest on: the one given, or its counts if it comes in bursts.
    """

    log: FailureLog
    belief: RateBelief
    earlier: list[RateBelief]
    predictions: Predictions

    @property
    def curve_weights(self) -> dict[str, float]:
        """Each model's probability of being the curve that the rate wanders around."""
        return self._by_model(self.belief.answering())

    @property
    def weights(self) -> dict[str, float]:
        """The belief's shares by what sets today's rate: a curve, or the recent steps.

        The walk cuts the steps that count to steps × variance without it / variance with it, and
        correlated noise to 1 / (1 − ρ). If few are left, the share goes to the discount d whose
        memory, 1 / (1 − d), is nearest.
        """
        belief, probabilities = self.belief, self.belief.answering()
        variances = belief.level_variance.reshape(-1, len(NOISES))
        memory = belief.steps * (variances[0] / variances).ravel()
        rho = belief.variation.correlation
        memory = np.where(rho > 0, np.minimum(memory, 1 / (1 - rho)), memory)
        recent = memory < min(belief.steps / 2, _LONGEST_MEMORY)
        nearest = np.abs(np.log(np.outer(memory, 1 - np.array(_DISCOUNTS)))).argmin(axis=1)
        weights = self._by_model(probabilities[~recent])
        for age in ("failures", "periods")[: 1 + belief.grouped]:
            counted = recent & (belief.grouped == (age == "periods"))
            for index, discount in enumerate(_DISCOUNTS):
                share = probabilities[counted & (nearest == index)].sum()
                weights[f"recent-{age}-{discount}"] = float(share)
        return weights

    def _by_model(self, probabilities: Floats) -> dict[str, float]:
        names, shares = self.belief.curves.names, probabilities.sum(axis=0)
        return {name: float(shares[names == name].sum()) for name in dict.fromkeys(names.tolist())}


def combine(log: FailureLog) -> Mixture:
    """The forecast's beliefs about `log`, and its predictions of each step.

    Gaps within a burst stay short however the rate falls, and say nothing of the mean gap. They
    predict the next gap well, but far too many failures. So n times that come in bursts are
    counted in 4 √n equal periods, and the beliefs rest on those.
    """
    mixture = _carried(log)
    belief = mixture.belief
    if log.grouped or belief.answering()[belief.variation.noise > _BURSTY].sum() <= 0.5:
        return mixture
    ends = np.linspace(0, log.end, int(4 * np.sqrt(log.failures)) + 1)[1:]
    counts = np.diff(log.times.searchsorted(ends, side="right"), prepend=0).astype(np.float64)
    counted = _carried(replace(log, times=ends, counts=counts, grouped=True))
    return replace(counted, predictions=mixture.predictions)


@np.errstate(all="ignore")
def _carried(log: FailureLog) -> Mixture:
    """Carry the belief along `log`, predicting each step from those before it."""
    cuts, curves = update_steps(log), CurveGrid(log)
    # The curves are read where the next period has its middle, or where the next gap begins.
    last = cuts[:-1] - 1
    log_rates = curves.log_rates((log.times[last] + log.times[last + log.grouped]) / 2).T
    strides = np.diff(cuts, prepend=cuts[0] - 1)
    kept = log.times[cuts - 1].searchsorted(_EARLIER * log.end * (1 - 1e-9))
    rates, earlier = [], []
    for index, belief in enumerate(beliefs(log, curves)):
        if index < len(log_rates):
            rates.append(_next_rate(belief, strides[index], log_rates[index]))
        if index in kept and belief.time < log.end:
            earlier.append(belief)
    held = np.repeat(np.arange(len(rates)), np.diff(cuts))
    return Mixture(log, belief, earlier, _predictions(log, np.array(rates), held))


def _next_rate(belief: RateBelief, stride: int, log_rates: Floats) -> tuple[Floats, Floats, Floats]:
    """The rate in any of the next `stride` steps, as a gamma distribution for each variation.

    Each has the mean and variance of the log rate over the curves. Returns the weights, shapes and
    log scales.
    """
    ahead, probabilities, noise = (
        belief.advanced(stride),
        belief.probabilities(),
        belief.variation.noise,
    )
    means, weights = ahead.level + ahead.noise + log_rates, probabilities.sum(axis=1)
    mean = np.vecdot(probabilities, means) / weights
    between = np.vecdot(probabilities, (means - mean[:, None]) ** 2) / weights
    shape = gamma_shape(between + ahead.variance + noise - belief.variation.averaged(stride)[1])
    return weights, shape, mean + noise_mean(noise, belief.grouped) - special.digamma(shape)


def _predictions(log: FailureLog, rates: Floats, held: Ints) -> Predictions:
    """`held` gives, for each step that can be predicted, its row of `rates` [updates, 3, V]."""
    first = log.earliest_prediction
    widths, counts = np.diff(log.edges)[first:, None], log.counts[first:, None]
    log_density, below = np.empty(len(held)), np.empty(len(held))
    for start in range(0, len(held), _CHUNK):
        part = slice(start, start + _CHUNK)
        weights, shape, log_scale = rates[held[part]].transpose(1, 0, 2)
        each, smaller = _outcome(log.grouped, counts[part], widths[part], shape, log_scale)
        log_density[part] = special.logsumexp(each, b=weights, axis=1)
        below[part] = np.vecdot(weights, smaller)
    u = count_u(log, below, log_density) if log.grouped else below
    return Predictions(first=first, log_density=log_density, u=u)


def _outcome(
    grouped: bool, count: Floats, width: Floats, shape: Floats, log_scale: Floats
) -> tuple[Floats, Floats]:
    """The log density of a count or gap under a gamma rate, and the chance of a smaller one."""
    log_mass = log_scale + np.log(width)
    log_exposure = np.logaddexp(0, log_mass)
    ways = special.gammaln(shape + count) - special.gammaln(shape) - special.gammaln(count + 1)
    log_density = (
        ways + count * (log_mass if grouped else log_scale) - (shape + count) * log_exposure
    )
    if grouped:
        return log_density, np.where(
            count > 0, special.betainc(shape, count, np.exp(-log_exposure)), 0
        )
    return log_density, -np.expm1(-shape * log_exposure)
