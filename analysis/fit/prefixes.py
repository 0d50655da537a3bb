"""A log as it stood at earlier times, in a form that is quick to fit again and again."""

import math
from dataclasses import dataclass

import numpy as np

from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.models import Scales
from relgrow.simulator.arrays import Floats, Ints


@dataclass(frozen=True, kw_only=True)
class Prefixes:
    """P beginnings of one log, which is cut into B blocks of consecutive steps.

    Block b holds `counts[b]` failures. For times they are taken at their mean, `points[b]`; for
    counts, they lie between `points[b]` and `points[b + 1]`. Blocks of one step lose nothing.
    Prefix p has `blocks[p]` blocks, `steps[p]` steps and `failures[p]` failures.
    """

    grouped: bool
    points: Floats
    counts: Floats
    blocks: Ints
    steps: Ints
    failures: Floats
    scales: Scales

    def __len__(self) -> int:
        return len(self.blocks)

    def latest(self, steps: Ints) -> Ints:
        """For each step's index, the longest prefix that ends before that step."""
        return np.searchsorted(self.steps, steps, side="right") - 1


def whole(log: FailureLog, *, every_until: int | None = None) -> Prefixes:
    """The whole log as one prefix: exact, or in blocks after `every_until` steps."""
    steps = len(log.times)
    cuts = np.append(block_ends(log, every_until or steps, 0.01, steps), steps)
    return _prefixes(log, cuts, np.array([len(cuts)]), np.array([log.end]))


def history(log: FailureLog, *, every_until: int, growth: float) -> Prefixes:
    """The log after each of its first steps, and then each time it has grown by `growth`.

    Where the cuts fall does not depend on anything that comes after them.
    """
    cuts = block_ends(log, every_until, growth, len(log.times) + 1)
    blocks = np.flatnonzero(cuts >= log.earliest_prediction) + 1
    return _prefixes(log, cuts, blocks, log.times[cuts[blocks - 1] - 1])


def block_ends(log: FailureLog, every_until: int, growth: float, stop: int) -> Ints:
    """The numbers of steps, below `stop`, at which a block ends."""
    quiet = log.earliest_prediction - 1
    cuts = list(range(max(quiet, 1), min(quiet + every_until + 1, stop)))
    while cuts and (cut := cuts[-1] + math.ceil(max(cuts[-1] - quiet, 1) * growth)) < stop:
        cuts.append(cut)
    return np.array(cuts, dtype=np.int64)


def _prefixes(log: FailureLog, cuts: Ints, blocks: Ints, ends: Floats) -> Prefixes:
    firsts, steps = np.append(0, cuts[:-1]), cuts[blocks - 1]
    counts = np.add.reduceat(log.counts[: cuts[-1]], firsts)
    if log.grouped:
        # Empty blocks add nothing to a likelihood, so a run of them can be one.
        begins = (counts > 0) | np.append(True, counts[:-1] > 0)
        points = log.edges[np.append(firsts[begins], cuts[-1])]
        counts, blocks = counts[begins], np.cumsum(begins)[blocks - 1]
        middles = (log.edges[:-1] + log.times) / 2
    else:
        points = np.add.reduceat(log.times[: cuts[-1]], firsts) / counts
        middles = log.times
    failures = np.cumsum(log.counts)[steps - 1]
    mean, mean_log = (
        np.cumsum(log.counts * each)[steps - 1] / failures for each in (middles, np.log(middles))
    )
    return Prefixes(
        grouped=log.grouped,
        points=points,
        counts=counts,
        blocks=blocks,
        steps=steps,
        failures=failures,
        scales=Scales(ends, mean, mean_log),
    )
