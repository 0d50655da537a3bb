"""For the studies of who finds the faults that are there, and unreported, at time 0."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from relgrow.analysis.wording import some
from relgrow.scenarios.scenario import Scenario
from relgrow.simulator.errors import InputError, warn
from relgrow.simulator.model import Faults, Model, Profiles

_SCOPE = "this study is about the faults that are there, and unreported, at time 0"


def _others(faults: Faults) -> str:
    """What is true of the faults that are out of scope; empty if there are none."""
    kinds = {
        "appear later (faults.appears)": faults.late.any(),
        "are reported already (faults.reported)": faults.backlog.size,
    }
    return " or ".join(filter(kinds.get, kinds))


def caveats(scenario: Scenario) -> list[str]:
    """What such a study leaves out of this scenario, in sentences."""
    said = []
    if scenario.uncertain:
        said.append(
            "This study took the central value of each uncertain key, so its figures leave out "
            f"that doubt: {some(scenario.uncertain)}."
        )
    if others := _others(scenario.model.faults):
        said.append(f"The faults that {others} are left out of every pfd: {_SCOPE}.")
    return said


def notes(sentences: list[str]) -> dict[str, list[str]]:
    """For JSON."""
    return {"notes": sentences} if sentences else {}


def unknown_faults_only(scenario: Scenario, also: Iterable[str] = ()) -> Model:
    """The scenario's model, in which faults that are reported already or come later have q = 0.

    It warns of the `caveats`, and `also` of the study's own.
    """
    model, faults = scenario.model, scenario.model.faults
    kept = ~faults.late & (faults.reported > 0)
    if not kept.any():
        raise InputError(f"{scenario.source}: all the faults {_others(faults)}, and {_SCOPE}")
    for sentence in (*caveats(scenario), *also):
        warn(f"{scenario.source}: {sentence}")
    if kept.all():
        return model
    trigger, *exposure = model.profiles.q.map(lambda term: term * kept).terms
    never = np.full(len(kept), np.inf)
    return replace(
        model,
        faults=replace(faults, appears=np.zeros(len(kept)), drawn_appears=(), reported=never),
        profiles=Profiles(trigger, model.profiles.report, *exposure),
    )
