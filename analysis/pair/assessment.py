"""All that the bug reports say about each pair, as tables and figures."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from relgrow.analysis.pair.constancy import check_constancy
from relgrow.analysis.pair.likelihood import PairFit
from relgrow.analysis.pair.prediction import NodePrediction
from relgrow.analysis.pair.proportions import CLEAR_LEAD, rank_pairs
from relgrow.simulator.errors import InputError, option

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from relgrow.analysis.pair.plots import Sequences


@dataclass(frozen=True, kw_only=True, eq=False)
class PairModel:
    """The extended Littlewood model of one pair: its fit, and its prediction for the node."""

    fit: PairFit
    prediction: NodePrediction = field(repr=False)

    @property
    def products(self) -> tuple[str, str]:
        """The pair's names."""
        return self.fit.data.products

    def plot(self, *, ax: "Axes | None" = None) -> Any:
        """The reports beside the fit, and the node's chance of running without a failure.

        This is a new figure; or only the reports, on `ax`, which is then returned.
        """
        from relgrow.analysis.pair.plots import plot_model

        figure = plot_model(self.fit, self.prediction, ax)
        return ax or figure


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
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
        suite: For test results, each pair's `cases`, the failures of `both`, and `upper`, the
            bound on their share; lowest first.
    """

    source: str
    confidence: float
    proportions: pd.DataFrame
    node_rates: pd.DataFrame
    sequences: "Sequences"
    ordered_by: str | None
    models: Sequence[PairModel]
    no_models: str | None
    unit: str | None
    notes: Sequence[str]
    suite: pd.DataFrame | None = None

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """The pairs by their evidence of diversity, with each one's chance of beating the first."""
        return rank_pairs(self.proportions)

    @property
    def too_close_to_call(self) -> pd.DataFrame:
        """The first pair and those that it does not clearly beat; empty if it beats them all."""
        close = self.ranking["chance_beats_leader"] > 1 - CLEAR_LEAD
        return self.ranking.loc[close | ((close.index == 0) & close.any()), ["a", "b"]]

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
        times = times if isinstance(times, Iterable) else [times]
        if bad := [time for time in times if not 0 <= time <= 1e30]:
            raise InputError(f"{option('within')} must be a usage from 0 to 1e30, not {bad[0]:g}")
        if self.models and not len(times):
            longest = max(model.fit.data.searched[-1] for model in self.models)
            times = [10.0 ** (math.floor(math.log10(longest)) - less) for less in (2, 1, 0)]
        rows = [
            (*model.products, float(time), probability)
            for model in self.models
            for time, probability in zip(times, model.prediction.survival(times), strict=True)
        ]
        return pd.DataFrame(rows, columns=["a", "b", "time", "probability"])

    def plot_proportions(self, *, ax: "Axes | None" = None) -> Any:
        """Each β with its upper bound: a new figure, or drawn on `ax`, which is then returned."""
        from relgrow.analysis.pair.plots import plot_proportions

        figure = plot_proportions(self.proportions, self.confidence, ax)
        return ax or figure

    def plot_constancy(self, *, ax: "Axes | None" = None) -> Any:
        """The u-plots of the directions to which the checks apply, least constant first.

        This is a new figure; or only the first, on `ax`, which is then returned.
        """
        tested = self.constancy.dropna(subset="u_plot_p") if self.sequences else self.constancy
        if tested.empty:
            raise InputError(f"{self.source}: a u-plot needs a log with common and other faults")
        rows = tested.sort_values("u_plot_p", kind="stable")
        from relgrow.analysis.pair.plots import plot_constancy

        figure = plot_constancy(rows, self.sequences, ax)
        return ax or figure

    def __repr__(self) -> str:
        table = self.proportions.round(3).to_string(index=False, max_rows=12, max_colwidth=24)
        return f"PairAssessment of {self.source[-200:]}\n{table}"
