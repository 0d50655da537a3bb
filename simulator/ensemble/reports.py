"""The first reports that users would make if nothing were ever fixed."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.clock import demands_by, ticks_by, time_of_demand, time_of_tick
from relgrow.simulator.ensemble import repaired
from relgrow.simulator.ensemble.late import first_demands_after
from relgrow.simulator.ensemble.ordered import first_demands
from relgrow.simulator.model import Model, Stream
from relgrow.simulator.presets import PresetDraws
from relgrow.simulator.seeds import Purpose

# After this many batches, another seldom brings a first report.
MANY_BATCHES = 8


def chance_of(stream: Stream, presets: PresetDraws) -> Floats:
    """p = r q: (faults,), or (histories, faults) if sizes are drawn anew."""
    profiles, row = presets.model.profiles, stream.profile
    return np.asarray(profiles.q.at(row, presets.sizes) * profiles.report[row])


def first_demands_of(rng: np.random.Generator, stream: Stream, presets: PresetDraws) -> Floats:
    """(histories, faults): the number of the demand on which `stream` first reports each."""
    chance, poisson = chance_of(stream, presets), presets.model.poisson
    if presets.appeared is None:
        return first_demands(rng, chance, presets.count, poisson)
    skipped = demands_by(stream, presets.appeared, poisson)
    if poisson:
        return skipped + first_demands(rng, chance, presets.count, poisson)
    return first_demands_after(rng, chance, skipped, float(demands_by(stream, np.inf, False)))


class Batch:
    """Streams that tick together, report to the same vendors, and are drawn as one."""

    def __init__(self, number: int, streams: Sequence[Stream]) -> None:
        self.number, self.streams, self.clock = number, streams, streams[0]
        self._sampler: repaired.RepairedSampler | None = None

    @cached_property
    def _demands(self) -> float:
        return float(ticks_by(self.clock, np.inf)) * sum(float(s.count) for s in self.streams)

    def poisson_times(self, presets: PresetDraws) -> Floats:
        """(histories, faults): when the first report comes."""
        rng, start = presets.rng(Purpose.DEMANDS, self.number), self.clock.start
        rate = sum((chance_of(s, presets) * (s.rate * s.count) for s in self.streams), np.zeros(1))
        times = start if presets.appeared is None else np.maximum(start, presets.appeared)
        times = times + first_demands(rng, rate, presets.count, poisson=True)
        return np.where(times <= self.clock.end, times, np.inf)

    def regular_times(
        self, presets: PresetDraws, limit: Floats, few: bool
    ) -> tuple[Ints | slice, Floats]:
        """Some cells of (histories, faults), and those times. In no other is it by tick `limit`.

        `few` says that few cells are likely to be among them.
        """
        rng, clock = presets.rng(Purpose.DEMANDS, self.number), self.clock
        sampler = self._sampler or self._new_sampler(presets)
        skipped = None if presets.appeared is None else ticks_by(clock, presets.appeared)
        most = np.inf if skipped is None else repaired.MOST_WITH_LATE_STARTS
        if sampler and self._demands <= min(most, repaired.MOST_DEMANDS / presets.count):
            cells, ticks = sampler.first_ticks(rng, limit, skipped, few)
            return cells, time_of_tick(clock, ticks)
        times = np.full(limit.shape, np.inf)
        for stream in self.streams:
            own = time_of_demand(stream, first_demands_of(rng, stream, presets), poisson=False)
            np.minimum(times, own, out=times)
        return slice(None), times.ravel()

    def _new_sampler(self, presets: PresetDraws) -> repaired.RepairedSampler | None:
        profiles, rows = presets.model.profiles, [stream.profile for stream in self.streams]
        q = profiles.q.map(lambda term: term[rows].T[None]).at(..., presets.sizes[:, :, None])
        chance = np.multiply(q, profiles.report[rows].T, order="C")
        if chance.sum(axis=1).max() > repaired.MOST_CHANCE:
            return None
        sampler = repaired.RepairedSampler(chance, np.array([s.count for s in self.streams]))
        self._sampler = None if presets.model.redraws else sampler
        return sampler


class PooledReports:
    """Each vendor's earliest. `apart` makes each stream a batch of its own."""

    def __init__(self, model: Model, apart: bool) -> None:
        self.model, reports = model, np.count_nonzero(model.profiles.report, axis=1)
        clocks = defaultdict(list)
        for index, stream in enumerate(model.streams):
            if reports[stream.profile]:
                rate = None if model.poisson else (stream.rate, stream.carry)
                clocks[model.groups[stream.group].node.runs, stream.start, stream.end, rate].append(
                    index
                )
        # For each clock, the products that its users run, and its batches.
        self._clocks: list[tuple[tuple[int, ...], list[Batch]]] = []
        for number, ((runs, *_), own) in enumerate(clocks.items()):
            parts = {index: [index] for index in own} if apart else {number: own}
            batches = [Batch(n, [model.streams[i] for i in part]) for n, part in parts.items()]
            self._clocks.append((runs, batches))

    def draw(self, presets: PresetDraws) -> Floats:
        """(histories, products, faults)."""
        count, products, faults = presets.succeeds.shape
        reported = np.full((products, count * faults), np.inf)
        for place, (runs, batches) in enumerate(self._clocks):
            cells: Ints | slice = slice(None)
            for turn, batch in enumerate(batches):
                if self.model.poisson:
                    times = batch.poisson_times(presets).ravel()
                else:
                    # A report matters only if it comes before some vendor's first one so far. A
                    # later limit does no harm, so it is renewed only at each power of two.
                    if turn & (turn - 1) == 0:
                        limit = _limit(batch.clock, reported, runs, bool(place or turn))
                    few = place + turn >= MANY_BATCHES
                    cells, times = batch.regular_times(presets, limit.reshape(count, faults), few)
                for own in (reported[product] for product in runs):
                    own[cells] = np.minimum(own[cells], times) if place or turn else times
        return np.ascontiguousarray(reported.reshape(products, count, faults).swapaxes(0, 1))


def _limit(clock: Stream, reported: Floats, runs: tuple[int, ...], any_yet: bool) -> Floats:
    """The ticks until all of the vendors in `runs` have a report."""
    if not any_yet:
        return np.full(reported.shape[1], ticks_by(clock, clock.end))
    return ticks_by(clock, reported[runs[0]] if len(runs) == 1 else reported[list(runs)].max(0))
