"""Expected pfd, expected improvement and standard deviation, for every curve and time."""

from dataclasses import replace

import numpy as np

from relgrow.analysis.theory.quadrature import Atoms, Kinds
from relgrow.analysis.theory.survival import Survival
from relgrow.analysis.views import Layout, Presence, View
from relgrow.simulator.arrays import Floats
from relgrow.simulator.model import Distribution, Fixing, Model

# The most work, in exponentials, and the most memory, in numbers, for the sum over pairs of faults.
PAIR_WORK = 4e8
PAIR_MEMORY = 2e7
TIMES_AT_ONCE = 128


def why_no_closed_form(model: Model) -> str | None:
    """The reason, or None if there is a closed form."""
    nodes = any(len(group.node.runs) > 1 for group in model.groups)
    if nodes and isinstance(model.fixing.delay, Distribution) and not model.feedback():
        return "a node's products are fixed after separate random delays (fixing.delay)"
    return model.feedback()


def instant_fixing(model: Model) -> Model:
    """The ideal: every attempt is made at the first report, and reaches everybody at once.

    Nobody tires, and those who would come to insist report their first sighting.
    """
    fix = 1 - (1 - model.faults.fix) ** model.fixing.attempts
    report = model.profiles.report
    insisting = (group for group in model.groups if group.report_trend > 1)
    if rows := [row for group in insisting for phase in group.phases for row in phase.profiles]:
        report = report.copy()
        report[rows] = report[rows] > 0
    return replace(
        model,
        profiles=replace(model.profiles, report=report),
        fixing=Fixing(),
        faults=replace(model.faults, fix=fix),
        groups=tuple(replace(g, upgrade_lag=0.0, report_trend=1.0) for g in model.groups),
    )


class ClosedForm:
    """The closed forms of a model that has them. Curves are as in `Layout`.

    Attributes:
        mean, improvement, sd: (times, curves).
        sd_is_bound: whether `sd` leaves out covariances, which are never positive.
        variance_bound: (times, curves), the variance without the covariances.
        presence: for each view, each fault's chance of still being there.
    """

    def __init__(self, layout: Layout, *, exact_sd: bool = True) -> None:
        self.layout, self.model = layout, layout.model
        self.kinds = Kinds(self.model)
        times = self.model.times
        self._sums = np.zeros((4, len(times), layout.width))
        independent = self.model.poisson or not self.model.streams
        self._pairs = not independent and exact_sd and self._pairs_affordable()
        self.sd_is_bound = not (independent or self._pairs)
        self.presence = [self._work_out(view) for view in layout.views]
        self.mean, self.improvement, bound, covariance = layout.pick(self._sums)
        self.variance_bound = np.maximum(bound, 0)
        self.sd = np.sqrt(np.maximum(bound + covariance, 0))

    def _pairs_affordable(self) -> bool:
        model = self.model
        if isinstance(model.fixing.delay, Distribution):
            return False
        pairs = sum(map(len, self.kinds.parts)) ** 2
        clocks = len({(s.rate, s.start, s.end, model.groups[s.group].node) for s in model.streams})
        work = 0.0
        for view in self.layout.views:
            terms = Survival(model, view.group, view.node, model.times[:1]).term_count
            each_time = terms**2 * (1 + clocks / 10) + view.weights.fixed.shape[1] / 50
            work += (pairs + 2000) * (model.points * each_time + len(model.streams))
        return work <= PAIR_WORK and pairs * clocks <= PAIR_MEMORY

    def _work_out(self, view: View) -> Presence:
        model = self.model
        shape = (len(model.faults.names), model.points)
        presence = Presence(np.zeros(shape), np.zeros(shape) if model.redraws else None)
        for first in range(0, model.points, TIMES_AT_ONCE):
            times = slice(first, first + TIMES_AT_ONCE)
            survival = Survival(model, view.group, view.node, model.times[times])
            sums = self._sums[:, times, view.columns]
            for atoms in self.kinds.parts:
                there = self._add_atoms(sums, survival, view, atoms)
                if presence.sized is not None and self.kinds.is_drawn(atoms.fault[0]):
                    presence.there[atoms.fault[0], times] = np.minimum(there @ atoms.weight, 1)
                    presence.sized[atoms.fault[0], times] = there @ (atoms.weight * atoms.size)
                else:
                    presence.there[atoms.fault, times] = there.T
            if self._pairs:
                sums[3] = self._covariance(survival, view)
        example = self.kinds.example
        return Presence(
            presence.there[example], None if presence.sized is None else presence.sized[example]
        )

    def _add_atoms(self, sums: Floats, survival: Survival, view: View, atoms: Atoms) -> Floats:
        """Add Σ q P, Σ q (1 − P) and Σ q² P (1 − P), and the variance between sizes. Returns P."""
        there, gone = survival.chances(atoms)
        q = view.weights.at(atoms.fault, atoms.size)
        share = atoms.copies * atoms.weight
        mean = (there * share) @ q
        sums[0] += mean
        sums[1] += (gone * share) @ q
        sums[2] += (there * gone * share) @ q**2
        if self.kinds.is_drawn(atoms.fault[0]):
            sums[2] += (there**2 * share) @ q**2 - mean**2 / atoms.copies[0]
        return there

    def _covariance(self, survival: Survival, view: View) -> Floats:
        """(times, columns): Σ_{i≠l} q_i q_l Cov(i is there, l is there)."""
        atoms = Atoms.join(self.kinds.parts)
        q = view.weights.at(atoms.fault, atoms.size) * (atoms.copies * atoms.weight)[:, None]
        different = 1 - (atoms.fault[:, None] == atoms.fault) / atoms.copies
        return np.array(
            [((c * different) @ q * q).sum(axis=0) for c in survival.covariances(atoms)]
        )
