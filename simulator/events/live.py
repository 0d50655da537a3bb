"""One history that is followed as it goes: by behaviours, or for its log of events."""

import copy
from collections.abc import Callable, Sequence
from functools import partial
from itertools import chain, count

import numpy as np

from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError
from relgrow.simulator.events.agenda import Agenda
from relgrow.simulator.events.behaviours import Behaviour, Notice
from relgrow.simulator.events.filters import DemandFilter, Failure, FailureFilter
from relgrow.simulator.events.groups import LiveGroup
from relgrow.simulator.events.tally import tally
from relgrow.simulator.events.tracker import IssueTracker
from relgrow.simulator.events.users import Users
from relgrow.simulator.events.world import World
from relgrow.simulator.model import INSTANT, Stream
from relgrow.simulator.presets import PresetDraws
from relgrow.simulator.seeds import Purpose

MOST_FAILURES = 1_000_000


class LiveHistory:
    """Behaviours are told of an instant, and groups change, when all else in it has happened.

    `on_failure` is called at once with every failure, if it is given.
    """

    def __init__(
        self,
        presets: PresetDraws,
        history: int,
        behaviours: Sequence[Behaviour],
        on_failure: Callable[[Failure], None] | None = None,
    ) -> None:
        self.tracker = tracker = IssueTracker(presets, history)
        model, rng = tracker.model, presets.rng(Purpose.DEMANDS, history)
        self._uniform = chain.from_iterable(rng.random(256).tolist() for _ in count()).__next__
        self.groups = [LiveGroup(model, index, self._launch) for index in range(len(model.groups))]
        self._agenda = Agenda(tracker.env)
        world = partial(World, tracker, self.groups, self._agenda)
        self._actors = [
            (copy.deepcopy(each), world(presets.rng(Purpose.BEHAVIOURS, history, index)))
            for index, each in enumerate(behaviours)
        ]
        self._on_failure = on_failure
        self._every_failure = (
            on_failure is not None
            or any(type(each).on_failure is not Behaviour.on_failure for each in behaviours)
            or any(group.report_trend != 1 for group in model.groups)
        )
        self._counts, self._visited = np.zeros((2, len(model.groups))), 0
        self._filters: list[DemandFilter] = []
        tracker.on_open.append(partial(self._tell_of_vendor, "on_report"))
        tracker.on_fix.append(partial(self._tell_of_vendor, "on_fix"))

    def run(self) -> tuple[Floats, Floats]:
        """Run to the horizon. Returns each group's failures and masked failures."""
        env = self.tracker.env
        for group in self.groups:
            self._follow_scenario(group, 0.0)
            for time in sorted(group.times_of_changes() - {0.0}):
                env.timeout(time).callbacks.append(partial(self._follow_scenario, group, time))
        self.tracker.take_backlog()
        for behaviour, world in self._actors:
            env.process(behaviour.process(world))
        env.run(until=self.tracker.model.horizon * (1 + 4 * INSTANT))
        if self._every_failure:
            return self._counts[0], self._counts[1]
        return tally(self.tracker, self._filters)

    def name_of(self, fault: int) -> str:
        """A regression is named after the fault that it is like, and numbered from 1."""
        names = self.tracker.model.faults.names
        name = names[self.tracker.faults.like[fault]]
        return name if fault < len(names) else f"{name} (regression {fault - len(names) + 1})"

    def _follow_scenario(self, group: LiveGroup, time: float, _: object = None) -> None:
        group.follow_scenario(time)
        self._agenda.restart(time, group)

    def _launch(self, stream: Stream, report: float | None, members: Callable[[int], int]) -> Users:
        demands: DemandFilter
        if self._every_failure:
            demands = FailureFilter(self.tracker, stream, report)
            demands.listener, demands.member_of = self._tell_of_failure, members
        else:
            demands = DemandFilter(self.tracker, stream, report)
        self._filters.append(demands)
        return Users(demands, self._uniform)

    def _tell_of_failure(self, failure: Failure) -> None:
        model, self._visited = self.tracker.model, self._visited + 1
        if self._on_failure:
            self._on_failure(failure)
        if self._visited > MOST_FAILURES:
            raise InputError(
                f"one history has more than {MOST_FAILURES:,} failures, which is the limit where "
                "behaviours must follow each one (on_failure, report_trend); use fewer demands"
            )
        group = model.groups[failure.group]
        masked = len(failure.products) < group.node.fails_at
        self._counts[int(masked), failure.group] += 1
        if self._actors:
            products = tuple(model.products[product] for product in failure.products)
            who = group.name, failure.member + 1, failure.reported, masked
            self._tell(
                "on_failure", Notice(failure.time, self.name_of(failure.fault), products, *who)
            )

    def _tell_of_vendor(
        self, method: str, time: float, fault: int, product: int, group: int
    ) -> None:
        model = self.tracker.model
        name = model.groups[group].name if group >= 0 else None
        self._tell(method, Notice(time, self.name_of(fault), (model.products[product],), name))

    def _tell(self, method: str, notice: Notice) -> None:
        for behaviour, world in self._actors:
            self._agenda.after(notice.time, partial(getattr(behaviour, method), world, notice))
