"""The closed forms of a scenario as tables, without any simulation."""

import numpy as np
import pandas as pd

from relgrow.analysis.run.tables import by_time_and_user
from relgrow.analysis.theory.closed_form import ClosedForm, why_no_closed_form
from relgrow.analysis.views import Layout
from relgrow.scenarios.format.scenario import ScenarioLike, load_scenario
from relgrow.simulator.errors import InputError, suggest


def _closed_form(source: ScenarioLike, exact_sd: bool) -> ClosedForm:
    scenario = load_scenario(source)
    if reason := why_no_closed_form(scenario.model):
        raise InputError(f"{scenario.source}: there is no closed form, because {reason}")
    return ClosedForm(Layout(scenario.model), exact_sd=exact_sd)


def closed_form(scenario: ScenarioLike) -> pd.DataFrame:
    """A row per time and user: `expected_pfd`, `expected_improvement` and `expected_sd`.

    `expected_sd_is_bound` says that the sd is an upper bound, as it is for very many faults.
    """
    theory = _closed_form(scenario, exact_sd=True)
    columns = {
        "expected_pfd": theory.mean,
        "expected_improvement": theory.improvement,
        "expected_sd": theory.sd,
        "expected_sd_is_bound": np.full(theory.sd.shape, theory.sd_is_bound),
    }
    return by_time_and_user(theory.model, columns)


def fault_survival(scenario: ScenarioLike, *, user: str | None = None) -> pd.DataFrame:
    """The chance that each fault (a column) is still present at each time (the index).

    With several products it is the chance that the fault still fails the node of `user`, by
    default the first.
    """
    theory = _closed_form(scenario, exact_sd=False)
    model = theory.model
    names = [group.name for group in model.groups]
    if user is not None and user not in names:
        raise InputError(f"user = {user!r}: unknown name; {suggest(user, names)}")
    presence = theory.presence[theory.layout.view_of[0 if user is None else names.index(user)]]
    return pd.DataFrame(
        presence.there.T, index=pd.Index(model.times, name="time"), columns=list(model.faults.names)
    )
