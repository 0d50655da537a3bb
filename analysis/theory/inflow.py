"""The chance that a fault which appears at a random time has been reported.

Let A be the distribution function of that time, and W(s) the chance that the fault is there but
unreported at s. It has been reported with chance A − W. Over a short step in which the log of the
chance of no report is x, W becomes W e^x + ΔA (e^x − 1) / x.
"""

import numpy as np
from scipy import special

from relgrow.analysis.theory.exposure import GRID, demands_made, first_ticks
from relgrow.analysis.theory.laws import law
from relgrow.analysis.theory.timing import appeared_by
from relgrow.simulator.arrays import Bools, Floats
from relgrow.simulator.model import Distribution, Model

# Steps end at this many regular demands, where the streams are few enough.
TICKS, CELLS = 20_000, 20_000_000


class Inflow:
    """For faults whose time of appearance has the law `appears`, at some `instants`."""

    def __init__(self, model: Model, appears: Distribution, instants: Floats) -> None:
        instants = np.clip(instants, 0, model.horizon)
        grid = _steps(model, appears, instants)
        self._at, self._appeared = grid.searchsorted(instants), appeared_by(appears, grid)
        scale = np.full(len(grid), model.horizon)
        made = demands_made(model.streams, grid, model.poisson, scale)
        # A regular demand at a step's very end meets all the faults that appeared in that step.
        nearly = demands_made(model.streams, grid - 1e-12 * model.horizon, model.poisson, scale)
        nearly = np.maximum(nearly[1:], made[:-1])
        self._within, self._at_end = nearly - made[:-1], made[1:] - nearly

    def reported(self, users: Bools, miss: Floats) -> Floats:
        """(instants, points): A − W for the streams `users`, whose log(1 − p) is in `miss`."""
        within, at_end = self._within[:, users] @ miss[users], self._at_end[:, users] @ miss[users]
        entering = np.maximum(np.diff(self._appeared), 0)[:, None] * special.exprel(within)
        # The recurrence in one pass: W_j = e^L_j Σ_{k ≤ j} entering_k e^−L_k.
        total = np.cumsum(np.maximum(within + at_end, -50), axis=0)
        with np.errstate(divide="ignore"):
            waiting = np.exp(total + np.logaddexp.accumulate(np.log(entering) + at_end - total))
        waiting = np.pad(waiting, ((1, 0), (0, 0)))
        return np.asarray(self._appeared[self._at, None] - waiting[self._at])


def _steps(model: Model, appears: Distribution, instants: Floats) -> Floats:
    """Times between which the density of `appears` and the rate of demands are nearly constant."""
    levels = np.append(np.linspace(0, 1, GRID // 3), special.ndtr(np.linspace(-6, 6, 200)))
    with np.errstate(all="ignore"):
        entries = law(appears).ppf(levels)
    edges = [time for stream in model.streams for time in (stream.start, stream.end)]
    budget = min(TICKS, CELLS // max(len(model.streams), 1))
    ticks = first_ticks(model, min(entries[0], model.horizon), budget)
    if len(instants) < GRID // 10:
        # Where faults are found at once, only the latest to appear are still there.
        entries = np.append(
            entries, instants[:, None] - model.horizon * np.geomspace(1e-7, 5e-3, 40)
        )
    even = np.linspace(0, model.horizon, GRID // 3)
    return np.unique(
        np.clip(np.concatenate([instants, entries, edges, ticks, even]), 0, model.horizon)
    )
