"""A run as JSON. Every null has a `<key>_reason` beside it."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import pandas as pd

from relgrow.report.folder import plain

if TYPE_CHECKING:
    from relgrow.scenarios.runs.result import RunResult


def with_reasons(table: pd.DataFrame, reasons: Mapping[str, str]) -> list[dict[str, Any]]:
    """The table's rows. A null's reason is the first of `reasons` whose key is part of its name."""
    rows = []
    for record in plain(table):
        row = {}
        for key, value in record.items():
            row[key] = value
            if value is None:
                row[f"{key}_reason"] = next(why for part, why in reasons.items() if part in key)
        rows.append(row)
    return rows


def as_json(result: "RunResult") -> dict[str, Any]:
    model = result.scenario.model
    theory = {}
    if result.verdict == "no_closed_form":
        theory["expected"] = f"there is no closed form, because {result.verdict_reason}"
    reasons = {"target": "not reached by the horizon", "": "it takes at least two histories"}
    data = {
        "name": result.scenario.name,
        "horizon": model.horizon,
        "time_unit": result.scenario.time_unit,
        "engine": result.engine,
        "engine_reason": result.engine_reason,
        "seed": result.seed,
        "replications": result.replications,
        "redrawn": result.redrawn,
        "verdict": result.verdict,
        "verdict_reason": result.verdict_reason,
        "users": with_reasons(result.users, theory | reasons),
        "checks": plain(result.checks),
        "littlewood": {
            "applies": result.littlewood is not None,
            "broken_assumptions": result.broken_assumptions,
            "tests": [] if result.littlewood is None else plain(result.littlewood),
        },
    }
    if result.target_pfd is not None:
        data["target_pfd"] = result.target_pfd
    if result.nodes is not None:
        final = result.nodes[result.nodes["time"] == model.horizon].drop(columns="time")
        data["nodes"] = with_reasons(final, theory | {"": "the node's pfd is 0"})
    if result.vendors is not None:
        unlimited = dict.fromkeys(("fixers", "utilisation"), "the fixers are unlimited")
        data["vendors"] = with_reasons(result.vendors, unlimited | {"": "none by the horizon"})
    return data
