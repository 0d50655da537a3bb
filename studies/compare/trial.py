"""One measurement of several plans: all that `compare` and `sweep` compute."""

import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from relgrow.analysis.compare.outcomes import Outcome, outcomes_of
from relgrow.analysis.compare.subjects import FinalPfd, mixes_differ
from relgrow.analysis.compare.timeline import Timeline
from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.dates import Calendar, seconds_in
from relgrow.analysis.summaries.collector import Totals
from relgrow.analysis.theory.closed_form import ClosedForm
from relgrow.analysis.theory.scope import why_no_closed_form
from relgrow.analysis.theory.side_by_side import side_by_side
from relgrow.scenarios import limits
from relgrow.scenarios.scenario import Scenario
from relgrow.simulator.arrays import Floats
from relgrow.simulator.engines import RunSpec, choose_engine
from relgrow.simulator.errors import InputError, naming, option, warn
from relgrow.simulator.model import Model
from relgrow.studies.collect import Simulation
from relgrow.studies.compare.measurement import Measurement, Measuring, nodes_of
from relgrow.studies.compare.plans import Plans
from relgrow.studies.run.target import Target, target_of

MOST_TIMES = 201


class Plan(NamedTuple):
    """A scenario and the `changes` to make to it. Errors name it by its `label`."""

    label: str
    scenario: Scenario
    changes: Mapping[str, Any]


class Trial:
    """Checks every plan when it is made, and simulates them when asked for their `outcomes`.

    Attributes:
        scenarios: the plans, with their changes made.
        measurements: for each plan, with its own target and nodes.
        notes: what the user should know of how the plans were read.
    """

    def __init__(
        self, plans: Sequence[Plan], options: Measuring, simulation: Simulation, *, curves: bool
    ) -> None:
        measurement = options.checked()
        self.measure, self._curves = measurement.measure, curves
        with warnings.catch_warnings(record=True, action="always") as doubts:
            self.scenarios = list(_changed(plans, simulation))
        for doubt in {str(each.message): each.message for each in doubts}.values():
            warn(doubt)
        timed = curves or self.measure.is_time
        calendars = [scenario.calendar if timed else Calendar() for scenario in self.scenarios]
        self.timeline = Timeline(calendars, [plan.label for plan in plans])
        self.notes = [*self.timeline.notes, *self._notes(plans, measurement)]
        measurements = [measurement] * len(plans)
        if self.measure.reads == "target":
            targets = _targets(plans, self.scenarios, options)
            measurements = [replace(measurement, target=target) for target in targets]
        if self.measure.name == "gain" and not measurement.users:
            nodes = nodes_of([scenario.model for scenario in self.scenarios])
            measurements = [replace(measurement, users=own) for own in nodes]
        # The collectors keep their own times, so curves do not change the blocks or the histories.
        self.plans = Plans(self.scenarios, simulation, points=2)
        self.measurements, self._expected = [], []
        for plan, own, spec in zip(plans, measurements, self.plans.specs, strict=True):
            with naming(plan.label):
                asked, expected = _with_theory(own, spec)
            self.measurements.append(asked)
            self._expected.append(expected)
        # A sweep keeps the values of only a few points at a time.
        kept = (sum if curves else max)(map(len, self._expected)) * self.plans.replications
        limits.within(kept, limits.VALUES, f"{option('replications')} × users to measure")

    def _notes(self, plans: Iterable[Plan], measurement: Measurement) -> Iterator[str]:
        lost = (path for plan in plans for path in plan.scenario.replaced_by(plan.changes))
        for path in dict.fromkeys(lost):
            yield f"Where {path} is set, that value replaces its distribution."
        if self.measure.is_pfd and any(each.pfd_scale == "arbitrary" for each in self.scenarios):
            yield "The pfd has an arbitrary scale here, so only its ratios have meaning."
        pooled = self.measure.name in ("mean", "quantile") and not measurement.users
        if pooled and mixes_differ([each.model for each in self.scenarios]):
            yield (
                "The groups' shares of all users differ, which by itself moves their mean pfd. "
                "To compare the same people, name a group with --user."
            )
        slow = any(each.model.fixing.takes_time for each in self.scenarios)
        if self.measure.name == "open" and not slow:
            yield "No bug is ever open, because fixes take no time without a fixing.delay."

    def outcomes(self) -> Iterator[list[Outcome]]:
        """For each plan in turn, an outcome for each user."""
        measurements = self.measurements
        if self._curves:
            measurements = [
                replace(measurement, points=min(scenario.model.points, MOST_TIMES))
                for measurement, scenario in zip(self._with_worst(), self.scenarios, strict=True)
            ]
        with closing(self.plans.collect(measurements)) as simulated:
            for index, (measurement, totals) in enumerate(
                zip(measurements, simulated, strict=True)
            ):
                yield self._outcomes(index, measurement, totals)

    def _with_worst(self) -> list[Measurement]:
        """A curve for every member would cost more than finding the worst off beforehand."""
        if self.measure.name != "worst" or max(map(len, self._expected)) == 1:
            return self.measurements
        each = zip(self.measurements, self.plans.collect(self.measurements), strict=True)
        return [
            replace(measurement, worst=_worst(totals)) if measurement.worst is None else measurement
            for measurement, totals in each
        ]

    def _outcomes(self, index: int, measurement: Measurement, totals: Totals) -> list[Outcome]:
        model = self.plans.specs[index].model
        names = measurement.names(model)
        times = replace(model, points=measurement.points or 2).times
        if self.measure.is_time:
            totals["values"] = [self.timeline.of(index, block) for block in totals["values"]]
        times, expected = self.timeline.of(index, times), self._expected[index]
        return outcomes_of(self.measure, names, totals, expected, self.plans.pool, times)


def _changed(plans: Iterable[Plan], simulation: Simulation) -> Iterator[Scenario]:
    cells = 0
    for label, scenario, changes in plans:
        with naming(label):
            changed = scenario.with_values(changes) if changes else scenario
            choose_engine(changed.model, simulation.engine or "auto")
        cells += changed.model.profiles.trigger.size
        limits.within(cells, limits.CELLS, "faults × profiles, over all the plans,")
        yield changed


def _targets(
    plans: Sequence[Plan], scenarios: Sequence[Scenario], options: Measuring
) -> list[Target]:
    given, targets = options.given_target, []
    for plan, scenario in zip(plans, scenarios, strict=True):
        targets.append(target_of(scenario, options.target, options.target_pfd, options.target_rate))
        if targets[-1].value is None:
            raise InputError(f"{plan.label}: this measure needs a target; give {option('target')}")
        if given and (keys := {"target_pfd", "target_rate"}.intersection(plan.changes)):
            raise InputError(f"{given}: {min(keys)} is also varied; give one or the other")
    if given and len(set(targets)) > 1:
        raise InputError(
            f"{given}: is a pfd for some plans and a failure rate for others; "
            f"give {option('target_pfd')} or {option('target_rate')}"
        )
    if (
        given
        and targets[0].rate
        and len({seconds_in(each.time_unit) for each in scenarios} - {None}) > 1
    ):
        raise InputError(f"{given}: the units of time differ; give each plan its own target_rate")
    return targets


def _with_theory(measurement: Measurement, spec: RunSpec) -> tuple[Measurement, Floats]:
    """This plan's measurement, and the closed form of each column that it will read, or NaN."""
    measure, names = measurement.measure, measurement.names(spec.model)
    if measure.name == "worst" and any(
        measurement.names(model) != names for model in spec.models()
    ):
        raise InputError(
            "the measure 'worst' needs the same users in every draw, but a count is uncertain; "
            f"measure groups with {option('user')} instead"
        )
    obstacle = spec.draws.no_closed_form if spec.draws else why_no_closed_form(spec.model)
    if obstacle or not measure.has_closed_form:
        return measurement, np.full(sum(map(len, names)), np.nan)
    sums = [_expected(measurement, model) for model in side_by_side(spec.models())]
    expected = np.sum(sums, axis=0) / len(spec.draws or [0])
    if measure.name == "worst":
        # The largest of many simulated means is too high, so theory picks the user if it can.
        worst = int(expected.argmax())
        return replace(measurement, worst=worst), expected[[worst]]
    return measurement, expected


def _expected(measurement: Measurement, model: Model) -> Floats:
    curves, subjects = (
        CurveIndex(model),
        [each for row in measurement.subjects(model) for each in row],
    )
    return FinalPfd(curves, subjects).expected(ClosedForm(curves, exact_sd=False))


def _worst(totals: Totals) -> int:
    return int(np.concatenate(totals["values"]).mean(axis=0).argmax())
