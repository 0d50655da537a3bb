"""One measure of a scenario at every combination of some keys' values."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from relgrow.analysis.compare.subjects import FinalPfd, TimeToTarget, everyone, individuals, named
from relgrow.analysis.summaries.collector import Collector
from relgrow.analysis.sweep.plots import shown
from relgrow.analysis.sweeps.measures import Measure
from relgrow.analysis.theory.closed_form import ClosedForm, why_no_closed_form
from relgrow.analysis.views import Layout
from relgrow.scenarios import limits
from relgrow.scenarios.collect import Job, Progress, collect_each, make_plan
from relgrow.scenarios.format.scenario import Scenario, ScenarioLike, load_scenario, naming
from relgrow.scenarios.runs.runner import checked_target
from relgrow.scenarios.sweeps.result import SweepResult
from relgrow.simulator.arrays import Floats
from relgrow.simulator.engines import Plan, choose_engine
from relgrow.simulator.errors import InputError
from relgrow.simulator.model import Model
from relgrow.studies.sweep.vary import checked_vary


@dataclass(frozen=True)
class _Point:
    """`names` and `expected` have an entry for each column that `collector` gives."""

    model: Model
    collector: Collector
    names: list[str]
    expected: Floats


def sweep(
    scenario: ScenarioLike,
    vary: Mapping[str, Iterable[Any]],
    *,
    measure: str | None = None,
    user: str | Sequence[str] | None = None,
    quantile: float | None = None,
    target_pfd: float | None = None,
    replications: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> SweepResult:
    """Simulate every combination of values, on the same random numbers.

    Args:
        scenario: whatever `load_scenario` takes.
        vary: the values of each key, such as {"users.beta.count": [10, 100, 1000]}.
        measure: "mean", "quantile" or "worst", of the pfd at the horizon; or "time-to-target".
            By default the mean, unless `target_pfd` or `quantile` asks for another.
        user: the group or groups to measure; by default the whole user base.
        quantile: over histories; 0.95 for "quantile" and 0.5 for "time-to-target" by default.
        target_pfd: for "time-to-target"; by default the scenario's own.
        replications: histories for each point; 1,000 by default.
        seed, engine, workers, scheduler, progress: as for `run`.
    """
    base, lists = load_scenario(scenario), checked_vary(vary)
    implied = "mean" if quantile is None else "quantile"
    if measure is None:
        measure = implied if target_pfd is None else "time-to-target"
    chosen, target = Measure.checked(measure, quantile), checked_target(target_pfd)
    users = list(dict.fromkeys([user] if isinstance(user, str) else user or ()))
    if users and chosen.name == "worst":
        raise InputError(f"user = {users[0]!r}: the measure 'worst' picks the user itself")
    if target is not None and not chosen.is_time:
        raise InputError(f"target_pfd = {target:g}: goes with the measure 'time-to-target'")
    if target is not None and "target_pfd" in lists:
        raise InputError(f"target_pfd = {target:g}: is also varied; give one or the other")
    settings = [dict(zip(lists, values, strict=True)) for values in product(*lists.values())]
    points, cells = [], 0
    for setting in settings:
        with naming(f"with {', '.join(f'{k} = {shown(v)}' for k, v in setting.items())}"):
            points.append(_point(base.with_values(setting), chosen, users, target))
        cells += points[-1].model.profiles.trigger.size
        limits.within(cells, limits.CELLS, "vary: faults × profiles, over all the points,")

    with naming(base.source):
        plans = _plans([point.model for point in points], replications, seed, engine or "auto")
    kept = plans[0].replications * max(len(point.names) for point in points)
    limits.within(kept, limits.VALUES, "replications × users to measure")
    jobs = [Job(plan, [point.collector]) for plan, point in zip(plans, points, strict=True)]
    rows, first = [], None
    simulated = collect_each(jobs, workers=workers, scheduler=scheduler, progress=progress)
    with closing(simulated):
        for point, totals in zip(points, simulated, strict=True):
            values = np.concatenate(totals["values"])
            columns = list(range(len(point.names)))
            if chosen.name == "worst":
                columns = [int(values.mean(axis=0).argmax())]
            first = values[:, columns] if first is None else first
            for column, before in zip(columns, first.T, strict=True):
                row = {"user": point.names[column], **chosen.estimate(values[:, column], before)}
                exact = {"expected": point.expected[column]} if chosen.quantile is None else {}
                rows.append(row | exact)
    if chosen.is_time and target is None and "target_pfd" not in lists:
        target = base.target_pfd
    return SweepResult(base, lists, chosen, target, plans[0], rows)


def _point(scenario: Scenario, measure: Measure, users: list[str], target: float | None) -> _Point:
    model = replace(scenario.model, points=2)
    layout = Layout(model)
    if measure.name == "worst":
        subjects = individuals(model)
    else:
        subjects = [named(model, name) for name in users] or [everyone(model)]
    names, expected = [subject.name for subject in subjects], np.full(len(subjects), np.nan)
    if measure.is_time:
        target = scenario.target_pfd if target is None else target
        if target is None:
            raise InputError("the measure 'time-to-target' needs a target pfd; give --target")
        return _Point(model, TimeToTarget(layout, subjects, target), names, expected)
    collector = FinalPfd(layout, subjects)
    if measure.quantile is None and not why_no_closed_form(model):
        expected = collector.expected(ClosedForm(layout, exact_sd=False))
        if measure.name == "worst":
            # The largest of many simulated means is too high, so theory picks the user if it can.
            worst = int(expected.argmax())
            collector = FinalPfd(layout, [subjects[worst]])
            names, expected = [names[worst]], expected[[worst]]
    return _Point(model, collector, names, expected)


def _plans(
    models: Sequence[Model], replications: int | None, seed: int | None, engine: str
) -> list[Plan]:
    """One engine, seed and size of block for all, without which they would share no numbers."""
    engines = {choose_engine(model, engine)[0] for model in models}
    plan = make_plan(
        models[0],
        replications=1000 if replications is None else replications,
        seed=seed,
        engine="simpy" if "simpy" in engines else "ensemble",
    )
    size = min(replace(plan, model=model).block_size for model in models)
    return [replace(plan, model=model, size=size) for model in models]
