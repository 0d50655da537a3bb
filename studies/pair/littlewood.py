"""What `relgrow pair` says of the extended Littlewood model."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from relgrow.analysis.pair.assessment import PairAssessment, PairModel
from relgrow.analysis.wording import counted, listed, number, percent
from relgrow.report.content import Section
from relgrow.studies.pair.data import PRIOR

MOST_SECTIONS = 6
FEW_FAULTS, FEW_COMMON = 20, 5
MAXIMA = {
    None: "The likelihood has its maximum inside the model.",
    "jelinski-moranda": "The maximum lies at the Jelinski-Moranda limit: all faults equally large.",
    "musa-okumoto": "The maximum lies at the Musa-Okumoto limit: endlessly many, ever smaller"
    " faults.",
    "constant-rate": "The maximum lies at the constant-rate limit: the log shows no growth.",
}
SHARED = {"shape": "shape a =", "rate": "rate b =", "fault_rate": "each fault's rate"}


def ranked_models(assessment: PairAssessment) -> list[tuple[PairModel, dict[Any, Any]]]:
    rows = assessment.littlewood.to_dict("records")
    return sorted(zip(assessment.models, rows, strict=True), key=lambda both: both[1]["node_rate"])


def picture_name(place: int) -> str:
    return "littlewood" if place == 1 else f"littlewood-{place}"


def littlewood_findings(assessment: PairAssessment, most: int) -> Iterator[str]:
    """A sentence on each of the `most` nodes with the lowest rates."""
    unit = assessment.unit.removesuffix("s") if assessment.unit else "unit of usage"
    for model, row in ranked_models(assessment)[:most]:
        alone = [
            f"{number(row[f'rate_{side}'], 2)} for {row[side]}"
            for side in "ab"
            if not math.isnan(row[f"rate_{side}"])
        ]
        faults, tenth = len(model.fit.data.common), model.prediction.time_to(0.1)
        lasting = (
            f" It has a 90% chance of lasting {number(tenth, 2)} {assessment.unit or 'units'}."
        )
        common = model.fit.data.seen[-1]
        few = counted(faults, "fault") if faults < FEW_FAULTS else counted(common, "common fault")
        caution = f" With {few}, this rests much on the prior."
        yield (
            f"By the extended Littlewood model, a node of {row['a']} and {row['b']} now has an"
            f" expected failure rate of {number(row['node_rate'], 2)} per {unit}, against"
            f" {listed(alone)}.{lasting if math.isfinite(tenth) else ''}"
            f"{caution if faults < FEW_FAULTS or common < FEW_COMMON else ''}"
        )


def littlewood_sections(assessment: PairAssessment, survival: pd.DataFrame) -> Iterator[Section]:
    """A section for each of the best nodes; with several, a table of them all comes first."""
    ranked = ranked_models(assessment)
    if len(ranked) > 1:
        yield Section(
            heading="The extended Littlewood model, lowest rate first",
            table=pd.DataFrame(
                {
                    "a": row["a"],
                    "b": row["b"],
                    "node's rate": row["node_rate"],
                    "a alone": row["rate_a"],
                    "b alone": row["rate_b"],
                    "no common fault left": percent(row["probability_perfect"]),
                    "limit": model.fit.limit,
                }
                for model, row in ranked
            ),
            brief=True,
        )
    unit = f" {assessment.unit}" if assessment.unit else ""
    caption = "Left: the reports beside the fit. Right: the node's chance of lasting so long."
    for place, (model, row) in enumerate(ranked[:MOST_SECTIONS], 1):
        own = survival[(survival["a"] == row["a"]) & (survival["b"] == row["b"])]
        chances = [
            f"{number(time)}{unit} ({percent(probability)})"
            for time, probability in zip(own["time"], own["probability"], strict=True)
        ]
        median = row["median_time"]
        shown = f"{number(median)}{unit}" if math.isfinite(median) else "not bounded by these data"
        yield Section(
            heading=f"The extended Littlewood model of {row['a']} and {row['b']}",
            text=[
                _fit_text(model, unit),
                f"The node's chance of no failure in a further usage of {listed(chances)}. The"
                f" median time to its next failure is {shown}. The chance that no common fault is"
                f" left is {percent(row['probability_perfect'])}, a figure that rests much on the"
                " prior.",
            ],
            table=_kinds(model),
            pictures={picture_name(place): caption},
            brief=place == 1,
        )
    if ranked:
        yield Section(
            heading="What the prediction assumes",
            text=[
                "Every reported fault is fixed at once. Each product has its own users, whose"
                " demands are like the node's. Common faults are as large as the others.",
                "The likeliest number of common faults left is often 0, so the prediction averages"
                f" over that number and the gamma distribution, under {PRIOR}.",
            ],
        )


def _fit_text(model: PairModel, unit: str) -> str:
    fit = model.fit
    usage = [
        f"{number(amount)}{unit} for {name}"
        for name, amount in zip(model.products, fit.data.usage, strict=True)
    ]
    values = [f"{SHARED[k]} {number(v)}" for k, v in fit.parameters.items() if k in SHARED]
    caution = " Fitted numbers of faults tend to be low; the prediction does not use them."
    caution = caution if fit.mean else ""
    if not fit.hidden[-1]:
        caution += " The fit leaves no common fault, which does not show that none is left."
    return (
        f"Usage so far is {listed(usage)}. {MAXIMA[fit.limit]} It has"
        f" {listed([*values, f'log-likelihood {fit.log_likelihood:.2f}'])}."
        f"{caution}"
    )


def _kinds(model: PairModel) -> pd.DataFrame:
    fitted = [value for name, value in model.fit.parameters.items() if name not in SHARED]
    meaning = "fitted number at the start" if model.fit.mean else "fitted rate at the start"
    kinds = [*(f"{name} only" for name in model.products), "common"]
    return pd.DataFrame({"faults": kinds, "seen": model.fit.data.seen, meaning: fitted})
