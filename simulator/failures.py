"""Counting in bulk the failures on demands that an engine never visited.

An engine watches some outcomes of a stream's demands (say "fault i is hit, and reported") and
visits the demands that have them. Every other demand is then known not to have a watched outcome,
and fails with probability (Σ q of the faults present − their watched part) / (1 − all that is
watched). That is constant between changes of state, so each stretch costs one variate.

Positions are counted in the stream's demands. The first axis of every array is a batch: of
streams, or of histories.
"""

from dataclasses import dataclass

import numpy as np

from relgrow.simulator.arrays import Floats, Ints

# NumPy's binomial loses accuracy past this many trials.
MOST_TRIALS = 1e15


@dataclass(frozen=True, eq=False)
class Marks:
    """Entries (batch, n) that each give a fault, a position and an amount."""

    fault: Ints
    position: Floats
    amount: Floats


def count_failures(
    rng: np.random.Generator,
    *,
    trigger: Floats,
    seen_until: Floats,
    down_until: Floats | None,
    watched: Marks,
    visited: Marks,
    poisson: bool,
) -> tuple[Floats, Floats]:
    """The node failures and the masked failures, each (batch,).

    Args:
        trigger: (batch, faults), q.
        seen_until: (batch, faults), the last demand on which the fault fails some product.
        down_until: likewise for the node; None if it has only one product.
        watched: probabilities that were watched up to a position. A watch that began late has a
            second, negative entry where it began.
        visited: the number of demands that had a watched outcome, just up to a position.
    """
    limits = [seen_until] if down_until is None else [seen_until, down_until]
    # Each part adds an amount to a row, for all demands up to a position. The rows are the visits,
    # all that is watched, and the unwatched chance of failure within each of the limits.
    parts = [(0, visited.position, visited.amount), (1, watched.position, watched.amount)]
    for row, limit in enumerate(limits, start=2):
        overlap = np.minimum(watched.position, np.take_along_axis(limit, watched.fault, axis=1))
        parts += [(row, limit, trigger), (row, overlap, -watched.amount)]
    position, amounts = _in_order(parts, rows=2 + len(limits))
    level = np.cumsum(amounts[1:, :, ::-1], axis=2)[:, :, ::-1]
    chance = np.maximum(level[1], 0)

    if poisson:
        seen = _poisson(rng, np.diff(position, prepend=0.0) * chance)
    else:
        unvisited = position - np.cumsum(amounts[0], axis=1)
        unvisited = np.minimum.accumulate(unvisited[:, ::-1], axis=1)[:, ::-1]
        trials = np.diff(np.maximum(unvisited, 0), prepend=0.0)
        seen = _binomial(rng, trials, chance / np.maximum(1 - level[0], 1e-300))
    bulk = [seen]
    if down_until is not None:
        bulk.append(_binomial(rng, seen, level[2] / np.maximum(chance, 1e-300)))

    totals = []
    for counts, limit in zip(bulk, limits, strict=True):
        failed = visited.position <= np.take_along_axis(limit, visited.fault, axis=1)
        totals.append(counts.sum(axis=1) + (visited.amount * failed).sum(axis=1))
    return totals[-1], totals[0] - totals[-1]


def _in_order(parts: list[tuple[int, Floats, Floats]], rows: int) -> tuple[Floats, Floats]:
    """All the parts' positions in order, and their amounts as (rows, batch, positions)."""
    position = np.concatenate([where for _, where, _ in parts], axis=1)
    amounts = np.zeros((rows, *position.shape))
    first = 0
    for row, where, amount in parts:
        amounts[row, :, first : first + where.shape[1]] = amount
        first += where.shape[1]
    order = np.argsort(position, axis=1) + first * np.arange(len(position))[:, None]
    return position.take(order), amounts.reshape(rows, -1).take(order, axis=1)


def _poisson(rng: np.random.Generator, mean: Floats) -> Floats:
    counts = np.zeros(mean.shape)
    some = mean > 0
    counts[some] = rng.poisson(mean[some])
    return counts


def _binomial(rng: np.random.Generator, trials: Floats, chance: Floats) -> Floats:
    """Binomial variates, with very many trials split into equal parts that NumPy can draw."""
    counts = np.zeros(trials.shape)
    some = (trials > 0) & (chance > 0)
    n, p = trials[some].astype(np.int64), np.minimum(chance[some], 1)
    pieces, rest = np.divmod(n, int(MOST_TRIALS))
    drawn = rng.binomial(rest, p)
    if pieces.any():
        owner = np.repeat(np.arange(len(n)), pieces)
        np.add.at(drawn, owner, rng.binomial(int(MOST_TRIALS), p[owner]))
    counts[some] = drawn
    return counts
