"""Blocks of histories of a model without feedback.

Without feedback, a vendor's first report is the earliest of the first reports that its users
would make if nothing were ever fixed. Those are drawn first, and the fixes follow from them.
A queue changes no first report, so it is served afterwards; `follow_ups` adds further attempts and
regressions in the same way.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.clock import demands_by, time_of_demand, turns
from relgrow.simulator.ensemble.queue import serve
from relgrow.simulator.ensemble.reports import PooledReports, chance_of, first_demands_of
from relgrow.simulator.failures import Marks, count_failures, counted_nodes, stretches
from relgrow.simulator.history import Histories, Work
from relgrow.simulator.model import INSTANT, Model, Stream
from relgrow.simulator.presets import PresetDraws
from relgrow.simulator.seeds import Purpose


class EnsembleEngine:
    """With `by_user`, every stream's reports are drawn apart, from variates of its own.

    `failures` counts failures too, and tells who reported first.
    """

    def __init__(self, model: Model, *, failures: bool = False, by_user: bool = False) -> None:
        self.model, self.failures = model, failures
        self._pooled = PooledReports(model, by_user)

    def first_reports(self, presets: PresetDraws) -> tuple[Floats, Ints | None]:
        """When each vendor first hears of each fault, the backlog too; and from whom, if asked."""
        faults = self.model.faults
        reported, reporter = (
            self._reports_by_user(presets) if self.failures else (self._pooled.draw(presets), None)
        )
        reported[:, :, faults.backlog] = faults.reported[faults.backlog]
        reported[:, ~faults.has] = np.inf
        if reporter is not None:
            reporter[:, :, faults.backlog] = -1
        return reported, reporter

    def _reports_by_user(self, presets: PresetDraws) -> tuple[Floats, Ints]:
        model = self.model
        reported = np.full(presets.succeeds.shape, np.inf)
        reporter = np.full(presets.succeeds.shape, -1)
        turn = np.ones(presets.succeeds.shape)
        for index, stream in enumerate(model.streams):
            rng = presets.rng(Purpose.DEMANDS, index)
            first = first_demands_of(rng, stream, presets)
            times = time_of_demand(stream, first, model.poisson)
            made, own_turn = np.isfinite(times), np.zeros(first.shape)
            if not model.poisson:
                own_turn[made] = turns(rng, first[made], stream.count)
            for product in model.groups[stream.group].node.runs:
                best = reported[:, product]
                tied = (times <= best * (1 + INSTANT)) & (own_turn < turn[:, product])
                wins = made & model.faults.has[product] & ((times < best * (1 - INSTANT)) | tied)
                np.copyto(best, times, where=wins)
                np.copyto(turn[:, product], own_turn, where=wins)
                np.copyto(reporter[:, product], stream.group, where=wins)
        return reported, reporter

    def histories(
        self, presets: PresetDraws, reported: Floats, reporter: Ints | None, started: Floats | None
    ) -> Histories:
        """What follows from the first reports and, if fixes take time, from when work `started`."""
        model, work = self.model, None
        if started is None:
            ended = np.maximum(reported, 0) if model.faults.backlog.size else reported
        else:
            ended = np.maximum(started, 0) + presets.delays
            ended[ended > model.horizon * (1 + INSTANT)] = np.inf
            known = np.isfinite(reported)
            history, product, fault = np.nonzero(known)
            times = {"opened": reported[known], "started": started[known], "ended": ended[known]}
            work = Work(history=history, product=product, fault=fault, **times)
        fixed = np.where(presets.succeeds, ended, np.inf)
        histories = presets.histories(reported=reported, reporter=reporter, fixed=fixed, work=work)
        return self._count(histories, presets) if self.failures else histories

    def _count(self, histories: Histories, presets: PresetDraws) -> Histories:
        """Add the failures. To save memory, each stream's first reports are drawn again."""
        rng = presets.rng(Purpose.FAILURES)
        counts = np.zeros((2, len(histories), len(self.model.groups)))
        for index, stream in enumerate(self.model.streams):
            first = first_demands_of(presets.rng(Purpose.DEMANDS, index), stream, presets)
            counts[:, :, stream.group] += self._failures(rng, stream, first, histories, presets)
        return replace(histories, failures=counts[0], masked=counts[1])

    def _failures(
        self,
        rng: np.random.Generator,
        stream: Stream,
        first: Floats,
        histories: Histories,
        presets: PresetDraws,
    ) -> tuple[Floats, Floats]:
        """A stream's failures, given that it reported no fault before the demands `first`."""
        model, times = self.model, time_of_demand(stream, first, self.model.poisson)
        nodes = counted_nodes(model.groups[stream.group].node)
        changes = [times, *(histories.gone(model, stream.group, node) for node in nodes)]
        changes += [] if presets.appeared is None else [presets.appeared]
        # The rounding of a Poisson position must be that of the fix which it may bring.
        positions = [demands_by(stream, each, model.poisson) for each in changes]
        if not model.poisson:
            positions[0] = np.minimum(positions[0], first)
        ends, (reported, seen, *others) = stretches(*positions)
        since = None if presets.appeared is None else others.pop()
        fault = np.broadcast_to(np.arange(first.shape[1]), first.shape)
        selected = Marks(fault, reported, chance_of(stream, presets))
        return count_failures(
            rng,
            ends=ends,
            trigger=model.profiles.q.at(stream.profile, presets.sizes),
            since=since,
            seen_until=seen,
            down_until=others[0] if others else None,
            selected=selected if since is None else selected.after(since),
            visited=Marks(fault, reported, np.isfinite(times).astype(float)),
            poisson=model.poisson,
        )


def simulate_together(blocks: Sequence[tuple[EnsembleEngine, PresetDraws]]) -> Iterator[Histories]:
    """The histories of each block. They do not depend on which blocks go together."""
    plain = [(engine, own) for engine, own in blocks if not engine.model.fixing.follows_up]
    reports = [engine.first_reports(presets) for engine, presets in plain]
    started: Sequence[Floats | None] = [None] * len(plain)
    if plain and plain[0][0].model.fixing.takes_time:
        started = serve([presets for _, presets in plain], [times for times, _ in reports])
    served = zip(reports, started, strict=True)
    for engine, presets in blocks:
        if engine.model.fixing.follows_up:
            from relgrow.simulator.ensemble.follow_ups import FollowUps

            yield FollowUps(presets).histories(engine.failures)
        else:
            own, times = next(served)
            yield engine.histories(presets, *own, times)
