"""What is linear in a fault's size: the one place that knows whether sizes are redrawn."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relgrow.simulator.arrays import Floats


@dataclass(frozen=True, eq=False)
class Weights:
    """A table such as q: `terms[0]`, plus size × `terms[1]` if each history draws its own sizes.

    With one term, the `sizes` that the methods take are not looked at, and may be None.
    """

    terms: tuple[Floats, ...]

    @property
    def fixed(self) -> Floats:
        """The part that does not depend on redrawn sizes."""
        return self.terms[0]

    def map(self, linear: Callable[[Floats], Floats]) -> "Weights":
        """The weights after a linear step, such as a mean or a choice of rows."""
        return Weights(tuple(map(linear, self.terms)))

    def powers(self, sizes: Floats | None) -> tuple[Any, ...]:
        """What each term is multiplied by: 1, and the sizes."""
        return (1.0, sizes)[: len(self.terms)]

    def at(self, index: Any, sizes: Any) -> Floats:
        """The entries at `index`, given `sizes`, which is broadcast against them."""
        fixed = self.terms[0][index]
        return np.asarray(fixed + sizes * self.terms[1][index] if self.terms[1:] else fixed)

    def total(self, present: NDArray[Any], sizes: Floats | None) -> Floats:
        """(histories, columns): Σ over the faults `present` of weights (faults, columns)."""
        parts = zip(self.powers(sizes), self.terms, strict=True)
        return np.asarray(sum((present * power) @ term for power, term in parts))
