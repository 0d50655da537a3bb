"""All that a behaviour can see of a history, and change in it."""

import math
from functools import partial
from numbers import Real
from typing import Any

import numpy as np

from relgrow.simulator.errors import InputError, suggest
from relgrow.simulator.events.agenda import Agenda
from relgrow.simulator.events.groups import LiveGroup
from relgrow.simulator.events.tracker import IssueTracker

MOST_USERS, MOST_DIFFERING, MOST_DEMANDS = 10**12, 100_000, 1e18


class World:
    """One history as it runs. A change applies to the demands after the present instant.

    Attributes:
        env: the SimPy environment.
        rng: a NumPy generator, which is this behaviour's own in this history.
        groups: the names of the groups of users.
    """

    def __init__(
        self,
        tracker: IssueTracker,
        groups: list[LiveGroup],
        agenda: Agenda,
        rng: np.random.Generator,
    ) -> None:
        self._tracker, self._groups, self._agenda = tracker, groups, agenda
        self.env, self.rng = tracker.env, rng
        self.groups = tuple(group.name for group in tracker.model.groups)

    @property
    def now(self) -> float:
        """The present time."""
        return self._agenda.now

    @property
    def open(self) -> int:
        """The bugs that wait or are being worked on, at all vendors."""
        return len(self._tracker.open)

    def count(self, group: str) -> int:
        """The number of users in `group`."""
        return self._groups[_index("group", group, self.groups)].count

    def fixers(self, product: str | None = None) -> int:
        """The number of fixers. `product` is needed only if there are several."""
        return self._tracker.queues[self._vendor(product)].fixers or 0

    def set_group(
        self,
        group: str,
        *,
        count: int | None = None,
        demand_rate: float | None = None,
        report: float | None = None,
    ) -> None:
        """Change a group's size, each member's rate of demands, or their chance of reporting.

        The size and the rate hold until they are changed again, here or by the scenario's own
        `growth` or `changes`. The chance takes the place of the scenario's for good.
        """
        live = self._groups[_index("group", group, self.groups)]
        if count is not None:
            most = MOST_DIFFERING if len(live.group.phases[0].profiles) > 1 else MOST_USERS
            live.resize(int(_number("count", count, most, whole=True)))
        if demand_rate is not None:
            live.rate = _number("demand_rate", demand_rate, 1e30)
        if report is not None:
            live.report = _number("report", report, 1)
        if live.count * live.rate * live.model.horizon > MOST_DEMANDS:
            raise InputError(f"group {group!r} would make more than {MOST_DEMANDS:g} demands")
        self._agenda.restart(self.now, live)

    def remove(self, group: str, member: int) -> None:
        """Have one member of `group` leave. It does nothing if they have left already."""
        live = self._groups[_index("group", group, self.groups)]
        number = int(_number("member", member, math.inf, whole=True)) - 1
        if any(cohort.remove(number) for cohort in live.cohorts):
            self._agenda.restart(self.now, live)

    def set_fixers(self, count: int, product: str | None = None) -> None:
        """Change the number of fixers. Those who leave finish their present work first."""
        queue = self._tracker.queues[self._vendor(product)]
        fixers = int(_number("count", count, 1e9, whole=True))
        queue.restaffed |= fixers != queue.fixers
        queue.fixers = fixers
        self._agenda.after(self.now, partial(queue.hand_out, self.now))

    def _vendor(self, product: str | None) -> int:
        products, queues = self._tracker.model.products, self._tracker.queues
        index = (
            0 if product is None and len(products) == 1 else _index("product", product, products)
        )
        if not queues or queues[index].fixers is None:
            raise InputError(
                "a behaviour can count or change the fixers only if the scenario limits them; "
                "give fixing.fixers and fixing.delay"
            )
        return index


def _index(what: str, name: object, names: tuple[str, ...]) -> int:
    if name not in names:
        raise InputError(
            f"a behaviour gave {what}={name!r}: unknown name; {suggest(str(name), names)}"
        )
    return names.index(name)


def _number(what: str, value: Any, most: float, whole: bool = False) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) <= most or (whole and float(value) % 1):
        kind = "a whole number" if whole else "a number"
        raise InputError(f"a behaviour gave {what}={value!r}: must be {kind} from 0 to {most:g}")
    return float(value)
