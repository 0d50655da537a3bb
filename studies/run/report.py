"""What `relgrow run` says."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from relgrow.analysis.summaries.bugs import estimates
from relgrow.analysis.wording import counted, listed
from relgrow.report.content import Report, Section
from relgrow.studies.run.findings import Phrases, all_agree, between, findings
from relgrow.studies.run.summary import RunSummary

USER_COLUMNS = {
    "name": "user",
    "count": "count",
    "initial_pfd": "initial pfd",
    "mean_pfd": "mean pfd",
    "std_error": "std error",
    "expected_pfd": "closed form",
    "ideal_pfd": "ideal",
    "q05": "5%",
    "q95": "95%",
}
MORE_COLUMNS = {
    "name": "user",
    "sd_pfd": "sd of pfd",
    "expected_sd": "closed-form sd",
    "worst_member": "worst-off member",
    "worst_member_pfd": "that member's pfd",
    "mean_loss": "loss per demand",
    "mean_failures": "failures",
    "mean_masked_failures": "masked failures",
}
VENDOR_COLUMNS = {
    "product": "product",
    "fixers": "fixers",
    "mean_fixes": "fixes",
    "mean_wait": "mean wait",
    "median_time_to_fix": "median to fix",
    "q95_time_to_fix": "95% to fix",
    "peak_backlog": "peak backlog",
    "final_backlog": "final backlog",
    "utilisation": "utilisation",
}
# A table of more rows than this shows only so many from each end.
MOST_ROWS, WORST, BEST = 40, 15, 5
Few = tuple[pd.DataFrame, list[str]]
NOT_ALONE = (
    "This run had behaviours, whose code is not in run.json, so it cannot be replayed alone."
)
CAPTIONS = {
    "bugs": "A fault is found at its first report after the start. A bug is open while it waits or "
    "is being worked on.",
    "growth": "pfd is the probability that one demand fails. Nine histories in ten lie in the "
    "band. The axis is logarithmic, with a foot at 0 where histories have no fault left.",
    "rates": "The failure rate is that of one user: pfd × demand_rate. Nine histories in ten lie "
    "in the band. The axis is logarithmic, with a foot at 0 where histories have no fault left.",
    "faults": "Each fault's share of the mean pfd: its size for that user, times the share of "
    "histories in which it is still there.",
    "target": "The share of histories in which the user's pfd is at or below the target, and "
    "stays there.",
    "nodes": "The single products are judged by the profile of the node's own user.",
    "fixing": "Times to fix are those of the fixes that were made by the horizon.",
    "littlewood": "Coloured lines are simulated; dashed ones are the law.",
}


def _shown(table: pd.DataFrame, columns: Mapping[str, str]) -> pd.DataFrame:
    """Those of `columns` that have something to show, under their headings."""
    present = [name for name in columns if name in table and table[name].notna().any()]
    return table[present].rename(columns=columns)


def _few(table: pd.DataFrame, worst_first: Sequence[str], file: str = "users.csv") -> Few:
    """A long table's two ends, by those columns, and a sentence that says so."""
    if len(table) <= MOST_ROWS:
        return table, []
    ranked = table.sort_values(list(worst_first), ascending=False, kind="stable")
    note = f"These are the {WORST} worst off and the {BEST} best off of {len(table):,}."
    return pd.concat([ranked.head(WORST), ranked.tail(BEST)]), [f"{note} {file} has them all."]


def _picture(name: str, noun: str = "pfd") -> dict[str, str]:
    return {name: CAPTIONS[name].replace("pfd", noun)}


def run_report(result: RunSummary) -> Report:
    sections = [*_growth(result), _bugs(result), *_parts(result), *_checks(result)]
    return Report(result.scenario.name, result.scenario.description, [*findings(result)], sections)


def _growth(result: RunSummary) -> Iterator[Section]:
    users, phrases, (goal, rate) = result._judged(result.users), Phrases(result), result._target
    horizon, noun, unit = phrases.horizon, phrases.noun, f" {phrases.per_time}" * rate
    few, note = _few(users, ["mean_pfd"])
    caption = CAPTIONS["rates" if rate else "growth"]
    yield Section(heading="How reliability grows", pictures={"growth": caption})
    columns = {
        key: text.replace("pfd", "rate") if rate else text for key, text in USER_COLUMNS.items()
    }
    yield Section(
        heading=f"The {noun} at {horizon}{',' * rate}{unit}",
        text=note,
        table=_shown(few, columns),
        brief=True,
    )
    if goal is not None:
        missed = users.assign(missed=1 - users["target_reached"])
        slow, which = _few(missed, ["missed", "time_to_target_95", "time_to_target_50", "mean_pfd"])
        table = pd.DataFrame({"user": slow["name"]})
        for percent in 50, 95:
            times = slow[f"time_to_target_{percent}"]
            table[f"{percent}% sure by"] = times.map(result.scenario.calendar.reached)
        table[f"chance by {horizon}"] = [f"{share:.1%}" for share in slow["target_reached"]]
        if slow["target_reached"].isin([0, 1]).any():
            which = [*which, f"At 0% or 100% every history gave the same. {all_agree(result)}"]
        yield Section(
            heading=f"When the {noun} is down to {goal:g}{unit}",
            text=which,
            table=table,
            pictures=_picture("target", noun),
            brief=True,
        )
    yield from result._doubt.sections(horizon) if result._doubt else ()
    yield Section(heading="Which faults are left", pictures=_picture("faults", noun))
    columns = MORE_COLUMNS | {"sd_pfd": f"sd of {noun}"}
    if result.nodes is None:
        del columns["mean_masked_failures"]
    if users["expected_sd_is_bound"].any():
        columns["expected_sd"] += " (upper bound)"
    counts = ["Failures are the mean number in a history, for the whole group."]
    yield Section(
        heading="More about each user",
        text=note + (counts if "mean_failures" in users else []),
        table=_shown(few, columns),
        brief=any(name in users for name in ("mean_failures", "worst_member", "mean_loss")),
    )


def _bugs(result: RunSummary) -> Section:
    names = ["found", "open"] if result.scenario.model.fixing.takes_time else ["found"]
    rows = [
        {"severity": row["severity"], **{name: between(estimates(row)[name]) for name in names}}
        for _, row in result._final_bugs.iterrows()
    ]
    return Section(
        heading=f"Faults {' and bugs '.join(names)} at {Phrases(result).horizon}",
        table=pd.DataFrame(rows) if len(rows) > 1 else None,
        pictures=_picture("bugs"),
        brief=len(rows) > 1,
    )


def _parts(result: RunSummary) -> Iterator[Section]:
    if result.nodes is not None:
        final = result.nodes[result.nodes["time"] == result.scenario.model.horizon]
        final, note = _few(final, ["node_pfd"], "nodes.csv")
        columns = {
            "user": "user",
            "node_pfd": "node's pfd",
            "product": "product",
            "product_pfd": "its pfd alone",
            "gain": "gain",
            "expected_gain": "closed-form gain",
        }
        yield Section(
            heading="Nodes against their single products",
            text=note,
            table=_shown(final, columns),
            pictures=_picture("nodes"),
            brief=True,
        )
    if result.vendors is not None:
        yield Section(
            heading="Fixing",
            table=_shown(result.vendors, VENDOR_COLUMNS),
            pictures=_picture("fixing"),
            brief=True,
        )


def _checks(result: RunSummary) -> Iterator[Section]:
    if len(result.checks):
        columns = {"name": "check", "p_value": "p, corrected", "level": "fails below"}
        yield Section(
            heading="The comparison with theory",
            text=[
                "Each row is a family of tests, with the one that came nearest to failing. "
                "Together they raise a false alarm in at most 1% of runs. Agreement shows that the "
                "simulator follows the model, not that the model fits your software."
            ],
            table=result.checks.rename(columns=columns | {"where": "nearest to failing"}),
            brief=result.verdict == "disagrees",
        )
    model = result.scenario.model
    if result.littlewood is not None and len(result.littlewood):
        columns = {"kind": "time to", "name": "of", "expected_unseen": "by the law", "p_value": "p"}
        yield Section(
            heading="Littlewood's model",
            text=[
                "The scenario meets its assumptions, so the times must follow its Pareto laws. "
                "Unseen is the share of faults not found by the horizon, or of histories that "
                "can never fail again."
            ],
            table=result.littlewood.rename(columns=columns),
            pictures=_picture("littlewood"),
            brief=True,
        )
    elif result.broken_assumptions and not result._doubt:
        yield Section(
            heading="Littlewood's model",
            text=[f"Its Pareto laws do not apply here: {'; '.join(result.broken_assumptions)}."],
            brief=model.poisson,
        )
    again = ": 'relgrow run run.json' gives the same numbers again."
    if result._behaviours:
        again = f". {NOT_ALONE} Pass them again, in Python: {listed(result._behaviours)}."
    yield Section(
        heading="How to repeat this",
        text=[
            f"The scenario has {counted(len(model.faults.names), 'fault')} and "
            f"{counted(sum(group.count for group in model.groups), 'user')}, whose demands are "
            f"{'Poisson' if model.poisson else 'regular'}. It is stored whole in run.json, beside "
            f"this page{again}"
        ],
    )
