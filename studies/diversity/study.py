"""Holding the theorem that diversity is good against simulation."""

from dataclasses import replace

import pandas as pd

from relgrow.analysis.diversity.exact import single_profiles
from relgrow.analysis.theory.closed_form import why_no_closed_form
from relgrow.analysis.theory.exposure import demands_made
from relgrow.scenarios import limits
from relgrow.scenarios.collect import Progress, check_whole, collect, make_plan
from relgrow.scenarios.format.scenario import Scenario, ScenarioLike, load_scenario, naming
from relgrow.simulator.errors import InputError
from relgrow.studies.diversity.job import PairedJob, paired_plan
from relgrow.studies.diversity.result import DiversityResult, exact_curves

REPLICATIONS = 10_000
MOST_TIMES = 100
MOST_PAIRS = 25_000_000


def diversity(
    scenario: ScenarioLike,
    *,
    times: int = 8,
    replications: int | None = None,
    seed: int | None = None,
    engine: str | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> DiversityResult:
    """Simulate a community and its average users, and compare it with each of its profiles.

    Args:
        scenario: whatever `load_scenario` takes, with one product and a closed form.
        times: at how many evenly spaced times after 0 to compare them. Each may need its own
            average community. The results at the horizon do not depend on it.
        replications: how many pairs of histories; 10,000 by default.
        seed, engine, workers, scheduler, progress: as for `run`.
    """
    loaded = _checked(scenario)
    model = replace(loaded.model, points=check_whole("times", times, 1, MOST_TIMES) + 1)
    with naming(loaded.source):
        if not demands_made(model.streams, model.times[-1:], model.poisson).any():
            raise InputError("users: nobody makes a demand by the horizon, so there is no average")
        pairs = len(model.groups) * len(single_profiles(model))
        limits.within(pairs, MOST_PAIRS, "users: groups × their single profiles")
    plan = make_plan(
        model,
        replications=REPLICATIONS if replications is None else replications,
        seed=seed,
        engine=engine or "auto",
    )
    job = PairedJob(paired_plan(plan), ())
    totals = collect(job, workers=workers, scheduler=scheduler, progress=progress)
    return DiversityResult(loaded, plan, totals)


def diversity_gap(scenario: ScenarioLike) -> pd.DataFrame:
    """Without simulating, a row per time and user.

    The columns are `expected_pfd`, `average_expected_pfd` (with average users) and `exact_gap`.
    """
    return exact_curves(_checked(scenario).model)


def _checked(source: ScenarioLike) -> Scenario:
    scenario = load_scenario(source)
    model = scenario.model
    with naming(scenario.source):
        if len(model.products) > 1:
            raise InputError(
                f"products = {list(model.products)}: the diversity theorem is about one product"
            )
        if reason := why_no_closed_form(model):
            raise InputError(
                f"the diversity theorem needs a closed form, and there is none because {reason}"
            )
    return scenario
