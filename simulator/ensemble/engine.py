"""Blocks of histories of a model without feedback.

Without feedback, a vendor's first report is the earliest of the first reports that its users
would make if nothing were ever fixed. Those are drawn first, and the fixes follow from them.
"""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.chance import Fate, draw_fate
from relgrow.simulator.clock import demands_by, ticks_by, time_of_tick
from relgrow.simulator.ensemble import repaired
from relgrow.simulator.ensemble.ordered import first_demands
from relgrow.simulator.failures import Marks, count_failures, counted_nodes, stretches
from relgrow.simulator.history import Histories, Work
from relgrow.simulator.model import INSTANT, Model, Stream
from relgrow.simulator.seeds import Purpose, generator


class EnsembleEngine:
    """`by_user` draws every stream's reports apart, which also tells who reported first.

    `failures` counts failures too, and implies `by_user`.
    """

    def __init__(self, model: Model, *, failures: bool = False, by_user: bool = False) -> None:
        self.model = model
        self.failures = failures
        self.by_user = by_user or failures
        # Streams that tick together and report to the same vendors are drawn as one.
        clocks = defaultdict(list)
        for stream in model.streams:
            if model.profiles.report[stream.profile].any():
                rate = None if model.poisson else (stream.rate, stream.carry)
                runs = model.groups[stream.group].node.runs
                clocks[runs, stream.start, stream.end, rate].append(stream)
        self.clocks = [(key[0], streams) for key, streams in clocks.items()]
        self._samplers: dict[int, repaired.RepairedSampler] = {}

    def simulate(self, seed: int, block: int, count: int) -> Histories:
        """The `count` histories of one block."""
        model = self.model
        fate = draw_fate(model, seed, block, count)
        if not self.by_user:
            return self._fix(self._reports(seed, block, fate), fate)
        reported, reporter = self._reports_by_user(seed, block, fate)
        histories = replace(self._fix(reported, fate), reporter=reporter)
        return self._count(histories, seed, block, fate) if self.failures else histories

    def _chance(self, stream: Stream, fate: Fate) -> Floats:
        """p = r q: (faults,), or (histories, faults) if sizes are drawn anew."""
        profiles = self.model.profiles
        return np.asarray(profiles.q(stream.profile, fate.sizes) * profiles.report[stream.profile])

    def _reports(self, seed: int, block: int, fate: Fate) -> Floats:
        reported = np.full(fate.succeeds.shape, np.inf)
        for index, (runs, streams) in enumerate(self.clocks):
            rng = generator(seed, Purpose.DEMANDS, block, index)
            # A report matters only if it comes before some vendor's first one so far.
            deadline = reported[:, runs].max(axis=1) if index else None
            if self.model.poisson:
                times = self._poisson_times(rng, streams, fate)
            else:
                times = self._regular_times(rng, index, fate, deadline)
            for product in runs:
                np.minimum(reported[:, product], times, out=reported[:, product])
        reported[:, ~self.model.faults.has] = np.inf
        return reported

    def _poisson_times(self, rng: np.random.Generator, streams: list[Stream], fate: Fate) -> Floats:
        rate = sum((self._chance(s, fate) * (s.rate * s.count) for s in streams), np.zeros(1))
        times = streams[0].start + first_demands(rng, rate, len(fate.succeeds), poisson=True)
        return np.where(times <= streams[0].end, times, np.inf)

    def _regular_times(
        self, rng: np.random.Generator, index: int, fate: Fate, deadline: Floats | None
    ) -> Floats:
        streams = self.clocks[index][1]
        count, _, faults = fate.succeeds.shape
        clock = streams[0]
        sampler = self._samplers.get(index) or self._sampler(index, fate)
        if sampler is None or (
            count * ticks_by(clock, clock.end) * sampler.users > repaired.MOST_DEMANDS
        ):
            times = np.full((count, faults), np.inf)
            for stream in streams:
                first = first_demands(rng, self._chance(stream, fate), count, poisson=False)
                np.minimum(times, self._times(stream, first), out=times)
            return times
        limit = ticks_by(clock, clock.end if deadline is None else deadline)
        ticks = sampler.first_ticks(
            rng, np.ascontiguousarray(np.broadcast_to(limit, (count, faults)))
        )
        return time_of_tick(clock, ticks)

    def _sampler(self, index: int, fate: Fate) -> repaired.RepairedSampler | None:
        streams = self.clocks[index][1]
        chance = np.stack([np.atleast_2d(self._chance(s, fate)) for s in streams], axis=2)
        if chance.sum(axis=1).max() > repaired.MOST_CHANCE:
            return None
        sampler = repaired.RepairedSampler(chance, np.array([s.count for s in streams]))
        if fate.sizes is None:
            self._samplers[index] = sampler
        return sampler

    def _times(self, stream: Stream, demands: Floats) -> Floats:
        """When `stream` makes the demands with these numbers; inf if it has stopped by then."""
        made = demands <= demands_by(stream, stream.end, self.model.poisson)
        share = np.where(made, demands, np.inf) / stream.count
        if self.model.poisson:
            return stream.start + share / stream.rate
        return time_of_tick(stream, np.ceil(share))

    def _first_demands(
        self, index: int, seed: int, block: int, fate: Fate
    ) -> tuple[Floats, np.random.Generator]:
        rng = generator(seed, Purpose.DEMANDS, block, index)
        chance = self._chance(self.model.streams[index], fate)
        return first_demands(rng, chance, len(fate.succeeds), self.model.poisson), rng

    def _reports_by_user(self, seed: int, block: int, fate: Fate) -> tuple[Floats, Ints]:
        model = self.model
        reported = np.full(fate.succeeds.shape, np.inf)
        reporter = np.full(fate.succeeds.shape, -1)
        turn = np.ones(fate.succeeds.shape)
        for index, stream in enumerate(model.streams):
            first, rng = self._first_demands(index, seed, block, fate)
            times = self._times(stream, first)
            made = np.isfinite(times)
            # The demands of one instant take their turns in random order. The m-th of a stream's n
            # has the m-th lowest of n uniform variates.
            own_turn = np.zeros(first.shape)
            if not model.poisson:
                member = (first[made] - 1) % stream.count + 1
                own_turn[made] = rng.beta(member, stream.count - member + 1)
            for product in model.groups[stream.group].node.runs:
                best = reported[:, product]
                tied = (times <= best * (1 + INSTANT)) & (own_turn < turn[:, product])
                wins = made & model.faults.has[product] & ((times < best * (1 - INSTANT)) | tied)
                best[wins] = times[wins]
                turn[:, product][wins] = own_turn[wins]
                reporter[:, product][wins] = stream.group
        return reported, reporter

    def _fix(self, reported: Floats, fate: Fate) -> Histories:
        ended, work = reported, None
        if fate.delays is not None:
            ended = reported + fate.delays
            ended[ended > self.model.horizon * (1 + INSTANT)] = np.inf
            known = np.isfinite(reported)
            history, product, _ = np.nonzero(known)
            opened = reported[known]
            work = Work(
                history=history, product=product, opened=opened, started=opened, ended=ended[known]
            )
        fixed = np.where(fate.succeeds, ended, np.inf)
        return Histories(
            reported=reported, fixed=fixed, redrawn=fate.redrawn, sizes=fate.sizes, work=work
        )

    def _count(self, histories: Histories, seed: int, block: int, fate: Fate) -> Histories:
        """Add the failures. To save memory, each stream's first reports are drawn again."""
        model = self.model
        rng = generator(seed, Purpose.FAILURES, block)
        failures, masked = np.zeros((2, len(histories), len(model.groups)))
        for index, stream in enumerate(model.streams):
            first, _ = self._first_demands(index, seed, block, fate)
            limits = [
                demands_by(stream, histories.gone(model, stream.group, node), model.poisson)
                for node in counted_nodes(model.groups[stream.group].node)
            ]
            times = self._times(stream, first)
            # The rounding of a Poisson position must be that of the fix which it may bring.
            position = demands_by(stream, times, model.poisson)
            if not model.poisson:
                position = np.minimum(position, first)
            fault = np.broadcast_to(np.arange(first.shape[1]), first.shape)
            ends, (reported, seen, *down) = stretches(position, *limits)
            own, hidden = count_failures(
                rng,
                ends=ends,
                trigger=model.profiles.q(stream.profile, fate.sizes),
                seen_until=seen,
                down_until=down[0] if down else None,
                watched=Marks(fault, reported, self._chance(stream, fate)),
                visited=Marks(fault, reported, np.isfinite(times).astype(float)),
                poisson=model.poisson,
            )
            failures[:, stream.group] += own
            masked[:, stream.group] += hidden
        return replace(histories, failures=failures, masked=masked)
