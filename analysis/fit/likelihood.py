"""The two likelihoods, with the model's size at its best value for the shape.

For n failures observed until τ, a curve f and its integral F, and S = Σ log f(t_i):

    Poisson       log L = n log ω + S − ω F(τ)                          best at ω = n / F(τ)
    fixed count   log L = log N!/(N − n)! + S + (N − n) log(1 − F(τ))   N real, at least n

For counts x_k, S = Σ x_k log(F(t_k) − F(t_k−1)) − Σ log x_k!. The last sum depends on no
parameter, and is left to `constant_term`.
"""

import numpy as np
from scipy.special import digamma, gammaln

from relgrow.analysis.fit.curves import Shape
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.maximise import Objective
from relgrow.analysis.fit.models import GrowthModel, Scales
from relgrow.analysis.fit.prefixes import Prefixes
from relgrow.simulator.arrays import Floats, Ints

_CHUNK = 30_000  # numbers at a time, to stay within the processor's cache


def constant_term(log: FailureLog) -> float:
    """The part of every log-likelihood that depends on the data alone."""
    return -float(gammaln(log.counts + 1).sum())


def shape_at(model: GrowthModel, data: Prefixes, rows: Ints, points: Floats) -> Shape:
    """The curve's arguments, each [P, K], at the coordinates `points` [P, K, D]."""
    scales = Scales(*(each[rows, None] for each in data.scales))
    return model.shape(scales, *np.moveaxis(points, -1, 0))


def objective(model: GrowthModel, data: Prefixes) -> Objective:
    """The log-likelihood of each prefix, as a function of the model's coordinates."""

    def log_likelihood(rows: Ints, points: Floats) -> Floats:
        shape = shape_at(model, data, rows, points)
        n, end = data.failures[rows, None], data.scales.end[rows, None]
        if model.fixed_count:
            hazard = -model.curve.log_mass(end, np.inf, shape)
            unseen = likeliest_unseen(n, hazard)
            size_term = log_falling_factorial(unseen, n) - unseen * hazard
        else:
            size_term = n * (np.log(n) - 1 - model.curve.log_mass(0.0, end, shape))
        return defined(size_term + data_term(model, data, rows, shape))

    return log_likelihood


def defined(values: Floats) -> Floats:
    """`values`, with -inf wherever the arithmetic broke down."""
    return np.where(np.isfinite(values), values, -np.inf)


def data_term(model: GrowthModel, data: Prefixes, rows: Ints, shape: Shape) -> Floats:
    """S, for each of the prefixes `rows` and each of its shapes: [P, K]."""
    tried = shape[0].shape[1] if shape else 1
    stride = max(1, _CHUNK // (tried * len(data.counts)))
    sums = np.empty((len(rows), tried))
    for first in range(0, len(rows), stride):
        part = slice(first, first + stride)
        blocks = data.blocks[rows[part], None, None]
        used = blocks.max()
        arguments = [each[part, :, None] for each in shape]
        if data.grouped:
            terms = model.curve.log_masses(data.points[: used + 1], arguments)
        else:
            terms = model.curve.log_rate(data.points[:used], *arguments)
        counts = data.counts[:used]
        sums[part] = np.where((np.arange(used) < blocks) & (counts > 0), terms, 0.0) @ counts
    return sums


def likeliest_unseen(n: Floats, hazard: Floats) -> Floats:
    """The best N − n ≥ 0, when a fault escapes notice with probability exp(−hazard).

    It solves ψ(N + 1) − ψ(N − n + 1) = hazard, starting from ψ(x + 1) ≈ log(x + ½).
    """
    guess = np.maximum(n / np.expm1(hazard) - 0.5, 0.0)
    unseen = guess
    for _ in range(5):
        excess = digamma(unseen + n + 1) - digamma(unseen + 1) - hazard
        slope = _trigamma(unseen + 1) - _trigamma(unseen + n + 1)
        unseen = np.maximum(unseen + excess / slope, 0.0)
    # Far out the guess is the more accurate, since the two ψ cancel.
    return np.where(guess > 1e4, guess, unseen)


def _trigamma(x: Floats) -> Floats:
    """ψ′(x) within 1% for x ≥ 1, which is enough for a Newton step."""
    return np.asarray(1 / x**2 + 1 / (x + 0.5))


def log_falling_factorial(unseen: Floats, n: Floats) -> Floats:
    """log N!/(N − n)!, where N − n is `unseen`, by Stirling's series where two log Γ cancel."""
    total = unseen + n
    series = (unseen + 0.5) * np.log1p(n / unseen) + n * (np.log(total) - 1)
    series += (1 / total - 1 / unseen) / 12 - (total**-3.0 - unseen**-3.0) / 360
    direct: Floats = gammaln(total + 1) - gammaln(unseen + 1)
    return np.where(unseen > 100, series, direct)


def best_size(model: GrowthModel, n: Floats, end: Floats, shape: Shape) -> Floats:
    """N for a fixed-count model, and log ω for a Poisson one."""
    if model.fixed_count:
        return n + likeliest_unseen(n, -model.curve.log_mass(end, np.inf, shape))
    return np.asarray(np.log(n) - model.curve.log_mass(0.0, end, shape))
