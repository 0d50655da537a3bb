"""The cases of the β study, and the scoring of each simulated history's bug log."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from relgrow.analysis.pair.constancy import check_constancy
from relgrow.analysis.pair.discoveries import Discoveries, discoveries
from relgrow.analysis.pair.likelihood import fit_pair
from relgrow.analysis.pair.prediction import predict_node
from relgrow.analysis.pair.proportions import upper_bound
from relgrow.scenarios import load_scenario, simulate
from relgrow.studies.run.bug_log import history_log

SHAPE, RATE = 0.5, 2e4
SIZES = {1: "as the others", 10: "10 times larger", 0.1: "10 times smaller"}
USAGES = (4e3, 6e4, 6e5)
B_NEW = 0.01
# The times for which each prediction is scored, in units of b + l_A + l_B.
AHEAD = np.geomspace(0.003, 30, 13)


@dataclass(frozen=True, kw_only=True)
class Case:
    """Common faults are `size` times the others, and there are `scale` times as many of all."""

    size: float
    usage: tuple[float, float]
    scale: int = 1

    @property
    def faults(self) -> tuple[int, int, int]:
        return 180 * self.scale, 130 * self.scale, 20 * self.scale

    @property
    def true_beta(self) -> float:
        return self.faults[2] / (self.faults[0] + self.faults[2])

    @property
    def names(self) -> tuple[str, str]:
        more = f"; {self.scale} times the faults" if self.scale > 1 else ""
        return SIZES[self.size] + more, ", ".join(f"{each / 1000:g}k" for each in self.usage)

    @property
    def factor(self) -> float:
        """E λ_AB / (β E λ_A), where β is the ratio of the expected counts of reports."""
        counts, rates = np.array(self.faults[::2]), RATE / np.array([1, self.size])
        found = counts * (1 - (1 + self.usage[0] / rates) ** -SHAPE)
        of_a, of_node = (
            counts * SHAPE / rates * (1 + usage / rates) ** -(SHAPE + 1)
            for usage in (self.usage[0], sum(self.usage))
        )
        return float(of_node[1] / (found[1] / found.sum() * of_a.sum()))

    @property
    def scenario(self) -> dict[str, Any]:
        kinds = ("only-a", ["A"], 1), ("only-b", ["B"], 1), ("common", ["A", "B"], self.size)
        return {
            "horizon": 1,
            "arrivals": "poisson",
            "products": ["A", "B"],
            "redraw_faults": True,
            "faults": [
                {
                    "name": name,
                    "count": count,
                    "products": products,
                    "size": {"distribution": "gamma", "shape": SHAPE, "rate": RATE / size},
                }
                for (name, products, size), count in zip(kinds, self.faults, strict=True)
            ],
            "users": [
                {"name": f"on-{name}", "runs": [name], "demand_rate": usage}
                for name, usage in zip("AB", self.usage, strict=True)
            ],
        }


def score(
    case: Case, replications: int, seed: int, *, predict: bool = False, fit: bool = False
) -> pd.DataFrame:
    """A row per history: what its bug log suggests, beside the true rates at its end."""
    scenario = load_scenario(case.scenario)
    histories = simulate(scenario, replications=replications, seed=seed)
    present = scenario.model.faults.has & np.isinf(histories.fixed)
    rates = (present * histories.sizes[:, None]).sum(axis=2)
    node_rates = (present.all(axis=1) * histories.sizes).sum(axis=1)
    rows = []
    for index, node_rate in enumerate(node_rates):
        log = history_log(scenario.model, histories, index)
        sequences = log.sequence("A", "B"), log.sequence("B", "A")
        faults = np.array([len(each) for each in sequences])
        common = np.array([each.sum() for each in sequences])
        beta, upper = common / np.where(faults, faults, np.nan), upper_bound(common, faults)
        row = {
            "node_rate": node_rate,
            "faults": faults[0],
            "beta": beta[0],
            "upper": upper[0],
            "flagged": check_constancy(sequences[0]).verdict == "not_constant",
            "estimate": beta[0] * rates[index, 0],
            "conservative": np.nanmax(beta * rates[index]),
            "bound": (upper * rates[index])[faults > 0].max(),
        }
        data = discoveries(log, ("A", "B"), time=log.time, usage=np.array(case.usage))
        rows.append(
            row | (_predicted(data, node_rate) if predict else {}) | (_fitted(data) if fit else {})
        )
    return pd.DataFrame(rows)


def _predicted(data: Discoveries, node_rate: float) -> dict[str, Any]:
    """Given its true rate, a node's time to failure is exponential: no need to sample it."""
    node = predict_node(data)
    times, tenth = AHEAD * (RATE + data.usage.sum()), node.time_to(0.1)
    return {
        "predicted_rate": node.rate,
        "predicted_perfect": node.perfect,
        "by_tenth": -math.expm1(-node_rate * tenth) if math.isfinite(tenth) else math.nan,
        "predicted_chances": 1 - node.survival(times),
        "true_chances": -np.expm1(-node_rate * times),
    }


def _fitted(data: Discoveries) -> dict[str, Any]:
    fit = fit_pair(data)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean, spread = np.array([fit.mean, fit.spread])
        faults = np.where(data.seen, fit.initial_rates / mean, 0)
        # At the constant-rate limit the shape is undetermined, and is left out.
        shared = {"a": mean / spread, "b": 1 / spread}
    counts = dict(zip(("N_A", "N_B", "N_AB"), faults, strict=True))
    return counts | shared | {"limit": fit.limit, "fit_perfect": fit.hidden[2] == 0}
