"""All that the bug reports say about each pair, as tables and figures."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from relgrow.analysis.pair import plots
from relgrow.analysis.pair.constancy import check_constancy
from relgrow.analysis.pair.likelihood import PairFit
from relgrow.analysis.pair.prediction import NodePrediction
from relgrow.simulator.arrays import Bools
from relgrow.simulator.errors import InputError


@dataclass(frozen=True, kw_only=True, eq=False)
class PairModel:
    """The extended Littlewood model of one pair: its fit, and its prediction for the node."""

    fit: PairFit
    prediction: NodePrediction

    @property
    def products(self) -> tuple[str, str]:
        """The pair's names."""
        return self.fit.data.products

    def plot(self) -> Figure:
        """The reports beside the fit, and the node's chance of running without a failure."""
        return plots.plot_model(self.fit, self.prediction)


@dataclass(frozen=True, kw_only=True, eq=False)
class PairAssessment:
    """The result of `assess_pairs`.

    Attributes:
        source: The file or the example, as it was named.
        confidence: That of the upper bounds.
        proportions: β, two rows a pair.
        node_rates: The conservative rate of each pair for which a product's rate was given.
        sequences: For a log, by (reported in, other): which reports were common, earliest first.
        ordered_by: What put the log in order: `date`, `time` or `row`.
        models: The extended Littlewood model of each pair that has a fault.
        no_models: Why there are none, if so.
        unit: The unit of usage, if known.
        notes: How the input was understood.
    """

    source: str
    confidence: float
    proportions: pd.DataFrame
    node_rates: pd.DataFrame
    sequences: Mapping[tuple[str, str], Bools]
    ordered_by: str | None
    models: Sequence[PairModel]
    no_models: str | None
    unit: str | None
    notes: Sequence[str]

    @cached_property
    def constancy(self) -> pd.DataFrame:
        """The checks that β is constant along the log, a row per direction."""
        return pd.DataFrame(
            {"reported_in": own, "other": other} | asdict(check_constancy(common))
            for (own, other), common in self.sequences.items()
        )

    @cached_property
    def littlewood(self) -> pd.DataFrame:
        """A row per pair: the fit, with the parameters of its limit if any, and the prediction."""
        return pd.DataFrame(
            dict(zip("ab", model.products, strict=True))
            | {
                "limit": model.fit.limit,
                "log_likelihood": model.fit.log_likelihood,
                "node_rate": model.prediction.rate,
                "rate_a": model.prediction.product_rate(0),
                "rate_b": model.prediction.product_rate(1),
                "probability_perfect": model.prediction.perfect,
                "median_time": model.prediction.time_to(0.5),
            }
            | {f"fitted_{name}": value for name, value in model.fit.parameters.items()}
            for model in self.models
        )

    def survival(self, times: Sequence[float] | float = ()) -> pd.DataFrame:
        """Each node's `probability` of running for `time` without a failure.

        The times are by default three powers of ten, up to the usage so far.
        """
        times = [times] if isinstance(times, int | float) else times
        for time in times:
            if not 0 <= time <= 1e30:
                raise InputError(f"within: {time:g} must be an amount of usage from 0 to 1e+30")
        if self.models and not len(times):
            longest = max(model.fit.data.searched[-1] for model in self.models)
            times = [10.0 ** (math.floor(math.log10(longest)) - less) for less in (2, 1, 0)]
        rows = [
            (*model.products, float(time), probability)
            for model in self.models
            for time, probability in zip(times, model.prediction.survival(times), strict=True)
        ]
        return pd.DataFrame(rows, columns=["a", "b", "time", "probability"])

    def plot_proportions(self) -> Figure:
        """Each β with its upper bound."""
        return plots.plot_proportions(self.proportions, self.confidence)

    def plot_constancy(self) -> Figure:
        """The u-plots of the directions to which the checks apply, least constant first."""
        tested = self.constancy.dropna(subset="u_plot_p") if self.sequences else self.constancy
        if tested.empty:
            raise InputError(f"{self.source}: a u-plot needs a log with common and other faults")
        rows = tested.iloc[np.argsort(tested["u_plot_p"], kind="stable")].to_dict("records")
        return plots.plot_constancy(
            {(row["reported_in"], row["other"]): row["u_plot_p"] for row in rows}, self.sequences
        )
