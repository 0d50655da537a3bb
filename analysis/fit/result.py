"""Everything that is learnt from one failure log."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from relgrow.analysis.fit import forecast as answers
from relgrow.analysis.fit.backtest import Backtest, backtest
from relgrow.analysis.fit.fitting import ModelFit, fit_models
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.mixture import Mixture, combine
from relgrow.analysis.fit.models import LITTLEWOOD
from relgrow.analysis.fit.posterior import RatePosterior
from relgrow.analysis.fit.prequential import Predictions, distance_from_uniform, model_predictions
from relgrow.analysis.fit.trend import laplace_test
from relgrow.simulator.errors import InputError, option

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORECAST = "forecast"
# In AIC: the odds are then 20 to 1.
MUCH_BETTER = 6.0


class GrowthFit:
    """The growth models fitted to `log`, their record as predictors, and the forecast.

    `fits` holds each model's fit by name, and `trend` the Laplace test. The record runs from
    failure `first` (for counts, period `first`) to the last, and is worked out when first used.
    """

    def __init__(
        self,
        log: FailureLog,
        *,
        first: int | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> None:
        earliest, last = log.earliest_prediction + 1, len(log.times)
        if first is not None and first not in range(earliest, last + 1):
            allowed = f"from {earliest} to {last}" if earliest <= last else "left out"
            raise InputError(
                f"{option('first', first)}: must be {allowed}, since a {log.step} is predicted "
                "from the failures before it"
            )
        self.log = log
        self.first = max(earliest, last // 4 + 1) if first is None else int(first)
        self.trend = laplace_test(log)
        self.fits = fit_models(log)
        self._progress = progress

    @property
    def models(self) -> pd.DataFrame:
        """A row for each model: its maximum, parameters and limit, or the reason it has none."""
        columns = ("name", "log_likelihood", "aic", "parameters", "limit", "remaining", "reason")
        rows = [{name: getattr(fit, name) for name in columns} for fit in self.fits.values()]
        return pd.DataFrame(rows)

    @property
    def best(self) -> ModelFit:
        """The fit with the lowest AIC."""
        return min((fit for fit in self.fits.values() if not fit.reason), key=lambda fit: fit.aic)

    @property
    def rival(self) -> ModelFit | None:
        """The best fit, if it is much better than Littlewood's model and all its limits."""
        family = [self.fits[model.name] for model in (LITTLEWOOD, *LITTLEWOOD.limits)]
        ours = min(fit.aic for fit in family if not fit.reason)
        return self.best if self.best.aic < ours - MUCH_BETTER else None

    @cached_property
    def _mixture(self) -> Mixture:
        return combine(self.log)

    @cached_property
    def _posterior(self) -> RatePosterior:
        return RatePosterior(self._mixture.belief)

    @cached_property
    def _predictions(self) -> dict[str, Predictions]:
        made = {FORECAST: self._mixture.predictions, **model_predictions(self.log, self._progress)}
        self._progress = None  # It is not called again, and need not pickle.
        return {name: each.since(self.first - 1) for name, each in made.items()}

    @property
    def weights(self) -> dict[str, float]:
        """The forecast's shares that follow each curve, and that follow recent rates."""
        return self._mixture.weights

    @property
    def prequential(self) -> pd.DataFrame:
        """A row for the forecast and each model: log prequential likelihood, u- and y-distance."""
        rows = []
        for name, made in self._predictions.items():
            scores = [made.log_likelihood, *map(distance_from_uniform, (made.u, made.y))]
            reason = None
            if name != FORECAST and self.fits[name].reason:
                scores, reason = [math.nan] * 3, "it cannot be fitted"
            elif not len(made.u):
                scores, reason = [math.nan] * 3, f"there is no {self.log.step} to predict"
            elif math.isinf(made.log_likelihood):
                step = made.first + 1 + int(np.argmin(made.log_density))
                reason = f"it gave no chance to {self.log.step} {step}"
            elif len(made.u) == 1:
                reason = "one prediction makes no y-plot"
            rows.append((name, *scores, reason))
        columns = ["name", "log_likelihood", "u_distance", "y_distance", "reason"]
        return pd.DataFrame(rows, columns=columns)

    @property
    def predictions(self) -> pd.DataFrame:
        """A row for each step and predictor: the log density and u that it gave to what came."""
        steps = np.arange(self.first - 1, len(self.log.times))
        common = {"step": steps + 1, "time": self.log.times[steps]}
        frames = [
            pd.DataFrame({"name": name, **common, "log_density": made.log_density, "u": made.u})
            for name, made in self._predictions.items()
            if name == FORECAST or not self.fits[name].reason
        ]
        return pd.concat(frames, ignore_index=True)

    def forecast(
        self,
        *,
        period: float | None = None,
        mission: float | None = None,
        target: float | None = None,
        level: float = 0.9,
    ) -> answers.Forecast:
        """The rate now, failures in the next `period`, survival of a `mission`, faults remaining,
        and the further testing until the rate is `target`, with intervals of probability `level`.

        By default the period is a tenth of the log, the mission its mean gap between failures,
        and the target half of today's rate.
        """
        asked = {"period": period, "mission": mission, "target": target}
        answers.check_questions(level=level, **asked)
        weights = self._mixture.curve_weights
        model = max(weights, key=weights.__getitem__)
        return answers.answer(self.log, self._posterior, self.trend, model, level=level, **asked)

    def backtest(self, *, period: float | None = None, level: float = 0.9) -> Backtest:
        """How forecasts of the failures in a `period` would have done earlier in this log."""
        answers.check_questions(level=level, period=period, mission=None, target=None)
        period = period or answers.usual_period(self.log)
        return backtest(self._mixture.log, self._mixture.earlier, period, level)

    def plot(
        self, *, period: float | None = None, level: float = 0.9, ax: "Axes | None" = None
    ) -> Any:
        """The failures and their rate, forecast for `period` ahead; on `ax`, the failures alone."""
        from relgrow.analysis.fit.plots import plot_forecast

        answers.check_questions(level=level, period=period, mission=None, target=None)
        shown = dict.fromkeys([self.best.name, "littlewood", "goel-okumoto", "duane"])
        fits = [self.fits[name] for name in shown if not self.fits[name].reason]
        fits = list({fit.limit or fit.name: fit for fit in reversed(fits)}.values())[::-1]
        ahead = period or self.log.end / 2
        figure = plot_forecast(self.log, fits, self._posterior, ahead, level, ax)
        return ax or figure

    def plot_predictions(self, *, ax: "Axes | None" = None) -> Any:
        """The u-plot (alone, on `ax`), the y-plot, each model's lead and the Laplace factor."""
        from relgrow.analysis.fit.plots import plot_predictions

        ranked = self.prequential.sort_values("log_likelihood", ascending=False, kind="stable")
        best = [name for name in ranked["name"] if name != FORECAST][:1]
        shown = dict.fromkeys([*best, "musa-okumoto", "goel-okumoto", "duane"])
        models = {name: self._predictions[name] for name in shown if not self.fits[name].reason}
        figure = plot_predictions(self.log, self._predictions[FORECAST], models, ax)
        return ax or figure

    def __repr__(self) -> str:
        table = self.models[["name", "log_likelihood", "aic", "limit"]].sort_values("aic")
        return f"GrowthFit of {self.log!r}\n{table.to_string(index=False, na_rep='')}"
