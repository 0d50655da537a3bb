"""A log of bug reports, each of which was tried on several products."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from relgrow.simulator.arrays import Bools, Floats, Ints

COUNT_COLUMNS = ("a", "b", "partition", "demands", "only_a", "only_b", "both")
LOG_COLUMNS = ("fault", "reported_in")
CLOCK_COLUMNS = ("time", "date", "total_usage")


@dataclass(frozen=True, kw_only=True, eq=False)
class BugLog:
    """Reports, earliest first. A fault is reported at most once in each product.

    Attributes:
        products: The products' names.
        fault: (reports,) the fault's number, which is the same in all of its reports.
        reported_in: (reports,) the product in which the report was made.
        tried: (reports, products) whether the fault could be run on the product.
        fails: (reports, products) whether it was run there and failed.
        time: (reports,) how much that product had been used by then, if known.
        date: (reports,) when the report was made, if known.
        total_usage: (reports,) how much that product has been used by now, if the log says.
        where: (reports,) the file and row, for messages.
    """

    products: tuple[str, ...]
    fault: Ints
    reported_in: Ints
    tried: Bools
    fails: Bools
    time: Floats | None = None
    date: NDArray[np.datetime64] | None = None
    total_usage: Floats | None = None
    where: tuple[str, ...] = ()

    def sequence(self, reported_in: str, other: str) -> Bools:
        """For each report in one product that could be run on the other: does it fail that too?"""
        own, second = self.products.index(reported_in), self.products.index(other)
        return np.asarray(self.fails[(self.reported_in == own) & self.tried[:, second], second])

    def counts(self) -> pd.DataFrame:
        """The table of counts, with a partition for each product in which reports were made."""
        size = len(self.products)
        partitions = np.unique(self.reported_in)
        rows = []
        for a, b in combinations(range(size), 2):
            run = self.tried[:, a] & self.tried[:, b]
            outcome = self.fails[run, a] + 2 * self.fails[run, b]
            cells = np.bincount(4 * self.reported_in[run] + outcome, minlength=4 * size)
            for partition in partitions:
                neither, *failed = cells[4 * partition : 4 * partition + 4]
                names = self.products[a], self.products[b], self.products[partition]
                rows.append((*names, neither + sum(failed), *failed))
        return pd.DataFrame(rows, columns=list(COUNT_COLUMNS))
