"""What `relgrow testers` says."""

from collections.abc import Iterator

from relgrow.analysis.wording import counted, listed, number
from relgrow.cli.report import Picture, Report, Section
from relgrow.scenarios.testers.result import MixResult, ProfileResult, Simulated

MOST_NAMED = 4
FAULT_COLUMNS = {
    "fault": "fault",
    "trigger": "q for the user",
    "test_trigger": "q in testing",
    "still_present": "chance that it is left",
    "still_present_own": "with the user's own profile",
}
PLAN_COLUMNS = {"mean_pfd": "pfd of all users", "worst_pfd": "worst pfd", "worst_user": "worst off"}


def _checked(simulated: Simulated | None) -> Iterator[str]:
    if simulated is not None:
        yield (
            f"Simulating that gives {number(simulated.mean_pfd)}, with a standard error of "
            f"{number(simulated.std_error, 2)} "
            f"({counted(simulated.replications, 'history', 'histories')}, seed {simulated.seed}, "
            f"on the {simulated.engine} engine)."
        )


def profile_report(result: ProfileResult) -> Report:
    met = result.faults[result.faults["trigger"] > 0]
    findings = [
        f"With the best profile, {counted(result.budget, 'test demand')} would bring the expected "
        f"pfd of {result.user} from {number(result.initial_pfd)} to {number(result.expected_pfd)}.",
        *_checked(result.simulated),
        f"Testing with their own profile would leave {number(result.own_profile_pfd)}. The best "
        f"one aims at {(met['test_trigger'] > 0).sum():,} of the {counted(len(met), 'fault')} that "
        "they can meet.",
    ]
    caption = "A small budget goes to the largest faults, and a large one is spread evenly."
    section = Section(
        heading="The best profile",
        text=["It fails as often as the user's own at first, and every failure is reported."],
        table=met.sort_values("trigger", ascending=False, kind="stable").rename(
            columns=FAULT_COLUMNS
        ),
        pictures=[Picture(file="profile.png", draw=result.plot, caption=caption)],
        in_terminal=True,
    )
    return Report(
        command="testers profile",
        title=result.scenario.name,
        subtitle=result.scenario.description,
        findings=findings,
        sections=[section],
        data=result.to_dict(),
        files={"profile.csv": result.faults},
    )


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


def mix_report(result: MixResult) -> Report:
    caption = "The testing starts from the initial faults, and its fixes are made before release."
    testers = result.testers.sort_values("demands", ascending=False, kind="stable")
    users = {"name": "user", "initial_pfd": "before", "expected_pfd": "after the best mix"}
    return Report(
        command="testers mix",
        title=result.scenario.name,
        subtitle=result.scenario.description,
        findings=list(_mix_findings(result)),
        sections=[
            Section(
                heading="Whom to recruit",
                table=testers.rename(columns={"name": "testers like"}).assign(
                    share=testers["share"].map("{:.1%}".format)
                ),
                pictures=[Picture(file="mix.png", draw=result.plot, caption=caption)],
                in_terminal=True,
            ),
            Section(
                heading="Against simpler plans",
                table=result.plans.rename(columns=PLAN_COLUMNS),
                in_terminal=True,
            ),
            Section(heading="Each user's expected pfd", table=result.users.rename(columns=users)),
        ],
        data=result.to_dict(),
        files={
            "mix.csv": result.testers,
            "mix-plans.csv": result.plans,
            "mix-users.csv": result.users,
        },
    )
