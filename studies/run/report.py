"""What `relgrow run` says."""

from collections.abc import Iterator, Mapping
from functools import partial

import numpy as np
import pandas as pd

from relgrow.analysis.wording import counted, number
from relgrow.cli.report import Picture, Report, Section
from relgrow.report.folder import Content
from relgrow.scenarios.runs.result import RunResult
from relgrow.studies.run.findings import Phrases, findings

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
CAPTIONS = {
    "growth": "pfd is the probability that one demand fails. Nine histories in ten lie in the "
    "band. The axis is logarithmic, with a foot at 0 where histories have no fault left.",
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


def _picture(result: RunResult, name: str) -> list[Picture]:
    return [Picture(file=f"{name}.png", draw=partial(result.plot, name), caption=CAPTIONS[name])]


def build(result: RunResult, files: Mapping[str, Content]) -> Report:
    """The report. `files` are those to write beside the page."""
    return Report(
        command="run",
        title=result.scenario.name,
        subtitle=result.scenario.description,
        findings=list(findings(result)),
        sections=[*_growth(result), *_parts(result), *_checks(result)],
        data=result.to_dict(),
        files=files,
    )


def _growth(result: RunResult) -> Iterator[Section]:
    users, horizon = result.users, Phrases(result).horizon
    yield Section(heading="How reliability grows", pictures=_picture(result, "growth"))
    yield Section(
        heading=f"The pfd at {horizon}", table=_shown(users, USER_COLUMNS), in_terminal=True
    )
    if result.target_pfd is not None:
        table = pd.DataFrame({"user": users["name"]})
        for percent in 50, 95:
            times = users[f"time_to_target_{percent}"]
            table[f"{percent}% sure by"] = [
                number(t) if np.isfinite(t) else "not reached" for t in times
            ]
        table[f"chance by {horizon}"] = [f"{share:.1%}" for share in users["target_reached"]]
        yield Section(
            heading=f"When the pfd is down to {result.target_pfd:g}",
            table=table,
            pictures=_picture(result, "target"),
            in_terminal=True,
        )
    yield Section(heading="Which faults are left", pictures=_picture(result, "faults"))
    columns = dict(MORE_COLUMNS)
    if result.nodes is None:
        del columns["mean_masked_failures"]
    if users["expected_sd_is_bound"].any():
        columns["expected_sd"] += " (upper bound)"
    counts = ["Failures are the mean number in a history, for the whole group."]
    yield Section(
        heading="More about each user",
        text=counts if "mean_failures" in users else [],
        table=_shown(users, columns),
        in_terminal=any(name in users for name in ("mean_failures", "worst_member", "mean_loss")),
    )


def _parts(result: RunResult) -> Iterator[Section]:
    if result.nodes is not None:
        final = result.nodes[result.nodes["time"] == result.scenario.model.horizon]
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
            table=_shown(final, columns),
            pictures=_picture(result, "nodes"),
            in_terminal=True,
        )
    if result.vendors is not None:
        yield Section(
            heading="Fixing",
            table=_shown(result.vendors, VENDOR_COLUMNS),
            pictures=_picture(result, "fixing"),
            in_terminal=True,
        )


def _checks(result: RunResult) -> Iterator[Section]:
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
            in_terminal=result.verdict == "disagrees",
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
            pictures=_picture(result, "littlewood"),
            in_terminal=True,
        )
    elif result.broken_assumptions:
        yield Section(
            heading="Littlewood's model",
            text=[f"Its Pareto laws do not apply here: {'; '.join(result.broken_assumptions)}."],
            in_terminal=model.poisson,
        )
    yield Section(
        heading="How to repeat this",
        text=[
            f"The scenario has {counted(len(model.faults.names), 'fault')} and "
            f"{counted(sum(group.count for group in model.groups), 'user')}, whose demands are "
            f"{'Poisson' if model.poisson else 'regular'}. It is stored whole in run.json, beside "
            "this page: 'relgrow run run.json' gives the same numbers again."
        ],
    )
