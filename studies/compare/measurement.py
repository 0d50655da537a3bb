"""What is asked of every plan: a measure, and whose."""

from collections.abc import Sequence
from dataclasses import dataclass

from relgrow.analysis.compare.measures import Measure, checked_measure
from relgrow.analysis.compare.readings import BugReading, PfdReading, Reading, TargetReading
from relgrow.analysis.compare.subjects import Subject, everyone, individuals, named
from relgrow.analysis.curves import CurveIndex
from relgrow.simulator.errors import InputError, option
from relgrow.simulator.model import Model
from relgrow.studies.run.target import Target


@dataclass(frozen=True, kw_only=True)
class Measuring:
    """The options of `compare` and `sweep`.

    Args:
        measure: "mean", "quantile" or "worst", of the pfd at the horizon; "time-to-target", or the
            "chance" of meeting it; the bugs "open" or the faults "found"; or a node's "gain" over
            its best member. By default the mean, unless `target` or `quantile` asks for another.
        user: The group or groups to measure; by default the whole user base, or each node.
        quantile: Over histories: by default 0.95 for "quantile" and 0.5 for "time-to-target".
            "open" and "found" are means without it.
        target: The pfd to reach; by default each scenario's own target. It is a failure rate for a
            scenario that `fit` wrote.
        target_pfd: A target that is always a pfd.
        target_rate: A target that is always a failure rate: pfd × one user's demand_rate.
    """

    measure: str | None = None
    user: str | Sequence[str] | None = None
    quantile: float | None = None
    target: float | None = None
    target_pfd: float | None = None
    target_rate: float | None = None

    @property
    def given_target(self) -> str | None:
        """The option that gives one, as the user typed it."""
        names = "target", "target_pfd", "target_rate"
        return next(
            (option(x, getattr(self, x)) for x in names if getattr(self, x) is not None), None
        )

    def checked(self) -> "Measurement":
        target, user = self.given_target, self.user
        implied = "mean" if self.quantile is None else "quantile"
        implied = implied if target is None else "time-to-target"
        measure = checked_measure(implied if self.measure is None else self.measure, self.quantile)
        users = tuple(dict.fromkeys([user] if isinstance(user, str) else user or ()))
        if users and (measure.name == "worst" or measure.reads == "bugs"):
            why = "picks the user itself" if measure.name == "worst" else "belongs to no one user"
            raise InputError(f"{option('user', users[0])}: the measure {measure.name!r} {why}")
        if target is not None and measure.reads != "target":
            raise InputError(f"{target}: goes with the measures 'time-to-target' and 'chance'")
        return Measurement(measure, users)


@dataclass(frozen=True)
class Measurement:
    """Plain data, from which a worker makes the collector for any model.

    Attributes:
        worst: which of the individuals is the worst off, once that is known.
        points: how many times the curves have, if they are wanted.
    """

    measure: Measure
    users: tuple[str, ...]
    target: Target | None = None
    worst: int | None = None
    points: int | None = None

    def subjects(self, model: Model) -> list[list[Subject]]:
        """What is read for each row of the results: one subject, or a node and its members."""
        if self.measure.name == "worst":
            every = individuals(model)
            return [[each] for each in (every if self.worst is None else [every[self.worst]])]
        subjects = [named(model, name) for name in self.users] or [everyone(model)]
        if self.measure.name == "gain":
            return [[node, *_members(model, node)] for node in subjects]
        return [[subject] for subject in subjects]

    def names(self, model: Model) -> list[list[str]]:
        return [[subject.name for subject in row] for row in self.subjects(model)]

    def __call__(self, model: Model) -> list[Reading]:
        if self.measure.reads == "bugs":
            return [BugReading(model, self.measure.name, self.points)]
        subjects = [subject for row in self.subjects(model) for subject in row]
        if self.measure.reads == "pfd":
            return [PfdReading(model, subjects, self.points)]
        assert self.target and self.target.value is not None
        return [TargetReading(model, subjects, self.target.value, self.target.rate, self.points)]


def _members(model: Model, node: Subject) -> list[Subject]:
    """The same user on each of the node's products alone. One product is its own only member."""
    ((group, profiles, _),) = node.parts
    curves = [
        index
        for index, curve in enumerate(CurveIndex(model).entries)
        if (curve.group, curve.kind) == (group, "alone")
    ]
    names = [model.products[product] for product in model.groups[group].node.runs]
    return [
        Subject(name, ((curve, profiles, 1.0),))
        for name, curve in zip(names, curves or [group], strict=True)
    ]


def nodes_of(models: Sequence[Model]) -> list[tuple[str, ...]]:
    """For each model, the groups whose gain is measured when none is named."""
    own = [tuple(g.name for g in model.groups if len(g.node.runs) > 1) for model in models]
    if all(len(names) == 1 for names in own):
        return own
    if not any(own):
        raise InputError(
            f"{option('measure', 'gain')}: needs a node, which is a group that `runs` "
            "two or more products"
        )
    every = [name for names in own for name in names]
    everywhere = set(every).intersection(*({g.name for g in model.groups} for model in models))
    if not everywhere:
        raise InputError(
            f"{option('measure', 'gain')}: the plans have no node's name in common; "
            "give the groups to be compared one name"
        )
    return [tuple(dict.fromkeys(name for name in every if name in everywhere))] * len(models)
