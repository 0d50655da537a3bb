"""Blocks of histories of one product with further attempts or regressions.

Neither changes the first reports of the model's own faults, so those are drawn first. Then jobs
are worked on in all histories at once. As soon as a job's end is known, the report that opens its
follow-up is drawn, given all the reports so far.
"""

from dataclasses import replace

import numpy as np

from relgrow.simulator.arrays import Floats, Ints
from relgrow.simulator.clock import demands_by
from relgrow.simulator.ensemble.chains import draw_chains
from relgrow.simulator.ensemble.lines import Lines
from relgrow.simulator.ensemble.reports import first_demands_of
from relgrow.simulator.ensemble.windows import Windows
from relgrow.simulator.failures import Marks, count_failures, stretches
from relgrow.simulator.history import Histories, Regressions, Work
from relgrow.simulator.intervals import released
from relgrow.simulator.model import INSTANT
from relgrow.simulator.presets import PresetDraws
from relgrow.simulator.seeds import Purpose


class FollowUps:
    """The arrays are (histories, jobs), and a time is inf if it had not come by the horizon.

    Attributes:
        begun: when the job before it ended; for a first job, when the model's fault appeared.
        opened, reporter: when its report came, and from which group.
    """

    def __init__(self, presets: PresetDraws) -> None:
        self.presets, self.model, self.rng = presets, presets.model, presets.rng(Purpose.VENDOR)
        self.chains, self.faults = draw_chains(presets), len(presets.model.faults.names)
        self.windows, shape = Windows(self.model, self.chains), self.chains.like.shape
        self.begun, self.opened, self.started, self.ended = np.full((4, *shape), np.inf)
        self.reporter = np.full(shape, -1)
        self._lags = np.array([self.model.groups[s.group].upgrade_lag for s in self.model.streams])
        self._open_first_jobs()
        fixers = (self.model.fixing.fixers or [None])[0]
        if self.model.fixing.queues and fixers is not None and fixers < self.faults:
            self._serve_queue(fixers)
        else:
            self._serve_at_once()

    def _open_first_jobs(self) -> None:
        presets, faults = self.presets, self.model.faults
        self.begun[:, : self.faults] = 0 if presets.appeared is None else presets.appeared
        first = np.empty((*presets.sizes.shape, len(self.model.streams)))
        for index, stream in enumerate(self.model.streams):
            first[..., index] = first_demands_of(
                presets.rng(Purpose.DEMANDS, index), stream, presets
            )
        unknown = faults.has[0] & (faults.reported > 0)
        rows, jobs = own = np.nonzero(np.broadcast_to(unknown, presets.sizes.shape))
        after = self.windows.demands_by(self.begun[own][:, None])
        self.opened[own], self.reporter[own] = self.windows.close(
            self.rng, (rows, jobs), after, first[own]
        )
        self.opened[:, faults.backlog] = faults.reported[faults.backlog]

    def _serve_at_once(self) -> None:
        """Nobody waits. Under regular demands, follow-ups are opened one a history at a time."""
        rows, jobs = np.nonzero(self.opened < np.inf)
        while rows.size:
            rows, jobs = self._work(rows, jobs, self.opened[rows, jobs])
            turn = np.arange(len(rows)) - rows.searchsorted(rows)
            turn *= not self.model.poisson
            order = np.argsort(turn, kind="stable")
            for own in np.split(order, np.cumsum(np.bincount(turn))[:-1]):
                self._open(rows[own], jobs[own])
            reported = self.opened[rows, jobs] < np.inf
            rows, jobs = rows[reported], jobs[reported]

    def _serve_queue(self, fixers: int) -> None:
        work, first = self.chains.work, slice(self.faults)
        opened = np.where(work[:, first] < np.inf, self.opened[:, first], np.inf)
        lines = Lines(self.model, self.presets.rng(Purpose.QUEUE, 0), opened, self.chains.like)
        free, everyone = np.zeros((len(work), fixers)), np.arange(len(work))
        while True:
            fixer = free.argmin(axis=1)
            rows, jobs, now = lines.take(free[everyone, fixer])
            if not rows.size:
                return
            free[rows, fixer[rows]] = now + work[rows, jobs]
            rows, jobs = self._work(rows, jobs, now)
            if rows.size:
                self._open(rows, jobs)
                lines.add(
                    rows, jobs, np.where(work[rows, jobs] < np.inf, self.opened[rows, jobs], np.inf)
                )

    def _work(self, rows: Ints, jobs: Ints, now: Floats) -> tuple[Ints, Ints]:
        """Start these jobs. Returns the follow-ups of those that end in time."""
        work, follow_ups = self.chains.work[rows, jobs], self.chains.follow_up[rows, jobs]
        ended = np.maximum(now, 0) + work
        ended[ended > self.model.horizon * (1 + INSTANT)] = np.inf
        self.started[rows, jobs], self.ended[rows, jobs] = (
            np.where(work < np.inf, now, np.inf),
            ended,
        )
        more = (follow_ups >= 0) & (ended < np.inf)
        rows, follow_ups = rows[more], follow_ups[more]
        self.begun[rows, follow_ups] = ended[more]
        return rows, follow_ups

    def _open(self, rows: Ints, jobs: Ints) -> None:
        """Draw the reports that open these follow-ups."""
        own = rows, jobs
        after = self.windows.demands_by(self._since(rows[:, None], jobs[:, None], self._lags))
        first = self.windows.first_after(self.rng, own, after)
        self.opened[own], self.reporter[own] = self.windows.close(self.rng, own, after, first)

    def _since(self, rows: Ints, jobs: Ints, lag: Floats | float) -> Floats:
        """From when users with this `lag` meet each job's fault, and may open that job."""
        first = self.chains.first[rows, jobs]
        shipped = released(self.model, self.begun[rows, first]) + lag
        return np.asarray(
            np.maximum(self.begun[rows, jobs], np.where(first < self.faults, 0, shipped))
        )

    def histories(self, failures: bool) -> Histories:
        """The block's histories, with their `failures` counted if that is asked."""
        chains, own, work = self.chains, slice(self.faults), None
        fixed = np.full(self.ended.shape, np.inf)
        rows, jobs = done = np.nonzero(chains.succeeds & (self.ended < np.inf))
        fixed[rows, chains.first[rows, jobs]] = self.ended[done]
        if self.model.fixing.takes_time:
            known = np.nonzero(self.opened < np.inf)
            times = {key: getattr(self, key)[known] for key in ("opened", "started", "ended")}
            work = Work(history=known[0], product=0 * known[0], fault=chains.like[known], **times)
        histories = self.presets.histories(
            reported=self.opened[:, None, own].copy(),
            fixed=fixed[:, None, own].copy(),
            reporter=self.reporter[:, None, own].copy(),
            work=work,
            regressions=self._regressions(fixed) if self.model.fixing.regression else None,
        )
        if not failures:
            return histories
        counts = self._failures()
        return replace(histories, failures=counts, masked=np.zeros(counts.shape))

    def _regressions(self, fixed: Floats) -> Regressions:
        new = (self.chains.failed == 0) & (self.begun < np.inf)
        new[:, : self.faults] = False
        rows, jobs = np.nonzero(new)
        order = np.lexsort((self.begun[rows, jobs], rows))
        own = rows[order], jobs[order]
        return Regressions(
            history=own[0],
            product=0 * own[0],
            fault=self.chains.like[own],
            size=self.chains.size[own],
            appeared=self.begun[own],
            reported=self.opened[own],
            reporter=self.reporter[own],
            fixed=fixed[own],
        )

    def _failures(self) -> Floats:
        """(histories, groups). Each job counts as a fault, which is there until its follow-up."""
        model, chains, windows = self.model, self.chains, self.windows
        rng = self.presets.rng(Purpose.FAILURES)
        rows, jobs = np.arange(self.presets.count)[:, None], np.arange(chains.like.shape[1])[None]
        fault = np.broadcast_to(jobs, chains.like.shape)
        counts = np.zeros((len(rows), len(model.groups)))
        for index, (stream, lag) in enumerate(zip(model.streams, self._lags, strict=True)):
            if index == 0 or lag != self._lags[index - 1]:
                since = self._since(rows, jobs, lag)
                retried = np.where(chains.follow_up < 0, np.inf, since[rows, chains.follow_up])
                until = np.where(chains.succeeds, released(model, self.ended) + lag, retried)
                present = (since < np.inf) & model.faults.has[0, chains.like]
            ends, (begin, through, end) = stretches(
                demands_by(stream, since, model.poisson),
                windows.through[:, index],
                demands_by(stream, until, model.poisson),
            )
            counts[:, stream.group] += count_failures(
                rng,
                ends=ends,
                trigger=model.profiles.q.at((stream.profile, chains.like), chains.size) * present,
                since=begin,
                seen_until=end,
                down_until=None,
                selected=Marks(fault, through, windows.chance[:, index]).after(begin),
                visited=Marks(fault, through, windows.hit[:, index].astype(float)),
                poisson=model.poisson,
            )[0]
        return counts
