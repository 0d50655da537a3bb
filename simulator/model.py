"""The model as plain frozen data. The last axis of every array is the fault."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from relgrow.simulator.arrays import Bools, Floats

# Times that differ by less than this share (a few ulps) are one instant: 3 / 0.3 is 1 / 0.1.
INSTANT = 8 * 2.0**-52
# How far rounding may take the sum of a user's q past 1.
ROUNDING = 1e-9


@dataclass(frozen=True)
class Distribution:
    """A row of `distributions.FAMILIES`, with its parameters in that row's order."""

    family: str
    parameters: tuple[float, ...]


@dataclass(frozen=True)
class DrawnSizes:
    """The faults `first` to `last - 1`, whose sizes are drawn from one distribution."""

    first: int
    last: int
    distribution: Distribution


@dataclass(frozen=True, eq=False, kw_only=True)
class Faults:
    """`has` and `fix` (f) are (products, faults); `severity` is (faults,)."""

    names: tuple[str, ...]
    has: Bools
    fix: Floats
    severity: Floats
    drawn: tuple[DrawnSizes, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class Profiles:
    """The ways in which the software is used. Every array is (profiles, faults).

    q is `trigger`, plus size × `exposure` if sizes are drawn anew for each history. r is `report`.
    """

    trigger: Floats
    report: Floats
    exposure: Floats | None = None

    def q(self, profile: int | list[int], sizes: Floats | None) -> Floats:
        """q of one profile or several, given `sizes`, which is broadcast against them."""
        if self.exposure is None or sizes is None:
            return self.trigger[profile]
        return self.trigger[profile] + sizes * self.exposure[profile]


@dataclass(frozen=True)
class Node:
    """The products that a user runs, and how many of them must be right."""

    runs: tuple[int, ...] = (0,)
    needs: int = 1

    @property
    def fails_at(self) -> int:
        """How many of the products must fail for the node to fail: n − k + 1."""
        return len(self.runs) - self.needs + 1


@dataclass(frozen=True)
class Phase:
    """From `start` on, a group uses these profiles: one for all, or one for each member."""

    start: float
    profiles: range


@dataclass(frozen=True, kw_only=True)
class Group:
    """A row of the results: one user, or several."""

    name: str
    count: int
    phases: tuple[Phase, ...]
    node: Node = Node()
    upgrade_lag: float = 0.0
    report_trend: float = 1.0


@dataclass(frozen=True, kw_only=True)
class Stream:
    """`count` identical users who make demands at one `rate` each, after `start` and until `end`.

    A group is several streams if its members differ, join at different times, or change their
    habits. Streams with the same `cohort` are the same people at different times, and `carry` is
    the fraction of a regular demand that they bring along from the previous stream.
    """

    group: int
    profile: int
    count: int
    rate: float
    start: float
    end: float
    cohort: int
    carry: float = 0.0
    first_member: int = 0


@dataclass(frozen=True, kw_only=True)
class Fixing:
    """What happens after a report. The defaults are the plain model: one instant attempt."""

    delay: float | Distribution = 0.0
    fixers: tuple[int | None, ...] | None = None
    order: Literal["arrival", "severity", "reports"] = "arrival"
    attempts: int = 1
    local: float = 0.0
    releases: tuple[float, ...] | None = None

    @property
    def takes_time(self) -> bool:
        return self.delay != 0.0

    @property
    def queues(self) -> bool:
        return self.takes_time and any(people is not None for people in self.fixers or ())


@dataclass(frozen=True, eq=False, kw_only=True)
class Model:
    """All that an engine or a closed form needs."""

    horizon: float
    faults: Faults
    profiles: Profiles
    groups: tuple[Group, ...]
    streams: tuple[Stream, ...]
    products: tuple[str, ...] = ("product",)
    poisson: bool = False
    points: int = 101
    fixing: Fixing = field(default_factory=Fixing)

    @property
    def times(self) -> Floats:
        """The times in the results."""
        times = self.horizon * np.arange(self.points) / (self.points - 1)
        times[-1] = self.horizon
        return times

    @property
    def redraws(self) -> bool:
        """Whether fault sizes are drawn anew for each history."""
        return self.profiles.exposure is not None

    def feedback(self) -> str | None:
        """What makes one report's effect depend on earlier ones, or None if nothing does.

        Feedback rules out both the closed forms and the ensemble engine.
        """
        if self.fixing.queues:
            return "fixes wait for a limited number of fixers (fixing.fixers)"
        if self.fixing.attempts > 1:
            return "a failed fix is attempted again (fixing.attempts)"
        if self.fixing.local > 0:
            return "a fix may work for the reporter's group only (fixing.local)"
        if any(group.report_trend != 1 for group in self.groups):
            return "the chance of a report changes with repeated sightings (report_trend)"
        return None
