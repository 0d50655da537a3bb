"""What the closed forms expect of a run's histories, given the draws that they have."""

import numpy as np

from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.theory.closed_form import ClosedForm
from relgrow.analysis.theory.laws import law
from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.model import Model

# The chance that some drawn size exceeds the bound that the check of the mean assumes.
SIZE_RISK = 1e-5


def check_times(model: Model) -> Ints:
    """The indices of up to eight times: some early, some evenly spaced, and the horizon."""
    last = model.points - 1
    spaced = [*np.geomspace(1, last, 5), *np.linspace(0, last, 5)[1:]]
    return np.unique(np.maximum(np.rint(spaced), 1)).astype(np.int64)


class Expectation:
    """Means over the histories, at the `times` that are checked.

    Attributes:
        there: (curve groups, faults, times), the chance that a fault is there.
        spread: (curve groups, times), the sum over faults of P (1 − P), given the draw.
        mean, initial, variance: (times, groups), of the pfd. The variance is given the draw, and
            without the covariances.
        largest: (times, groups), the most that one fault adds to the pfd in any history.
        error: the closed form's numerical error in a chance.
    """

    def __init__(self, curves: CurveIndex, replications: int) -> None:
        model, self.replications = curves.model, replications
        self.times = check_times(model)
        shape = (len(curves.curve_groups), len(model.all_faults.names), len(self.times))
        self.there, self.spread = np.zeros(shape), np.zeros(shape[::2])
        self.mean, self.initial, self.variance, self.largest = np.zeros(
            (4, len(self.times), len(model.groups))
        )
        self.error = 0.0

    def add(self, theory: ClosedForm, histories: int) -> None:
        """Take the closed form of a draw that has so many `histories`."""
        model, share = theory.model, histories / self.replications
        for index, presence in enumerate(theory.presence):
            there = presence.at(self.times).there
            self.there[index, model.places] += share * there
            self.spread[index] += share * (there * (1 - there)).sum(axis=0)
        own = self.times, slice(len(model.groups))
        self.mean += share * theory.mean[own]
        self.initial += share * (theory.mean[own] + theory.improvement[own])
        self.variance += share * theory.variance_bound[own]
        self.largest = np.maximum(self.largest, self._largest(theory)[theory.curves.column[own]])
        error = 2e-4 if theory.kinds.timings.random else 1e-6 if model.redraws else 1e-12
        self.error = max(self.error, error)

    def _largest(self, theory: ClosedForm) -> Floats:
        """For each column."""
        sizes = np.zeros((len(theory.model.faults.names), 1))
        for part in theory.model.faults.drawn:
            with np.errstate(all="ignore"):
                largest = law(part.distribution).isf(SIZE_RISK / self.replications / len(sizes))
            sizes[part.first : part.last] = min(largest, 1e100)
        weights = [curve_group.weights for curve_group in theory.curves.curve_groups]
        return np.concatenate([x.at(..., sizes).max(axis=0) for x in weights]).clip(max=1)
