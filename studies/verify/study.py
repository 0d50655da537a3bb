"""All the checks, in one table."""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import pandas as pd

from relgrow.simulator.errors import InputError
from relgrow.studies.collect import Simulation, checked_seed
from relgrow.studies.keywords import filled, takes
from relgrow.studies.verify import published
from relgrow.studies.verify.cases import Check
from relgrow.studies.verify.engines import engine_checks
from relgrow.studies.verify.result import VerifyResult


@takes(Simulation)
def verify(**options: Any) -> VerifyResult:
    """Check this installation against theory and the papers' tables.

    Both engines are checked, unless `engine` names one. A sound installation fails some check in
    under 0.5% of calls.

    Args:

    >>> import relgrow
    >>> relgrow.verify(engine="ensemble", replications=2000, seed=1).passed
    True
    """
    simulation = filled(Simulation(), options)
    seed = checked_seed(simulation.seed)
    simulations = partial(engine_checks, simulation, seed)
    checks = _guarded("engines", simulations, passes=InputError)
    for part in published.PARTS:
        checks += _guarded(part.__name__.replace("_", " "), part)
    table = pd.DataFrame([check._asdict() | {"passed": check.passed} for check in checks])
    return VerifyResult(table, seed)


def _guarded(
    name: str, part: Callable[[], Iterable[Check]], passes: type[Exception] | tuple[()] = ()
) -> list[Check]:
    """A part that breaks is a failed check, unless it is the caller's options that are wrong."""
    try:
        return list(part())
    except passes:
        raise
    except Exception as error:
        return [Check(f"{name}: {type(error).__name__}: {error}", math.nan, math.nan, math.nan)]
