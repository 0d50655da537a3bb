"""One measure of a scenario at every combination of some keys' values."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import Any

from relgrow.scenarios.scenario import ScenarioLike, load_scenario
from relgrow.studies.collect import Simulation
from relgrow.studies.compare.changes import as_text
from relgrow.studies.compare.measurement import Measuring
from relgrow.studies.compare.trial import Plan, Trial
from relgrow.studies.keywords import filled, takes
from relgrow.studies.sweep.result import SweepResult
from relgrow.studies.sweep.vary import checked_vary


@takes(Measuring, Simulation)
def sweep(scenario: ScenarioLike, vary: Mapping[str, Iterable[Any]], **options: Any) -> SweepResult:
    """Simulate 1,000 histories for every combination of values, on the same random numbers.

    Args:
        scenario: Whatever `load_scenario` takes.
        vary: The values of each key, such as {"users.beta.count": [10, 100, 1000]}.

    >>> import relgrow
    >>> result = relgrow.sweep("minimal", {"horizon": [10, 100]}, seed=1)
    >>> result.points["value"].is_monotonic_decreasing
    True
    """
    measuring, simulation = filled(Measuring(), options), filled(Simulation(), options)
    base, lists = load_scenario(scenario), checked_vary(vary)
    settings = [dict(zip(lists, values, strict=True)) for values in product(*lists.values())]
    plans = [Plan(f"with {as_text(setting)}", base, setting) for setting in settings]
    return SweepResult(base, lists, settings, Trial(plans, measuring, simulation, curves=False))
