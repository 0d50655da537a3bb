"""The extended Littlewood model of Bishop et al. (2007): its likelihood and its maximum.

The search uses other parameters than N, a and b:

    mean = a/b      a fault's mean rate at the start
    spread = 1/b    the variance of that rate, over its mean
    hidden          (N − n) × mean, for each kind of fault

The model's limits are then ordinary points: Jelinski-Moranda at spread = 0, Musa-Okumoto at
mean = 0, and a constant rate at both. For a given spread the log-likelihood is concave in all the
rest, so only one dimension has to be searched for a global maximum.
"""

import math
from dataclasses import dataclass, field
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize_scalar
from scipy.special import exprel, xlogy

from relgrow.analysis.pair.discoveries import Discoveries
from relgrow.simulator.arrays import Floats

# A limit is preferred to a point whose log-likelihood is no more than this above it.
TIE = 1e-8
SEARCH_POINTS_PER_DECADE = 3


@dataclass(frozen=True, kw_only=True, eq=False)
class PairFit:
    """A point of the model, or of one of its limits; see the module for the parameters."""

    data: Discoveries = field(repr=False)
    mean: float
    spread: float
    hidden: Floats
    log_likelihood: float

    @property
    def limit(self) -> str | None:
        """The name of the limiting model, or None in the interior."""
        if self.mean > 0:
            return None if self.spread > 0 else "jelinski-moranda"
        return "musa-okumoto" if self.spread > 0 else "constant-rate"

    @property
    def initial_rates(self) -> Floats:
        """(3,) N a/b, the expected failure rate at the start from each kind of fault."""
        return self.hidden + self.mean * self.data.seen

    @property
    def parameters(self) -> dict[str, float]:
        """The parameters of the model, or of the limiting one. NaN for a product never used."""
        amounts = np.where(self.data.searched > 0, self.initial_rates, np.nan)
        name, shared = "initial_rate", {"rate": 1 / self.spread} if self.spread > 0 else {}
        if self.mean > 0:
            name, amounts = "faults", amounts / self.mean
            first = {"shape": self.mean / self.spread} if shared else {"fault_rate": self.mean}
            shared = first | shared
        kinds = (f"{name}_{kind}" for kind in ("only_a", "only_b", "both"))
        return dict(zip(kinds, map(float, amounts), strict=True)) | shared

    def expected_reports(self, side: int, usage: ArrayLike) -> Floats:
        """How many faults the first (0) or second (1) product reveals in this much usage."""
        time = _operational_time(usage, self.spread)
        return np.asarray(self.initial_rates[[side, 2]].sum() * time * exprel(-self.mean * time))


def log_likelihood(data: Discoveries, faults: ArrayLike, shape: float, rate: float) -> float:
    """Equation 17 of the paper: `faults` is N of each kind, and the rates are Gamma(a, rate b)."""
    unseen = np.asarray(faults, dtype=float) - data.seen
    if (unseen < 0).any():
        return -math.inf
    return _log_likelihood(data, shape / rate, 1 / rate, unseen * shape / rate)


def _operational_time(usage: ArrayLike, spread: float) -> Floats:
    """b log(1 + usage/b): a fault lasts through `usage` with probability exp(−mean × this)."""
    usage = np.asarray(usage, dtype=float)
    return np.log1p(spread * usage) / spread if spread > 0 else usage


def _log_likelihood(data: Discoveries, mean: float, spread: float, hidden: Floats) -> float:
    """Equation 17 in the search's parameters. The first term is Σ log(mean^n N! / (N − n)!)."""
    kinds = zip(hidden, data.seen, strict=True)
    return float(
        sum(np.log(rest + mean * np.arange(1, seen + 1)).sum() for rest, seen in kinds)
        + xlogy(data.twice, mean + spread)
        - data.reports @ np.log1p(spread * data.exposure)
        - mean * _operational_time(data.exposure, spread).sum()
        - hidden @ _operational_time(data.searched, spread)
    )


def fit_pair(data: Discoveries) -> PairFit:
    """The global maximum of the likelihood. It needs a fault, and every exposure above 0."""
    spreads = _spread_grid(data)
    fits = [_best_at(data, spread) for spread in spreads]
    profile = np.array([-np.inf, *(fit.log_likelihood for fit in fits), -np.inf])
    peaks = (profile[1:-1] >= profile[:-2]) & (profile[1:-1] > profile[2:])
    for peak in map(int, np.flatnonzero(peaks)):
        fits.append(_best_between(data, *spreads[max(peak - 1, 0) : peak + 2][[0, -1]]))
    best = max(fits, key=lambda fit: fit.log_likelihood)
    return fits[0] if fits[0].log_likelihood >= best.log_likelihood - TIE else best


def _spread_grid(data: Discoveries) -> Floats:
    """0, and values of 1/b from b = 100 × all usage down to b = the least exposure / 1000."""
    low, high = 1e-2 / float(data.searched[-1]), 1e3 / float(data.exposure.min())
    points = math.ceil(SEARCH_POINTS_PER_DECADE * math.log10(high / low))
    return np.append(0.0, np.geomspace(low, high, points))


def _best_between(data: Discoveries, start: float, stop: float) -> PairFit:
    """The maximum of the profile likelihood between two spreads, by Brent's method."""
    search = partial(minimize_scalar, bounds=(start, stop), options={"xatol": 1e-7 * stop})
    return _best_at(data, float(search(lambda x: -_best_at(data, x).log_likelihood).x))


def _best_at(data: Discoveries, spread: float) -> PairFit:
    """The maximum over all parameters but the spread."""
    searched = _operational_time(data.searched, spread)
    exposure = float(_operational_time(data.exposure, spread).sum())
    ranks = [np.arange(1.0, seen + 1) for seen in data.seen]

    def hidden_at(mean: float) -> list[float]:
        return [_best_hidden(mean * rank, time) for rank, time in zip(ranks, searched, strict=True)]

    def slope(mean: float) -> float:
        """∂ log L / ∂ mean, with `hidden` at its best."""
        kinds = zip(ranks, hidden_at(mean), strict=True)
        gain = sum(rank @ (1 / (rest + mean * rank)) for rank, rest in kinds)
        return float(gain + data.twice / (mean + spread) - exposure)

    # The slope falls with the mean, and is below 0 once the mean passes reports / exposure.
    most = 2 * float(data.reports.sum()) / exposure
    least = 1e-10 * most
    mean = brentq(slope, least, most, xtol=1e-3 * least) if slope(least) > 0 else 0.0
    hidden = np.array(hidden_at(mean))
    value = _log_likelihood(data, mean, spread, hidden)
    return PairFit(data=data, mean=mean, spread=float(spread), hidden=hidden, log_likelihood=value)


def _best_hidden(steps: Floats, searched: float) -> float:
    """The h ≥ 0 that maximises Σ log(h + steps) − h × searched.

    There 1 / Σ 1/(h + steps) equals 1 / searched. That function is concave and nearly straight,
    so Newton's method climbs to the root from Jensen's lower bound in a few steps.
    """
    if not len(steps):
        return 0.0
    scale = len(steps) / searched
    rest = max(0.0, scale - (steps[0] + steps[-1]) / 2)
    while True:
        terms = scale / (rest + steps)
        total = terms.sum()
        step = scale * (total / len(steps) - 1) * total / (terms @ terms)
        if not step > 1e-13 * scale:
            return float(rest)
        rest += step
