"""Whether a table has too few rare faults to be whole."""

import numpy as np

from relgrow.simulator.arrays import Floats

FEWEST_AT_EDGE = 6
LEAKY_UP_TO = 10


def suspected_cut(totals: Floats, least: int) -> int | None:
    """The count above `least` at which the table seems to begin, if there is one."""
    found = max(_edge(totals), _shortfall(totals, least))
    return found if found > least else None


def _edge(totals: Floats) -> int:
    """The smallest count, if the faults crowd against it. In a whole table they thin out first."""
    smallest = int(totals.min())
    width = max(1, smallest // 2)
    first, second = np.histogram(totals, smallest - 0.5 + width * np.arange(3))[0]
    return smallest if first >= FEWEST_AT_EDGE and first >= 0.8 * second else 1


def _shortfall(totals: Floats, least: int) -> int:
    """The highest k such that far too few faults have k − 1 reports.

    For any mixture of Poisson counts, f(k − 1) ≥ k f(k)² / ((k + 1) f(k + 1)) in expectation.
    """
    f = np.bincount(np.minimum(totals, LEAKY_UP_TO + 2).astype(int), minlength=LEAKY_UP_TO + 3)
    for k in range(LEAKY_UP_TO, least, -1):
        below, at, above = f[k - 1 : k + 2] + 0.5
        short = np.log(k * at**2 / ((k + 1) * above * below))
        rises = f[least:k].max() < at / 2
        if rises and short > max(np.log(3), 3 * np.sqrt(1 / below + 4 / at + 1 / above)):
            return k
    return 1
