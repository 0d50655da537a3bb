"""The keys of a scenario. docs/scenarios.md says what each one means."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, PlainValidator, StrictBool

from relgrow.scenarios import limits
from relgrow.scenarios.format.values import (
    MOST_USERS,
    Amount,
    Duration,
    Growth,
    Name,
    Names,
    Positive,
    Probabilities,
    Probability,
    ProbabilityByName,
    Size,
    number,
    table_of,
    whole,
)

_spread = number(0, 0.999, "a number from 0 (identical members) to 0.999 (one operation each)")
_severity = number(0, 1e6, "a number from 0 to 1e6")
_factor = number(0, 1000, "a number from 0 to 1000")
_fixers = table_of(whole(1, 10**9), or_single=True)


class _Keys(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class FaultKeys(_Keys):
    name: Name
    count: Annotated[int, PlainValidator(whole(1, limits.FAULTS))] = 1
    size: Size | None = None
    operation: Name | None = None
    products: Names | None = None
    fix: ProbabilityByName = 1.0
    severity: Annotated[float, PlainValidator(_severity)] = 1.0


class ChangeKeys(_Keys):
    at: Amount
    demand_rate: Amount | None = None
    profile: Probabilities | None = None
    trigger: Probabilities | None = None
    report: ProbabilityByName | None = None


class UserKeys(_Keys):
    name: Name
    count: Annotated[int, PlainValidator(whole(0, MOST_USERS))] | None = None
    demand_rate: Amount
    start: Amount = 0.0
    end: Amount | None = None
    profile: Probabilities | None = None
    spread: Annotated[float, PlainValidator(_spread)] = 0.0
    trigger: Probabilities = {}
    report: ProbabilityByName = 1.0
    runs: Names | None = None
    needs: Annotated[int, PlainValidator(whole(1, limits.NODE))] = 1
    upgrade_lag: Amount = 0.0
    report_trend: Annotated[float, PlainValidator(_factor)] = 1.0
    severity_effect: Annotated[float, PlainValidator(number(0, 10, "a number from 0 to 10"))] = 0.0
    changes: list[ChangeKeys] = []
    growth: Growth | None = None


class FixingKeys(_Keys):
    delay: Duration = 0.0
    fixers: Annotated[int | dict[str, int], PlainValidator(_fixers)] | None = None
    order: Literal["arrival", "severity", "reports"] = "arrival"
    attempts: Annotated[int, PlainValidator(whole(1, 10**6))] = 1
    local: Probability = 0.0
    release_every: Positive | None = None
    releases: list[Amount] | None = None


class ScenarioKeys(_Keys):
    name: str = ""
    description: str = ""
    time_unit: str = ""
    horizon: Positive
    points: Annotated[int, PlainValidator(whole(2, limits.POINTS))] = 101
    arrivals: Literal["regular", "poisson"] = "regular"
    target_pfd: Probability | None = None
    products: Names | None = None
    operations: Names | None = None
    redraw_faults: StrictBool = False
    population_seed: Annotated[int, PlainValidator(whole(0, 2**63 - 1))] = 0
    faults: list[FaultKeys] = []
    users: list[UserKeys] = []
    fixing: FixingKeys = FixingKeys()


# The keys that hold tables of keys.
SECTIONS: dict[str, type[BaseModel]] = {
    "faults": FaultKeys,
    "users": UserKeys,
    "changes": ChangeKeys,
    "fixing": FixingKeys,
}
