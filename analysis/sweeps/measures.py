"""The measures that a sweep can show, and their estimates from one value per history."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special, stats

from relgrow.simulator.arrays import Floats
from relgrow.simulator.errors import InputError, suggest

# Each measure, with its default quantile if it is one.
MEASURES = {"mean": None, "quantile": 0.95, "worst": None, "time-to-target": 0.5}
CONFIDENCE = 0.95


@dataclass(frozen=True)
class Measure:
    """`quantile` is None for a mean over histories."""

    name: str
    quantile: float | None

    @classmethod
    def checked(cls, name: str, quantile: float | None) -> "Measure":
        if name not in MEASURES:
            raise InputError(f"measure = {name!r} is not known; {suggest(name, MEASURES)}")
        if quantile is None:
            return cls(name, MEASURES[name])
        if MEASURES[name] is None:
            raise InputError(
                f"quantile = {quantile!r}: the measure {name!r} has none; "
                "it goes with the measures 'quantile' and 'time-to-target'"
            )
        if not isinstance(quantile, int | float) or not 0 < quantile < 1:
            raise InputError(f"quantile = {quantile!r}: must lie between 0 and 1, such as 0.95")
        return cls(name, float(quantile))

    @property
    def is_time(self) -> bool:
        return self.name == "time-to-target"

    @property
    def title(self) -> str:
        if self.quantile is None:
            return "mean pfd" if self.name == "mean" else "worst-off user's mean pfd"
        which = "median" if self.quantile == 0.5 else f"{100 * self.quantile:g}% quantile of the"
        return f"{which} {'time to the target' if self.is_time else 'pfd'}"

    def estimate(self, values: Floats, first: Floats) -> dict[str, float]:
        """The measure with its interval, and its change from the first point's `first`."""
        if self.quantile is None:
            mean, error = mean_and_error(values)
            change, change_error = mean_and_error(values - first)
            reach = float(special.stdtrit(max(len(values) - 1, 1), (1 + CONFIDENCE) / 2)) * error
            return {
                "value": mean,
                "std_error": error,
                "low": float(np.maximum(mean - reach, 0)),
                "high": mean + reach,
                "change": change,
                "change_std_error": change_error,
            }
        value, low, high = _quantile(values, self.quantile)
        row = {"value": value, "low": low, "high": high}
        row["change"] = value - _quantile(first, self.quantile)[0]
        return row | ({"reached": float(np.isfinite(values).mean())} if self.is_time else {})


def mean_and_error(values: Floats) -> tuple[float, float]:
    """The mean and its standard error, which one value does not have."""
    if values.min() == values.max():
        return float(values[0]), 0.0 if len(values) > 1 else math.nan
    return float(values.mean()), float(values.std(ddof=1)) / math.sqrt(len(values))


def _quantile(values: Floats, level: float) -> tuple[float, float, float]:
    """The quantile, and the order statistics that enclose the true one whatever its law."""
    count, tail = len(values), (1 - CONFIDENCE) / 2
    low, high = stats.binom.ppf([tail, 1 - tail], count, level).astype(int)
    ranked = np.concatenate([[0.0], np.sort(values), [np.inf]])
    rank = max(math.ceil(level * count * (1 - 1e-12)), 1)
    return float(ranked[rank]), float(ranked[low]), float(ranked[high + 1])
