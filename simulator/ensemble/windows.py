"""What is known of each stream's demands, as the report that opens each job is drawn.

A job's *window* is the demands that could have brought its report: none did, except perhaps the
last. Demands are independent, so they may be looked at in any order. One that lies in the windows
of jobs whose p sum to S, and brought none of their reports, brings a new job's with chance
p / (1 − S). Under Poisson arrivals the windows tell nothing about each other.
"""

import numpy as np

from relgrow.simulator.arrays import Bools, Floats, Ints
from relgrow.simulator.clock import demands_by, side_by_side, time_of_demand, turns
from relgrow.simulator.ensemble.chains import Chains
from relgrow.simulator.model import Model

# While the windows ahead sum to less than this, it is not worth asking when each begins.
LOOSE_BOUND = 0.5
# The slots for each job, in the hash table of the demands that brought a report.
SLOTS_EACH = 64


class Windows:
    """The arrays are (histories, streams, jobs).

    Attributes:
        chance: p = r q.
        after, through: the window's ends, as numbers of demands; both 0 if it is empty.
        hit: whether its last demand brought the report.
    """

    def __init__(self, model: Model, chains: Chains) -> None:
        self.poisson, self.streams = model.poisson, side_by_side(model.streams)
        cells = np.array(self.streams.profile, dtype=np.int64)[:, None], chains.like[:, None]
        self.chance = (
            model.profiles.q.at(cells, chains.size[:, None]) * model.profiles.report[cells]
        )
        self.after, self.through = np.zeros((2, *self.chance.shape))
        self.hit = np.zeros(self.chance.shape, dtype=bool)
        self._all_jobs = self.chance.sum(axis=2)
        self._slots = SLOTS_EACH * chains.like.shape[1] + 1
        self._may_be_hit = np.zeros(0 if self.poisson else len(self.hit) * self._slots, dtype=bool)
        self._last = self.demands_by(np.array(np.inf))
        self._groups = np.array([*(stream.group for stream in model.streams), -1])

    def demands_by(self, times: Floats) -> Floats:
        """(…, streams)."""
        return demands_by(self.streams, times, self.poisson)

    def close(
        self, rng: np.random.Generator, jobs: tuple[Ints, Ints], after: Floats, first: Floats
    ) -> tuple[Floats, Ints]:
        """The time of each job's report, and the group that makes it, or inf and -1.

        `after` and `first` are (jobs, streams): where each stream starts, and would first report.
        """
        times = time_of_demand(self.streams, first, self.poisson)
        opened = times.min(axis=1, initial=np.inf)
        through, turn = self.demands_by(opened[:, None]), np.ones((len(first), len(self._groups)))
        turn[:, -1] = 1.5
        if self.poisson:
            hit = (times == opened[:, None]) & (times < np.inf)
        else:
            hit, through = first <= through, np.minimum(first, through)
            tied = hit & (hit.sum(axis=1, keepdims=True) > 1)
            counts = np.broadcast_to(self.streams.count, hit.shape)
            if tied.any():
                turn[:, :-1][tied] = turns(rng, first[tied], counts[tied])
            job, stream = hit.nonzero()
            self._may_be_hit[self._slot((jobs[0][job], stream), first[hit])] = True
        turn[:, :-1][~hit] = 2
        own, some = (jobs[0], slice(None), jobs[1]), hit | (after < through)
        self.after[own], self.through[own], self.hit[own] = after * some, through * some, hit
        return opened, self._groups[turn.argmin(axis=1)]

    def first_after(
        self, rng: np.random.Generator, jobs: tuple[Ints, Ints], after: Floats
    ) -> Floats:
        """(jobs, streams): the first demand that reports each. Regular demands take at most one
        job of each history at a time.
        """
        chance = self.chance[jobs[0], :, jobs[1]]
        with np.errstate(all="ignore"):
            if self.poisson:
                return np.asarray(after + rng.standard_exponential(after.shape) / chance)
            first = np.full(after.shape, np.inf)
            job, stream = np.nonzero((chance > 0) & (after < self._last))
            made = after[job, stream]
            while job.size:
                made, found = self._step(rng, (jobs[0][job], stream), chance[job, stream], made)
                first[job[found], stream[found]] = made[found]
                going = ~found & (made < self._last[stream])
                job, stream, made = job[going], stream[going], made[going]
        return first

    def _slot(self, rows: tuple[Ints, Ints], demand: Floats) -> Ints:
        history, stream = rows
        mixed = demand.astype(np.int64) % self._slots * len(self._last) + stream
        return np.asarray(history * self._slots + mixed % self._slots)

    def _step(
        self, rng: np.random.Generator, rows: tuple[Ints, Ints], chance: Floats, made: Floats
    ) -> tuple[Floats, Bools]:
        """Go on from `made` demands to a candidate, drawn with a bound on S, and thin it.

        Most candidates are kept whatever S is, and need no look at the other windows.
        """
        bound, stop = self._bound(rows, made)
        envelope = chance / np.maximum(1 - bound, chance)
        demand = made + np.floor(rng.standard_exponential(len(made)) / -np.log1p(-envelope)) + 1
        found, level = demand <= stop, rng.random(len(made)) * envelope
        demand = np.minimum(demand, stop)
        unsure = found & ((level >= chance) | self._may_be_hit[self._slot(rows, demand)])
        if unsure.any():
            own = rows[0][unsure], rows[1][unsure]
            at, through = demand[unsure, None], self.through[own]
            free = ~((through == at) & self.hit[own]).any(axis=1)
            rest = 1 - (self.chance[own] * ((self.after[own] < at) & (at <= through))).sum(axis=1)
            found[unsure] = free & (level[unsure] * rest < chance[unsure])
        return demand, found

    def _bound(self, rows: tuple[Ints, Ints], made: Floats) -> tuple[Floats, Floats]:
        """A bound on S after `made` demands, and the last demand for which it holds."""
        bound, stop = self._all_jobs[rows], self._last[rows[1]]
        if (loose := np.flatnonzero(bound > LOOSE_BOUND)).size:
            own, now = (rows[0][loose], rows[1][loose]), made[loose, None]
            ahead, after = self.chance[own] * (self.through[own] > now), self.after[own]
            counted = (after <= now) | (ahead.sum(axis=1, keepdims=True) <= LOOSE_BOUND)
            bound[loose] = (ahead * counted).sum(axis=1)
            stop[loose] = np.minimum(stop[loose], np.where(counted, np.inf, after).min(axis=1))
        return bound, stop
