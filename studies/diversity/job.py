"""Simulating a community and its average users in pairs, on the same random numbers.

Every stream of demands is drawn apart, from the same variates in both communities, and fixes and
fault sizes have the same luck in both. No formula for a community's chance of a report is used.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from relgrow.analysis.diversity.average import average_community, mixes
from relgrow.analysis.diversity.evidence import Evidence
from relgrow.analysis.diversity.exact import groups_of, weights_at
from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.summaries.growth import going
from relgrow.analysis.summaries.streaming import Moments
from relgrow.analysis.theory.exposure import counted_demands
from relgrow.analysis.theory.laws import law
from relgrow.analysis.views import Layout, Weights
from relgrow.scenarios.collect import Job
from relgrow.simulator.arrays import Floats
from relgrow.simulator.engines import Plan
from relgrow.simulator.history import Histories
from relgrow.simulator.model import Distribution, Model
from relgrow.simulator.seeds import Purpose, generator

# The least number of slices of a random delay's distribution, given enough histories.
DELAY_SLICES = 128


def paired_plan(plan: Plan) -> Plan:
    """`plan`, with blocks that do not depend on the number of times that are shown."""
    size = replace(plan, model=replace(plan.model, points=2)).block_size
    if isinstance(plan.model.fixing.delay, Distribution):
        size = min(size, max(plan.replications // DELAY_SLICES, 1))
    return replace(plan, by_user=True, size=size)


@dataclass(frozen=True)
class PairedJob(Job):
    """Its totals are "evidence", and Moments of (times, groups): "real", "average" and "gap"."""

    def __call__(self, blocks: range, on_block: Callable[[int], None] | None = None) -> Totals:
        layout = Layout(self.plan.model)
        shape = (layout.model.points, len(layout.model.groups))
        totals: Totals = {name: Moments(shape) for name in ("real", "average", "gap")}
        totals |= {"evidence": Evidence(shape[1]), "redrawn": 0}
        for block in blocks:
            self._add(totals, layout, block)
            if on_block:
                on_block(block)
        return totals

    def _with_one_delay(self, block: int) -> Model:
        """The model, with a random delay replaced by a draw from this block's slice of its law.

        The average user is that of the demands whose reports count, which depend on the delay.
        That the faults then share a delay changes no mean.
        """
        plan, model = self.plan, self.plan.model
        if not isinstance(model.fixing.delay, Distribution):
            return model
        first = block * plan.block_size
        last = min(first + plan.block_size, plan.replications)
        level = generator(plan.seed, Purpose.DELAYS, block, 0).uniform(first, last)
        with np.errstate(all="ignore"):
            delay = min(law(model.fixing.delay).ppf(level / plan.replications), 2 * model.horizon)
        return replace(model, fixing=replace(model.fixing, delay=float(delay)))

    def _simulate(self, model: Model, block: int) -> Histories:
        return next(replace(self.plan, model=model).simulate(range(block, block + 1)))[1]

    def _add(self, totals: Totals, layout: Layout, block: int) -> None:
        model = self._with_one_delay(block)
        real = self._simulate(model, block)
        gone = [going(layout, view, real) for view in layout.views]
        values = np.zeros((3, len(real), model.points, len(model.groups)))
        initial = np.zeros((len(real), len(model.groups)))

        def pfd(there: Floats, weights: Weights) -> Floats:
            if weights.exposure is None or real.sizes is None:
                return there @ weights.fixed
            return there @ weights.fixed + (there * real.sizes) @ weights.exposure

        # The average belongs to one time and lag, but those with the same mix of demands share it.
        demands = [counted_demands(model, view.group, model.times)[0] for view in layout.views]
        shares, which = mixes(np.vstack(demands))
        cells = defaultdict(list)
        for cell, mix in enumerate(which.tolist()):
            cells[mix].append(divmod(cell, model.points))
        for mix, own in cells.items():
            average = real
            if shares[mix].any():
                average = self._simulate(average_community(model, shares[mix]), block)
            later = {view: going(layout, layout.views[view], average) for view in dict(own)}
            for view, time in own:
                weights, groups = weights_at(layout, view, time), groups_of(layout, view)
                first, second = (1.0 * (each[view] > time) for each in (gone, later))
                for row, there in enumerate((first, second, second - first)):
                    values[row, :, time][:, groups] = pfd(there, weights)
                if time == model.points - 1:
                    initial[:, groups] = pfd(np.ones(first.shape), weights)
        for name, rows in zip(("real", "average", "gap"), values, strict=True):
            totals[name].add(rows)
        totals["evidence"].add(values[2, :, -1], initial)
        totals["redrawn"] += int(real.redrawn.sum())
