"""First reports by regular streams that tick together, at little more than a variate a fault.

A demand hits at most one fault. The same law arises if every fault i is a *candidate*
independently, with probability p_i / (1 − Σ_{l<i} p_l), and the lowest candidate wins. So each
fault's first candidate is drawn on its own, and the rare ones that may have lost are repaired:

* A candidate is in doubt if it shares its demand with another, or if its *rival*, a uniform
  variate, is below Σ_{l<i} p_l. The rival stands for the lower faults whose own draws stopped at
  an earlier demand.
* For a candidate in doubt the same fault's next one is drawn too, until none is left to extend.
  Whether a fault is drawn as far as some demand depends only on earlier demands, which is what
  keeps the result exact.
* Then all doubts are settled at once.
"""

from dataclasses import dataclass, fields

import numpy as np

from relgrow.simulator.arrays import Bools, Floats, Ints

# Past this Σp repairs are no longer rare, and past this many demands their numbers would overflow.
MOST_CHANCE = 0.25
MOST_DEMANDS = 2.0**62
# Past this many ticks a float no longer resolves the position within a tick.
FINE_TICKS = 1e8


@dataclass(frozen=True, eq=False)
class _Candidates:
    cell: Ints  # history × faults + fault
    tick: Ints  # from 0
    stream: Ints
    demand: Ints  # within the history
    hazard: Floats  # used up within the tick, this demand included
    rival: Floats
    doubted: Bools  # because of the rival

    def __add__(self, other: "_Candidates") -> "_Candidates":
        pairs = ((getattr(self, f.name), getattr(other, f.name)) for f in fields(self))
        return _Candidates(*map(np.concatenate, pairs))


def _first_above(table: Floats, start: Ints, stride: int, length: int, value: Floats) -> Ints:
    """For each entry, the first j with table[start + j × stride] > value; at most length − 1."""
    at = start.copy()
    while length > 1:
        half = length // 2
        at += (table.take(at + (half - 1) * stride) <= value) * (half * stride)
        length -= half
    return (at - start) // stride


class RepairedSampler:
    """`chance` is p as (1 or histories, faults, streams); `counts` the users in each stream."""

    def __init__(self, chance: Floats, counts: Ints) -> None:
        self.tables, self.faults, self.streams = chance.shape
        self.counts = counts
        self.offsets = np.cumsum(counts) - counts
        self.users = int(counts.sum())
        through = np.cumsum(chance, axis=1)
        before = np.concatenate([np.zeros_like(chance[:, :1]), through[:, :-1]], axis=1)
        hazard = np.abs(np.log1p(-chance / (1 - before)))
        cumulative = np.cumsum(hazard * counts.astype(np.float64), axis=2)
        self.per_tick = cumulative[:, :, -1].copy()
        self.through, self.before = through.ravel(), before.ravel()
        self.hazard = hazard.ravel()
        self.cumulative: Floats = cumulative.ravel()

    def first_ticks(self, rng: np.random.Generator, limit: Floats) -> Floats:
        """(histories, faults): the tick, from 1, of each first report; inf if after `limit`."""
        exposure = rng.standard_exponential(limit.shape)
        cells = np.flatnonzero(exposure < limit * self.per_tick)
        last = limit.ravel()
        found = self._place(rng, cells, 0, exposure.take(cells), last)
        span = int(limit.max()) * self.users
        extended = np.zeros(0, dtype=bool)
        while True:
            keys = found.cell // self.faults * span + found.demand
            shared = _repeated(keys)
            doubted = found.doubted | shared
            fresh = doubted.copy()
            fresh[: len(extended)] &= ~extended
            extended = doubted
            which = np.flatnonzero(fresh)
            if not which.size:
                break
            further = found.hazard[which] + rng.standard_exponential(which.size)
            found += self._place(rng, found.cell[which], found.tick[which], further, last)

        # How many demands each fault was drawn through: to its limit, or to a sure candidate.
        drawn = last.astype(np.int64) * self.users
        drawn[found.cell[~doubted]] = found.demand[~doubted] + 1
        lost = self._beaten_by_rivals(rng, found, drawn)
        sharers = np.flatnonzero(shared)
        sharers = sharers[np.lexsort((found.cell[sharers], keys[sharers]))]
        lost[sharers[1:][np.diff(keys[sharers]) == 0]] = True
        first = np.full(limit.size, np.inf)
        np.minimum.at(first, found.cell, np.where(lost, np.inf, found.tick + 1.0))
        return first.reshape(limit.shape)

    def _row(self, cell: Ints) -> Ints:
        return cell - cell // self.faults * self.faults if self.tables == 1 else cell

    def _place(
        self, rng: np.random.Generator, cell: Ints, since: Ints | int, hazard: Floats, last: Floats
    ) -> _Candidates:
        """The candidates that lie `hazard` after the start of tick `since`, and before `last`."""
        row = self._row(cell)
        per_tick = self.per_tick.take(row)
        exact = hazard / per_tick
        whole = np.floor(exact)
        part, tick = exact - whole, since + whole
        coarse = np.flatnonzero(whole > FINE_TICKS)
        part[coarse] = rng.random(coarse.size)
        in_time = tick < last.take(cell)
        if not in_time.all():
            cell, row, tick = cell[in_time], row[in_time], tick[in_time]
            part, per_tick = part[in_time], per_tick[in_time]
        within = np.minimum(part, 1 - 1e-15) * per_tick
        stream = _first_above(self.cumulative, row * self.streams, 1, self.streams, within)
        entry = row * self.streams + stream
        used = self.cumulative.take(entry)
        ticks = tick.astype(np.int64)
        demand = ticks * self.users + self.offsets.take(stream)
        if self.users > self.streams:
            each, count = self.hazard.take(entry), self.counts.take(stream)
            behind = np.minimum(((used - within) / each).astype(np.int64), count - 1)
            demand += count - 1 - behind
            used -= behind * each
        rival = rng.random(cell.size)
        return _Candidates(
            cell, ticks, stream, demand, used, rival, rival < self.before.take(entry)
        )

    def _beaten_by_rivals(self, rng: np.random.Generator, found: _Candidates, drawn: Ints) -> Bools:
        """Whether a lower fault, not itself drawn this far, takes the candidate's demand."""
        lost = np.zeros(len(found.cell), dtype=bool)
        which = np.flatnonzero(found.doubted)
        rival = found.rival[which]
        while which.size:
            cell = found.cell[which]
            fault = cell % self.faults
            start = self._row(cell - fault) * self.streams + found.stream[which]
            other = _first_above(self.through, start, self.streams, self.faults, rival)
            lost[which] = drawn[cell - fault + other] <= found.demand[which]
            # If that fault's own draws speak for this demand, go on to the next rival above it.
            passed = self.through[start + other * self.streams]
            rival = passed + (1 - passed) * rng.random(which.size)
            again = ~lost[which] & (rival < self.before[start + fault * self.streams])
            which, rival = which[again], rival[again]
        return lost


def _repeated(keys: Ints) -> Bools:
    """Which keys occur more than once."""
    in_order = np.sort(keys)
    twice = in_order[1:][in_order[1:] == in_order[:-1]]
    if not twice.size:
        return np.zeros(len(keys), dtype=bool)
    return np.asarray(twice.take(np.searchsorted(twice, keys), mode="clip") == keys)
