"""All the checks, in one table."""

import math
from collections.abc import Callable, Iterable
from functools import partial

import pandas as pd

from relgrow.scenarios.collect import Progress, checked_seed
from relgrow.scenarios.verification.check import Check
from relgrow.simulator.engines import ENGINES
from relgrow.simulator.errors import InputError, suggest
from relgrow.studies.verify import published
from relgrow.studies.verify.engines import engine_checks


def verify(
    *,
    seed: int | None = None,
    replications: int | None = None,
    engine: str | None = None,
    workers: int = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Check this installation: a row with `name`, `expected`, `got`, `tolerance` and `passed`.

    Both engines are checked, unless `engine` names one. The seed is in the table's `attrs`. A
    sound installation fails some check in under 0.5% of calls.
    """
    if engine is not None and engine not in ENGINES:
        raise InputError(f"engine = {engine!r} is not known; {suggest(engine, ENGINES)}")
    engines = ["simpy", "ensemble"] if engine in (None, "auto") else [str(engine)]
    seed = checked_seed(seed)
    simulations = partial(engine_checks, engines, seed, replications, workers, scheduler, progress)
    checks = _guarded("engines", simulations, passes=InputError)
    for part in published.PARTS:
        checks += _guarded(part.__name__.replace("_", " "), part)
    table = pd.DataFrame([check._asdict() | {"passed": check.passed} for check in checks])
    table.attrs["seed"] = seed
    return table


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
