"""The report of `relgrow choose modules`."""

from collections.abc import Iterator
from decimal import ROUND_CEILING, Context
from pathlib import Path
from typing import Any

import pandas as pd

from relgrow.analysis.choose.catalogue import Selection
from relgrow.analysis.choose.modules import ModuleChoice
from relgrow.analysis.wording import counted, number
from relgrow.cli.report import Picture, Report, Section
from relgrow.report.folder import Content


def modules_report(result: ModuleChoice, *, with_curve: bool = True) -> Report:
    """The choice, or the nearest that can be had, and cost against the limit."""
    best, safest = result.best, result.safest
    findings = list(_findings(result))
    data: dict[str, Any] = {"source": Path(result.source).name, "feasible": best is not None}
    if best:
        data |= _described(best)
    else:
        data |= dict.fromkeys(_described(safest)) | {"reason": findings[0]}
    data |= {
        "cost_lower_bound": result.cost_floor,
        "call_rate": result.call_rate,
        "max_failure_rate": result.max_failure_rate,
        "formula": "linear" if result.linear else "exact",
        "lowest": _described(safest),
        "notes": result.notes,
    }
    table = (best or safest).table
    shown = table.assign(cost=_costs(table["cost"]), share=(100 * table["share"]).round(1))
    shown.columns = pd.Index(
        ["module", "product", "cost", "failure rate", "sojourn time", "share of failures (%)"]
    )
    heading = "The choice" if best else "The most reliable choice, which misses the limit"
    sections = [Section(heading=heading, table=shown, in_terminal=True)]
    files: dict[str, Content] = {"choice.csv" if best else "lowest-rate.csv": table}
    if with_curve:
        data["curve"] = files["cost-curve.csv"] = result.curve
        sections.append(_curve(result))
    if result.notes:
        sections.append(Section(heading="Notes", text=result.notes, in_terminal=True))
    formula = "f Σ λ s (linear)" if result.linear else "f (1 − exp(−Σ λ s))"
    return Report(
        command="choose modules",
        title=f"The cheapest modules in {data['source']}",
        subtitle=f"{counted(len(table), 'module')}, {counted(len(result.offers), 'product')};"
        f" the failure rate is {formula}, with f = {result.call_rate:g}",
        findings=findings,
        sections=sections,
        data=data,
        files=files,
    )


def _described(selection: Selection) -> dict[str, Any]:
    return {
        "cost": selection.cost,
        "failure_rate": selection.failure_rate,
        "choice": selection.choice,
        "proven": selection.proven,
    }


def _money(cost: float) -> str:
    return f"{cost:,.12g}"


def _costs(costs: "pd.Series[float]") -> "pd.Series[Any]":
    """Tables round to three figures, which would hide the difference between two prices."""
    return costs if (costs % 1 == 0).all() else costs.map(_money)


def _rounded_up(rate: float) -> str:
    """To four figures, so that it can be met when it is typed back as the limit."""
    return f"{float(Context(4, ROUND_CEILING).create_decimal(f'{rate:.13g}')):g}"


def _findings(result: ModuleChoice) -> Iterator[str]:
    best, safest, limit = result.best, result.safest, f"{result.max_failure_rate:.12g}"
    lowest = (
        f"The lowest rate {'that can be reached' if safest.proven else 'found in the time limit'}"
        f" is {_rounded_up(safest.failure_rate)}, at a cost of {_money(safest.cost)}."
    )
    if best is None:
        yield f"No choice keeps the failure rate within {limit}. {lowest}"
        return
    yield (
        f"The cheapest choice {'' if best.proven else 'found '}costs {_money(best.cost)}. Its"
        f" failure rate is {number(best.failure_rate, 4)}, within the limit of {limit}."
    )
    if not best.proven:
        yield (
            "The search ran out of time, so a cheaper one may exist, but none under"
            f" {_money(result.cost_floor or 0)}; --time-limit gives it more."
        )
    yield lowest
    if not result.linear and result.max_failure_rate >= result.call_rate:
        yield "The limit is not below the call rate, so every choice meets it."


def _curve(result: ModuleChoice) -> Section:
    curve = result.curve
    text = ["Each cost is the least that meets its limit."]
    if curve["exact_to_next"].all():
        text.append("These are all of the steps: a cost holds up to the next row's limit.")
    else:
        text.append("There may be further steps between the rows.")
    if not curve["proven"].all():
        text.append("The search ran out of time, so some costs may not be the least.")
    caption = "What a tighter limit costs, and what a looser one saves."
    return Section(
        heading="Cost against the limit",
        text=[" ".join(text)],
        table=pd.DataFrame(
            {
                "limit": [_rounded_up(limit) for limit in curve["limit"]],
                "cost": _costs(curve["cost"]),
            }
        ),
        pictures=[Picture(file="cost-curve.png", draw=result.plot, caption=caption)],
        in_terminal=True,
    )
