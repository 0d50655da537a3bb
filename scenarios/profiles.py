"""From what a user does to q and r for each fault."""

import difflib
import warnings
from dataclasses import dataclass

import numpy as np

from relgrow.scenarios.faults import FaultTable
from relgrow.scenarios.schema import ScenarioKeys, UserKeys
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError, InputWarning, suggest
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


class ProfileMaker:
    """Collects the profiles of all users."""

    def __init__(self, keys: ScenarioKeys, table: FaultTable, total: int) -> None:
        self.keys, self.table = keys, table
        self.operations = _operations(keys, table)
        shape = (total, len(table.size))
        exposure = np.zeros(shape) if table.redrawn.any() else None
        self.profiles = Profiles(trigger=np.zeros(shape), report=np.zeros(shape), exposure=exposure)
        self._made = 0

    def add(self, index: int, user: UserKeys, habits: Habits, members: int) -> range:
        """Make the profile of the `index`-th user, or one for each of its differing `members`."""
        table, profiles = self.table, self.profiles
        rows = slice(self._made, self._made + members)
        self._made += members
        shares = self._shares(habits)[None]
        if members > 1:
            shares = self._scatter(shares[0], index, user, habits, members)
        exposure = np.hstack([shares, np.ones((members, 1))])[:, table.operation]
        explicit = table.spread_out(habits.trigger, f"{habits.key}.trigger", np.nan)
        exposure[:, ~np.isnan(explicit)] = 0
        profiles.trigger[rows] = exposure * table.size + np.nan_to_num(explicit)
        if profiles.exposure is not None:
            profiles.exposure[rows] = exposure * table.redrawn
        profiles.report[rows] = self._report(user, habits)

        sums = profiles.trigger[rows].sum(axis=1)
        if sums.max() > 1 + ROUNDING:
            whose = f"member {user.name}[{sums.argmax() + 1}]" if members > 1 else "this user"
            hint = ", or try another population_seed" if table.drawn_once else ""
            raise InputError(
                f"{habits.key}: the q of {whose} sum to {sums.max():.10g}, which is more than 1. "
                f"A demand hits at most one fault: lower the trigger values or the sizes{hint}"
            )
        return range(rows.start, rows.stop)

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
            warnings.warn(
                f"no fault lies in the operation {name!r} of {habits.key}.profile; "
                "if that is meant, list all operations in the top-level `operations`",
                InputWarning,
                stacklevel=2,
            )
            operations[name] = len(operations)
    return operations
