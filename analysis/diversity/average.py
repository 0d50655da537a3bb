"""The community of average users, and how much likelier it is to leave a fault unreported."""

from dataclasses import replace

import numpy as np

from relgrow.analysis.theory.survival import log_miss
from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.model import Model

# Chances this close are one number rounded in two ways, as 0.1 × 0.3 and 0.03 are.
SAME = 4 * 2.0**-52
SERIES_BELOW = 0.01


def mixes(demands: Floats) -> tuple[Floats, Ints]:
    """The different rows of shares T_k / Σ T_k among `demands`, and which one each row has.

    Shares that agree to 13 digits are the same. No demands at all give a row of zeros.
    """
    total = demands.sum(axis=1, keepdims=True)
    shares = demands / np.where(total > 0, total, 1)
    digits, exponent = np.frexp(shares)
    rounded = np.ldexp(np.round(digits, 13), exponent)
    _, first, which = np.unique(rounded, axis=0, return_index=True, return_inverse=True)
    return shares[first], which.ravel()


def average_community(model: Model, shares: Floats) -> Model:
    """`model` with the same demands at the same times, all of them made by the average user.

    That user has p = Σ_k shares_k r_k q_k. Only p decides when a fault is reported, so it is
    stored as q, with r = 1. The other profiles stay, so that a seed draws the same fault sizes.
    """
    profiles = model.profiles
    rows = [stream.profile for stream in model.streams]
    weights = np.bincount(rows, shares, minlength=len(profiles.report))
    average = profiles.q.map(lambda q: np.atleast_2d(weights @ (profiles.report * q)))
    streams = tuple(replace(stream, profile=len(weights)) for stream in model.streams)
    return replace(model, profiles=profiles.with_reporters(average), streams=streams)


def extra_unreported(demands: Floats, p: Floats) -> Floats:
    """(rows, faults): u for average users minus u for the real ones, under regular arrivals.

    `demands` is T, (rows, streams), and `p` is r q, (streams, faults). With the average p̄ and
    x_k = (p̄ − p_k) / (1 − p̄), Σ T_k x_k is 0, and so the log of the ratio of the two u is
    Σ T_k (x_k − log(1 + x_k)). No term of that is negative, and nothing cancels.
    """
    extra = np.zeros((len(demands), p.shape[1]))
    shares, which = mixes(demands)
    for index in np.flatnonzero(shares.any(axis=1)):
        active = shares[index] > 0
        share, own = shares[index, active], p[active]
        usual = own[share.argmax()]
        offset = np.where(np.abs(own - usual) <= SAME * usual, 0, own - usual)
        shift = share @ offset
        x = (shift - offset) / np.maximum(share @ (1 - own), 1e-300)
        rows = which == index
        total = demands[rows].sum(axis=1, keepdims=True)
        average = np.exp(total * log_miss(usual + shift, poisson=False))
        extra[rows] = average * -np.expm1(-total * (share @ _above_log(x)))
    return extra


def _above_log(x: Floats) -> Floats:
    """x − log(1 + x), to full precision however small x is."""
    small = np.clip(x, -SERIES_BELOW, SERIES_BELOW)
    series = np.zeros(x.shape)
    for power in range(9, 1, -1):
        series = 1 / power - small * series
    return np.where(x == small, small**2 * series, x - log_miss(-x, poisson=False))
