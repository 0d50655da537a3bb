"""From a group's arrivals, departures and changes of habit to streams of demands."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise

from relgrow.scenarios.schema import UserKeys
from relgrow.simulator.clock import carry_at
from relgrow.simulator.model import Phase, Stream

# Fewer expected demands than this are none; their times would overflow.
NO_DEMANDS = 1e-100


def counts_of(user: UserKeys) -> tuple[tuple[float, int], ...]:
    """The group's size from each time on."""
    at_first = user.count if user.count is not None else 0 if user.growth else 1
    return (0.0, at_first), *(user.growth or ())


def rates_of(user: UserKeys) -> tuple[tuple[float, float], ...]:
    """Each member's rate of demands from each time on."""
    later = ((c.at, c.demand_rate) for c in user.changes if c.demand_rate is not None)
    return (0.0, user.demand_rate), *later


def cohorts(user: UserKeys, horizon: float) -> list[tuple[range, float, float]]:
    """The members who come and go together, with the two times. The last in are the first out."""
    end = horizon if user.end is None else min(user.end, horizon)
    steps = counts_of(user)
    present: list[tuple[range, float]] = []
    stays = []
    level = 0
    for time, count in [*steps, (max(end, steps[-1][0]), 0)]:
        if count > level:
            present.append((range(level, count), time))
        while present and present[-1][0].stop > count:
            members, since = present.pop()
            stays.append((range(max(members.start, count), members.stop), since, time))
            if members.start < count:
                present.append((range(members.start, count), since))
        level = count
    return [(members, max(a, user.start), min(b, end)) for members, a, b in reversed(stays)]


def head_count(user: UserKeys) -> int:
    """The most members that the group ever has."""
    return max(count for _, count in counts_of(user))


def streams_of(
    index: int, user: UserKeys, phases: Sequence[Phase], horizon: float, numbers: Iterator[int]
) -> Iterator[Stream]:
    """The streams of the `index`-th group. `numbers` gives each cohort its own."""
    rates = rates_of(user)
    differ = len(phases[0].profiles) > 1
    for members, joins, leaves in cohorts(user, horizon):
        if joins >= leaves:
            continue
        edges = [joins, *(c.at for c in user.changes if joins < c.at < leaves), leaves]
        for member in members if differ else [0]:
            cohort, carry = next(numbers), 0.0
            for start, end in pairwise(edges):
                rate = rates[bisect_right(rates, start, key=lambda row: row[0]) - 1][1]
                phase = phases[bisect_right(phases, start, key=lambda row: row.start) - 1]
                if rate * (end - start) < NO_DEMANDS:
                    continue
                stream = Stream(
                    group=index,
                    profile=phase.profiles[member],
                    count=1 if differ else len(members),
                    rate=rate,
                    start=start,
                    end=end,
                    cohort=cohort,
                    carry=carry,
                )
                yield stream
                if end < leaves:
                    carry = carry_at(stream, end)
