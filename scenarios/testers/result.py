"""The best test profile and the best mix of testers, as tables, pictures and JSON."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import pandas as pd

from relgrow.report.folder import plain
from relgrow.scenarios.format.scenario import Scenario

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Simulated(NamedTuple):
    """The pfd that was minimised, in a simulation of the answer."""

    mean_pfd: float
    std_error: float
    replications: int
    seed: int
    engine: str


def _simulated(simulated: Simulated | None) -> dict[str, Any]:
    if simulated is None:
        return {"simulated": None, "simulated_reason": "no histories were asked for"}
    few = {"std_error_reason": "it takes two histories"} if math.isnan(simulated.std_error) else {}
    return {"simulated": plain(simulated._asdict()) | few}


@dataclass(frozen=True, eq=False, repr=False)
class ProfileResult:
    """The outcome of `best_test_profile`. `faults` has the profile, as `test_trigger`."""

    scenario: Scenario
    user: str
    budget: int
    faults: pd.DataFrame
    simulated: Simulated | None

    @property
    def initial_pfd(self) -> float:
        return float(self.faults["trigger"].sum())

    @property
    def expected_pfd(self) -> float:
        """After testing with the best profile."""
        return float(self.faults["trigger"] @ self.faults["still_present"])

    @property
    def own_profile_pfd(self) -> float:
        """After testing with the user's own profile instead."""
        return float(self.faults["trigger"] @ self.faults["still_present_own"])

    def plot(self) -> "Figure":
        from relgrow.analysis.testers import plots

        return plots.profile(self.faults, self.user, self.budget)

    def to_dict(self) -> dict[str, Any]:
        """What `relgrow testers profile --json` prints."""
        keys = ("user", "budget", "initial_pfd", "expected_pfd", "own_profile_pfd", "faults")
        data = {key: plain(getattr(self, key)) for key in keys}
        return {"name": self.scenario.name, **data, **_simulated(self.simulated)}

    def __repr__(self) -> str:
        return (
            f"{self.user}: expected pfd {self.expected_pfd:.3g} after {self.budget:,} demands\n"
            f"{self.faults.to_string(index=False, max_rows=20)}"
        )


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MixResult:
    """The outcome of `best_tester_mix`.

    Attributes:
        testers: the demands that each kind is to make.
        users: each user's pfd before and after.
        plans: the best mix, and then simpler plans from the best to the worst.
        lower_bound: no split at all brings the objective below this.
    """

    scenario: Scenario
    objective: str
    budget: int
    testers: pd.DataFrame
    users: pd.DataFrame
    plans: pd.DataFrame
    lower_bound: float
    simulated: Simulated | None

    @property
    def expected_pfd(self) -> float:
        """The objective, with the best mix."""
        return float(self.plans[f"{self.objective}_pfd"].iloc[0])

    def plot(self) -> "Figure":
        from relgrow.analysis.testers import plots

        return plots.mix(self.testers, self.plans, self.objective, self.budget)

    def to_dict(self) -> dict[str, Any]:
        """What `relgrow testers mix --json` prints."""
        keys = ("objective", "budget", "expected_pfd", "lower_bound", "testers", "users", "plans")
        data = {key: plain(getattr(self, key)) for key in keys}
        return {"name": self.scenario.name, **data, **_simulated(self.simulated)}

    def __repr__(self) -> str:
        return (
            f"{self.objective} pfd {self.expected_pfd:.3g} after {self.budget:,} demands\n"
            f"{self.testers.to_string(index=False, max_rows=20)}"
        )
