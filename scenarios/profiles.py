"""From what a user does to q and r for each fault."""

import difflib
from collections.abc import Collection
from copy import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from relgrow.scenarios.faults import FaultTable
from relgrow.scenarios.schema import ScenarioKeys, UserKeys
from relgrow.scenarios.streams import head_count
from relgrow.simulator.arrays import Bools, Floats
from relgrow.simulator.errors import InputError, suggest, warn
from relgrow.simulator.model import ROUNDING, Profiles
from relgrow.simulator.seeds import Purpose, generator

SHARE_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Habits:
    """A user's keys as they stand from `start` on. `key` is where they were last changed."""

    key: str
    start: float
    profile: dict[str, float] | None
    trigger: dict[str, float]
    report: float | dict[str, float]
    # How many changes of `profile` came before: members keep their own shares until the next.
    version: int = 0


def habits_of(user: UserKeys) -> list[Habits]:
    """The user's habits at first, and after each change that is not only one of rate."""
    habits = [Habits(f"users.{user.name}", 0.0, user.profile, user.trigger, user.report)]
    for index, change in enumerate(user.changes, start=1):
        if (change.profile, change.trigger, change.report) == (None, None, None):
            continue
        before = habits[-1]
        habits.append(
            Habits(
                f"users.{user.name}.changes[{index}]",
                change.at,
                before.profile if change.profile is None else change.profile,
                before.trigger | (change.trigger or {}),
                before.report if change.report is None else change.report,
                before.version + (change.profile is not None),
            )
        )
    return habits


def differing(user: UserKeys) -> int:
    """How many profiles the group has at one time."""
    return max(head_count(user), 1) if user.spread else 1


class ProfileMaker:
    """The `profiles` of all users. `rows` are each user's, for each of its `habits_of`.

    It keeps what it takes to be `revised` only if it is `revisable`.
    """

    def __init__(self, keys: ScenarioKeys, table: FaultTable, revisable: bool = False) -> None:
        self.keys, self.table = keys, table
        self.operations = _operations(keys, table)
        self.rows: list[list[range]] = []
        total = 0
        for user in keys.users:
            members, phases = differing(user), range(len(habits_of(user)))
            self.rows.append(
                [range(total + k * members, total + (k + 1) * members) for k in phases]
            )
            total = self.rows[-1][-1].stop
        shape = (total, len(table.size))
        exposure = np.zeros(shape) if table.redrawn.any() else None
        self.profiles = Profiles(trigger=np.zeros(shape), report=np.zeros(shape), exposure=exposure)
        self._exposed = np.zeros(shape) if revisable else None
        for index in range(len(keys.users)):
            self._set_use(index)
            self._set_report(index)

    def revised(
        self,
        keys: ScenarioKeys,
        table: FaultTable,
        using: Collection[int],
        reporting: Collection[int],
    ) -> Self:
        """A copy with the sizes of `table`, and the q and r that `keys` gives those users."""
        maker, old, exposed = copy(self), self.profiles, self._exposed
        assert exposed is not None
        maker.keys, maker.table = keys, table
        trigger, exposure = old.trigger, old.exposure
        if using or table is not self.table:
            trigger = np.where(exposed > 0, exposed * table.size, trigger)
        if using:
            maker._exposed, exposure = None, copy(exposure)
        maker.profiles = Profiles(trigger, old.report.copy() if reporting else old.report, exposure)
        for index in using:
            maker._set_use(index)
        for index in reporting:
            maker._set_report(index)
        return maker

    def _set_use(self, index: int) -> None:
        """q of the `index`-th user, or of each of its members if they differ."""
        table, profiles, user = self.table, self.profiles, self.keys.users[index]
        for habits, own in zip(habits_of(user), self.rows[index], strict=True):
            rows, shares = slice(own.start, own.stop), self._shares(habits)[None]
            if len(own) > 1:
                shares = self._scatter(shares[0], index, user, habits, len(own))
            exposure = np.hstack([shares, np.ones((len(own), 1))])[:, table.operation]
            explicit = table.spread_out(habits.trigger, f"{habits.key}.trigger", np.nan)
            given = ~np.isnan(explicit)
            exposure[:, given] = 0
            profiles.trigger[rows] = np.where(given, explicit, exposure * table.size)
            if profiles.exposure is not None:
                profiles.exposure[rows] = exposure * table.redrawn
            if self._exposed is not None:
                self._exposed[rows] = exposure

    def _set_report(self, index: int) -> None:
        user = self.keys.users[index]
        for habits, own in zip(habits_of(user), self.rows[index], strict=True):
            self.profiles.report[own.start : own.stop] = self._report(user, habits)

    def check_sums(self, present: Bools) -> None:
        """Whether faults that appear later fit depends on what is fixed by then."""
        sums = np.einsum("ij,j->i", self.profiles.trigger, present & ~self.table.faults.late)
        if sums.max() <= 1 + ROUNDING:
            return
        for user, rows in zip(self.keys.users, self.rows, strict=True):
            for habits, own in zip(habits_of(user), rows, strict=True):
                if (most := sums[own].max()) > 1 + ROUNDING:
                    member = f"member {user.name}[{sums[own].argmax() + 1}]"
                    hint = ", or try another population_seed" if self.table.drawn_once else ""
                    raise InputError(
                        f"{habits.key}: the q of {member if len(own) > 1 else 'this user'} sum to "
                        f"{most:.10g}, which is more than 1. A demand hits at most one fault: "
                        f"lower the trigger values or the sizes{hint}"
                    )

    def _shares(self, habits: Habits) -> Floats:
        if habits.profile is None:
            return np.ones(len(self.operations)) / max(len(self.operations), 1)
        total = sum(habits.profile.values())
        if abs(total - 1) > SHARE_TOLERANCE:
            raise InputError(f"{habits.key}.profile: the shares sum to {total:.10g}, not to 1")
        shares = np.zeros(len(self.operations))
        shares[[self.operations[name] for name in habits.profile]] = list(habits.profile.values())
        return shares

    def _scatter(
        self, shares: Floats, index: int, user: UserKeys, habits: Habits, members: int
    ) -> Floats:
        """Dirichlet shares with mean s and variance spread × s (1 − s)."""
        if len(self.operations) < 2:
            raise InputError(
                f"users.{user.name}.spread = {user.spread}: members differ in their shares of "
                "operations, so the scenario needs at least two; give the faults an `operation`"
            )
        rng = generator(self.keys.population_seed, Purpose.MEMBERS, index, habits.version)
        used = shares > 1e-100
        own = np.zeros((members, len(shares)))
        own[:, used] = rng.dirichlet(shares[used] * (1 / max(user.spread, 1e-100) - 1), members)
        return own

    def _report(self, user: UserKeys, habits: Habits) -> Floats:
        """r, as if each failure were severity^effect chances of a report."""
        if isinstance(habits.report, dict):
            report = self.table.spread_out(habits.report, f"{habits.key}.report", 1.0)
        else:
            report = np.full(len(self.table.size), habits.report)
        if user.severity_effect:
            doubtful = (report < 1) & (self.table.faults.severity != 1)
            chances = self.table.faults.severity[doubtful] ** user.severity_effect
            report[doubtful] = np.abs(np.expm1(chances * np.log1p(-report[doubtful])))
        return report


def _operations(keys: ScenarioKeys, table: FaultTable) -> dict[str, int]:
    """All operations, the faults' first. One that only profiles name may be a misspelling."""
    operations = dict(table.operations)
    if keys.operations is not None:
        for fault in keys.faults:
            if fault.operation is not None and fault.operation not in keys.operations:
                raise InputError(
                    f"faults.{fault.name}.operation = {fault.operation!r}: is not among the "
                    f"top-level operations; {suggest(fault.operation, keys.operations)}"
                )
        for name in keys.operations:
            operations.setdefault(name, len(operations))
    known = list(operations)
    given = [habits for user in keys.users for habits in habits_of(user) if habits.profile]
    named = {name for habits in given for name in habits.profile or ()}
    for habits in given:
        profile = habits.profile or {}
        for name in (name for name in profile if name not in operations):
            others = [other.casefold() for other in known if other not in profile]
            slip = difflib.get_close_matches(name.casefold(), others, cutoff=0.75)
            if slip or keys.operations is not None or named.isdisjoint(known):
                raise InputError(
                    f"{habits.key}.profile.{name} = {profile[name]}: unknown operation (list it "
                    f"in the top-level `operations` if it has no faults); {suggest(name, known)}"
                )
            warn(
                f"no fault lies in the operation {name!r} of {habits.key}.profile; "
                "if that is meant, list all operations in the top-level `operations`"
            )
            operations[name] = len(operations)
    return operations
