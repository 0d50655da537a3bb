"""A target, which is a pfd or a failure rate."""

from numbers import Real
from typing import NamedTuple

from relgrow.scenarios.scenario import Scenario
from relgrow.simulator.errors import InputError, option


class Target(NamedTuple):
    """`value` is None if there is no target. `rate` says that results speak of failure rates."""

    value: float | None
    rate: bool

    @property
    def noun(self) -> str:
        return "failure rate" if self.rate else "pfd"


def target_of(
    scenario: Scenario,
    target: float | None = None,
    target_pfd: float | None = None,
    target_rate: float | None = None,
) -> Target:
    """The target that the options give, or else the scenario's own.

    A plain `target` is a failure rate if the scenario's pfd has an arbitrary scale.
    """
    options = {"target": target, "target_pfd": target_pfd, "target_rate": target_rate}
    given = {keyword: value for keyword, value in options.items() if value is not None}
    if len(given) > 1:
        raise InputError(f"{' and '.join(map(option, given))} are one option; give one of them")
    arbitrary = scenario.pfd_scale == "arbitrary"
    for keyword, value in given.items():
        rate = keyword == "target_rate" or (keyword == "target" and arbitrary)
        if not (isinstance(value, Real) and 0 <= float(value) <= (1e30 if rate else 1)):
            wanted = "a failure rate of 0 or more" if rate else "a probability from 0 to 1"
            raise InputError(f"{option(keyword, value)}: must be {wanted}")
        return Target(float(value) + 0.0, rate)
    if scenario.target_pfd is not None:
        return Target(scenario.target_pfd, False)
    return Target(scenario.target_rate, arbitrary or scenario.target_rate is not None)
