"""The JSON of `relgrow pair`. Its keys are public; docs/pair.md lists them."""

import math
from typing import Any

import pandas as pd

from relgrow.analysis.pair.assessment import PairAssessment, PairModel
from relgrow.studies.choose.words import NOT_A_PROFILE, ONE_OF_TWO

PRIOR = (
    "Jeffreys' prior on the number of common faults, as for β; uniform priors on the chance that"
    " a common fault has been found by now, and on 1/(1 + shape)"
)
NO_FAULTS = "no fault reported in this product could be run on the other"
NO_FAILURES = "this product fails no case that has a result for the other"
NEVER = "the node has at least an even chance of never failing"
UNUSED = "a product with no usage says nothing about its own faults"


def assumptions(assessment: PairAssessment) -> list[str]:
    return [ONE_OF_TWO] if assessment.suite is None else [ONE_OF_TWO, NOT_A_PROFILE]


def pair_json(assessment: PairAssessment, survival: pd.DataFrame) -> dict[str, Any]:
    """The assessment as plain data."""
    unknown = NO_FAULTS if assessment.suite is None else NO_FAILURES
    data: dict[str, Any] = {
        "source": assessment.source,
        "confidence": assessment.confidence,
        "proportions": [
            row | {"reason": None if row["faults"] else unknown}
            for row in assessment.proportions.to_dict("records")
        ],
        "node_rates": assessment.node_rates,
        "too_close_to_call": assessment.too_close_to_call,
        "assumptions": assumptions(assessment),
        "notes": list(assessment.notes),
    }
    if assessment.suite is not None:
        data["suite"] = assessment.suite
    if assessment.sequences:
        data |= {"ordered_by": assessment.ordered_by, "constancy": assessment.constancy}
    if not assessment.models:
        return data | {"littlewood_reason": assessment.no_models}
    curves = dict(list(survival.groupby(["a", "b"])))
    rows = assessment.littlewood.to_dict("records")
    models = [
        _model(model, row, curves[model.products])
        for model, row in zip(assessment.models, rows, strict=True)
    ]
    return data | {"usage_unit": assessment.unit, "littlewood": models}


def _model(model: PairModel, row: dict[Any, Any], survival: pd.DataFrame) -> dict[str, Any]:
    data = model.fit.data
    return {
        "a": row["a"],
        "b": row["b"],
        "usage": dict(zip(data.products, data.usage, strict=True)),
        "seen": dict(zip(("only_a", "only_b", "both"), data.seen, strict=True)),
        "reported_in_both": data.twice,
        "log_likelihood": model.fit.log_likelihood,
        "limit": model.fit.limit,
        "parameters": model.fit.parameters,
        "product_rates": {row["a"]: row["rate_a"], row["b"]: row["rate_b"]},
        "reason": None if data.usage.all() else UNUSED,
        "node": {
            "rate": row["node_rate"],
            "probability_perfect": row["probability_perfect"],
            "median_time": row["median_time"],
            "median_time_reason": None if math.isfinite(row["median_time"]) else NEVER,
            "survival": survival[["time", "probability"]],
            "prior": PRIOR,
        },
    }
