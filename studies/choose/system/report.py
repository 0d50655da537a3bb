"""What `relgrow choose system` says."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from relgrow.analysis.choose.system.patterns import PRIOR_CASES
from relgrow.analysis.choose.system.ranking import CLEAR_LEAD, Leader, SystemRanking
from relgrow.analysis.wording import counted, interval_name, number, some
from relgrow.report.content import Report, Section
from relgrow.studies.choose.system.scenario import ASSUMED
from relgrow.studies.choose.words import NOT_A_PROFILE, odds, rough_percent

MOST_ROWS = 10
_HEADINGS = {
    False: "Systems that need no check of the answer",
    True: "Systems that need a way to tell which answer is right",
}
_MEANINGS = {
    False: "A single product, a pair that stops when its answers differ (2 of 2), or a majority"
    " vote. 2 of 2 fails more often than either member, but most of its failures are seen.",
    True: "1 of 2 works only if something recognises the wrong answer, as with a crash or an"
    " acceptance test. Without that, a pair is 2 of 2.",
}


def system_report(
    ranking: SystemRanking, warnings: Sequence[str], scenario: str | Path | None
) -> Report:
    outcomes, written = ranking.outcomes, [f"Wrote the scenario {scenario}. {ASSUMED}"]
    notes = [*(x for x in outcomes.notes if x != outcomes.guess), *(written if scenario else ())]
    size = counted(len(outcomes.products), "product"), counted(len(outcomes.cases), "case")
    caption = "The first of each class. Left is better."
    sections = [
        Section("Warnings", warnings) if warnings else None,
        Section("The best systems", pictures={"systems": caption}),
        *(_class(ranking, leader) for leader in ranking.leaders),
        None if ranking.frontier is None else _cheapest(ranking.frontier),
        _together(ranking.together) if len(ranking.together) else None,
        *(_defeating(ranking, leader) for leader in ranking.leaders),
        Section("What this assumes", list(assumptions(ranking)), brief=True),
        Section("Notes", notes, brief=True) if notes else None,
    ]
    return Report(
        title=f"The best system in {outcomes.source}",
        subtitle=f"{counted(len(ranking.table), 'system')} of {size[0]}, on {size[1]}, with"
        f" {interval_name(ranking.level)}s",
        findings=[
            *(sentence for leader in ranking.leaders for sentence in _findings(ranking, leader)),
            *([outcomes.guess] if outcomes.guess else ()),
            NOT_A_PROFILE,
        ],
        sections=list(filter(None, sections)),
    )


def _range(value: float, low: float, high: float, to: str = " to ") -> str:
    """With the digits that it takes to tell the ends apart."""
    digits = next((x for x in (2, 3, 4) if high - low > high * 10 ** (1 - x)), 5)
    return f"{number(value, digits)} ({number(low, digits)}{to}{number(high, digits)})"


def _findings(ranking: SystemRanking, leader: Leader) -> Iterator[str]:
    row, system = ranking.table.iloc[leader.row], ranking.systems[leader.row]
    given = "With a way" if system.needs_check else "With no way"
    best = "the best system is" if leader.among > 1 else "the only system is"
    luck = (
        f"Allowing for the luck of the best of {leader.among:,}, its" if leader.among > 1 else "Its"
    )
    text = (
        f"{given} to tell which answer is right, {best} {row['system']}. It fails"
        f" {row['failures']:,} of {counted(row['cases'], 'case')}. {luck} probability of failure on"
        f" demand (pfd) is {_range(*leader.pfd)}"
    )
    if len(system.members) > 1:
        text += (
            f", and its gain over its best member is {_range(*leader.gain)}. Independent failures"
            f" would have promised a gain of {number(row['independent_gain'], 2)}"
        )
    yield f"{text}."
    rivals = ranking.table[ranking.table["needs_check"] == system.needs_check].drop(leader.row)
    if len(rivals):
        rival = rivals.iloc[int(rivals["chance_beats_leader"].argmax())]
        close = ranking.too_close_to_call(leader)["system"].tolist()
        shared = rival["cases_with_leader"]
        where = f", on the {counted(shared, 'case')} that they share," if shared else ""
        chance = odds(row["system"], rival["system"] + where, 1 - rival["chance_beats_leader"])
        if close:
            others = some([row["system"], *close], 3)
            yield f"Too close to call: {others}. {chance}; a lead needs {CLEAR_LEAD:.0%}."
        else:
            yield f"{chance}, and no other system of this class comes closer."


def _class(ranking: SystemRanking, leader: Leader) -> Section:
    checked = ranking.systems[leader.row].needs_check
    every = ranking.table[ranking.table["needs_check"] == checked]
    design = [(len(ranking.systems[at].members), ranking.systems[at].needs) for at in every.index]
    rows = every[(every["rank"] <= MOST_ROWS) | ~pd.Series(design, every.index).duplicated()]
    alone = np.array([len(ranking.systems[at].members) == 1 for at in rows.index])
    table = pd.DataFrame(
        {
            "#": rows["rank"],
            "system": rows["system"],
            "cases": rows["cases"],
            "failures": rows["failures"],
            "if independent": rows["independent_failures"].mask(alone),
            "pfd": _ranges(rows, "pfd"),
            "gain": _ranges(rows, "gain").mask(alone, "–"),
        }
    )
    text = [_MEANINGS[checked]]
    if len(rows) < len(every):
        text.append(
            f"These are the first {MOST_ROWS} of {len(every):,}, with the best of any other design;"
            " --json and --out give them all."
        )
    return Section(_HEADINGS[checked], text, table, brief=True, whole=True)


def _ranges(rows: pd.DataFrame, key: str) -> "pd.Series[str]":
    ends = rows[[key, f"{key}_low", f"{key}_high"]].to_numpy()
    return pd.Series([_range(x, low, high, "–") for x, low, high in ends], rows.index)


def _cheapest(frontier: pd.DataFrame) -> Section:
    rows = frontier.reset_index(drop=True)
    table = pd.DataFrame(
        {
            "with a check": rows["with_check"],
            "cost": [f"{cost:,.12g}" for cost in rows["cost"]],
            "system": rows["system"],
            "pfd": _ranges(rows, "pfd"),
            "beats the one above": [
                "–" if pd.isna(x) else rough_percent(x) for x in rows["chance_beats_cheaper"]
            ],
        }
    )
    text = (
        "Each is the cheapest system that reaches its pfd. A step that hardly beats the one above"
        " may be luck."
    )
    pictures = {"costs": "Lower and further left is better."}
    heading = "The cheapest system for each level of reliability"
    return Section(heading, [text], table, pictures, brief=True, whole=True)


def _together(together: pd.DataFrame) -> Section:
    first, rows = together.iloc[0], together.head(MOST_ROWS // 2)
    text = (
        f"{first['a']} and {first['b']} are the most alike: both fail {first['both']:,} of"
        f" {counted(first['cases'], 'case')}, where independence would give"
        f" {number(first['if_independent'])}."
    )
    if not together["both"].any():
        text = "No case fails two products, which does not show that none ever will."
    table = rows[["a", "b", "cases", "both", "if_independent", "correlation"]]
    table = table.rename(columns={"both": "both fail", "if_independent": "if independent"})
    pictures = {"together": "The darker a pair, the less its two products protect each other."}
    return Section("Which products fail together", [text], table, pictures, brief=True)


def _defeating(ranking: SystemRanking, leader: Leader) -> Section:
    row, (_, low, high) = ranking.table.iloc[leader.row], leader.next_failures
    cases = ranking.outcomes.cases[ranking.outcomes.defeating(ranking.systems[leader.row])]
    names = [str(name)[:100] for name in cases[:MOST_ROWS]]
    more = f" and {len(cases) - len(names):,} more, which --out lists" * (len(cases) > len(names))
    text = [
        f"{'; '.join(names)}{more}." if names else "None did, which does not make it perfect.",
        f"On {counted(row['cases'], 'new case')} of the same kind, expect {low:,.0f} to"
        f" {high:,.0f} failures.",
    ]
    return Section(f"Cases that defeat {row['system']}", text, brief=True)


def assumptions(ranking: SystemRanking) -> Iterator[str]:
    yield (
        "Each case is an independent sample of the demands. Near copies of one case make the"
        " intervals too narrow."
    )
    yield (
        "A system of n products that needs k right answers fails when more than n − k of them do."
        " Its voter or check never fails, and right answers agree. Its gain is its best member's"
        " pfd over its own."
    )
    yield (
        "A missing result is unknown: each system rests on the cases that have all its results."
        f" The prior is worth {PRIOR_CASES:g} cases, so no failure does not mean a pfd of 0."
        " Only the leaders' figures at the top allow for the luck of being picked."
    )
    if len(ranking.weights) > 1:
        shares = zip(ranking.outcomes.partitions, ranking.weights, strict=True)
        yield (
            f"The partitions weigh {some([f'{name} {number(x)}' for name, x in shares], 8)}. The"
            " pfd and gain are weighted; counts of cases and failures are not."
        )
