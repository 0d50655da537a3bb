"""Counting in bulk the failures on demands that an engine never visited.

An engine selects some outcomes of a stream's demands (say "fault i is hit, and reported") and
visits the demands that have them. Every other demand is then known not to have a selected outcome,
and fails with probability (Σ q of the faults present − their selected part) / (1 − all that is
selected). That is constant between changes of state, so each stretch costs one variate.

The first axis of every array is a batch: of streams, or of histories. An array that is the same for
the whole batch may have a single row.
"""

from dataclasses import dataclass

import numpy as np

from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.model import Node

# NumPy's binomial loses accuracy past this many trials.
MOST_TRIALS = 1e15
# Before NumPy 2.4 it also loses it for tiny chances, where Poisson's law is as good.
TINY = 1e-9


@dataclass(frozen=True, eq=False)
class Marks:
    """Entries (batch, n) that each give a fault, a stretch and an amount."""

    fault: Ints
    stretch: Ints
    amount: Floats

    def after(self, since: Ints) -> "Marks":
        """These amounts, for the stretches after `since` only."""
        amount = np.broadcast_to(self.amount, since.shape)
        stretches = np.hstack([self.stretch, np.minimum(since, self.stretch)])
        return Marks(np.tile(self.fault, 2), stretches, np.hstack([amount, -amount]))


def counted_nodes(node: Node) -> list[Node]:
    """The node that fails when any of `node`'s products does, and then `node` if it can mask."""
    any_product = Node(node.runs, len(node.runs))
    return [any_product, node] if node.fails_at > 1 else [any_product]


def count_failures(
    rng: np.random.Generator,
    *,
    ends: Floats,
    trigger: Floats,
    since: Ints | None,
    seen_until: Ints,
    down_until: Ints | None,
    selected: Marks,
    visited: Marks,
    poisson: bool,
) -> tuple[Floats, Floats]:
    """The node failures and the masked failures, each (batch,).

    Args:
        ends: (batch, stretches), the stream's demands by the end of each stretch, in order.
        trigger: (batch, faults), q.
        since: (batch, faults), the last stretch before the fault is there; None if all are there.
        seen_until: (batch, faults), the last stretch in which the fault fails some product.
        down_until: likewise for the node; None if it has only one product.
        selected: probabilities that were selected through a stretch. One selected late has a
            second, negative entry where it began.
        visited: the number of demands in a stretch that had a selected outcome.
    """
    rows = np.arange(len(ends))[:, None]
    starts = rows * ends.shape[1]

    def placed(stretch: Ints, amount: Floats) -> Floats:
        cells = stretch + starts
        weights = amount if amount.shape == cells.shape else np.broadcast_to(amount, cells.shape)
        sums = np.bincount(cells.ravel(), weights.ravel(), ends.size)
        return np.asarray(sums, dtype=float).reshape(ends.shape)

    def level(steps: Floats) -> Floats:
        return np.add.accumulate(steps[:, ::-1], axis=1)[:, ::-1]

    def of_fault(limit: Ints, marks: Marks) -> Ints:
        return np.asarray(limit[rows[: len(limit)], marks.fault])

    def unselected(limit: Ints) -> Floats:
        """The chance of a failure that was not selected, in each stretch."""
        overlap = np.minimum(selected.stretch, of_fault(limit, selected))
        steps = placed(limit, trigger) - placed(overlap, selected.amount)
        if since is None:
            return np.maximum(level(steps), 0)
        # What is left of terms that cancel is no chance, however many demands it would meet.
        chance = level(steps - placed(np.minimum(since, limit), trigger))
        return np.where(chance > 1e-15 * trigger.sum(axis=-1, keepdims=True), chance, 0)

    def total(bulk: Floats, limit: Ints) -> Floats:
        failed = ends.take(visited.stretch + starts) <= ends.take(of_fault(limit, visited) + starts)
        return np.asarray(bulk.sum(axis=1) + (visited.amount * failed).sum(axis=1))

    chance = unselected(seen_until)
    if poisson:
        seen = rng.poisson(_steps(ends) * chance).astype(np.float64)
    else:
        trials = _unvisited(ends, placed(visited.stretch, visited.amount))
        rest = 1 - level(placed(selected.stretch, selected.amount))
        seen = _binomial(rng, trials, chance / np.maximum(rest, 1e-300))
    failures = total(seen, seen_until)
    if down_until is None:
        return failures, np.zeros(len(ends))
    down = _binomial(rng, seen, unselected(down_until) / np.maximum(chance, 1e-300))
    node = total(down, down_until)
    return node, failures - node


def _unvisited(ends: Floats, visits: Floats) -> Floats:
    """The regular demands in each stretch that were not among its `visits`."""
    by_end = np.minimum.accumulate((ends - visits.cumsum(axis=1))[:, ::-1], axis=1)[:, ::-1]
    return _steps(np.maximum(by_end, 0))


def _steps(totals: Floats) -> Floats:
    """What each entry of a row adds to the one before. `np.diff` is slow to prepend a 0."""
    steps = totals.copy()
    steps[:, 1:] -= totals[:, :-1]
    return steps


def stretches(*positions: Floats) -> tuple[Floats, list[Ints]]:
    """The `ends` that `positions`, each (batch, faults), make, and the stretch that each closes."""
    joined = np.concatenate(positions, axis=1)
    order = np.argsort(joined, axis=1)
    ranks = np.empty_like(order)
    np.put_along_axis(ranks, order, np.arange(order.shape[1]), axis=1)
    return np.take_along_axis(joined, order, axis=1), np.split(ranks, len(positions), axis=1)


def multinomial(rng: np.random.Generator, trials: int, chances: Floats) -> Ints:
    """How many of `trials` have each outcome. The `chances` may sum to less than 1."""
    tiny = chances < TINY
    counts = rng.multinomial(trials, np.append(np.where(tiny, 0, chances), 0))[:-1]
    counts[tiny] = np.minimum(rng.poisson(trials * chances[tiny]), trials - counts.sum())
    return counts


def _binomial(rng: np.random.Generator, trials: Floats, chance: Floats) -> Floats:
    """Binomial variates, with very many trials split into equal parts that NumPy can draw."""
    counts = np.zeros(trials.shape)
    rare = (chance > 0) & (chance < TINY)
    if rare.any():
        counts[rare] = np.minimum(rng.poisson(trials[rare] * chance[rare]), trials[rare])
    some = (trials > 0) & (chance >= TINY)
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
