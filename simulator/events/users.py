"""The process of a stream of users, which sleeps from one demand that matters to the next."""

import math
from bisect import bisect_right
from collections.abc import Callable, Generator
from dataclasses import replace
from functools import lru_cache
from typing import cast

import numpy as np
import simpy

from relgrow.simulator.arrays import Floats
from relgrow.simulator.clock import demands_by, ticks_by
from relgrow.simulator.events.filters import DemandFilter
from relgrow.simulator.failures import multinomial
from relgrow.simulator.model import Stream

# Redoing the envelope costs about as much as this many misses, and one more for so many faults.
PATIENCE, FAULTS_PER_MISS = 8, 400
# With more candidates than this left in one instant, they are drawn at once.
BULK = 16


@lru_cache(maxsize=4096)
def _made_by(stream: Stream, time: float, poisson: bool) -> float:
    """Regular demands are counted in an int, which stays exact past 2^53."""
    if poisson:
        return float(demands_by(stream, time, poisson=True))
    return int(ticks_by(stream, time)) * stream.count


class Users:
    """Draws candidate demands from an envelope of what matters, and thins the stale ones.

    What matters mostly shrinks, so the envelope is redone only after several misses. When it
    grows, `wake` makes the process draw afresh, which is exact because the gaps have no memory.
    """

    def __init__(self, demands: DemandFilter, uniform: Callable[[], float]) -> None:
        self.env, self.filter, self.uniform = demands.tracker.env, demands, uniform
        self.stream = stream = demands.stream
        self.poisson = demands.tracker.model.poisson
        self.last = _made_by(stream, stream.end, self.poisson)
        self.process = self.env.process(self._make_demands())
        faults = demands.tracker.faults
        faults.on_wanted.append(self.wake)
        faults.on_growth.append(demands.read_faults)

    def stop(self, time: float) -> None:
        """End the stream at `time`, whose demands have been made."""
        self.filter.stream = self.stream = replace(self.stream, end=min(time, self.stream.end))
        self.last = 0
        self.filter.tracker.faults.on_wanted.remove(self.wake)
        if self.process.is_alive:
            self.process.interrupt(time)

    def wake(self, time: float, faults: list[int]) -> None:
        """Reports of `faults` matter after `time`."""
        if self.filter.weights[faults].any() and time < self.stream.end and self.process.is_alive:
            self.process.interrupt(time)

    def _make_demands(self) -> Generator[simpy.Event, None, None]:
        made: float = 0
        while self.last and (made < math.inf or self.filter.tracker.may_reopen):
            try:
                if made == math.inf:
                    yield self.env.event()  # Nothing more will matter, unless we are woken.
                made = yield from self._until_stale(made)
            except simpy.Interrupt as woken:
                made = _made_by(self.stream, cast(float, woken.cause), self.poisson)

    def _until_stale(self, made: float) -> Generator[simpy.Event, None, float]:
        """Go on from `made` demands with one envelope. Returns how far that got; inf at the end."""
        env, demands, uniform, poisson = self.env, self.filter, self.uniform, self.poisson
        count, rate, start = self.stream.count, self.stream.rate, self.stream.start
        live = demands.live()
        envelope = np.add.accumulate(live).data
        total = float(envelope[-1])
        hazard = total if poisson else -math.log1p(-total) if total < 1 else math.inf
        patience = PATIENCE + len(live) // FAULTS_PER_MISS
        now, last, matters, log = -1.0, self.last, demands.matters, math.log
        while patience:
            gap = -log(1 - uniform()) / hazard if hazard else math.inf
            if gap >= last - made:
                return math.inf
            made += gap if poisson else int(gap) + 1
            fault = bisect_right(envelope, uniform() * total)
            if not matters(fault):
                patience -= 1
                continue
            if poisson:
                time, member = start + made / (count * rate), int(uniform() * count)
            else:
                tick, member = divmod(int(made) - 1, count)
                time = start + (tick + 1 - self.stream.carry) / rate
            if time > now:
                now = time
                wait = time - env.now
                yield simpy.Timeout(env, wait if wait > 0 else 0)
                if not matters(fault):
                    patience -= 1
                    continue
            demands.visit(time, fault, member, 1)
            rest = count - 1 - member
            if rest * total > BULK and demands.in_bulk and not poisson:
                self._visit_in_bulk(time, member, rest, live / max(total, 1))
                made += rest
        return made

    def _visit_in_bulk(self, time: float, member: int, demands: int, chances: Floats) -> None:
        """The rest of one instant's demands hit the faults multinomially."""
        hits = multinomial(self.filter.tracker.rng, demands, chances)
        for fault in filter(self.filter.matters, np.flatnonzero(hits).tolist()):
            self.filter.visit(time, fault, member, int(hits[fault]))
