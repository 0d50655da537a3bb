"""How to spend a budget of test demands: the best profile, and the best mix of testers."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from relgrow.analysis.compare.subjects import FinalPfd, Subject, everyone, individuals, named
from relgrow.analysis.sweeps.measures import mean_and_error
from relgrow.analysis.testers.campaign import at_release, exposure_of, tested_by, testers_like
from relgrow.analysis.testers.mix import best_mix
from relgrow.analysis.testers.profile import best_profile, still_present
from relgrow.analysis.views import Layout
from relgrow.scenarios import limits
from relgrow.scenarios.collect import Job, Progress, check_whole, collect, make_plan
from relgrow.scenarios.format.scenario import Scenario, ScenarioLike, load_scenario, naming
from relgrow.scenarios.testers.result import MixResult, ProfileResult, Simulated
from relgrow.simulator.errors import InputError, InputWarning, suggest
from relgrow.simulator.model import Model, Profiles

MOST_BUDGET = 10**15
MOST_KINDS = 100
OBJECTIVES = ("mean", "worst")


@dataclass(frozen=True)
class _Simulation:
    """The options of the simulation that checks an answer."""

    replications: int
    seed: int | None
    engine: str | None
    workers: int
    scheduler: str | None
    progress: Progress | None

    def of(self, model: Model, subject: Subject) -> Simulated | None:
        if not check_whole("replications", self.replications, 0, limits.VALUES):
            return None
        plan = make_plan(
            model, replications=self.replications, seed=self.seed, engine=self.engine or "auto"
        )
        job = Job(plan, [FinalPfd(Layout(model), [subject])])
        totals = collect(
            job, workers=self.workers, scheduler=self.scheduler, progress=self.progress
        )
        mean, error = mean_and_error(np.concatenate(totals["values"])[:, 0])
        return Simulated(mean, error, plan.replications, plan.seed, plan.engine)


def best_test_profile(
    scenario: ScenarioLike,
    *,
    budget: float,
    user: str | None = None,
    replications: int = 0,
    seed: int | None = None,
    engine: str | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> ProfileResult:
    """The best profile to test with, among those that fail as often as the user's own at first.

    Args:
        scenario: whatever `load_scenario` takes, with one product and known fault sizes.
        budget: the number of test demands. Every failure on one is reported.
        user: the group whose expected pfd is to be lowest; by default the whole user base.
        replications: how many histories of the answer to simulate as a check; none by default.
        seed, engine, workers, scheduler, progress: as for `run`.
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
    (weights,) = FinalPfd(Layout(model), [subject]).weights.values()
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
    simulation = _Simulation(replications, seed, engine, workers, scheduler, progress)
    simulated = simulation.of(tested_by(model, tester, [demands]), subject)
    return ProfileResult(loaded, subject.name, demands, faults, simulated)


def best_tester_mix(
    scenario: ScenarioLike,
    *,
    budget: float,
    objective: str = "mean",
    testers: str | Sequence[str] | None = None,
    replications: int = 0,
    seed: int | None = None,
    engine: str | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> MixResult:
    """The best split of a budget of demands among testers who are like the scenario's users.

    Args:
        scenario: whatever `load_scenario` takes, with one product. A group with count = 0 can
            test, but is not among the users.
        budget: the number of test demands.
        objective: "mean" for the expected pfd of the whole user base, "worst" for its worst-off.
        testers: the groups from which testers can be had; by default all.
        replications: how many histories of the answer to simulate as a check; none by default.
        seed, engine, workers, scheduler, progress: as for `run`.
    """
    loaded, model = _released(scenario)
    total = check_whole("budget", budget, 1, MOST_BUDGET)
    if objective not in OBJECTIVES:
        raise InputError(
            f"objective = {objective!r} is not known; {suggest(objective, OBJECTIVES)}"
        )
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
    simulation = _Simulation(replications, seed, engine, workers, scheduler, progress)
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
        simulated=simulation.of(tested_by(model, profiles, demands.tolist()), judged),
    )


def _released(source: ScenarioLike) -> tuple[Scenario, Model]:
    scenario = load_scenario(source)
    model = scenario.model
    if len(model.products) > 1:
        raise InputError(
            f"{scenario.source}: products = {list(model.products)}: testing is planned for one "
            "product"
        )
    ignored = {
        "fixing.attempts": model.fixing.attempts > 1,
        "fixing.local": model.fixing.local > 0,
        "report_trend": any(group.report_trend != 1 for group in model.groups),
    }
    for key in filter(ignored.get, ignored):
        message = f"{scenario.source}: {key} is ignored: a first report brings one attempt at a fix"
        warnings.warn(message, InputWarning, stacklevel=3)
    return scenario, at_release(model)


def _kinds(model: Model, testers: str | Sequence[str] | None) -> dict[str, int]:
    groups = {group.name: index for index, group in enumerate(model.groups)}
    names = list(groups if testers is None else [testers] if isinstance(testers, str) else testers)
    for name in names:
        if name not in groups:
            raise InputError(f"tester = {name!r}: unknown name; {suggest(name, groups)}")
    if not names:
        raise InputError("testers = []: name at least one group")
    limits.within(len(set(names)), MOST_KINDS, "users: the kinds of tester (name some of them)")
    return {name: groups[name] for name in names}
