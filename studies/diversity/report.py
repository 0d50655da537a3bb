"""What `relgrow diversity` says."""

from collections.abc import Iterator

import pandas as pd

from relgrow.analysis.diversity.coverage import MATTERS
from relgrow.analysis.wording import counted, listed, number
from relgrow.report.content import Section

MOST_NAMED = 3
CONCLUSIONS = {
    "coverage": "Coverage is what matters",
    "gap": "The theorem's gap is what matters",
    "both": "Both coverage and the theorem's gap matter",
    "neither": f"Both effects are under {MATTERS:.0%} of the pfd",
}


def findings(users: pd.DataFrame, poisson: bool) -> list[str]:
    return [*_verdicts(users, poisson), *_effects(users)]


def sections(users: pd.DataFrame, coverage: pd.DataFrame) -> list[Section]:
    gaps = {
        "name": "user",
        "expected_pfd": "expected pfd",
        "exact_gap": "exact gap",
        "simulated_gap": "simulated gap",
        "std_error": "std error",
        "verdict": "verdict",
    }
    if users["replications_needed"].notna().any():
        gaps["replications_needed"] = "histories needed"
    singles = {
        "user": "user",
        "profile": "if all were like",
        "single_pfd": "pfd then",
        "community_pfd": "pfd in the community",
        "gain": "community's gain",
    }
    return [
        Section(
            heading="The theorem: real users against average users",
            text=["The gap is how much higher the pfd is if every user is the average user."],
            table=users[list(gaps)].rename(columns=gaps),
            pictures={"gap": "The average is taken anew for each time shown."},
            brief=True,
        ),
        Section(
            heading="Coverage: the community against each single profile in it",
            text=["The demands are as many, and the figures exact. A user can lose here."],
            table=coverage[list(singles)].rename(columns=singles),
            pictures={"coverage": "A profile includes how readily its users report."},
            brief=True,
        ),
    ]


def _who(some: pd.DataFrame, users: pd.DataFrame) -> str:
    if len(some) == len(users) > 1:
        return "every user"
    names = list(some["name"])
    if len(names) > MOST_NAMED:
        names[MOST_NAMED - 1 :] = [counted(len(names) - MOST_NAMED + 1, "other")]
    return listed(names)


def _verdicts(users: pd.DataFrame, poisson: bool) -> Iterator[str]:
    by_verdict = dict(list(users.groupby("verdict")))
    if (some := by_verdict.get("contradicted")) is not None:
        yield (
            f"CONTRADICTED for {_who(some, users)}: the simulation shows a gap that the theory "
            "rules out. That happens by chance in under 1% of runs; if it does with another seed "
            "too, do not rely on these numbers."
        )
    if (some := by_verdict.get("confirmed")) is not None:
        yield (
            f"Confirmed for {_who(some, users)}: the real community gives a lower pfd than "
            "average users do, at the 1% level."
        )
    if (some := by_verdict.get("inconclusive")) is not None:
        least, most = (number(some["replications_needed"].agg(end), 2) for end in ("min", "max"))
        yield (
            f"Inconclusive for {_who(some, users)}: the exact gap is positive, but this run does "
            f"not show it. An 80% chance of that takes about "
            f"{least if least == most else f'{least} to {most}'} histories."
        )
    if (some := by_verdict.get("no_gap")) is not None:
        why = (
            "it always is under Poisson arrivals"
            if poisson
            else "on the faults that they meet, average users would do exactly as well"
        )
        yield f"The gap is zero for {_who(some, users)}: {why}."


def _size(effect: float, pfd: float) -> str:
    """An effect on a pfd, in words."""
    if effect == 0:
        return "no higher"
    if effect > 1e9 * pfd:
        return f"higher by {number(effect)}"
    if effect >= pfd:
        return f"{number(1 + effect / pfd)} times as high"
    return f"{number(abs(100 * effect / pfd), 2)}% {'higher' if effect > 0 else 'lower'}"


def _effects(users: pd.DataFrame) -> Iterator[str]:
    for matters, conclusion in CONCLUSIONS.items():
        some = users[users["matters"] == matters]
        if len(some):
            user = some.iloc[int(some["coverage_gain"].argmax())]
            pfd = user["expected_pfd"]
            whose = f"The pfd of {user['name']}" if len(some) > 1 else "Their pfd"
            yield (
                f"{conclusion} for {_who(some, users)}. {whose} would be "
                f"{_size(user['coverage_gain'], pfd)} with a single profile (averaged over the "
                f"profiles, by their demands), and {_size(user['exact_gap'], pfd)} with average "
                "users."
            )
    losers = users[users["best_profile_pfd"] < (1 - MATTERS) * users["expected_pfd"]]
    if len(losers):
        user = losers.iloc[int((losers["best_profile_pfd"] / losers["expected_pfd"]).argmin())]
        yield (
            f"For {_who(losers, users)}, some single profile would be better than the community: "
            f"if all were like {user['best_profile']}, the pfd of {user['name']} would be "
            f"{number(user['best_profile_pfd'])}, not {number(user['expected_pfd'])}."
        )
