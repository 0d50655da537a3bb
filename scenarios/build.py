"""From a scenario's keys to the model."""

import itertools
import math
from collections.abc import Collection, Mapping
from copy import copy
from typing import Self

import numpy as np

from relgrow.scenarios import limits
from relgrow.scenarios.checks import check_size, check_users, node_of
from relgrow.scenarios.faults import FaultTable
from relgrow.scenarios.fixing import fixing_of
from relgrow.scenarios.limits import within
from relgrow.scenarios.profiles import ProfileMaker, differing, habits_of
from relgrow.scenarios.schema import ScenarioKeys
from relgrow.scenarios.streams import counts_of, head_count, rates_of, streams_of
from relgrow.simulator.arrays import Bools
from relgrow.simulator.errors import InputError
from relgrow.simulator.model import Group, Model, Phase, Stream
from relgrow.simulator.subset import only

# The keys whose numbers go into each part of the model.
_OF_FAULTS = ("faults.size", "faults.fix", "faults.severity", "faults.appears", "faults.reported")
_OF_DELAYS = ("faults.delay", "faults.stays_open", "fixing.delay", "fixing.stays_open")
_OF_USE = ("users.profile", "users.trigger", "users.spread")
_OF_REPORTS = ("users.report", "users.severity_effect")
_OF_MEMBERS = ("users.count", "users.growth", "users.spread")


class ModelBuilder:
    """The parts of a model. Its size is checked before anything large is made.

    `varied` is as in `Draw`: the keys that `revised` may find changed.
    """

    def __init__(self, keys: ScenarioKeys, varied: Mapping[str, Collection[int]] | None = None):
        self.keys, self.varied = keys, dict(varied or {})
        self.products = tuple(keys.products or ["product"])
        check_users(keys)
        if not keys.faults:
            raise InputError("faults: there are no faults; add a [[faults]] section")
        self._check_size()
        self.table = FaultTable(keys, self.products)
        self._maker = ProfileMaker(keys, self.table, revisable=varied is not None)
        self._make_groups()
        self._make_fixing()

    def revised(self, keys: ScenarioKeys) -> Self:
        """The builder for other values of the varied keys. It shares the parts that have none."""
        new, users = copy(self), keys.users
        new.keys = keys
        if entries := self._entries(*_OF_FAULTS):
            new.table = self.table.revised(keys, entries)
        members = self._entries(*_OF_MEMBERS)
        if any(differing(users[i]) != len(self._maker.rows[i][0]) for i in members):
            new._check_size()
            new._maker = ProfileMaker(keys, new.table)
        else:
            reporting = self._entries(*_OF_REPORTS)
            if "faults.severity" in self.varied:
                reporting |= {index for index, user in enumerate(users) if user.severity_effect}
            new._maker = self._maker.revised(keys, new.table, self._entries(*_OF_USE), reporting)
        others = self.varied.keys() - {*_OF_USE, *_OF_REPORTS}
        if members or any(key.startswith("users.") for key in others):
            check_users(keys)
            new._make_groups()
        if any(key.startswith("fixing.") or key in _OF_DELAYS for key in others):
            new._make_fixing()
        return new

    def _entries(self, *keys: str) -> set[int]:
        return {entry for key in keys for entry in self.varied.get(key, ())}

    def _check_size(self) -> None:
        check_size(self.keys, [node_of(user, self.products) for user in self.keys.users])

    def _make_fixing(self) -> None:
        slow = bool(self._entries(*_OF_DELAYS))
        self._fixing = fixing_of(self.keys, self.products, self.table.places, slow)

    def _make_groups(self) -> None:
        groups: list[Group] = []
        streams: list[Stream] = []
        cohort_numbers = itertools.count()
        for index, (user, rows) in enumerate(zip(self.keys.users, self._maker.rows, strict=True)):
            phases = tuple(map(Phase, (habits.start for habits in habits_of(user)), rows))
            groups.append(
                Group(
                    name=user.name,
                    count=head_count(user),
                    phases=phases,
                    node=node_of(user, self.products),
                    upgrade_lag=user.upgrade_lag,
                    report_trend=user.report_trend,
                    counts=counts_of(user),
                    rates=rates_of(user),
                    start=user.start,
                    end=math.inf if user.end is None else user.end,
                )
            )
            own = list(streams_of(index, user, phases, self.keys.horizon, cohort_numbers))
            demands = sum(s.count * s.rate * (s.end - s.start) for s in own)
            what = f"users.{user.name}: count × demand_rate × time, the demands,"
            within(demands, limits.DEMANDS, what)
            streams += own
        self._groups, self._streams = tuple(groups), tuple(streams)

    def unchecked(self) -> Model:
        """The model with all the faults, whatever their q sum to."""
        keys, table, profiles = self.keys, self.table, self._maker.profiles
        return Model(
            horizon=keys.horizon,
            points=keys.points,
            poisson=keys.arrivals == "poisson",
            products=self.products,
            faults=table.with_equal_peers(profiles) if keys.fixing.regression else table.faults,
            profiles=profiles,
            groups=self._groups,
            streams=self._streams,
            fixing=self._fixing,
        )

    def model(self, present: Bools | None = None) -> Model:
        """The model with the faults that are `present`, by default all."""
        present = np.ones(len(self.table.size), dtype=bool) if present is None else present
        self._maker.check_sums(present)
        return only(self.unchecked(), present)
