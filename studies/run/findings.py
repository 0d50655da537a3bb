"""The plain sentences at the top of a run's report."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from relgrow.analysis.compare.estimates import independent, not_certain
from relgrow.analysis.wording import counted, listed, number
from relgrow.studies.collect import sampled_draws
from relgrow.studies.run.summary import RunSummary

MOST_NAMED = 3
# The fewest histories that can show nine in ten, and 95%.
FOR_90, FOR_95 = 10, 20
CALENDAR = ("second", "minute", "hour", "day", "week", "month", "year")


class Phrases:
    def __init__(self, result: RunSummary) -> None:
        self.unit, self.calendar = result.scenario.time_unit, result.scenario.calendar
        self.noun, unit = result._target.noun, self.unit.lower().removesuffix("s")
        self.per_time = f"per {unit if unit in CALENDAR else self.unit or 'unit of time'}"
        self.horizon = self.time(result.scenario.model.horizon, 6)

    def time(self, value: float, digits: int = 3) -> str:
        """'day 100', 'time 100' or '2026-04-11'."""
        if self.calendar.start:
            return self.calendar.text(value)
        text = number(value, min(digits, max(len(f"{value:g}".replace(".", "").strip("0")), 3)))
        if self.unit.lower().removesuffix("s") in CALENDAR:
            return f"{self.unit.lower().removesuffix('s')} {text}"
        return f"time {text} ({self.unit})" if self.unit else f"time {text}"


def findings(result: RunSummary) -> Iterator[str]:
    phrases, people = Phrases(result), _people(result)
    yield from _users(result, people, phrases)
    yield from _target(result, people, phrases)
    fitted = result.scenario.pfd_scale == "arbitrary"
    yield from result._doubt.findings(phrases.horizon, fitted=fitted) if result._doubt else ()
    yield from _members(result, people, phrases)
    yield from _nodes(result, phrases)
    yield _bugs(result, phrases)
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


def all_agree(result: RunSummary) -> str:
    """What to add where every history gave the same. A rare draw may be missing too."""
    return not_certain(independent(result.replications, sampled_draws(result._spec)))


def _people(result: RunSummary) -> pd.DataFrame:
    """The groups that have somebody in them, and how a sentence calls each."""
    users = result._judged(result.users)[result.users["count"] > 0]
    differ = users.get("worst_member", users["name"]) != users["name"]
    return users.assign(
        who=users["name"].where(~differ, "the average member of " + users["name"]), differ=differ
    )


def _users(result: RunSummary, people: pd.DataFrame, phrases: Phrases) -> Iterator[str]:
    users = people.sort_values("mean_pfd", ascending=False, kind="stable")
    rate, ends = result._target.rate, [(0, ", the worst off"), (-1, ", the best off")]
    if number(users["mean_pfd"].iloc[0]) == number(users["mean_pfd"].iloc[-1]):
        ends = [(0, "" if len(users) == 1 else ", like the others")]
    for row, rank in ends:
        user = users.iloc[row]
        first, last = user["initial_pfd"], user["mean_pfd"]
        opening = f"For {user['who']}{rank} at {phrases.horizon}, "
        if last == 0:
            left = "a failure rate above 0" if rate else "any fault left that they can hit"
            yield f"{opening}no history has {left}. {all_agree(result)}"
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
        if rate:
            odds = f" {phrases.per_time}{' for each user' * bool(user['count'] > 1)}"
        low, high = number(user["q05"], 2), number(user["q95"], 2)
        within = f"at {low}" if low == high else f"between {low} and {high}"
        spread = f" Nine histories in ten end {within}." if result.replications >= FOR_90 else ""
        yield f"{opening}the mean {phrases.noun} {change}{odds}.{spread}"


def _members(result: RunSummary, users: pd.DataFrame, phrases: Phrases) -> Iterator[str]:
    if not users["differ"].any():
        return
    user = users[users["differ"]].nlargest(1, "worst_member_pfd").iloc[0]
    pfd, target = user["worst_member_pfd"], result.target_pfd
    misses = ", which misses the target" if target is not None and pfd > target else ""
    yield (
        f"Members differ: at {phrases.horizon}, {user['worst_member']} has a mean pfd of "
        f"{number(pfd)}{misses}."
    )


def _target(result: RunSummary, users: pd.DataFrame, phrases: Phrases) -> Iterator[str]:
    value, rate = result._target
    if value is None:
        return
    goal = f"the target {phrases.noun} of {value:g}" + f" {phrases.per_time}" * rate
    if result.replications < FOR_95:
        last = users.iloc[int(users["target_reached"].argmin())]
        yield (
            f"By {phrases.horizon}, {last['who']} reaches {goal} in "
            f"{round(last['target_reached'] * result.replications)} of "
            f"{counted(result.replications, 'history', 'histories')}: too few to give a chance."
        )
        return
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


def _nodes(result: RunSummary, phrases: Phrases) -> Iterator[str]:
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


def between(estimate: Mapping[str, float]) -> str:
    """'55 (47 to 64)', or '10' if that is the whole interval."""
    ends = f" ({estimate['low']:,} to {estimate['high']:,})"
    return f"{estimate['value']:,}{ends if estimate['low'] < estimate['high'] else ''}"


def _bugs(result: RunSummary, phrases: Phrases) -> str:
    model = result.scenario.model
    new = "new " if model.faults.backlog.size else ""
    text = f"By {phrases.horizon}, the {new}faults found come to {between(result.found)}"
    if model.fixing.takes_time:
        text += f", and the bugs still open to {between(result.open)}"
    if any(each["low"] < each["high"] for each in (result.found, result.open)):
        most = "nine histories in ten" if result.replications >= FOR_90 else "these few histories"
        text += f"; {most} lie within the brackets"
    return f"{text}."


def _vendors(result: RunSummary) -> Iterator[str]:
    if result.vendors is None:
        return
    for _, row in result.vendors.dropna(subset="utilisation").head(MOST_NAMED).iterrows():
        whose = f" of {row['product']}" if len(result.vendors) > 1 else ""
        yield (
            f"The fixers{whose} are busy {row['utilisation']:.0%} of the time. The mean backlog "
            f"peaks at {number(row['peak_backlog'], 2)} faults and ends at "
            f"{number(round(row['final_backlog'], 2), 2)}."
        )
