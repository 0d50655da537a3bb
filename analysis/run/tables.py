"""A run's summaries and closed forms, side by side in tidy tables."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from relgrow.analysis.summaries.growth import Growth
from relgrow.analysis.theory.verdict import TheoryCheck
from relgrow.simulator.arrays import Floats
from relgrow.simulator.model import Model

# The table of faults keeps each user's largest ones, as many as fit in about this many rows.
FAULT_ROWS = 200_000
LEAST_FAULTS = 10


def by_time_and_user(model: Model, columns: Mapping[str, NDArray[Any]]) -> pd.DataFrame:
    """A tidy table of (times, curves) arrays, whose first curves are the groups'."""
    groups = len(model.groups)
    names = np.array([group.name for group in model.groups], dtype=object)
    keys = {"time": np.repeat(model.times, groups), "user": np.tile(names, model.points)}
    values = {name: x[:, :groups].flatten() for name, x in columns.items()}
    return pd.DataFrame(keys | values, copy=False)


# With failure rates, the column that stands for each of these in sentences and pictures.
AS_RATES = {
    "initial_pfd": "initial_rate",
    "mean_pfd": "mean_rate",
    "std_error": "rate_std_error",
    "sd_pfd": "sd_rate",
    "q05": "q05_rate",
    "q50": "q50_rate",
    "q95": "q95_rate",
    "expected_pfd": "expected_rate",
    "expected_sd": "expected_sd_rate",
    "ideal_pfd": "ideal_rate",
}


class RunTables:
    """The closed form is the model's own if `exact`, and otherwise the instant-fix ideal's."""

    def __init__(self, growth: Growth, check: TheoryCheck) -> None:
        self.simulated, self.theory, self.exact = growth, check.theory, check.obstacle is None
        self.breakdowns = growth.breakdown, check.breakdown
        self.curves, self.model = growth.curves, growth.curves.model
        self.quantiles = growth.quantiles
        self.groups = len(self.model.groups)
        self.worst = {index: self._worst_member(index) for index in growth.breakdown.differing}

    def _expected(self, values: Floats) -> Floats:
        return values if self.exact else np.full(values.shape, np.nan)

    def _worst_member(self, group: int) -> tuple[int, Floats, Floats]:
        """The member with the highest mean pfd at the horizon, and the highest at each time."""
        simulated, expected = (each.members(group) for each in self.breakdowns)
        member = int((expected if self.exact else simulated)[-1].argmax())
        return member, simulated.max(axis=1), self._expected(expected.max(axis=1))

    def growth(self) -> pd.DataFrame:
        simulated, theory = self.simulated, self.theory
        columns = {
            "mean_pfd": simulated.mean,
            "std_error": simulated.std_error,
            "sd_pfd": simulated.sd,
            **dict(zip(("q05", "q50", "q95"), self.quantiles, strict=True)),
            "expected_pfd": self._expected(theory.mean),
            "expected_sd": self._expected(theory.sd),
            "expected_sd_is_bound": np.full(theory.sd.shape, self.exact and theory.sd_is_bound),
            "expected_improvement": self._expected(theory.improvement),
        }
        if not self.exact:
            columns["ideal_pfd"] = theory.mean
        if self.curves.rates:
            own = self.curves.judged
            columns |= {
                new: columns[old][:, own] for old, new in AS_RATES.items() if old in columns
            }
        if any(curve.kind == "loss" for curve in self.curves.entries):
            columns["mean_loss"] = simulated.mean[:, self.groups :]
            columns["q95_loss"] = self.quantiles[2][:, self.groups :]
            columns["expected_loss"] = self._expected(theory.mean[:, self.groups :])
        if self.worst:
            # Identical members are each the worst off.
            worst, expected = simulated.mean.copy(), self._expected(theory.mean).copy()
            for group, (_, *both) in self.worst.items():
                worst[:, group], expected[:, group] = both
            columns |= {"worst_member_pfd": worst, "expected_worst_member_pfd": expected}
        return by_time_and_user(self.model, columns)

    def users(self, growth: pd.DataFrame) -> pd.DataFrame:
        """`growth` at the horizon, with what belongs to the whole history."""
        groups = self.model.groups
        table = growth.tail(self.groups).drop(columns="time").reset_index(drop=True)
        table = table.rename(columns={"user": "name"})
        table.insert(1, "count", [group.count for group in groups])
        initial = self.theory.mean[0] + self.theory.improvement[0]
        table.insert(2, "initial_pfd", initial[: self.groups])
        if self.curves.rates:
            table.insert(
                list(table).index("mean_rate"), "initial_rate", initial[self.curves.judged]
            )
        if self.worst:
            table["worst_member"] = [
                f"{group.name}[{self.worst[index][0] + 1}]" if index in self.worst else group.name
                for index, group in enumerate(groups)
            ]
        failures = self.simulated.failures
        if failures.count:
            table["mean_failures"], table["mean_masked_failures"] = failures.mean.T
            table["failures_std_error"] = self.simulated.failures_std_error
        return table

    def faults(self) -> pd.DataFrame:
        """What each fault adds to each user's pfd at the horizon, the largest first."""
        names = np.array(self.model.faults.names, dtype=object)
        most = max(FAULT_ROWS // self.groups, LEAST_FAULTS)
        rows = []
        for group in range(self.groups):
            found = [values for each in self.breakdowns for values in each.faults(group)]
            order = np.lexsort((-found[3], -found[1]))[:most]
            order = order[found[1][order] + found[3][order] > 0]
            rows.append([np.full(len(order), group), order, *(values[order] for values in found)])
        user, fault, there, part, expected_there, expected = map(
            np.concatenate, zip(*rows, strict=True)
        )
        return pd.DataFrame(
            {
                "user": np.array([group.name for group in self.model.groups], dtype=object)[user],
                "fault": names[fault],
                "mean_pfd": part,
                "share": part / np.maximum(self.simulated.mean[-1, user], 1e-300),
                "still_present": there,
                "expected_pfd": self._expected(expected),
                "expected_still_present": self._expected(expected_there),
            }
        )

    def nodes(self) -> pd.DataFrame | None:
        """Each node beside each of its products alone, as the node's own user would find them."""
        alone = [index for index, curve in enumerate(self.curves.entries) if curve.kind == "alone"]
        if not alone:
            return None
        entries = [self.curves.entries[index] for index in alone]
        table: dict[str, Any] = {
            "time": np.repeat(self.model.times, len(alone)),
            "user": [self.model.groups[curve.group].name for curve in entries] * self.model.points,
            "product": [self.model.products[c.node.runs[0]] for c in entries] * self.model.points,
        }
        for prefix, mean in (
            ("", self.simulated.mean),
            ("expected_", self._expected(self.theory.mean)),
        ):
            single, node = mean[:, alone].ravel(), mean[:, [c.group for c in entries]].ravel()
            with np.errstate(all="ignore"):
                gain = single / node
            table |= {
                f"{prefix}product_pfd": single,
                f"{prefix}node_pfd": node,
                f"{prefix}gain": gain,
            }
        return pd.DataFrame(table)
