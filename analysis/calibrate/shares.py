"""Each group's unseen share, and how much of its failure rate the other groups have reported."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from relgrow.analysis.calibrate.pooling import Pooling
from relgrow.analysis.calibrate.reports import Reports
from relgrow.analysis.calibrate.sizes import Sizes
from relgrow.simulator.arrays import Floats

# How far, as an sd in logs, a group's share may lie from the model's: as a rule, and for the odd
# group with habits of its own. Its lone reports tell which, unless a cut has removed them.
MISFITS, MISFIT_PRIOR = (0.1, 0.33), (0.65, 0.35)
MISFIT_BELOW_CUT = 0.45
_EDGE = 1e-12


@dataclass(frozen=True)
class Shares:
    """Draws × groups. `total` is the reports that a group expects in the period, with no fix made.

    `unseen` is the share of them from faults that nobody has reported, and `unlisted` from those
    with under `min_count` reports.
    """

    total: Floats
    unseen: Floats
    unlisted: Floats

    @property
    def overall(self) -> Floats:
        """The unseen share of all the groups together."""
        return np.asarray((self.unseen * self.total).sum(axis=1) / self.total.sum(axis=1))

    def moved_to(self, overall: Floats) -> "Shares":
        """These shares with their odds scaled, so that all together come to `overall`."""
        unseen = _matched(self.unseen, self.total, overall)
        return Shares(self.total, unseen, unseen)


def unseen_shares(
    reports: Reports, sizes: Sizes, pooling: Pooling, averted: Floats, rng: np.random.Generator
) -> Shares:
    """The totals say how much is unseen, and the pooled model whose it is.

    `averted` (draws × groups) is the reports that the fixes have prevented.
    """
    draws, least = len(averted), reports.min_count
    picked = sizes.faults[np.arange(draws) % len(sizes.faults)]
    unseen = rng.poisson(picked * np.exp(-sizes.sizes)) @ sizes.sizes
    unseen += rng.gamma(0.5, size=draws) * sizes.sizes[0]
    listed = np.maximum(reports.table[reports.listed].sum(axis=0), 0.5)
    if least == 1:
        shares = _own_shares(reports, pooling, listed, draws, rng)
        shares = _matched(shares, listed[None], unseen / listed.sum())
        total = listed + averted
        return Shares(total, shares * listed / total, shares * listed / total)
    # The reports of faults with under k of them expect the rate of the faults with under k − 1.
    missing, below = (picked @ (sizes.sizes * special.pdtr(least - k, sizes.sizes)) for k in (2, 1))
    misfit = rng.lognormal(0, MISFIT_BELOW_CUT, (draws, len(listed)))
    unlisted, never = (pooling.rate_below(k) * misfit + _EDGE for k in (least, 1))
    unlisted, never = (each / each.sum(axis=1, keepdims=True) for each in (unlisted, never))
    total = listed + averted + missing[:, None] * unlisted
    unlisted = np.minimum(below[:, None] * unlisted / total, 1)
    return Shares(total, np.minimum(unseen[:, None] * never / total, unlisted), unlisted)


def _own_shares(
    reports: Reports, pooling: Pooling, listed: Floats, draws: int, rng: np.random.Generator
) -> Floats:
    """The model's shares as a beta prior, and each group's lone reports as its data.

    By Good and Turing, a group's reports of faults seen once in all expect its unseen rate.
    """
    lone, rates = reports.table[reports.totals == 1].sum(axis=0), pooling.rate_below(1) + _EDGE
    modelled = rates + pooling.rates(reports.table)[0].sum(axis=0)
    prior = np.clip(rates / rates.sum() * max(lone.sum(), 0.5) / modelled, _EDGE, 0.98)
    size, strengths = (draws, len(lone)), 1 / np.outer(np.square(MISFITS), prior)
    hits, misses = strengths * prior, strengths * (1 - prior)
    evidence = special.betaln(hits + lone, misses + listed - lone) - special.betaln(hits, misses)
    chances = special.softmax(evidence + np.log(MISFIT_PRIOR)[:, None], axis=0)
    strength = np.where(rng.random(size) < chances[0], *strengths)
    shares = rng.beta(strength * prior + lone, strength * (1 - prior) + listed - lone, size)
    # Which faults happen to be unseen matters too, the more so the more the groups differ.
    own = pooling.shapes * pooling.pull / rates
    common = own @ (rates / rates.sum())
    apart = pooling.unseen @ ((own - common[:, None]) ** 2 + own**2 / pooling.shapes)
    luck = rng.normal(0, np.sqrt(np.log1p(apart)), size)
    return np.asarray(special.expit(special.logit(shares) + luck))


def _matched(shares: Floats, total: Floats, overall: Floats) -> Floats:
    """Each row of `shares` with its odds scaled, so that its mean by `total` is `overall`."""
    logits = special.logit(np.clip(shares, _EDGE, 1 - 1e-6))
    wanted = special.logit(np.clip(overall, _EDGE, 1 - 1e-3))
    for _ in range(4):
        mean = (special.expit(logits) * total).sum(axis=1) / total.sum(axis=1)
        logits = logits + (wanted - special.logit(mean))[:, None]
    return np.asarray(special.expit(logits))


def overlap(reports: Reports, expected: Floats, shares: Shares, rng: np.random.Generator) -> Floats:
    """Draws × j × k: the share of group j's failure rate in faults that group k has reported.

    A group's reports are a sample of its failure rate, so among those of faults that somebody
    else, or j again, has reported, it is enough to count. The `expected` reports (faults × groups)
    make up for fixes, and for files in which no group reports a fault twice.
    """
    weights = 1 + (1 - reports.exposure) * expected.sum(axis=1) / reports.totals
    again = reports.totals >= max(reports.min_count, 2)
    table = reports.table[again]
    weighted = table * weights[again, None]
    covered = weighted.T @ (table > 0)
    total = weighted.sum(axis=0)[:, None]
    own = (weighted * (table > 1)).sum(axis=0)
    if not own.any():
        own = total[:, 0] * np.average(reports.table > 0, 0, expected)
    np.fill_diagonal(covered, own)
    worth = total / np.maximum(weights[again] @ weighted, _EDGE)[:, None]  # Kish's effective size
    seen = 1 - shares.unlisted[: max(200, 1_000_000 // covered.size), :, None]
    if covered.size == 1:
        return seen
    hits, misses = worth * covered + 0.5, worth * np.maximum(total - covered, 0) + 0.5
    return seen * rng.beta(hits, misses, (len(seen), *covered.shape))
