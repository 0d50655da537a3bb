"""The result of `relgrow choose modules`."""

from collections.abc import Iterator
from dataclasses import dataclass
from decimal import ROUND_CEILING, Context
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from relgrow.analysis.choose.catalogue import Selection
from relgrow.analysis.choose.modules import ModuleChoice
from relgrow.analysis.wording import counted, number
from relgrow.report.content import Report, Section
from relgrow.report.result import Drawings, Result


@dataclass(frozen=True, kw_only=True, repr=False)
class ModulesResult(Result, ModuleChoice):
    """The outcome of `choose_modules`. Its report has the cost curve only if `with_curve`."""

    _command = "choose modules"
    _file_names = "choice.csv lowest-rate.csv cost-curve.csv"
    with_curve: bool = True

    def _data(self) -> dict[str, Any]:
        lowest = _described(self.safest)
        missed = dict.fromkeys(lowest) | {"reason": next(_findings(self))}
        return {
            "source": Path(self.source).name,
            "feasible": self.best is not None,
            **(_described(self.best) if self.best else missed),
            "cost_lower_bound": self.cost_floor,
            "call_rate": self.call_rate,
            "max_failure_rate": self.max_failure_rate,
            "formula": "linear" if self.linear else "exact",
            "lowest": lowest,
            "notes": self.notes,
            **({"curve": self.curve} if self.with_curve else {}),
        }

    def _files(self) -> dict[str, pd.DataFrame]:
        files = {"choice.csv" if self.best else "lowest-rate.csv": (self.best or self.safest).table}
        return files | ({"cost-curve.csv": self.curve} if self.with_curve else {})

    def _drawings(self) -> Drawings:
        return {"cost-curve": partial(ModuleChoice.plot, self)}

    def _report(self) -> Report:
        table = (self.best or self.safest).table
        shown = table.assign(cost=_costs(table["cost"]), share=(100 * table["share"]).round(1))
        shown.columns = pd.Index(
            ["module", "product", "cost", "failure rate", "sojourn time", "share of failures (%)"]
        )
        heading = "The choice" if self.best else "The most reliable choice, which misses the limit"
        sections = [Section(heading, table=shown, brief=True)]
        sections += [_curve(self)] if self.with_curve else []
        sections += [Section("Notes", self.notes, brief=True)] if self.notes else []
        formula = "f Σ λ s (linear)" if self.linear else "f (1 − exp(−Σ λ s))"
        return Report(
            title=f"The cheapest modules in {Path(self.source).name}",
            subtitle=f"{counted(len(table), 'module')}, {counted(len(self.offers), 'product')};"
            f" the failure rate is {formula}, with f = {self.call_rate:g}",
            findings=list(_findings(self)),
            sections=sections,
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
        pictures={"cost-curve": caption},
        brief=True,
    )
