"""Reports that name their fault and their group."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property

import numpy as np

from relgrow.simulator.arrays import Bools, Floats, Ints

_CATCH_ALL = {"all", "any", "other", "others", "unknown", "unspecified", "none", "n/a"}


@dataclass(frozen=True, kw_only=True)
class ReportTimes:
    """When each row was reported, in a period that runs from 0 to `span`.

    A row's reports came within one `step` after its time. Times are days if there is an `origin`.
    """

    times: Floats
    step: float
    span: float
    origin: datetime | None = None
    start: float = 0.0

    def moment(self, time: float) -> str | float:
        """A time as the file has it: the date that it falls on, or a number from `start`."""
        if self.origin is None:
            return float(self.start + time)
        return (self.origin + timedelta(seconds=round(time * 86_400))).date().isoformat()


@dataclass(frozen=True, kw_only=True)
class Reports:
    """Rows that each say: `group` reported `fault` `count` times. Both index the names.

    `fixes` is the share of the period after which each fault was fixed, or inf. Later reports are
    not among the rows: `after_fix` counts them by group. `usage` is each group's demands. The table
    is whole for faults with `min_count` reports or more.
    """

    faults: tuple[str, ...]
    groups: tuple[str, ...]
    fault: Ints
    group: Ints
    count: Floats
    timeline: ReportTimes | None = None
    fixes: Floats | None = None
    after_fix: Floats | float = 0.0
    usage: Floats | None = None
    min_count: int = 1
    source: str = "the reports"
    notes: tuple[str, ...] = ()

    @cached_property
    def table(self) -> Floats:
        """n_ij: faults × groups."""
        shape = len(self.faults), len(self.groups)
        cells = np.bincount(self.fault * shape[1] + self.group, self.count, shape[0] * shape[1])
        return cells.reshape(shape).astype(float)

    @cached_property
    def totals(self) -> Floats:
        """Each fault's reports."""
        return np.bincount(self.fault, self.count, len(self.faults)).astype(float)

    @cached_property
    def by_group(self) -> Floats:
        """Each group's reports."""
        return np.bincount(self.group, self.count, len(self.groups)).astype(float)

    @property
    def listed(self) -> Bools:
        """The faults that reach `min_count`. Only they tell of the sizes."""
        return self.totals >= self.min_count

    @cached_property
    def exposure(self) -> Floats:
        """The share of the period for which each fault was there to be met."""
        return np.ones(len(self.faults)) if self.fixes is None else np.minimum(self.fixes, 1.0)

    @property
    def fixed(self) -> Bools:
        """The faults that have a date of fix."""
        return np.zeros(len(self.faults), bool) if self.fixes is None else np.isfinite(self.fixes)

    @property
    def catch_all(self) -> Bools:
        """The groups whose name says that they are no kind of user, if two others remain."""
        named = np.array([name.casefold().strip("()") in _CATCH_ALL for name in self.groups])
        return np.asarray(named & ((~named).sum() > 1))

    def first_times(self, rng: np.random.Generator) -> Floats:
        """Each fault's first report, as a share of the period, at a random place in its step."""
        assert self.timeline is not None
        within = 1 - rng.random(len(self.count)) ** (1 / self.count)
        first = np.full(len(self.faults), np.inf)
        np.minimum.at(first, self.fault, self.timeline.times + self.timeline.step * within)
        return np.asarray(first / self.timeline.span)

    def before(self, time: float, span: float) -> "Reports":
        """The rows and fixes before `time`, as a period of length `span`."""
        assert self.timeline is not None
        line, rows = self.timeline, self.timeline.times < time
        kept, fault = np.unique(self.fault[rows], return_inverse=True)
        fixes = np.where(self.fixed, self.exposure * line.span / span, np.inf)[kept]
        return replace(
            self,
            faults=tuple(self.faults[index] for index in kept),
            fault=fault,
            group=self.group[rows],
            count=self.count[rows],
            timeline=replace(line, times=line.times[rows], span=span),
            fixes=np.where(fixes <= 1, fixes, np.inf),
        )
