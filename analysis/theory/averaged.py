"""The closed forms, averaged over equally likely draws. A certain scenario has one draw."""

import numpy as np

from relgrow.analysis.summaries.doubt import DrawMeans
from relgrow.analysis.theory.closed_form import ClosedForm
from relgrow.simulator.arrays import Floats


class AveragedForm:
    """E pfd is the mean over the draws, and Var = E Var + Var E. Arrays are (times, curves)."""

    def __init__(self, shape: tuple[int, int]) -> None:
        self.mean, self.improvement, self._chance, self._squares = np.zeros((4, *shape))
        self.sd_is_bound = False
        self._finals: list[Floats] = []

    def add(self, theory: ClosedForm) -> None:
        """Take the next draw."""
        self._finals.append(theory.mean[-1].copy())
        share, shift = 1 / len(self._finals), theory.mean - self.mean
        self.mean += share * shift
        self._squares += (1 - share) * shift**2
        self.improvement += share * (theory.improvement - self.improvement)
        self._chance += share * (theory.sd**2 - self._chance)
        self.sd_is_bound |= theory.sd_is_bound

    @property
    def sd(self) -> Floats:
        return np.asarray(np.sqrt(self._chance + self._squares / len(self._finals)))

    def at_horizon(self, curves: slice) -> DrawMeans:
        """Each draw's exact mean."""
        means = np.array(self._finals)[:, curves]
        draws = np.arange(len(means))
        return DrawMeans(draws, np.ones(len(draws)), means, self._chance[-1, curves], 0.0)
