"""The scenario that `relgrow pair` writes, from the best evidence that the file has."""

from collections.abc import Mapping

import numpy as np

from relgrow.analysis.choose.system.outcomes import Outcomes, System
from relgrow.analysis.pair.assessment import PairAssessment
from relgrow.analysis.pair.faults import groups_by_beta, groups_by_littlewood
from relgrow.scenarios.from_systems import scenario_text
from relgrow.simulator.errors import InputError, option
from relgrow.studies.choose.system.scenario import ASSUMED, results_scenario

NODES = System((0, 1), 1), System((0, 1), 2)
ARBITRARY_PFD = 1e-3


def pair_scenario(
    result: PairAssessment,
    outcomes: Outcomes | None,
    rates: Mapping[str, float],
    random: np.random.Generator,
) -> tuple[str, str]:
    """The scenario of the first pair, and a note on which that is and what it assumes."""
    ranked = result.ranking if result.suite is None else result.suite
    a, b = names = tuple(ranked.iloc[0][["a", "b"]])
    which = f"It is of {a} and {b}{'; --products picks another pair' * (len(ranked) > 1)}."
    if outcomes is not None and not rates.keys() & set(names):
        both = outcomes.of_products([outcomes.products.index(name) for name in names])
        return results_scenario(both, np.ones(1), NODES, random), f"{which} {ASSUMED}"
    models = (x for x in result.models if x.products == names and x.fit.data.usage.all())
    if not rates.keys() & set(names) and (model := next(models, None)):
        groups = groups_by_littlewood(model.prediction, random)
        assumed = (
            "The faults are those that the extended Littlewood model expects to be left. Those of a"
            " kind are taken as equal, so the pfd later falls faster than in that model. A demand"
            f" is one {result.unit.removesuffix('s') if result.unit else 'unit of usage'}."
        )
    else:
        betas = result.proportions
        rows = betas[betas["reported_in"].isin(names) & betas["other"].isin(names)]
        given = [rates[name] for name in names if name in rates]
        own = [rates.get(name, given[0] if given else ARBITRARY_PFD) for name in names]
        if not rows["faults"].any():
            raise InputError(f"{option('scenario')}: {a} and {b} have no fault to give β")
        groups = groups_by_beta(rows.to_dict("records"), own, random)
        assumed = (
            "As many faults are taken to be left as were reported, and those of a kind as equal."
            " The common faults' rate is the larger of the two that β gives."
        )
        if len(given) < 2:
            assumed += f" Both products are given the pfd {own[0]:g}; --rate gives each its own."
    largest = float(np.sum([group.totals for group in groups], axis=0).max())
    if largest > 1:
        scale = 10.0 ** np.ceil(np.log10(largest))
        groups = [group._replace(totals=group.totals / scale) for group in groups]
        assumed += f" The rates are too high to be pfds, so all were divided by {scale:g}."
    heading = [f"From {result.source}. {assumed}"]
    return scenario_text(f"{a} and {b}", names, groups, NODES, heading), f"{which} {assumed}"
