"""How to spend a budget of test demands: the best profile, and the best mix of testers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from relgrow.analysis.compare.estimates import mean_and_error
from relgrow.analysis.compare.subjects import FinalPfd, Subject, everyone, individuals, named
from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.testers.campaign import (
    at_release,
    exposure_of,
    ignored_keys,
    tested_by,
    testers_like,
)
from relgrow.analysis.testers.mix import best_mix
from relgrow.analysis.testers.profile import best_profile, still_present
from relgrow.scenarios import limits
from relgrow.scenarios.scenario import Scenario, ScenarioLike, load_scenario
from relgrow.simulator.errors import InputError, naming, one_of, option, suggest
from relgrow.simulator.model import Model, Profiles
from relgrow.studies.collect import Job, Simulation, check_whole
from relgrow.studies.keywords import filled, takes
from relgrow.studies.testers.result import MixResult, ProfileResult, Simulated
from relgrow.studies.unknown import unknown_faults_only

MOST_BUDGET = 10**15
MOST_KINDS = 100
OBJECTIVES = ("mean", "worst")


def _simulated(simulation: Simulation, model: Model, subject: Subject) -> Simulated | None:
    """The check of an answer, if any histories are asked for."""
    if not check_whole("replications", simulation.replications or 0, 0, limits.VALUES):
        return None
    spec = simulation.spec(model)
    totals = simulation.collect(Job(spec, [FinalPfd(CurveIndex(model), [subject])]))
    mean, error = mean_and_error(np.concatenate(totals["values"])[:, 0])
    return Simulated(mean, error, spec.replications, spec.seed, spec.engine)


@takes(Simulation)
def best_test_profile(
    scenario: ScenarioLike, *, budget: float, user: str | None = None, **options: Any
) -> ProfileResult:
    """The best profile to test with, among those that fail as often as the user's own at first.

    The answer is exact. It is simulated too, as a check, only if `replications` is given.

    Args:
        scenario: Whatever `load_scenario` takes, with one product and known fault sizes.
        budget: The number of test demands. Every failure on one is reported.
        user: The group whose expected pfd is to be lowest; by default the whole user base.

    >>> import relgrow
    >>> best = relgrow.best_test_profile("minimal", budget=1000)
    >>> best.expected_pfd < best.initial_pfd
    True
    """
    loaded, model = _released(scenario)
    demands = check_whole("budget", budget, 1, MOST_BUDGET)
    with naming(loaded.source):
        if model.redraws:
            raise InputError(
                "redraw_faults = true: a profile aims at faults of known size; set it to false, "
                "or look for the best mix of testers"
            )
        subject = everyone(model) if user is None else named(model, user)
    (weights,) = FinalPfd(CurveIndex(model), [subject]).weights.values()
    q, fix = weights.fixed[:, 0], model.faults.fix[0]
    best = best_profile(q, fix, demands, model.poisson)
    faults = pd.DataFrame(
        {
            "fault": model.faults.names,
            "trigger": q,
            "test_trigger": best,
            "still_present": still_present(best, fix, demands, model.poisson),
            "still_present_own": still_present(q, fix, demands, model.poisson),
        }
    )
    tester = Profiles(trigger=best[None], report=np.ones((1, len(best))))
    simulated = _simulated(
        filled(Simulation(), options), tested_by(model, tester, [demands]), subject
    )
    return ProfileResult(loaded, subject.name, demands, faults, simulated)


@takes(Simulation)
def best_tester_mix(
    scenario: ScenarioLike,
    *,
    budget: float,
    objective: str = "mean",
    testers: str | Sequence[str] | None = None,
    **options: Any,
) -> MixResult:
    """The best split of a budget of demands among testers who are like the scenario's users.

    The answer is exact. It is simulated too, as a check, only if `replications` is given.

    Args:
        scenario: Whatever `load_scenario` takes, with one product. A group with count = 0 can
            test, but is not among the users.
        budget: The number of test demands.
        objective: "mean" for the expected pfd of the whole user base, "worst" for its worst-off.
        testers: The groups from which testers can be had; by default all.

    >>> import relgrow
    >>> int(relgrow.best_tester_mix("beta-recruits", budget=5000).testers["demands"].sum())
    5000
    """
    loaded, model = _released(scenario)
    total = check_whole("budget", budget, 1, MOST_BUDGET)
    one_of("objective", objective, OBJECTIVES)
    with naming(loaded.source):
        kinds = _kinds(model, testers)
    names, profiles = list(kinds), testers_like(model, list(kinds.values()))
    base, people = everyone(model), individuals(model)
    mean, each = (exposure_of(model, profiles, subjects, total) for subjects in ([base], people))
    demands, bound = best_mix(mean if objective == "mean" else each, mean, total)

    heads = np.array([model.groups[group].count for group in kinds.values()], dtype=float)
    others = {f"only {name}": row for name, row in zip(names, np.eye(len(names)), strict=True)}
    if len(names) > 1:
        others["equal shares"] = np.ones(len(names))
    if np.count_nonzero(heads) > 1:
        others["by head count"] = heads
    splits = np.array([demands, *(total * row / row.sum() for row in others.values())], dtype=float)
    pfd = each.pfd(splits)
    plans = pd.DataFrame(
        {
            "plan": ["best mix", *others],
            "mean_pfd": mean.pfd(splits)[:, 0],
            "worst_pfd": pfd.max(axis=1),
            "worst_user": [people[index].name for index in pfd.argmax(axis=1)],
        }
    )
    ranked = [0, *plans[1:].sort_values(f"{objective}_pfd", kind="stable").index]
    judged = base if objective == "mean" else people[pfd[0].argmax()]
    return MixResult(
        scenario=loaded,
        objective=objective,
        budget=total,
        testers=pd.DataFrame({"name": names, "demands": demands, "share": demands / total}),
        users=pd.DataFrame(
            {
                "name": [person.name for person in people],
                "initial_pfd": each.pfd(np.zeros(len(names))),
                "expected_pfd": pfd[0],
            }
        ),
        plans=plans.loc[ranked].reset_index(drop=True),
        lower_bound=min(bound, plans[f"{objective}_pfd"][0]),
        simulated=_simulated(
            filled(Simulation(), options), tested_by(model, profiles, demands.tolist()), judged
        ),
    )


def _released(source: ScenarioLike) -> tuple[Scenario, Model]:
    scenario = load_scenario(source)
    model = scenario.model
    if len(model.products) > 1:
        raise InputError(
            f"{scenario.source}: products = {list(model.products)}: testing is planned for one "
            "product"
        )
    return scenario, at_release(unknown_faults_only(scenario, ignored_keys(model)))


def _kinds(model: Model, testers: str | Sequence[str] | None) -> dict[str, int]:
    groups = {group.name: index for index, group in enumerate(model.groups)}
    names = list(groups if testers is None else [testers] if isinstance(testers, str) else testers)
    for name in names:
        if name not in groups:
            raise InputError(f"{option('testers', name)}: unknown name; {suggest(name, groups)}")
    if not names:
        raise InputError("testers=[]: name at least one group")
    limits.within(len(set(names)), MOST_KINDS, "users: the kinds of tester (name some of them)")
    return {name: groups[name] for name in names}
