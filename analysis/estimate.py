"""A value with its interval."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from relgrow.simulator.arrays import Floats


@dataclass(frozen=True)
class Estimate:
    """A value, and the ends of its interval. It unpacks as those three."""

    value: float
    low: float
    high: float

    @classmethod
    def of(cls, draws: NDArray[Any], level: float) -> Self:
        """The median and the central interval. Those of counts are whole numbers."""
        return cls(*quantiles(draws, level).tolist())

    def __iter__(self) -> Iterator[float]:
        return iter((self.value, self.low, self.high))


def levels_of(level: float) -> Floats:
    """The levels of the median, the low end and the high end."""
    return np.array([0.5, (1 - level) / 2, (1 + level) / 2])


def quantiles(draws: NDArray[Any], level: float) -> NDArray[Any]:
    """The median, the low end and the high end, along the first axis."""
    return np.asarray(np.quantile(draws, levels_of(level), axis=0, method="inverted_cdf"))
