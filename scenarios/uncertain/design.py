"""Which values go together in each draw.

Every unknown takes each of its equally likely values once (a Latin hypercube), in the order of a
scrambled Sobol sequence. The draws belong to the scenario, like its population, and not to a run.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from relgrow.analysis.summaries.doubt import smooth_terms
from relgrow.scenarios.uncertain.unknowns import Unknowns
from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.model import Observed
from relgrow.simulator.seeds import Purpose, generator

FEWEST_DRAWS, MOST_DRAWS = 128, 2048
HISTORIES_EACH = 256


class Design:
    """The draws that some scenarios share. Longer runs have more of them.

    Attributes:
        size: the number of draws.
        ranks: for each path with a distribution, which of its `size` values each draw takes.
        rows: for each length of a table, which of its rows each draw takes.
        basis: (draws, terms), functions whose mean over the draws has no error to speak of. None
            if the draws are all that there is, as they are with a table that is used whole.
    """

    def __init__(self, unknowns: Sequence[Unknowns], seed: int, replications: int = 1) -> None:
        tables = {each.rows: each for each in reversed(unknowns) if each.rows}
        beliefs = [item for each in unknowns for item in each.beliefs.items()]
        paths = sorted({p for p, x in beliefs if not isinstance(x, Observed) or x.values[1:]})
        period = _period(math.lcm(*tables), [x for _, x in beliefs if isinstance(x, Observed)])
        self.size = size = _size(period, bool(paths), replications)
        exact = not paths and not any(size % rows for rows in tables)
        ranks = _ranks(size, bool(tables) + len(paths), seed)
        self.ranks = {path: np.arange(size) for path, _ in beliefs}
        self.ranks |= dict(zip(paths, ranks[bool(tables) :], strict=True))
        self.rows: dict[int, Ints] = {}
        for rows, each in tables.items():
            order = np.arange(rows) if exact else _along_main_axis(each)
            self.rows[rows] = order[(2 * ranks[0] + 1) * rows // (2 * size)]
        self.basis = None if exact else _basis(ranks)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Design) and self._content() == other._content()

    def _content(self) -> list[tuple[object, bytes]]:
        return [(key, x.tobytes()) for part in (self.ranks, self.rows) for key, x in part.items()]


# Every point of a sweep asks for the same one.
design_of = lru_cache(maxsize=1)(Design)


def _period(rows: int, laws: Sequence[Observed]) -> int:
    """A multiple of `rows` in which the laws' values have their exact chances, if a few will do."""
    multiples = np.arange(rows, 2 * FEWEST_DRAWS + 1, rows)
    for law in laws:
        counts = np.outer(multiples, law.chances)
        exact = multiples[np.isclose(counts, np.rint(counts), rtol=1e-9, atol=0).all(axis=1)]
        multiples = exact if exact.size else multiples
    return int(multiples[0]) if multiples.size else rows


def _size(rows: int, distributions: bool, replications: int) -> int:
    """A table of up to twice the usual number of draws has all its rows used, equally often."""
    doublings = max(replications // (FEWEST_DRAWS * HISTORIES_EACH), 1).bit_length() - 1
    usual = min(FEWEST_DRAWS << doublings, MOST_DRAWS)
    if rows > 2 * usual:
        return 2 * usual
    # A power of two for each row gives every row an even sample of the distributions.
    return rows << max(math.ceil(math.log2(usual / rows)), 0) if distributions else rows


def _ranks(size: int, columns: int, seed: int) -> Ints:
    """(columns, size): permutations, made all but uncorrelated by the nearest orthogonal matrix."""
    if columns < 2:
        return np.arange(size)[None][:columns]
    from scipy.stats import qmc

    sobol = qmc.Sobol(columns - 1, seed=generator(seed, Purpose.DRAWS))
    points = sobol.random_base2(math.ceil(math.log2(size)))[:size].T
    ranks = _ranked(np.vstack([np.arange(size), points]))
    for _ in range(2):
        left, _, right = np.linalg.svd(ranks - (size - 1) / 2, full_matrices=False)
        ranks = _ranked(left @ right)
    return ranks


def _ranked(values: Floats) -> Ints:
    return np.argsort(np.argsort(values, axis=1, kind="stable"), axis=1)


def _along_main_axis(unknowns: Unknowns) -> Ints:
    """The table's rows, in the order of the first principal component of their ranks."""
    columns = [np.searchsorted(np.sort(each), each) for each in unknowns.table.values()]
    centred = np.array([each - each.mean() for each in columns])
    axis = np.linalg.svd(centred, full_matrices=False)[0][:, 0]
    return np.argsort(np.sign(axis[np.abs(axis).argmax()]) * axis @ centred, kind="stable")


def _basis(ranks: Ints) -> Floats:
    """A constant, and as many smooth terms of each column as leave half the draws to spare."""
    size = ranks.shape[1]
    each = size // 2 // len(ranks)
    return np.hstack([np.ones((size, 1)), *(smooth_terms(1.0 * own)[:, :each] for own in ranks)])
