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

Most candidates are alone in their tick and have a high rival. Their demand is never worked out.
A fault that appears late is drawn from then on, and is a rival on the demands before that.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from relgrow.simulator.arrays import Bools, Floats, Ints
from relgrow.simulator.ensemble.clashes import Loners, repeated
from relgrow.simulator.ensemble.waits import rare_waits, waits

# Past this Σp repairs are no longer rare, and past this many demands their numbers would overflow.
MOST_CHANCE = 0.25
MOST_DEMANDS = 2.0**62
# Past this many demands a float cannot add a short wait to a late start.
MOST_WITH_LATE_STARTS = 2.0**52
# Past this many ticks a float no longer resolves the position within a tick.
FINE_TICKS = 1e8


class _Candidates(NamedTuple):
    cell: Ints  # history × faults + fault
    tick: Ints  # from 0
    stream: Ints
    demand: Ints  # within the history
    hazard: Floats  # used up within the tick, this demand included
    rival: Floats
    doubted: Bools  # because of the rival

    def joined(self, other: "_Candidates") -> "_Candidates":
        return _Candidates._make(map(np.concatenate, zip(self, other, strict=True)))


class _Firsts(NamedTuple):
    """Each cell's first candidate, if it comes in time: `wait` ticks after the first `since`."""

    cell: Ints
    since: Ints
    wait: Floats
    rival: Floats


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
        self.most_before = float(before[:, -1].max())
        self.through, self.before = through.ravel(), before.ravel()
        self.hazard = hazard.ravel()
        self.cumulative: Floats = cumulative.ravel()

    def first_ticks(
        self,
        rng: np.random.Generator,
        limit: Floats,
        skipped: Floats | None = None,
        few: bool = False,
    ) -> tuple[Ints, Floats]:
        """Some cells of `limit`, (histories, faults), and the tick, from 1, of their first report.

        It is inf if that is after `limit`, as it is in all other cells. The first `skipped` ticks
        cannot bring a report. `few` says that few cells are likely to have one.
        """
        within = limit if skipped is None else limit - skipped
        cells, wait = (rare_waits if few else waits)(rng, self.per_tick, within)
        if not cells.size:
            return cells, np.zeros(0)
        since = np.zeros_like(cells) if skipped is None else skipped.take(cells).astype(np.int64)
        firsts = _Firsts(cells, since, wait, rng.random(cells.size))
        ticks = since + firsts.wait.astype(np.int64)
        loners = Loners(cells // self.faults, ticks, len(limit), firsts.rival < self.most_before)
        ticks += 1
        if not loners.others.size:
            return cells, ticks.astype(np.float64)
        last = limit.ravel()
        found, keys, shared = self._extend(rng, firsts, loners, last)
        return cells, self._settle(rng, found, (keys, shared), cells, ticks, last, skipped)

    def _extend(
        self, rng: np.random.Generator, firsts: _Firsts, loners: Loners, last: Floats
    ) -> tuple[_Candidates, Ints, Bools]:
        """Those that are not loners, the next candidate after each that is in doubt, and the
        loners that those meet; a key for each one's history and demand; and whether it is shared.
        """
        found = self._place(rng, _Firsts._make(each[loners.others] for each in firsts))
        span, extended = int(last.max()) * self.users, np.zeros(0, dtype=bool)
        while True:
            keys = found.cell // self.faults * span + found.demand
            doubted = found.doubted | (shared := repeated(keys))
            fresh = doubted.copy()
            fresh[: len(extended)] &= ~extended
            if not fresh.any():
                return found, keys, shared
            extended, later = doubted, self._next(rng, found, np.flatnonzero(fresh), last)
            ticks = later.since + later.wait.astype(np.int64)
            met = loners.met_by(later.cell // self.faults, ticks)
            both = (np.append(new, old[met]) for new, old in zip(later, firsts, strict=True))
            found = found.joined(self._place(rng, _Firsts._make(both)))

    def _settle(
        self,
        rng: np.random.Generator,
        found: _Candidates,
        demands: tuple[Ints, Bools],
        cells: Ints,
        ticks: Ints,
        last: Floats,
        skipped: Floats | None,
    ) -> Floats:
        """The `ticks` of the `cells`, mended: each cell's first candidate that is not beaten."""
        keys, shared = demands
        doubted = found.doubted | shared
        # How many demands each fault was drawn through: to its limit, or to a sure candidate.
        drawn, at = ticks * self.users, cells.searchsorted(found.cell)
        drawn[at] = last[found.cell].astype(np.int64) * self.users
        drawn[at[~doubted]] = found.demand[~doubted] + 1

        def drawn_through(cell: Ints) -> Ints:
            place = np.minimum(cells.searchsorted(cell), len(drawn) - 1)
            whole = last[cell].astype(np.int64) * self.users
            return np.where(cells[place] == cell, drawn[place], whole)

        lost = self._beaten_by_rivals(rng, found, drawn_through, skipped)
        sharers = np.flatnonzero(shared)
        sharers = sharers[np.lexsort((found.cell[sharers], keys[sharers]))]
        lost[sharers[1:][keys[sharers[1:]] == keys[sharers[:-1]]]] = True
        first = ticks.astype(np.float64)
        first[at] = np.inf
        np.minimum.at(first, at, np.where(lost, np.inf, found.tick + 1.0))
        return first

    def _next(
        self, rng: np.random.Generator, found: _Candidates, which: Ints, last: Floats
    ) -> _Firsts:
        """The same faults' next candidates, if they come before `last`."""
        cell, since = found.cell[which], found.tick[which]
        wait = found.hazard[which] + rng.standard_exponential(which.size)
        wait /= self.per_tick.take(self._row(cell))
        own = wait < last[cell] - since
        return _Firsts(cell[own], since[own], wait[own], rng.random(which.size)[own])

    def _row(self, cell: Ints) -> Ints:
        return cell - cell // self.faults * self.faults if self.tables == 1 else cell

    def _place(self, rng: np.random.Generator, firsts: _Firsts) -> _Candidates:
        """Work out the stream and the demand of each."""
        row, whole = self._row(firsts.cell), np.floor(firsts.wait)
        per_tick, part = self.per_tick.take(row), firsts.wait - whole
        if (coarse := np.flatnonzero(whole > FINE_TICKS)).size:
            part[coarse] = rng.random(coarse.size)
        within = np.minimum(part, 1 - 1e-15) * per_tick
        stream = _first_above(self.cumulative, row * self.streams, 1, self.streams, within)
        entry = row * self.streams + stream
        used = self.cumulative.take(entry)
        ticks = firsts.since + whole.astype(np.int64)
        demand = ticks * self.users + self.offsets.take(stream)
        if self.users > self.streams:
            each, count = self.hazard.take(entry), self.counts.take(stream)
            behind = np.minimum(((used - within) / each).astype(np.int64), count - 1)
            demand += count - 1 - behind
            used -= behind * each
        doubted = firsts.rival < self.before[entry]
        return _Candidates(firsts.cell, ticks, stream, demand, used, firsts.rival, doubted)

    def _beaten_by_rivals(
        self,
        rng: np.random.Generator,
        found: _Candidates,
        drawn: Callable[[Ints], Ints],
        skipped: Floats | None,
    ) -> Bools:
        """Whether a lower fault, not itself drawn at that demand, takes the candidate's demand."""
        lost = np.zeros(len(found.cell), dtype=bool)
        which = np.flatnonzero(found.doubted)
        rival = found.rival[which]
        while which.size:
            cell = found.cell[which]
            fault = cell % self.faults
            start = self._row(cell - fault) * self.streams + found.stream[which]
            other = _first_above(self.through, start, self.streams, self.faults, rival)
            lost[which] = drawn(cell - fault + other) <= found.demand[which]
            if skipped is not None:
                lost[which] |= found.tick[which] < skipped.take(cell - fault + other)
            # If that fault's own draws speak for this demand, go on to the next rival above it.
            passed = self.through[start + other * self.streams]
            rival = passed + (1 - passed) * rng.random(which.size)
            again = ~lost[which] & (rival < self.before[start + fault * self.streams])
            which, rival = which[again], rival[again]
        return lost
