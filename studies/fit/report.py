"""The report of `relgrow fit`."""

import math
from pathlib import Path

import numpy as np
import pandas as pd

from relgrow.analysis.fit.backtest import Backtest
from relgrow.analysis.fit.forecast import Forecast
from relgrow.analysis.fit.log import FailureLog
from relgrow.analysis.fit.result import GrowthFit
from relgrow.analysis.wording import counted, interval_name, listed, number
from relgrow.report.content import Report, Section
from relgrow.studies.fit.findings import ANSWERS, duration, findings


def fit_report(
    fit: GrowthFit, forecast: Forecast, earlier: Backtest, scenario_path: Path | None
) -> Report:
    log = fit.log
    periods = f", counted in {counted(len(log.times), 'period')}" if log.grouped else ""
    return Report(
        title=f"Fit of {Path(log.source).name}",
        subtitle=f"{counted(log.failures, 'failure')} in {duration(log, log.end)}{periods}",
        findings=findings(fit, forecast, earlier),
        sections=[
            _forecast(fit),
            _backtest(log, forecast, earlier),
            Section(heading="How the log was read", text=[" ".join(log.notes)], brief=True),
            _models(fit),
            *_record(fit),
            _parameters(fit),
            *([] if scenario_path is None else [_what_if(scenario_path)]),
        ],
        leading=ANSWERS,
    )


def _followed(log: FailureLog, weight: str) -> str:
    return f"the latest {log.step}s" if weight.startswith("recent-") else weight


def _forecast(fit: GrowthFit) -> Section:
    basis = fit._mixture.log
    weights = pd.Series(fit.weights).groupby(lambda name: _followed(basis, name)).sum()
    ranked = weights[weights >= 0.05].sort_values(ascending=False)
    shares = [f"{name} ({weight:.0%})" for name, weight in ranked.items()]
    text = (
        "The forecast lets the rate wander around a curve, and averages over the curves and the "
        f"amounts of wander that this log allows. Today's rate is set by {listed(shares)}. Use, "
        "reporting and fixing are taken to go on much as they have."
    )
    if basis.grouped and not fit.log.grouped:
        text += (
            " The failures come in bursts, so it rests on their counts in "
            f"{counted(len(basis.times), 'equal period')}."
        )
    caption = "Failures so far and their rate: seen, fitted and forecast."
    return Section(heading="Forecast", text=[text], pictures={"forecast": caption})


def _backtest(log: FailureLog, forecast: Forecast, earlier: Backtest) -> Section:
    heading, table = "How such forecasts would have done", earlier.table
    if table.empty:
        return Section(heading, ["The log is too short to try a forecast on its own past."])
    text = [
        f"Earlier in this log, the {interval_name(forecast.level)} for the next "
        f"{duration(log, earlier.period)} held the failures that came in {table['held'].sum()} of "
        f"{counted(len(table), 'forecast')}. Each knew only the log up to its start."
    ]
    if earlier.period != forecast.period:
        text.append("The log is too short to try forecasts as long as the one asked for.")
    if (table["end"].to_numpy()[:-1] > table["start"].to_numpy()[1:] + earlier.period / 4).any():
        text.append("Their periods overlap, so they tend to hold or miss together.")
    shown = table.rename(columns={"value": "median"})
    shown["held"] = np.where(table["held"], "yes", "no")
    caption = "Forecasts made earlier in the log, and the failures that came."
    return Section(heading, text, shown, {"backtest": caption})


def _fixed(values: "pd.Series[float]", places: int) -> list[str]:
    return [f"{v:.{places}f}" if math.isfinite(v) else number(v) for v in values]


def _models(fit: GrowthFit) -> Section:
    """One table of how well each model fits, and how well it predicted."""
    record = fit.prequential.rename(columns={"log_likelihood": "record", "reason": "lapse"})
    table = record.merge(fit.models, on="name", how="left")
    unfitted = table[table["reason"].notna()]
    table = table[table["reason"].isna()].sort_values("aic", na_position="first", kind="stable")
    text = [
        f"{listed(list(group['name']))} cannot be fitted: {_plural(str(reason), len(group))}."
        for reason, group in unfitted.groupby("reason", sort=False)
    ]
    steps = len(fit.log.times)
    if fit.first <= steps:
        text.insert(
            0,
            f"The record is the log prequential likelihood of {fit.log.step}s {fit.first:,} to "
            f"{steps:,}, each predicted from those before; higher is better. u and y are the "
            "u-plot's and y-plot's distances; for them and AIC, lower is better.",
        )
    if np.isneginf(table["record"]).any():
        text.append("A record of -∞ means that the model gave no chance to something that came.")
    return Section(
        heading="Models",
        text=text,
        table=pd.DataFrame(
            {
                "model": list(table["name"]),
                "log L": _fixed(table["log_likelihood"], 2),
                "AIC": _fixed(table["aic"], 1),
                "record": _fixed(table["record"], 1),
                "u": _fixed(table["u_distance"], 2),
                "y": _fixed(table["y_distance"], 2),
                "limit": list(table["limit"].fillna("")),
            }
        ),
        brief=True,
    )


def _plural(reason: str, models: int) -> str:
    return reason if models == 1 else reason.replace("it needs", "each needs")


def _record(fit: GrowthFit) -> list[Section]:
    if fit.first >= len(fit.log.times):
        return []
    text = (
        "Each prediction was made from the failures before it. Good ones follow the diagonals. A "
        "u-plot above its diagonal means that "
        + (
            "fewer failures came than were predicted."
            if fit.log.grouped
            else "failures came sooner than was predicted."
        )
    )
    caption = "The u-plot, the y-plot, each model's lead over the forecast, and the trend."
    return [Section("How good the predictions have been", [text], None, {"predictions": caption})]


def _parameters(fit: GrowthFit) -> Section:
    rows = [
        (
            each.name,
            (f"as {each.limit}: " if each.limit else "")
            + ", ".join(f"{name} {number(value, 5)}" for name, value in each.parameters.items()),
            each.remaining,
        )
        for each in fit.fits.values()
        if not each.reason
    ]
    return Section(
        heading="Parameters",
        text=[
            "Where the maximum lies at a limit, the parameters are the limiting model's. Each "
            "count of faults remaining holds only if that one curve is exact."
        ],
        table=pd.DataFrame(rows, columns=["model", "parameters", "faults remaining"]),
    )


def _what_if(path: Path) -> Section:
    text = f"Change the users, reporting or fixing in {path}, then: relgrow run {path}"
    return Section(heading="What if?", text=[text], brief=True)


def models_file(fit: GrowthFit) -> pd.DataFrame:
    models = fit.models
    parameters = pd.DataFrame(list(models.pop("parameters")))
    record = fit.prequential.rename(
        columns={"log_likelihood": "prequential", "reason": "prequential_reason"}
    )
    table = record.merge(models.join(parameters), on="name", how="left")
    return table[[*models.columns[:3], *record.columns[1:4], *table.columns[7:], record.columns[4]]]


def curves_file(fit: GrowthFit) -> pd.DataFrame:
    """The failures seen, and expected by each model, up to half as far again as the log."""
    log = fit.log
    times = log.end * (np.arange(151) / 100)
    seen = np.append(0, np.cumsum(log.counts))[np.searchsorted(log.times, times, side="right")]
    curves = {
        name: each.expected_failures(times) for name, each in fit.fits.items() if not each.reason
    }
    return pd.DataFrame({"time": times, "seen": np.where(times <= log.end, seen, np.nan), **curves})
