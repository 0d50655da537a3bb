"""Simulating a community and its average users in pairs, on the same random numbers.

Every stream of demands is drawn apart, from the same variates in both communities, and fixes and
fault sizes are drawn alike in both. No formula for a community's chance of a report is used.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.diversity.average import average_community, mixes
from relgrow.analysis.diversity.evidence import GapTest
from relgrow.analysis.diversity.exact import groups_of, weights_at
from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.summaries.presence import GridPresence
from relgrow.analysis.summaries.streaming import Moments
from relgrow.analysis.theory.exposure import counted_demands
from relgrow.analysis.theory.laws import law
from relgrow.analysis.theory.timing import Timings
from relgrow.simulator.arrays import Floats
from relgrow.simulator.engines import RunSpec
from relgrow.simulator.history import Histories
from relgrow.simulator.model import Distribution, Model, Observed
from relgrow.simulator.seeds import Purpose, generator
from relgrow.studies.collect import Job

# The least number of slices of a random delay's distribution, given enough histories.
DELAY_SLICES = 128
Cell = tuple[int, int]  # A curve group and a time, by their indices.


def paired_spec(spec: RunSpec) -> RunSpec:
    """`spec`, with blocks that do not depend on the number of times that are shown."""
    size = replace(spec, model=replace(spec.model, points=2), by_user=True).block_size
    if spec.model.fixing.random_delay:
        size = min(size, max(spec.replications // DELAY_SLICES, 1))
    return replace(spec, by_user=True, size=size)


def _mixes_of_demands(curves: CurveIndex, model: Model) -> tuple[Floats, dict[int, list[Cell]]]:
    """The shares T_k / Σ T_k that define an average user, and the cells that have each."""
    timing = Timings(model).of(0)
    groups = [each.group for each in curves.curve_groups]
    demands = [counted_demands(model, group, model.times, timing).demands for group in groups]
    shares, which = mixes(np.vstack(demands))
    cells = defaultdict(list)
    for cell, mix in enumerate(which.tolist()):
        cells[mix].append(divmod(cell, model.points))
    return shares, cells


@dataclass(frozen=True)
class PairedJob(Job):
    """Its totals are "evidence", and Moments of (times, groups): "real", "average" and "gap"."""

    def __call__(self, blocks: range, on_block: Callable[[int], None] | None = None) -> Totals:
        curves = CurveIndex(self.spec.model)
        shape = (curves.model.points, len(curves.model.groups))
        totals: Totals = {name: Moments(shape) for name in ("real", "average", "gap")}
        totals |= {"evidence": GapTest(shape[1]), "redrawn": 0}
        for block in blocks:
            self._add(totals, curves, block)
            if on_block:
                on_block(block)
        return totals

    def _with_one_delay(self, block: int) -> Model:
        """The model, with a random delay replaced by a draw from this block's slice of its law.

        The average user is that of the demands whose reports count, which depend on the delay.
        That the faults then share a delay changes no mean.
        """
        spec, model = self.spec, self.spec.model
        own = model.fixing.delays[0] if model.fixing.delays else None
        if own is None or not isinstance(own.law, Distribution | Observed):
            return model
        first = block * spec.block_size
        last = min(first + spec.block_size, spec.replications)
        level = generator(spec.seed, Purpose.DELAYS, block, 0).uniform(first, last)
        with np.errstate(all="ignore"):
            delay = min(law(own.law).ppf(level / spec.replications), 2 * model.horizon)
        return replace(
            model, fixing=replace(model.fixing, delays=(replace(own, law=float(delay)),))
        )

    def _simulate(self, model: Model, block: int) -> Histories:
        return next(replace(self.spec, model=model).simulate(range(block, block + 1)))[1]

    def _add(self, totals: Totals, curves: CurveIndex, block: int) -> None:
        model = self._with_one_delay(block)
        real = self._simulate(model, block)
        present = [GridPresence(curves, index, real) for index in range(len(curves.curve_groups))]
        values = np.zeros((3, len(real), model.points, len(model.groups)))
        initial = np.zeros((len(real), len(model.groups)))
        shares, cells = _mixes_of_demands(curves, model)
        for mix, own in cells.items():
            average = real
            if shares[mix].any():
                average = self._simulate(average_community(model, shares[mix]), block)
            later = {i: GridPresence(curves, i, average) for i in dict(own)}
            for index, time in own:
                weights, groups = weights_at(curves, index, time), groups_of(curves, index)
                first, second = (1.0 * each[index].at(time) for each in (present, later))
                for row, there in enumerate((first, second, second - first)):
                    values[row, :, time][:, groups] = weights.total(there, real.sizes)
                if time == model.points - 1:
                    initial[:, groups] = weights.total(np.ones(first.shape), real.sizes)
        for name, rows in zip(("real", "average", "gap"), values, strict=True):
            totals[name].add(rows)
        totals["evidence"].add(values[2, :, -1], initial)
        totals["redrawn"] += int(real.redrawn.sum())
