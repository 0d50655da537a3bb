"""Holding the theorem that diversity is good against simulation."""

from dataclasses import replace
from typing import Any

import pandas as pd

from relgrow.analysis.diversity.exact import single_profiles
from relgrow.analysis.theory.exposure import demands_made
from relgrow.analysis.theory.scope import why_no_closed_form
from relgrow.scenarios import limits
from relgrow.scenarios.scenario import Scenario, ScenarioLike, load_scenario
from relgrow.simulator.errors import InputError, naming
from relgrow.studies.collect import Simulation, check_whole
from relgrow.studies.diversity.job import PairedJob, paired_spec
from relgrow.studies.diversity.result import DiversityResult, exact_curves
from relgrow.studies.keywords import filled, takes
from relgrow.studies.unknown import unknown_faults_only

REPLICATIONS = 10_000
MOST_TIMES = 100
MOST_PAIRS = 25_000_000


@takes(Simulation)
def diversity(scenario: ScenarioLike, *, times: int = 8, **options: Any) -> DiversityResult:
    """Simulate 10,000 histories of a community and of its average users, and compare the two.

    It also compares the community with each single profile in it.

    Args:
        scenario: Whatever `load_scenario` takes, with one product and a closed form.
        times: At how many evenly spaced times after 0 to compare them. Each may need its own
            average community. The results at the horizon do not depend on it.

    >>> import relgrow
    >>> relgrow.diversity("specialists", seed=1).users["verdict"].tolist()
    ['confirmed', 'confirmed', 'confirmed']
    """
    simulation = filled(Simulation(), options)
    loaded = _checked(scenario)
    model = replace(
        unknown_faults_only(loaded), points=check_whole("times", times, 1, MOST_TIMES) + 1
    )
    with naming(loaded.source):
        if not demands_made(model.streams, model.times[-1:], model.poisson).any():
            raise InputError("users: nobody makes a demand by the horizon, so there is no average")
        pairs = len(model.groups) * len(single_profiles(model))
        limits.within(pairs, MOST_PAIRS, "users: groups × their single profiles")
    spec = simulation.spec(model, REPLICATIONS)
    totals = simulation.collect(PairedJob(paired_spec(spec), ()))
    return DiversityResult(loaded, spec, totals)


def diversity_gap(scenario: ScenarioLike) -> pd.DataFrame:
    """The gap that diversity makes, without simulating: a row for each time and user.

    The columns are `expected_pfd`, `average_expected_pfd` (with average users) and `exact_gap`.

    Args:
        scenario: Whatever `load_scenario` takes, with one product and a closed form.

    >>> import relgrow
    >>> print(f"{relgrow.diversity_gap('specialists')['exact_gap'].iloc[-1]:.4f}")
    0.0066
    """
    loaded = _checked(scenario)
    return loaded.calendar.dated(exact_curves(unknown_faults_only(loaded)))


def _checked(source: ScenarioLike) -> Scenario:
    scenario = load_scenario(source)
    model = scenario.model
    with naming(scenario.source):
        if len(model.products) > 1:
            raise InputError(
                f"products = {list(model.products)}: the diversity theorem is about one product"
            )
        changing = {
            "fixing.regression": model.fixing.regression,
            "stays_open": any(delay.stays_open for delay in model.fixing.delays),
            "faults.delay": len(model.fixing.delays) > 1,
        }
        for key in filter(changing.get, changing):
            raise InputError(
                f"{key}: the diversity theorem is about faults that are all fixed in the same "
                "way, and for good; leave that key out"
            )
        if reason := why_no_closed_form(model):
            raise InputError(
                f"the diversity theorem needs a closed form, and there is none because {reason}"
            )
    return scenario
