"""The keys of a scenario. docs/scenarios.md says what each one means."""

import re
from datetime import datetime
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, StrictBool

from relgrow.scenarios import limits
from relgrow.scenarios.values import (
    Amount,
    ByName,
    DelayLaw,
    Drawn,
    Growth,
    HeadCount,
    Name,
    Names,
    NotNegative,
    OneOrMany,
    OneOrTable,
    Past,
    Positive,
    Probabilities,
    Probability,
    ProbabilityByName,
    Whole,
    must_be,
)

_SPREAD = must_be("a number from 0 (identical members) to 0.999 (one operation each)")
_Fixers = Annotated[Whole, Field(ge=1, le=10**9)]


class _Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class FaultKeys(_Keys):
    name: Name
    count: Annotated[Whole, Field(ge=1, le=limits.FAULTS)] = 1
    size: OneOrTable[Probability, Drawn] | None = None
    operation: Name | None = None
    products: Names | None = None
    fix: ProbabilityByName = 1.0
    severity: Annotated[NotNegative, Field(le=10**6)] = 1.0
    appears: OneOrTable[Amount, Drawn] = 0.0
    reported: OneOrMany[Past, list[Past]] | None = None
    delay: DelayLaw | None = None
    stays_open: Probability | None = None


class ChangeKeys(_Keys):
    at: Amount
    demand_rate: Amount | None = None
    profile: Probabilities | None = None
    trigger: Probabilities | None = None
    report: ProbabilityByName | None = None


class UserKeys(_Keys):
    name: Name
    count: HeadCount | None = None
    demand_rate: Amount
    start: Amount = 0.0
    end: Amount | None = None
    profile: Probabilities | None = None
    spread: Annotated[NotNegative, Field(le=0.999), _SPREAD] = 0.0
    trigger: Probabilities = {}
    report: ProbabilityByName = 1.0
    runs: Names | None = None
    needs: Annotated[Whole, Field(ge=1, le=limits.NODE)] = 1
    upgrade_lag: Amount = 0.0
    report_trend: Annotated[NotNegative, Field(le=1000)] = 1.0
    severity_effect: Annotated[NotNegative, Field(le=10)] = 0.0
    changes: list[ChangeKeys] = []
    growth: Growth | None = None


class FixingKeys(_Keys):
    delay: DelayLaw = 0.0
    stays_open: Probability = 0.0
    regression: Probability = 0.0
    fixers: OneOrTable[_Fixers, ByName[_Fixers]] | None = None
    order: Literal["arrival", "severity", "reports"] = "arrival"
    attempts: Annotated[Whole, Field(ge=1, le=10**6)] = 1
    local: Probability = 0.0
    release_every: Positive | None = None
    releases: list[Amount] | None = None


class ScenarioKeys(_Keys):
    name: str = ""
    description: str = ""
    time_unit: str = ""
    start_date: datetime | None = None
    horizon: Positive
    points: Annotated[Whole, Field(ge=2, le=limits.POINTS)] = 101
    arrivals: Literal["regular", "poisson"] = "regular"
    target_pfd: Probability | None = None
    target_rate: Amount | None = None
    pfd_scale: Literal["absolute", "arbitrary"] = "absolute"
    products: Names | None = None
    operations: Names | None = None
    redraw_faults: StrictBool = False
    population_seed: Annotated[Whole, Field(ge=0, le=2**63 - 1)] = 0
    faults: list[FaultKeys] = []
    users: list[UserKeys] = []
    fixing: FixingKeys = FixingKeys()
    uncertain: Any = None


# The keys that hold tables of keys.
SECTIONS: dict[str, type[BaseModel]] = {
    "faults": FaultKeys,
    "users": UserKeys,
    "changes": ChangeKeys,
    "fixing": FixingKeys,
}
# How the path of a number that may be uncertain begins.
NUMBER_PATH = re.compile(r"(faults|users|fixing)\.")
_TIME_PATH = re.compile(
    r"^horizon$|\.(appears(\.(low|high|mean|median|minimum))?|reported(\[\d+\])?|start|end|at"
    r"|releases\[\d+\]|growth\[\d+\]\[1\])$"
)


def is_time(path: str) -> bool:
    """Whether the value at `path` is a time, and so may be a date."""
    return bool(_TIME_PATH.search(path))
