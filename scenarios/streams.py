"""From a group's arrivals, departures and changes of habit to streams of demands."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import pairwise

from relgrow.scenarios.schema import UserKeys
from relgrow.simulator.clock import ticks_by
from relgrow.simulator.model import Phase, Stream

# Fewer expected demands than this are none; their times would overflow.
NO_DEMANDS = 1e-100


def cohorts(user: UserKeys, horizon: float) -> list[tuple[range, float, float]]:
    """The members who come and go together, with the two times. The last in are the first out."""
    end = horizon if user.end is None else min(user.end, horizon)
    at_first = user.count if user.count is not None else 0 if user.growth else 1
    steps = [(0.0, at_first), *((time, int(count)) for time, count in user.growth or ())]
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
    counts = [int(count) for _, count in user.growth or ()]
    return max([*counts, user.count or 0]) if counts else 1 if user.count is None else user.count


def streams_of(
    index: int, user: UserKeys, phases: Sequence[Phase], horizon: float, numbers: Iterator[int]
) -> Iterator[Stream]:
    """The streams of the `index`-th group. `numbers` gives each cohort its own."""
    rates = [(0.0, user.demand_rate)]
    rates += [(c.at, c.demand_rate) for c in user.changes if c.demand_rate is not None]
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
                    first_member=member if differ else members.start,
                )
                yield stream
                if end < leaves:
                    carry = max(carry + rate * (end - start) - float(ticks_by(stream, end)), 0.0)
