"""The best test profile and the best mix of testers, as tables, sentences and pictures."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from relgrow.analysis.compare.estimates import not_certain
from relgrow.analysis.testers.campaign import ignored_keys
from relgrow.analysis.wording import counted, listed, number
from relgrow.report.content import Report, Section
from relgrow.report.result import Drawings, Result
from relgrow.scenarios.scenario import Scenario
from relgrow.studies.unknown import caveats, notes

MOST_NAMED = 4
FAULT_COLUMNS = {
    "fault": "fault",
    "trigger": "q for the user",
    "test_trigger": "q in testing",
    "still_present": "chance that it is left",
    "still_present_own": "with the user's own profile",
}
PLAN_COLUMNS = {"mean_pfd": "pfd of all users", "worst_pfd": "worst pfd", "worst_user": "worst off"}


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
    return {"simulated": simulated._asdict() | few}


def _notes(result: "ProfileResult | MixResult") -> list[str]:
    said, simulated = (
        caveats(result.scenario) + ignored_keys(result.scenario.model),
        result.simulated,
    )
    if simulated and simulated.std_error == 0:
        said.append(f"Every history gave the same. {not_certain(simulated.replications)}")
    return said


def _json(result: "ProfileResult | MixResult", *keys: str) -> dict[str, Any]:
    own = {key: getattr(result, key) for key in keys}
    return {
        "name": result.scenario.name,
        **own,
        **_simulated(result.simulated),
        **notes(_notes(result)),
    }


def _checked(simulated: Simulated | None) -> Iterator[str]:
    if simulated is not None:
        yield (
            f"Simulating that gives {number(simulated.mean_pfd)}, with a standard error of "
            f"{number(simulated.std_error, 2)} "
            f"({counted(simulated.replications, 'history', 'histories')}, seed {simulated.seed}, "
            f"on the {simulated.engine} engine)."
        )


@dataclass(frozen=True, eq=False, repr=False)
class ProfileResult(Result):
    """The outcome of `best_test_profile`. `faults` has the profile, as `test_trigger`."""

    _command = "testers profile"
    _file_names = "profile.csv"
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

    def _drawings(self) -> Drawings:
        from relgrow.analysis.testers import plots

        return {"profile": partial(plots.profile, self.faults, self.user, self.budget)}

    def _data(self) -> dict[str, Any]:
        keys = ("user", "budget", "initial_pfd", "expected_pfd", "own_profile_pfd", "faults")
        return _json(self, *keys)

    def _report(self) -> Report:
        met = self.faults[self.faults["trigger"] > 0]
        findings = [
            f"With the best profile, {counted(self.budget, 'test demand')} would bring the "
            f"expected pfd of {self.user} from {number(self.initial_pfd)} to "
            f"{number(self.expected_pfd)}.",
            *_checked(self.simulated),
            f"Testing with their own profile would leave {number(self.own_profile_pfd)}. The best "
            f"one aims at {(met['test_trigger'] > 0).sum():,} of the "
            f"{counted(len(met), 'fault')} that they can meet.",
            *_notes(self),
        ]
        caption = "A small budget goes to the largest faults, and a large one is spread evenly."
        section = Section(
            heading="The best profile",
            text=["It fails as often as the user's own at first, and every failure is reported."],
            table=met.sort_values("trigger", ascending=False, kind="stable").rename(
                columns=FAULT_COLUMNS
            ),
            pictures={"profile": caption},
            brief=True,
        )
        return Report(self.scenario.name, self.scenario.description, findings, [section])

    def _files(self) -> dict[str, pd.DataFrame]:
        return {"profile.csv": self.faults}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class MixResult(Result):
    """The outcome of `best_tester_mix`.

    Attributes:
        testers: the demands that each kind is to make.
        users: each user's pfd before and after.
        plans: the best mix, and then simpler plans from the best to the worst.
        lower_bound: no split at all brings the objective below this.
    """

    _command = "testers mix"
    _file_names = "mix.csv mix-plans.csv mix-users.csv"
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

    def _drawings(self) -> Drawings:
        from relgrow.analysis.testers import plots

        return {"mix": partial(plots.mix, self.testers, self.plans, self.objective, self.budget)}

    def _data(self) -> dict[str, Any]:
        keys = ("objective", "budget", "expected_pfd", "lower_bound", "testers", "users", "plans")
        return _json(self, *keys)

    def _report(self) -> Report:
        caption = (
            "The testing starts from the initial faults, and its fixes are made before release."
        )
        testers = self.testers.sort_values("demands", ascending=False, kind="stable")
        users = {"name": "user", "initial_pfd": "before", "expected_pfd": "after the best mix"}
        return Report(
            title=self.scenario.name,
            subtitle=self.scenario.description,
            findings=[*_mix_findings(self), *_notes(self)],
            sections=[
                Section(
                    heading="Whom to recruit",
                    table=testers.rename(columns={"name": "testers like"}).assign(
                        share=testers["share"].map("{:.1%}".format)
                    ),
                    pictures={"mix": caption},
                    brief=True,
                ),
                Section(
                    heading="Against simpler plans",
                    table=self.plans.rename(columns=PLAN_COLUMNS),
                    brief=True,
                ),
                Section(heading="Each user's expected pfd", table=self.users.rename(columns=users)),
            ],
        )

    def _files(self) -> dict[str, pd.DataFrame]:
        return {"mix.csv": self.testers, "mix-plans.csv": self.plans, "mix-users.csv": self.users}


def _mix_findings(result: MixResult) -> Iterator[str]:
    used = result.testers[result.testers["demands"] > 0].sort_values("demands", ascending=False)
    parts = [
        f"{number(100 * share)}% to {name}"
        for name, share in zip(used["name"], used["share"], strict=True)
    ]
    if len(parts) > MOST_NAMED:
        parts[MOST_NAMED - 1 :] = [f"the rest to {len(parts) - MOST_NAMED + 1} other kinds"]
    whose = "all users" if result.objective == "mean" else "the worst-off user"
    before = result.users["initial_pfd"]
    yield f"Of {counted(result.budget, 'test demand')}, give {listed(parts)}."
    yield (
        f"The expected pfd of {whose} is then {number(result.expected_pfd)}; no split brings it "
        f"below {number(result.lower_bound)}. Untested, the worst pfd is {number(before.max())}."
    )
    yield from _checked(result.simulated)
