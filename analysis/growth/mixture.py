"""The default forecast: predictors combined by their record so far."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import logsumexp

from relgrow.analysis.fit import prefixes
from relgrow.analysis.fit.fitting import obstacle
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.models import CONSTANT_RATE, DUANE, GOEL_OKUMOTO, MUSA_OKUMOTO
from relgrow.analysis.fit.prequential import REFITS, Record, count_u
from relgrow.analysis.growth.outlook import Outlook
from relgrow.analysis.growth.predictors import Beliefs, curve_beliefs, predict, recent_beliefs
from relgrow.analysis.growth.trend import FEWEST_FAILURES
from relgrow.simulator.arrays import Floats

CURVES = (MUSA_OKUMOTO, GOEL_OKUMOTO, DUANE, CONSTANT_RATE)
DISCOUNTS = (0.7, 0.85, 0.95)
# An impossible step costs a predictor this much, so that the sums stay finite.
_WORST = -1e9


@dataclass(frozen=True, kw_only=True)
class Mixture:
    """The predictors' record together, and their `weights` and `beliefs` at the log's end.

    `trend_weights` are the weights that the curves would have on their own.
    """

    end: float
    record: Record
    weights: dict[str, float]
    trend_weights: dict[str, float]
    beliefs: dict[str, Beliefs]

    def outlook(self) -> Outlook:
        """What lies ahead. A recent rate has no trend of its own, so it follows the curves'."""
        parts = []
        for name, weight in self.weights.items():
            belief = self.beliefs[name]
            if name in self.trend_weights:
                parts.append((weight, belief))
                continue
            for trend, share in self.trend_weights.items():
                curve = self.beliefs[trend]
                log_rate_now = curve.curve.log_rate(np.array(self.end), *curve.shape)
                log_exposure = belief.log_exposure + log_rate_now
                carried = replace(curve, evidence=belief.evidence, log_exposure=log_exposure)
                parts.append((weight * share, carried))
        return Outlook(self.end, parts)


def combine(log: FailureLog) -> Mixture:
    """Run every predictor along `log`, and weigh them at each step by the steps before it."""
    steps = np.arange(log.earliest_prediction, len(log.times))
    every_until, growth = REFITS[1]
    history = prefixes.history(log, every_until=every_until, growth=growth)
    whole = prefixes.whole(log, every_until=2_000)
    quiet = log.end - log.times[-1]
    predictions, finals, log_survivals = [], {}, []
    with np.errstate(all="ignore"):
        for model in CURVES:
            beliefs = curve_beliefs(model, history)
            predictions.append(predict(log, beliefs, history.latest(steps)))
            finals[model.name] = curve_beliefs(model, whole)
            log_survivals.append(_log_survival(log, beliefs))
        for by_period in (False, True)[: 1 + log.grouped]:
            for discount in DISCOUNTS:
                beliefs = recent_beliefs(log, discount, by_period=by_period)
                predictions.append(predict(log, beliefs, steps - 1))
                last = beliefs.take(np.array([-1]))
                name = f"recent-{'periods' if by_period else 'failures'}-{discount}"
                finals[name] = replace(
                    last, log_exposure=np.logaddexp(last.log_exposure, np.log(quiet))
                )
                log_survivals.append(_log_survival(log, beliefs))
    log_densities, below = np.array(predictions).transpose(1, 2, 0)
    # The failure-free time at the end is evidence too, though no step of the record.
    scores = np.maximum(np.vstack([log_densities, log_survivals]), _WORST)
    log_weights, final = weigh(scores)
    log_density = logsumexp(log_weights + scores, axis=1)[:-1]
    u = np.sum(np.exp(log_weights[:-1]) * below, axis=1)
    # Where the log cannot settle a curve's shape, its forecast would be the prior's.
    # A burst and then silence has no maximum either, but the silence does bound the rate.
    enough = log.failures >= FEWEST_FAILURES
    burst = enough and log.grouped and len(log.times) > 2 and log.counts[0] == log.failures
    usable = np.full(len(finals), enough)
    usable[: len(CURVES)] = [burst or obstacle(model, log) is None for model in CURVES]
    trend = weigh(scores[:, : len(CURVES)])[1]
    return Mixture(
        end=log.end,
        record=Record(
            first=log.earliest_prediction,
            log_density=log_density,
            u=count_u(log, u, log_density) if log.grouped else u,
        ),
        weights=_shares(list(finals), final * usable),
        trend_weights=_shares(list(finals)[: len(CURVES)], trend * usable[: len(CURVES)]),
        beliefs=finals,
    )


def _shares(names: list[str], weights: Floats) -> dict[str, float]:
    return dict(zip(names, (weights / weights.sum()).tolist(), strict=True))


def _log_survival(log: FailureLog, beliefs: Beliefs) -> float:
    """The log of the chance that the last of `beliefs` gave to the log's failure-free end."""
    last = beliefs.take(np.array([-1]))
    mass = last.relative_mass(log.times[-1], log.end)
    return float(logsumexp(last.log_weight - last.evidence * np.log1p(mass)))


def weigh(scores: Floats) -> tuple[Floats, Floats]:
    """The log weights held before each step [S, K], and the weights after the last [K].

    `scores` [S, K] are the predictors' log densities. Two accounts are themselves weighed by their
    record: that one predictor is the best throughout (Bayes' rule), and that the best one changes,
    with chance 1/(i + 1) before step i (Herbster and Warmuth's fixed share, at a falling rate).
    """
    predictors = scores.shape[1]
    best = scores.max(axis=1, keepdims=True)
    relative = np.exp(scores - best)
    shares, totals = (
        np.full((len(scores) + 1, predictors), 1 / predictors),
        np.ones(len(scores) + 1),
    )
    for step, likelihoods in enumerate(relative, 1):
        joint = shares[step - 1] * likelihoods
        totals[step] = total = joint.sum()
        change = 1 / (step + 2)
        shares[step] = joint * ((1 - change) / total) + change / predictors
    switching = np.log(shares) + np.cumsum(np.log(totals))[:, None]
    steady = np.vstack([np.zeros(predictors), np.cumsum(scores - best, axis=0)]) - np.log(
        predictors
    )
    both = np.logaddexp(switching, steady)
    log_weights = both - logsumexp(both, axis=1, keepdims=True)
    return log_weights[:-1], np.exp(log_weights[-1])
