"""Counting in bulk the failures on demands that an engine never visited.

An engine watches some outcomes of a stream's demands (say "fault i is hit, and reported") and
visits the demands that have them. Every other demand is then known not to have a watched outcome,
and fails with probability (Σ q of the faults present − their watched part) / (1 − all that is
watched). That is constant between changes of state, so each stretch costs one variate.

The first axis of every array is a batch: of streams, or of histories. An array that is the same for
the whole batch may have a single row.
"""

from dataclasses import dataclass

import numpy as np

from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.model import Node

# NumPy's binomial loses accuracy past this many trials.
MOST_TRIALS = 1e15


@dataclass(frozen=True, eq=False)
class Marks:
    """Entries (batch, n) that each give a fault, a stretch and an amount."""

    fault: Ints
    stretch: Ints
    amount: Floats


def counted_nodes(node: Node) -> list[Node]:
    """The node that fails when any of `node`'s products does, and then `node` if it can mask."""
    any_product = Node(node.runs, len(node.runs))
    return [any_product, node] if node.fails_at > 1 else [any_product]


def count_failures(
    rng: np.random.Generator,
    *,
    ends: Floats,
    trigger: Floats,
    seen_until: Ints,
    down_until: Ints | None,
    watched: Marks,
    visited: Marks,
    poisson: bool,
) -> tuple[Floats, Floats]:
    """The node failures and the masked failures, each (batch,).

    Args:
        ends: (batch, stretches), the stream's demands by the end of each stretch, in order.
        trigger: (batch, faults), q.
        seen_until: (batch, faults), the last stretch in which the fault fails some product.
        down_until: likewise for the node; None if it has only one product.
        watched: probabilities that were watched through a stretch. A watch that began late has a
            second, negative entry where it began.
        visited: the number of demands in a stretch that had a watched outcome.
    """
    rows = np.arange(len(ends))[:, None]
    starts = rows * ends.shape[1]

    def placed(stretch: Ints, amount: Floats) -> Floats:
        cells = stretch + starts
        weights = np.broadcast_to(amount, cells.shape).ravel()
        sums = np.bincount(cells.ravel(), weights, ends.size)
        return np.asarray(sums, dtype=float).reshape(ends.shape)

    def level(steps: Floats) -> Floats:
        return np.cumsum(steps[:, ::-1], axis=1)[:, ::-1]

    def of_fault(limit: Ints, marks: Marks) -> Ints:
        return np.asarray(limit[rows[: len(limit)], marks.fault])

    def unwatched(limit: Ints) -> Floats:
        """The chance of a failure that was not watched for, in each stretch."""
        overlap = np.minimum(watched.stretch, of_fault(limit, watched))
        return np.maximum(level(placed(limit, trigger) - placed(overlap, watched.amount)), 0)

    def total(bulk: Floats, limit: Ints) -> Floats:
        failed = ends.take(visited.stretch + starts) <= ends.take(of_fault(limit, visited) + starts)
        return np.asarray(bulk.sum(axis=1) + (visited.amount * failed).sum(axis=1))

    chance = unwatched(seen_until)
    if poisson:
        seen = _poisson(rng, np.diff(ends, prepend=0.0) * chance)
    else:
        unvisited = ends - np.cumsum(placed(visited.stretch, visited.amount), axis=1)
        unvisited = np.minimum.accumulate(unvisited[:, ::-1], axis=1)[:, ::-1]
        trials = np.diff(np.maximum(unvisited, 0), prepend=0.0)
        rest = 1 - level(placed(watched.stretch, watched.amount))
        seen = _binomial(rng, trials, chance / np.maximum(rest, 1e-300))
    failures = total(seen, seen_until)
    if down_until is None:
        return failures, np.zeros(len(ends))
    down = _binomial(rng, seen, unwatched(down_until) / np.maximum(chance, 1e-300))
    node = total(down, down_until)
    return node, failures - node


def stretches(*positions: Floats) -> tuple[Floats, list[Ints]]:
    """The `ends` that `positions`, each (batch, faults), make, and the stretch that each closes."""
    joined = np.concatenate(positions, axis=1)
    order = np.argsort(joined, axis=1)
    ranks = np.empty_like(order)
    np.put_along_axis(ranks, order, np.arange(order.shape[1]), axis=1)
    return np.take_along_axis(joined, order, axis=1), np.split(ranks, len(positions), axis=1)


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
    if n.max(initial=0) < MOST_TRIALS:
        counts[some] = rng.binomial(n, p)
        return counts
    pieces, rest = np.divmod(n, int(MOST_TRIALS))
    drawn = rng.binomial(rest, p)
    owner = np.repeat(np.arange(len(n)), pieces)
    np.add.at(drawn, owner, rng.binomial(int(MOST_TRIALS), p[owner]))
    counts[some] = drawn
    return counts
