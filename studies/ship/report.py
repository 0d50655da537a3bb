"""The page for a manager: the answer, the burn-down and the what-ifs, and then the method."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from relgrow.analysis.estimate import Estimate
from relgrow.analysis.ship.future import Future
from relgrow.analysis.ship.tracker import spelt
from relgrow.analysis.wording import counted, listed
from relgrow.readers.ship.priorities import UNSET
from relgrow.report.content import Report, Section
from relgrow.studies.ship import method
from relgrow.studies.ship.answers import Answers
from relgrow.studies.ship.asked import WhatIf

# Further what-ifs are in the table only.
MOST_IN_WORDS = 3


def ship_report(answers: Answers) -> Report:
    tracker, share = answers.tracker, f"{100 * answers.level:g}%"
    question = "Will we be ready" if answers.rule else "How many bugs will be open"
    caption = (
        "A date means the end of that day. "
        f"The outcome should fall within the {share} range {_odds(answers.level)}."
    )
    sections = [
        Section("", table=_plans(answers, share), pictures={"backlog": caption}, brief=True)
    ]
    if tracker.priorities != (UNSET,):
        sections.append(Section("By priority", table=_priorities(answers), brief=True))
    if assumed := method.assumptions(answers):
        sections.append(Section("What the what-ifs assume", assumed, brief=True))
    if answers.backtest is not None:
        sections.append(Section("How far to trust it", [method.record(answers)], brief=True))
    how = [method.evidence(answers), method.basis(answers)]
    return Report(
        f"{question} on {spelt(answers.day)}?",
        f"From {counted(len(tracker), 'bug')} in {tracker.source}, as of {spelt(tracker.as_of)}",
        [*_findings(answers, share), *tracker.cautions],
        [
            *sections,
            Section("How this was worked out", how, brief=True),
            Section("How the export was read", [" ".join(tracker.notes)], brief=True),
        ],
        leading=1 + bool(answers.rule) + (len(answers.plans) > 1),
    )


def _odds(level: float) -> str:
    tenths = round(10 * level, 6)
    return f"{tenths:g} times in 10" if tenths % 1 == 0 else f"{100 * level:g} times in 100"


def _chance(chance: float) -> str:
    """No forecast of this kind can vouch for longer odds than 99 to 1."""
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def _range(estimate: Estimate) -> str:
    return f"{estimate.low:,} to {estimate.high:,}"


def _cell(estimate: Estimate) -> str:
    return f"{estimate.value:,} ({_range(estimate)})"


def _findings(answers: Answers, share: str) -> Iterator[str]:
    base, now = answers.base, answers.open_now
    if answers.rule:
        verdicts = {
            0.9: "Very likely",
            0.7: "Probably",
            0.3: "It could go either way",
            0.1: "Probably not",
        }
        verdict = next(
            (x for least, x in verdicts.items() if base.chance >= least), "Very unlikely"
        )
        yield (
            f"{verdict}: the chance of having {_rule(answers)} open on that day is "
            f"{_chance(base.chance)}. {_ready(answers)}".strip()
        )
    moved = {1: "up from", 0: "as against", -1: "down from"}[int(np.sign(base.open.value - now))]
    yield (
        f"Expect about {counted(base.open.value, 'open bug')} "
        f"({share} range: {_range(base.open)}){_too_many(answers)}, {moved} {now:,} now."
    )
    if others := answers.plans[1:]:
        yield " ".join(_what_if(answers, *each) for each in others[:MOST_IN_WORDS])
    yield from method.reservations(answers)


def _what_if(answers: Answers, plan: WhatIf, future: Future) -> str:
    odds = f", chance {_chance(future.chance)}" if answers.rule else ""
    return f"With {plan.words.lower()}: about {future.open.value:,}{odds}."


def _too_many(answers: Answers) -> str:
    """The priorities that are expected to stand in the way."""
    rows = enumerate(zip(answers.tracker.priorities, answers.base.priorities, strict=True), 1)
    parts = [
        f"{count.value:,} {_kind(name)}"
        for column, (name, count) in rows
        if count.value > answers.rule.get(column, np.inf)
    ]
    return f", including {listed(parts)}" if parts else ""


def _kind(priority: str) -> str:
    if priority == UNSET:
        return "unprioritised"
    return priority if priority[:1].isalpha() else f"priority {priority}"


def _rule(answers: Answers) -> str:
    names, parts = ("", *answers.tracker.priorities), []
    for column, most in answers.rule.items():
        bugs = "bug" if most == 1 else "bugs"
        kind = f"{_kind(names[column])} {bugs}" if column else f"{bugs} in all"
        parts.append(f"at most {most:,} {kind}" if most else f"no {kind if column else bugs}")
    return listed(parts)


def _ready(answers: Answers) -> str:
    even, safe = answers.ready_by(answers.base).values()
    today, last = answers.tracker.as_of, spelt(answers.tracker.day(answers.outlook.reach))
    if even is None:
        return f"No date up to {last} has even a 50% chance."
    if safe is None:
        reached = (
            "The rule is met today. " if even == today else f"It reaches 50% by {spelt(even)}. "
        )
        return f"{reached}No later date up to {last} has a 90% chance."
    if safe == today:
        return "The rule is met today."
    first = "" if even == today else f"50% by {spelt(even)}, and "
    return f"It reaches {first}90% by {spelt(safe)}."


def _plans(answers: Answers, share: str) -> pd.DataFrame:
    rows, tested = [], any(plan.testing is not None for plan, _ in answers.plans)
    for plan, future in answers.plans:
        row: dict[str, object] = {
            "Plan": plan.words,
            f"Open ({share} range)": _cell(future.open),
        }
        if answers.rule:
            row["Chance ready"] = _chance(future.chance)
            for percent, day in answers.ready_by(future).items():
                when = "now" if day == answers.tracker.as_of else day and spelt(day, "%b")
                row[f"{percent}% sure by"] = when or "not in sight"
        else:
            row["New bugs found"] = future.found.value
        if tested:
            spared = round(answers.spared(future))
            change = (
                f"{abs(spared):,} {'fewer' if spared > 0 else 'more'}" if spared else "the same"
            )
            row["Bugs left for customers"] = change if plan.name else "–"
        rows.append(row)
    return pd.DataFrame(rows)


def _priorities(answers: Answers) -> pd.DataFrame:
    tracker = answers.tracker
    table = pd.DataFrame({"Priority": tracker.priorities, "Open now": tracker.open_now})
    if any(answers.rule):
        table["Allowed"] = pd.array([answers.rule.get(at + 1) for at in table.index], dtype="Int64")
    for plan, future in answers.plans:
        heading = plan.words if plan.name else "On the date"
        table[heading] = list(map(_cell, future.priorities))
    return table
