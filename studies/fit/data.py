"""The JSON of `relgrow fit`. Its keys are described in docs/fit.md."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

from relgrow.analysis.fit.backtest import Backtest
from relgrow.analysis.fit.fitting import ModelFit
from relgrow.analysis.fit.forecast import NOT_BOUNDED, Forecast
from relgrow.analysis.fit.result import GrowthFit


def fit_json(
    fit: GrowthFit, forecast: Forecast, earlier: Backtest, scenario: Path | None
) -> dict[str, Any]:
    """Infinite and undefined values are left for the writer to turn into null."""
    log, record = fit.log, fit.prequential
    too_few = fit.trend.verdict == "too_few"
    return {
        "source": log.source,
        "notes": log.notes,
        "kind": "counts" if log.grouped else "times",
        "time_unit": log.time_unit,
        "failures": log.failures,
        "end": log.end,
        **({"periods": len(log.times)} if log.grouped else {}),
        **({"dates": {"first": log.dates[0], "last": log.dates[1]}} if log.dates else {}),
        "trend": asdict(fit.trend) | {"reason": "too few data for a trend" if too_few else None},
        "forecast": {
            "level": forecast.level,
            "rate": asdict(forecast.rate),
            "failures": {"period": forecast.period, **asdict(forecast.failures)},
            "survival": {"mission": forecast.mission, **asdict(forecast.survival)},
            "remaining": {"model": forecast.remaining_model, **asdict(forecast.remaining)},
            "testing": {"target": forecast.target, **asdict(forecast.testing)},
            "weights": fit.weights,
        },
        "backtest": {"period": earlier.period, "forecasts": earlier.table},
        "models": [_model(each) for each in fit.fits.values()],
        "prequential": dict(zip(record["name"], record["log_likelihood"], strict=True)),
        "predictions": {"first": fit.first, "last": len(log.times), "scores": record},
        **({} if scenario is None else {"scenario": str(scenario)}),
    }


def _model(fit: ModelFit) -> dict[str, Any]:
    unbounded = NOT_BOUNDED if math.isinf(fit.remaining) else None
    return {
        "name": fit.name,
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "parameters": fit.parameters,
        "limit": fit.limit,
        "remaining": {"value": fit.remaining, "reason": fit.reason or unbounded},
        "reason": fit.reason,
    }
