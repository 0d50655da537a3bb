"""The process of a stream of users, which sleeps from one demand that matters to the next."""

import math
from bisect import bisect_right
from collections.abc import Callable, Generator
from functools import lru_cache
from typing import cast

import numpy as np
import simpy

from relgrow.simulator.clock import demands_by, ticks_by
from relgrow.simulator.events.watches import ReportWatch
from relgrow.simulator.model import Stream

# Redoing the envelope costs about as much as this many misses, and one more for so many faults.
PATIENCE, FAULTS_PER_MISS = 4, 400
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

    def __init__(self, env: simpy.Environment, watch: ReportWatch, uniform: Callable[[], float]):
        self.env, self.watch, self.uniform = env, watch, uniform
        self.stream = stream = watch.stream
        self.poisson = watch.desk.model.poisson
        self.last = _made_by(stream, stream.end, self.poisson)
        self.process = env.process(self._live())

    def wake(self, time: float, fault: int) -> None:
        """Reports of `fault` matter again after `time`."""
        if self.watch.weights[fault] and time < self.stream.end:
            self.process.interrupt(time)

    def _live(self) -> Generator[simpy.Event, None, None]:
        made: float = 0
        while made < math.inf or self.watch.desk.may_reopen:
            try:
                if made == math.inf:
                    yield self.env.event()  # Nothing more will matter, unless we are woken.
                made = yield from self._until_stale(made)
            except simpy.Interrupt as woken:
                made = _made_by(self.stream, cast(float, woken.cause), self.poisson)

    def _until_stale(self, made: float) -> Generator[simpy.Event, None, float]:
        """Go on from `made` demands with one envelope. Returns how far that got; inf at the end."""
        env, watch, uniform, poisson, last = (
            self.env, self.watch, self.uniform, self.poisson, self.last
        )  # fmt: skip
        count, rate, start = self.stream.count, self.stream.rate, self.stream.start
        live = watch.live()
        envelope = live.cumsum().data
        total = float(envelope[-1])
        hazard = total if poisson else -math.log1p(-total) if total < 1 else math.inf
        patience = PATIENCE + len(live) // FAULTS_PER_MISS
        now = -1.0
        while patience:
            gap = -math.log(1 - uniform()) / hazard if hazard else math.inf
            if gap >= last - made:
                return math.inf
            made += gap if poisson else int(gap) + 1
            fault = bisect_right(envelope, uniform() * total)
            if not watch.matters(fault):
                patience -= 1
                continue
            if poisson:
                time, member = start + made / (count * rate), int(uniform() * count)
            else:
                tick, member = divmod(int(made) - 1, count)
                time = start + (tick + 1 - self.stream.carry) / rate
            if time > now:
                now = time
                yield env.timeout(max(time - env.now, 0))
                if not watch.matters(fault):
                    patience -= 1
                    continue
            watch.visit(time, fault, member, 1)
            rest = count - 1 - member
            if rest * total > BULK and watch.in_bulk and not poisson:
                hits = watch.desk.rng.multinomial(rest, np.append(live / max(total, 1), 0))[:-1]
                for other in np.flatnonzero(hits).tolist():
                    if watch.matters(other):
                        watch.visit(time, other, member, int(hits[other]))
                made += rest
        return made
