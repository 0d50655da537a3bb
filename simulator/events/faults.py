"""The faults of one history: when they came and went, and whose reports of them are wanted."""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import partial

import numpy as np
import simpy

from relgrow.simulator.arrays import Floats
from relgrow.simulator.distributions import draw
from relgrow.simulator.errors import InputError
from relgrow.simulator.intervals import gone, installed
from relgrow.simulator.model import INSTANT, Model, Node
from relgrow.simulator.presets import PresetDraws
from relgrow.simulator.seeds import Purpose

MOST_REGRESSIONS = 10_000


def scopes_of(model: Model) -> list[int]:
    """Each group's scope. The groups of one scope have the same faults to report at all times."""
    if model.fixing.local:
        return list(range(len(model.groups)))
    lags = [group.upgrade_lag * (model.fixing.regression > 0) for group in model.groups]
    numbers = {lag: number for number, lag in enumerate(dict.fromkeys(lags))}
    return [numbers[lag] for lag in lags]


class FaultStates:
    """The last axis of every array has the model's faults, and then each regression so far.

    Attributes:
        like: the model's fault that each is, or is like.
        has, reported, reporter, fixed: (products, faults), as in `Histories`.
        fixed_for: (scopes, products, faults), the fixes that work for one scope only.
        wanted: (scopes, faults), the vendors to whom a report would mean something, as a bit mask.
        changes: each change to `wanted`: time, scope, fault, the mask before and the mask after.
        on_wanted: called with the time and some faults when reports of them come to be wanted.
        on_growth: called when the arrays have been replaced by longer ones.
    """

    def __init__(self, env: simpy.Environment, presets: PresetDraws, history: int) -> None:
        self.env, self.model, self.scope = env, presets.model, scopes_of(presets.model)
        self.has, self.sizes = self.model.faults.has, presets.sizes[history]
        products, count = self.has.shape
        # One group of each scope.
        self.scopes = {scope: group for group, scope in enumerate(self.scope)}
        self.like = np.arange(count)
        self.appeared = np.zeros(count) if presets.appeared is None else presets.appeared[history]
        self.reported, self.fixed = np.full((2, products, count), np.inf)
        self.reporter = np.full((products, count), -1)
        self.fixed_for = np.full((len(self.scopes), products, count), np.inf)
        self.wanted = np.tile((1 << np.arange(products)) @ self.has, (len(self.scopes), 1))
        self.wanted_rows = [row.data for row in self.wanted]
        self.changes: list[tuple[float, int, int, int, int]] = []
        self.on_wanted: list[Callable[[float, list[int]], None]] = []
        self.on_growth: list[Callable[[], None]] = []
        # The mask that each (scope, fault) will have in `wanted` when the fault gets there.
        self.to_come: dict[tuple[int, int], int] = {}
        self._arriving: dict[float, list[tuple[int, int]]] = defaultdict(list)
        if self.model.fixing.regression:
            self._rng = presets.rng(Purpose.REGRESSIONS, history)
        for fault in np.flatnonzero(self.appeared).tolist():
            for scope in self.scopes:
                self._hold_until(float(self.appeared[fault]), scope, fault)

    def want(self, time: float, scope: int, product: int, fault: int, wanted: bool) -> None:
        """Record whether a vendor wants reports of `fault` from the users of `scope`."""
        bit, row = 1 << product, self.wanted_rows[scope]
        if self.to_come and (scope, fault) in self.to_come:
            self.to_come[scope, fault] = self.to_come[scope, fault] & ~bit | bit * wanted
        elif (after := row[fault] & ~bit | bit * wanted) != row[fault]:
            self.changes.append((time, scope, fault, row[fault], after))
            row[fault] = after

    def _hold_until(self, time: float, scope: int, fault: int) -> None:
        """The fault reaches these users after the demands of that instant."""
        self.to_come[scope, fault] = self.wanted_rows[scope][fault]
        self.wanted_rows[scope][fault] = 0
        if time < math.inf and time not in self._arriving:
            wait = max(time * (1 + 2 * INSTANT) - self.env.now, 0)
            self.env.timeout(wait).callbacks.append(partial(self._arrive, time))
        self._arriving[time].append((scope, fault))

    def _arrive(self, time: float, _: simpy.Event) -> None:
        arriving = self._arriving.pop(time)
        for scope, fault in arriving:
            self.wanted_rows[scope][fault] = mask = self.to_come.pop((scope, fault))
            self.changes.append((time, scope, fault, 0, mask))
        for listener in self.on_wanted:
            listener(time, [fault for _, fault in arriving])

    def fix(self, time: float, product: int, fault: int) -> None:
        """A fix that works for everybody. Any regression ships with it."""
        self.fixed[product, fault] = time
        chance = self.model.fixing.regression
        if chance and self._rng.random() < chance:
            first, last = self.model.faults.peers[:, self.like[fault]]
            self._add(time, product, int(self._rng.integers(first, last)))
            for scope, group in self.scopes.items():
                shipped = float(installed(self.model, np.array(time), group))
                self._hold_until(shipped, scope, len(self.like) - 1)

    def _add(self, time: float, product: int, like: int) -> None:
        """A new fault in one product."""
        if len(self.like) - len(self.model.faults.names) >= MOST_REGRESSIONS:
            raise InputError(
                f"fixing.regression = {self.model.fixing.regression:g}: one history has more than "
                f"{MOST_REGRESSIONS:,} regressions, which is the limit; use fewer demands"
            )
        laws = (p.distribution for p in self.model.faults.drawn if p.first <= like < p.last)
        size = draw(next(laws, 0.0), self._rng, (1,))[0]
        values = {"like": like, "sizes": size, "appeared": time, "wanted": 1 << product}
        values |= {"reporter": -1, "has": False}
        for name in {*values, "reported", "fixed", "fixed_for"}:
            old = getattr(self, name)
            new = np.full((*old.shape[:-1], 1), values.get(name, np.inf), dtype=old.dtype)
            setattr(self, name, np.concatenate([old, new], axis=-1))
        self.has[product, -1] = True
        self.wanted_rows = [row.data for row in self.wanted]
        for listener in self.on_growth:
            listener()

    def since(self, group: int) -> Floats:
        """When each fault reaches `group`."""
        own, regressions = np.split(self.appeared, [len(self.model.faults.names)])
        return np.append(own, installed(self.model, regressions, group))

    def until(self, group: int, node: Node) -> Floats:
        """When each fault stops failing `node` in the hands of `group`, by the fixes so far."""
        fixed = np.minimum(self.fixed, self.fixed_for[self.scope[group]])
        return gone(self.model, self.has, fixed, group, node)
