"""Groups of users whose size, rate and reporting can change while a history runs."""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import count

from relgrow.simulator.clock import carry_at
from relgrow.simulator.events.users import Users
from relgrow.simulator.model import INSTANT, Model, Stream


@dataclass(eq=False)
class Cohort:
    """Members who joined together and share a profile, the `variant`-th of their group's.

    The member at place k is `first` + k, unless `moved` has another: when somebody leaves, the
    last member takes their place.
    """

    first: int
    count: int
    variant: int
    moved: dict[int, int] = field(default_factory=dict)
    carry: float = 0.0
    users: Users | None = None

    def remove(self, member: int) -> bool:
        """Whether `member` was here."""
        places = (k for k, who in self.moved.items() if who == member and k < self.count)
        place = next(places, member - self.first)
        if not 0 <= place < self.count or self.moved.get(place, self.first + place) != member:
            return False
        self.count -= 1
        self.moved[place] = self.moved.get(self.count, self.first + self.count)
        return True

    def members(self) -> Callable[[int], int]:
        """Who is at each place, as of now."""
        moved, first = dict(self.moved), self.first
        return lambda place: moved.get(place, first + place)


Launch = Callable[[Stream, float | None, Callable[[int], int]], Users]


class LiveGroup:
    """A group's present state. `restart` makes its streams follow that state.

    `launch` starts a stream's process, given any r that replaces its profile's, and its members.
    """

    def __init__(self, model: Model, index: int, launch: Launch) -> None:
        self.model, self.index, self.launch = model, index, launch
        self.group = model.groups[index]
        self.rate = 0.0
        self.report: float | None = None
        self.cohorts: list[Cohort] = []
        self._joined = 0
        self._running: list[Cohort] = []

    @property
    def count(self) -> int:
        return sum(cohort.count for cohort in self.cohorts)

    def resize(self, wanted: int) -> None:
        """The last to come are the first to leave. Where members differ, a newcomer takes the first
        profile that is free, and past the group's largest size they are used again in turn.
        """
        variants, excess = len(self.group.phases[0].profiles), self.count - wanted
        for cohort in reversed(self.cohorts):
            leaving = min(max(excess, 0), cohort.count)
            cohort.count, excess = cohort.count - leaving, excess - leaving
        self.cohorts = [cohort for cohort in self.cohorts if cohort.count]
        taken = {cohort.variant for cohort in self.cohorts}
        free = (variant for variant in count() if variant not in taken)
        while excess < 0:
            joining = -excess if variants == 1 else 1
            self.cohorts.append(Cohort(self._joined, joining, next(free)))
            self._joined, excess = self._joined + joining, excess + joining

    def follow_scenario(self, time: float) -> None:
        """Make the changes that the scenario itself has at `time`."""
        for wanted in (wanted for at, wanted in self.group.counts if at == time):
            self.resize(wanted)
        self.rate = dict(self.group.rates).get(time, self.rate)

    def times_of_changes(self) -> set[float]:
        group = self.group
        steps = (time for time, _ in (*group.counts, *group.rates))
        return {group.start, *steps, *(phase.start for phase in group.phases)}

    def restart(self, time: float) -> None:
        """End the streams that no longer fit the group at `time`, and start those that do."""
        for cohort in dict.fromkeys([*self._running, *self.cohorts]):
            stream, users = self._stream(cohort, time), cohort.users
            if users is not None:
                old = replace(users.stream, start=time, carry=cohort.carry)
                if old == stream and users.filter.given_report == self.report:
                    continue
                users.stop(time)
                cohort.carry, cohort.users = carry_at(users.stream, time), None
            if stream is not None:
                stream = replace(stream, carry=cohort.carry)
                cohort.users = self.launch(stream, self.report, cohort.members())
        self._running = list(self.cohorts)

    def _stream(self, cohort: Cohort, time: float) -> Stream | None:
        """The demands that `cohort` makes from `time` on, if nothing changes."""
        group, end = self.group, min(self.group.end, self.model.horizon)
        now = time * (1 + INSTANT)
        if not (cohort.count and self.rate and group.start <= now < end):
            return None
        phase = group.phases[bisect_right(group.phases, now, key=lambda each: each.start) - 1]
        profile = phase.profiles[cohort.variant % len(phase.profiles)]
        who = {"group": self.index, "cohort": self.index, "count": cohort.count, "profile": profile}
        return Stream(**who, rate=self.rate, start=time, end=end, carry=cohort.carry)
