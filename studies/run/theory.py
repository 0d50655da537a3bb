"""The closed forms of a scenario as tables, without any simulation."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from relgrow.analysis.curves import CurveIndex
from relgrow.analysis.run.tables import by_time_and_user
from relgrow.analysis.theory.averaged import AveragedForm
from relgrow.analysis.theory.closed_form import ClosedForm
from relgrow.analysis.theory.scope import why_no_closed_form
from relgrow.scenarios import limits
from relgrow.scenarios.scenario import Scenario, ScenarioLike, load_scenario, shared_draws
from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError, naming, suggest
from relgrow.simulator.model import Model


@dataclass(frozen=True, eq=False, kw_only=True)
class _ModelAt(Model):
    """A model with results at any times. Only the closed forms can do without even steps."""

    asked: Floats

    @property
    def times(self) -> Floats:
        return self.asked


def _until(scenario: Scenario, times: ArrayLike) -> tuple[Scenario, Floats]:
    """The scenario, with its horizon put back to the last of `times` if need be; and those."""
    asked = np.atleast_1d(times)
    if asked.ndim > 1 or not asked.size or asked.dtype.kind not in "fiu":
        raise InputError(f"times={times!r:.70}: must be a number, or a list of one or more")
    if len(bad := asked[~(np.isfinite(asked) & (asked >= 0))]):
        raise InputError(f"times: {bad[0]} is not a finite time of 0 or later")
    limits.within(len(asked), limits.POINTS, "times: the times")
    horizon = max(scenario.model.horizon, float(asked.max()))
    with naming(f"times up to {horizon:g}"):
        longer = scenario.with_values({"horizon": horizon, "points": max(len(asked), 2)})
    return longer, asked.astype(float)


class _ClosedForms:
    """Those of each draw. `model` has their times and users, and all their faults."""

    def __init__(self, scenario: Scenario, times: ArrayLike | None, exact_sd: bool) -> None:
        self._exact_sd, self._times = exact_sd, None
        if times is not None:
            scenario, self._times = _until(scenario, times)
        (self._draws,) = shared_draws([scenario])
        self.model = self._at_times(self._draws.whole if self._draws else scenario.model)
        if reason := self._draws.no_closed_form if self._draws else why_no_closed_form(self.model):
            raise InputError(f"{scenario.source}: there is no closed form, because {reason}")

    def _at_times(self, model: Model) -> Model:
        if self._times is None:
            return model
        parts = {field.name: getattr(model, field.name) for field in fields(model)}
        parts["points"] = len(self._times)
        return _ModelAt(**parts, asked=self._times)

    def __len__(self) -> int:
        return len(self._draws or [0])

    def __iter__(self) -> Iterator[ClosedForm]:
        for draw in range(len(self)):
            model = self._at_times(self._draws.model(draw)) if self._draws else self.model
            yield ClosedForm(CurveIndex(model), exact_sd=self._exact_sd, share=1 / len(self))


def closed_form(scenario: ScenarioLike, *, times: ArrayLike | None = None) -> pd.DataFrame:
    """A row per time and user: `expected_pfd`, `expected_improvement` and `expected_sd`.

    `expected_sd_is_bound` says that the sd is an upper bound, as it is for very many faults. The
    mean and the sd of an uncertain scenario include its draws.

    Args:
        scenario: Whatever `load_scenario` takes.
        times: Up to 10,001 times, in any order; by default the scenario's own. Past the horizon,
            users without an `end` go on, and so does `release_every`.

    >>> import relgrow
    >>> one = relgrow.Scenario.from_matrix([[0.5]], demand_rate=1, horizon=2)
    >>> relgrow.closed_form(one, times=[0, 1, 3])["expected_pfd"].round(6).tolist()
    [0.5, 0.25, 0.0625]
    """
    loaded = load_scenario(scenario)
    forms = _ClosedForms(loaded, times, exact_sd=True)
    theory = AveragedForm((forms.model.points, len(CurveIndex(forms.model).entries)))
    for each in forms:
        theory.add(each)
    columns = {
        "expected_pfd": theory.mean,
        "expected_improvement": theory.improvement,
        "expected_sd": theory.sd,
        "expected_sd_is_bound": np.full(theory.sd.shape, theory.sd_is_bound),
    }
    return loaded.calendar.dated(by_time_and_user(forms.model, columns))


def fault_survival(
    scenario: ScenarioLike, *, user: str | None = None, times: ArrayLike | None = None
) -> pd.DataFrame:
    """The chance that each fault (a column) is still present at each time (the index).

    It is averaged over any draws, and a fault that a draw does not have counts as absent.

    Args:
        scenario: Whatever `load_scenario` takes.
        user: The group in whose hands the fault is; by default the first. With several products,
            a fault is present while it still fails that group's node.
        times: As for `closed_form`.

    >>> import relgrow
    >>> two = relgrow.Scenario.from_matrix([[0.5], [0.1]], demand_rate=1, horizon=10)
    >>> relgrow.fault_survival(two, times=[2]).round(6).to_dict("list")
    {'fault 1': [0.25], 'fault 2': [0.81]}
    """
    forms = _ClosedForms(load_scenario(scenario), times, exact_sd=False)
    model = forms.model
    names = [group.name for group in model.groups]
    if user is not None and user not in names:
        raise InputError(f"user = {user!r}: unknown name; {suggest(user, names)}")
    group = 0 if user is None else names.index(user)
    there = np.zeros((len(model.faults.names), model.points))
    for each in forms:
        there[each.model.places] += each.presence[each.curves.curve_group_of[group]].there
    times_index = pd.Index(model.times, name="time")
    return pd.DataFrame(there.T / len(forms), index=times_index, columns=list(model.faults.names))
