"""The plain sentences at the top of a run's report."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from relgrow.analysis.wording import counted, listed, number
from relgrow.scenarios.runs.result import RunResult

MOST_NAMED = 3
CALENDAR = ("second", "minute", "hour", "day", "week", "month", "year")


class Phrases:
    def __init__(self, result: RunResult) -> None:
        self.unit = result.scenario.time_unit
        self.horizon = self.time(result.scenario.model.horizon, 6)

    def time(self, value: float, digits: int = 3) -> str:
        """'day 100', or 'time 100'."""
        text = number(value, min(digits, max(len(f"{value:g}".replace(".", "").strip("0")), 3)))
        if self.unit.lower().removesuffix("s") in CALENDAR:
            return f"{self.unit.lower().removesuffix('s')} {text}"
        return f"time {text} ({self.unit})" if self.unit else f"time {text}"


def findings(result: RunResult) -> Iterator[str]:
    phrases, people = Phrases(result), _people(result)
    yield from _users(result, people, phrases)
    yield from _target(result, people, phrases)
    yield from _members(result, people, phrases)
    yield from _nodes(result, phrases)
    yield from _vendors(result)
    yield {
        "agrees": f"The simulation agrees with the closed form: {result.verdict_reason}.",
        "disagrees": f"The simulation DISAGREES with the closed form: {result.verdict_reason}. "
        "That happens by chance in under 1% of runs; if it does with another seed too, do not "
        "rely on these numbers.",
        "no_closed_form": f"There is no closed form to compare with, because "
        f"{result.verdict_reason}. The instant-fix curve is an ideal, not the expectation.",
    }[result.verdict]
    if result.redrawn:
        yield (
            f"In {counted(result.redrawn, 'history', 'histories')} the fault sizes summed past 1 "
            "and were drawn again."
        )
    yield (
        f"{counted(result.replications, 'history', 'histories')}, seed {result.seed}, "
        f"on the {result.engine} engine because {result.engine_reason}."
    )


def _people(result: RunResult) -> pd.DataFrame:
    """The groups that have somebody in them, and how a sentence calls each."""
    users = result.users[result.users["count"] > 0]
    differ = users.get("worst_member", users["name"]) != users["name"]
    return users.assign(
        who=users["name"].where(~differ, "the average member of " + users["name"]), differ=differ
    )


def _users(result: RunResult, people: pd.DataFrame, phrases: Phrases) -> Iterator[str]:
    users = people.sort_values("mean_pfd", ascending=False, kind="stable")
    ends = [(0, ", the worst off"), (-1, ", the best off")]
    if number(users["mean_pfd"].iloc[0]) == number(users["mean_pfd"].iloc[-1]):
        ends = [(0, "" if len(users) == 1 else ", like the others")]
    for row, rank in ends:
        user = users.iloc[row]
        first, last = user["initial_pfd"], user["mean_pfd"]
        opening = f"For {user['who']}{rank} at {phrases.horizon}, "
        if last == 0:
            yield f"{opening}no history has any fault left that they can hit."
            continue
        change = (
            f"has {'fallen' if last < first else 'risen'} from {number(first)} to {number(last)}"
            if number(first) != number(last)
            else f"is still {number(last)}"
        )
        odds = (
            f", about one failure in {number(float(f'{1 / last:.2g}'))} demands"
            if 1e-30 < last < 0.5
            else ""
        )
        low, high = number(user["q05"], 2), number(user["q95"], 2)
        within = f"at {low}" if low == high else f"between {low} and {high}"
        spread = f" Nine histories in ten end {within}." if result.replications >= 10 else ""
        yield f"{opening}the mean pfd {change}{odds}.{spread}"


def _members(result: RunResult, users: pd.DataFrame, phrases: Phrases) -> Iterator[str]:
    if not users["differ"].any():
        return
    user = users[users["differ"]].nlargest(1, "worst_member_pfd").iloc[0]
    pfd, target = user["worst_member_pfd"], result.target_pfd
    misses = ", which misses the target" if target is not None and pfd > target else ""
    yield (
        f"Members differ: at {phrases.horizon}, {user['worst_member']} has a mean pfd of "
        f"{number(pfd)}{misses}."
    )


def _target(result: RunResult, users: pd.DataFrame, phrases: Phrases) -> Iterator[str]:
    if result.target_pfd is None:
        return
    goal = f"the target pfd of {result.target_pfd:g}"
    late = users[np.isinf(users["time_to_target_95"])].sort_values("target_reached")
    if len(late):
        names = [
            f"{u['who']} ({u['target_reached']:.1%})" for _, u in late.head(MOST_NAMED).iterrows()
        ]
        if len(late) > MOST_NAMED:
            names.append(counted(len(late) - MOST_NAMED, "other group"))
        yield f"By {phrases.horizon}, {goal} is less than 95% sure for {listed(names)}."
        return
    last = users.iloc[int(users["time_to_target_95"].argmax())]
    if last["time_to_target_95"] == 0:
        yield f"Every group is at {goal} from the start, with at least 95% probability."
        return
    rank = ", the last to get there" if len(users) > 1 else ""
    yield (
        f"For {last['who']}{rank}, {goal} is reached by "
        f"{phrases.time(last['time_to_target_50'])} with 50% probability, and by "
        f"{phrases.time(last['time_to_target_95'])} with 95%."
    )


def _nodes(result: RunResult, phrases: Phrases) -> Iterator[str]:
    if result.nodes is None:
        return
    final = result.nodes[result.nodes["time"] == result.scenario.model.horizon]
    best = final.sort_values("product_pfd", kind="stable").groupby("user", sort=False).head(1)
    for _, row in best.head(MOST_NAMED).iterrows():
        if row["node_pfd"] == 0:
            continue
        node, alone = f"the node “{row['user']}”", f"the best single product, {row['product']}"
        better = row["gain"] >= 1
        times = number(row["gain"] if better else 1 / max(row["gain"], 1e-300))
        if row["gain"] == 0:
            claim = f"{node} still fails, and {alone}, does not"
        elif times == "1":
            claim = f"{node} fails as often as {alone}"
        elif better:
            claim = f"{alone}, fails {times} times as often as {node}"
        else:
            claim = f"{node} fails {times} times as often as {alone}"
        yield f"At {phrases.horizon}, {claim}."


def _vendors(result: RunResult) -> Iterator[str]:
    if result.vendors is None:
        return
    for _, row in result.vendors.dropna(subset="utilisation").head(MOST_NAMED).iterrows():
        whose = f" of {row['product']}" if len(result.vendors) > 1 else ""
        yield (
            f"The fixers{whose} are busy {row['utilisation']:.0%} of the time. The mean backlog "
            f"peaks at {number(row['peak_backlog'], 2)} faults and ends at "
            f"{number(round(row['final_backlog'], 2), 2)}."
        )
