"""Whole plans side by side."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from relgrow.analysis.wording import some
from relgrow.scenarios import limits
from relgrow.scenarios.plain import plain
from relgrow.scenarios.scenario import Scenario, ScenarioLike, load_scenario
from relgrow.simulator.errors import InputError, option
from relgrow.studies.collect import Simulation
from relgrow.studies.compare.changes import EXAMPLE, parse_plans
from relgrow.studies.compare.measured import in_words
from relgrow.studies.compare.measurement import Measuring
from relgrow.studies.compare.result import CompareResult
from relgrow.studies.compare.trial import Plan, Trial
from relgrow.studies.keywords import filled, takes

MOST_PLANS = 32
Changes = Mapping[str, Any]


@takes(Measuring, Simulation)
def compare(
    scenario: ScenarioLike | Sequence[ScenarioLike],
    *others: ScenarioLike,
    plans: Mapping[str, Changes | Scenario | str | Path] | Sequence[str] | None = None,
    **options: Any,
) -> CompareResult:
    """Simulate 1,000 histories of each plan on the same random numbers, and say which is best.

    Args:
        scenario: The base, as `load_scenario` takes it; or a list, of which the first is the base.
        others: More scenarios, each of which is a plan.
        plans: By name, each plan's changes to the base, such as {"hire": {"fixing.fixers": 3}},
            or its own scenario. A list of texts such as "hire: fixing.fixers=3" will do too.

    >>> import relgrow
    >>> relgrow.compare("minimal", plans={"longer": {"horizon": 500}}, seed=1).best
    'longer'
    """
    measuring, simulation = filled(Measuring(), options), filled(Simulation(), options)
    first: Sequence[Any] = scenario if isinstance(scenario, list | tuple) else [scenario]
    sources = [*first, *others]
    changes = _checked(plans)
    if not sources or len(sources) + len(changes) < 2:
        raise InputError(
            f"there is nothing to compare; give a second scenario, or {option('plans')}, {EXAMPLE}"
        )
    limits.within(len(sources) + len(changes), MOST_PLANS, "the plans")
    listed = _listed([load_scenario(source) for source in sources], changes)
    if (measure := measuring.checked().measure).is_pfd:
        _check_scales([plan.scenario for plan in listed.values()], measure.name)
    trial = Trial(list(listed.values()), measuring, simulation, curves=True)
    trial.notes += _differences(trial, list(listed))
    return CompareResult(trial, {name: plan.changes for name, plan in listed.items()})


def _checked(plans: object) -> dict[str, Changes | Scenario]:
    plans = [plans] if isinstance(plans, str) else [] if plans is None else plans
    if isinstance(plans, list | tuple) and all(isinstance(entry, str) for entry in plans):
        return dict(parse_plans(plans))
    example = "such as {'hire': {'fixing.fixers': 3}}"
    if not isinstance(plans, Mapping):
        raise InputError(f"plans: must be a dict of names and their changes, {example}")
    checked: dict[str, Changes | Scenario] = {}
    for name, own in plans.items():
        keyed = isinstance(own, Mapping) and all(isinstance(key, str) for key in own)
        whole = isinstance(own, Scenario | str | Path)
        if not (isinstance(name, str) and name.strip() and (keyed or whole)):
            raise InputError(f"plans: {name!r} must be a name, with a dict of changes, {example}")
        checked[name] = load_scenario(own) if whole else {k: plain(v, k) for k, v in own.items()}
    return checked


def _listed(
    scenarios: Sequence[Scenario], changes: Mapping[str, Changes | Scenario]
) -> dict[str, Plan]:
    names = ["base"] if len(scenarios) == 1 else _names(scenarios)
    plans = {name: Plan(each.source, each, {}) for name, each in zip(names, scenarios, strict=True)}
    for name, own in changes.items():
        if name in plans:
            raise InputError(f"{option('plans')}: a scenario is called {name!r}; pick another name")
        label = f"plan {name!r}"
        plans[name] = (
            Plan(label, own, {}) if isinstance(own, Scenario) else Plan(label, scenarios[0], own)
        )
    return plans


def _names(scenarios: Sequence[Scenario]) -> list[str]:
    """The scenarios' own names or, as a copied file keeps its name, whatever tells them apart."""
    choices = [(each.name, Path(each.source).stem, each.source) for each in scenarios]
    for names in zip(*choices, strict=True):
        if max(Counter(names).values()) == 1:
            return list(names)
    return [f"{each.name} ({place})" for place, each in enumerate(scenarios, 1)]


def _check_scales(scenarios: Sequence[Scenario], measure: str) -> None:
    """An arbitrary pfd is a failure rate over a made-up demand rate, which must be the same."""
    arbitrary = [each.source for each in scenarios if each.pfd_scale == "arbitrary"]
    scales = {(each.pfd_scale, each.model.groups[0].rates[0][1]) for each in scenarios}
    if arbitrary and len(scales) > 1:
        raise InputError(
            f"{arbitrary[0]}: its pfd has an arbitrary scale, which other plans do not share, "
            f"so the measure {measure!r} would mislead; use {option('target_rate')} instead"
        )


def _differences(trial: Trial, names: Sequence[str]) -> Iterator[str]:
    """The ways in which the plans are not measured alike."""

    def each(texts: Sequence[str]) -> str:
        having = defaultdict(list)
        for name, text in zip(names, texts, strict=True):
            having[text].append(f'"{name}"')
        return "; ".join(f"{text} for {some(own)}" for text, own in having.items())

    models, measure = [scenario.model for scenario in trial.scenarios], trial.measure
    ends = [float(trial.timeline.of(index, model.horizon)) for index, model in enumerate(models)]
    if not math.isclose(min(ends), max(ends)):
        dates = [trial.timeline.calendar.reached(end) for end in ends]
        yield f"Each plan is measured at its own horizon: {each(dates)}."
    targets = [measurement.target for measurement in trial.measurements if measurement.target]
    if len(set(targets)) > 1:
        yield f"Each plan is held to its own target: {each([in_words(x) for x in targets])}."
    groups = [{group.name for group in model.groups} for model in models]
    unshared = sorted(set.union(*groups) - set.intersection(*groups))
    if unshared and measure.reads != "bugs" and not trial.measurements[0].users:
        yield (
            f"Each plan is measured over its own users, and not all have {some(unshared)}. "
            "To compare the same people, name a group with --user."
        )
    if measure.name == "found":
        yield "More faults found counts as better, which holds if the plans have the same to find."
