"""The model as plain frozen data. The last axis of every array is the fault."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

import numpy as np

from relgrow.simulator.arrays import Bools, Floats, Ints
from relgrow.simulator.weights import Weights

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
class Observed:
    """A table of different `values`, in rising order, and the `chances` of each."""

    values: tuple[float, ...]
    chances: tuple[float, ...]


# What a quantity is drawn from. A number stands for itself.
Law = float | Distribution | Observed


@dataclass(frozen=True)
class DrawnFor:
    """The faults `first` to `last - 1`, for each of which every history makes its own draw."""

    first: int
    last: int
    distribution: Distribution


@dataclass(frozen=True, eq=False, kw_only=True)
class Faults:
    """`has` and `fix` (f) are (products, faults), and the other arrays (faults,).

    Attributes:
        appears: when the fault enters its products, unless that time is among `drawn_appears`.
        reported: since when it has been in the backlog, 0 or earlier; inf if it is not.
        peers: (2, faults), the first and last + 1 of the faults that its regression may be like.
        drawn: the sizes that are drawn anew.
    """

    names: tuple[str, ...]
    has: Bools
    fix: Floats
    severity: Floats
    appears: Floats
    reported: Floats
    peers: Ints
    drawn: tuple[DrawnFor, ...] = ()
    drawn_appears: tuple[DrawnFor, ...] = ()

    @cached_property
    def late(self) -> Bools:
        """Which faults are not there from the start."""
        late = self.appears > 0
        for part in self.drawn_appears:
            late[part.first : part.last] = True
        return late

    @cached_property
    def backlog(self) -> Ints:
        """The faults that are reported already, oldest first."""
        known = np.flatnonzero(self.reported <= 0)
        return np.asarray(known[np.argsort(self.reported[known], kind="stable")])


@dataclass(frozen=True, eq=False)
class Profiles:
    """The ways in which the software is used. Every array is (profiles, faults).

    q is `trigger`, plus size × `exposure` if sizes are drawn anew for each history. r is `report`.
    """

    trigger: Floats
    report: Floats
    exposure: Floats | None = None

    @cached_property
    def q(self) -> Weights:
        return Weights(tuple(term for term in (self.trigger, self.exposure) if term is not None))

    def with_reporters(self, p: Weights) -> "Profiles":
        """These profiles, followed by ones that have the q of `p` and report every failure."""
        trigger, *exposure = map(np.vstack, zip(self.q.terms, p.terms, strict=True))
        return Profiles(trigger, np.vstack([self.report, np.ones(p.terms[0].shape)]), *exposure)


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
    """A row of the results: one user, or several.

    `count` is the most that it ever has. `counts` and `rates` are (from this time, this value), and
    its users make demands after `start` and until `end`: the `Stream`s follow from these.
    """

    name: str
    count: int
    phases: tuple[Phase, ...]
    node: Node = Node()
    upgrade_lag: float = 0.0
    report_trend: float = 1.0
    counts: tuple[tuple[float, int], ...] = ()
    rates: tuple[tuple[float, float], ...] = ()
    start: float = 0.0
    end: float = np.inf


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


@dataclass(frozen=True, eq=False)
class Delay:
    """The work of an attempt at any of `faults`, and the chance that nobody ever makes it."""

    faults: Ints
    law: Law
    stays_open: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Fixing:
    """What happens after a report. The defaults are the plain model: one instant attempt.

    Each fault is in one of `delays`, unless no fix takes any time: then there are none.
    """

    delays: tuple[Delay, ...] = ()
    fixers: tuple[int | None, ...] | None = None
    order: Literal["arrival", "severity", "reports"] = "arrival"
    attempts: int = 1
    local: float = 0.0
    releases: tuple[float, ...] | None = None
    regression: float = 0.0

    @property
    def takes_time(self) -> bool:
        return bool(self.delays)

    @property
    def random_delay(self) -> bool:
        return any(isinstance(delay.law, Distribution | Observed) for delay in self.delays)

    @cached_property
    def delay_of(self) -> dict[int, Delay]:
        """Each fault's delay."""
        return {fault: delay for delay in self.delays for fault in delay.faults.tolist()}

    @property
    def queues(self) -> bool:
        return self.takes_time and any(people is not None for people in self.fixers or ())

    @property
    def follows_up(self) -> bool:
        """Whether an attempt may lead to another: at the same fault, or at a regression."""
        return self.attempts > 1 or self.regression > 0


@dataclass(frozen=True, eq=False)
class Draw:
    """What a model that is one draw of an uncertain scenario has in common with the other draws.

    Attributes:
        places: where its faults stand among `faults`, which are all that any draw has.
        varied: the uncertain keys, such as "users.report", each with the entries that it is in.
    """

    number: int
    places: Ints
    faults: Faults
    varied: Mapping[str, Collection[int]]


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
    draw: Draw | None = None

    @property
    def all_faults(self) -> Faults:
        """Its own, and those that only the scenario's other draws have."""
        return self.faults if self.draw is None else self.draw.faults

    @property
    def places(self) -> Ints:
        """Where its own faults stand among `all_faults`."""
        return np.arange(len(self.faults.names)) if self.draw is None else self.draw.places

    def varied(self, key: str) -> Collection[int]:
        """The entries in which `key` differs between the scenario's draws."""
        return () if self.draw is None else self.draw.varied.get(key, ())

    @property
    def times(self) -> Floats:
        """The times in the results."""
        times = self.horizon * np.arange(self.points) / (self.points - 1)
        times[-1] = self.horizon
        return times

    @property
    def redraws(self) -> bool:
        """Whether fault sizes are drawn anew for each history."""
        return bool(self.faults.drawn)

    @cached_property
    def gains_faults(self) -> bool:
        return bool(self.fixing.regression or self.faults.late.any())

    def feedback(self, attempts: bool = True) -> str | None:
        """What makes one report's effect depend on earlier ones, or None if nothing does.

        Feedback rules out the closed forms and, but for further `attempts`, the ensemble engine.
        """
        if self.fixing.queues and self.fixing.order == "reports":
            return 'fixers serve the most reported fault first (fixing.order = "reports")'
        if attempts and self.fixing.attempts > 1:
            return "a failed fix is attempted again (fixing.attempts)"
        if self.fixing.local > 0:
            return "a fix may work for the reporter's group only (fixing.local)"
        if any(group.report_trend != 1 for group in self.groups):
            return "the chance of a report changes with repeated sightings (report_trend)"
        return None
