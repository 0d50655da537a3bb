"""A population of equal faults, in a few kinds, that stands in for the unseen ones."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from relgrow.analysis.calibrate.calibration import Calibration
from relgrow.simulator.arrays import Floats, Ints

DRAWS = 100
MOST_AREAS = 6
MOST_FAULTS = 200_000
BANDS = ("small", "medium", "large")
_SAMPLE = 4000


@dataclass(frozen=True)
class Population:
    """Each area has faults of each of `bands`. The band "new" appears evenly up to the horizon.

    Attributes:
        leaders: For each area, the group that meets its faults most, for its size.
        splits: Areas × groups: each group's share of the reports of such a fault.
        counts: Areas × bands.
        sizes: Draws × areas × bands: the reports that one fault expects in a period.
    """

    leaders: Ints
    splits: Floats
    bands: tuple[str, ...]
    counts: Floats
    sizes: Floats


def stand_ins(fit: Calibration) -> Population:
    """Faults with the unseen rate of each group, whose finds spread as the forecast's do."""
    rng, ahead, forecast = fit.stream(5), fit.ahead, fit.forecast
    rates = fit.shares.unseen * fit.shares.total + 1e-12
    central = np.median(rates, axis=0)
    leaders, areas = _areas(fit, central / central.sum(), rng)
    shares = areas.sum(axis=1)
    split = (rates / rates.sum(axis=1, keepdims=True))[:DRAWS, leaders]
    tilts = (split / np.median(split, axis=0))[:, :, None]
    wanted = rng.permutation(np.quantile(forecast.new, (np.arange(DRAWS) + 0.5) / DRAWS))
    room = min(1.3 * np.quantile(wanted, 0.98) + 5, MOST_FAULTS / 2)
    rate = forecast.pace or max(float(central.sum()), wanted.mean() / ahead, 1e-6)
    counts, sizes = _bands(fit, rate * shares, 0 if forecast.changing else room)

    def found(sizes: Floats) -> Floats:
        return np.asarray((counts * -np.expm1(-ahead * sizes)).sum(axis=(1, 2)))

    # The histories add chance of their own, so the draws need only the rest of the spread.
    chances = -np.expm1(-ahead * sizes)
    luck = (counts * chances * (1 - chances)).sum()
    keep = np.sqrt(max(1 - luck / max(wanted.var(), 1e-9), 0.01))
    wanted = np.maximum(wanted.mean() + keep * (wanted - wanted.mean()), 1e-6)
    scales = _solve(lambda scale: found(sizes * tilts * scale), wanted)
    splits = areas / shares[:, None]
    if not forecast.changing:
        return Population(leaders, splits, BANDS, counts, sizes * tilts * scales)
    today = (rates.sum(axis=1) / np.median(rates.sum(axis=1)))[:DRAWS, None, None]
    there = sizes * tilts * np.minimum(scales, today)
    late = np.ceil(room * shares)[:, None]

    def found_late(size: Floats) -> Floats:
        return np.asarray(late.sum() * (1 + np.expm1(-ahead * size) / (ahead * size))[:, 0, 0])

    size = _solve(found_late, wanted - found(there)) * np.ones_like(late)
    counts, sizes = np.hstack([counts, late]), np.concatenate([there, size], axis=2)
    return Population(leaders, splits, (*BANDS, "new"), counts, sizes)


def _areas(fit: Calibration, split: Floats, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """The leaders, and areas × groups: the shares of the unseen rate. Columns sum to `split`."""
    model = fit.pooling
    means = (model.shapes * model.pull).sum(axis=1)
    weights = model.unseen * means + 1e-300
    nodes = rng.choice(len(means), _SAMPLE, p=weights / weights.sum())
    rates = rng.gamma(model.shapes, model.pull[nodes]) / means[nodes, None] + 1e-300
    rates *= split / rates.sum(axis=0)
    largest = np.sort(np.argsort(-split)[:MOST_AREAS])
    leaders, area = np.unique(largest[(rates / split)[:, largest].argmax(axis=1)], False, True)
    return leaders, np.array([rates[area == each].sum(axis=0) for each in range(len(leaders))])


def _bands(fit: Calibration, rates: Floats, fewest: float) -> tuple[Floats, Floats]:
    """Areas × bands: counts, of `fewest` faults or more in all, and sizes that give the `rates`."""
    sizes, reach = fit.sizes.sizes, max(fit.ahead, 1)
    by_size = fit.sizes.unseen * sizes + 1e-300
    by_size = (by_size / by_size.sum(axis=1, keepdims=True)).mean(axis=0)
    band = np.searchsorted([0.25 / reach, 0.8], sizes)
    shares = np.bincount(band, by_size, len(BANDS)) + 1e-9
    typical = (np.bincount(band, by_size * sizes, len(BANDS)) + 1e-9) / shares
    parts = np.outer(rates, shares)
    counts = parts / np.maximum(typical, 0.1 / reach)
    counts[:, 0] += max(fewest - counts.sum(), 0) * rates / rates.sum()
    counts = np.maximum(np.round(counts * min(1, MOST_FAULTS / counts.sum())), 1)
    return counts, parts / counts


def _solve(found: Callable[[Floats], Floats], wanted: Floats) -> Floats:
    """Draws × 1 × 1: where the rising function `found` reaches `wanted`, by halving."""
    logs = np.zeros((len(wanted), 1, 1))
    for step in 4.0 / 2.0 ** np.arange(16):
        logs += np.where(found(np.exp(logs)) < wanted, step, -step)[:, None, None]
    return np.exp(logs)
