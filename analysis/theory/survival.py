"""The chance that faults still fail a node."""

from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from itertools import combinations
from math import comb, prod
from operator import add
from typing import NamedTuple

import numpy as np

from relgrow.analysis.theory.exposure import Counted, counted_demands, finished_by
from relgrow.analysis.theory.inflow import Inflow
from relgrow.analysis.theory.quadrature import Kinds, SizeQuadrature
from relgrow.analysis.theory.timing import Timing, appeared_by, closed_by
from relgrow.simulator.arrays import Bools, Floats
from relgrow.simulator.model import Distribution, Node

# Stands for log 0: its exponential is 0, but no demands times it is still 0.
LOG_ZERO = -800.0


def log_miss(p: Floats, poisson: bool) -> Floats:
    """The log of the chance that one demand brings no report: log(1 − p), or −p."""
    if poisson:
        return -p
    return np.log1p(-p, out=np.full(p.shape, LOG_ZERO), where=p < 1)


def _exp_and_rest(x: Floats) -> tuple[Floats, Floats]:
    """e^x and 1 − e^x, for x ≤ 0. The slow expm1 is needed only where the latter would cancel."""
    power = np.exp(x)
    rest, near = 1 - power, x > -0.01
    rest[near] = -np.expm1(x[near])
    return power, rest


def _subsets(items: tuple[int, ...], least: int = 0) -> Iterator[tuple[int, ...]]:
    for size in range(least, len(items) + 1):
        yield from combinations(items, size)


class Chances(NamedTuple):
    """(times, points): that a fault fails the node, that it has stopped, and that it does not."""

    there: Floats
    gone: Floats
    absent: Floats


class Survival:
    """For one node in the hands of one group, at `times`.

    The chance that a fault fails the node is Σ_S c_S u_S over sets S of its products, where u_S is
    the chance that no user of a product in S has reported it. Sets that have the same users are
    merged into one *term*.
    """

    def __init__(self, kinds: Kinds, group: int, node: Node, times: Floats) -> None:
        self.model = model = kinds.model
        self.timings, self.group, self.node, self.times = kinds.timings, group, node, times
        self._latest: tuple[Timing, Counted] | None = None
        self._profiles = np.array([stream.profile for stream in model.streams], dtype=np.int64)
        runs = [model.groups[stream.group].node.runs for stream in model.streams]
        self._terms, kinds_of_node = defaultdict(list), set(runs)
        for subset in _subsets(node.runs):
            heard = {own: not set(own).isdisjoint(subset) for own in kinds_of_node}
            self._terms[bytes(map(heard.__getitem__, runs))].append(subset)
        self.term_count = sum(any(users) for users in self._terms)

    def counted(self, timing: Timing) -> Counted:
        if self._latest is None or self._latest[0] is not timing:
            self._latest = timing, counted_demands(self.model, self.group, self.times, timing)
        return self._latest[1]

    def reporting(self, rule: SizeQuadrature) -> Floats:
        """(streams, points): p = r q."""
        profiles = self.model.profiles
        cells = self._profiles[:, None] * profiles.report.shape[1] + rule.fault
        q = profiles.q.map(lambda term: term.take(cells)).at(..., rule.size)
        return np.asarray(np.minimum(q * profiles.report.take(cells), 1))

    def _failing_sets(self) -> Iterator[tuple[tuple[int, ...], int]]:
        """Sets X of products, and the weight of P(still in all of X) in inclusion and exclusion."""
        least = self.node.fails_at
        for failing in _subsets(self.node.runs, least):
            yield failing, (-1) ** (len(failing) - least) * comb(len(failing) - 1, least - 1)

    def _coefficients(self, rule: SizeQuadrature) -> Iterator[tuple[Bools, Floats]]:
        """Each term's streams and its c. A bug that stays open is as good as a fix that fails."""
        faults = self.model.faults
        has = faults.has[:, rule.fault]
        fixable = has * faults.fix[:, rule.fault] * (1 - self.timings.stays_open[rule.fault])
        by_subset: dict[tuple[int, ...], Floats] = defaultdict(lambda: np.zeros(len(rule)))
        for failing, sign in self._failing_sets():
            for subset in _subsets(failing):
                factors = [fixable[x] if x in subset else has[x] - fixable[x] for x in failing]
                by_subset[subset] += sign * prod(factors)
        for users, subsets in self._terms.items():
            yield np.frombuffer(users, dtype=bool), reduce(add, (by_subset[s] for s in subsets))

    def chances(self, rule: SizeQuadrature) -> Chances:
        """The faults of `rule` must share one timing."""
        timing = self.timings.of(rule.fault[0])
        appeared = appeared_by(timing.appears, self.times)[:, None]
        if timing.backlog:
            there, gone = self._in_backlog(rule, timing)
        elif isinstance(timing.appears, Distribution):
            there, gone = self._of_inflow(rule, timing, timing.appears)
        else:
            there, gone = self._since_appearance(rule, timing)
            if timing.appears:
                there *= appeared
        there, gone = there.clip(0, 1), gone.clip(0, 1)
        return Chances(there, gone, gone + (1 - appeared) if timing.appears else gone)

    def _since_appearance(self, rule: SizeQuadrature, timing: Timing) -> tuple[Floats, Floats]:
        """Σ c u and Σ c (1 − u), with u = Π_k (1 − p_k)^(T_k(t) − T_k(a))."""
        _, demands, mixing = self.counted(timing)
        miss = log_miss(self.reporting(rule), self.model.poisson)
        there, gone = np.zeros((2, len(demands), len(rule)))
        for users, coefficient in self._coefficients(rule):
            if users.any():
                unreported, reported = _exp_and_rest(demands[:, users] @ miss[users])
                there += coefficient * unreported
                gone += coefficient * reported
            else:
                there += coefficient
        return (there, gone) if mixing is None else (mixing @ there, mixing @ gone)

    def _of_inflow(
        self, rule: SizeQuadrature, timing: Timing, appears: Distribution
    ) -> tuple[Floats, Floats]:
        """Σ c (A − R) and Σ c R, where A is the chance of having appeared, and R of a report."""
        instants, _, mixing = self.counted(timing)
        inflow = Inflow(self.model, appears, instants)
        miss = log_miss(self.reporting(rule), self.model.poisson)
        fails, gone = np.zeros(len(rule)), np.zeros((len(instants), len(rule)))
        for users, coefficient in self._coefficients(rule):
            fails += coefficient
            gone += coefficient * inflow.reported(users, miss) if users.any() else 0
        gone = gone if mixing is None else mixing @ gone
        return np.outer(appeared_by(appears, self.times), fails) - gone, gone

    def _in_backlog(self, rule: SizeQuadrature, timing: Timing) -> tuple[Floats, Floats]:
        """No demand matters, so each vendor's copy goes on its own."""
        faults, own = self.model.faults, rule.fault
        finished = finished_by(self.model, self.group, self.times)
        closed = closed_by(
            timing.delay, self.timings.stays_open[own], -faults.reported[own], finished
        )
        has = faults.has[:, own]
        left = {x: has[x] * (1 - faults.fix[x, own] * closed) for x in self.node.runs}
        sets = self._failing_sets()
        there = np.sum([sign * np.prod([left[x] for x in X], axis=0) for X, sign in sets], axis=0)
        return there, (has[list(self.node.runs)].sum(axis=0) >= self.node.fails_at) - there
